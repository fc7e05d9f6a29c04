"""Takes a run from its first batch to its result, for `minimize` and `maximize`."""

import contextlib
from collections.abc import Callable

import numpy as np

from rmpss._result.result import Result
from rmpss._run.run import Run
from rmpss._workers.dispatch import Dispatcher
from rmpss._workers.job import Job
from rmpss._workers.pool import Pool
from rmpss._workers.progress import Progress
from rmpss._workers.serial import Serial


def drive(
    run: Run, job: Job, pool: Pool | None, callback: Callable[[Result], object] | None, progress: bool | None
) -> Result:
    run.next_batch()  # First, since a resumed run's bar begins from its stored count.
    with contextlib.closing(Progress(progress, run.problem.max_evals or None, run.nfev)) as bar:
        return _finish(run, Dispatcher(run, job, bar, pool) if pool else Serial(run, job, bar), bar, callback)


def _finish(
    run: Run, evaluator: Dispatcher | Serial, bar: Progress, callback: Callable[[Result], object] | None
) -> Result:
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
