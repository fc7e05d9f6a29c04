"""What a run returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

_MOST_SHOWN = 20


class Improvement(NamedTuple):
    """A point that was better than all before it."""

    nfev: int
    """Which evaluation this was, from 1."""
    fun: float
    x: Any
    """The point; None for some once the history holds 2**20 numbers."""


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The outcome of a run, or of a run so far.

    Attributes:
        x: The best point: an array, or a dict of arrays. The start, while no value is finite. When method
            "rmpss" ends by itself, its last point, which is sparse and may be slightly worse than the best.
        fun: The function's value at `x`; NaN while no value is finite.
        nfev: The number of points evaluated.
        nit: The number of batches.
        success: Whether the search had settled at `x`, reached the target or tried every point.
        status: Why the run ended; "running" if it has not.
        message: Why the run ended and how far to trust the answer.
        history: Every new best point, in order.
        names: The weights' names, or None; a dict of those for a dict of blocks.
    """

    x: Any
    fun: float
    nfev: int
    nit: int
    success: bool
    status: str
    message: str
    history: Sequence[Improvement]
    names: Any

    @property
    def named(self) -> Any:
        """`x`, with a dict from name to weight in place of each array whose weights have names."""
        if isinstance(self.x, dict):
            return {block: _by_name(self.names[block], weights) for block, weights in self.x.items()}
        return _by_name(self.names, self.x)

    def __repr__(self) -> str:
        fields = {"message": self.message, "success": self.success, "status": self.status, "fun": self.fun}
        rows = {**fields, "x": _show(self.named), "nfev": self.nfev, "nit": self.nit}
        return "\n".join(f"{name:>8}: {value}" for name, value in rows.items())


def _by_name(names: Sequence[Any] | None, weights: Any) -> Any:
    return weights if names is None else dict(zip(names, weights.tolist()))


def _show(value: Any) -> str:
    if not isinstance(value, dict):
        return np.array2string(np.asarray(value), precision=6, threshold=_MOST_SHOWN, max_line_width=1000)
    shown = [f"{name!r}: {_show(item)}" for name, item in list(value.items())[:_MOST_SHOWN]]
    return "{" + ", ".join(shown + ["..."] * (len(value) > _MOST_SHOWN)) + "}"
