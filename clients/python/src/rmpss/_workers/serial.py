"""Evaluates batches on the caller's thread."""

import math
import time
from dataclasses import dataclass
from functools import partial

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
        while run.missing and not run.finish.is_reached and (part := run.take()):
            pause = partial(self._pause, part)
            self.job.evaluate(part.points(), part.values, self._next_pause(), pause, run.finish.goal)
            run.answer_soon(part)
            self.progress.show_count(run.nfev)

    def _pause(self, part: Part) -> float:
        self.run.send(part)
        self.progress.show_count(self.run.nfev)
        return self._next_pause() if self.run.is_live and not self.run.finish.is_reached else -math.inf

    def _next_pause(self) -> float:
        return min(time.monotonic() + self.run.seconds_to_hold, self.run.finish.deadline)
