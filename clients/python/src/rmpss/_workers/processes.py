"""`workers=4`: processes that live for one run."""

import os
import queue
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from dataclasses import replace

from rmpss._workers.crews import Forks, Interpreters
from rmpss._workers.parcel import Original
from rmpss._workers.pool import Pool
from rmpss._workers.task import Outcome, Task
from rmpss._workers.worker import Line


class ProcessPool(Pool):
    """A thread for each process sends it a task and waits for the outcome."""

    def __init__(self, count: int) -> None:
        super().__init__(ThreadPoolExecutor(count, "rmpss-worker"))
        self._crew: Forks | Interpreters = Forks(count) if hasattr(os, "fork") else Interpreters(count)
        self._have_job: set[Line] = set()
        self._idle: queue.SimpleQueue[Line] = queue.SimpleQueue()
        for line in self._crew.lines:
            self._idle.put(line)

    def install(self, job: Original) -> None:
        self._parcel = job.pack()

    def submit(self, task: Task) -> Future[Outcome]:
        return self._executor.submit(self._relay, task)

    def interrupt(self) -> None:
        self._crew.interrupt()

    def close(self) -> None:
        self._crew.close()
        self._executor.shutdown(wait=False, cancel_futures=True)

    def _relay(self, task: Task) -> Outcome:
        line = self._idle.get()
        try:
            line.send(task if line in self._have_job else replace(task, job=self._parcel))
            self._have_job.add(line)
            outcome: Outcome = line.recv()
            return outcome
        except (EOFError, OSError):
            raise BrokenExecutor("A worker process died: the function crashed it, or it was killed.") from None
        finally:
            self._idle.put(line)
