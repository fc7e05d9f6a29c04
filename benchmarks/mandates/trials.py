"""What is asked of the product on one seeded space."""

import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

import rmpss
from mandates.draw import bowl, draw
from mandates.rules import Array, Mandate

FEWEST_POINTS, MOST_POINTS = 100, 5000


@dataclass(frozen=True)
class Tally:
    evaluated: int
    infeasible: int
    repeated: int
    best: float


def watch(mandate: Mandate, fun: Any, x0: Array | None = None, **settings: Any) -> Tally:
    batches = []

    def watched(x: dict[str, Any]) -> Array:
        batches.append(mandate.flat(x))
        return np.asarray(fun(batches[-1]))

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rmpss.StartWarning)
        result = rmpss.minimize(watched, mandate.build(), x0, vectorized=True, **settings)
    points = np.vstack(batches)
    repeated = len(points) - len(np.unique(points, axis=0))
    return Tally(len(points), int(np.sum(~mandate.admits(points))), repeated, result.fun)


def wander(seed: int, max_evals: int) -> Tally:
    """A rugged function on any space, from no start, a feasible one or any."""
    rng = np.random.default_rng([1, seed])
    mandate, inside = draw(rng, is_finite=seed % 5 == 0)
    smooth, waves = bowl(rng, mandate, inside), rng.choice([0, 0.3])
    other = np.concatenate([
        inside[part.span] if part.options else rng.uniform(part.lower, part.upper) for part in mandate.parts
    ])
    x0 = [None, inside, other][rng.integers(3)]
    return watch(mandate, lambda x: smooth(x) + waves * np.sin(40 * smooth(x)), x0, max_evals=max_evals, seed=seed)


def finite(seed: int) -> tuple[Tally, float, int]:
    """A run with a budget of a fifth of a finite space's points; the least value there; and how many they are."""
    rng = np.random.default_rng([2, seed])
    while True:
        mandate, inside = draw(rng, is_finite=True)
        if FEWEST_POINTS <= len(points := mandate.points()) <= MOST_POINTS:
            fun = bowl(rng, mandate, inside)
            least = float(fun(points).min())
            return watch(mandate, fun, max_evals=len(points) // 5, target=least + 1e-9, seed=seed), least, len(points)


def verdict(seed: int) -> tuple[bool, str | None]:
    """Whether a finite space with tight rules is empty, and what is wrong with the product's answer, if anything."""
    mandate, _ = draw(np.random.default_rng([3, seed]), is_finite=True, tightness=0.4)
    is_empty = len(mandate.points()) == 0
    try:
        is_feasible = watch(mandate, lambda x: x[:, 0], max_evals=1).infeasible == 0
    except rmpss.InvalidProblem as error:
        blamed = set(re.findall(r"limit '(r\d)'", str(error)))
        is_right = is_empty and error.reason == "empty_space" and len(mandate.keeping(blamed).points()) == 0
        # A conflict of linear sides alone has none to spare if the steps are left out, which a list cannot check.
        is_linear = re.search(r"limit 'r\d' [<>]?=", str(error))
        spare = [] if is_linear else [name for name in blamed if len(mandate.keeping(blamed - {name}).points()) == 0]
        return is_empty, None if is_right and not spare else f"{error} Spare: {spare}."
    return is_empty, None if is_feasible else "An infeasible point was evaluated."
