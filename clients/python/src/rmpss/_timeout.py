"""Ends an evaluation that takes too long. Only a process can be ended, so each gets one, wherever its worker is."""

import math
import queue
import weakref
from concurrent.futures import wait
from typing import Any

from rmpss._convert import Array
from rmpss._job import Job
from rmpss._pools import ProcessPool
from rmpss._worker import Original, Task


class TimedJob(Job):
    """A job for one point at a time. Its processes are reused until they hang, and end when it is dropped."""

    def __init__(self, job: Job, seconds: float) -> None:
        super().__init__(**vars(job))
        vars(self).update(_job=job, _seconds=seconds, _original=Original(job), _idle=queue.SimpleQueue(), _all=set())
        weakref.finalize(self, _close_all, self._all)

    _job: Job
    _seconds: float
    _original: Original
    _idle: "queue.SimpleQueue[ProcessPool]"
    _all: set[ProcessPool]

    def evaluate(self, points: Array, values: list[float], *_: Any, **__: Any) -> None:
        process = self._ready(points[:0])
        future = process.submit(Task(self._original, points, math.inf, math.inf))
        if not wait([future], self._seconds).done:
            self._all.discard(process)
            process.close()
            values.append(math.nan)
            return
        outcome = future.result()
        self._idle.put(process)
        values.extend(outcome.values)
        if outcome.failure is not None:
            raise outcome.failure.error

    def close(self) -> None:
        _close_all(self._all)

    def __reduce__(self) -> tuple[Any, ...]:
        return TimedJob, (self._job, self._seconds)

    def _ready(self, no_points: Array) -> ProcessPool:
        """A task without points goes first, so that starting and importing count against no evaluation."""
        try:
            return self._idle.get_nowait()
        except queue.Empty:
            self._all.add(process := ProcessPool(1))
            process.install(self._original)
            process.submit(Task(self._original, no_points, math.inf, math.inf)).result()
            return process


def _close_all(processes: set[ProcessPool]) -> None:
    while processes:
        processes.pop().close()
