"""The conversation with the server, from the problem to the result."""

import contextlib
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from rmpss._errors import StartWarning
from rmpss._evaluate import Evaluator
from rmpss._layout import Layout
from rmpss._record import Record, unpack
from rmpss._result import Result
from rmpss._spaces import Space
from rmpss._stream import Stream
from rmpss.v1 import solver_pb2

Callback = Callable[[Result], object]


def run(
    fun: Callable[[Any], Any],
    space: Space,
    problem: solver_pb2.Problem,
    address: str,
    vectorized: bool,
    callback: Callback | None,
) -> Result:
    with contextlib.closing(Stream(address, problem)) as stream:
        started = stream.receive().started
        for warning in started.warnings:
            warnings.warn(warning, StartWarning, stacklevel=4)
        layout = Layout(space, started.block_sizes)
        record = Record(layout, np.array(started.start), problem.goal == solver_pb2.GOAL_MAXIMIZE)
        try:
            return _converse(stream, Evaluator(fun, vectorized, layout, problem), record, layout.width, callback)
        except BaseException as error:
            vars(error)["rmpss_result"] = record.after(error)  # Not setattr, which a frozen exception refuses.
            raise


def _converse(stream: Stream, evaluator: Evaluator, record: Record, width: int, callback: Callback | None) -> Result:
    is_news = is_stopping = False
    while True:
        response = stream.receive()
        if response.HasField("progress"):
            is_news |= record.apply(response.progress)
        if response.HasField("result"):
            result = record.final(response.result)
            if is_news and callback is not None:
                callback(result)
            return result
        if not response.HasField("batch") or is_stopping:
            continue

        if is_news and callback is not None and _is_true(callback(record.so_far())):
            stream.send_stop()
            is_news, is_stopping = False, True
            continue
        is_news = False
        batch = response.batch
        points = unpack(batch.points).reshape(-1, width)
        values = record.track(batch.id, points)
        evaluator.evaluate(points, values)
        if values:
            stream.send_values(batch, values)
        if len(values) < len(points):
            stream.send_stop(evaluator.is_out_of_time)
            is_stopping = True


def _is_true(answer: object) -> bool:
    """Only True stops a run, and not the count that `lambda result: log.write(...)` happens to return."""
    return isinstance(answer, bool | np.bool_) and bool(answer)
