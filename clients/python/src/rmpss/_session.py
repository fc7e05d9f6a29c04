"""A run's side of the stream, which loses no value when a call is lost."""

import contextlib
import time
from collections import deque
from itertools import groupby
from typing import NamedTuple

from rmpss._calls import INTERRUPTED, Loss, Stream
from rmpss._convert import quote
from rmpss._errors import ServerError
from rmpss._requests import (
    Waits, call_patiently, check_name, check_size, encode_outputs, ignored_features, refusal, seconds_to_reconnect,
)
from rmpss._server import Endpoint
from rmpss.v1 import solver_pb2
from rmpss.v1.solver_pb2 import Batch, Problem, SolveRequest, SolveResponse, Stop, Unsaved, Values

_SECONDS_TO_HAND_IN = 2.0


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
        raise _broken_off(self.loss, self._endpoint, self.run_id)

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


def _broken_off(loss: Loss, endpoint: Endpoint, run_id: str) -> ServerError:
    remedy = f" To resume it, make the same call with run_id={quote(run_id)}." if run_id else ""
    return ServerError(
        f"The run on {endpoint.name} broke off ({str(loss).rstrip('.')}). "
        f"This error's rmpss_result has the best point.{remedy}",
        loss.reason,
    )
