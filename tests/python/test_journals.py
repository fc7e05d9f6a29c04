"""A released server's runs with noise, outputs and a choice. Nothing here depends on the points that a search picks."""

import json
import runpy
import shutil
import warnings

import numpy as np
import pytest

import rmpss
from support import ROOT, Server

JOURNAL = ROOT / "tests/journals/fa12a2b.db"
STORED = json.loads(JOURNAL.with_suffix(".json").read_text())
SCRIPT = runpy.run_path(str(JOURNAL.with_suffix(".py")))


def as_stored(now, then):
    """`now` without the fields that were added since `then`."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {name: as_stored(now[name], then[name]) for name in now.keys() & then.keys()}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(as_stored, now, then))
    return now


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Server(store=shutil.copy(JOURNAL, tmp_path_factory.mktemp("store") / "runs.db")) as running:
        yield running


@pytest.fixture
def untouched(tmp_path):
    with Server(store=shutil.copy(JOURNAL, tmp_path / "runs.db")) as running:
        yield running


def export(service, name):
    return json.loads(service.runs("export", name, "--format", "json"))


def resume(service, name, **more):
    """The result, and the points that were evaluated."""
    fun, asked = SCRIPT["PROBLEMS"][name.partition("-")[0]][1], []

    def watched(x):
        asked.append(SCRIPT["flat"](x))
        return fun(x)

    with warnings.catch_warnings():
        warnings.simplefilter("error", rmpss.ResumeWarning)
        warnings.filterwarnings("ignore", ".*goes on from the best one", rmpss.ResumeWarning)
        return SCRIPT["run"](name, watched, server=service.address, **more), asked


def test_it_opens_whole(untouched):
    assert as_stored(json.loads(untouched.runs("list", "--json")), STORED["list"]) == STORED["list"]
    for name, then in STORED["exports"].items():
        assert as_stored(export(untouched, name), then) == then


def test_a_finished_run_gives_its_result_again(untouched):
    for name, then in STORED["answers"].items():
        result, asked = resume(untouched, name)
        assert SCRIPT["answer"](result) == then
        assert len(asked) == (0 if "noise" in STORED["exports"][name]["problem"] else 1)


@pytest.mark.parametrize("name", STORED["exports"])
def test_a_run_goes_on_with_every_value(service, name):
    """A finished one gets a larger budget."""
    then = STORED["exports"][name]
    stored, is_exact = then["evaluations"], "noise" not in then["problem"]
    budget = int(then["problem"]["max_evals"]) + 8 * (name in STORED["answers"])
    result, asked = resume(service, name, max_evals=budget)
    new = asked[is_exact:]  # An exact run first checks one stored value.

    assert len(stored) < result.nfev == len(stored) + len(new) <= budget
    rows = export(service, name)["evaluations"]
    assert as_stored(rows[:len(stored)], stored) == stored
    assert [row["point"] for row in rows[len(stored):]] == new
    np.testing.assert_array_equal(result.evaluations.values, np.array([row["value"] for row in rows], dtype=float))
    if is_exact:
        assert [row for row in stored if row["point"] in new] == []
        best = min(result.outputs["loss"]) if isinstance(result, rmpss.Front) else result.fun
        assert best <= then["overview"]["run"]["best_value"]
    else:
        assert np.isfinite([result.fun, result.fun_error]).all()

    again, asked = resume(service, name, max_evals=budget)
    assert (SCRIPT["answer"](again), len(asked)) == (SCRIPT["answer"](result), is_exact)
