"""Two ways to start worker processes.

Forking the caller is unsafe once gRPC runs in it, and multiprocessing's other ways run the caller's script again.
"""

import contextlib
import os
import signal
import subprocess
import sys
from multiprocessing.connection import Pipe

from rmpss._workers.worker import Line, Pipes

_FORK = "from rmpss._workers.launcher import launch; launch({descriptors})"
# Only the standard streams are inherited everywhere, so the function reads nothing and prints to standard error.
_SERVE = """
streams = open(os.dup(0), "rb"), open(os.dup(1), "wb")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
from rmpss._workers.worker import Pipes, serve
serve(Pipes(*streams))
"""


class Forks:
    """Forked from one fresh interpreter, which pays for the imports once."""

    def __init__(self, count: int) -> None:
        ours, theirs = zip(*(Pipe() for _ in range(count)))
        self.lines: list[Line] = list(ours)
        descriptors = [connection.fileno() for connection in theirs]
        # In a group of their own, the workers and whatever they start can be signalled together.
        self._launcher = subprocess.Popen(
            _python(_FORK.format(descriptors=descriptors)),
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
