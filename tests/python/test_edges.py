"""Answers that lie at a jump, at the edge of what works, or on an equality. All data is made up."""

import itertools

import numpy as np
import pytest
from scipy.optimize import minimize

import rmpss


def least(fun, size, at_least_zero=(), caps=None):
    """The minimum of a smooth convex problem on the unit simplex, worked out without rmpss."""
    rules = [{"type": "ineq", "fun": rule} for rule in at_least_zero] + [{"type": "eq", "fun": lambda w: w.sum() - 1}]
    return minimize(fun, np.full(size, 1 / size), method="SLSQP", jac="3-point", constraints=rules,
                    bounds=[(0, cap) for cap in caps or [1] * size], options={"ftol": 1e-15, "maxiter": 2000})


@pytest.mark.parametrize("size, floor, settings", [
    (4, None, {"max_evals": 3000}), (4, None, {"method": "local"}), (6, 0.2, {"max_evals": 4000}),
])
def test_a_yes_or_no_output_is_followed_to_its_edge(size, floor, settings):
    peak = np.linspace(4, 1, size) / (2.5 * size)

    def strength(x):
        return 20 + 60 * np.exp(-4 * np.sum((x - peak) ** 2))

    def margin(x):
        return 1.2 / size - x[0] - x[1] ** 2 / 2

    def gloss(x):
        return x[-1] ** 2 + x[-2]

    result = rmpss.maximize(lambda x: {"strength": strength(x), "cures": bool(margin(x) > 0), "gloss": gloss(x)}, size,
                            objective="strength", subject_to={"cures": (1, None), "gloss": (floor or 0, None)},
                            **settings)
    best = -least(lambda x: -strength(x), size, [margin, lambda x: gloss(x) - (floor or 0)]).fun
    assert result.success and margin(result.x) > 0 and result.fun == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("seed, size", [(0, 4), (1, 4), (2, 6)])
def test_a_frontier_reaches_the_edge_of_what_works(seed, size):
    ends = np.full((2, size), 0.3 / (size - 1))
    ends[0, 0] = ends[1, -1] = 0.7

    def outputs(x):
        film = 1 - 3 * np.sum((x - ends[0]) ** 2)
        return {"film": film, "haze": np.sum((x - ends[1]) ** 2) if film > 0 else np.nan}

    front = rmpss.frontier(outputs, size, maximize=["film"], minimize=["haze"], count=10, max_evals=6000, seed=seed)
    clearest = (np.linalg.norm(ends[0] - ends[1]) - np.sqrt(1 / 3)) ** 2
    assert front.status == "converged" and min(front.outputs["haze"]) == pytest.approx(clearest, abs=1e-6)


@pytest.mark.parametrize("seed, size", [(0, 25), (2, 18)])
def test_large_holdings_share_a_cap(seed, size):
    """No holding may pass 10%, and those over 5% may come to 40% together. An even start of 18 breaks that."""
    rng = np.random.default_rng(seed)
    beta, factors, own = rng.normal(1, 0.3, size), rng.normal(0, 0.05, (size, 3)), rng.uniform(0.15, 0.4, size)
    risk, gain = 0.02 * np.outer(beta, beta) + factors @ factors.T + np.diag(own**2), rng.normal(0.08, 0.03, size)

    def loss(w):
        return w @ risk @ w - gain @ w

    large = np.argsort(least(loss, size).x)[-4:]
    good = least(loss, size, caps=[0.1 if i in large else 0.05 for i in range(size)]).fun
    result = rmpss.minimize(lambda w: {"loss": loss(w), "large": w[w > 0.05 + 1e-9].sum()},
                            rmpss.Simplex(size, upper=0.1), objective="loss",
                            subject_to={"large": (None, 0.4 + 1e-9)}, max_evals=6000)
    assert result.outputs["large"] <= 0.4 + 1e-9 and result.fun <= good + 1e-7


@pytest.mark.parametrize("seed, size", [(0, 8), (4, 8), (8, 12)])
def test_few_trades_restore_an_allocation(seed, size):
    """Mixed funds have drifted from their targets for three classes. Each trade costs 10, and three are enough."""
    rng = np.random.default_rng(seed)
    classes, held = rng.dirichlet(np.full(3, 0.6), size).T, rng.uniform(500, 3000, size).round()
    wanted = held.sum() * np.array([0.4, 0.35, 0.25])

    def cost(x):
        return 10 * np.sum(np.abs(x - held) > 0.01) + 0.001 * np.abs(x - held).sum()

    ways = [held + np.eye(size)[:, traded] @ np.linalg.solve(classes[:, traded], wanted - classes @ held)
            for traded in itertools.combinations(range(size), 3)]
    limits = [rmpss.Limit(row, lower=amount, upper=amount) for row, amount in zip(classes, wanted)]
    space = rmpss.Simplex(size, total=held.sum(), limits=[*limits, rmpss.Turnover(held, 2 * held.sum())])
    result = rmpss.minimize(cost, space, max_evals=3000)
    assert result.fun == pytest.approx(min(cost(x) for x in ways if x.min() >= 0), abs=1e-6)
    assert result.success and "may well" not in result.message


@pytest.mark.parametrize("seed, lower, budget", [(1, -0.3, 3000), (3, -1, 3000), (8, 0, 390), (6, 0, 250)])
def test_a_fee_on_any_change_at_all_is_solved_or_no_success(seed, lower, budget):
    rng = np.random.default_rng(seed)
    held, wanted = rng.dirichlet([4] * 6), rng.dirichlet([2] * 6)
    held[:2] += [-0.25, 0.25] if lower else 0
    fee = 0.08 * np.sum((held - wanted) ** 2)

    def cost(x):
        return np.sum((x - wanted) ** 2) + fee * np.sum(x != held)

    ways = [np.where(traded, wanted + np.mean((held - wanted)[traded]), held)
            for traded in map(np.array, itertools.product([False, True], repeat=6)) if traded.any()]
    result = rmpss.minimize(cost, rmpss.Simplex(6, lower=lower), held, max_evals=budget)
    is_solved = result.fun <= min(cost(x) for x in [held, *ways] if x.min() >= lower) + 1e-8
    assert is_solved or budget < 400 and not result.success


def test_one_descent_is_not_fooled_by_a_kink_in_single_precision():
    rng = np.random.default_rng(3)
    rows, best = rng.normal(size=(90, 30)), rng.dirichlet(np.ones(30))
    result = rmpss.minimize(lambda w: np.float32(1 + np.abs((w - best) @ rows.T).max(axis=1)), 30, method="local",
                            vectorized=True)
    assert result.fun < 1.001 or result.status == "stalled"


@pytest.mark.parametrize("options", [{}, {"method": "local"}, {"max_evals": 500}])
def test_nonlinear_equalities_are_restored(options):
    """Problem 74 of Hock and Schittkowski (1981)."""
    def balances(x):
        angles = np.array([[-x[2], -x[3]], [x[2], x[2] - x[3]], [x[3], x[3] - x[2]]])
        return 1000 * np.sin(angles - 0.25).sum(axis=1) + [894.8 - x[0], 894.8 - x[1], 1294.8]

    rules = [{"type": "eq", "fun": balances}, {"type": "ineq", "fun": lambda x: 0.55 + np.diff(x[[2, 3, 2]])}]
    found = minimize(lambda x: 3 * x[0] + 1e-6 * x[0] ** 3 + 2 * x[1] + 2e-6 / 3 * x[1] ** 3, np.zeros(4),
                     method=rmpss.scipy_method, bounds=[(0, 1200)] * 2 + [(-0.55, 0.55)] * 2, constraints=rules,
                     options=options)
    assert found.success and np.abs(balances(found.x)).max() < 1e-8
    assert found.fun == pytest.approx(5126.49811, abs=1e-5)
