"""The client's part in resuming. The rules themselves are the server's, and its ResumeTests have them."""

import json
import signal
import subprocess
import sys
import time
import uuid

import numpy as np
import pytest
import scipy.optimize

import rmpss
from mishaps import BUDGET, break_off, calm, disturbed, raises, resume_when_free, slow_bowl
from support import Server, Watched, bowl, summary

pytestmark = [pytest.mark.filterwarnings("error::rmpss.ResumeWarning"), pytest.mark.usefixtures("has_time_to_hand_in")]


@pytest.fixture(scope="module")
def shared_server():
    with Server() as running:
        yield running


@pytest.fixture
def named(shared_server):
    """The arguments of a new named run."""
    return {"server": shared_server.address, "run_id": f"run é {uuid.uuid4()}", "max_evals": BUDGET}


@pytest.mark.parametrize("method, kind, calls", [
    ("adaptive", ZeroDivisionError, 0),
    ("adaptive", KeyboardInterrupt, 23),
    ("rmpss", KeyboardInterrupt, 1),
    ("rmpss", ZeroDivisionError, 9),
])
def test_after_an_exception_the_same_call_repeats_only_the_check(named, method, kind, calls):
    fun = disturbed({calls: raises(kind)})
    with pytest.raises(kind, match="mine"):
        rmpss.minimize(fun, 4, method=method, **named)
    assert summary(rmpss.minimize(fun, 4, method=method, **named)) == calm(method=method)
    assert len(fun.points) - BUDGET == fun.repeats == min(calls, 1)


@pytest.mark.parametrize("workers", [2, "thread_executor"], indirect=True)
def test_the_check_takes_the_usual_route_and_counts_nowhere(named, workers, diary, capsys):
    def rows(points):
        for point in points:
            diary.write(point.tolist())
        return [bowl(point) for point in points]

    break_off(23, **named)
    seen = []
    result = rmpss.minimize(rows, 4, vectorized=True, workers=workers, callback=seen.append, progress=True, **named)
    assert summary(result) == calm() and len(diary.read()) == BUDGET - 23 + 1
    assert seen[0].nfev > 23 and [now.nit for now in seen] == list(range(seen[0].nit, result.nit + 1))
    bars = capsys.readouterr().err.split("\r")
    assert f"23/{BUDGET}" in bars[1] and f"{BUDGET}/{BUDGET}" in bars[-1]


@pytest.mark.parametrize("calls", [0, 1, 2], ids=["in the check", "after the check", "after a new value"])
def test_the_result_so_far_begins_from_what_was_stored(named, calls):
    first = break_off(13, method="rmpss", **named)
    fun = disturbed({calls: raises(KeyError)})
    with pytest.raises(KeyError) as caught:
        rmpss.minimize(fun, 4, method="rmpss", **named)
    result, values = caught.value.rmpss_result, first.values + fun.values[1:]
    assert (result.nfev, result.fun, bowl(result.x)) == (len(values), min(values), min(values))


def test_a_changed_function_is_warned_of_and_its_check_cannot_reach_the_target(named):
    break_off(5, target=-1, **named)
    fun = Watched(lambda w: bowl(w) if fun.values else -2.0)
    with pytest.warns(rmpss.ResumeWarning, match="changed") as caught:
        result = rmpss.minimize(fun, 4, target=-1, **named)
    assert summary(result) == calm() and [warning.filename for warning in caught] == [__file__]


def test_the_time_of_earlier_calls_counts(named):
    def naps(w):
        time.sleep(0.4)
        return w[0]

    settings = {**named, "method": "rmpss", "max_seconds": 60}
    with pytest.raises(KeyError):
        rmpss.minimize(disturbed({2: raises(KeyError)}, naps), 4, **settings)
    result = rmpss.minimize(naps, 4, **{**settings, "max_seconds": 1.1})
    assert (result.status, result.nfev) == ("max_seconds", 2)


def test_a_name_needs_a_journal():
    with Server("--store", "none") as server, pytest.raises(rmpss.ServerError) as caught:
        rmpss.minimize(bowl, 4, server=server.address, run_id="mine")
    assert caught.value.reason == "store_unusable"


def test_scipy_method_resumes(named):
    fun = disturbed({23: raises(KeyError)})
    problem = {"x0": [0.25] * 4, "bounds": [(0, 1)] * 4, "method": rmpss.scipy_method, "options": named}
    with pytest.raises(KeyError):
        scipy.optimize.minimize(fun, **problem)
    assert scipy.optimize.minimize(fun, **problem).nfev == len(fun.points) - 1 == BUDGET


DIES = """
import json, os, signal, sys, time, numpy as np, rmpss
def fun(w):
    with open(sys.argv[1], "a+") as diary:
        diary.write(f"{w.tolist()}\\n")
        diary.seek(0)
        if len(diary.readlines()) >= 25:
            time.sleep(0.3)  # For a busy server to read what was sent.
            os.kill(owner, signal.SIGKILL)
            os._exit(0)
    time.sleep(0.003)
    return float(np.sum((w - [0.1, 0.2, 0.3, 0.4]) ** 2))
owner = os.getpid()
rmpss.minimize(fun, 4, **json.loads(sys.argv[2]))
"""


@pytest.mark.parametrize("count, is_private", [(2, False), (1, True)])
def test_a_killed_client_repeats_only_what_was_in_flight_and_the_check(named, diary, count, is_private):
    settings = {**named, "server": None if is_private else named["server"]}
    command = [sys.executable, "-c", DIES, diary.path, json.dumps({**settings, "workers": count})]
    assert subprocess.run(command).returncode == -signal.SIGKILL
    fun = Watched()
    assert summary(resume_when_free(fun, **settings)) == calm()
    assert len(diary.read()) + len(fun.points) <= BUDGET + count + 1


def test_ctrl_c_in_the_middle_of_sending_loses_no_value(named, monkeypatch):
    def interrupted(*_):
        monkeypatch.undo()
        raise KeyboardInterrupt

    fun = disturbed({5: lambda: monkeypatch.setattr("rmpss._calls.Stream.send", interrupted)})
    with pytest.raises(KeyboardInterrupt):
        rmpss.minimize(fun, 4, **named)
    assert summary(rmpss.minimize(fun, 4, **named)) == calm() and fun.repeats == 1


def test_a_cancelled_run_starts_no_more_evaluations_and_counts_them_all(shared_server, named, confirms_each_value):
    fun = disturbed({3: lambda: shared_server.runs("cancel", named["run_id"])}, slow_bowl)
    result = rmpss.minimize(fun, 4, method="rmpss", **named)
    assert (result.status, result.success, result.fun) == ("cancelled", False, min(fun.values))
    assert result.nfev == len(fun.values) < 9
    stored = json.loads(shared_server.runs("show", named["run_id"], "--json"))["run"]
    assert (stored["status"], int(stored["evaluations"])) == ("STATUS_CANCELLED", result.nfev)


def test_ask_and_tell_resumes_with_the_check(named):
    first = break_off(5, method="rmpss", **named)
    with rmpss.Solver(4, method="rmpss", **named) as solver:
        (check,) = solver.ask()
        solver.tell([bowl(check)])
        assert check.tolist() in np.array(first.points).tolist()
        assert (solver.result.nfev, len(solver.ask())) == (5, 9 - 5)


@pytest.mark.parametrize("run_id", ["", 7, "x" * 201, "nul\0", "\udc80"])
def test_bad_names(run_id):
    with pytest.raises(rmpss.InvalidProblem, match="run_id|name"):
        rmpss.minimize(bowl, 4, run_id=run_id)
