"""The problems. Answers come from a linear programme, or from a quadratic one that is built around its solution."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.optimize import linprog

import rmpss
from problems import Array, factor_returns, inner_point

Values = Callable[[Array], Any]  # a number for one point, or one for each row


@dataclass(frozen=True)
class Rules:
    """Weights that sum to 1, each between 0 and a cap, with rows @ x <= levels."""

    size: int
    cap: float = 1.0
    rows: list[Array] = field(default_factory=list)
    levels: list[float] = field(default_factory=list)

    @property
    def space(self) -> rmpss.Simplex:
        limits = [rmpss.Limit(row, upper=level) for row, level in zip(self.rows, self.levels)]
        return rmpss.Simplex(self.size, upper=self.cap, limits=limits)

    def solve(self, costs: Array, rows: Array, levels: Array, free: int) -> Array:
        """The weights of a linear programme in them, `free` unbounded variables, and then non-negative ones."""
        m, extra = self.size, len(costs) - self.size
        own = np.c_[np.reshape(self.rows, (-1, m)), np.zeros((len(self.rows), extra))]
        bounds = [(0, self.cap)] * m + [(None, None)] * free + [(0, None)] * (extra - free)
        found = linprog(costs, np.r_[rows, own], np.r_[levels, self.levels], [np.arange(m + extra) < m], [1], bounds)
        return np.asarray(found.x[:m])


@dataclass(frozen=True)
class Convex:
    fun: Values
    rules: Rules
    start: Array
    best: Array


def even(m: int) -> Array:
    return np.full(m, 1 / m)


def sectors(rng: Generator, m: int) -> Rules:
    """A cap on each weight and on three groups, all of which equal weights meet."""
    groups = [1.0 * (rng.permutation(m) < m // 3 + 1) for _ in range(3)]
    return Rules(m, max(3 / m, 0.1), groups, [1.1 * group.mean() for group in groups])


def sparse_point(rng: Generator, m: int) -> Array:
    """Two thirds of the weights are held, and no more than 40."""
    best = inner_point(rng, m) * (rng.permutation(m) < min(2 * m // 3, 40))
    return np.asarray(best / best.sum())


def risk_model(rng: Generator, m: int) -> Values:
    """The variance under a few common factors. It is near 1 between two typical portfolios."""
    loadings, own = rng.normal(0.5, 1, (m, 3)), rng.uniform(0.3, 3, m)
    return lambda x: m * (np.sum((x @ loadings) ** 2, axis=-1) + (x * x) @ own) / 5


def slope_at(quadratic: Values, x: Array) -> Array:
    steps = np.eye(len(x))
    return np.asarray(quadratic(x + steps) - quadratic(x - steps)) / 2


def bowl_around(rng: Generator, best: Array, push: Array | float = 0.0) -> Values:
    """A quadratic whose slope at a point is `push`, and more along the weights that are zero there."""
    risk, slope = risk_model(rng, len(best)), push + rng.uniform(0.1, 1, len(best)) * (best == 0)
    return lambda x: risk(x - best) + (x - best) @ slope


def tracking(rng: Generator, m: int) -> Convex:
    best = sparse_point(rng, m)
    return Convex(bowl_around(rng, best), Rules(m), inner_point(rng, m), best)


def tracking_within_limits(rng: Generator, m: int) -> Convex:
    """The largest weight is at its cap, and two limits bind."""
    best = sparse_point(rng, m)
    rows = [row * np.sign(row @ (best - even(m))) for row in rng.normal(size=(2, m))]
    push = -0.2 * sum(rows) - 0.5 * (best == best.max())
    rules = Rules(m, best.max(), rows, [float(row @ best) for row in rows])
    return Convex(bowl_around(rng, best, push), rules, even(m), best)


def absolute_error(rng: Generator, m: int) -> Convex:
    n, rules = 150, Rules(m)
    forecasts = rng.normal(size=(n, 1)) + rng.normal(size=(n, m))
    wanted = forecasts[:, :4].mean(axis=1) + rng.laplace(size=n)
    rows = np.c_[np.r_[forecasts, -forecasts], -np.r_[np.eye(n), np.eye(n)]]
    best = rules.solve(np.r_[np.zeros(m), np.ones(n)], rows, np.r_[wanted, -wanted], 0)
    return Convex(lambda x: np.abs(x @ forecasts.T - wanted).mean(axis=-1), rules, even(m), best)


def tail_loss_within_limits(rng: Generator, m: int) -> Convex:
    n, rules = 200, sectors(rng, m)
    losses = -factor_returns(rng, n, m)
    rows = np.c_[losses, -np.ones(n), -np.eye(n)]
    best = rules.solve(np.r_[np.zeros(m), 1, np.full(n, 1 / 20)], rows, np.zeros(n), 1)
    return Convex(lambda x: np.sort(x @ losses.T)[..., -20:].mean(axis=-1), rules, even(m), best)


def worst_case(rng: Generator, m: int) -> Convex:
    n, rules = 30, Rules(m, max(3 / m, 0.2))
    losses = rng.normal(size=(n, m))
    best = rules.solve(np.eye(m + 1)[m], np.c_[losses, -np.ones(n)], np.zeros(n), 1)
    return Convex(lambda x: np.max(x @ losses.T, axis=-1), rules, even(m), best)


def trades(rng: Generator, m: int) -> tuple[Array, Array, Array]:
    """Holdings; the same with about a third traded; and a slope of the turnover there."""
    held, order = inner_point(rng, m), rng.permutation(m)
    sold, bought = np.array_split(order[:max(2, m // 3)], 2)
    best = held.copy()
    best[sold] *= np.maximum(0, rng.uniform(-0.3, 0.9, len(sold)))
    best[bought] += (1 - best.sum()) * inner_point(rng, len(bought))
    return held, best, np.where(best == held, rng.uniform(-0.9, 0.9, m), np.sign(best - held))


def trading_costs(rng: Generator, m: int) -> Convex:
    held, best, slope = trades(rng, m)
    costs = rng.uniform(0.2, 1, m)
    bowl = bowl_around(rng, best, -costs * slope)
    return Convex(lambda x: bowl(x) + np.abs(x - held) @ costs, Rules(m), held, best)


def turnover_penalty(rng: Generator, m: int) -> Convex:
    held, best, slope = trades(rng, m)
    bowl, most = bowl_around(rng, best, -0.5 * slope), np.abs(best - held).sum()
    return Convex(lambda x: bowl(x) + 10 * np.maximum(0, np.abs(x - held).sum(axis=-1) - most), Rules(m), held, best)


def bowl_on_a_ridge(rng: Generator, m: int) -> Convex:
    """A quadratic plus the largest of four planes, which all meet at the answer."""
    best, planes = sparse_point(rng, m), rng.normal(size=(4, m))
    bowl = bowl_around(rng, best, -inner_point(rng, 4) @ planes)
    return Convex(lambda x: bowl(x) + np.max((x - best) @ planes.T, axis=-1), Rules(m), even(m), best)


def flat_edges(rng: Generator, m: int) -> Convex:
    """It fails beyond two planes, which meet at the answer."""
    best, start = sparse_point(rng, m), inner_point(rng, m)
    walls = np.array([row * np.sign(row @ (best - start)) for row in rng.normal(size=(2, m))])
    bowl = bowl_around(rng, best, -0.2 * walls.sum(axis=0))
    return Convex(lambda x: np.where(np.max((x - best) @ walls.T, axis=-1) > 1e-15, np.nan, bowl(x)),
                  Rules(m), start, best)


def curved_edge(rng: Generator, m: int) -> Convex:
    """The most return, where too much risk fails."""
    best, risk, centre = sparse_point(rng, m), risk_model(rng, m), inner_point(rng, m)
    most = (1 + 1e-14) * risk(best - centre)
    costs = -slope_at(risk, best - centre) + rng.uniform(0.1, 1, m) * (best == 0)
    start = (3 * centre + best) / 4
    return Convex(lambda x: np.where(risk(x - centre) > most, np.nan, x @ costs), Rules(m), start, best)


FAMILIES: dict[str, list[Callable[[Generator, int], Convex]]] = {
    "smooth": [tracking, tracking_within_limits],
    "kinked": [absolute_error, tail_loss_within_limits, worst_case, trading_costs, turnover_penalty, bowl_on_a_ridge],
    "failing": [flat_edges, curved_edge],
}
COUNTS = {5: 7, 10: 7, 20: 7, 50: 5, 100: 2, 200: 1, 500: 1}  # problems per family, by their number of weights


def suite(seed: int, counts: dict[int, int]) -> Iterator[tuple[str, str, Convex]]:
    for m, count in counts.items():
        for kind, members in FAMILIES.items():
            for family in members:
                for k in range(count):
                    rng = np.random.default_rng([seed, m, k, *family.__name__.encode()])
                    yield kind, f"{family.__name__}-{m}-{k}", family(rng, m)
