"""One Solve call, through grpcio."""

import contextlib
import queue
import threading
from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

import grpc

from rmpss._server import Endpoint, is_grpcio_tested
from rmpss.v1.solver_pb2 import KeepAlive, SolveRequest, SolveResponse

Headers = list[tuple[str, str]]

_SECONDS_TO_FLUSH = 0.05
_WRITE_THROUGH = 4  # Or a write is done once it is queued, and a process that is killed then loses it.
_WORDS_FOR_NOBODY = ("failed to connect", "DNS resolution failed", "errors resolving")
_SOLVE = "/rmpss.v1.SolverService/Solve"
_BEAT = SolveRequest(keep_alive=KeepAlive()).SerializeToString()


class Loss(NamedTuple):
    """Why a call ended without a result. `reason` is the server's, in lower case, and None if it gave none."""

    code: str
    details: str
    reason: str | None = None

    @staticmethod
    def of(code: str, status: Any) -> "Loss":
        """`status` is a call, an error or an operation of grpcio's."""
        reason = dict(status.trailing_metadata() or ()).get("rmpss-reason", "").removeprefix("ERROR_REASON_").lower()
        return Loss(code, status.details() or "The call ended without a result", reason or None)

    def __str__(self) -> str:
        return self.details if self.reason else f"{self.code}: {self.details}"

    @property
    def found_no_service(self) -> bool:
        """Whether the call reached another kind of server, or none, which gRPC says only in words."""
        found_nobody = any(words in self.details for words in _WORDS_FOR_NOBODY)
        return not self.reason and (found_nobody or self.code == "UNIMPLEMENTED")

    @property
    def may_pass(self) -> bool:
        """Whether a later call could fare better. With no reason, the code is a proxy's or gRPC's own."""
        if self.reason:
            return self.code == "UNAVAILABLE" or self.reason in ("too_many_runs", "too_slow")
        return self.code not in ("UNAUTHENTICATED", "PERMISSION_DENIED", "RESOURCE_EXHAUSTED")


# This stands while grpcio is at work, since it cannot take up what Ctrl-C has cut short.
INTERRUPTED = Loss("CANCELLED", "Interrupted")


class Call(Protocol):
    """A streaming gRPC call, as bytes in and bytes out."""

    def write(self, message: bytes) -> None: ...

    def flush(self) -> None:
        """Waits for what was written to leave this process."""

    def read(self) -> bytes | None:
        """None once the call has ended."""

    def ending(self) -> Loss:
        """Waits for the status."""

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

    def ending(self) -> Loss:
        return Loss.of(self._call.code().name, self._call)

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


class DirectCall:
    """Works on the caller's thread, through the private layer that grpcio's own blocking calls use.

    The public way passes each round trip between three threads, which a cheap function notices. Nothing else
    reaches into grpcio, and only the version that the tests run gets here.
    """

    def __init__(self, channel: Any, method: str, headers: Headers) -> None:
        from grpc._cython import cygrpc

        self._send, self._receive = cygrpc.SendMessageOperation, cygrpc.ReceiveMessageOperation
        opening = {
            "our headers": cygrpc.SendInitialMetadataOperation(tuple(headers), 0),
            "their headers": cygrpc.ReceiveInitialMetadataOperation(0),
            "status": cygrpc.ReceiveStatusOnClientOperation(0),
        }
        batches = [((operation,), tag) for tag, operation in opening.items()]
        self._call = channel._channel.segregated_call(0, method.encode(), None, None, tuple(headers), None, batches)
        self._due, self._status = set(opening), opening["status"]
        self._was_interrupted = False
        self._polling = threading.RLock()  # At exit, one thread may close what another is reading.

    def write(self, message: bytes) -> None:
        self._perform(self._send(message, _WRITE_THROUGH))

    def flush(self) -> None:
        """`write` has waited already."""

    def read(self) -> bytes | None:
        operation = self._receive(0)
        return operation.message() if self._perform(operation) else None

    def ending(self) -> Loss:
        self._await("status")
        if self._was_interrupted:
            return INTERRUPTED
        code = next((code.name for code in grpc.StatusCode if code.value[0] == self._status.code()), "UNKNOWN")
        return Loss.of(code, self._status)

    def cancel(self) -> None:
        self._call.cancel(grpc.StatusCode.CANCELLED.value[0], "Cancelled by the client")

    def close(self) -> None:
        self.cancel()
        for tag in list(self._due):
            self._await(tag)

    def _perform(self, operation: Any) -> bool:
        with self._polling:
            if self._was_interrupted or not self._call.operate((operation,), "message"):
                return False
            self._due.add("message")
            self._await("message")
            return True

    def _await(self, tag: str) -> None:
        with self._polling:
            while tag in self._due and not self._was_interrupted:
                self._was_interrupted = True  # If Ctrl-C comes now, grpcio frees the queue of events.
                self._due.discard(self._call.next_event().tag)
                self._was_interrupted = False


class Stream:
    """On a channel of its own. `loss` is None until the call is of no more use."""

    def __init__(self, endpoint: Endpoint) -> None:
        self._channel = endpoint.open_channel()
        self._call = _open_call(self._channel, endpoint)
        self.loss: Loss | None = None

    def send(self, request: SolveRequest) -> None:
        if self.loss is None:
            self.loss = INTERRUPTED
            self._call.write(request.SerializeToString())
            self.loss = None

    def flush(self) -> None:
        """Returns once what was sent has left this process."""
        if self.loss is None:
            self._call.flush()

    def receive(self) -> SolveResponse | None:
        """None if the call is lost."""
        if self.loss is not None:
            return None
        self.loss = INTERRUPTED
        if (response := self._read()) is None:
            self.loss = self._call.ending()
            return None
        if response.HasField("result"):
            self._call.ending()  # Waits for the trailers, so that the server sees a finished call.
        self.loss = None
        return response

    @contextlib.contextmanager
    def cancelled_after(self, seconds: float) -> Iterator[None]:
        timer = threading.Timer(seconds, self._call.cancel)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()

    def cancel(self, reason: Loss) -> None:
        self.loss = reason
        self._call.cancel()

    def close(self) -> None:
        self._call.close()
        self._channel.close()

    def _read(self) -> SolveResponse | None:
        while (message := self._call.read()) is not None:
            response: SolveResponse = SolveResponse.FromString(message)
            if not response.HasField("keep_alive"):
                return response
            if response.keep_alive.seconds and isinstance(self._call, QueuedCall):
                self._call.keep_alive(_BEAT, response.keep_alive.seconds)
        return None


def _open_call(channel: Any, endpoint: Endpoint) -> Call:
    """The direct way cannot keep a call alive, which only the private server can do without."""
    if not endpoint.address and is_grpcio_tested():
        with contextlib.suppress(AttributeError):  # The channel has interceptors.
            return DirectCall(channel, _SOLVE, endpoint.headers)
    return QueuedCall(channel, _SOLVE, endpoint.headers)
