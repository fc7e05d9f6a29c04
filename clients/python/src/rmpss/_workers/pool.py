"""What the dispatcher needs of workers, and how any Executor gives it."""

from concurrent.futures import Executor, Future

from rmpss._workers.parcel import Original
from rmpss._workers.task import Outcome, Task, perform

# More tasks than a batch usually has points, so that an executor of unknown size is never left idle.
_UNKNOWN_WIDTH = 1024


class Pool:
    """An executor of the user's, which is left running."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def install(self, job: Original) -> None:
        """Sends the job ahead, where there is a way to. Otherwise each worker asks for it."""

    def width(self) -> int:
        """How many tasks can run at once."""
        # There is no public way to ask, but the standard library and loky agree on the name.
        return getattr(self._executor, "_max_workers", None) or _UNKNOWN_WIDTH

    def submit(self, task: Task) -> Future[Outcome]:
        return self._executor.submit(perform, task)

    def withdraw(self, future: Future[Outcome]) -> bool:
        """Cancels a task unless it may have started, and returns whether it did."""
        return future.cancel()

    def interrupt(self) -> None:
        """Passes Ctrl-C on to the workers, where there is a way to."""

    def close(self) -> None:
        """Undoes what was set up for this run."""
