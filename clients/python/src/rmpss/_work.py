"""A study's worker: asks, evaluates and tells, and holds a lease on each trial meanwhile."""

import contextlib
import math
import os
import queue
import threading
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any

from rmpss._convert import Array, describe, floats, unpack
from rmpss._dispatch import open_pool
from rmpss._errors import InvalidProblem, ServerError, warn
from rmpss._job import Job
from rmpss._outputs import outputs_of
from rmpss._pools import UNKNOWN_WIDTH, Pool
from rmpss._requests import seconds_in
from rmpss._study_calls import StudyCalls
from rmpss._timeout import TimedJob
from rmpss._worker import Original, Outcome, Parcel, Task, perform

SECONDS_TO_WIND_UP = 2.0
_SECONDS_AFTER_CTRL_C = 1.0


class _Inline(Pool):
    """The caller's own thread."""

    def __init__(self) -> None:
        pass

    def width(self) -> int:
        return 1

    def submit(self, task: Task) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        future.set_result(perform(task))
        return future


@contextlib.contextmanager
def equipped(job: Job, workers: Any, timeout: float | None) -> Iterator[tuple[Job, Pool]]:
    """The job as it is to be run, and where."""
    with contextlib.ExitStack() as stack:
        if timeout is not None:
            if (seconds := floats(timeout)) is None or seconds.ndim or not seconds > 0:
                raise ValueError(f"timeout must be a positive number of seconds, not {describe(timeout)}.")
            if type(workers) is int and workers > 1:  # The processes are then the job's own.
                workers = stack.enter_context(ThreadPoolExecutor(workers, "rmpss-worker"))
            job = stack.enter_context(contextlib.closing(TimedJob(job, min(float(seconds), threading.TIMEOUT_MAX))))
        pool = None if workers is None else open_pool(workers)
        yield job, stack.enter_context(contextlib.closing(pool or _Inline()))


class Work:
    """One call of `Study.work`.

    Attributes:
        evaluated: The points and values of this call, which is all that is known if the server is lost.
    """

    def __init__(self, calls: StudyCalls, job: Job, pool: Pool) -> None:
        self._calls, self._pool, self._job, self._has_outputs = calls, pool, Original(job), job.demands is not None
        self._lease = seconds_in("RMPSS_LEASE_SECONDS", 60)
        self._held: dict[int, Array] = {}
        self._running: dict[Future[Outcome], int] = {}
        self._done: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()
        self._errors: list[BaseException] = []
        self.evaluated: list[tuple[Array, float]] = []

    def run(self) -> None:
        """Sees every evaluation that has started to its end, even after an error, unless Ctrl-C is pressed."""
        self._pool.install(self._job)
        is_over = threading.Event()
        threading.Thread(target=self._renew, args=[is_over], name="rmpss-leases", daemon=True).start()
        try:
            while self._fill():
                self._collect(self._done.get())
        except BaseException:
            self._salvage()
            raise
        finally:
            is_over.set()
            if self._held:
                with contextlib.suppress(ServerError, InvalidProblem):  # Their leases then run out by themselves.
                    self._calls.release(list(self._held), SECONDS_TO_WIND_UP)
        if self._errors:
            raise self._errors[0]

    def _fill(self) -> bool:
        """Gives each free worker a trial, and returns whether any is out."""
        try:
            # Trials that waited in a queue would be chosen long before they are evaluated.
            width = (os.cpu_count() or 1) if (width := self._pool.width()) == UNKNOWN_WIDTH else width
            if not self._errors and width > len(self._running):
                trials = self._calls.ask(width - len(self._running), self._lease)
                fresh = {trial.id: unpack(trial.point) for trial in trials if trial.id not in self._held}
                self._held.update(fresh)
                for trial_id in fresh:
                    self._submit(trial_id, self._job)
        except Exception as error:
            self._errors.append(error)
        return bool(self._running)

    def _submit(self, trial_id: int, job: Original | Parcel) -> None:
        future = self._pool.submit(Task(job, self._held[trial_id][None].copy(), math.inf, math.inf))
        self._running[future] = trial_id
        future.add_done_callback(self._done.put)

    def _collect(self, future: Future[Outcome]) -> None:
        trial_id = self._running[future]
        try:
            outcome = future.result()
            if outcome.lacks_job:
                self._submit(trial_id, self._job.pack())
            elif outcome.failure is not None:
                self._errors.append(outcome.failure.error)
            else:
                self._tell(trial_id, outcome.values[0])
        except Exception as error:
            self._errors.append(error)
        del self._running[future]

    def _tell(self, trial_id: int, value: float) -> None:
        self.evaluated.append((self._held[trial_id], value))
        try:
            warnings = self._calls.tell(trial_id, value, self._has_outputs)
        except ServerError as error:
            del self._held[trial_id]
            remedy = f" To keep the last result, call tell({trial_id}, {outputs_of(value) or float(value)!r}) later."
            first = next((known for known in self._errors if isinstance(known, ServerError)), error)
            first.args = (f"{first}{remedy}",)
            raise
        del self._held[trial_id]
        warn(warnings, UserWarning)

    def _renew(self, is_over: threading.Event) -> None:
        while not is_over.wait(min(self._lease / 3, threading.TIMEOUT_MAX)):
            if held := list(self._held):
                with contextlib.suppress(ServerError, InvalidProblem):  # The next ask or tell will say.
                    self._calls.renew(held, self._lease)

    def _salvage(self) -> None:
        running = [future for future in self._running if not self._pool.withdraw(future)]
        self._pool.interrupt()
        for future in wait(running, _SECONDS_AFTER_CTRL_C).done:
            if self._running[future] in self._held and future.exception() is None and future.result().values:
                self._collect(future)
