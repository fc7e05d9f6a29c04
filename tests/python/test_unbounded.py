"""Spaces without bounds, or with bounds far wider than the answer."""

import json

import numpy as np
import pytest

import rmpss
from rmpss import Box, Limit, Simplex
from support import Watched, flat, summary
from valleys import VALLEYS

INF = np.inf
PLANE = Box([-INF, -INF], INF)


def towards(*goal):
    return lambda x: float(np.sum((flat(x) - goal) ** 2))


def solved(fun, space, x0=None, **settings):
    """The answer and every point that was tried, none of them twice."""
    watched = Watched(fun)
    result = rmpss.minimize(watched, space, x0, **settings)
    assert result.success and watched.repeats == 0, result.message
    return flat(result.x), np.array(watched.points)


def test_least_variance_with_unlimited_shorting():
    factors = np.random.default_rng(1).normal(1, 0.3, (10, 2))
    covariance = factors @ factors.T + 0.02 * np.eye(10)
    exact = np.linalg.solve(covariance, np.ones(10))
    x, points = solved(lambda w: w @ covariance @ w, Simplex(10, lower=-INF), np.full(10, 0.1))
    assert x == pytest.approx(exact / exact.sum(), abs=1e-5) and x.min() < -0.1
    assert (np.abs(points.sum(axis=1) - 1) <= 1e-12 * np.abs(points).sum(axis=1)).all()


@pytest.mark.parametrize("huge", [1e6, 1e12, 1e20, 1e30])
@pytest.mark.parametrize("x0", [None, [10, 1, 1]])
def test_huge_bounds_cost_no_precision(huge, x0):
    x, points = solved(towards(3, -0.5, 0.02), Box([2, -huge, 0], [50, huge, huge]), x0)
    assert x == pytest.approx([3, -0.5, 0.02], abs=1e-6) and (points >= [2, -huge, 0]).all()


@pytest.mark.parametrize("space, x0, goal, answer", [
    (Simplex(3, total=0, lower=-1e30), None, [3, -1, -2], [3, -1, -2]),
    (Simplex(2, total=1e30, at_most=True), None, [3, 0.5], [3, 0.5]),
    (Simplex(2, total=1e30, at_most=True, upper=1, limits=[Limit(1, lower=1)]), None, [0, 0], [0.5, 0.5]),
    (Simplex(2, lower=-INF, at_most=True, prices=[1, 2]), [0, 0], [-900, 5], [-900, 5]),
    (Simplex(3, lower=-INF, max_nonzero=2), [1, 0, 0], [30, -29, 0.1], [30, -29, 0]),
    (Simplex(3, lower=-INF, step=1), [1, 0, 0], [30.1, -29.2, 0.1], [30, -29, 0]),
    ({"mix": 2, "free": PLANE}, {"free": [0, 0]}, [0.3, 0.7, 500, -2], [0.3, 0.7, 500, -2]),
])
def test_other_kinds_of_space(space, x0, goal, answer):
    assert solved(towards(*goal), space, x0)[0] == pytest.approx(answer, abs=1e-4)


def test_limits_and_bounds_hold_on_the_way_to_a_far_answer():
    space = Simplex(4, lower=[-INF, -INF, -INF, 0.3], limits=[Limit([0, 0, 1, -1], upper=0.1)])
    x, points = solved(towards(1e4, -1e4, 1, 0), space, [0.7, 0, 0, 0.3])
    assert x == pytest.approx([1e4, -1e4, 0.55, 0.45], abs=1e-4) and points[:, 3].min() >= 0.3
    assert (points[:, 2] - points[:, 3] - 0.1 <= 1e-9 * np.abs(points).sum(axis=1)).all()


@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize("goal", [(1e4, -3e4), (1e-4, 3e-4), (1e4, 1e-4), (1e9, 1)])
def test_the_answer_may_be_orders_of_magnitude_from_the_start(start, goal):
    x, _ = solved(lambda x: np.sum(np.hypot(1, x / goal - 1)), PLANE, [start] * 2)
    assert x == pytest.approx(goal, rel=1e-5)


@pytest.mark.parametrize("budget", [None, 2000])
@pytest.mark.parametrize("well, width, x0", [(6e5, 1e5, [1, 1]), (30, 10, None)], ids=["far", "near zero"])
def test_a_well_that_is_out_of_sight_within_finite_bounds(well, width, x0, budget):
    x, _ = solved(lambda x: -np.exp(-np.sum(((x - well) / width) ** 2)), Box([0, 0], 1e6), x0, max_evals=budget)
    assert x == pytest.approx([well] * 2, rel=1e-5)


@pytest.mark.parametrize("fun, space", [
    (lambda x: x[0] + x[1] ** 2, PLANE),
    (lambda x: -np.log1p(x @ x), PLANE),
    (lambda x: x[1] ** 2 - np.exp(min(x[0], 700)), PLANE),
    (lambda x: (x[0] - x[1]) ** 2 - x.sum(), PLANE),
    (lambda x: x[0] + x[1] ** 2, Box([-1e20, -1], 1)),
    (lambda w: w[0], Simplex(2, lower=-INF)),
], ids=["slope", "slow", "overflow", "valley", "1e20", "simplex"])
@pytest.mark.parametrize("budget", [None, 1000])
def test_an_unbounded_function_is_no_success(fun, space, budget):
    result = rmpss.minimize(fun, space, [0.5, 0.5], max_evals=budget)
    assert not result.success and (result.nfev == budget or "without end" in result.message)


# The parabola is not followed to its very end on every seed.
@pytest.mark.slow
@pytest.mark.parametrize("name, seeds, least", [("parabola to 300", 9, 3), ("chain", 3, 2)])
def test_a_narrow_valley_is_followed_to_its_end(name, seeds, least):
    assert sum(VALLEYS[name].solve(seed)[0] < 1e-6 for seed in range(seeds)) >= least


def test_a_ray_of_equally_good_points_is_not_taken_for_one():
    x, _ = solved(lambda w: w[0] - w[1], Simplex(3, lower=-INF, limits=[Limit([1, -1, 0], lower=0)]), [1, 0, 0])
    assert x[0] == pytest.approx(x[1], abs=1e-9)


@pytest.mark.parametrize("space, lower", [(PLANE, None), (PLANE, 2e4), (Box([0, 0], 1e9), 2e4)])
def test_bounds_on_outputs(space, lower):
    def outputs(x):
        return {"loss": -x.sum(), "size": x @ x}

    x, _ = solved(outputs, space, [0, 0], objective="loss", subject_to={"size": (lower, 2e4)})
    assert x == pytest.approx([100, 100], rel=1e-4)


def test_a_frontier_reaches_ends_that_are_far_from_the_start():
    def outputs(x):
        return {"a": towards(50, 0)(x), "b": towards(0, -70)(x)}

    front = rmpss.frontier(outputs, PLANE, [1, 1], minimize=["a", "b"], count=3)
    assert front.success and front.points == pytest.approx(np.array([[50, 0], [25, -35], [0, -70]]), abs=0.1)


def test_noise_and_batches():
    rng, sizes = np.random.default_rng(0), set()

    def measure(points):
        sizes.add(len(points))
        return np.sum((points - [60, -2]) ** 2, axis=1) + rng.normal(size=len(points))

    result = rmpss.minimize(measure, PLANE, [1, 1], noise=True, max_evals=96, batch_size=4, vectorized=True)
    assert result.x == pytest.approx([60, -2], abs=1) and sizes == {4}


def test_earlier_rows_set_the_scale_and_a_far_one_can_be_the_answer():
    result = rmpss.minimize(towards(900, 3), PLANE, earlier=([[1, 1], [900, 3]], [808_205, 0]), max_evals=5)
    assert result.x.tolist() == [900, 3]


def test_suggestions_follow_the_table_outwards_and_no_further():
    fun, points = towards(60, -2), np.ones((1, 2))
    for _ in range(8):
        plan = rmpss.suggest(PLANE, (points, [fun(x) for x in points]), count=4)
        points = np.vstack([points, plan.points])
    assert plan.x == pytest.approx([60, -2], abs=1) and np.abs(points).max() < 1000


def test_a_run_resumes_across_windows_and_is_exported(server):
    fun, settings = Watched(towards(5000, 0.001)), {"max_evals": 600, "server": server.address}
    rmpss.minimize(fun, PLANE, [1, 1], run_id="open", callback=lambda so_far: so_far.nfev > 150, **settings)
    resumed = rmpss.minimize(fun, PLANE, [1, 1], run_id="open", **settings)
    assert summary(resumed) == summary(rmpss.minimize(fun.fun, PLANE, [1, 1], **settings)) and fun.repeats == 1
    export = json.loads(server.runs("export", "open", "--format", "json"), parse_constant=pytest.fail)
    assert len(export["evaluations"]) == 600
    with pytest.raises(rmpss.InvalidProblem, match=r"start \(x0\)"):
        rmpss.minimize(fun, PLANE, [2, 1], run_id="open", **settings)
