"""Ask and tell."""

from collections.abc import Mapping
from types import TracebackType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rmpss._convert import Array, describe, floats
from rmpss._record import Part
from rmpss._result import Result
from rmpss._run import Run
from rmpss._spaces import Space


class Solver:
    """One run, for a caller who owns the loop: a lab, or a batch queue. Use it from one thread at a time.

        with rmpss.Solver(4, max_evals=100) as solver:
            while points := solver.ask():
                solver.tell([measure(x) for x in points])
        print(solver.result)

    It gives the points that `minimize` would, or `maximize` if `maximize` is true, and has their arguments.
    `target` and `max_seconds` end the run once a batch is complete; `stop` ends it at any time.
    """

    def __init__(
        self,
        space: Space,
        x0: Any = None,
        *,
        maximize: bool = False,
        method: str = "adaptive",
        options: Mapping[str, float] | None = None,
        max_evals: int | None = None,
        max_seconds: float | None = None,
        target: float | None = None,
        seed: int = 0,
        server: str | None = None,
    ) -> None:
        self._run = Run(**{name: value for name, value in locals().items() if name != "self"})
        self._points: Array = np.empty((0, 0))
        self._is_told = np.zeros(0, dtype=bool)

    @property
    def result(self) -> Result:
        """The result, or the result so far, with every value that has been told."""
        return self._run.result or self._run.record.so_far()

    def ask(self) -> list[Any]:
        """The points of the current batch: the same ones until each has a value, and none once the run has ended."""
        try:
            if not self._run.missing and self._run.next_batch():
                self._points = np.concatenate([part.points for part in iter(self._run.take, None)])
                self._is_told = np.zeros(len(self._points), dtype=bool)
        except BaseException as error:
            self._run.break_off(error)
            raise
        return [] if self._run.result else list(self._run.layout.each(self._points.copy()))

    def tell(self, values: ArrayLike, first_index: int | None = None) -> None:
        """Gives the values of the whole batch or, with `first_index`, of the points from that one on.

        Parts may come in any order. NaN marks a failed point. A call that is refused changes nothing.
        """
        if self._run.result or not self._run.missing:
            raise RuntimeError("The run has ended." if self._run.result else "No batch awaits values. Call ask first.")
        array = floats(values)
        if array is None or array.squeeze().ndim > 1:
            raise TypeError(f"values must be real numbers, with NaN for a failed point, not {describe(values)}.")
        # The server checks the same, but by ending the run, which a slip at the bench should not do.
        first, size = first_index or 0, len(self._points)
        if first_index is None and array.size != size:
            raise ValueError(f"Got {array.size} values for {size} points. To tell part of a batch, pass first_index.")
        if not 0 <= first <= size - array.size:
            raise ValueError(f"{array.size} values from index {first} do not fit in a batch of {size} points.")
        span = slice(first, first + array.size)
        if self._is_told[span].any():
            raise ValueError(f"The point at index {first + self._is_told[span].argmax()} already has a value.")
        if array.size:
            self._run.answer(Part(first, self._points[span], array.ravel().tolist()))
            self._is_told[span] = True

    def stop(self) -> Result:
        """Ends the run with the values told so far. Leaving a `with` block does the same."""
        try:
            return self._run.stop()
        except BaseException as error:
            self._run.break_off(error)
            raise

    def __enter__(self) -> "Solver":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        if error is None:
            self.stop()
        else:
            self._run.break_off(error)
