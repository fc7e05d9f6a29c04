"""`rmpss suggest` and `rmpss run` as whole processes: against Python, under signals, and with a journal."""

import contextlib
import csv
import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rmpss
from service import eventually
from support import rmpss_command

MIXTURE = """
[space.recipe]
kind = "simplex"
weights = ["water", "oil", "soap"]
"""
BOWL = "awk 'BEGIN { printf \"%.17g\", ({water} - 0.5)^2 + ({oil} - 0.3)^2 }'"

# Notes its point and process, and hangs from the eleventh on while the file "hang" is there. Its job in the
# background ignores Ctrl-C.
NOTING = f"""
echo {{water}},{{oil}} $$ >>calls
if [ -e hang ] && [ $(grep -n " $$$" calls | cut -d: -f1) -gt 10 ]; then sleep 600 & echo $! >>jobs; wait; fi
{BOWL}
"""


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RMPSS_STORE", str(tmp_path / "runs.db"))
    Path("problem.toml").write_text(MIXTURE)


def printed(*arguments):
    done = rmpss_command(*arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


def lines(name):
    return Path(name).read_text().splitlines() if Path(name).exists() else []


def calls():
    return [line.split() for line in lines("calls")]


def is_running(process):
    with contextlib.suppress(FileNotFoundError, ProcessLookupError):
        return ") Z " not in Path(f"/proc/{process}/stat").read_text()


@contextlib.contextmanager
def hanging(arguments):
    """A run in which ten points are done and two are in flight."""
    Path("hang").touch()
    # If the tests were started in the background, they have inherited a deaf ear for Ctrl-C.
    command = ["env", "--default-signal=INT,HUP", os.environ["RMPSS_SERVER_BIN"], *arguments]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        try:
            eventually(lambda: len(lines("jobs")) == 2)
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            Path("hang").unlink()


def plates(*flags):
    Path("problem.toml").write_text(f"batch_size = 4\n{MIXTURE}")
    return ["run", "problem.toml", "--max-evals", "20", "--workers", "2", "--json", *flags, "--", "sh", "-c", NOTING]


def test_a_campaign_through_the_csv_alone_gives_the_points_that_python_does(real_data):
    measured = pd.read_csv(Path(os.environ["RMPSS_TEST_DATA"], "lab/catalyst_3496.csv"), float_precision="round_trip")
    names = list(measured.columns[:-1])
    plate = {tuple(np.rint(10 * row[:-1])): row[-1] for row in measured.to_numpy()}
    Path("problem.toml").write_text(
        f"objective = 'overpotential'\n[space.catalyst]\nkind = 'simplex'\nweights = {names}\n"
        "step = 0.1\nmax_nonzero = 4"
    )
    space, rows = rmpss.Simplex(names, step=0.1, max_nonzero=4), []

    for remaining in (32, 24, 16, 8):
        earlier = pd.DataFrame(rows, columns=measured.columns)
        points = rmpss.suggest(space, earlier, 8, objective="overpotential", remaining=remaining).points.tolist()
        rows += [[*point, plate[tuple(np.rint(10 * np.array(point)))]] for point in points]

        printed("suggest", "problem.toml", "results.csv", "--count", 8, "--remaining", remaining, "--append")
        header, *cells = csv.reader(Path("results.csv").read_text().splitlines())
        assert [list(map(float, row[:-1])) for row in cells[-8:]] == points
        filled = [[*row[:-1], repr(float(plate[tuple(np.rint(10 * np.array(row[:-1], float)))]))] for row in cells]
        Path("results.csv").write_text("".join(",".join(row) + "\n" for row in [header, *filled]))


def test_a_killed_run_leaves_no_program_and_resumes_and_repeats_only_what_was_in_flight():
    whole = json.loads(printed(*plates()))
    Path("calls").unlink()
    with hanging(plates("--run-id", "night")) as process:
        eventually(lambda: '"evaluations": "10"' in rmpss_command("runs", "show", "night", "--json").stdout)
        process.kill()
        eventually(lambda: not any(map(is_running, lines("jobs") + [shell for _, shell in calls()])))
    before = [point for point, _ in calls()]
    Path("calls").unlink()

    assert json.loads(printed(*plates("--run-id", "night"))) == whole
    after = [point for point, _ in calls()]
    assert (len(after), set(after) & set(before)) == (10, set(before[10:]))


@pytest.mark.parametrize(
    "send, number",
    [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM), (os.kill, signal.SIGHUP)],
    ids=["keys", "job", "hang-up"],
)
def test_an_interruption_ends_the_programs_and_prints_the_best_point(send, number):
    with hanging(plates("--run-id", "night")) as process:
        send(process.pid, number)
        output, errors = process.communicate()
        assert not [child for child in lines("jobs") + [shell for _, shell in calls()] if is_running(child)]

    result, done = json.loads(output), np.array([point.split(",") for point, _ in calls()[:10]], float)
    assert (process.returncode, errors, result["status"], result["nfev"]) == (128 + number, "", "stopped", 10)
    assert result["fun"] == pytest.approx(((done - [0.5, 0.3]) ** 2).sum(axis=1).min())
    assert "10 (0 failed)" in printed("runs", "show", "night")


def test_a_terminal_that_closes_ends_the_programs():
    Path("hang").touch()
    screen, terminal = pty.openpty()
    command = ["setsid", "--ctty", "env", "--default-signal=HUP", os.environ["RMPSS_SERVER_BIN"], *plates()]
    environment = {name: value for name, value in os.environ.items() if name != "CI"} | {"TERM": "xterm"}
    with subprocess.Popen(command, stdin=terminal, stdout=terminal, stderr=terminal, env=environment) as process:
        os.close(terminal)
        eventually(lambda: os.read(screen, 4096) and len(lines("jobs")) == 2)
        os.close(screen)
    assert process.returncode > 0 and not any(map(is_running, lines("jobs")))


def value_of(*command, **environment):
    done = rmpss_command("run", "problem.toml", "--max-evals", 1, "--json", "--", *command, **environment)
    return json.loads(done.stdout)["fun"]


def test_a_pipeline_ends_with_its_reader():
    assert value_of("sh", "-c", "while :; do echo 7; done | head -1") == 7


def test_the_path_comes_before_the_working_folder():
    for path, value, mode in [("./sim", 1, 0o755), ("first/sim", 2, 0o644), ("second/sim", 3, 0o755)]:
        Path(path).parent.mkdir(exist_ok=True)
        Path(path).write_text(f"#!/bin/sh\necho {value}\n")
        Path(path).chmod(mode)
    assert value_of("sim", PATH=f"first:{Path.cwd()}/second:{os.environ['PATH']}") == 3
    assert value_of("sim") == 1


def test_names_reach_a_program_whatever_its_code_page():
    Path("problem.toml").write_text(MIXTURE.replace("water", "crème 油 🧪"), encoding="utf-8")
    program = "import json, sys; print(3 * json.load(sys.stdin)['crème 油 🧪'])"
    assert value_of(sys.executable, "-c", program, PYTHONIOENCODING="cp1252") == pytest.approx(1)


def test_a_run_on_a_server_can_be_exported_and_given_to_suggest(server):
    Path("problem.toml").write_text(f"objective = 'gap'\nnoise = false\n{MIXTURE.replace('soap', 'batch')}")
    flags = ["--server", server.address, "--run-id", "first", "--max-evals", 12, "--json"]
    result = json.loads(printed("run", "problem.toml", *flags, "--", "sh", "-c", f"[ {{oil}} != 0 ] && {BOWL}"))
    answers = set()
    for name in ("first.csv", "first.json"):
        server.runs("export", "first", "--trace", "--output", name)
        done = rmpss_command("suggest", "problem.toml", name, "--count", 2)
        assert f"Best so far: gap {result['fun']:.6g}, at water {result['x']['water']:.6g}," in done.stderr
        answers.add(done.stdout)

    assert [len(answer.splitlines()) for answer in answers] == [3]


def test_a_terminal_gets_a_progress_bar():
    screen, terminal = pty.openpty()
    command = [os.environ["RMPSS_SERVER_BIN"], "run", "problem.toml", "--max-evals", "3", "--", "echo", "[red]"]
    environment = {name: value for name, value in os.environ.items() if name != "CI"} | {"TERM": "xterm"}
    shown = b""
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=terminal, env=environment):
        os.close(terminal)
        with contextlib.suppress(OSError):  # How a terminal ends.
            while piece := os.read(screen, 4096):
                shown += piece
    os.close(screen)

    assert b"3 of 3, 3 failed" in shown and b"'[red]'" in shown
