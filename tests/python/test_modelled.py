"""The search that follows a model: every kind of space, awkward functions, and when it gives way."""

import warnings

import numpy as np
import pytest

import rmpss
from random_spaces import draw
from support import CENTRE, Watched, bowl, flat
from user_cases import Side, Weights

GOAL = np.array([0.5, 0.3, 0.2, 0, 0])
SIMPLICES = {
    "plain": Weights(5),
    "at most": Weights(5, total=2, at_most=True),
    "shorts and a limit": Weights(5, lower=-0.5, upper=0.8, limits=[Side("pair", [1, 1, 0, 0, 0], upper=0.9)]),
    "holdings": Weights(5, max_nonzero=3, smallest_nonzero=0.05),
    "lots": Weights(5, step=0.05),
}
SPACES = {name: (space.build(), GOAL, space.check) for name, space in SIMPLICES.items()} | {
    "box": (rmpss.Box([0, -1, 0], [2, 1, 1]), [0.5, 0.3, 1], lambda x: np.testing.assert_array_less(x, 2 + 1e-15)),
    "hull": (rmpss.Hull([[0, 0], [1, 0], [0, 1]]), [0.2, 0.3], lambda x: np.testing.assert_array_less(x.sum(1), 1.01)),
    "sphere": (rmpss.Sphere(3), [0.6, 0, 0.8], lambda x: np.testing.assert_allclose(np.sum(x * x, 1), 1)),
    "blocks": ({"mix": 3, "heat": rmpss.Box([0], [1])}, [0.2, 0.8, 0, 0.4],
               lambda x: np.testing.assert_allclose(x[:, :3].sum(1), 1)),
}
every_space = pytest.mark.parametrize("space, goal, check", SPACES.values(), ids=SPACES)


def gap(x, goal):
    return float(np.sum((flat(x) - np.asarray(goal)) ** 2))


@every_space
def test_forty_evaluations_solve_a_bowl(space, goal, check):
    result = rmpss.minimize(lambda x: gap(x, goal), space, max_evals=40)
    points = np.array([flat(x) for x in result.evaluations.points])
    check(points)
    assert len(np.unique(points, axis=0)) == 40 and result.fun <= 1e-4


@every_space
def test_noisy_batches_go_on_from_earlier_ones(space, goal, check):
    def plate(x):
        return gap(x, goal) + rng.normal(0, 0.01)

    rng = np.random.default_rng(0)
    first = rmpss.minimize(plate, space, max_evals=16, batch_size=8, noise=True)
    result = rmpss.minimize(plate, space, max_evals=44, batch_size=8, noise=0.01, earlier=first.evaluations, seed=1)
    check(np.array([flat(x) for x in [*result.evaluations.points, result.x]]))
    assert (result.nfev, result.nit) == (44, 6) and gap(result.x, goal) <= 0.01
    assert abs(result.fun - gap(result.x, goal)) <= 4 * result.fun_error <= 0.04


@every_space
def test_a_campaign_of_suggestions(space, goal, check):
    points = []
    for left in (32, 24, 16, 8):
        earlier = (points, [gap(x, goal) for x in points])
        points = [*points, *rmpss.suggest(space, earlier, 8, noise=False, remaining=left).points]
    check(rows := np.array([flat(x) for x in points]))
    assert len(np.unique(rows, axis=0)) == 32 and min(gap(x, goal) for x in points) <= 0.005


@pytest.mark.parametrize("settings", [{}, {"noise": True}, {"batch_size": 7}], ids=str)
@pytest.mark.parametrize("seed", range(8))
def test_no_point_of_a_random_space_is_infeasible(seed, settings):
    rng = np.random.default_rng([4, seed])
    space, inside, unit = draw(rng, most_weights=12)
    goal = rng.normal(size=space.m)

    def fun(points):
        space.check(points)
        return np.sum(((points - inside) / unit - goal) ** 2, axis=1)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rmpss.StartWarning)
        result = rmpss.minimize(fun, space.build(), max_evals=45, vectorized=True, **settings)
    space.check(result.x[None])


@pytest.mark.parametrize("scale, shift", [(1e-200, 0), (1e-12, 0), (1e12, 0), (1e200, 0), (1, 1e6)])
@pytest.mark.parametrize("deviation", [0, 0.003])
def test_the_functions_units_do_not_matter(scale, shift, deviation):
    rng = np.random.default_rng(0)
    result = rmpss.minimize(lambda x: shift + scale * (bowl(x) + rng.normal(0, deviation)), 4, max_evals=50,
                            noise=deviation > 0)
    assert bowl(result.x) <= (0.002 if deviation else 1e-6)
    assert abs((result.fun - shift) / scale - bowl(result.x)) <= 4 * result.fun_error / scale + 1e-9


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e9, 1.7e308])
@pytest.mark.parametrize("noise", [False, True])
def test_a_region_of_failures_or_penalties_is_left_alone(bad, noise):
    fun = Watched(lambda x: bad if x[0] > 0.3 else gap(x, [0.2, 0.1, 0.3, 0.4]))
    result = rmpss.minimize(fun, 4, [0.7, 0.1, 0.1, 0.1], max_evals=60, noise=noise)
    assert gap(result.x, [0.2, 0.1, 0.3, 0.4]) <= 0.005 and sum(not value < 9 for value in fun.values) <= 30


@pytest.mark.parametrize("value, status", [(3.0, "max_evals"), (np.nan, "no_finite_value")])
@pytest.mark.parametrize("noise", [False, True])
def test_a_function_with_one_value_gets_its_budget(value, status, noise):
    result = rmpss.minimize(lambda x: value, 4, max_evals=25, noise=noise)
    assert (result.nfev, result.status) == (25, status) and result.fun == pytest.approx(value, nan_ok=True)


@pytest.mark.parametrize("size, budget", [(1, 9), (7, 30), (16, 700), (200, 450)])
@pytest.mark.parametrize("noise", [False, True])
def test_every_batch_but_the_last_is_full(size, budget, noise):
    def rows(points):
        sizes.append(len(points))
        return np.abs(points - CENTRE).sum(axis=1)

    sizes = []
    rmpss.minimize(rows, 4, max_evals=budget, batch_size=size, noise=noise, vectorized=True)
    assert sizes == [size] * (budget // size) + [budget % size] * (budget % size > 0)


def test_a_small_finite_space_is_exhausted_in_batches():
    result = rmpss.minimize(lambda x: gap(x, [0.25, 0.75, 0]), rmpss.Simplex(3, step=0.25), max_evals=99, batch_size=4)
    assert (result.nfev, result.status, result.fun) == (15, "exhausted", 0)


def test_a_budget_that_outlasts_the_model_ends_with_the_last_digits():
    result = rmpss.minimize(lambda x: np.abs(x - CENTRE).sum(), 4, max_evals=240)
    assert result.fun <= 1e-8


def test_a_noisy_run_without_a_budget_ends_by_itself():
    rng = np.random.default_rng(0)
    result = rmpss.minimize(lambda x: bowl(x) + rng.normal(0, 0.01), 4, noise=True)
    assert 80 <= result.nfev <= 2100 and bowl(result.x) <= 0.001


@pytest.mark.parametrize("budget", [60, 2000])
def test_noise_that_was_not_declared_is_named(budget):
    rng = np.random.default_rng(0)
    assert "set noise" in rmpss.minimize(lambda x: bowl(x) + rng.normal(0, 0.02), 4, max_evals=budget).message


@pytest.mark.parametrize("budget", [20, 60, 2000])
@pytest.mark.parametrize("fun", [bowl, lambda x: np.abs(x - CENTRE).sum(), lambda x: round(bowl(x), 2)])
def test_exact_values_are_not_called_noisy(fun, budget):
    assert "nois" not in rmpss.minimize(fun, 4, max_evals=budget).message


@pytest.mark.parametrize("settings", [{}, {"noise": True}, {"noise": 1e-300}, {"batch_size": 3}], ids=str)
@pytest.mark.parametrize("seed", range(5))
def test_values_from_all_over_the_range_of_doubles(seed, settings):
    rng, values = np.random.default_rng(seed), [0, 5e-324, 1, -1, 1e160, 1.7e308, -1.7e308, np.nan]
    result = rmpss.minimize(lambda x: rng.choice(values), 3, max_evals=60, **settings)
    assert result.nfev == 60 and result.x.sum() == pytest.approx(1) and np.isfinite(result.fun)
