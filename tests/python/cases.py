"""Seeded cases whose function, being plain arithmetic in a fixed order, gives the same bits in every language."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import rmpss
from support import flat


@dataclass(frozen=True)
class Case:
    space: Any
    x0: Any
    terms: list
    settings: dict
    maximize: bool = False

    def fun(self, x):
        return value_at(x, self.terms)


@dataclass(frozen=True)
class OutputsCase:
    """Its `terms` are by output, and `solve` names the function that takes its settings."""

    solve: str
    space: Any
    terms: dict
    settings: dict

    def fun(self, x):
        return {name: value_at(x, terms) for name, terms in self.terms.items()}


def value_at(x, terms):
    point, total = [float(number) for number in flat(x)], 0.0
    for own, following, (centre, square, kink, cross) in zip(point, point[1:] + point[:1], terms):
        gap = own - centre
        total += square * gap * gap + kink * abs(gap) + cross * gap * following
    return total


def terms(rng, m):
    """Bowls, kinks, saddles, and symmetric or flat functions that are full of ties."""
    centres, kind = rng.dirichlet(np.full(m, 0.7)), rng.integers(5)
    if kind == 0:
        return [[0.0, float(rng.choice([-1, 0, 1])), 0.0, 0.0]] * m
    squares = rng.uniform(-1 if kind == 1 else 0.1, 3, m)
    return np.c_[centres, squares, rng.uniform(0, 1, m) * (kind == 2), rng.normal(size=m) * (kind >= 3)].tolist()


def start(rng, m):
    """Inside, on a face, or at a vertex."""
    held = rng.permutation(m)[:rng.choice([m, rng.integers(1, m + 1), 1])]
    x0 = np.zeros(m)
    x0[held] = rng.dirichlet(np.ones(len(held)))
    return x0


def published_case(seed):
    rng = np.random.default_rng(seed)
    m = 2 + seed % 29
    choices = {
        "initial_step": [1, 0.6, 2],
        "first_decay": [2, 1.5, 3],
        "later_decay": [1.05, 1.3, 2] if m <= 12 else [1.4, 2],
        "step_threshold": [1e-3, 1e-2, 1e-5] if m <= 12 else [1e-3, 1e-2],
        "sparsity_threshold": [1e-3, 1e-2, 1e-7, 0],
        "move_tolerance": [1e-15, 1e-9, 1e-4],
        "max_iterations": [3, 40, 300],
        "max_passes": [1, 2, 5],
    }
    options = {key: values[rng.integers(len(values))] for key, values in choices.items()}
    defaults = seed % 29 < 4 and seed % 2 == 0
    return Case(m, start(rng, m), terms(rng, m), {"method": "rmpss", "options": {} if defaults else options})


PUBLISHED = [published_case(seed) for seed in range(232)]

SPACES = [
    (rmpss.Simplex(list("abcd"), total=2, lower={"b": -1}, upper={"a": 0.2}), {"a": 0, "b": 1, "c": 1, "d": 0}),
    (rmpss.Simplex(4, at_most=True, prices=[1, 2, 3, 4], limits=[rmpss.Limit([1, 1, 0, 0], lower=0.2)]), None),
    ({"weights": 2, "means": rmpss.Box([-1, 0], [1, 5])}, {"means": [0.5, 4]}),
    (rmpss.Hull(np.arange(20).reshape(5, 4) ** 2 % 7), None),
]
BUDGETS = [{"max_evals": 400}, {"max_evals": 400, "target": 0.5, "seed": 7}]
GENERAL = [
    Case(space, x0, terms(np.random.default_rng(k + 1), 4), {"method": method, **budget}, maximize=k % 2 == 1)
    for k, (space, x0) in enumerate(SPACES)
    for method in ("rmpss", "adaptive")
    for budget in BUDGETS
] + [
    Case(space, None, terms(np.random.default_rng(k + 1), 4), {"method": "adaptive", "max_evals": 300, "seed": k})
    for k, space in enumerate([
        rmpss.Simplex(4, max_nonzero=3, smallest_nonzero=0.1), rmpss.Simplex(4, step=0.01), rmpss.Sphere(4),
    ])
] + [
    Case(
        {"weights": rmpss.Simplex(2, lower=-np.inf), "means": rmpss.Box([-np.inf, 0], [np.inf, 1e30])},
        {"weights": [1, 0], "means": [0, 1]},
        [[centre, 1.0, 0.0, 0.0] for centre in (30.0, -20.0, -5000.0, 0.001)],
        {"method": "adaptive", "max_evals": 400},
    ),
]

# Options that are their own indices look the same to a function in any language.
RULED = [
    rmpss.Simplex(4, lower=-0.2, limits=[rmpss.Turnover([0.4, 0.3, 0.2, 0.1], 0.5), rmpss.Gross(1.1, name="cap")]),
    rmpss.Simplex(list("abcd"), step={"a": 0.1}, smallest_nonzero=[0, 0.2, 0, 0], limits=rmpss.Count(["b"], lower=1)),
    {"a": rmpss.Box([0.01, 0, 0], [1, 4, 1], step=[0, 1, 0], log=[True, False, False]), "b": rmpss.Choice([0, 1, 2])},
    rmpss.Space({"a": 2, "b": rmpss.Box([0, 0], [1, 1])}, limits=rmpss.Limit({"a": [1, 0], "b": [1, 1]}, upper=0.4)),
]
GENERAL += [
    Case(space, None, terms(np.random.default_rng(k + 1), 4), {"method": "adaptive", "max_evals": 300})
    for k, space in enumerate(RULED)
]


def with_earlier(space, seed, points, **settings):
    """A case that starts from a table, whose values are off by chance and of which one has failed."""
    rng = np.random.default_rng(seed)
    case = Case(space, None, terms(rng, 4), {"seed": seed, **settings}, maximize=seed % 2 == 1)
    values = [case.fun(point) + rng.normal(0, 0.02) for point in points[1:]]
    return replace(case, settings={**case.settings, "earlier": (points, [np.nan, *values])})


ROUNDED = np.random.default_rng(0).dirichlet(np.ones(4), 9).round(2)
CAPPED = rmpss.Simplex(list("abcd"), upper={"a": 0.3})
MIXED = {"weights": 2, "means": rmpss.Box([-1, 0], [1, 5])}
MIXED_ROWS = np.c_[ROUNDED[:, 0], 1 - ROUNDED[:, 0], ROUNDED[:, 1:3]]
SCARCE = [
    with_earlier(CAPPED, 1, ROUNDED, noise=True, batch_size=6, max_evals=16),
    with_earlier(MIXED, 2, MIXED_ROWS, noise=0.02, batch_size=5, max_evals=10),
    with_earlier(rmpss.Simplex(4, step=0.01), 3, ROUNDED, max_evals=5),
]
# The settings of these are for `suggest`.
CAMPAIGNS = [
    with_earlier(CAPPED, 1, ROUNDED, count=4, remaining=20, pending=np.eye(4)[1:]),
    with_earlier(MIXED, 2, MIXED_ROWS, count=3, noise=False),
    with_earlier(RULED[0], 4, 0.2 * ROUNDED + [0.32, 0.24, 0.16, 0.08], count=2),
    with_earlier(CAPPED, 1, ROUNDED, count=3, same=["b"]),
    with_earlier(CAPPED, 1, ROUNDED, count=2, candidates=0.2 * ROUNDED + [0.1, 0.2, 0.2, 0.3]),
]

# Bowls and a kink about different centres, so that each output is at odds with the others.
RIVALS = {
    "cost": [[centre, 1.0, 0.0, 0.0] for centre in (0.7, 0.1, 0.1, 0.1)],
    "risk": [[centre, 2.0, 0.0, 0.1] for centre in (0.1, 0.1, 0.2, 0.6)],
    "drift": [[centre, 0.0, 1.0, 0.0] for centre in (0.2, 0.4, 0.3, 0.1)],
}
SEVERAL = [
    OutputsCase("minimize", 4, RIVALS, {
        "objective": "cost", "subject_to": {"risk": (-np.inf, 0.25), "drift": (0.5, 0.9)}, "max_evals": 300,
    }),
    OutputsCase("maximize", MIXED, RIVALS, {"objective": "cost", "subject_to": {"risk": (-9, -8)}, "max_evals": 150}),
    OutputsCase("frontier", CAPPED, RIVALS, {"minimize": ["cost", "risk"], "count": 6, "max_evals": 300}),
]
