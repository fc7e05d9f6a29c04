"""The result so far, kept on this side so that it outlives the server."""

import math
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from rmpss._convert import Array, unpack
from rmpss._outputs.demands import Demands
from rmpss._outputs.reading import counts, outputs_of
from rmpss._outputs.wire import decode_columns, decode_point, decode_rows
from rmpss._result.front import Front
from rmpss._result.model import Model
from rmpss._result.result import Improvement, Result
from rmpss._run.chunks import Part, plain_rows
from rmpss._run.trail import Trail
from rmpss._spaces.labels import Labels
from rmpss._tables.evaluations import Evaluations
from rmpss.v1 import solver_pb2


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

    def __init__(self, model: Model, labels: Labels, start: Array) -> None:
        problem, layout = model.problem, model.layout
        self._model, self._layout, self._labels = model, layout, labels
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
            _layout=layout, _demands=self._demands,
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
        x, names = self._labels.put_on(self._shaped(tally.x)), self._labels.names
        result = Result(
            x, tally.fun, tally.nfev, tally.nit, success, status, message, tally.history, names, tally.fun_error,
            dict(tally.outputs),
        )
        evaluations = Evaluations(tally.trail.size, partial(tally.trail.expand, self._named), self._layout, names)
        vars(result).update(evaluations=evaluations, _model=self._model)
        return result
