"""One Solve call."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

from rmpss._connection import grpcio
from rmpss._connection.calls import Call, Ending, QueuedCall
from rmpss._connection.endpoint import Endpoint
from rmpss.v1.solver_pb2 import KeepAlive, SolveRequest, SolveResponse

_SOLVE = "/rmpss.v1.SolverService/Solve"
_BEAT = SolveRequest(keep_alive=KeepAlive()).SerializeToString()


class Loss(NamedTuple):
    """Why a call ended without a result. `reason` is the server's, in lower case, and None if it gave none."""

    code: str
    details: str
    reason: str | None = None

    @staticmethod
    def of(ending: Ending) -> "Loss":
        reason = ending.trailers.get("rmpss-reason", "").removeprefix("ERROR_REASON_").lower()
        return Loss(ending.code, ending.details or "The call ended without a result", reason or None)

    def __str__(self) -> str:
        return self.details if self.reason else f"{self.code}: {self.details}"

    @property
    def may_pass(self) -> bool:
        """Whether a later call could fare better. With no reason, the code is a proxy's or gRPC's own."""
        if self.reason:
            return self.code == "UNAVAILABLE" or self.reason in ("too_many_runs", "too_slow")
        return self.code not in ("UNAUTHENTICATED", "PERMISSION_DENIED", "RESOURCE_EXHAUSTED")


# This stands while grpcio is at work, since it cannot take up what Ctrl-C has cut short.
INTERRUPTED = Loss("CANCELLED", "Interrupted")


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
            self.loss = Loss.of(self._call.ending())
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
    if not endpoint.address and grpcio.is_tested():
        from rmpss._connection.direct import DirectCall

        with contextlib.suppress(AttributeError):  # The channel has interceptors.
            return DirectCall(channel, _SOLVE, endpoint.headers)
    return QueuedCall(channel, _SOLVE, endpoint.headers)
