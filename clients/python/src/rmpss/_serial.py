"""Evaluates batches on the caller's thread."""

from dataclasses import dataclass

from rmpss._finish import Finish
from rmpss._job import Job
from rmpss._progress import Progress
from rmpss._run import Run


@dataclass
class Serial:
    run: Run
    job: Job
    finish: Finish
    progress: Progress

    def evaluate_batch(self) -> None:
        while not self.finish.is_reached and (part := self.run.take()):
            self.job.evaluate(part.points, part.values, self._goes_on)
            self.run.answer(part)

    def _goes_on(self, values: list[float]) -> bool:
        self.finish.note(values)
        self.progress.advance(len(values))
        return not self.finish.is_reached
