"""Prints a digest of the exact points of seeded runs, to show that a change to the code changed no search.

Run it before and after, and compare the two outputs. Digests differ between kinds of processor.
"""

import hashlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import more_problems
import problems
import rmpss
from problems import Array, Objective

SPACES: dict[str, Any] = {
    "capped": rmpss.Simplex(12, upper=0.2),
    "shorts": rmpss.Simplex(9, lower=-0.3, upper=0.8),
    "priced": rmpss.Simplex(6, total=40, at_most=True, prices=[1, 2, 3, 4, 5, 6]),
    "limits": rmpss.Simplex(8, limits=[rmpss.Limit([1, 1, 1, 0, 0, 0, 0, 0], upper=0.2),
                                       rmpss.Limit(range(8), lower=4, upper=4)]),
    "box": rmpss.Box([-1] * 5, [2] * 5),
    "hull": rmpss.Hull([[0, 0, 1], [1, 0, 0], [0, 2, 0], [1, 1, 1], [-1, 0, 0]]),
    "blocks": {"weights": 4, "means": rmpss.Box([0, 0], [1, 3])},
    "large": 320,
}
ADAPTIVE_ONLY: dict[str, Any] = {
    "sphere": rmpss.Sphere(4),
    "holdings": rmpss.Simplex(12, max_nonzero=4, smallest_nonzero=0.05),
    "lots": rmpss.Simplex(7, step=0.05),
    "fine lots": rmpss.Simplex(5, total=1000, step=1),
    "few lots": rmpss.Simplex(3, step=0.1),
}


def anywhere(shape: Callable[[Array], float]) -> Callable[[Any], float]:
    """A function for points of any space, with its minimum away from the centre."""
    def fun(point: Any) -> float:
        x = flat(point)
        return shape(x - np.cos(np.arange(len(x))) ** 2 * 2 / len(x))

    return fun


def flat(point: Any) -> Array:
    return np.concatenate(list(point.values())) if isinstance(point, dict) else np.asarray(point)


def runs() -> Iterator[tuple[str, Objective, Any, str]]:
    shapes = {"smooth": anywhere(lambda z: float(z @ z + z.sum() ** 4)),
              "kinked": anywhere(lambda z: float(np.abs(z).sum() + np.abs(z).max()))}
    for name, space in (SPACES | ADAPTIVE_ONLY).items():
        for shape, fun in shapes.items():
            yield f"{name}, {shape}", fun, space, "adaptive"
    for name, space in SPACES.items():
        yield name, shapes["smooth"], space, "rmpss"
    for families in (problems.FAMILIES, more_problems.FAMILIES):
        for problem in problems.suite(1, families, (7,)):
            yield problem.name, problem.fun, 7, "adaptive"


def digest(fun: Objective, space: Any, method: str) -> str:
    seen = hashlib.sha256()

    def watched(point: Any) -> float:
        seen.update(flat(point).tobytes())
        return fun(point)

    result = rmpss.minimize(watched, space, method=method, seed=3, callback=lambda so_far: so_far.nfev >= 8000)
    return f"{seen.hexdigest()[:16]} {result.nfev:6} {result.nit:5} {result.status}"


if __name__ == "__main__":
    for label, *run in runs():
        print(f"{label:24} {run[2]:9}", digest(*run))
