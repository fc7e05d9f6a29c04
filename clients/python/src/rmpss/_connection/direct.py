"""The one module that reaches into grpcio. Only the version that the tests run may import it."""

import threading
from typing import Any

import grpc
from grpc._cython import cygrpc

from rmpss._connection.calls import Ending, Headers

_WRITE_THROUGH = 4  # Or a write is done once it is queued, and a process that is killed then loses it.


class DirectCall:
    """Works on the caller's thread, through the private layer that grpcio's own blocking calls use.

    The public way passes each round trip between three threads, which a cheap function notices.
    """

    def __init__(self, channel: Any, method: str, headers: Headers) -> None:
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

    def ending(self) -> Ending:
        self._await("status")
        if self._was_interrupted:
            return Ending("CANCELLED", "Interrupted", {})
        code = next((code.name for code in grpc.StatusCode if code.value[0] == self._status.code()), "UNKNOWN")
        return Ending(code, self._status.details(), dict(self._status.trailing_metadata() or ()))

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
