"""What the user gets back."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from rmpss._convert import Array, quote
from rmpss._display import MOST_ROWS, as_html
from rmpss._outputs import Demands
from rmpss._prediction import Prediction
from rmpss._spaces import Layout
from rmpss._tables import FORECASTS, NO_EVALUATIONS, Evaluations, apart_from, frame_of

if TYPE_CHECKING:
    from rmpss._model import Model

MOST_SHOWN = 20


class Answer:
    """A best point, and the data that it came from."""

    x: Any
    names: Any
    _model: "Model | None" = None

    @property
    def named(self) -> Any:
        """`x`, with a dict from name to weight in place of each array whose weights have names."""
        return None if self.x is None else by_name(self.names, self.x)

    def predict(self, points: Any) -> Prediction:
        """What the server's model of the data says of these points, for the labels of `context`.

        Args:
            points: In any form of `suggest`'s `pending`, such as a DataFrame or an array with a row for each. They
                need not lie in the space. Columns that are no part of a point are ignored.

        Raises:
            InvalidProblem: The points are malformed.
            ServerError: The server could not be started or reached, or is too old.
        """
        return _known(self._model).predict(points, self._own())

    def plot_ternary(self, weights: Sequence[Any] | None = None, axes: Any = None) -> Any:
        """Draws the measurements and the server's model of them on a triangle, and returns the matplotlib Axes.

        Args:
            weights: Three weights of one simplex, by name or index; by default, the three largest at `x`. The others
                are held as they are there, and a measurement is drawn smaller the further it is from that.
            axes: Where to draw; by default, a new figure.
        """
        from rmpss._plots import draw_ternary

        return draw_ternary(axes, _known(self._model).triangle(self.x, weights, self._own(), self._suggested()))

    def plot_predicted(self, axes: Any = None) -> Any:
        """Draws each measurement against what the model predicts without it, and returns the matplotlib Axes.

        The nearer they lie to the diagonal, the more the model can be trusted.
        """
        from rmpss._plots import draw_predicted

        return draw_predicted(axes, *_known(self._model).held_out(self._own()))

    def _own(self) -> Evaluations:
        """What was measured beside `earlier`."""
        return NO_EVALUATIONS

    def _suggested(self) -> Sequence[Any]:
        return ()


def _known(model: "Model | None") -> "Model":
    if model is None:
        raise ValueError("This result does not hold its problem and its evaluations, so it has no model.")
    return model


def by_name(names: Any, point: Any) -> Any:
    if isinstance(names, dict):
        return {block: by_name(names[block], weights) for block, weights in point.items()}
    return point if names is None else dict(zip(names, point.tolist()))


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
        from rmpss._plots import draw_convergence, draw_weights, new_axes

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

    def _repr_html_(self) -> str | None:
        """For a notebook. Of many weights, the largest say the most."""
        if self._model is None:
            return None
        layout = self._model.layout
        x = layout.flatten([self.x])
        options = layout.option_columns(x)
        order = np.argsort(-np.abs(x[0]), kind="stable") if layout.width > MOST_ROWS else np.arange(layout.width)
        headings = layout.headings(self.names)
        weights = [(headings[i], options[i][0] if i in options else x[0, i]) for i in order]
        value = with_error(self.fun, self.fun_error) if self.fun_error else self.fun
        summary = [("fun", value), *self.outputs.items(), ("status", self.status), ("nfev", self.nfev)]
        return as_html(self.message, ("result", ""), summary) + as_html("", ("name", "x"), weights)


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
        outputs: With `subject_to`, `formulas` or `frontier`, the objective and every output that they name, at `x`.
        expected_outputs: The model's value of each of those at each suggestion.
        output_errors: The standard error of each of `outputs`.
        chance: The probability that `x` meets all the inequalities of `subject_to`; 1 if there are none, and NaN if
            that cannot be said.
        noise: The standard deviation of one measurement of the objective at `x`; 0 without noise, and NaN while there
            are too few rows to say.
        outliers: The positions in `earlier`, from 0, of the rows that the model does not believe.
        importance: By name, each coordinate's share of the objective's variation over the space. It is empty without
            a model, or with more than 200 coordinates.
        front: With `frontier`, the model's frontier; else None. It has no points while there are too few rows to say.

    A server that is older than `output_errors` to `importance` leaves them NaN or empty.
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
    output_errors: Mapping[str, float] = field(default_factory=dict)
    chance: float = math.nan
    noise: float = math.nan
    outliers: list[int] = field(default_factory=list)
    importance: Mapping[Any, float] = field(default_factory=dict)
    front: "Front | None" = None

    def to_frame(self) -> Any:
        """A pandas DataFrame with a column for each weight, and then "expected" and "expected_error".

        A bounded output such as "cost" adds "expected_cost". The frame can be given back as `pending` or, with the
        measurements added, as `earlier`.
        """
        model = _known(self._model)
        forecasts = dict(zip(FORECASTS, (self.expected, self.expected_error)))
        for name, column in self.expected_outputs.items():
            if name != model.problem.objective:
                forecasts[apart_from(forecasts, f"expected_{name}")] = column
        return frame_of(model.layout.flatten(self.points), model.layout, self.names, forecasts)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"output_errors": {}, "outliers": [], "importance": {}, **state})  # An older pickle has none.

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


@dataclass(frozen=True, eq=False, repr=False)
class Front:
    """Points of which none is worse than another in every output. Its length is their number.

    Attributes:
        points: An array with one row per point; for a dict of blocks, a list of dicts of arrays. They are in order of
            the first output to minimise, or else to maximise. There are none if none was within `subject_to`.
        outputs: For each output's name, its value at each point. Under noise, these are estimates.
        minimize, maximize: The names of the outputs that are traded off.
        nfev, nit, success, status, message, names, evaluations: As in a Result. A plan's frontier has evaluated
            nothing and shown nothing to be the best, so its status is "running".
    """

    points: Any
    outputs: Mapping[str, Array]
    minimize: tuple[str, ...]
    maximize: tuple[str, ...]
    nfev: int
    nit: int
    success: bool
    status: str
    message: str
    names: Any
    evaluations: Evaluations
    _layout: Layout = field(kw_only=True)
    _demands: Demands = field(kw_only=True)
    _model: "Model | None" = field(default=None, kw_only=True)

    def predict(self, points: Any) -> Prediction:
        """As a Result's. `expected` is the first output to minimise, or else to maximise, and `outputs` has each."""
        return _known(self._model).predict(points, self.evaluations)

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each point, and a column for each weight and then each output."""
        return frame_of(self._layout.flatten(self.points), self._layout, self.names, self.outputs)

    def plot(self, axes: Any = None) -> Any:
        """Draws the outputs against each other, over the run's evaluations, and returns the matplotlib Axes.

        A third output is shown by colour.
        """
        from rmpss._plots import draw_front

        senses = dict.fromkeys(self.minimize, "lower") | dict.fromkeys(self.maximize, "higher")
        tried = {name: np.empty(0) for name in self._demands.bounds} | dict(self.evaluations.outputs)
        return draw_front(axes, senses, self.outputs, tried, self._demands.admitted(tried))

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        ending = {"message": self.message, "success": self.success, "status": self.status}
        traded = {name: self.outputs[name] for name in (*self.minimize, *self.maximize) if len(self)}
        spans = [f"{name} from {np.min(column):.6g} to {np.max(column):.6g}" for name, column in traded.items()]
        found = {"points": len(self), "outputs": ", ".join(spans) or "none"}
        return as_lines({**ending, **found, "nfev": self.nfev, "nit": self.nit})


def as_lines(fields: Mapping[str, object]) -> str:
    return "\n".join(f"{name:>8}: {value}" for name, value in fields.items())


def with_error(value: float, error: float) -> str:
    """To two digits of the error, since more would mean nothing."""
    if error == 0 or not math.isfinite(value):
        return str(value)
    if not math.isfinite(error):
        return f"{value:.6g} ± unknown"
    place = math.floor(math.log10(error)) - 1
    if -7 < place < 5:
        return " ± ".join(f"{round(number, -place):.{max(0, -place)}f}" for number in (value, error))
    digits = math.floor(math.log10(max(abs(value), error))) - place
    return f"{value:.{min(digits, 16)}e} ± {error:.1e}"


def show(value: Any) -> str:
    if not isinstance(value, dict):
        style: Any = {"float": "{:.6g}".format}
        return np.array2string(np.asarray(value), formatter=style, threshold=MOST_SHOWN, max_line_width=1000)
    items = list(value.items())
    rest = [f"and {len(items) - MOST_SHOWN} more"] if len(items) > MOST_SHOWN else []
    if rest and all(isinstance(item, float) for _, item in items):  # Of many weights, the largest say the most.
        items.sort(key=lambda entry: -abs(float(entry[1])))
    return "{" + ", ".join([f"{quote(name)}: {show(item)}" for name, item in items[:MOST_SHOWN]] + rest) + "}"
