"""Workers as the dispatcher sees them: any Executor, or processes that live for one run.

Forking the caller is unsafe once gRPC runs in it, and multiprocessing's other ways run the caller's script again.
"""

import contextlib
import os
import queue
import signal
import subprocess
import sys
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from dataclasses import replace
from multiprocessing.connection import Pipe

from rmpss._worker import Line, Original, Outcome, Pipes, Task, perform

# More tasks than a batch usually has points, so that an executor of unknown size is never left idle.
UNKNOWN_WIDTH = 1024

_FORK = "from rmpss._worker import launch; launch({descriptors}, {afresh!a})"
_SERVE_AFRESH = "from rmpss._worker import serve_inherited; serve_inherited()"
# On macOS, NumPy loads system libraries that may crash in a fork.
_MAY_FORK_WITH_NUMPY = sys.platform != "darwin"
# Only the standard streams are inherited everywhere, so the function reads nothing and prints to standard error.
_SERVE = """
streams = open(os.dup(0), "rb"), open(os.dup(1), "wb")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
from rmpss._worker import Pipes, serve
serve(Pipes(*streams))
"""


class Pool:
    """An executor of the user's, which is left running."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def install(self, job: Original) -> None:
        """Sends the job ahead, where there is a way to. Otherwise each worker asks for it."""

    def width(self) -> int:
        """How many tasks can run at once."""
        # There is no public way to ask, but the standard library and loky agree on the name.
        return getattr(self._executor, "_max_workers", None) or UNKNOWN_WIDTH

    def submit(self, task: Task) -> Future[Outcome]:
        return self._executor.submit(perform, task)

    def withdraw(self, future: Future[Outcome]) -> bool:
        """Cancels a task unless it may have started, and returns whether it did."""
        return future.cancel()

    def interrupt(self) -> None:
        """Passes Ctrl-C on to the workers, where there is a way to."""

    def close(self) -> None:
        """Undoes what was set up for this run."""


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


class Forks:
    """Forked from one fresh interpreter, which pays for the imports once. On macOS it starts each one afresh."""

    def __init__(self, count: int) -> None:
        ours, theirs = zip(*(Pipe() for _ in range(count)))
        self.lines: list[Line] = list(ours)
        descriptors = [connection.fileno() for connection in theirs]
        afresh = None if _MAY_FORK_WITH_NUMPY else _python(_SERVE_AFRESH)
        # In a group of their own, the workers and whatever they start can be signalled together.
        self._launcher = subprocess.Popen(
            _python(_FORK.format(descriptors=descriptors, afresh=afresh)),
            stdin=subprocess.PIPE,
            pass_fds=descriptors,
            start_new_session=True,
        )
        for connection in theirs:
            connection.close()

    def interrupt(self) -> None:
        with contextlib.suppress(ProcessLookupError, PermissionError):  # The latter is how macOS says "all dead".
            os.killpg(self._launcher.pid, signal.SIGINT)

    def close(self) -> None:
        self._launcher.communicate(b".")  # Closing the pipe would not do, if a fork of ours holds it too.


class Interpreters:
    """A fresh interpreter each, for a system that cannot fork."""

    def __init__(self, count: int) -> None:
        pipe = subprocess.PIPE
        self._workers = [subprocess.Popen(_python(_SERVE), stdin=pipe, stdout=pipe) for _ in range(count)]
        self.lines: list[Line] = [Pipes(own.stdout, own.stdin) for own in self._workers if own.stdout and own.stdin]

    def interrupt(self) -> None:
        """They share the caller's terminal, which gives them its Ctrl-C."""

    def close(self) -> None:
        for worker in self._workers:
            with contextlib.suppress(OSError), worker:
                worker.kill()


def _python(code: str) -> list[str]:
    beginning = f"""
import os, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.path[:], sys.argv[:] = {list(map(str, sys.path))!a}, sys.argv[1:]
"""
    return [sys.executable, "-c", beginning + code, *sys.argv]
