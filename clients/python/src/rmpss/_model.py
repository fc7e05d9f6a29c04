"""Asks the server what the data of a result or a plan says. No model is fitted on this side."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from rmpss._convert import Array, describe, is_a, unpack
from rmpss._errors import InvalidProblem
from rmpss._outputs import Demands
from rmpss._prediction import Prediction, decode_prediction
from rmpss._requests import LARGEST_REQUEST, call_suggest
from rmpss._server import Endpoint
from rmpss._spaces import Layout
from rmpss._table_encoder import TableEncoder
from rmpss._tables import Column, Evaluations, columns_of
from rmpss.v1 import solver_pb2, space_pb2
from rmpss.v1.solver_pb2 import GOAL_MAXIMIZE, Bounds, Problem, Table
from rmpss.v1.suggest_pb2 import SuggestRequest, SuggestResponse

_MODELLED = ("space", "goal", "seed", "noise", "earlier", "objective", "context", "confidence")
_POSED = ("space", "goal", "seed", "noise", "objective", "subject_to", "frontier")

# The contract's limits on one request.
_MOST_PROBES, _MOST_PROBED_NUMBERS, _MOST_CELLS, _MOST_OUTPUTS = 20_000, 40_000, 4_000_000, 100
_BYTES_PER_CELL, _BYTES_PER_TEXT, _BYTES_FOR_NAMES = 8, 12, 1 << 20

# More of a long run's evaluations would only hide one another, and slow the model.
_MOST_EVALUATIONS = 2000
_MOST_NUMBERS_READ_BACK = 100_000

# With this many steps along a side, contours look smooth. Wide points take fewer, to keep the request small.
_MOST_STEPS, _MOST_NUMBERS = 48, 1_000_000


class Triangle(NamedTuple):
    """Points are rows of three shares that sum to 1."""

    titles: list[str]
    ranges: Array
    """Each weight on the side opposite its corner, and at that corner."""
    held: dict[str, float]
    """The other weights."""
    grid: Array
    modelled: Array
    slack: Array
    """Negative where the grid is outside the space."""
    measured: Array
    values: Array
    distances: Array
    """How far each measurement is from the triangle's plane, from 0 to 1."""
    best: Array
    suggested: Array
    is_higher_better: bool

    @property
    def colours(self) -> str:
        """The better, the brighter."""
        return "viridis" if self.is_higher_better else "viridis_r"


@dataclass(frozen=True)
class Model:
    problem: Problem
    layout: Layout
    names: Any
    endpoint: Endpoint | None
    study: str = ""
    """The name of a study, whose table the server has."""
    plate: SuggestRequest | None = None
    """A plan's formulas and frontier, if it has either. They add outputs to those that the problem names."""
    output_count: int = 0
    """How many outputs there are then, if the server has said."""

    def predict(self, points: Any, own: Evaluations) -> Prediction:
        encoder = TableEncoder(self.problem, self.layout, self.names)
        columns = encoder.point_columns(points, "points")
        request = self._request_for(self._output_names())
        rows = min(len(own), self._room_in(request) * 3 // 4 // len(self._own_columns(own, request.problem)))
        self._add_evaluated(request, own, slice(rows))
        fitting = max(1, self._room_in(request) // self._cells_per_probe())
        outputs = (self.output_count or _MOST_OUTPUTS) if self.plate else len(self._output_names())
        step = min(_MOST_PROBES, _MOST_PROBED_NUMBERS // max(1, outputs), fitting)
        count = max((len(cells) for _, cells in columns), default=0)
        responses = [self._probe(request, encoder, columns, start, step) for start in range(0, count, step)]
        shown = {heading: np.array(cells) for heading, (_, cells) in zip(encoder.headings.values(), columns)}
        index = points.index if is_a(points, "pandas.DataFrame") else None
        names = list(responses[0].probed_outputs.names) if self.plate and responses else self._output_names()
        return decode_prediction(responses, names, shown, index)

    def about(self, x: Any, endpoint: Endpoint, **question: Any) -> "Model":
        """With the problem that asks a question about an answer to this one."""
        posed: dict[str, Any] = {field.name: own for field, own in self.problem.ListFields() if field.name in _POSED}
        problem = Problem(**posed, **question)
        problem.start.each.values.extend(self.layout.flatten([x])[0])
        return Model(problem, self.layout, self.names, endpoint)

    def held_out(self, own: Evaluations) -> tuple[Array, Array]:
        """Each measurement, and its prediction from the others."""
        response = self._ask_to_draw(own, None)
        return np.array(response.measured), np.array(response.held_out)

    def triangle(self, best: Any, weights: Any, own: Evaluations, next_points: Sequence[Any]) -> Triangle:
        bests, suggested = self.layout.flatten([] if best is None else [best]), self.layout.flatten(next_points)
        if not len(anchors := np.vstack([bests, suggested])):
            raise ValueError("There is no point to draw: no row lies in the space, and none was suggested.")
        section = Section(self.problem, self.layout, self.names, anchors[0], weights)
        response = self._ask_to_draw(own, section.probes)
        points, values = self._read_back(response)
        return section.triangle(np.array(response.probed.values), points, values, bests, suggested)

    def __reduce__(self) -> tuple[Any, ...]:
        """The token must not reach a file. What is loaded from one asks the default server."""
        return Model, (self.problem, self.layout, self.names, None, self.study, self.plate, self.output_count)

    def _output_names(self) -> list[str]:
        """The objective first; none if the function returns one number."""
        return list(demands.bounds) if (demands := Demands.of(self.problem)) else []

    def _request_for(self, outputs: Sequence[str]) -> SuggestRequest:
        if self.plate is None:
            return SuggestRequest(problem=self._problem_of(outputs))
        request = SuggestRequest(problem=self.problem, formulas=self.plate.formulas)
        if self.plate.HasField("frontier"):  # It bears on the model, but its points are not wanted again.
            request.frontier.CopyFrom(self.plate.frontier)
            request.frontier.count = 2
        return request

    def _problem_of(self, outputs: Sequence[str]) -> Problem:
        """What bears on the model of these outputs. Those of a frontier are modelled by giving them open bounds."""
        whole = self.problem
        fields: dict[str, Any] = {field.name: value for field, value in whole.ListFields() if field.name in _MODELLED}
        bounded = {*whole.subject_to, *whole.frontier.minimize, *whole.frontier.maximize}
        return Problem(
            subject_to={name: whole.subject_to.get(name, Bounds()) for name in outputs if name in bounded},
            errors={name: column for name, column in whole.errors.items() if name in outputs or not outputs},
            **fields,
        )

    def _own_columns(self, own: Evaluations, problem: Problem) -> list[tuple[str, Array]]:
        outputs, demands = own.outputs, Demands.of(problem)
        wanted = dict.fromkeys([*demands.bounds, *sorted(problem.errors.values())] if demands else [])
        measured = [(name, outputs[name]) for name in wanted if name in outputs] or [("", own.values)]
        return [*(("", numbers) for numbers in columns_of(own, by_name=False).T), *measured]

    def _add_evaluated(self, request: SuggestRequest, own: Evaluations, rows: slice) -> None:
        if self.study:
            request.study = self.study
            request.ClearField("problem")
        if self.study or not len(own):
            return
        for name, numbers in self._own_columns(own, request.problem):
            request.evaluated.columns.add(name=name, numbers=numbers[rows].tolist())
        if self.problem.HasField("batch_size") and rows.step in (None, 1):  # Thinned rows are no longer in batches.
            request.problem.batch_size = self.problem.batch_size

    def _room_in(self, request: SuggestRequest) -> int:
        """How many cells one more table may have."""
        left: int = LARGEST_REQUEST - _BYTES_FOR_NAMES - request.ByteSize()
        return min(_MOST_CELLS, max(0, left) // _BYTES_PER_CELL)

    def _cells_per_probe(self) -> int:
        """An option goes as text, which takes the room of several numbers."""
        choices = [block.choice.options for block in self.problem.space.blocks if block.HasField("choice")]
        texts = sum(max(len(option.encode()) for option in options) + _BYTES_PER_TEXT for options in choices)
        return self.layout.width + -(-texts // _BYTES_PER_CELL)

    def _probe(
        self, request: SuggestRequest, encoder: TableEncoder, columns: list[Column], start: int, count: int
    ) -> SuggestResponse:
        request.probes.CopyFrom(encoder.rows(columns, slice(start, start + count), "points"))
        try:
            return call_suggest(self.endpoint or Endpoint(), request, needs_advice=True)
        except InvalidProblem as error:
            if not start:
                raise
            raise InvalidProblem(f"{error} Row 1 here is row {start + 1} of the points.", error.reason) from None

    def _ask_to_draw(self, own: Evaluations, probes: Array | None) -> SuggestResponse:
        request = self._request_for(self._output_names()[:1])
        before = max((len(column.numbers) for column in self.problem.earlier.columns), default=0)
        most = min(_MOST_EVALUATIONS, _MOST_NUMBERS_READ_BACK // self.layout.width)
        rows = slice(None, None, -(-len(own) // max(1, most - before)))
        self._add_evaluated(request, own, rows)
        if probes is not None or len(own):  # The points of `earlier` come back only along with probes.
            request.probes.CopyFrom(_table_of(np.zeros((1, self.layout.width)) if probes is None else probes))
        response = call_suggest(self.endpoint or Endpoint(), request)
        if response.HasField("noise") or not len(own):
            return response
        # An older server ignores `evaluated`. It has said how it reads `earlier`, so the two can go as one table.
        evaluated = np.column_stack([columns_of(own, by_name=False), own.values])[rows]
        request.problem.earlier.CopyFrom(_table_of(np.vstack([np.column_stack(self._read_back(response)), evaluated])))
        request.problem.ClearField("objective")
        request.problem.ClearField("subject_to")
        return call_suggest(self.endpoint or Endpoint(), request)

    def _read_back(self, response: SuggestResponse) -> tuple[Array, Array]:
        points, values = unpack(response.measured_points).reshape(-1, self.layout.width), np.array(response.measured)
        if len(points) < len(values):
            raise ValueError(f"The table is too large to draw: its points hold over {_MOST_NUMBERS_READ_BACK} numbers.")
        return points, values


def _table_of(rows: Array) -> Table:
    return Table(columns=[solver_pb2.Column(numbers=column) for column in rows.T.tolist()])


class Section:
    """The triangle that three weights of a simplex span while the rest of a point is held.

    At a corner, two weights are at their least and the third has what is left: a mixture's pseudo-components.

    Attributes:
        probes: Whole points, on a grid over the triangle.
    """

    def __init__(self, problem: Problem, layout: Layout, names: Any, held: Array, weights: Any) -> None:
        headings = [str(heading) for heading in layout.headings(names)]
        blocks = [(block.simplex, part) for block, part in zip(problem.space.blocks, layout.slices.values())]
        three = _largest(blocks, held) if weights is None else _chosen(weights, headings)
        found = [(simplex, part) for simplex, part in blocks if {*three} <= {*range(part.start, part.stop)}]
        if len({*three}) != 3 or not found or not found[0][0].count:
            raise ValueError(f"weights must be three different weights of one Simplex, not {describe(weights)}.")
        (self._simplex, self._part), self._goal = found[0], problem.goal
        self._three, self._held, self._titles = three, held, [headings[index] for index in three]
        self._others = {heading: held[index] for index, heading in enumerate(headings) if index not in three}

        self._prices, lower, upper = (numbers[np.subtract(three, self._part.start)] for numbers in self._bounds())
        total, most = self._prices @ held[three], self._prices * upper
        least = np.maximum(lower, (total - np.roll(most, 1) - np.roll(most, 2)) / self._prices)
        self._least = np.where(np.isfinite(least), least, np.minimum(held[three], 0))
        self._spans = (total - self._prices @ self._least) / self._prices
        if not (self._spans > 1e-9 * np.abs(held[self._part]).max()).all():
            raise ValueError(f"At the best point, {', '.join(self._titles)} have no room to move. Choose others.")

        steps = min(_MOST_STEPS, int((_MOST_NUMBERS / layout.width) ** 0.5))
        self._grid = np.array([(i, j, steps - i - j) for i in range(steps + 1) for j in range(steps + 1 - i)]) / steps
        self.probes = np.tile(held, (len(self._grid), 1))
        self.probes[:, three] = self._least + self._grid * self._spans

    def triangle(self, modelled: Array, points: Array, values: Array, best: Array, suggested: Array) -> Triangle:
        return Triangle(
            titles=self._titles,
            ranges=np.column_stack([self._least, self._least + self._spans]),
            held=self._others,
            grid=self._grid,
            modelled=modelled,
            slack=self._slack(),
            measured=self._shares(points),
            values=values,
            distances=self._distances(points),
            best=self._shares(best),
            suggested=self._shares(suggested),
            is_higher_better=self._goal == GOAL_MAXIMIZE,
        )

    def _shares(self, points: Array) -> Array:
        """NaN for a point that has none of the three to share."""
        parts = (points[:, self._three] - self._least) / self._spans
        totals = parts.sum(axis=1, keepdims=True)
        shares: Array = parts / np.where(totals > 1e-9, totals, np.nan)
        return shares

    def _distances(self, points: Array) -> Array:
        """From 0, with the other weights as they are held, to 1, with each as far from that as any point has it."""
        gaps = np.abs(np.delete(points - self._held, self._three, axis=1))
        widest = gaps.max(axis=0, initial=0)
        shares = gaps[:, widest > 0] / widest[widest > 0]
        distances: Array = np.sqrt((shares**2).sum(axis=1) / max(1, shares.shape[1]))
        return distances

    def _slack(self) -> Array:
        """Negative where a probe breaks an upper bound or a limit. An equality would leave nothing to look at."""
        simplex, points = self._simplex, self.probes[:, self._part]
        sides = [(row, bound) for row, bound in zip(points.T, self._bounds()[2]) if np.isfinite(bound)]
        for limit in (limit for limit in simplex.limits if limit.measure != space_pb2.MEASURE_COUNT):
            terms = np.abs(points - _numbers(limit.held, simplex, 0)) if limit.measure else points
            sums = terms @ _numbers(limit.coefficients, simplex, 0 if limit.HasField("coefficients") else 1)
            if not (limit.HasField("lower") and limit.HasField("upper") and limit.lower == limit.upper):
                sides += [(sums, limit.upper)] * limit.HasField("upper")
                sides += [(-sums, -limit.lower)] * limit.HasField("lower")
        slacks = [(bound - row) / spread for row, bound in sides if (spread := np.ptp(row)) > 1e-9 * np.abs(row).max()]
        least: Array = np.min([np.ones(len(points)), *slacks], axis=0)
        return least

    def _bounds(self) -> tuple[Array, Array, Array]:
        """The prices, and the lower and upper bounds."""
        block = self._simplex
        return _numbers(block.prices, block, 1), _numbers(block.lower, block, 0), _numbers(block.upper, block, np.inf)


def _largest(blocks: list[tuple[space_pb2.Simplex, slice]], held: Array) -> list[int]:
    for simplex, part in blocks:
        if simplex.count >= 3:
            return sorted((part.start + np.argsort(-np.abs(held[part]), kind="stable")[:3]).tolist())
    raise ValueError("A ternary diagram needs a Simplex of at least three weights, and this space has none.")


def _chosen(weights: Sequence[Any], headings: list[str]) -> list[int]:
    def index_of(weight: Any) -> int:
        found = [k for k, heading in enumerate(headings) if heading == str(weight)]
        found = found or [k for k, heading in enumerate(headings) if heading.partition(".")[2] == weight]
        if len(found) == 1:
            return found[0]
        if isinstance(weight, Integral) and -len(headings) <= int(weight) < len(headings):
            return int(weight) % len(headings)
        raise ValueError(f"{describe(weight)} is not the name or the index of one of {describe(headings)}.")

    return [index_of(weight) for weight in weights] if np.shape(weights) == (3,) else []


def _numbers(given: space_pb2.PerWeight, simplex: space_pb2.Simplex, default: float) -> Array:
    form = given.WhichOneof("form")
    if form == "each":
        return np.array(given.each.values)
    if form == "named":
        return np.array([given.named.values.get(name, default) for name in simplex.names], dtype=float)
    return np.full(simplex.count, given.all if form else default, dtype=float)
