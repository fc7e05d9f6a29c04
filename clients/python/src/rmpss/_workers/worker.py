"""The life of a worker process."""

import contextlib
import pickle
import signal
import sys
from dataclasses import dataclass
from typing import IO, Any, Protocol

from rmpss._workers.task import perform


class Line(Protocol):
    """Carries objects between a worker and its caller."""

    def send(self, message: Any, /) -> None: ...

    def recv(self) -> Any: ...


@dataclass(frozen=True)
class Pipes:
    reader: IO[bytes]
    writer: IO[bytes]

    def send(self, message: Any, /) -> None:
        self.writer.write(pickle.dumps(message))
        self.writer.flush()

    def recv(self) -> Any:
        return pickle.load(self.reader)


def serve(line: Line) -> None:
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            task = line.recv()
            signal.signal(signal.SIGINT, signal.default_int_handler)
            outcome = perform(task)
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            sys.stdout.flush()  # A worker ends by being killed.
            line.send(outcome)
