"""Evaluates batches on the caller's thread."""

import math
import time
from dataclasses import dataclass
from functools import partial

import numpy as np

from rmpss._run.chunks import Part
from rmpss._run.run import Run
from rmpss._workers.job import Job
from rmpss._workers.progress import Progress


@dataclass
class Serial:
    run: Run
    job: Job
    progress: Progress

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
