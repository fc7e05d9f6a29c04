"""One Solve call."""

import queue
from typing import Any

import grpc

from rmpss._errors import InvalidProblem, ServerError
from rmpss.v1 import solver_pb2, solver_pb2_grpc

_LARGEST_REQUEST = 64 << 20
_LOCAL_PREFIXES = ("unix:", "localhost:", "127.", "[::1]:")


class Stream:
    """Requests pass through a queue: grpcio reads them on a thread of its own, where user code must not run."""

    def __init__(self, address: str, problem: solver_pb2.Problem) -> None:
        request = solver_pb2.SolveRequest(problem=problem)
        if (size := request.ByteSize()) > _LARGEST_REQUEST:
            raise InvalidProblem(f"The problem takes {size} bytes; the limit is 64 MB.", "problem_too_large")
        self._address = address
        self._has_started = False
        self._requests: queue.SimpleQueue[solver_pb2.SolveRequest | None] = queue.SimpleQueue()
        self._requests.put(request)
        self._channel = _open_channel(address)
        stub: Any = solver_pb2_grpc.SolverServiceStub(self._channel)  # type: ignore[no-untyped-call]
        self._call = stub.Solve(iter(self._requests.get, None))

    def send_values(self, batch_id: int, first_index: int, values: list[float]) -> None:
        message = solver_pb2.Values(batch_id=batch_id, first_index=first_index, values=values)
        self._requests.put(solver_pb2.SolveRequest(values=message))

    def send_stop(self, out_of_time: bool) -> None:
        self._requests.put(solver_pb2.SolveRequest(stop=solver_pb2.Stop(out_of_time=out_of_time)))

    def receive(self) -> solver_pb2.SolveResponse:
        try:
            response: solver_pb2.SolveResponse | None = next(self._call, None)
        except grpc.RpcError as error:
            raise self._translate(error) from None
        if response is None:
            raise ServerError(f"The server at {self._address} ended the run without a result.")
        self._has_started = True
        if response.HasField("result"):
            self._call.code()  # Waits for the trailers, so that the server sees a finished call.
        return response

    def close(self) -> None:
        self._call.cancel()
        self._requests.put(None)
        self._channel.close()

    def _translate(self, error: Any) -> Exception:
        reason = dict(error.trailing_metadata() or ()).get("rmpss-reason", "")
        if error.code() == grpc.StatusCode.INVALID_ARGUMENT and reason and not self._has_started:
            return InvalidProblem(error.details(), reason.removeprefix("ERROR_REASON_").lower())
        cause = f"{error.code().name}: {error.details()}"
        if self._has_started:
            return ServerError(
                f"The run on {self._address} broke off ({cause}). This error's rmpss_result has the best point."
            )
        return ServerError(
            f"No rmpss server answered at {self._address} ({cause}). Start one with `rmpss serve`, "
            "or leave out `server` and unset RMPSS_SERVER to use a private one."
        )


def _open_channel(address: str) -> Any:
    target = address.removeprefix("https://").removeprefix("http://").rstrip("/")
    # Without a pool of its own, a channel inherits the back-off of earlier ones that failed.
    options: list[tuple[str, int | str]] = [("grpc.use_local_subchannel_pool", 1)]
    options.append(("grpc.min_reconnect_backoff_ms", 4000))  # Despite its name, how long to wait for a connection.
    if target.startswith(_LOCAL_PREFIXES):
        options.append(("grpc.enable_http_proxy", 0))
    if target.startswith("unix:"):
        options.append(("grpc.default_authority", "localhost"))  # Kestrel rejects a path as the authority.
    if address.startswith("https://"):
        return grpc.secure_channel(target, grpc.ssl_channel_credentials(), options)
    return grpc.insecure_channel(target, options)
