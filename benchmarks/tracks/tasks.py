"""The tasks of each track."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.interpolate import RBFInterpolator

import problems
from problems import Array, Family, Objective

Constraints = Callable[[Array], Array]
Families = dict[str, list[Family]]

SIZES = (4, 10, 25)
GAPS = 10.0 ** (-np.arange(1, 9) / 2)  # shares of the gap at the start: 0.32 down to 1e-4
RANKS = np.array([0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001])  # shares of a landscape that are better


@dataclass(frozen=True)
class Task:
    name: str
    kind: str
    truth: Objective
    start: Array
    levels: Array  # the eight targets
    budgets: tuple[int, ...]
    seed: int
    noise: float = 0.0  # the standard deviation that is added afresh to every value
    grid: Array | None = None  # every point, if the space has steps of 0.1 and at most four holdings
    constraints: Constraints | None = None


def levels(at_start: float, minimum: float) -> Array:
    return minimum + GAPS * (at_start - minimum)


def per_weight(m: int, *counts: int) -> tuple[int, ...]:
    return tuple(count * m for count in counts)


def costly(seed: int, families: Families = problems.FAMILIES, sizes: tuple[int, ...] = SIZES) -> Iterator[Task]:
    for p in problems.suite(seed, families, sizes):
        budgets = per_weight(len(p.start), 5, 10, 20)
        yield Task(p.name, p.kind, p.fun, p.start, levels(p.fun(p.start), p.minimum), budgets, seed)


NOISY: Families = {"": [problems.ellipsoid, problems.donor_weights, problems.mixture, problems.risk_parity,
                        problems.tail_loss, problems.absolute_error, problems.misranked, problems.ackley]}


def noisy(seed: int, families: Families = NOISY, sizes: tuple[int, ...] = SIZES) -> Iterator[Task]:
    for p in problems.suite(seed, families, sizes):
        at_start, budgets = p.fun(p.start), per_weight(len(p.start), 20, 100, 500)
        for kind, share in (("1% noise", 0.01), ("20% noise", 0.2)):
            noise = share * (at_start - p.minimum)
            yield Task(f"{p.name}-{share}", kind, p.fun, p.start, levels(at_start, p.minimum), budgets, seed, noise)


# From the Olympus collection (MIT licence): Langner and others (2020), Rohr and others (2020), Sun and others (2021).
CAMPAIGNS = ("blend_pce10", "catalyst_3496", "catalyst_3860", "perovskite")


def lab(seed: int) -> Iterator[Task]:
    """Each file has a header, then rows of shares and a measurement, of which less is better."""
    for name in CAMPAIGNS:
        table = np.loadtxt(Path(os.environ["RMPSS_TEST_DATA"], "lab", f"{name}.csv"), delimiter=",", skiprows=1)
        points, values = table[:, :-1] / table[:, :-1].sum(axis=1, keepdims=True), table[:, -1]
        is_grid = name.startswith("catalyst")
        truth, landscape, grid = (looked_up if is_grid else smoothed)(points, values)
        for k in range(10 * seed, 10 * seed + 10):
            rng = np.random.default_rng(k)
            start = points[rng.integers(len(points))] if is_grid else rng.dirichlet(np.ones(points.shape[1]))
            yield Task(f"{name}-{k}", "grid" if is_grid else "blend", truth, start, np.quantile(landscape, RANKS),
                       (20, 50, 100), k, 0.0 if is_grid else 0.05 * landscape.std(), grid)


def looked_up(points: Array, values: Array) -> tuple[Objective, Array, Array | None]:
    """The measurements themselves. The few that are missing fail."""
    table = {tuple(np.rint(10 * x)): value for x, value in zip(points, values)}
    return lambda x: table.get(tuple(np.rint(10 * x)), np.nan), values, points


def smoothed(points: Array, values: Array) -> tuple[Objective, Array, Array | None]:
    """A surface through the measurements."""
    surface = RBFInterpolator(points[:, 1:], values, kernel="linear", smoothing=0.02)
    sample = np.random.default_rng(0).dirichlet(np.full(points.shape[1], 0.5), 5000)
    return lambda x: float(surface(x[None, 1:])[0]), surface(sample[:, 1:]), None
