"""Random weights with bounds and limits, and exact answers from solvers that share nothing with the core."""

import dataclasses

import numpy as np
from scipy.optimize import linprog, nnls

from user_cases import Side, Weights


def draw(rng, most_weights=60, most_limits=20):
    """A space built around a point that it must admit. Many sides pass through that point or very near it."""
    m = int(rng.integers(2, most_weights + 1))
    size = 10 ** rng.uniform(-6, 9)
    prices = 10 ** rng.uniform(-1.5, 1.5, m) if rng.random() < 0.3 else np.ones(m)
    unit = size / m / prices
    shorts = rng.random() < 0.3
    inside = unit * (rng.normal(size=m) if shorts else rng.exponential(size=m) * (rng.random(m) < 0.8))
    if not inside.any():
        inside = unit.copy()
    tight = rng.choice([0, 0.2, 0.6])

    def gaps(count):
        return np.where(rng.random(count) < tight, rng.choice([0, 0, 1e-9, 1e-5], count), rng.exponential(size=count))

    lower = inside - unit * gaps(m) if shorts or rng.random() < 0.4 else np.zeros(m)
    upper = np.where(rng.random(m) < rng.choice([0, 0.5, 1]), inside + unit * gaps(m), np.inf)
    limits = []
    for k in range(rng.integers(most_limits + 1) * (rng.random() < 0.8)):
        row = rng.normal(size=m) if rng.random() < 0.4 else 1.0 * (rng.random(m) < 0.4)
        row = row * prices if k < 2 or rng.random() < 0.8 else limits[0].coefficients + limits[1].coefficients
        low, high = row @ inside + gaps(2) * [-1, 1] * size / m
        sides = [(low, None), (None, high), (low, high), (row @ inside,) * 2][rng.choice(4, p=[0.3, 0.3, 0.3, 0.1])]
        limits.append(Side(f"L{k}", row, *sides))
    return Weights(m, float(prices @ inside), rng.random() < 0.25, prices, lower, upper, limits), inside, unit


def shifted(rng, space, unit):
    """The space with some limits moved, which leaves about half of them empty."""
    def move(side):
        by = rng.normal() * 3 * np.abs(side.coefficients * unit).max() * (rng.random() < 0.4)
        ends = (None if end is None else end + by for end in (side.lower, side.upper))
        return Side(side.name, side.coefficients, *ends)

    return dataclasses.replace(space, limits=[move(side) for side in space.limits])


def inequalities(space, origin, unit):
    """Names, rows and ends such that rows @ y <= ends for x = origin + unit * y."""
    sides = [("total", space.prices, None if space.at_most else space.total, space.total)]
    sides += [(f"w{i}", row, space.lower[i], space.upper[i]) for i, row in enumerate(np.eye(space.m))]
    sides += [(side.name, side.coefficients, side.lower, side.upper) for side in space.limits]
    found = []
    for name, row, low, high in sides:
        norm = np.linalg.norm(row * unit) or 1.0
        for sign, end, relation in ((-1, low, ">="), (1, high, "<=")):
            if end is not None and np.isfinite(end):
                found.append(((name, relation), sign * row * unit / norm, sign * (end - row @ origin) / norm))
    names, rows, ends = zip(*found)
    return list(names), np.array(rows), np.array(ends)


def violation(rows, ends):
    """The least amount by which all the ends must be relaxed to admit a point, by HiGHS."""
    m = rows.shape[1]
    bounds = [(None, None)] * m + [(0, None)]
    return linprog(np.eye(m + 1)[m], np.c_[rows, -np.ones(len(rows))], ends, bounds=bounds).fun


def least_squares(root, goal, rows, ends):
    """The least |root @ (y - goal)|^2 with rows @ y <= ends, by Lawson and Hanson's least distance programming."""
    system = -np.c_[rows @ np.linalg.inv(root), ends + 1e-10 - rows @ goal].T
    last = np.eye(len(system))[-1]
    residual = system @ nnls(system, last, maxiter=100 * len(rows))[0] - last
    return float(np.sum((residual[:-1] / residual[-1]) ** 2))
