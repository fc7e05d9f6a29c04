"""Requests to the server: made again while it is full or lost, and their failures as the user should hear of them."""

import math
import os
import random
import time
from collections.abc import Callable, Collection
from typing import Any, TypeVar

import grpc

from rmpss._calls import Loss
from rmpss._convert import describe
from rmpss._errors import InvalidProblem, ServerError
from rmpss._outputs import outputs_of
from rmpss._server import Endpoint
from rmpss.v1.solver_pb2 import Outputs, Problem
from rmpss.v1.space_pb2 import Space
from rmpss.v1.suggest_pb2 import StreamSuggestRequest, StreamSuggestResponse, SuggestRequest, SuggestResponse

_FIRST_WAIT, _LONGEST_WAIT = 0.05, 2.0
LARGEST_REQUEST = 64 << 20
_FEATURES = (
    "noise", "batch_size", "earlier", "objective", "subject_to", "frontier", "context", "errors", "confidence",
    "explain", "ranges_within",
)
_PLATE_FEATURES = ("formulas", "same", "candidates", "frontier")

Answer = TypeVar("Answer")


def encode_outputs(values: list[float]) -> Outputs:
    rows = [outputs_of(value) for value in values]
    names = dict.fromkeys(name for row in rows for name in row)
    return Outputs(names=names, numbers=[row.get(name, math.nan) for row in rows for name in names])


def check_name(run_id: object) -> None:
    """The server has the other rules. It would take "" for no name, and cannot be sent what is not UTF-8."""
    if not (isinstance(run_id, str) and run_id != "" and run_id.encode(errors="replace").decode() == run_id):
        raise InvalidProblem(f"run_id must be text of at least one character, not {describe(run_id)}.")


def call_suggest(endpoint: Endpoint, request: SuggestRequest, needs_advice: bool = False) -> SuggestResponse:
    """`needs_advice` refuses a server that ignores `evaluated`, and sets no field from `noise` on."""
    check_size(request.ByteSize())
    response = call_patiently(lambda: _try_suggest(endpoint, request), is_first=not request.study)
    if isinstance(response, Loss):
        raise refusal(response, endpoint, "request")
    if needs_advice and not response.HasField("noise"):
        raise refusal(outdated("`predict`"), endpoint, "request")
    # Here `batch_size` bears only on `evaluated`, and the caller can tell whether that was ignored.
    if ignored := ignored_features(request.problem, [*response.features, "batch_size"]):
        raise refusal(ignored, endpoint, "request")
    for field, _ in request.ListFields():
        if field.name in _PLATE_FEATURES and field.name not in response.features:
            raise refusal(outdated(f"`{field.name}` in `suggest`"), endpoint, "request")
    return response


def _try_suggest(endpoint: Endpoint, request: SuggestRequest) -> SuggestResponse | Loss:
    """As a stream wherever a proxy may be in the way, unless the server is too old for that."""
    service, last = "/rmpss.v1.SuggestService", StreamSuggestResponse()
    if endpoint.address:
        answer = call_once(endpoint, f"{service}/StreamSuggest", StreamSuggestRequest(request=request), streams=True)
        if not isinstance(answer, Loss):
            last.ParseFromString(answer)
            return last.response
        if answer.code != "UNIMPLEMENTED":
            return answer
    if not isinstance(answer := call_once(endpoint, f"{service}/Suggest", request), Loss):
        last.response.ParseFromString(answer)
        return last.response
    return outdated("`suggest` or its model") if answer.code == "UNIMPLEMENTED" else answer


def call_once(
    endpoint: Endpoint, method: str, request: Any, deadline: float | None = None, streams: bool = False
) -> bytes | Loss:
    """The response. If the server `streams`, all but its last are empty."""
    with endpoint.open_channel() as channel:
        call = channel.unary_stream(method) if streams else channel.unary_unary(method)
        try:
            answer = call(request.SerializeToString(), deadline, endpoint.headers)
            return b"".join(answer) if streams else bytes(answer)
        except grpc.RpcError as error:
            return Loss.of(error.code().name, error)


def call_patiently(call: Callable[[], Answer | Loss], is_first: bool, patience: float = math.inf) -> Answer | Loss:
    """Makes a call that is safe to repeat until it works, for at most `patience` seconds after the first loss.

    A first call that finds no service there is not made again, so that a wrong address is named at once.
    """
    seconds = min(seconds_to_reconnect(), patience)
    waits, last_word = None, None
    while isinstance(answer := call(), Loss) and answer.may_pass:
        if is_first and not waits and answer.found_no_service:
            break
        waits = waits or Waits(seconds)
        # "The disk is full" says more than the "connection refused" that may follow it.
        last_word = answer if answer.reason else last_word
        if not waits.sleep():
            return last_word or answer
    return answer


def seconds_to_reconnect() -> float:
    return seconds_in("RMPSS_RECONNECT_SECONDS", 60)


def seconds_in(variable: str, usual: float) -> float:
    text = os.environ.get(variable, "").strip() or str(usual)
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not seconds >= 0:
        raise ValueError(f"{variable} must be a number of seconds, 0 or more, not {text!r}.")
    return seconds


class Waits:
    """Exponential back-off, with jitter so that the clients of a restarted server do not all call at once."""

    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds
        self._next = _FIRST_WAIT

    def sleep(self) -> bool:
        """Returns whether there was time left."""
        left = self._end - time.monotonic()
        if left > 0:
            time.sleep(min(left, self._next * random.SystemRandom().uniform(0.5, 1)))
            self._next = min(2 * self._next, _LONGEST_WAIT)
        return left > 0


def ignored_features(problem: Problem, applied: Collection[str]) -> Loss | None:
    """An older server ignores a field that it does not know, and would solve another problem."""
    used = [field.name for field, _ in problem.ListFields() if field.name in _FEATURES]
    ignored = [name for name in used + ["space_rules"] * _has_rules(problem.space) if name not in applied]
    return outdated(" or ".join(f"`{name}`" for name in ignored)) if ignored else None


def outdated(what: str) -> Loss:
    details = f"It is older than this client, and does not have {what}. Upgrade the server."
    return Loss("UNIMPLEMENTED", details, "outdated_server")


def _has_rules(space: Space) -> bool:
    return bool(space.limits) or any(
        block.box.HasField("step") or block.box.log or block.box.limits
        or block.simplex.HasField("steps") or block.simplex.HasField("smallest_nonzeros")
        or any(limit.measure for limit in block.simplex.limits)
        for block in space.blocks
    )


def check_size(size: int) -> None:
    """Of a request. The server would refuse a larger one without saying why."""
    if size > LARGEST_REQUEST:
        raise InvalidProblem(f"The problem takes {size} bytes; the limit is 64 MB.", "problem_too_large")


def refusal(loss: Loss, endpoint: Endpoint, what: str = "run") -> Exception:
    """Why the first call did not start."""
    if loss.reason and loss.code == "INVALID_ARGUMENT":
        return InvalidProblem(str(loss), loss.reason)
    if loss.reason:
        remedy = " Pass the right one as `token`, or set RMPSS_TOKEN." if loss.reason == "bad_token" else ""
        return ServerError(f"The {what} was refused by {endpoint.name}. {loss}{remedy}", loss.reason)
    if not endpoint.address:
        return ServerError(f"The {what} failed on {endpoint.name} ({loss}). See its output above, if any.")
    if endpoint.is_secure and any(word in str(loss).lower() for word in ("handshake", "certificate")):
        return ServerError(
            f"TLS failed with {endpoint.name} ({loss}). It must have a certificate for that host name, from a "
            "trusted authority. Pass a private authority's certificate as `ca_file`."
        )
    proxy = endpoint.proxy
    return ServerError(
        f"No rmpss server answered at {endpoint.address} ({loss}). Start one with `rmpss serve`, "
        "or leave out `server` and unset RMPSS_SERVER to use a private one."
        + ("" if endpoint.is_secure else " A server with TLS needs 'https://' before its address.")
        + (f" The call went through the proxy {proxy}, unless no_proxy lists the server's host." if proxy else "")
    )
