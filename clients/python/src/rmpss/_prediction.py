"""What the model says of points that the user chose."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from rmpss._convert import Array
from rmpss._outputs import decode_columns
from rmpss._tables import FORECASTS, apart_from, import_pandas

if TYPE_CHECKING:
    from rmpss.v1.solver_pb2 import Outputs
    from rmpss.v1.suggest_pb2 import SuggestResponse


@dataclass(frozen=True, eq=False, repr=False)
class Prediction:
    """The true values at some points, without the noise of a measurement. Its length is the number of points.

    Each array has a number for each point, which is NaN while there are too few rows to say.

    Attributes:
        expected: The model's value of the objective.
        expected_error: The standard error of that.
        outputs: With `subject_to`, or for a run with `objective`, the model's value of the objective and of each
            bounded output, by name.
        output_errors: The standard errors of those.
        chance: The probability that a point meets all the inequalities of `subject_to`; 1 if there are none.
    """

    expected: Array
    expected_error: Array
    outputs: Mapping[str, Array]
    output_errors: Mapping[str, Array]
    chance: Array
    _points: Mapping[Any, Any] = field(kw_only=True)
    _index: Any = field(kw_only=True)

    def to_frame(self) -> Any:
        """A pandas DataFrame with a column for each weight, and then "expected" and "expected_error".

        A bounded output such as "cost" adds "expected_cost" and "expected_cost_error", and then "chance" comes last.
        Points that were given as a DataFrame keep their index.
        """
        forecasts = list(zip(FORECASTS, (self.expected, self.expected_error)))
        for name in list(self.outputs)[1:]:
            forecasts.append((f"expected_{name}", self.outputs[name]))
            forecasts.append((f"expected_{name}_error", self.output_errors[name]))
        if len(self.outputs) > 1 or (self.chance < 1).any():
            forecasts.append(("chance", self.chance))
        columns = dict(self._points)
        for name, column in forecasts:
            columns[apart_from(columns, name)] = column
        pandas = import_pandas()
        frame = pandas.DataFrame(dict(enumerate(columns.values())), self._index, copy=True)
        return frame.set_axis(pandas.Index(columns, tupleize_cols=False), axis="columns")

    def __len__(self) -> int:
        return len(self.expected)

    def __repr__(self) -> str:
        shown = {"expected": self.expected, "expected_error": self.expected_error}
        shown |= {"chance": self.chance} if len(self.outputs) > 1 else {}
        style: Any = {"float": "{:.6g}".format}
        return "\n".join(
            f"{name:>14}: {np.array2string(numbers, formatter=style, threshold=20, max_line_width=1000)}"
            for name, numbers in shown.items()
        )


def decode_prediction(
    responses: Sequence["SuggestResponse"], names: Sequence[str], points: Mapping[Any, Any], index: Any
) -> Prediction:
    """From the responses to consecutive probes. `names` are those of the outputs, the objective first."""
    return Prediction(
        expected=_joined(response.probed.values for response in responses),
        expected_error=_joined(response.probed.errors for response in responses),
        outputs=_joined_outputs([response.probed_outputs for response in responses], names),
        output_errors=_joined_outputs([response.probed_output_errors for response in responses], names),
        chance=_joined(response.probed_chances for response in responses),
        _points=points,
        _index=index,
    )


def _joined(parts: Iterable[Any]) -> Array:
    return np.concatenate([np.empty(0), *(np.array(part, dtype=float) for part in parts)])


def _joined_outputs(parts: Sequence["Outputs"], names: Sequence[str]) -> dict[str, Array]:
    columns = [decode_columns(part, names) for part in parts]
    return {name: _joined(part[name] for part in columns) for name in names}
