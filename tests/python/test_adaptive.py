"""The default search: its score, real data, and how it ends."""

import math
from dataclasses import replace

import meter
import more_problems
import numpy as np
import problems
import pytest
from paper import functions
from solvers import SOLVERS

import rmpss
import user_cases
from support import CENTRE, Watched, bowl


@pytest.mark.parametrize("case", user_cases.CASES)
def test_what_users_of_other_optimisers_reported(case):
    case()


@pytest.mark.parametrize("families, sizes, floors", [
    (problems.FAMILIES, (6, 20), [85, 93]),
    (more_problems.FAMILIES, (12,), [65, 78]),
], ids=["main", "more"])
def test_the_score_on_a_quick_subset(families, sizes, floors):
    quick = [replace(problem, budgets=problem.budgets[:2]) for problem in problems.suite(7, families, sizes)]
    found = np.mean([meter.measure(SOLVERS["adaptive"], problem).scores for problem in quick], axis=0)
    assert all(found >= floors), found


SMOOTH = [("portfolio", f"port{k}") for k in range(1, 6)]
SMOOTH += [("synthetic_control", name) for name in ("prop99", "basque", "germany")]


@pytest.mark.parametrize("family, name", SMOOTH)
def test_smooth_real_problems_are_solved_early_and_end_by_themselves(real_data, family, name):
    problem = getattr(real_data, family)(name)
    result = problem.solve()
    early = [step for step in result.history if step.nfev <= 100 * problem.weights][-1]
    assert problem.relative_error(early) <= 1e-8
    assert result.status == "converged" and result.nfev <= 1000 * problem.weights


@pytest.mark.parametrize("name", ["industry10", "industry30"])
def test_the_least_tail_loss_of_real_returns(real_data, name):
    problem = real_data.tail_loss(name)
    assert problem.relative_error(problem.solve(max_evals=100 * problem.weights)) <= 1e-6


@pytest.mark.parametrize("family, arguments", [
    ("clique", ["hamming6-4"]), ("clique", ["johnson8-4-4"]), ("clique", ["MANN_a9"]), ("markov", []), ("faithful", []),
])
def test_real_problems_with_many_optima(real_data, family, arguments):
    problem = getattr(real_data, family)(*arguments)
    assert problem.solve(max_evals=2000 * problem.weights, target=problem.optimum - 1e-5).status == "target"


@pytest.mark.parametrize("name, m, minimum", [
    ("two_gaussians", 2, -8 / (0.2 * math.pi)), ("easom", 3, -1), ("sines", 3, -2), ("fourth_powers", 5, -5),
])
def test_the_papers_small_examples_succeed_from_every_start(name, m, minimum):
    starts = np.random.default_rng(m).dirichlet(np.ones(m), 100)
    results = [rmpss.minimize(getattr(functions, name), m, x0, target=minimum + 1e-2) for x0 in starts]
    assert [result.status for result in results] == ["target"] * 100


@pytest.mark.parametrize("family, share", [
    ("five_digits", 1e-3), ("single_precision", 1e-6), ("large_offset", 1e-6), ("crashes", 1e-8), ("cliff", 1e-5),
])
def test_faulty_functions(family, share):
    [problem] = problems.suite(1, {"": [getattr(more_problems, family)]}, (10,))
    result = rmpss.minimize(problem.fun, 10, problem.start, max_evals=1500)
    assert result.fun - problem.minimum <= share * (problem.fun(problem.start) - problem.minimum)


@pytest.mark.parametrize("penalty", [1e10, 1e300, np.finfo(float).max])
def test_a_penalty_is_no_worse_than_a_failure(penalty):
    result = rmpss.minimize(lambda w: penalty if w[0] > 0.05 else bowl(w), 4, max_evals=1000)
    assert result.fun == pytest.approx(0.05**2 * 4 / 3, rel=1e-4)


@pytest.mark.parametrize("fun, words", [
    (bowl, "No second optimum was seen"),
    (lambda w: bowl(w) - np.cos(40 * w).sum(), "several local optima"),
    (lambda w: round(bowl(w) + 1, 4), "move in steps"),
    (lambda w: math.nan if w[0] + w[1] ** 2 > 0.1 else bowl(w), "no direction from here helps"),
    (lambda w: 1.0, "the same value at all"),
])
def test_without_a_budget_it_stops_and_says_how_far_to_trust_the_answer(fun, words):
    result = rmpss.minimize(fun, 4)
    assert (result.status, result.success) == ("converged", True) and words in result.message


@pytest.mark.parametrize("tilt, per_weight", [(0.01, range(1000, 2000)), (3, range(400, 1000))])
def test_it_checks_for_longer_where_basins_are_nearly_as_deep(tilt, per_weight):
    result = rmpss.minimize(lambda w: -(w**4) @ (1 + tilt * np.arange(6)), 6, vectorized=True)
    assert result.x.argmax() == 5 and result.nfev // 6 in per_weight


@pytest.mark.parametrize("fun", [bowl, lambda w: 0.0, lambda w: math.nan, lambda w: w[0]])
def test_a_budget_is_used_up(fun):
    assert rmpss.minimize(fun, 4, max_evals=3000).nfev == 3000


def test_a_product_of_probabilities_that_spans_300_orders_of_magnitude():
    result = rmpss.maximize(lambda w: np.prod(w ** (500 * CENTRE)), 4, [0.7, 0.1, 0.1, 0.1])
    assert result.x == pytest.approx(CENTRE, abs=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_very_wide_bounds_do_not_hide_the_minimum(seed):
    def valley(x):
        return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2

    assert rmpss.minimize(valley, rmpss.Box(-1e6, [1e6] * 2), [-1.2, 1], seed=seed).fun < 1e-4
    assert rmpss.minimize(bowl, rmpss.Box(-1e9, [1e9] * 4), seed=seed).fun < 1e-6
    assert rmpss.minimize(bowl, rmpss.Simplex(4, lower=-1e7, upper=1e7), seed=seed).fun < 1e-6
    assert rmpss.minimize(bowl, rmpss.Simplex(4, total=1e12, at_most=True, upper=1), seed=seed).fun < 1e-12


def test_a_stall_at_a_kink_among_too_many_weights_is_no_success():
    rng = np.random.default_rng(0)
    best, rows = rng.dirichlet(np.ones(320)), rng.normal(size=(320, 3))

    def fun(w):
        return np.sum((w - best) ** 2, axis=1) + np.abs((w - best) @ rows).sum(axis=1)

    result = rmpss.minimize(fun, 320, vectorized=True, max_evals=20_000)
    assert result.fun < 1e-8 or not result.success


def test_a_budget_larger_than_the_doubles_in_a_space_still_ends():
    assert rmpss.minimize(np.sum, rmpss.Box([1], [1 + 1e-15]), max_evals=1000).nfev <= 6


def test_an_ample_budget_goes_on_from_a_smaller_one():
    short, long = Watched(), Watched()
    rmpss.minimize(short, 4, max_evals=300)
    rmpss.minimize(long, 4, max_evals=900)
    assert np.array_equal(short.points, long.points[:300])


def test_the_seed_changes_the_points():
    first, second = Watched(), Watched()
    rmpss.minimize(first, 4, max_evals=20, seed=1)
    rmpss.minimize(second, 4, max_evals=20, seed=2**64 - 1)
    assert not np.array_equal(first.points, second.points)


def test_a_thousand_weights():
    rng = np.random.default_rng(0)
    best, scales = rng.dirichlet(np.ones(1000)), rng.uniform(1, 10, 1000)
    target = 1e-8 * (1e-3 - best) ** 2 @ scales
    result = rmpss.minimize(lambda w: (w - best) ** 2 @ scales, 1000, vectorized=True, target=target, max_evals=40_000)
    assert result.status == "target"
