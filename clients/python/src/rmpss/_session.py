"""Requests to the server: made again while it is full or lost, and their failures as the user should hear of them."""

import contextlib
import math
import os
import random
import time
from collections import deque
from collections.abc import Callable, Collection
from itertools import groupby
from typing import Any, NamedTuple, TypeVar

import grpc

from rmpss._calls import INTERRUPTED, Loss, Stream
from rmpss._convert import describe, quote
from rmpss._errors import InvalidProblem, ServerError
from rmpss._outputs import outputs_of
from rmpss._server import Endpoint
from rmpss.v1 import solver_pb2
from rmpss.v1.solver_pb2 import Batch, Outputs, Problem, SolveRequest, SolveResponse, Stop, Unsaved, Values
from rmpss.v1.space_pb2 import Space
from rmpss.v1.suggest_pb2 import StreamSuggestRequest, StreamSuggestResponse, SuggestRequest, SuggestResponse

_SECONDS_TO_HAND_IN = 2.0
_FIRST_WAIT, _LONGEST_WAIT = 0.05, 2.0
LARGEST_REQUEST = 64 << 20
_FEATURES = (
    "noise", "batch_size", "earlier", "objective", "subject_to", "frontier", "context", "errors", "confidence",
    "explain", "ranges_within",
)
_PLATE_FEATURES = ("formulas", "same", "candidates", "frontier")

Answer = TypeVar("Answer")


class _Held(NamedTuple):
    chunk: Batch
    first_index: int
    values: list[float]


class _Sent(NamedTuple):
    chunk: Batch
    values: Values
    total: int
    """How many values the call had sent, with these."""


class Session:
    """A run's calls to the server: the first, and another for each that is lost.

    Keeps each value until the journal has it. A loss raises nothing until `reconnect` gives up.

    Attributes:
        opening: The first call's first response.
        run_id: Empty if the run is not journalled.
        last_heard: When the server was, by `time.monotonic`.
        last_exchange: When it was heard or sent values.
    """

    def __init__(self, endpoint: Endpoint, problem: Problem, run_id: str | None) -> None:
        if run_id is not None:
            check_name(run_id)
        session = solver_pb2.Session(
            run_id=run_id or "", compact_batches=True, send_stored=run_id is not None, keep_alive=True
        )
        self._request = SolveRequest(problem=problem, session=session)
        check_size(self._request.ByteSize())
        self._endpoint, self._patience = endpoint, seconds_to_reconnect()
        self._unsaved: deque[_Sent] = deque()
        self._count = 0
        self._waits: Waits | None = None
        self._has_outputs = bool(problem.objective)
        self._has_values = False
        self._has_given_up = False
        self._earlier_loss: Loss | None = None
        self._held: _Held | None = None
        self.last_heard = self.last_exchange = 0.0
        self._stream = Stream(endpoint)
        try:
            if isinstance(opening := call_patiently(self._start_afresh, is_first=True), Loss):
                raise refusal(opening, endpoint)
        except BaseException:
            self.close()
            raise
        self.opening: solver_pb2.SolveResponse = opening
        self.run_id: str = opening.started.run_id

    @property
    def loss(self) -> Loss | None:
        """Why the run cannot go on without `reconnect`; None while it can."""
        return self._earlier_loss or self._stream.loss

    def add_values(self, chunk: Batch, first_index: int, values: list[float]) -> None:
        """They go with `send_values`, or before anything else is sent or read."""
        held = self._held
        if held and held.chunk is chunk and held.first_index + len(held.values) == first_index:
            held.values.extend(values)
        else:
            self.send_values()
            self._held = _Held(chunk, first_index, values)
        self._has_values = True
        self._waits = None  # The run is getting on, so the next loss has all of the time again.

    def send_values(self, confirm: bool = False) -> None:
        if self._held is None:
            return
        request = SolveRequest()
        chunk, message = self._held.chunk, request.values
        message.batch_id, message.first_index = chunk.id, self._held.first_index
        message.values.extend(self._held.values)
        if self._has_outputs:
            message.outputs.CopyFrom(encode_outputs(self._held.values))
        earlier_loss, self._earlier_loss = self._earlier_loss, self.loss or INTERRUPTED  # Should Ctrl-C come now.
        if chunk.id and self.run_id:
            self._count += len(message.values)
            self._unsaved.append(_Sent(chunk, message, self._count))
        self._held, self.last_exchange = None, time.monotonic()
        if earlier_loss is None:
            message.confirm = confirm
            self._stream.send(request)
            message.confirm = False
        self._earlier_loss = earlier_loss

    def send_stop(self, out_of_time: bool) -> None:
        self.send_values()
        self._stream.send(SolveRequest(stop=Stop(out_of_time=out_of_time)))

    def flush(self) -> None:
        if self.run_id:
            self._stream.flush()

    def receive(self) -> SolveResponse | None:
        """None if the call is lost."""
        self.send_values()
        if (response := self._stream.receive()) is None:
            return None
        self.last_heard = self.last_exchange = time.monotonic()
        if self._waits and response.HasField("batch"):
            self._waits = None
        while self._unsaved and self._unsaved[0].total <= response.saved:
            self._unsaved.popleft()
        return response

    def reconnect(self) -> SolveResponse:
        """Returns the first response of a new call, to which the batch and the history will come afresh."""
        assert self.loss is not None
        self._waits = self._waits or Waits(self._patience)
        while self._may_call_again() and self._waits.sleep():
            self._replace_stream()
            if not isinstance(answer := self._start(), Loss):
                self._earlier_loss = None
                return answer
            # "The disk is full" says more than the "connection refused" that may follow it.
            if answer.reason or not answer.may_pass or not self.loss.reason:
                self._earlier_loss = answer
        self._has_given_up = True
        raise broken_off(self.loss, self._endpoint, self.run_id)

    def hand_in(self) -> None:
        """Makes one brief try to get a lost call's values to the journal. It still needs `reconnect` afterwards."""
        if self._may_call_again():
            self._replace_stream()
            with self._stream.cancelled_after(_SECONDS_TO_HAND_IN):
                self._start()

    def hand_in_late(self) -> None:
        """Makes one brief try to add to a cancelled run the values that were under way. It stays cancelled."""
        if self._unsaved:
            self._replace_stream()
            with contextlib.closing(self), self._stream.cancelled_after(_SECONDS_TO_HAND_IN):
                self._start()
                self._stop()

    def wind_up(self) -> None:
        """Tries briefly to leave the run stopped with every value, so that it can be resumed at once."""
        deadline = time.monotonic() + _SECONDS_TO_HAND_IN
        if self.run_id and self.loss is None:
            with self._stream.cancelled_after(_SECONDS_TO_HAND_IN):
                self._stop()
        if self._may_call_again() and time.monotonic() < deadline:
            self._replace_stream()
            with self._stream.cancelled_after(deadline - time.monotonic()):
                self._start()
                self._stop()

    def distrust(self) -> None:
        """Counts the call as lost, when there is no telling what it has sent."""
        self._earlier_loss = self.loss or INTERRUPTED

    def close(self) -> None:
        self._stream.close()

    def _stop(self) -> None:
        self.send_stop(out_of_time=False)
        while (response := self.receive()) is not None and not response.HasField("result"):
            pass

    def _may_call_again(self) -> bool:
        return bool(self.run_id and self._patience and self.loss and self.loss.may_pass and not self._has_given_up)

    def _replace_stream(self) -> None:
        self.send_values()
        self._earlier_loss = self.loss
        self._stream.close()
        self._stream = Stream(self._endpoint)

    def _start_afresh(self) -> SolveResponse | Loss:
        if self._stream.loss is not None:
            self._stream.close()
            self._stream = Stream(self._endpoint)
        return self._start()

    def _start(self) -> SolveResponse | Loss:
        in_order = sorted(self._unsaved, key=lambda sent: (sent.chunk.id, sent.chunk.first_index))
        unsaved = [
            SolveRequest(unsaved=Unsaved(chunk=chunk, values=[sent.values for sent in group]))
            for chunk, group in groupby(in_order, lambda sent: sent.chunk)
        ]
        self._request.session.unsaved_count = len(unsaved)
        self._request.session.send_stored &= not self._has_values  # They came before the first batch.
        for request in (self._request, *unsaved):
            self._stream.send(request)
        if (response := self._stream.receive()) is None:
            assert self._stream.loss is not None
            return self._stream.loss
        started = response.started
        if ignored := ignored_features(self._request.problem, started.features):
            self._stream.cancel(ignored)
            return ignored
        self._request.session.run_id, self._request.session.reconnect_token = started.run_id, started.reconnect_token
        if unsaved:
            self._waits = None
        self._unsaved.clear()
        self._count, self.last_heard = 0, time.monotonic()
        return response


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


def broken_off(loss: Loss, endpoint: Endpoint, run_id: str) -> ServerError:
    remedy = f" To resume it, make the same call with run_id={quote(run_id)}." if run_id else ""
    return ServerError(
        f"The run on {endpoint.name} broke off ({str(loss).rstrip('.')}). "
        f"This error's rmpss_result has the best point.{remedy}",
        loss.reason,
    )
