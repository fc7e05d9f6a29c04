"""The result so far, kept on this side so that it outlives the server."""

import math

import numpy as np

from rmpss._convert import Array
from rmpss._layout import Layout
from rmpss._result import Improvement, Result
from rmpss.v1 import solver_pb2


def unpack(points: bytes) -> Array:
    return np.frombuffer(points, dtype="<f8")


class Record:
    """What the server has reported, and the values of the current batch, which it has not."""

    def __init__(self, layout: Layout, start: Array, maximize: bool) -> None:
        self._layout = layout
        self._sign = -1 if maximize else 1
        self._reported = _Tally(start)
        self._rescued: _Tally | None = None
        self._unbooked: tuple[int, Array, list[float]] | None = None

    def apply(self, progress: solver_pb2.Progress) -> bool:
        """Returns whether there were new values."""
        tally = self._reported
        is_news = progress.evaluations > tally.nfev
        for step in progress.improvements:
            point = unpack(step.point) if step.point else None
            tally.history.append(Improvement(step.evaluation, step.value, self._shaped(point)))
            if point is not None:
                tally.x, tally.fun = point, step.value
        if progress.best_point:
            tally.x, tally.fun = unpack(progress.best_point), tally.history[-1].fun
        tally.nfev, tally.nit = progress.evaluations, progress.batches
        self._rescued = self._unbooked = None
        return is_news

    def track(self, batch_id: int, points: Array) -> list[float]:
        """Returns the list to which the values of these points are to be appended."""
        if self._unbooked is not None:  # Only a batch of many chunks is booked early, to let go of their points.
            self._book()
        self._unbooked = batch_id, points, []
        return self._unbooked[2]

    def so_far(self) -> Result:
        return self._result(self._reported, "running", "The run has not ended.")

    def final(self, result: solver_pb2.Result) -> Result:
        self._reported.x, self._reported.fun = np.array(result.point), result.value
        known = result.status in solver_pb2.Status.values()
        status = solver_pb2.Status.Name(result.status).removeprefix("STATUS_").lower() if known else "stopped"
        return self._result(self._reported, status, result.message, result.success)

    def after(self, error: BaseException) -> Result:
        return self._result(self._book(), "stopped", f"Stopped by {type(error).__name__}.")

    def _book(self) -> "_Tally":
        tally = self._rescued = self._rescued or self._reported.copy()
        if self._unbooked is not None:
            (batch_id, points, values), self._unbooked = self._unbooked, None
            for point, value in zip(points, values):
                tally.nfev, tally.nit = tally.nfev + 1, batch_id
                if math.isfinite(value) and not self._sign * value >= self._sign * tally.fun:
                    tally.x, tally.fun = point, value
                    tally.history.append(Improvement(tally.nfev, value, self._shaped(point)))
        return tally

    def _shaped(self, point: Array | None) -> object:
        return None if point is None else self._layout.shape(point.copy())

    def _result(self, tally: "_Tally", status: str, message: str, success: bool = False) -> Result:
        x, history = self._shaped(tally.x), list(tally.history)
        return Result(x, tally.fun, tally.nfev, tally.nit, success, status, message, history, self._layout.names)


class _Tally:
    def __init__(self, x: Array) -> None:
        self.x, self.fun, self.nfev, self.nit = x, math.nan, 0, 0
        self.history: list[Improvement] = []

    def copy(self) -> "_Tally":
        twin = _Tally(self.x)
        twin.fun, twin.nfev, twin.nit, twin.history = self.fun, self.nfev, self.nit, list(self.history)
        return twin
