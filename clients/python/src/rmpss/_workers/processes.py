"""`workers=4`: processes that live for one run.

They are forked from one fresh interpreter. Forking the caller is unsafe once gRPC runs in it; multiprocessing's
other ways run the caller's script again; and an interpreter for each, as loky has, pays for the imports each time.
"""

import contextlib
import os
import queue
import signal
import subprocess
import sys
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from dataclasses import replace
from multiprocessing.connection import Connection, Pipe

from rmpss._workers.parcel import Original
from rmpss._workers.pool import Pool
from rmpss._workers.task import Outcome, Task

_LAUNCH = """
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.path[:], sys.argv[:] = {path!a}, sys.argv[1:]
from rmpss._workers.launcher import launch
launch({descriptors})
"""


class ProcessPool(Pool):
    """A thread for each process sends it a task and waits for the outcome."""

    def __init__(self, count: int) -> None:
        if not hasattr(os, "fork"):
            raise TypeError("A number of workers needs a system with fork. Pass a ProcessPoolExecutor as workers.")
        super().__init__(ThreadPoolExecutor(count, "rmpss-worker"))
        self._ours, theirs = zip(*(Pipe() for _ in range(count)))
        self._have_job: set[Connection] = set()
        self._idle: queue.SimpleQueue[Connection] = queue.SimpleQueue()
        descriptors = [connection.fileno() for connection in theirs]
        code = _LAUNCH.format(path=list(map(str, sys.path)), descriptors=descriptors)
        # In a group of their own, the workers and whatever they start can be signalled together.
        self._launcher = subprocess.Popen(
            [sys.executable, "-c", code, *sys.argv],
            stdin=subprocess.PIPE,
            pass_fds=descriptors,
            start_new_session=True,
        )
        for ours, other in zip(self._ours, theirs):
            other.close()
            self._idle.put(ours)

    def install(self, job: Original) -> None:
        self._parcel = job.pack()

    def submit(self, task: Task) -> Future[Outcome]:
        return self._executor.submit(self._relay, task)

    def interrupt(self) -> None:
        with contextlib.suppress(ProcessLookupError, PermissionError):  # The latter is how macOS says "all dead".
            os.killpg(self._launcher.pid, signal.SIGINT)

    def close(self) -> None:
        self._launcher.communicate(b".")  # Closing the pipe would not do, if a fork of ours holds it too.
        self._executor.shutdown(wait=False, cancel_futures=True)

    def _relay(self, task: Task) -> Outcome:
        connection = self._idle.get()
        try:
            connection.send(task if connection in self._have_job else replace(task, job=self._parcel))
            self._have_job.add(connection)
            outcome: Outcome = connection.recv()
            return outcome
        except (EOFError, OSError):
            raise BrokenExecutor("A worker process died: the function crashed it, or it was killed.") from None
        finally:
            self._idle.put(connection)
