"""The conversation with the server, from the problem to the result."""

import contextlib
import math
import sys
import time
import weakref
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from rmpss._errors import ResumeWarning, StartWarning, warn
from rmpss._model import Model
from rmpss._options import Options
from rmpss._outputs import Demands, counts
from rmpss._problem import encode_problem
from rmpss._record import Part, Record, read_chunk
from rmpss._result import Result
from rmpss._server import Endpoint
from rmpss._session import Session
from rmpss._spaces import Layout
from rmpss.v1 import solver_pb2

# Values go out this often: to a journal, and otherwise only to keep the bar and the server up to date.
_SECONDS_TO_HOLD_JOURNALLED, _SECONDS_TO_HOLD = 0.002, 0.1
_SECONDS_UNHEARD = 0.25
_MOST_CHUNKS_AHEAD = 32


class Run:
    """Hands out each batch in parts of any size, and takes their values in any order.

    When the server is lost, no more parts are handed out, but those that are out may still be answered. The next
    batch is then what the lost one still lacks, under the same id.

    Attributes:
        batch_id: 0 for the check of a stored value, which counts towards nothing.
        size: The number of points in the current batch.
        missing: How many of those have no value yet.
        seconds_to_hold: How long values may wait to be sent together.
        demands: None if the function returns one number.
        result: None until the run has ended.
        ending: The result as the server sent it; empty until then.
    """

    def __init__(
        self,
        endpoint: Endpoint,
        problem: solver_pb2.Problem,
        model_of: Callable[[Sequence[int]], Model],
        put_labels_on: Callable[[Any], Any],
        run_id: str | None = None,
    ) -> None:
        """`model_of` takes the sizes of the blocks, which the server works out."""
        self.problem = problem
        self.demands = Demands.of(self.problem)
        self._session = Session(endpoint, self.problem, run_id)
        self._close = weakref.finalize(self, self._session.close)  # A run that is dropped must not hold the server.
        started = self._session.opening.started
        model = model_of(started.block_sizes)
        self.layout = model.layout
        self.record = Record(model, put_labels_on, np.array(started.start))
        self.finish = Finish(self.problem, started.seconds_used)
        self.is_named = run_id is not None
        self.seconds_to_hold = _SECONDS_TO_HOLD_JOURNALLED if started.run_id else _SECONDS_TO_HOLD
        self.result: Result | None = None
        self.ending = solver_pb2.Result()
        self.batch_id = self.size = self.missing = self._unread = 0
        self._chunks: deque[Iterator[Part]] = deque()
        self._untaken: list[Part] = []
        self._progress: list[solver_pb2.Progress] = []
        self._stored: list[solver_pb2.Stored] = []
        try:
            warn(started.warnings, StartWarning)
            self._absorb(self._session.opening)
        except BaseException:
            self._close()
            raise

    @staticmethod
    def of(endpoint: Endpoint, options: Options) -> "Run":
        problem, labels = encode_problem(options), options.labels

        def model_of(sizes: Sequence[int]) -> Model:
            return Model(problem, Layout(options.space, sizes), labels.names, endpoint)

        return Run(endpoint, problem, model_of, labels.put_on, options.run_id)

    @property
    def is_live(self) -> bool:
        """Whether the server still wants the values of this batch."""
        return self.result is None and self._session.loss is None

    @property
    def nfev(self) -> int:
        return self.record.nfev_reported + (self.size - self.missing if self.batch_id else 0)

    def next_batch(self) -> bool:
        """Returns whether there is one. No part of the last may still be out."""
        self._chunks.clear()
        while self.result is None and not self._chunks:
            self._reconnect_if_lost()
            self._receive()
        return self.result is None

    def take(self, most: int | None = None) -> Part | None:
        """Points of this batch that nobody has taken, if there are any; no more than one chunk."""
        while self.is_live and not self._untaken and (self._chunks or self._unread):
            if not self._chunks:
                self._receive()
            elif part := next(self._chunks[0], None):
                self.record.let_go()
                self._untaken.append(part)
            else:
                self._chunks.popleft()
        if not (self.is_live and self._untaken):
            return None
        part = self._untaken.pop()
        if most is not None:
            self._put_back(part, most)
            part.count = min(part.count, most)
        self.record.track(part)
        return part

    def take_all(self) -> list[Part]:
        """The whole batch; nothing if the server is lost between two chunks."""
        parts = list(iter(self.take, None))
        return parts if self.is_live else []

    def send(self, part: Part, surely: bool = False) -> None:
        """Sends the part's new values. If more are to come, makes sure now and then that they are still wanted.

        `surely` waits until the journal, if there is one, has them.
        """
        self.record.track(part)
        if part.sent == len(part.values):
            return
        is_last = self.missing == len(part.values) - part.sent
        is_due = not is_last and time.monotonic() - self._session.last_heard > _SECONDS_UNHEARD
        is_due |= surely and bool(self._session.run_id)
        while is_due and self.is_live and self._unread and len(self._chunks) < _MOST_CHUNKS_AHEAD:
            self._receive()  # The confirmation would come behind these.
        confirm = is_due and not self._unread
        self._add(part)
        self._session.send_values(confirm)
        if confirm:
            while self.is_live and self._receive() != "confirmation":
                pass
        elif self.is_live and not is_last:
            self._session.flush()
        if self.result is not None:  # An operator cancelled the run before these values came.
            self.result = self.record.so_far(self.result.status, self.result.message)

    def answer(self, part: Part) -> None:
        """Sends the part's values. Its points that have none can be taken again."""
        self.send(part)
        self._put_back(part, len(part.values))

    def answer_soon(self, part: Part) -> None:
        """For a caller who evaluates the next part at once: quick values wait to go with that one's."""
        is_quick = time.monotonic() - self._session.last_exchange < self.seconds_to_hold
        if is_quick and part.sent < part.count == len(part.values) < part.sent + self.missing:
            self._add(part)
        else:
            self.answer(part)

    def back_up(self) -> None:
        """For a caller who may not be back for days: gets the values out now, by a new call if need be."""
        if self.result is not None:
            self._session.hand_in_late()
        elif not self.is_live:
            self._session.hand_in()

    def stop(self, out_of_time: bool = False) -> Result:
        while self.result is None:
            self._reconnect_if_lost()
            self._session.send_stop(out_of_time)
            while self.is_live:
                self._receive()
        if self.result.status == "cancelled":
            self._session.hand_in_late()
        return self.result

    def break_off(self, error: BaseException) -> None:
        """Leaves the result on the error, and the run ready to be resumed."""
        was_running = self.result is None
        self.result = self.result or self.record.so_far("stopped", f"Stopped by {type(error).__name__}.")
        vars(error)["rmpss_result"] = self.result  # Not setattr, which a frozen exception refuses.
        with contextlib.suppress(Exception, KeyboardInterrupt):  # Nothing may take the place of the user's error.
            if was_running:
                for part in self.record.parts:
                    self._add(part)
                self._session.wind_up()
        self._close()

    def _add(self, part: Part) -> None:
        if values := part.values[part.sent:]:
            try:
                self._session.add_values(part.chunk, part.first_index + part.sent, values)
                part.sent = len(part.values)
            except BaseException:  # Ctrl-C. A value may come twice to a new call, but not to this one.
                self._session.distrust()
                raise
            self.missing -= len(values)
            if self.batch_id:
                self.finish.note(values)

    def _put_back(self, part: Part, kept: int) -> None:
        if kept < part.count:
            self._untaken.append(part.cut(kept, part.count))

    def _reconnect_if_lost(self) -> None:
        if self._session.loss is not None:
            self._absorb(self._session.reconnect())

    def _receive(self) -> str | None:
        response = self._session.receive()
        return None if response is None else self._absorb(response)

    def _absorb(self, response: solver_pb2.SolveResponse) -> str | None:
        """Returns the response's kind."""
        kind = response.WhichOneof("kind")
        if kind == "started":
            self._progress, self._stored = [], []
            self.record.expect_whole_history()
        elif kind is None and response.HasField("stored"):
            self._stored.append(response.stored)
        if response.HasField("progress"):
            self._progress.append(response.progress)
        if kind == "batch":
            self._add_chunk(response.batch)
        elif kind == "result":
            self._end(response.result)
        if response.warnings:
            warn(response.warnings, ResumeWarning)
        return kind

    def _add_chunk(self, chunk: solver_pb2.Batch) -> None:
        if chunk.first_index == 0:
            self.record.apply(self._progress, self._stored)
            self.batch_id, self.size, self.missing = chunk.id, chunk.size, chunk.size
            self._progress, self._stored, self._untaken = [], [], []
            if self.record.nfev_reported:
                self.finish.note([])
        count, parts = read_chunk(chunk, self.layout.width)
        self._unread = chunk.size - chunk.first_index - count
        self._chunks.append(parts)

    def _end(self, result: solver_pb2.Result) -> None:
        self.ending = result
        if result.status == solver_pb2.STATUS_CANCELLED and self.batch_id:
            self.result = self.record.so_far("cancelled", result.message)  # With the values that came too late.
        else:
            self.record.apply(self._progress, self._stored)
            self.result = self.record.final(result)
        self._close()


class Finish:
    """Says when no more evaluations may start within a batch. Between batches, the server does.

    Attributes:
        goal: The least and the greatest value that reach the target, if there is one.
        deadline: By `time.monotonic`.
    """

    def __init__(self, problem: solver_pb2.Problem, seconds_used: float) -> None:
        self.goal: tuple[float, float] | None = None
        if problem.HasField("target") and not problem.HasField("noise"):  # One lucky value reaches nothing.
            most, target = sys.float_info.max, problem.target  # An infinite value is a failure.
            is_rising = problem.goal == solver_pb2.GOAL_MAXIMIZE
            self.goal = (max(target, -most), most) if is_rising else (-most, min(target, most))
        seconds = problem.max_seconds if problem.HasField("max_seconds") else math.inf
        self.deadline = time.monotonic() + seconds - seconds_used
        self._reached_target = self._has_value = False

    @property
    def seconds_left(self) -> float:
        """Endless until there is a value, so that every run has an answer."""
        return self.deadline - time.monotonic() if self._has_value else math.inf

    @property
    def is_reached(self) -> bool:
        return self._reached_target or self.seconds_left <= 0

    def note(self, values: list[float]) -> None:
        """Notes that the run has values, of which these are new."""
        self._has_value = True
        if self.goal is not None:
            least, greatest = self.goal
            self._reached_target |= any(least <= value <= greatest and counts(value) for value in values)

    def run_out_of_time(self) -> None:
        self.deadline = -math.inf
