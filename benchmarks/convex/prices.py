"""Holds each shadow price to the slopes of the best value, which come from solving again with that bound moved."""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.optimize import linprog, minimize

import rmpss
from problems import Array, inner_point

MOVE = 1e-4
SHARE = 0.01  # of the price, and a hundredth as much of the largest price, since a price may be all but zero
KINDS = ("smooth", "worst case", "absolute error", "trading costs", "bowl on a ridge")
Bounds = dict[tuple[str, str], float]


@dataclass(frozen=True)
class Priced:
    """x'Qx / 2 + c·x + Σ max(planes @ x + levels) over some groups of planes, within caps, sectors and a turnover."""

    curvature: Array
    costs: Array
    groups: list[tuple[Array, Array]]
    sectors: Array
    held: Array
    bounds: Bounds

    def fun(self, x: Array) -> float:
        kinks = sum(np.max(planes @ x + levels) for planes, levels in self.groups)
        return float(x @ self.curvature @ x / 2 + self.costs @ x + kinks)

    @property
    def space(self) -> rmpss.Simplex:
        bounds = self.bounds
        limits: list[Any] = [
            rmpss.Limit(row, lower=bounds[f"s{k}", "lower"], upper=bounds[f"s{k}", "upper"], name=f"s{k}")
            for k, row in enumerate(self.sectors)
        ]
        limits.append(rmpss.Turnover(self.held, bounds["trading", "upper"], name="trading"))
        return rmpss.Simplex(len(self.held), upper=self._sides(bounds, "upper"), limits=limits)

    def best(self, bounds: Bounds) -> float:
        """As a smooth programme in x, the trades and a height for each group, by HiGHS or SLSQP. Infinite if empty."""
        m, n = len(self.held), len(self.groups)

        def padded(on_x: Array, on_trades: Array | float = 0.0, on_heights: Array | float = 0.0) -> Array:
            return np.hstack([on_x, on_trades * np.ones((len(on_x), m)), on_heights * np.ones((len(on_x), n))])

        def sectors(side: str) -> Array:
            return np.array([bounds[f"s{k}", side] for k in range(len(self.sectors))])

        rows, levels = map(np.concatenate, zip(
            (padded(self.sectors), sectors("upper")), (padded(-self.sectors), -sectors("lower")),
            (padded(np.eye(m), -np.eye(m)), self.held), (padded(-np.eye(m), -np.eye(m)), -self.held),
            (padded(np.zeros((1, m)), 1), [bounds["trading", "upper"]]),
            *((padded(planes, 0, -np.eye(n)[k]), -own) for k, (planes, own) in enumerate(self.groups)),
        ))
        total, costs = padded(np.ones((1, m))), np.r_[self.costs, np.zeros(m), np.ones(n)]
        box = [*zip(self._sides(bounds, "lower"), self._sides(bounds, "upper")), *[(None, None)] * (m + n)]
        linear = linprog(costs, rows, levels, total, [1], box, options={"primal_feasibility_tolerance": 1e-10})
        if not linear.success or not self.curvature.any():
            return float(linear.fun) if linear.success else np.inf
        whole = np.pad(self.curvature, (0, m + n))
        return float(minimize(
            lambda z: z @ whole @ z / 2 + costs @ z, linear.x, jac=lambda z: whole @ z + costs, bounds=box,
            constraints=[{"type": "eq", "fun": lambda z: total @ z - 1, "jac": lambda z: total},
                         {"type": "ineq", "fun": lambda z: levels - rows @ z, "jac": lambda z: -rows}],
            method="SLSQP", options={"ftol": 1e-15, "maxiter": 500},
        ).fun)

    def _sides(self, bounds: Bounds, side: str) -> list[float]:
        return [bounds[f"w{i + 1}", side] for i in range(len(self.held))]


def draw(rng: Generator, kind: str, m: int) -> Priced:
    held, root = (inner_point(rng, m) + 1 / m) / 2, rng.normal(size=(m, m))
    sectors = 1.0 * (np.array([rng.permutation(m) for _ in range(2)]) < m // 2)
    fits = zip(rng.normal(size=(2 * m, m)), rng.normal(0, 0.2, 2 * m))
    groups: dict[str, Callable[[], list[tuple[Array, Array]]]] = {
        "smooth": list,
        "worst case": lambda: [(rng.normal(size=(2 * m, m)), np.zeros(2 * m))],
        "absolute error": lambda: [(np.array([row, -row]) / m, np.array([y, -y]) / m) for row, y in fits],
        "trading costs": lambda: [(np.array([row, -row]), np.array([-1, 1]) * (row @ held)) for row in 0.3 * np.eye(m)],
        "bowl on a ridge": lambda: [(rng.normal(size=(4, m)), np.zeros(4))],
    }
    bounds = {("trading", "upper"): rng.uniform(0.3, 1.2)}
    for i in range(m):
        bounds |= {(f"w{i + 1}", "lower"): 0, (f"w{i + 1}", "upper"): max(held[i], rng.uniform(1.5, 3) / m)}
    for k, level in enumerate(sectors @ held):
        bounds |= {(f"s{k}", "lower"): level - 0.05, (f"s{k}", "upper"): level + 0.05}
    is_curved = kind not in ("worst case", "absolute error")
    return Priced(is_curved * root.T @ root / 2, 0.5 * rng.normal(size=m), groups[kind](), sectors, held, bounds)


def misses(problem: Priced, explanation: rmpss.Explanation) -> Iterator[str]:
    best, largest = problem.best(problem.bounds), max(abs(row.price) for row in explanation.prices)
    for name, side, bound, _, price in explanation.prices:
        slopes = [(problem.best(problem.bounds | {(name, side): bound + move}) - best) / move for move in (-MOVE, MOVE)]
        slack = SHARE * max(abs(price), SHARE * largest) + 1e-8
        if not min(slopes) - slack <= price <= max(slopes) + slack:
            yield f"{name} {side}: {price:.6g} is not between {slopes[0]:.6g} and {slopes[1]:.6g}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m convex.prices", description=__doc__)
    parser.add_argument("--seed", type=int, default=101, help="tune on those below 100")
    parser.add_argument("--count", type=int, default=20, help="of each kind")
    arguments = parser.parse_args()
    print("| Kind | Problems | Prices | Wrong | Gradients, median and most |")
    for kind in KINDS:
        prices, wrong, gradients = 0, 0, []
        for k in range(arguments.count):
            m = (5, 8, 12, 16)[k % 4]
            problem = draw(np.random.default_rng([arguments.seed, k, *kind.encode()]), kind, m)
            explanation = rmpss.explain(problem.fun, rmpss.minimize(problem.fun, problem.space, method="local"))
            for miss in misses(problem, explanation):
                wrong += 1
                print(f"  {kind} {k}: {miss}")
            prices += len(explanation.prices)
            gradients.append(explanation.nfev / m)
        print(f"| {kind} | {arguments.count} | {prices} | {wrong} | {np.median(gradients):.1f}, {max(gradients):.1f} |")


if __name__ == "__main__":
    main()
