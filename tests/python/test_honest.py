"""Kinds of problem on which a search can stop short and claim success. All data is made up."""

import itertools

import numpy as np
import pytest
from scipy.optimize import nnls

import rmpss
from convex import families
from convex.outcome import SOLVED, solve
from user_cases import covariance


def least_on_simplex(root, wanted, total):
    """The non-negative x with this total that brings root @ x nearest to what is wanted."""
    x = nnls(np.r_[root, np.full((1, root.shape[1]), 1e4)], np.r_[wanted, 1e4 * total])[0]
    return x * total / x.sum()


def rebalance(seed, m, fee):
    """A tracking error, the holdings, and the least of that plus a fee per trade, by trying every set of trades."""
    rng = np.random.default_rng(seed)
    root, wanted, held = np.linalg.cholesky(covariance(seed, m)).T, rng.dirichlet(np.ones(m)), rng.dirichlet([4] * m)
    root /= np.linalg.norm(root @ (held - wanted))

    def error(w):
        return np.sum((root @ (w - wanted)) ** 2)

    best = error(held)
    for count in itertools.takewhile(lambda count: fee * count < best, range(2, m + 1)):
        for traded in map(list, itertools.combinations(range(m), count)):
            w = held.copy()
            w[traded] = 0
            w[traded] = least_on_simplex(root[:, traded], root @ (wanted - w), held[traded].sum())
            best = min(best, error(w) + fee * count)
    return error, held, best


@pytest.mark.parametrize("seed, m, fee, unnoticed", [
    (0, 10, 0.03, 1e-9), (1, 10, 0.1, 0), (2, 12, 0.003, 1e-9), (3, 6, 0.02, 1e-7), (4, 8, 0.7, 1e-9),
    (5, 14, 0.05, 1e-12), (6, 10, 0.003, 1e-6),
])
def test_a_fee_per_trade_finds_the_best_set_of_trades(seed, m, fee, unnoticed):
    error, held, best = rebalance(seed, m, fee)
    result = rmpss.minimize(lambda w: error(w) + fee * np.sum(np.abs(w - held) > unnoticed), m, held)
    assert result.success and result.fun == pytest.approx(best, abs=1e-5)


def test_fees_in_money_with_caps_beside_another_block():
    error, held, best = rebalance(6, 8, 0.04)

    def cost(x):
        trades = np.sum(np.abs(x["money"] - 5e5 * held) > 0.01)
        return 1e4 * error(x["money"] / 5e5) + 400 * trades + (x["dial"][0] - 2) ** 2

    space = {"money": rmpss.Simplex(8, total=5e5, upper=4.5e5), "dial": rmpss.Box([0], [5])}
    assert rmpss.minimize(cost, space, {"money": 5e5 * held, "dial": [4]}).fun == pytest.approx(1e4 * best, abs=0.05)


def test_a_fee_for_each_dial_that_is_turned():
    now, wanted = np.linspace(0.2, 0.8, 12), np.random.default_rng(0).uniform(0, 1, 12)
    box = rmpss.Box([0] * 12, [1] * 12)
    result = rmpss.minimize(lambda x: np.sum((x - wanted) ** 2 + 0.1 * (np.abs(x - now) > 1e-9)), box, now)
    assert result.fun == pytest.approx(np.minimum((now - wanted) ** 2, 0.1).sum(), abs=1e-8)


@pytest.mark.parametrize("far, bound, budget", [(5, np.inf, None), (50, 1e4, None), (3, 4, 350)])
def test_fees_are_found_whatever_the_bounds_and_the_budget(far, bound, budget):
    wanted = np.array([far, 1.1, 0.9, 1.2, -0.4 * far, 1.05])
    seeds = range(15 if budget else 1)  # A budget this small is enough on about seven seeds in ten.
    found = [rmpss.minimize(lambda x: np.sum((x - wanted) ** 2 + 0.1 * (np.abs(x - 1) > 1e-9)),
                            rmpss.Box([-bound] * 6, bound), np.ones(6), max_evals=budget, seed=seed).fun
             for seed in seeds]
    assert np.median(found) == pytest.approx(np.minimum((1 - wanted) ** 2, 0.1).sum(), abs=1e-6)


def test_a_plane_taken_on_a_kink_proves_nothing():
    outcome = solve(families.turnover_penalty(np.random.default_rng([101, 50, 1, *b"turnover_penalty"]), 50))
    assert outcome.left <= SOLVED


@pytest.mark.parametrize("coarsen", [lambda value: round(value, 6), np.float32])
def test_a_kink_in_coarse_values_is_followed(coarsen):
    rng = np.random.default_rng(2)
    rows, best = rng.normal(size=(60, 20)), rng.dirichlet(np.ones(20))
    result = rmpss.minimize(lambda w: coarsen(1 + np.abs(rows @ (w - best)).max()), 20)
    assert result.fun < 1.001 and "at a kink, to a thousand such steps" in result.message


@pytest.mark.parametrize("family, m", [
    *((family, 8) for members in families.FAMILIES.values() for family in members),
    (families.turnover_penalty, 60), (families.trading_costs, 200), (families.curved_edge, 15),
], ids=lambda value: getattr(value, "__name__", value))
def test_a_convex_problem_is_solved_and_says_so(family, m):
    outcome = solve(family(np.random.default_rng(m), m))
    assert outcome.left <= SOLVED and outcome.success


def test_trading_costs_beside_another_kink_among_two_hundred_weights():
    problem = families.turnover_penalty(np.random.default_rng([102, 200, 0, *b"turnover_penalty"]), 200)
    least = problem.fun(problem.best)
    target = least + 1e-4 * (problem.fun(problem.start) - least)
    result = rmpss.minimize(problem.fun, 200, problem.start, vectorized=True, max_evals=150 * 200, target=target)
    assert result.status == "target"


def test_kinks_among_four_hundred_weights():
    problem = families.absolute_error(np.random.default_rng(0), 400)
    least = problem.fun(problem.best)
    target = least + 1e-5 * (problem.fun(problem.start) - least)
    assert rmpss.minimize(problem.fun, 400, vectorized=True, max_evals=100 * 400, target=target).status == "target"


def cube(size):
    return rmpss.Box([-2] * size, [2] * size)


@pytest.mark.parametrize("failure", [np.nan, np.inf, 1e10])
def test_a_ball_of_safe_ground_in_a_box(failure):
    slope = np.arange(1.0, 7)
    result = rmpss.minimize(lambda x: slope @ x if x @ x <= 1 else failure, cube(6), np.zeros(6))
    assert result.success and result.fun == pytest.approx(-np.linalg.norm(slope), abs=1e-6)


def test_an_edge_that_bends_away():
    scales, wanted = np.array([1.0, 2, 3, 4]), np.array([0.1, 0, 0, 0])
    result = rmpss.minimize(lambda x: scales @ (x - wanted) ** 2 if x @ x >= 1 else np.nan, cube(4), [1] * 4)
    assert result.success and result.fun == pytest.approx(0.81, abs=1e-6)


def test_a_kink_on_a_curved_edge():
    result = rmpss.minimize(lambda x: np.max(x) if x @ x <= 1 else np.nan, cube(5), [0.1, 0.2, 0, 0, 0.3])
    assert result.success and result.fun == pytest.approx(-np.sqrt(0.2), abs=1e-6)


def test_a_kink_among_too_many_weights_is_a_stall():
    def worst(x):
        return np.max(np.abs(x[:, :2] - 0.3), axis=1)

    result = rmpss.minimize(worst, rmpss.Box([0] * 601, [1] * 601), vectorized=True)
    assert (result.status, result.success) == ("stalled", False) and "better point may well exist" in result.message


def test_a_narrow_well_that_was_missed_is_not_denied():
    wide, narrow = np.random.default_rng(5).dirichlet(np.ones(12), 2)
    result = rmpss.minimize(lambda w: np.sum((w - wide) ** 2) - 2 * np.exp(-1e5 * np.sum((w - narrow) ** 2)), 12)
    assert result.status == "converged" and "global" not in result.message and "rule out a narrow one" in result.message


def test_the_verdict_counts_the_searches_that_agree():
    def counts(fun):
        words = rmpss.minimize(fun, 4).message.split("Of ")[1].split()
        return int(words[0]), int(words[3])

    searches, agreeing = counts(lambda w: np.sum((w - [0.4, 0.3, 0.2, 0.1]) ** 2))
    assert searches == agreeing > 1
    searches, agreeing = counts(lambda w: -np.sum([1, 1.1, 1.2, 1.3] * w * w))
    assert searches > 2 * agreeing > 0
