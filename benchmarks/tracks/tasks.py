"""The problems of the costly, noisy and lab tracks."""

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.interpolate import RBFInterpolator

import problems
import rmpss
from problems import Array, Family, Objective, Problem, on_unit_simplex, per_weight

Families = dict[str, list[Family]]

SIZES = (4, 10, 25)
GAPS = 10.0 ** (-np.arange(1, 9) / 2)  # shares of the gap at the start: 0.32 down to 1e-4
RANKS = np.array([0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001])  # shares of a landscape that are better


def costly(seed: int, families: Families = problems.FAMILIES, sizes: tuple[int, ...] = SIZES) -> Iterator[Problem]:
    for p in problems.suite(seed, families, sizes):
        budgets = per_weight(len(p.start), 5, 10, 20)
        yield replace(p, targets=p.minimum + GAPS * p.gap, budgets=budgets, is_anytime=False, seed=seed)


NOISY: Families = {"": [problems.ellipsoid, problems.donor_weights, problems.mixture, problems.risk_parity,
                        problems.tail_loss, problems.absolute_error, problems.misranked, problems.ackley]}


def noisy(seed: int, families: Families = NOISY, sizes: tuple[int, ...] = SIZES) -> Iterator[Problem]:
    for p in costly(seed, families, sizes):
        budgets = per_weight(len(p.start), 20, 100, 500)
        for kind, share in (("1% noise", 0.01), ("20% noise", 0.2)):
            yield replace(p, name=f"{p.name}-{share}", kind=kind, budgets=budgets, noise=share * p.gap)


# From the Olympus collection (MIT licence): Langner and others (2020), Rohr and others (2020), Sun and others (2021).
CAMPAIGNS = ("blend_pce10", "catalyst_3496", "catalyst_3860", "perovskite")


def lab(seed: int) -> Iterator[Problem]:
    """Each file has a header, then rows of shares and a measurement, of which less is better."""
    for name in CAMPAIGNS:
        table = np.loadtxt(Path(os.environ["RMPSS_TEST_DATA"], "lab", f"{name}.csv"), delimiter=",", skiprows=1)
        points, values = table[:, :-1] / table[:, :-1].sum(axis=1, keepdims=True), table[:, -1]
        is_grid = name.startswith("catalyst")
        truth, landscape = (looked_up if is_grid else smoothed)(points, values)
        for k in range(10 * seed, 10 * seed + 10):
            rng, m = np.random.default_rng(k), points.shape[1]
            start = points[rng.integers(len(points))] if is_grid else rng.dirichlet(np.ones(m))
            problem = Problem(f"{name}-{k}", "grid" if is_grid else "blend", truth, start, landscape.min(),
                              np.quantile(landscape, RANKS), (20, 50, 100), seed=k)
            if is_grid:
                yield replace(problem, space=rmpss.Simplex(m, step=0.1, max_nonzero=4), admits=on_grid, grid=points)
            else:
                yield replace(problem, noise=0.05 * landscape.std())


def on_grid(x: Array) -> bool:
    is_whole = np.allclose(10 * x, np.rint(10 * x), rtol=0, atol=1e-9)
    return on_unit_simplex(x) and is_whole and np.count_nonzero(x) <= 4


def looked_up(points: Array, values: Array) -> tuple[Objective, Array]:
    """The measurements themselves. The few that are missing fail."""
    table = {tuple(np.rint(10 * x)): value for x, value in zip(points, values)}
    return lambda x: table.get(tuple(np.rint(10 * x)), np.nan), values


def surface_through(points: Array, values: Array) -> Callable[[Array], Array]:
    """A smooth surface through the measurements, with one value for each row."""
    surface = RBFInterpolator(points[:, 1:], values, kernel="linear", smoothing=0.02)
    return lambda x: np.asarray(surface(x[:, 1:]))


def smoothed(points: Array, values: Array) -> tuple[Objective, Array]:
    surface = surface_through(points, values)
    sample = np.random.default_rng(0).dirichlet(np.full(points.shape[1], 0.5), 5000)
    return lambda x: float(surface(x[None])[0]), surface(sample)
