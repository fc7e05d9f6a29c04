"""Ask and tell."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from types import TracebackType
from typing import TYPE_CHECKING, Any

import numpy as np

from rmpss._convert import describe, floats, quote
from rmpss._options import Options, SubjectTo
from rmpss._outputs import advice_about, read_many
from rmpss._result import Result
from rmpss._server import Endpoint
from rmpss._spaces import SpaceLike

if TYPE_CHECKING:
    from rmpss._record import Part


class Solver:
    """One run, for a caller who owns the loop: a lab, or a batch queue. Use it from one thread at a time.

        with rmpss.Solver(4, max_evals=100) as solver:
            while points := solver.ask():
                solver.tell([measure(x) for x in points])
        print(solver.result)

    It gives the points that `minimize` would, or `maximize` if `maximize` is true, and has their arguments.
    `target` and `max_seconds` end the run once a batch is complete; `stop` ends it at any time.
    A resumed run first asks for one stored point, to check that the function is the same, unless it has
    `noise` or `batch_size`.
    """

    def __init__(
        self,
        space: SpaceLike,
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
        token: str | None = None,
        ca_file: str | os.PathLike[str] | None = None,
        run_id: str | None = None,
        noise: bool | float = False,
        batch_size: int | None = None,
        earlier: Any = None,
        objective: str | None = None,
        subject_to: SubjectTo | None = None,
        context: Mapping[str, Any] | None = None,
        errors: Mapping[str, str] | None = None,
        confidence: float | None = None,
    ) -> None:
        given = Options(
            space=space, x0=x0, maximize=maximize, method=method, options=options, max_evals=max_evals,
            max_seconds=max_seconds, target=target, seed=seed, run_id=run_id, noise=noise, batch_size=batch_size,
            earlier=earlier, objective=objective, subject_to=subject_to, context=context, errors=errors,
            confidence=confidence,
        )
        endpoint = Endpoint(server, token, ca_file)

        from rmpss._run import Run  # The private server starts while this loads.

        self._run = Run.of(endpoint, given)
        self._parts: list[Part] = []
        self._is_told = np.zeros(0, dtype=bool)

    @property
    def result(self) -> Result:
        """The result, or the result so far, with every value that has been told."""
        return self._run.result or self._run.record.so_far()

    def ask(self, count: None = None) -> list[Any]:
        """The points of the current batch: the same ones until each has a value, and none once the run has ended."""
        if count is not None:
            raise TypeError(
                f"ask takes no count, since a batch's points are chosen together. Pass batch_size={quote(count)} to "
                "Solver, or call rmpss.suggest for a different number each time."
            )
        with self._breaking_off():
            while self._is_told.all() and self._run.next_batch():
                self._parts = self._run.take_all()
                self._is_told = np.zeros(sum(part.count for part in self._parts), dtype=bool)
        parts = [] if self._run.result else self._parts
        return [point for part in parts for point in self._run.layout.each(part.points())]

    def tell(self, values: Any, first_index: int | None = None) -> None:
        """Gives the values of the whole batch or, with `first_index`, of the points from that one on.

        With `objective`, they are a list with a dict of outputs for each point, a dict of columns or a DataFrame.
        Parts may come in any order. NaN marks a failed point. A call that is refused changes nothing.
        """
        if self._run.result:
            raise RuntimeError(f"The run has ended. {self._run.result.message}")
        if self._is_told.all():
            raise RuntimeError("No batch awaits values. Call ask first.")
        read = self._read(values)
        # The server checks the same, but by ending the run, which a slip at the bench should not do.
        first, size = first_index or 0, len(self._is_told)
        if first_index is None and len(read) != size:
            raise ValueError(f"Got {len(read)} values for {size} points. To tell part of a batch, pass first_index.")
        if not 0 <= first <= size - len(read):
            raise ValueError(f"{len(read)} values from index {first} do not fit in a batch of {size} points.")
        span = slice(first, first + len(read))
        if self._is_told[span].any():
            raise ValueError(f"The point at index {first + self._is_told[span].argmax()} already has a value.")
        self._is_told[span] = True
        told = list(self._cut(first, read))
        for part in told:  # All of them before any is sent, which Ctrl-C may interrupt.
            self._run.record.track(part)
        with self._breaking_off():
            for part in told:
                self._run.send(part, surely=True)
            self._run.back_up()

    def stop(self) -> Result:
        """Ends the run with the values told so far. Leaving a `with` block does the same."""
        with self._breaking_off():
            return self._run.stop()

    def __enter__(self) -> "Solver":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        if error is None:
            self.stop()
        else:
            self._run.break_off(error)

    def _read(self, values: Any) -> list[float]:
        if self._run.demands:
            return list(read_many(values, self._run.demands))
        if (array := floats(values)) is None or array.squeeze().ndim > 1:
            raise TypeError(
                f"values must be real numbers, with NaN for a failed point, not {describe(values)}."
                + advice_about(values)
            )
        return list(array.ravel().tolist())

    def _cut(self, first: int, values: list[float]) -> Iterator["Part"]:
        """The values as parts, none of which crosses from one chunk to the next."""
        for whole in self._parts:
            start, stop = max(first, whole.first_index), min(first + len(values), whole.first_index + whole.count)
            if start < stop:
                part = whole.cut(start - whole.first_index, stop - whole.first_index)
                part.values = values[start - first:stop - first]
                yield part

    @contextlib.contextmanager
    def _breaking_off(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            self._run.break_off(error)
            raise
