"""`rmpss runs`, through a server and on a store."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest

import rmpss
from service import DIRECT
from support import Server, Watched, rmpss_command

NAME = "@q3'; DROP TABLE rmpss_runs;--\n\x1b[2J\"é"
WEIGHTS = ["=1+1", 'a,"b"\nc', "value", " @x", "株"]


def fun(w):
    return np.nan if w[0] > 0.5 else -float(np.sum((w - 0.1 * np.arange(5)) ** 2))


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    with Server(store=tmp_path_factory.mktemp("store") / "runs.db", RMPSS_TOKEN="secret") as service:
        watched = Watched(fun)
        options = dict(method="rmpss", max_evals=60, server=service.address, token="secret", run_id=NAME)
        yield service, watched, rmpss.maximize(watched, rmpss.Simplex(WEIGHTS), **options)


def test_csv_reads_back_bit_for_bit_and_names_stay_text(stored):
    service, watched, result = stored
    table = pd.read_csv(io.StringIO(service.runs("export", NAME)), float_precision="round_trip", index_col=0)

    assert list(table.columns) == ["batch", "value", "'=1+1", 'a,"b"\nc', "value_", "' @x", "株"]
    np.testing.assert_array_equal(table.iloc[:, 2:], watched.points)
    np.testing.assert_array_equal(table["value"], watched.values)
    assert [table["value"][step.nfev] for step in result.history] == [step.fun for step in result.history]


def test_json_holds_the_problem_the_result_and_every_evaluation(stored, tmp_path):
    service, watched, result = stored
    assert rmpss_command("runs", "export", NAME, "--store", service.store, "-o", tmp_path / "a.json").returncode == 0
    export = json.loads((tmp_path / "a.json").read_text(), parse_constant=pytest.fail)

    assert (export["overview"]["run"]["run_id"], export["overview"]["labels"]) == (NAME, WEIGHTS)
    assert export["overview"]["result"]["point"] == result.x.tolist()
    assert int(export["overview"]["run"]["failed_evaluations"]) == np.isnan(watched.values).sum() > 0
    assert (export["problem"]["goal"], export["problem"]["max_evals"]) == ("GOAL_MAXIMIZE", "60")
    np.testing.assert_array_equal([float(entry["value"]) for entry in export["evaluations"]], watched.values)


def test_names_cannot_command_a_terminal_or_forge_a_log_line(stored):
    service, _, result = stored
    listing, details = service.runs("list"), service.runs("show", NAME)

    assert listing.splitlines()[1].split()[-7:-3] == ["max_evals", "rmpss", "5", "60"]
    assert float(details.splitlines()[-1].split()[1]) == result.x[-1]
    for text in [listing, details, service.log]:
        assert "--\\u000a\\u001b[2J" in text and "\x1b" not in text
    assert "secret" not in service.log


def test_an_export_goes_through_links_and_into_devices(stored, tmp_path):
    service, link, target = stored[0], tmp_path / "link.csv", tmp_path / "target.csv"
    target.write_text("old")
    link.symlink_to(target)
    service.runs("export", NAME, "-o", link)

    assert link.is_symlink() and target.read_text() == service.runs("export", NAME, "-o", "/dev/stdout") != ""


def test_mistakes_are_named_in_one_line_and_spoil_no_file(stored, tmp_path):
    service, kept = stored[0], tmp_path / "kept.csv"
    kept.write_text("mine")
    for arguments, token, words in [
        (["export", "nope", "-o", kept, "--server", service.address], "secret", "has no run 'nope'"),
        (["delete", NAME, "--server", service.address], "wrong", "needs a token"),
        (["export", NAME, "-o", service.store, "--store", service.store], "", "was not overwritten"),
        (["export", NAME, "-o", "", "--store", service.store], "", "cannot write ''"),
        (["list", "--store", "Host=127.0.0.1;Password=hush"], "", "postgres://USER"),
        (["list", "--store", "postgres://127.0.0.1:1/hush@127.0.0.1/db"], "", "percent-encoded"),
        (["list", "--store", tmp_path / "typo.db"], "", "There is no store at"),
        (["list", "--store", "mysql://user:hush@127.0.0.1/db"], "", "postgres://USER"),
    ]:
        done = rmpss_command("runs", *arguments, RMPSS_TOKEN=token)
        assert (done.returncode, done.stderr.count("\n")) == (1, 1)
        assert words in done.stderr and "hush" not in done.stderr
    assert (list(tmp_path.iterdir()), kept.read_text()) == ([kept], "mine")


def test_a_noisy_run_shows_its_estimate_and_exports_its_whole_problem(tmp_path):
    chance = np.random.default_rng(0)
    settings = dict(noise=0.1, batch_size=4, earlier=([[1, 0, 0], [0, 1, 0]], [np.nan, 0.5]), max_evals=24, run_id="n")
    with Server("--http", "127.0.0.1:0", store=tmp_path / "runs.db") as service:
        result = rmpss.minimize(lambda w: w @ w + chance.normal(0, 0.1), 3, **settings, server=service.address)
        facts = dict(re.findall(r"^(\w+(?: \w+)?)  +(\S+)$", service.runs("show", "n"), re.M))
        listed = service.runs("list").splitlines()[1].split()[5]
        page = DIRECT.open(service.page).read().decode()
        problem = json.loads(service.runs("export", "n", "--format", "json"), parse_constant=pytest.fail)["problem"]

    assert float(facts["best value"]) == result.fun != result.history[-1].fun
    assert [float(facts[label]) for label in ["w1", "w2", "w3"]] == result.x.tolist()
    assert float(listed) == pytest.approx(result.fun, rel=1e-9)
    assert float(facts["standard error"]) == pytest.approx(result.fun_error, rel=0.05)
    assert f'Estimated value<dd class="best">{listed}' in page and f'"error">{facts["standard error"]}' in page
    assert (problem["noise"], problem["batch_size"]) == ({"deviation": 0.1}, 4)
    assert problem["earlier"]["columns"][-1]["numbers"] == ["NaN", 0.5]
