"""What a run returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rmpss._tables.evaluations import NO_EVALUATIONS

_MOST_SHOWN = 20


class Improvement(NamedTuple):
    """A point that was better than all before it."""

    nfev: int
    """Which evaluation this was, from 1."""
    fun: float
    x: Any
    """The point, as the function got it; None for some once the history holds 2**20 numbers."""


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The outcome of a run, or of a run so far.

    Attributes:
        x: The best point: an array, or a Series if pandas labels were given; a dict of those for a dict of
            blocks. The start, while no value is finite. When method "rmpss" ends by itself, its last point,
            which is sparse and may be slightly worse than the best.
        fun: The function's value at `x`; NaN while no value is finite.
        nfev: The number of points evaluated.
        nit: The number of batches.
        success: Whether the search had settled at `x`, reached the target or tried every point.
        status: Why the run ended; "running" if it has not.
        message: Why the run ended and how far to trust the answer.
        history: Every new best point, in order.
        names: The weights' names, or None; a dict of those for a dict of blocks.
        fun_error: The standard error of `fun`; 0 without noise, and NaN while there are too few values to say.
        evaluations: The run's own points and values, in order.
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
    fun_error: float = 0.0
    # Not a field, so that `dataclasses.asdict` still gives plain data. A pickle from before it has this default.
    evaluations = NO_EVALUATIONS

    @property
    def named(self) -> Any:
        """`x`, with a dict from name to weight in place of each array whose weights have names."""
        if isinstance(self.x, dict):
            return {block: _by_name(self.names[block], weights) for block, weights in self.x.items()}
        return _by_name(self.names, self.x)

    def plot(self, axes: Any = None) -> Any:
        """Draws the convergence and the weights on two matplotlib Axes, new ones by default, and returns them."""
        from rmpss._plots.canvas import new_axes
        from rmpss._plots.run import draw_convergence, draw_weights

        left, right = axes = new_axes(2, (10, 4)) if axes is None else axes
        draw_convergence(left, self.history, self.nfev, f"{self.fun:.8g} ({self.status})")
        draw_weights(right, self.x, self.names)
        return axes

    def __repr__(self) -> str:
        fields = {"message": self.message, "success": self.success, "status": self.status, "fun": self.fun}
        rows = {**fields, "x": _show(self.named), "nfev": self.nfev, "nit": self.nit}
        return "\n".join(f"{name:>8}: {value}" for name, value in rows.items())


def _by_name(names: Sequence[Any] | None, weights: Any) -> Any:
    return weights if names is None else dict(zip(names, weights.tolist()))


def _show(value: Any) -> str:
    if not isinstance(value, dict):
        style: Any = {"float": "{:.6g}".format}
        return np.array2string(np.asarray(value), formatter=style, threshold=_MOST_SHOWN, max_line_width=1000)
    items = list(value.items())
    rest = [f"and {len(items) - _MOST_SHOWN} more"] if len(items) > _MOST_SHOWN else []
    if rest and all(isinstance(item, float) for _, item in items):  # Of many weights, the largest say the most.
        items.sort(key=lambda entry: -abs(float(entry[1])))
    return "{" + ", ".join([f"{name!r}: {_show(item)}" for name, item in items[:_MOST_SHOWN]] + rest) + "}"
