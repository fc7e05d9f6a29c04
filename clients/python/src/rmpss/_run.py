"""The conversation with the server, from the problem to the result."""

import os
import sys
import traceback
import warnings
import weakref
from itertools import takewhile
from typing import Any

import numpy as np

from rmpss import _embedded
from rmpss._convert import describe
from rmpss._errors import StartWarning
from rmpss._labels import Labels
from rmpss._layout import Layout
from rmpss._problem import encode_problem
from rmpss._record import Part, Record, unpack
from rmpss._result import Result
from rmpss._spaces import Space
from rmpss._stream import Stream
from rmpss.v1 import solver_pb2


class Run:
    """Hands out each batch in parts of any size, and takes their values in any order.

    Attributes:
        size: The number of points in the current batch.
        missing: How many of those have no value yet.
        result: None until the run has ended.
    """

    def __init__(self, space: Space, x0: Any, server: str | None, **settings: Any) -> None:
        if not isinstance(server, str | None):
            raise TypeError(f"server must be 'host:port' or 'https://host:port', not {describe(server)}.")
        labels = Labels(space, x0)
        self.problem = encode_problem(labels.space, labels.x0, **settings)
        self._stream = Stream(server or os.environ.get("RMPSS_SERVER") or _embedded.address(), self.problem)
        self._close = weakref.finalize(self, self._stream.close)  # A run that is dropped must not hold the server.
        try:
            started = self._stream.receive().started
            for warning in started.warnings:
                warnings.warn(warning, StartWarning, stacklevel=_level_of_the_user())
        except BaseException:
            self._close()
            raise
        self.layout = Layout(space, started.block_sizes)
        self.record = Record(self.layout, labels, np.array(started.start), settings["maximize"])
        self.result: Result | None = None
        self.size = self.missing = self._batch_id = self._unread = 0
        self._untaken: list[Part] = []

    def next_batch(self) -> bool:
        """Returns whether there is one. Every point of the last must have its value."""
        if self.result is None:
            self._read_chunk()
            self.missing = self.size
        return self.result is None

    def take(self, most: int | None = None) -> Part | None:
        """Points of this batch that nobody has taken, if there are any; no more than one chunk."""
        if not self._untaken and self._unread:
            self.record.let_go()
            self._read_chunk()
        if not self._untaken or self.result is not None:
            return None
        part = self._untaken.pop()
        if most is not None:
            self._put_back(part, most)
            part.points = part.points[:most]
        self.record.track(part)
        return part

    def answer(self, part: Part) -> None:
        """Sends the part's values. Its points that have none can be taken again."""
        self.record.track(part)
        if part.values:
            self._stream.send_values(self._batch_id, part.first_index, part.values)
            self.missing -= len(part.values)
        self._put_back(part, len(part.values))

    def stop(self, out_of_time: bool = False) -> Result:
        if self.result is None:
            self._stream.send_stop(out_of_time)
        while self.result is None:
            self._receive()
        return self.result

    def break_off(self, error: BaseException) -> None:
        """Ends the run without the server's help, and leaves the result on the error."""
        self.result = self.result or self.record.so_far("stopped", f"Stopped by {type(error).__name__}.")
        vars(error)["rmpss_result"] = self.result  # Not setattr, which a frozen exception refuses.
        self._close()

    def _put_back(self, part: Part, kept: int) -> None:
        if kept < len(part.points):
            self._untaken.append(Part(part.first_index + kept, part.points[kept:]))

    def _read_chunk(self) -> None:
        while self.result is None:
            response = self._receive()
            if response.HasField("batch"):
                chunk = response.batch
                points = unpack(chunk.points).reshape(-1, self.layout.width)
                self._batch_id, self.size = chunk.id, chunk.size
                self._unread = chunk.size - chunk.first_index - len(points)
                self._untaken.append(Part(chunk.first_index, points))
                return

    def _receive(self) -> solver_pb2.SolveResponse:
        response = self._stream.receive()
        if response.HasField("progress"):
            self.record.apply(response.progress)
        if response.HasField("result"):
            self.result = self.record.final(response.result)
            self._close()
        return response


def _level_of_the_user() -> int:
    """The stacklevel, for our caller, of the first frame that is neither this package's nor SciPy's."""
    packages = (frame.f_globals.get("__package__") or "" for frame, _ in traceback.walk_stack(sys._getframe(1)))
    return 1 + len(list(takewhile(lambda name: name.partition(".")[0] in ("rmpss", "scipy"), packages)))
