"""Prints how often, and how soon, the default search finds optima that can be enumerated."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import linprog

import rmpss
from problems import factor_returns

EVALS_PER_WEIGHT = 2000


@dataclass(frozen=True)
class Enumerable:
    fun: Callable[[Any], Any]  # Takes one row per point.
    m: int
    rules: dict[str, Any]
    minimum: float

    def solve(self, fun: Callable[[Any], Any] | None = None) -> rmpss.Result:
        space, target = rmpss.Simplex(self.m, **self.rules), self.minimum + 1e-7 * abs(self.minimum)
        budget = EVALS_PER_WEIGHT * self.m
        return rmpss.minimize(fun or self.fun, space, vectorized=True, target=target, max_evals=budget)


def least_variance(covariance: Any, most: int, floor: float = 0.0) -> float:
    """Solves the equality-constrained problem on every set of holdings, with every subset of them on the floor."""
    best = np.inf
    for count in range(1, most + 1):
        sets = np.array(list(itertools.combinations(range(len(covariance)), count)))
        matrices = covariance[sets[:, :, None], sets[:, None, :]]
        for flags in itertools.product([False, True] if floor else [False], repeat=count):
            free = ~np.array(flags)
            if free.any():
                weights = np.tile(floor * ~free, (len(sets), 1))
                inverse = np.linalg.inv(matrices[:, free][:, :, free])
                base = -np.einsum("sij,sj->si", inverse, (matrices @ weights[0])[:, free])
                tilt = inverse.sum(axis=2)
                rest = 1 - weights[0].sum() - base.sum(axis=1)
                weights[:, free] = base + tilt * (rest / tilt.sum(axis=1))[:, None]
                values = np.einsum("si,sij,sj->s", weights, matrices, weights)
                best = min(best, values[weights.min(axis=1) >= floor].min(initial=np.inf))
    return float(best)


def least_worst_loss(losses: Any, most: int, floor: float) -> float:
    """A linear programme for every set of holdings that is not ruled out by the bound of an earlier one."""
    best, bounds, assets = np.inf, losses, range(losses.shape[1])
    for k in range(1 if floor else most, most + 1):
        for held in itertools.combinations(assets, k):
            if bounds[:, held].min(axis=1).max() < best:
                rows, ranges = np.c_[losses[:, held], -np.ones(len(losses))], [(floor, 1)] * k + [(None, None)]
                found = linprog(np.eye(k + 1)[k], rows, np.zeros(len(rows)), [[1] * k + [0]], [1], ranges)
                best, bounds = min(best, found.fun), np.vstack([bounds, -found.ineqlin.marginals @ losses])
    return float(best)


def grid(m: int, lots: int) -> Any:
    cuts = np.array(list(itertools.combinations(range(lots + m - 1), m - 1)))
    return (np.diff(cuts, axis=1, prepend=-1, append=lots + m - 1) - 1) / lots


def problem(seed: int) -> Enumerable:
    """Quadratic and kinked by turns; few holdings, large holdings, a grid, or a grid with few holdings."""
    rng = np.random.default_rng([5, seed])
    m, most, kind = int(rng.integers(10, 19)), int(rng.integers(3, 6)), seed // 2 % 4
    losses = -100 * factor_returns(rng, 40, m)
    covariance = np.cov(losses.T)

    def fun(points: Any) -> Any:
        return (points @ losses.T).max(axis=1) if seed % 2 else np.sum(points @ covariance * points, axis=1)

    if kind < 2:
        floor = 0.15 * kind
        minimum = least_worst_loss(losses, most, floor) if seed % 2 else least_variance(covariance, most, floor)
        return Enumerable(fun, m, {"max_nonzero": most, "smallest_nonzero": floor or None}, minimum)
    lots = 10 if m <= 13 else 8 if m <= 16 else 7
    points = grid(m, lots)
    points = points[np.count_nonzero(points, axis=1) <= (most if kind == 3 else m)]
    return Enumerable(fun, m, {"step": 1 / lots, "max_nonzero": most if kind == 3 else None}, float(fun(points).min()))


def main() -> None:
    results = [problem(seed).solve() for seed in range(100)]
    solved = [result.nfev / len(result.x) for result in results if result.status == "target"]
    print(f"{len(solved)} of 100 reach the enumerated optimum within {EVALS_PER_WEIGHT} evaluations per weight.")
    print(f"Evaluations per weight: median {np.median(solved):.0f}, most {max(solved):.0f}.")


if __name__ == "__main__":
    main()
