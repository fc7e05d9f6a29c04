"""One point's outputs."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from rmpss._convert import Array


class Reading(float):
    """The objective's value, with the point's other outputs attached.

    It is a float so that it goes wherever a value does, and a run with one output pays nothing for it.

    Attributes:
        outputs: Empty for a failed point.
        is_admitted: Whether every output that the problem names is finite, and exactly within its bounds.
    """

    outputs: dict[str, float]
    is_admitted: bool


def counts(value: float) -> bool:
    """Whether this side may take the value for the best, or for having reached the target."""
    return not isinstance(value, Reading) or value.is_admitted


def outputs_of(value: float) -> dict[str, float]:
    return value.outputs if isinstance(value, Reading) else {}


def as_columns(rows: Sequence[Mapping[str, float]], needed: Iterable[str] = ()) -> dict[str, Array]:
    """In the function's own order, with NaN where a point has no such output."""
    names = dict.fromkeys(name for row in (*rows, needed) for name in row)
    return {name: np.array([row.get(name, math.nan) for row in rows], dtype=float) for name in names}
