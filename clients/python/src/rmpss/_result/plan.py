"""What `suggest` returns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rmpss._convert import Array
from rmpss._result.answer import Answer, by_name
from rmpss._result.text import MOST_SHOWN, as_lines, show, with_error
from rmpss._tables.frames import FORECASTS, apart_from, frame_of


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Answer):
    """What to evaluate next, and what the table says so far.

    Attributes:
        points: An array with one row per suggestion; for a dict of blocks, a list of dicts of arrays.
        expected: The model's value at each; NaN while there are too few rows to say.
        expected_error: The standard error of each of those, without the noise of a measurement.
        x: The best point by the data so far, in the form of a Result's; None if there is none. Under noise it need
            not have been evaluated.
        fun: The value at `x`, or under noise the estimate of it; NaN if there is no `x`.
        fun_error: The standard error of `fun`; 0 without noise, and NaN while there are too few rows to say.
        names: The weights' names, or None; a dict of those for a dict of blocks.
        outputs: With `subject_to`, the objective and the bounded outputs at `x`, by name.
        expected_outputs: The model's value of each of those at each suggestion.
    """

    points: Any
    expected: Array
    expected_error: Array
    x: Any
    fun: float
    fun_error: float
    names: Any
    outputs: Mapping[str, float] = field(default_factory=dict)
    expected_outputs: Mapping[str, Array] = field(default_factory=dict)

    def to_frame(self) -> Any:
        """A pandas DataFrame with a column for each weight, and then "expected" and "expected_error".

        A bounded output such as "cost" adds "expected_cost". The frame can be given back as `pending` or, with the
        measurements added, as `earlier`.
        """
        model = self._known_model()
        forecasts = dict(zip(FORECASTS, (self.expected, self.expected_error)))
        for name, column in self.expected_outputs.items():
            if name != model.problem.objective:
                forecasts[apart_from(forecasts, f"expected_{name}")] = column
        return frame_of(model.layout.flatten(self.points), model.layout, self.names, forecasts)

    def __repr__(self) -> str:
        rows = [
            show(by_name(self.names, point)) + ("" if math.isnan(value) else f" expecting {with_error(value, error)}")
            for point, value, error in zip(self.points[:MOST_SHOWN], self.expected, self.expected_error)
        ]
        rest = [f"and {len(self.points) - MOST_SHOWN} more"] if len(self.points) > MOST_SHOWN else []
        best = {} if self.x is None else {"fun": with_error(self.fun, self.fun_error), "x": show(self.named)}
        outputs = {"outputs": show(dict(self.outputs))} if self.outputs else {}
        return as_lines({**best, **outputs, "points": ("\n" + " " * 10).join(rows + rest) or "none"})

    def _suggested(self) -> Sequence[Any]:
        return list(self.points)
