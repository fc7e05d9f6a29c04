"""What a run returns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rmpss._outputs.demands import Demands
from rmpss._result.answer import Answer
from rmpss._result.text import as_lines, show, with_error
from rmpss._tables.evaluations import NO_EVALUATIONS, Evaluations


class Improvement(NamedTuple):
    """A point that was better than all before it."""

    nfev: int
    """Which evaluation this was, from 1."""
    fun: float
    x: Any
    """The point, as the function got it; None for some once the history holds 2**20 numbers."""


@dataclass(frozen=True, eq=False, repr=False)
class Result(Answer):
    """The outcome of a run, or of a run so far.

    Attributes:
        x: The best point: an array, or a Series if pandas labels were given; a dict of those for a dict of
            blocks. The start, while no value is finite. When method "rmpss" ends by itself, its last point,
            which is sparse and may be slightly worse than the best. Under noise, the best estimate, which need not
            have been evaluated. With status "infeasible", the point that came nearest to `subject_to`.
        fun: The function's value at `x`; NaN while no value is finite. Under noise, an estimate of the true one.
        nfev: The number of points evaluated.
        nit: The number of batches.
        success: Whether the search had settled at `x`, reached the target or tried every point.
        status: Why the run ended; "running" if it has not.
        message: Why the run ended and how far to trust the answer.
        history: Every new best point that the run measured within `subject_to`, in order.
        names: The weights' names, or None; a dict of those for a dict of blocks.
        fun_error: The standard error of `fun`; 0 without noise, and NaN while there are too few values to say.
        outputs: With `objective`, every output at `x`, by name. Under noise, these are estimates.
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
    outputs: Mapping[str, float] = field(default_factory=dict)
    # Not a field, so that `dataclasses.asdict` still gives plain data. A pickle from before it has this default.
    evaluations = NO_EVALUATIONS

    def plot(self, axes: Any = None) -> Any:
        """Draws the convergence and the weights on two matplotlib Axes, new ones by default, and returns them."""
        from rmpss._plots.canvas import new_axes
        from rmpss._plots.run import draw_convergence, draw_weights

        left, right = axes = new_axes(2, (10, 4)) if axes is None else axes
        is_whole = len(self.evaluations) == self.nfev
        measured = self.evaluations.values if is_whole else NO_EVALUATIONS.values
        demands = Demands.of(self._model.problem) if self._model and is_whole else None
        is_outside = ~demands.admitted(self.evaluations.outputs) if demands else None
        draw_convergence(left, self.history, self.nfev, measured, self.fun, self.fun_error, is_outside)
        if math.isfinite(self.fun):
            value = with_error(self.fun, self.fun_error) if self.fun_error else f"{self.fun:.8g}"
            left.set_title(f"{value} ({self.status})")
        draw_weights(right, self.x, self.names, self._model.layout.options if self._model else ())
        return axes

    def _own(self) -> Evaluations:
        return self.evaluations

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"outputs": {}, **state})  # An older pickle has none.

    def __repr__(self) -> str:
        ending = {"message": self.message, "success": self.success, "status": self.status}
        answer = {"fun": with_error(self.fun, self.fun_error), "x": show(self.named)}
        outputs = {"outputs": show(dict(self.outputs))} if self.outputs else {}
        return as_lines({**ending, **answer, **outputs, "nfev": self.nfev, "nit": self.nit})
