"""The searches for several outputs, on kinds of problem that the constrained track lacks."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog, minimize

import rmpss
from support import flat

M = 8
RNG = np.random.default_rng(0)
GAINS, ROOT, LOSSES = RNG.uniform(0, 1, M), RNG.normal(size=(M, M)), RNG.normal(size=(40, M))
EVEN = np.full(M, 1 / M)


def risk(w):
    return float(np.sum((ROOT @ w) ** 2))


def portfolio(w):
    return {"gain": GAINS @ w, "risk": risk(w)}


def best_gain(cap, **bounds):
    rules = [{"type": "eq", "fun": lambda w: w.sum() - 1}, {"type": "ineq", "fun": lambda w: cap - risk(w)}]
    return -minimize(lambda w: -GAINS @ w, EVEN, bounds=[(bounds.get("lower", 0), bounds.get("upper", 1))] * M,
                     constraints=rules, options={"ftol": 1e-14, "maxiter": 500}).fun


CAP = 0.8 * risk(EVEN)
CAPPED = {"objective": "gain", "subject_to": {"risk": (None, CAP)}}


@pytest.mark.parametrize("bounds", [{}, {"upper": 0.2}, {"lower": -0.2, "upper": 0.5}], ids=str)
def test_the_spaces_own_rules_hold_beside_the_bounds(bounds):
    result = rmpss.maximize(portfolio, rmpss.Simplex(M, **bounds), **CAPPED)
    points = result.evaluations.points
    assert points.min() >= bounds.get("lower", 0) and points.max() <= bounds.get("upper", 1)
    assert result.success and risk(result.x) <= CAP and result.fun == pytest.approx(best_gain(CAP, **bounds), abs=1e-8)
    assert all(risk(step.x) <= CAP for step in result.history)


@pytest.mark.parametrize("gain, unit, shift", [(1e-150, 1e150, 0), (1e150, 1e-150, 0), (1, 1, 1e5)])
def test_units_and_offsets_do_not_matter(gain, unit, shift):
    result = rmpss.maximize(lambda w: {"gain": gain * GAINS @ w + shift, "risk": unit * risk(w) + shift}, M,
                            objective="gain", subject_to={"risk": (None, unit * CAP + shift)}, max_evals=800)
    assert result.outputs["risk"] <= unit * CAP + shift
    assert GAINS @ result.x == pytest.approx(best_gain(CAP), abs=1e-6)


@pytest.mark.parametrize("total", [1, 1e6])
@pytest.mark.parametrize("shares", [(1, 1), (0.9, 1.1)])
def test_an_output_that_restates_the_total_does_no_harm(total, shares):
    call = dict(space=rmpss.Simplex(M, total=total), objective="gain")
    bounds = CAPPED["subject_to"] | {"spent": (shares[0] * total, shares[1] * total)}
    plain = rmpss.maximize(lambda w: portfolio(w / total), **call, subject_to=CAPPED["subject_to"])
    result = rmpss.maximize(lambda w: portfolio(w / total) | {"spent": w.sum()}, **call, subject_to=bounds)
    assert result.success and result.fun == pytest.approx(best_gain(CAP), abs=1e-8) and result.nfev < 1.5 * plain.nfev


def test_a_kinked_objective_and_a_kinked_floor():
    def outputs(w):
        return {"worst": np.max(LOSSES[:20] @ w), "least": np.min(LOSSES[20:] @ w)}

    floor = 0.8 * outputs(EVEN)["least"]
    rows = np.r_[np.c_[LOSSES[:20], -np.ones(20)], np.c_[-LOSSES[20:], np.zeros(20)]]
    best = linprog(np.eye(M + 1)[M], rows, np.r_[np.zeros(20), np.full(20, -floor)], [[1] * M + [0]], [1],
                   [(0, 1)] * M + [(None, None)]).fun
    result = rmpss.minimize(outputs, M, objective="worst", subject_to={"least": (floor, None)}, max_evals=60 * M)
    assert result.outputs["least"] >= floor and result.fun == pytest.approx(best, abs=1e-6)


def test_two_curved_equalities_on_a_box():
    """Problem 39 of Hock and Schittkowski (1981), whose minimum is -1."""
    def outputs(x):
        return {"f": -x[0], "a": x[1] - x[0] ** 3 - x[2] ** 2, "b": x[0] ** 2 - x[1] - x[3] ** 2}

    result = rmpss.minimize(outputs, rmpss.Box([-3] * 4, [3] * 4), [2] * 4, objective="f",
                            subject_to={"a": (0, 0), "b": (0, 0)}, max_evals=600)
    assert result.fun == pytest.approx(-1, abs=1e-5) and max(abs(result.outputs[k]) for k in "ab") <= 1e-6


@pytest.mark.parametrize("bound, start", [(20, None), (np.inf, [10, 10])])
def test_huge_values_far_away_do_not_loosen_an_equality(bound, start):
    result = rmpss.minimize(lambda x: {"f": x @ x, "c": np.exp(min(x[0], 500)) + x[1]}, rmpss.Box([-bound] * 2, bound),
                            start, objective="f", subject_to={"c": (5, 5)})
    assert result.outputs["c"] == pytest.approx(5, abs=1e-3) and result.fun == pytest.approx(2.484, abs=1e-3)


def test_a_product_and_a_sphere():
    """Their problem 71."""
    def outputs(x):
        return {"f": x[0] * x[3] * x[:3].sum() + x[2], "product": x.prod(), "square": x @ x}

    result = rmpss.minimize(outputs, rmpss.Box([1] * 4, [5] * 4), [1, 5, 5, 1], objective="f",
                            subject_to={"product": (25, None), "square": (40, 40)}, max_evals=200)
    assert result.fun == pytest.approx(17.0140173, abs=1e-5) and result.outputs["product"] >= 25


@pytest.mark.parametrize("seed", range(4))
def test_the_better_of_two_islands_is_found_from_the_worse(seed):
    def outputs(x):
        return {"f": x[0], "away": min(np.sum((x - [0.8, 0.1, 0.1]) ** 2), np.sum((x - [0.2, 0.6, 0.2]) ** 2))}

    result = rmpss.minimize(outputs, 3, [0.8, 0.1, 0.1], objective="f", subject_to={"away": (None, 0.01)},
                            max_evals=400, seed=seed)
    assert result.fun == pytest.approx(0.2 - 0.1 * np.sqrt(2 / 3), abs=1e-7)


def test_a_bound_on_a_count_which_has_no_slope():
    def outputs(w):
        return {"gain": GAINS @ w, "bad days": np.sum(LOSSES @ w > 0.3)}

    most = outputs(EVEN)["bad days"]
    result = rmpss.maximize(outputs, M, objective="gain", subject_to={"bad days": (None, most)}, max_evals=3000)
    sample = np.random.default_rng(1).dirichlet(np.ones(M), 3000)
    drawn = [row["gain"] for row in map(outputs, sample) if row["bad days"] <= most]
    assert result.outputs["bad days"] <= most and result.fun > max(drawn)


@pytest.mark.parametrize("failing", ["gain", "risk"])
def test_nan_in_either_output_fails_the_point(failing):
    def outputs(w):
        return portfolio(w) | ({failing: np.nan} if w[GAINS.argmin()] > 0.1 else {})

    result = rmpss.maximize(outputs, M, max_evals=1000, **CAPPED)
    assert result.x[GAINS.argmin()] <= 0.1 and risk(result.x) <= CAP and result.fun >= best_gain(CAP) - 1e-3


@pytest.mark.parametrize("budget", [200, None])
def test_lots_agree_with_brute_force(budget):
    grid = np.array([np.bincount(lots, minlength=M) for lots in itertools.combinations_with_replacement(range(M), 10)])
    best = max(GAINS @ w for w in grid / 10 if risk(w) <= CAP)
    result = rmpss.maximize(portfolio, rmpss.Simplex(M, step=0.1), max_evals=budget, **CAPPED)
    assert result.fun == pytest.approx(best, abs=1e-12)


def test_holdings_beat_a_dense_sample_of_every_choice():
    drawn = np.random.default_rng(2).dirichlet(np.full(3, 0.7), 20_000)

    def best_of(held):
        is_within = np.sum((drawn @ ROOT[:, held].T) ** 2, axis=1) <= 2 * CAP
        return np.max(drawn @ GAINS[list(held)], where=is_within, initial=-np.inf)

    result = rmpss.maximize(portfolio, rmpss.Simplex(M, max_nonzero=3), objective="gain",
                            subject_to={"risk": (None, 2 * CAP)}, max_evals=1500)
    assert result.success and 0 <= result.fun - max(map(best_of, itertools.combinations(range(M), 3))) <= 0.005


@pytest.mark.parametrize("m", [100, pytest.param(400, marks=pytest.mark.slow)])
def test_many_weights(m):
    gains = np.random.default_rng(1).uniform(0.9, 1.1, m)
    result = rmpss.maximize(lambda w: {"gain": w @ gains, "spread": np.sum(w * w, axis=1)}, m, vectorized=True,
                            objective="gain", subject_to={"spread": (None, 1.2 / m)}, max_evals=30 * m)
    best = gains.mean() + np.sqrt(0.2) * gains.std()
    assert result.outputs["spread"] <= 1.2 / m and best - result.fun <= 1e-3 * (best - gains.mean())


@pytest.mark.parametrize("settings", [{"max_evals": 50}, {"max_evals": 80, "batch_size": 8}], ids=str)
def test_few_evaluations_end_within_the_bounds(settings):
    result = rmpss.maximize(portfolio, M, **CAPPED, **settings)
    assert risk(result.x) <= CAP and result.fun >= best_gain(CAP) - 0.01


@pytest.mark.parametrize("seed", range(3))
def test_under_noise_the_bound_holds_for_the_estimate(seed):
    rng = np.random.default_rng(seed)
    result = rmpss.maximize(lambda w: {"gain": GAINS @ w + rng.normal(0, 0.005), "risk": risk(w) + rng.normal(0, 0.02)},
                            M, noise=True, max_evals=160, **CAPPED)
    assert result.outputs["risk"] <= CAP and risk(result.x) <= CAP + 0.03 and result.outputs["gain"] == result.fun
    assert GAINS @ result.x >= best_gain(CAP) - 0.03 and abs(result.fun - GAINS @ result.x) <= 4 * result.fun_error


def test_a_target_waits_for_a_point_within_the_bounds():
    result = rmpss.maximize(portfolio, M, target=GAINS @ EVEN - 0.1, **CAPPED)
    assert result.status == "target" and result.nfev > 1 and risk(result.x) <= CAP


def test_bounds_that_conflict_are_both_named():
    result = rmpss.minimize(lambda w: {"f": w[2], "a": w[0] ** 2, "b": w[1] ** 2}, 3, objective="f",
                            subject_to={"a": (0.6, None), "b": (0.6, None), "f": (None, 2)})
    assert result.status == "infeasible" and "'f'" not in result.message and "below its bound of 0.6" in result.message


def test_a_broken_frontier_has_all_its_pieces_and_nothing_between():
    def height(t):
        return 1 - t + 0.15 * np.sin(6 * np.pi * t)

    def outputs(x):
        waste = np.sum((x["mix"] - [0.5, 0.3, 0.2]) ** 2)
        return {"a": x["heat"][0] + waste, "b": height(x["heat"][0]) + waste}

    front = rmpss.frontier(outputs, {"mix": 3, "heat": rmpss.Box([0], [1])}, minimize=["a", "b"], count=25)
    a, b, t = front.outputs["a"], front.outputs["b"], np.linspace(0, 1, 10001)
    assert np.all(b <= np.interp(a, t, np.minimum.accumulate(height(t))) + 0.01)
    assert np.all(np.histogram(a, [-1, 0.33, 0.66, 1])[0] >= 4) and np.all(np.diff(b) < 0)


def test_a_frontier_that_is_flat_at_one_end_has_no_hole_there():
    def outputs(x):
        waste = np.sum((x[1:] - (1 - x[0]) * np.array([0.5, 0.3, 0.2, 0])) ** 2)
        return {"a": x[0] + waste, "b": 1 - x[0] ** 2 + waste}

    front = rmpss.frontier(outputs, 5, minimize=["a", "b"], count=20, max_evals=1500)
    a, b = front.outputs["a"], front.outputs["b"]
    assert np.abs(b - (1 - a * a)).max() <= 1e-3 and np.diff(np.r_[0, a, 1]).max() <= 0.15


def test_a_frontier_of_three_covers_its_triangle_within_a_bound():
    def outputs(x):
        return {name: np.sum((x - corner) ** 2) for name, corner in zip("abc", np.eye(5))} | {"first": x[0]}

    front = rmpss.frontier(outputs, 5, minimize=list("abc"), subject_to={"first": (None, 0.7)}, count=30)
    points = np.array([flat(x) for x in front.points])
    drawn = [x for x in np.random.default_rng(1).dirichlet(np.ones(3), 200) if x[0] <= 0.7]
    assert len(points) == 30 and points[points[:, 0] < 0.69, 3:].max() <= 0.01 and points[:, 0].max() <= 0.7
    assert max(np.linalg.norm(points[:, :3] - x, axis=1).min() for x in drawn) <= 0.25


def test_a_small_grids_frontier_is_exact():
    front = rmpss.frontier(portfolio, rmpss.Simplex(M, step=0.25), minimize=["risk"], maximize=["gain"])
    rows = [(risk(w), GAINS @ w) for w in front.evaluations.points]
    unbeaten = sorted(row for row in rows if not any(r < row[0] and g >= row[1] for r, g in rows))
    assert front.status == "exhausted" and list(zip(front.outputs["risk"], front.outputs["gain"])) == unbeaten


def test_outputs_that_agree_have_a_frontier_of_one_point():
    front = rmpss.frontier(lambda w: {"a": risk(w), "b": 2 * risk(w)}, M, minimize=["a", "b"])
    assert len(front.points) == 1 and front.outputs["a"][0] == pytest.approx(rmpss.minimize(risk, M).fun, abs=1e-9)
