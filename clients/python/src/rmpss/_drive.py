"""Takes a run from its first batch to its result, with a progress bar, for `minimize` and its kin."""

import contextlib
import math
import sys
import time
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any, Protocol

import numpy as np

from rmpss._job import Job
from rmpss._record import Part
from rmpss._result import Result
from rmpss._run import Run

_QUIET_SECONDS = 2.0


class Progress:
    """Counts evaluations. Unless asked for, it shows only when a run is long and a person is watching."""

    def __init__(self, wanted: bool | None, total: int | None, initial: int) -> None:
        self._bar: Any = None
        if wanted or wanted is None and _is_watched() and find_spec("tqdm"):
            # Without miniters, tqdm learns to skip updates while points are cheap, and freezes when they are not.
            delay = 0 if wanted else _QUIET_SECONDS
            self._bar = _tqdm()(total=total, initial=initial, unit=" evals", miniters=1, delay=delay)

    def show_count(self, count: int) -> None:
        if self._bar is not None:
            self._bar.update(count - self._bar.n)

    def show_best(self, value: float) -> None:
        if self._bar is not None and math.isfinite(value):
            self._bar.set_postfix_str(f"best={value:.8g}", refresh=False)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or hasattr(sys.stderr, "isatty") and sys.stderr.isatty()


def _tqdm() -> Any:
    # In a notebook that has no widgets, tqdm.auto would warn before it fell back on text.
    if find_spec("ipywidgets"):
        import tqdm.auto

        return tqdm.auto.tqdm
    import tqdm

    return tqdm.tqdm


class Evaluator(Protocol):
    def evaluate_batch(self) -> None: ...


MakeEvaluator = Callable[[Run, Job, Progress], Evaluator]


class Serial:
    """Evaluates batches on the caller's thread."""

    def __init__(self, run: Run, job: Job, progress: Progress) -> None:
        self.run, self.job, self.progress = run, job, progress

    def evaluate_batch(self) -> None:
        run = self.run
        if self.job.vectorized and run.problem.HasField("batch_size"):
            return self._evaluate_whole()
        while run.missing and not run.finish.is_reached and (part := run.take()):
            pause = partial(self._pause, part)
            self.job.evaluate(part.points(), part.values, self._next_pause(), pause, run.finish.goal)
            run.answer_soon(part)
            self.progress.show_count(run.nfev)

    def _evaluate_whole(self) -> None:
        """A plate is one call, however many chunks it came in."""
        if self.run.finish.is_reached or not (parts := self.run.take_all()):
            return
        values: list[float] = []
        self.job.evaluate(np.concatenate([part.points() for part in parts]), values, math.inf)
        for part in parts:  # All of them before any is sent, which Ctrl-C may interrupt.
            part.values = values[part.first_index:part.first_index + part.count]
        for part in parts:
            self.run.send(part)
        self.progress.show_count(self.run.nfev)

    def _pause(self, part: Part) -> float:
        self.run.send(part)
        self.progress.show_count(self.run.nfev)
        return self._next_pause() if self.run.is_live and not self.run.finish.is_reached else -math.inf

    def _next_pause(self) -> float:
        return min(time.monotonic() + self.run.seconds_to_hold, self.run.finish.deadline)


def drive(
    run: Run, job: Job, evaluator: MakeEvaluator, callback: Callable[[Result], object] | None, progress: bool | None
) -> Result:
    run.next_batch()  # First, since a resumed run's bar begins from its stored count.
    with contextlib.closing(Progress(progress, run.problem.max_evals or None, run.nfev)) as bar:
        return _finish(run, evaluator(run, job, bar), bar, callback)


def _finish(run: Run, evaluator: Evaluator, bar: Progress, callback: Callable[[Result], object] | None) -> Result:
    news = 0  # The id of a batch with values that the callback has not seen. A reconnection brings that id again.
    while run.result is None:
        bar.show_best(run.record.best_reported)
        if news not in (0, run.batch_id):
            news = 0
            if callback is not None and _is_true(callback(run.record.so_far())):
                return run.stop()
        evaluator.evaluate_batch()
        if run.missing < run.size:
            news = run.batch_id
        if run.missing and run.finish.is_reached:
            break
        run.next_batch()
    result = run.stop(out_of_time=run.finish.seconds_left <= 0)
    bar.show_best(result.fun)
    if news and callback is not None:
        callback(result)
    return result


def _is_true(answer: object) -> bool:
    """Only True stops a run, and not the count that `lambda result: log.write(...)` happens to return."""
    return isinstance(answer, bool | np.bool_) and bool(answer)
