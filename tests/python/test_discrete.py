"""Few holdings, whole lots, and the sphere."""

import dataclasses
import itertools
import math
import warnings

import discrete
import numpy as np
import pytest

import rmpss
from rmpss import Box, Limit, Simplex, Sphere
from support import Watched, flat, quick_and_slow
from user_cases import Side, Weights, covariance


@pytest.mark.parametrize("seed", range(16))
def test_enumerated_optima_are_reached_by_feasible_points(seed):
    problem = discrete.problem(seed)
    space = Weights(problem.m, **problem.rules)
    assert problem.solve(lambda points: space.check(points) or problem.fun(points)).status == "target"


@pytest.mark.parametrize("most", [3, 4, 5])
def test_the_least_variance_of_a_few_hang_seng_stocks(real_data, most):
    matrix = real_data.covariance("port1")
    result = rmpss.minimize(lambda w: w @ matrix @ w, Simplex(31, max_nonzero=most))
    assert result.fun == pytest.approx(discrete.least_variance(matrix, most), rel=1e-6)
    assert (result.status, result.success) == ("converged", True) and "Not every choice" in result.message


def small_grid(rng):
    """A grid space with some of every other rule, and all of its points by brute force."""
    m, step = int(rng.integers(2, 5)), float(rng.choice([0.05, 0.1, 1, 250]))

    def maybe(value, otherwise=None):
        return value if rng.random() < 0.4 else otherwise

    row = rng.integers(-1, 3, m)
    limits = maybe([Side("L", row, *np.sort(rng.integers(0, 9, 2)) * step)], [])
    space = Weights(
        m, int(rng.integers(1, 11)) * step, maybe(True, False), maybe(rng.integers(1, 5, m)),
        maybe(rng.choice([0, 0, 0.5, 1.5], m) * step, 0.0), maybe((rng.integers(2, 9, m) + 0.5) * step), limits,
        maybe(int(rng.integers(1, m + 1))), maybe(float(rng.choice([1.5, 2.5, 4.5])) * step), step,
    )
    points = []
    for lots in itertools.product(range(11), repeat=m):
        if np.dot(lots, 1 + 0 * row if space.prices is None else space.prices) * step <= space.total * 1.001:
            try:
                space.check(np.array([lots]) * step)
                points.append(lots)
            except AssertionError:
                pass
    return space, points


def test_a_small_grid_is_exhausted_or_refused_as_brute_force_says():
    rng, empties = np.random.default_rng(0), 0
    for _ in range(150):
        space, points = small_grid(rng)
        fun = Watched(lambda w: float(np.sin(w @ np.arange(space.m) / space.step)))
        if points:
            result = rmpss.minimize(fun, space.build())
            space.check(np.array(fun.points))
            assert sorted(tuple(np.round(point / space.step)) for point in fun.points) == points
            assert (result.status, result.success) == ("exhausted", True) and "exact" in result.message
        else:
            empties += 1
            with pytest.raises(rmpss.InvalidProblem) as caught:
                rmpss.minimize(fun, space.build())
            assert caught.value.reason == "empty_space"
    assert 20 <= empties <= 100


@pytest.mark.parametrize("seed", quick_and_slow(30, 12))
def test_no_point_is_infeasible_under_all_the_rules_at_once(seed):
    rng = np.random.default_rng([4, seed])
    m, size = int(rng.integers(5, 30)), 10.0 ** rng.integers(-3, 7)
    held = rng.permutation(m)[:rng.integers(2, 6)]
    inside = np.zeros(m)
    inside[held] = rng.integers(3, 30, len(held)) * size
    prices = rng.integers(1, 9, m) if seed % 3 == 0 else np.ones(m)
    rows = 1.0 * (rng.random((rng.integers(4), m)) < 0.5)
    limits = [Side(f"L{k}", row, *(row @ inside + size * np.r_[-5, rng.integers(9)])) for k, row in enumerate(rows)]
    space = Weights(m, prices @ inside, seed % 4 == 0, prices, 0.0, inside + rng.integers(0, 30, m) * size, limits)
    rules = {"max_nonzero": len(held) + int(rng.integers(2)), "smallest_nonzero": 2.5 * size, "step": size}
    space = dataclasses.replace(space, **{name: rules[name] for k, name in enumerate(rules) if (seed % 7 + 1) >> k & 1})

    fun = Watched(lambda w: float(np.sum((w / size - np.arange(m) % 9) ** 2)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rmpss.StartWarning)
        result = rmpss.minimize(fun, space.build(), [None, inside, rng.random(m) * size][seed % 5 % 3], max_evals=1500)
    space.check(np.array(fun.points))
    assert fun.repeats == 0 and result.fun <= fun(inside)


def test_short_positions_are_held_to_the_smallest_size_too():
    goal = np.array([0.9, -0.07, 0.02, 0.15])
    fun = Watched(lambda w: float(np.sum((w - goal) ** 2)))
    result = rmpss.minimize(fun, Simplex(4, lower=-1, upper=2, smallest_nonzero=0.1))
    assert result.x == pytest.approx([0.925, -0.1, 0, 0.175], abs=1e-6)
    assert all(weight == 0 or abs(weight) >= 0.1 for point in fun.points for weight in point)


def test_a_fine_grid_is_crossed_quickly():
    matrix = covariance(2, 20)
    smooth = rmpss.minimize(lambda w: w @ matrix @ w, 20)
    on_grid = rmpss.minimize(lambda w: w @ matrix @ w, Simplex(20, step=1e-4), max_evals=2000)
    assert on_grid.fun == pytest.approx(smooth.fun, rel=1e-5)


def test_whole_shares_within_a_budget():
    rng = np.random.default_rng(1)
    prices, goal = rng.uniform(20, 400, 8).round(2), rng.dirichlet(np.ones(8)) * 50_000
    space = Weights(8, 50_000, True, prices, step=1)
    fun = Watched(lambda shares: float(np.sum((shares * prices - goal) ** 2)))
    result = rmpss.minimize(fun, space.build(), max_evals=4000)
    space.check(np.array(fun.points))
    nearby = np.floor(goal / prices) + np.array(list(itertools.product([-1, 0, 1], repeat=8)))
    assert result.fun == pytest.approx(min(map(fun.fun, nearby[nearby @ prices <= 50_000])))


def test_whole_shares_that_must_cost_the_total_exactly():
    prices, goal = np.array([134.65, 68.56, 27.38, 22.97, 166.39, 184.3]), np.array([12, 20, 31, 9, 14, 18])
    space = Weights(6, round(prices @ goal, 2), prices=prices, step=1)
    fun = Watched(lambda shares: float(np.sum((shares - goal) ** 2)))
    assert rmpss.minimize(fun, space.build(), max_evals=1000, target=0).x.tolist() == goal.tolist()
    space.check(np.array(fun.points))


@pytest.mark.parametrize("space", [Simplex(8, max_nonzero=3), Simplex(8, lower=-0.3, upper=0.5, max_nonzero=4)])
def test_no_corner_is_paid_for_twice_in_its_last_digits(space):
    fun = Watched(lambda w: float(w @ np.sin(np.arange(8))))
    rmpss.minimize(fun, space, max_evals=1500)
    assert len(np.unique(np.round(fun.points, 13), axis=0)) >= 0.97 * len(fun.points)


def test_a_smallest_size_a_hair_above_the_grid_is_respected():
    space, fun = Weights(3, step=0.05, smallest_nonzero=3 * 0.05), Watched(lambda w: w[0])
    rmpss.minimize(fun, space.build())
    space.check(np.array(fun.points))
    assert 3 * 0.05 in np.array(fun.points)


def test_holdings_and_lots_beside_other_blocks():
    goal = np.array([0.5, 0.1, 0.3, 0.1, 0.3, 0.7, 0.123, 3, 4])
    space = {"few": Simplex(4, max_nonzero=2), "lots": Simplex(2, step=0.25), "box": Box([0], [1]), "way": Sphere(2)}
    result = rmpss.minimize(lambda x: float(np.sum((flat(x) - goal) ** 2)), space)
    assert flat(result.x) == pytest.approx([0.6, 0, 0.4, 0, 0.25, 0.75, 0.123, 0.6, 0.8], abs=1e-5)


@pytest.mark.parametrize("space, count", [
    (Simplex(7, max_nonzero=1), 7),
    (Simplex(10, smallest_nonzero=0.6), 10),
    (Simplex(3, total=0, lower=-1, upper=2, max_nonzero=1), 1),
    (Simplex(8, max_nonzero=4, upper=0.25), math.comb(8, 4)),
    (Simplex(4, smallest_nonzero=0.5, upper=0.5, at_most=True), 11),
    (Simplex(3, step=1, total=0, lower=-1, upper=1), 7),
    (Simplex(3, max_nonzero=0, at_most=True), 1),
    (Simplex(5, step=0.1), 1001),
    (Sphere(1), 2),
    ({"a": Simplex(3, step=0.5), "b": Sphere(1), "c": 1}, 12),
])
@pytest.mark.parametrize("budget", [None, 5000])
def test_finite_spaces_end_when_exhausted(space, count, budget):
    result = rmpss.minimize(lambda x: float(np.cos(flat(x)).sum()), space, max_evals=budget)
    assert (result.status, result.nfev) == ("exhausted", count)


def test_multiples_of_a_decimal_step_are_the_decimals():
    fun = Watched(lambda w: w[0])
    rmpss.minimize(fun, Simplex(2, step=0.05), [0.1 + 0.2, 0.7])
    assert sorted(point[0] for point in fun.points) == [k / 20 for k in range(21)]


def test_a_start_off_the_rules_is_moved_with_a_warning():
    with pytest.warns(rmpss.StartWarning, match="it has 3 nonzero weights"):
        result = rmpss.minimize(sum, Simplex(3, max_nonzero=2), [0.5, 0.2, 0.3], max_evals=1)
    assert result.x == pytest.approx([0.6, 0, 0.4])
    with pytest.warns(rmpss.StartWarning, match="it has 400 nonzero weights"):
        rmpss.minimize(sum, Simplex(400, max_nonzero=200), [1 / 400] * 400, max_evals=1)


@pytest.mark.parametrize("space, words", [
    (Simplex(9, max_nonzero=3, upper=0.3), "max_nonzero is 3, but 3 holdings can take at most 0.9"),
    (Simplex(9, step=0.3), "The total, 1, is no multiple of the step, 0.3."),
    (Simplex(40, total=101, prices=[2, 4] * 20, step=1), "times the prices' common divisor, 2"),
    (Simplex(9, smallest_nonzero=0.4, upper=0.45), "at most 0.9 under the upper bounds, and 3 holdings"),
    (Simplex(3, step=0.1, upper=0.34), "With the step, the upper bounds allow a total of only 0.9, not 1."),
    (Simplex(3, step=0.25, smallest_nonzero=0.3, upper=0.45), "With smallest_nonzero and the step, the upper bounds"),
    (Simplex(50, lower=-0.1, upper=0.3, max_nonzero=3), "3 holdings can take at most 0.9"),
    (
        Simplex(4, lower=[0, 0, 0, 0.1], step=0.1, limits=[Limit([1, 1, 0, 0], lower=0.33, upper=0.37)]),
        "all of these: step = 0.1 and the 1st limit.",
    ),
    (Simplex(list("abc"), max_nonzero=1, lower={"a": 0.1, "c": 0.1}), "keep 2 weights from zero: 'a' and 'c'"),
    (Simplex(list("ab"), step=0.25, lower={"a": 0.3}, upper={"a": 0.4}), "No value of 'a' from 0.3 to 0.4"),
    (
        Simplex(6, max_nonzero=2, upper=0.9, limits=[Limit(np.eye(6)[0], upper=0.8, name="idle")] + [
            Limit(np.arange(6) // 2 == k, lower=0.1, name=f"s{k}") for k in range(3)
        ]),
        "all of these: max_nonzero = 2, limit 's0', limit 's1' and limit 's2'.",
    ),
    (Simplex(3, max_nonzero=-1), "max_nonzero must not be negative"),
    (Simplex(3, step=-1), "step must be finite and at least 0"),
    (Simplex(3, step=1e-15), "too fine"),
    (Simplex(3, smallest_nonzero=math.nan), "smallest_nonzero must be"),
    (Sphere(0), "at least one coordinate"),
])
def test_impossible_rules_are_named(space, words):
    with pytest.raises(rmpss.InvalidProblem) as caught:
        rmpss.minimize(pytest.fail, space)
    assert words in str(caught.value)


def test_a_point_too_hard_to_find_is_asked_for():
    rng = np.random.default_rng(0)
    prices, shares = rng.uniform(1, 2, 30), rng.integers(0, 9, 30)
    space = Simplex(30, total=prices @ shares, prices=prices, step=1)
    with pytest.raises(rmpss.InvalidProblem, match=r"one may exist. Give a feasible start \(x0\)") as caught:
        rmpss.minimize(pytest.fail, space)
    assert caught.value.reason == "no_point_found"
    result = rmpss.minimize(np.sum, space, shares, max_evals=50)
    assert (result.x.tolist(), result.status, result.success) == (shares.tolist(), "no_move", False)


@pytest.mark.parametrize("space", [
    Simplex(3, step=0.5), Simplex(3, max_nonzero=2), Simplex(3, smallest_nonzero=0.1), Sphere(3),
])
def test_the_published_method_refuses_these_spaces(space):
    with pytest.raises(rmpss.InvalidProblem, match="Use method 'adaptive'"):
        rmpss.minimize(pytest.fail, space, method="rmpss")


@pytest.mark.parametrize("seed", range(3))
def test_the_least_eigenvalue_on_the_sphere(seed):
    half = np.random.default_rng(seed).normal(size=(30, 30))
    matrix = half + half.T
    fun, spectrum = Watched(lambda x: float(x @ matrix @ x)), np.linalg.eigvalsh(matrix)
    result = rmpss.minimize(fun, Sphere(30), max_evals=3000)
    assert abs(result.fun - spectrum[0]) <= 1e-8 * np.ptp(spectrum)
    assert np.abs(np.linalg.norm(fun.points, axis=1) - 1).max() <= 1e-12


def test_a_start_off_the_sphere_keeps_its_direction():
    with pytest.warns(rmpss.StartWarning, match="its norm is 5"):
        assert rmpss.minimize(sum, Sphere(2), [3, -4], max_evals=1).x == pytest.approx([0.6, -0.8])
