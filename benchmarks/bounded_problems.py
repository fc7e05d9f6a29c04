"""A third suite, on spaces with bounds and limits. Every minimum is exactly 0.

Each space is built around a point that lies on some of its sides. A function is a shape that is 0 at that point and
positive elsewhere, plus a slope that presses it against those sides, and so is not negative within the space.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator

import rmpss
from problems import Array, Objective, Problem, anytime, inner_point, rotation

SIZES = (8, 20)


@dataclass(frozen=True)
class Sides:
    """lower <= x <= upper and rows @ x <= levels, with a point `inside` that is clear of them all."""

    space: rmpss.Simplex | rmpss.Box
    best: Array
    inside: Array
    lower: Array
    upper: Array
    rows: list[Array] = field(default_factory=list)
    levels: list[float] = field(default_factory=list)

    def push(self, rng: Generator) -> Array:
        """A positive combination of the inward normals of the sides that the best point touches."""
        normals = [*np.diag(1.0 * (self.best == self.lower) - (self.best == self.upper))]
        binding = [row for row, level in zip(self.rows, self.levels) if row @ self.best == level]
        normals += [-row / np.linalg.norm(row) for row in binding]
        return np.asarray(rng.uniform(0.1, 1, len(normals)) @ normals)

    def admit(self, x: Array) -> bool:
        within = all(row @ x <= level + 1e-9 for row, level in zip(self.rows, self.levels))
        total = not isinstance(self.space, rmpss.Simplex) or self.space.at_most or abs(x.sum() - 1) <= 1e-12
        return bool(within and total and (self.lower <= x).all() and (x <= self.upper).all())


def bounds_around(best: Array, inside: Array, room: float) -> tuple[Array, Array]:
    """Every second weight of the best point lies on a bound, on the side away from the point inside."""
    touches = np.arange(len(best)) % 2 == 0
    return (np.where(touches & (best < inside), best, np.minimum(best, inside) - room),
            np.where(touches & (best > inside), best, np.maximum(best, inside) + room))


def capped(rng: Generator, best: Array, inside: Array) -> Sides:
    lower, upper = bounds_around(best, inside, 1 / len(best))
    lower = np.maximum(lower, 0)
    return Sides(rmpss.Simplex(len(best), lower=lower, upper=upper), best, inside, lower, upper)


def shorts(rng: Generator, best: Array, inside: Array) -> Sides:
    best = 3 * best - 2 / len(best)
    lower, upper = bounds_around(best, inside, 3 / len(best))
    return Sides(rmpss.Simplex(len(best), lower=lower, upper=upper), best, inside, lower, upper)


def box(rng: Generator, best: Array, inside: Array) -> Sides:
    lower, upper = bounds_around(best, inside, 2 / len(best))
    return Sides(rmpss.Box(lower, upper), best, inside, lower, upper)


def budget(rng: Generator, best: Array, inside: Array) -> Sides:
    """Uneven prices, and a total that need not be spent, though the best point spends it."""
    m = len(best)
    prices = rng.lognormal(0, 0.7, m)
    total = float(prices @ best)
    space = rmpss.Simplex(m, prices=prices, total=total, at_most=True)
    inside = inside * 0.8 * total / (prices @ inside)
    return Sides(space, best, inside, np.zeros(m), np.full(m, np.inf), [prices], [total])


def limited(rng: Generator, best: Array, inside: Array) -> Sides:
    """Limits on groups and on random exposures, half of which bind."""
    m = len(best)
    rows = [*np.eye(4)[:, rng.permutation(m) % 4][:3], *rng.normal(size=(m // 4, m))]
    rows = [row * np.sign(row @ (best - inside)) for row in rows]
    levels = [float(row @ best) + k % 2 * 0.05 for k, row in enumerate(rows)]
    space = rmpss.Simplex(m, limits=[rmpss.Limit(row, upper=level) for row, level in zip(rows, levels)])
    return Sides(space, best, inside, np.zeros(m), np.ones(m), rows, levels)


def ellipsoid(rng: Generator, m: int) -> Objective:
    root = np.logspace(0, 1.5, m)[:, None] * rotation(rng, m)
    return lambda z: float(np.sum((root @ z) ** 2))


def valley(rng: Generator, m: int) -> Objective:
    return lambda z: float(np.sum(100 * (z[1:] - 2 * z[:-1] - z[:-1] ** 2) ** 2 + z[:-1] ** 2))


def absolute_error(rng: Generator, m: int) -> Objective:
    rows = rng.normal(size=(2 * m, m))
    return lambda z: float(np.abs(rows @ z).mean())


def worst_bowl(rng: Generator, m: int) -> Objective:
    slopes = rng.normal(size=(m // 4, m))
    return lambda z: float(np.abs(slopes @ z).max() + z @ z)


def rastrigin(rng: Generator, m: int) -> Objective:
    return lambda z: float(np.sum(4 * z**2 + 10 - 10 * np.cos(4 * np.pi * z)))


def ripples(rng: Generator, m: int) -> Objective:
    turn = 4 * rotation(rng, m)
    return lambda z: float(np.sum((turn @ z) ** 2 + 0.5 - 0.5 * np.cos(2 * np.pi * turn @ z)))


SPACES = (capped, shorts, box, budget, limited)
SHAPES: dict[str, list[Callable[[Generator, int], Objective]]] = {
    "smooth": [ellipsoid, valley],
    "kinked": [absolute_error, worst_bowl],
    "multimodal": [rastrigin, ripples],
}


def pressed(shape: Objective, best: Array, push: Array) -> Objective:
    """The shape measures in typical weights."""
    def fun(x: Array) -> float:
        z = len(x) * (x - best)
        return shape(z) + float(push @ z)

    return fun


def suite(seed: int, sizes: tuple[int, ...] = SIZES) -> list[Problem]:
    problems = []
    for kind, shapes in SHAPES.items():
        for shape, space, m in itertools.product(shapes, SPACES, sizes):
            name = f"{shape.__name__}-{space.__name__}-{m}"
            rng = np.random.default_rng([seed, *name.encode()])
            sides = space(rng, inner_point(rng, m), inner_point(rng, m))
            fun = pressed(shape(rng, m), sides.best, sides.push(rng))
            problem = anytime(name, kind, fun, sides.inside, 0.0)
            problems.append(replace(problem, space=sides.space, admits=sides.admit))
    return problems
