"""Kinds of problem from public reports in which the function has several outputs. Only the frontier's data is real."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pytest
from scipy.optimize import linprog, minimize

import rmpss
from user_cases import Array, Weights, covariance, expect

COV, GAINS, START = covariance(2, 15), np.random.RandomState(2).uniform(0.02, 0.12, 15), np.full(15, 1 / 15)
CAP = 0.9 * float(np.sqrt(START @ COV @ START))  # so the start breaks it


def least(fun: Callable[[Array], float], at_least_zero: Sequence[Callable[[Array], float]] = ()) -> float:
    """The minimum of a smooth convex problem on the unit simplex, worked out without rmpss."""
    rules = [{"type": "ineq", "fun": rule} for rule in at_least_zero] + [{"type": "eq", "fun": lambda w: w.sum() - 1}]
    settings = {"bounds": [(0, None)] * len(START), "options": {"ftol": 1e-15, "maxiter": 2000}}
    found = minimize(fun, START, method="SLSQP", jac="3-point", constraints=rules, **settings)
    assert all(rule(found.x) > -1e-8 for rule in at_least_zero), "the reference is infeasible"
    return float(found.fun)


def close(got: float, best: float, start: float, share: float) -> None:
    """Fails unless all but a share of the gap between the start and the best is closed."""
    left = (got - best) / (start - best)
    assert abs(left) <= share, f"got {got:.10g}, the best is {best:.10g}: {left:.2g} of the gap is left, over {share:g}"


def volatility(w: Array) -> float:
    return float(np.sqrt(w @ COV @ w))


def best_gain() -> float:
    return -least(lambda w: -GAINS @ w, [lambda w: 1 - volatility(w) / CAP])


@pytest.mark.parametrize("unit, lower", [(1.0, None), (1e9, None), (1e-9, None), (1.0, CAP)])
def test_volatility_cap_in_any_units(unit: float, lower: float | None) -> None:
    """The most return for a given risk (PyPortfolio/PyPortfolioOpt#116), as a cap and as a target."""

    def outputs(w: Array) -> dict[str, float]:
        Weights(15).check(w[None])
        return {"gain": GAINS @ w, "risk": unit * volatility(w), "largest": w.max()}

    result = rmpss.maximize(outputs, 15, objective="gain", subject_to={"risk": (lower, unit * CAP)}, max_evals=1500)
    assert result.success and result.outputs == outputs(result.x), result
    assert result.outputs["risk"] <= unit * CAP * (1 if lower is None else 1 + 1e-7)
    close(result.fun, best_gain(), GAINS @ START, 1e-5)


def test_constraints_written_for_slsqp() -> None:
    """A volatility cap, and a share of a group that is written as a ratio."""
    rules = [{"type": "eq", "fun": lambda w: w.sum() - 1}, {"type": "ineq", "fun": lambda w: CAP - volatility(w)},
             {"type": "ineq", "fun": lambda w: w[0] / (w[:5].sum() + 1e-12) - 0.4}]
    best = least(lambda w: -GAINS @ w, [lambda w: 1 - volatility(w) / CAP, lambda w: w[0] - 0.4 * w[:5].sum()])
    found = minimize(lambda w: -GAINS @ w, START, method=rmpss.scipy_method, bounds=[(0, 1)] * 15,
                     constraints=rules)
    assert found.success, found.message
    close(found.fun, best, -GAINS @ START, 1e-4)


def test_drawdown_cap() -> None:
    """The most return with a limit on the worst fall from a peak (kernc/backtesting.py#978), which is kinked."""
    paths = np.cumsum(np.random.RandomState(7).multivariate_normal(GAINS[:8] / 52, COV[:8, :8] / 52, 156), axis=0)

    def outputs(w: Array) -> dict[str, float]:
        wealth = np.r_[0, paths @ w]
        return {"gain": wealth[-1], "fall": np.max(np.maximum.accumulate(wealth) - wealth)}

    start = np.full(8, 1 / 8)
    cap, rows = 0.9 * outputs(start)["fall"], np.r_[np.zeros((1, 8)), paths]
    falls = np.array([rows[s] - rows[t] for t in range(len(rows)) for s in range(t)])
    best = -linprog(-paths[-1], A_ub=falls, b_ub=np.full(len(falls), cap), A_eq=np.ones((1, 8)), b_eq=[1]).fun
    result = rmpss.maximize(outputs, 8, objective="gain", subject_to={"fall": (None, cap)}, max_evals=1600)
    assert outputs(result.x)["fall"] <= cap
    close(result.fun, best, outputs(start)["gain"], 1e-4)


def test_impossible_specification_is_named() -> None:
    """A risk level below the least possible (PyPortfolio/PyPortfolioOpt#156)."""
    result = rmpss.maximize(lambda w: {"gain": GAINS @ w, "risk": volatility(w), "largest": w.max()}, 15,
                            objective="gain", subject_to={"risk": (None, 0.01), "largest": (None, 0.9)})
    assert result.status == "infeasible" and not result.success
    assert "risk" in result.message and "largest" not in result.message, result.message
    expect(result.outputs["risk"], least(volatility), within=1e-5)


def test_published_frontier(real_data: Any) -> None:
    """OR-Library's efficient frontier of 31 Hang Seng stocks."""
    means, cov = real_data.means("port1"), real_data.covariance("port1")
    known_gain, known_risk = np.loadtxt(real_data.data_file("orlib_portfolio", "portef1.txt"))[::-1].T
    front = rmpss.frontier(lambda w: {"gain": means @ w, "risk": w @ cov @ w}, 31, minimize=["risk"], maximize=["gain"],
                           count=50, max_evals=200 * 31)
    points = np.array(front.points)
    Weights(31).check(points)
    gain, risk = points @ means, np.einsum("ij,jk,ik->i", points, cov, points)
    expect(front.outputs["gain"], gain, within=1e-12)
    # The curve is convex, so it lies under the chords between its published points.
    assert np.all(risk <= 1.001 * np.interp(gain, known_gain, known_risk)), "a point lies above the published frontier"
    gaps = np.diff(np.r_[known_gain[0], np.sort(gain), known_gain[-1]]) / np.ptp(known_gain)
    assert gaps.max() <= 0.1, f"a gap of {gaps.max():.0%} of the range"


def test_concave_frontier() -> None:
    """A weighted sum of these outputs finds only the two ends."""
    ideal = np.array([0.5, 0.3, 0.2, 0.0])

    def outputs(x: dict[str, Array]) -> dict[str, float]:
        t, waste = x["heat"][0], np.sum((x["recipe"] - ideal) ** 2)
        return {"cost": t + waste, "defects": 1 - t * t + waste}

    space = {"recipe": 4, "heat": rmpss.Box([0], [1])}
    front = rmpss.frontier(outputs, space, minimize=["cost", "defects"], count=20, max_evals=1500)
    cost, defects = np.array(front.outputs["cost"]), np.array(front.outputs["defects"])
    expect(defects, 1 - cost**2, within=1e-3)
    assert np.diff(np.r_[0, np.sort(cost), 1]).max() <= 0.2
