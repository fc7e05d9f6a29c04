"""The result so far, kept on this side so that it outlives the server."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from rmpss._convert import Array
from rmpss._result.result import Improvement, Result
from rmpss._run.chunks import Part, unpack
from rmpss._spaces.labels import Labels
from rmpss._spaces.layout import Layout
from rmpss.v1 import solver_pb2


@dataclass
class _Tally:
    x: Array
    fun: float = math.nan
    nfev: int = 0
    nit: int = 0
    history: list[Improvement] = field(default_factory=list)

    def copy(self) -> "_Tally":
        return replace(self, history=list(self.history))


class Record:
    """What the server has reported, and the values of the current batch, which it has not."""

    def __init__(self, layout: Layout, labels: Labels, start: Array, maximize: bool) -> None:
        self._layout, self._labels = layout, labels
        self._sign = -1 if maximize else 1
        self._reported = self._booked = _Tally(start)
        self._parts: dict[int, Part] = {}
        self._start, self._expects_whole_history = start, True

    @property
    def best_reported(self) -> float:
        return self._reported.fun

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

    def apply(self, reports: list[solver_pb2.Progress]) -> None:
        """Takes all the pieces of one report. Nothing changes until the end, or Ctrl-C could count a batch twice."""
        earlier = _Tally(self._start) if self._expects_whole_history else self._reported
        tally = _Tally(earlier.x, earlier.fun, earlier.nfev, earlier.nit)
        for progress in reports:
            for step in progress.improvements:
                point = unpack(packed) if (packed := step.point) else None
                tally.history.append(Improvement(step.evaluation, step.value, self._shaped(point)))
                if point is not None and not self._sign * step.value > self._sign * tally.fun:
                    tally.x, tally.fun = point, step.value
            if progress.best_point:
                tally.x, tally.fun = unpack(progress.best_point), progress.best_value
            tally.nfev, tally.nit = progress.evaluations, progress.batches
        earlier.history += tally.history
        tally.history = earlier.history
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
        return self._result(tally, False, status, message)

    def final(self, result: solver_pb2.Result) -> Result:
        known = result.status in solver_pb2.Status.values()
        status = solver_pb2.Status.Name(result.status).removeprefix("STATUS_").lower() if known else "stopped"
        tally = replace(self._reported, x=np.array(result.point), fun=result.value)
        return self._result(tally, result.success, status, result.message)

    def _book(self, part: Part, tally: _Tally) -> None:
        for index, value in enumerate(part.values):
            if not self._sign * value >= self._sign * tally.fun and math.isfinite(value):
                tally.x, tally.fun = part.cut(index, index + 1).points()[0], value
                tally.history.append(Improvement(tally.nfev + index + 1, value, self._shaped(tally.x)))
        if part.values:
            tally.nfev, tally.nit = tally.nfev + len(part.values), part.chunk.id

    def _shaped(self, point: Array | None) -> object:
        return None if point is None else self._layout.shape(point.copy())

    def _result(self, tally: _Tally, success: bool, status: str, message: str) -> Result:
        x = self._labels.put_on(self._shaped(tally.x))
        return Result(x, tally.fun, tally.nfev, tally.nit, success, status, message, tally.history, self._labels.names)
