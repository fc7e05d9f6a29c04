"""Shares batches out among workers."""

import math
import numbers
import queue
import time
from concurrent.futures import Executor, Future, wait
from typing import Any

from rmpss._convert import describe, is_a
from rmpss._drive import Progress
from rmpss._errors import warn
from rmpss._job import Job
from rmpss._pools import Pool, ProcessPool
from rmpss._record import Part
from rmpss._run import Run
from rmpss._worker import Original, Outcome, Parcel, Task

# A shorter task is not worth sending. A longer one gains nothing, and keeps finished values out of reach.
_SHORTEST_TASK, _LONGEST_TASK = 0.01, 0.1
_SECONDS_AFTER_CTRL_C = 1.0
# Any search asks for a single point now and then. One that begins with this many will go on so.
_LONE_POINTS_BEFORE_WARNING = 10


def open_pool(workers: Any) -> Pool | None:
    """None for the caller's own thread."""
    if isinstance(workers, numbers.Integral) and not isinstance(workers, bool):
        if int(workers) < 1:
            raise ValueError(f"workers must be at least 1, not {workers}. For every core, pass os.cpu_count().")
        return ProcessPool(int(workers)) if int(workers) > 1 else None
    if is_a(workers, "distributed.cfexecutor.ClientExecutor"):
        workers = workers._client  # As a plain executor, it would not say how wide it is.
    if is_a(workers, "distributed.Client"):
        from rmpss._dask import DaskPool

        return DaskPool(workers)
    if isinstance(workers, Executor):
        return Pool(workers)
    raise TypeError(
        "workers must be a number of processes, a concurrent.futures.Executor or a Dask client, "
        f"not {describe(workers)}."
    )


class Dispatcher:
    """Gives a worker a task only when it is free, because one that waits in its queue cannot be called back."""

    def __init__(self, run: Run, job: Job, progress: Progress, pool: Pool) -> None:
        self._run, self._finish, self._progress, self._pool = run, run.finish, progress, pool
        self._job, self._vectorized = Original(job), job.vectorized
        self._running: dict[Future[Outcome], Part] = {}
        self._done: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()
        self._errors: dict[float, BaseException] = {}
        self._seconds_per_point = 0.0  # Not known yet.
        self._workers_lacking_job = 0
        self._lone_points = math.inf if run.problem.HasField("batch_size") else 0
        pool.install(self._job)

    def evaluate_batch(self) -> None:
        """Sees every evaluation that has started to its end, even after an error, unless Ctrl-C is pressed."""
        try:
            width = self._pool.width()
            self._warn_if_idle(width)
            while self._fill(width):
                self._collect(self._done.get())
        except BaseException:
            self._salvage()
            raise
        if self._errors:
            raise self._errors[min(self._errors)]  # The one that a serial run would have met first.

    def _warn_if_idle(self, width: int) -> None:
        """Points must not depend on the workers, so only the user may ask for larger batches."""
        self._lone_points += 1 if self._run.size == 1 else math.inf
        if self._lone_points == _LONE_POINTS_BEFORE_WARNING and width > 1:
            fault = "The search is asking for one point at a time, so all workers but one are idle."
            warn([f"{fault} To keep them busy, set batch_size to their number."], UserWarning)

    def _fill(self, width: int) -> bool:
        """Returns whether any task is out."""
        try:
            while len(self._running) < width and self._goes_on() and (part := self._run.take(self._task_size(width))):
                self._submit(part)
        except Exception as error:  # The pool is lost, but the tasks that are out may yet finish.
            self._errors[math.inf] = error
        if not self._goes_on():
            self._withdraw()
        return bool(self._running)

    def _goes_on(self) -> bool:
        return self._run.is_live and not (self._errors or self._finish.is_reached)

    def _task_size(self, width: int) -> int:
        share = math.ceil(self._run.size / width)
        if self._vectorized:
            return share
        # A worker in the middle of a task would not hear that another had reached the target.
        if self._finish.goal or not self._seconds_per_point:
            return 1
        # A slow value that waited for the rest of its task would die with this process.
        if self._run.is_named and self._seconds_per_point > self._run.seconds_to_hold:
            return 1
        # Tasks shrink as the batch runs out, so that the workers finish together (guided self-scheduling).
        untaken = self._run.missing - sum(part.count for part in self._running.values())
        fewest, most = _SHORTEST_TASK / self._seconds_per_point, _LONGEST_TASK / self._seconds_per_point
        return max(1, int(min(max(untaken / (2 * width), fewest), most, share)))

    def _submit(self, part: Part) -> None:
        job: Original | Parcel = self._job.pack() if self._workers_lacking_job else self._job
        self._workers_lacking_job = max(0, self._workers_lacking_job - 1)
        allowed = 2 * max(_SHORTEST_TASK, part.count * self._seconds_per_point)
        future = self._pool.submit(Task(job, part.points(), allowed, time.time() + self._finish.seconds_left))
        self._running[future] = part
        future.add_done_callback(self._done.put)

    def _collect(self, future: Future[Outcome]) -> None:
        if (part := self._running.get(future)) is None:
            return
        try:
            outcome = future.result()
        except Exception as error:
            self._errors[part.first_index] = error
        else:
            part.values = outcome.values
            self._run.answer(part)
            self._learn(outcome, part.first_index)
        del self._running[future]

    def _learn(self, outcome: Outcome, first_index: int) -> None:
        if outcome.values:
            self._progress.show_count(self._run.nfev)
            latest = max(outcome.seconds, 1e-6) / len(outcome.values)  # A coarse clock can say 0.
            self._seconds_per_point = 0.75 * (self._seconds_per_point or latest) + 0.25 * latest
        if outcome.failure is not None:
            self._errors[first_index] = outcome.failure.error
        elif outcome.lacks_job:
            self._workers_lacking_job += 1
        elif not outcome.values:
            self._finish.run_out_of_time()

    def _withdraw(self) -> None:
        self._running = {future: part for future, part in self._running.items() if not self._pool.withdraw(future)}

    def _salvage(self) -> None:
        self._withdraw()
        self._pool.interrupt()
        try:
            wait(self._running, _SECONDS_AFTER_CTRL_C)
        finally:
            for future, part in self._running.items():
                if future.done() and not future.cancelled() and future.exception() is None:
                    part.values = future.result().values
