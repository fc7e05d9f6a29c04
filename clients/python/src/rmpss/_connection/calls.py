"""A streaming gRPC call, as bytes in and bytes out."""

import queue
import threading
from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

import grpc

Headers = list[tuple[str, str]]

_SECONDS_TO_FLUSH = 0.05


class Ending(NamedTuple):
    code: str
    details: str
    trailers: dict[str, Any]

    @staticmethod
    def of(call: Any) -> "Ending":
        """For a call, or an error, of grpcio's public layer."""
        return Ending(call.code().name, call.details(), dict(call.trailing_metadata() or ()))


class Call(Protocol):
    def write(self, message: bytes) -> None: ...

    def flush(self) -> None:
        """Waits for what was written to leave this process."""

    def read(self) -> bytes | None:
        """None once the call has ended."""

    def ending(self) -> Ending: ...

    def cancel(self) -> None: ...

    def close(self) -> None: ...


class QueuedCall:
    """Uses only what is public. grpcio takes the messages from a queue, on a thread where user code must not run."""

    def __init__(self, channel: Any, method: str, headers: Headers) -> None:
        self._outbox: queue.SimpleQueue[bytes | threading.Event | None] = queue.SimpleQueue()
        self._beat = b""
        self._seconds_to_beat: float | None = None
        self._call = channel.stream_stream(method)(self._messages(), metadata=headers)

    def keep_alive(self, beat: bytes, seconds: float) -> None:
        """Sends `beat` whenever nothing else was written for so long."""
        self._beat, self._seconds_to_beat = beat, seconds
        self._outbox.put(threading.Event())  # Ends the wait that has no limit.

    def write(self, message: bytes) -> None:
        self._outbox.put(message)

    def flush(self) -> None:
        is_out = threading.Event()
        self._outbox.put(is_out)
        is_out.wait(_SECONDS_TO_FLUSH)

    def read(self) -> bytes | None:
        try:
            return next(self._call, None)
        except grpc.RpcError as error:
            error.__traceback__ = None  # The error is the call itself, which must not keep its owner's frames alive.
            return None

    def ending(self) -> Ending:
        return Ending.of(self._call)

    def cancel(self) -> None:
        self._call.cancel()

    def close(self) -> None:
        self.cancel()
        self._outbox.put(None)

    def _messages(self) -> Iterator[bytes]:
        """grpcio asks for the next once it has written the last."""
        while (item := self._next()) is not None:
            if isinstance(item, threading.Event):
                item.set()
            else:
                yield item

    def _next(self) -> bytes | threading.Event | None:
        try:
            return self._outbox.get(timeout=self._seconds_to_beat)
        except queue.Empty:
            return self._beat
