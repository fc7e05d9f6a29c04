"""A quick part of each track. The floors lie some points below the scores, and far above those of any peer."""

import numpy as np
import pytest
from meter import run
from solvers import SOLVERS
from tracks import campaigns, cluster, tasks
from tracks.calibration import misses
from tracks.constrained import constrained

pytestmark = pytest.mark.filterwarnings("ignore:The model")


def scores(solver, some, budgets):
    found = [[run(SOLVERS[solver], task, task.budgets[k]).score() for k in budgets] for task in some]
    return np.mean(found, axis=0)


def test_costly():
    found = scores("adaptive", tasks.costly(7, sizes=(4, 7)), (0, 1))
    assert all(found >= [48, 68]), found


@pytest.mark.slow
def test_noisy():
    found = scores("adaptive", tasks.noisy(7, sizes=(4,)), (0, 1))
    assert all(found >= [42, 54]), found


def test_constrained():
    found = scores("adaptive", constrained(7, sizes=(4, 10)), (0, 1))
    assert all(found >= [60, 95]), found


@pytest.mark.parametrize("solver, floors", [("adaptive", [52, 75]), ("plates", [45, 72])])
def test_lab(real_data, solver, floors):
    found = scores(solver, list(tasks.lab(7))[::2], (0, 1))
    assert all(found >= floors), found


@pytest.mark.parametrize("kind, floors", [
    ("clean", [15, 55]), ("typos", [15, 50]), ("days", [15, 50]), ("uneven", [10, 35]), ("specification", [10, 30]),
    ("related", [45, 60]), ("unrelated", [10, 40]),
])
@pytest.mark.slow
def test_campaigns(kind, floors):
    lands = campaigns.landscapes(7, campaigns.MADE_UP)
    reached, held, within = np.mean([campaigns.play(kind, land, (16, 40)) for land in lands], axis=0).T
    assert all(reached >= floors) and held.mean() >= 70 and within.mean() >= 85, (reached, held, within)


@pytest.mark.slow
def test_cluster():
    *found, busy = np.mean([cluster.race("study", task, 8) for task in tasks.costly(7, sizes=(6,))], axis=0)
    assert all(np.array(found) >= [48, 72, 82]) and busy >= 98, (found, busy)


@pytest.mark.slow
def test_error_bars_are_neither_too_narrow_nor_too_wide():
    found = np.abs(misses((task, 60) for seed in (7, 8, 9) for task in tasks.noisy(seed, sizes=(4,))))
    assert np.mean(found <= 2) >= 0.85 and np.median(found) >= 0.3, np.sort(found)
