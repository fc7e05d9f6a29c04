"""A run's points and its result so far, kept on this side so that they outlive the server."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rmpss._convert import Array, unpack
from rmpss._model import Model
from rmpss._outputs import Demands, as_columns, counts, decode_columns, decode_point, decode_rows, outputs_of
from rmpss._result import Front, Improvement, Result
from rmpss._tables import Evaluations
from rmpss.v1 import solver_pb2
from rmpss.v1.solver_pb2 import Batch, CompactPoints

_NUMBERS_AT_A_TIME = 1 << 17
_MOST_ROWS_KEPT, _MOST_NUMBERS_KEPT = 100_000, 1 << 21
_INTEGER = np.dtype("<i4")

Rows = Callable[[int, int], Array]
"""Makes a new array of a chunk's points, from one index up to another."""


@dataclass
class Part:
    """Consecutive points of a chunk, the values of the first few or all of them, and how many of those were sent."""

    chunk: Batch
    rows: Rows
    first_index: int
    count: int
    values: list[float] = field(default_factory=list)
    sent: int = 0

    @property
    def start(self) -> int:
        """Its first point's index in the chunk."""
        return self.first_index - self.chunk.first_index

    def points(self) -> Array:
        """Made afresh, so the function may write to them."""
        return self.rows(self.start, self.start + self.count)

    def cut(self, start: int, stop: int) -> "Part":
        return Part(self.chunk, self.rows, self.first_index + start, stop - start)


def plain_rows(numbers: bytes, width: int) -> Rows:
    return lambda start, stop: unpack(numbers).reshape(-1, width)[start:stop].copy()


def read_chunk(chunk: Batch, width: int) -> tuple[int, Iterator[Part]]:
    """The number of points, and those points about a megabyte at a time."""
    if not chunk.HasField("compact"):
        points = chunk.points
        whole = Part(chunk, plain_rows(points, width), chunk.first_index, len(unpack(points)) // width)
        return whole.count, iter([whole])
    count, step = len(chunk.compact.change_ends) // _INTEGER.itemsize, max(1, _NUMBERS_AT_A_TIME // width)
    whole = Part(chunk, _expander(chunk.compact), chunk.first_index, count)
    return count, (whole.cut(start, min(start + step, count)) for start in range(0, count, step))


def _expander(compact: CompactPoints) -> Rows:
    base, direction, shifts = unpack(compact.base), unpack(compact.direction), unpack(compact.shifts)
    scale, offset = unpack(compact.scale), unpack(compact.offset)
    ends = np.frombuffer(bytes(_INTEGER.itemsize) + compact.change_ends, _INTEGER)
    columns, changes = np.frombuffer(compact.change_indices, _INTEGER), unpack(compact.change_values)
    rows = np.arange(len(ends) - 1).repeat(ends[1:] - ends[:-1])

    def expand(start: int, stop: int) -> Array:
        points: Array
        with np.errstate(all="ignore"):  # The user may have asked NumPy to raise on underflow.
            if direction.size:
                points = shifts[start:stop, None] * direction
                points += base
            else:
                points = base[None].repeat(stop - start, axis=0)
            if scale.size:
                points *= scale
                points += offset
        span = slice(ends[start], ends[stop])
        points[rows[span] - start, columns[span]] = changes[span]
        return points

    return expand


class Trail(NamedTuple):
    """Some consecutive evaluations, and a link to those before. It never changes, so results so far share it."""

    before: "Trail | None"
    rows: Rows
    start: int
    values: list[float]
    room: int
    size: int

    @staticmethod
    def empty(width: int) -> "Trail":
        room = min(_MOST_ROWS_KEPT, _MOST_NUMBERS_KEPT // width)
        return Trail(None, lambda *_: np.empty((0, width)), 0, [], room, 0)

    def then(self, rows: Rows, start: int, values: list[float]) -> "Trail":
        """With these values of the rows from `start` on, as far as there is room."""
        if not (kept := values[:self.room]):
            return self
        return Trail(self, rows, start, kept, self.room - len(kept), self.size + len(kept))

    def expand(self, named: Collection[str]) -> tuple[Array, Array, dict[str, Array]]:
        """The points, values and outputs. `named` are the outputs that the problem names, if it has any."""
        links = [self]
        while (before := links[-1].before) is not None:
            links.append(before)
        links.reverse()
        points = np.concatenate([link.rows(link.start, link.start + len(link.values)) for link in links])
        values = [value for link in links for value in link.values]
        outputs = as_columns([outputs_of(value) for value in values], named) if named else {}
        return points, np.array(values, dtype=float), outputs


@dataclass
class _Tally:
    x: Array
    trail: Trail
    fun: float = math.nan
    fun_error: float = 0.0
    nfev: int = 0
    nit: int = 0
    history: list[Improvement] = field(default_factory=list)
    outputs: dict[str, float] = field(default_factory=dict)
    is_infeasible: bool = False

    def copy(self) -> "_Tally":
        return replace(self, history=list(self.history))


class Record:
    """What the server has reported, and the values of the current batch, which it has not."""

    def __init__(self, model: Model, put_labels_on: Callable[[Any], Any], start: Array) -> None:
        problem, layout = model.problem, model.layout
        self._model, self._layout, self._put_labels_on = model, layout, put_labels_on
        self._sign = -1 if problem.goal == solver_pb2.GOAL_MAXIMIZE else 1
        self._demands = Demands.of(problem)
        self._named = list(self._demands.bounds) if self._demands else []
        self._is_noisy = problem.HasField("noise")
        self._blank = _Tally(start, Trail.empty(layout.width), fun_error=math.nan if self._is_noisy else 0.0)
        self._reported = self._booked = self._blank
        self._parts: dict[int, Part] = {}
        self._expects_whole_history = True

    @property
    def best_reported(self) -> float:
        return math.nan if self._reported.is_infeasible else self._reported.fun

    @property
    def nfev_reported(self) -> int:
        return self._reported.nfev

    @property
    def parts(self) -> list[Part]:
        """Those of the current batch that may have values yet to be sent."""
        return list(self._parts.values())

    def expect_whole_history(self) -> None:
        """A new call reports from the beginning. Until it has, the result so far stands."""
        self._expects_whole_history = True

    def apply(self, reports: list[solver_pb2.Progress], stored: list[solver_pb2.Stored]) -> None:
        """Takes all the pieces of one report. Nothing changes until the end, or Ctrl-C could count a batch twice."""
        last = self._blank.copy() if self._expects_whole_history else self._reported
        tally = _Tally(last.x, self._trail_with(stored), last.fun, last.fun_error, last.nfev, last.nit)
        tally.outputs, tally.is_infeasible = last.outputs, last.is_infeasible
        for progress in reports:
            for step in progress.improvements:
                point = unpack(packed) if (packed := step.point) else None
                tally.history.append(Improvement(step.evaluation, step.value, self._shaped(point)))
                if point is not None:
                    tally.x, tally.fun, tally.fun_error = point, step.value, self._blank.fun_error
            if best := progress.best_point:
                tally.x, tally.fun, tally.fun_error = unpack(best), progress.best_value, progress.best_value_error
                tally.outputs, tally.is_infeasible = decode_point(progress.best_outputs), progress.best_is_infeasible
            tally.nfev, tally.nit = progress.evaluations, progress.batches
        last.history += tally.history
        tally.history = last.history
        self._reported, self._booked, self._parts, self._expects_whole_history = tally, tally, {}, False

    def track(self, part: Part) -> None:
        """From now on, a value counts as soon as it is in the part."""
        if part.chunk.id:
            self._parts[part.first_index] = part

    def let_go(self) -> None:
        """Books the parts that have no gap before them, because a whole batch may not fit in memory."""
        if not self._parts:
            return
        tally, parts = self._booked.copy(), dict(self._parts)
        while (part := parts.get(tally.nfev - self._reported.nfev)) and part.values:
            self._book(parts.pop(part.first_index), tally)
        self._booked, self._parts = tally, parts

    def so_far(self, status: str = "running", message: str = "The run has not ended.") -> Result:
        tally = self._booked.copy()
        for first_index in sorted(self._parts):
            self._book(self._parts[first_index], tally)
        if tally.is_infeasible and status != "cancelled":  # The server words that one.
            message += " No point so far is within subject_to."
        return self._result(tally, False, status, message)

    def final(self, result: solver_pb2.Result) -> Result:
        known = result.status in solver_pb2.Status.values()
        status = solver_pb2.Status.Name(result.status).removeprefix("STATUS_").lower() if known else "stopped"
        status = status if result.status else "running"
        tally = replace(self._reported, x=np.array(result.point), fun=result.value, fun_error=result.value_error)
        tally.outputs = decode_point(result.outputs) if self._demands else {}
        return self._result(tally, result.success, status, result.message)

    def front(self, result: Result, ending: solver_pb2.Result) -> Front:
        assert self._demands is not None
        asked, layout = self._model.problem.frontier, self._layout
        points = layout.listed(unpack(ending.front_points).reshape(-1, layout.width).copy())
        return Front(
            points, decode_columns(ending.front_outputs, self._named), tuple(asked.minimize), tuple(asked.maximize),
            result.nfev, result.nit, result.success, result.status, result.message, result.names, result.evaluations,
            _layout=layout, _demands=self._demands, _model=self._model,
        )

    def _trail_with(self, stored: list[solver_pb2.Stored]) -> Trail:
        """With the current batch. Stored evaluations come only before this side has any of its own."""
        trail = self._blank.trail if stored else self._booked.trail
        for piece in stored:
            trail = trail.then(plain_rows(piece.points, self._layout.width), 0, self._values_of(piece))
        for _, part in sorted(self._parts.items()):
            trail = trail.then(part.rows, part.start, part.values)
        return trail

    def _values_of(self, stored: solver_pb2.Stored) -> list[float]:
        if self._demands is None:
            return list(stored.values)
        return [self._demands.reading(row) for row in decode_rows(stored.outputs, len(stored.values))]

    def _book(self, part: Part, tally: _Tally) -> None:
        if part.values:
            self._rank_unseen(part, tally)
            tally.trail = tally.trail.then(part.rows, part.start, part.values)
            tally.nfev, tally.nit = tally.nfev + len(part.values), part.chunk.id

    def _rank_unseen(self, part: Part, tally: _Tally) -> None:
        """The only ranking on this side. A noisy value may be luck, so it never displaces the server's estimate."""
        sign, has_estimate = self._sign, self._is_noisy and not math.isnan(self._reported.fun)
        record = sign * tally.history[-1].fun if tally.history else math.inf
        for index, value in enumerate(part.values):
            if sign * value < record and math.isfinite(value) and counts(value):
                record, point = sign * value, part.cut(index, index + 1).points()[0]
                tally.history.append(Improvement(tally.nfev + index + 1, float(value), self._shaped(point)))
                is_beaten = record >= sign * tally.fun and not tally.is_infeasible  # By an earlier row.
                if not (has_estimate or is_beaten):
                    tally.x, tally.fun = point, float(value)
                    tally.outputs, tally.is_infeasible = outputs_of(value), False

    def _shaped(self, point: Array | None) -> object:
        return None if point is None else self._layout.shape(point.copy())

    def _result(self, tally: _Tally, success: bool, status: str, message: str) -> Result:
        x, names = self._put_labels_on(self._shaped(tally.x)), self._model.names
        result = Result(
            x, tally.fun, tally.nfev, tally.nit, success, status, message, tally.history, names, tally.fun_error,
            dict(tally.outputs),
        )
        evaluations = Evaluations(tally.trail.size, partial(tally.trail.expand, self._named), self._layout, names)
        vars(result).update(evaluations=evaluations, _model=self._model)
        return result
