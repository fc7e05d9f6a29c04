"""Calls the user's function."""

import math
import time
from collections.abc import Callable
from typing import Any

from rmpss._convert import Array, describe, floats
from rmpss._layout import Layout
from rmpss.v1 import solver_pb2


class Evaluator:
    """Starts no evaluation once the target is reached or the time is up."""

    def __init__(
        self, fun: Callable[[Any], Any], vectorized: bool, layout: Layout, problem: solver_pb2.Problem
    ) -> None:
        self._fun, self._vectorized, self._layout = fun, vectorized, layout
        self._sign = -1 if problem.goal == solver_pb2.GOAL_MAXIMIZE else 1
        self._target = self._sign * problem.target if problem.HasField("target") else -math.inf
        self._deadline = time.monotonic() + problem.max_seconds if problem.HasField("max_seconds") else math.inf
        self._is_limited = problem.HasField("target") or problem.HasField("max_seconds")
        self._reached_target = self._has_value = False

    @property
    def is_out_of_time(self) -> bool:
        return self._has_value and time.monotonic() >= self._deadline

    def evaluate(self, points: Array, values: list[float]) -> None:
        """Appends each value as it arrives, so that an exception loses none."""
        points = points.copy()  # The function may write to its argument.
        if self._vectorized:
            if not self._is_done():
                values.extend(_many_values(self._fun(self._layout.shape(points)), len(points)))
                self._note(values)
            return
        for point in self._layout.each(points):
            if self._is_limited and self._is_done():
                return
            value = self._fun(point)
            values.append(value if isinstance(value, float) else _one_value(value))
            if self._is_limited:
                self._note(values[-1:])

    def _is_done(self) -> bool:
        return self._reached_target or self.is_out_of_time

    def _note(self, values: list[float]) -> None:
        self._has_value = True
        if self._is_limited and any(-math.inf < self._sign * value <= self._target for value in values):
            self._reached_target = True


def _one_value(value: object) -> float:
    array = floats(value)
    if array is not None and array.size == 1:
        return float(array.flat[0])
    hint = ""
    if value is None:
        hint = " Is a return statement missing? To mark a failed point, return NaN."
    elif array is not None:
        hint = " To evaluate a whole batch in one call, pass vectorized=True."
    raise TypeError(f"The function must return one real number, not {describe(value)}.{hint}")


def _many_values(values: object, count: int) -> list[float]:
    array = floats(values)
    if array is None or array.size != count or array.squeeze().ndim > 1:
        raise TypeError(
            f"With vectorized=True the function must return one real number per row. "
            f"It got {count} rows and returned {describe(values)}."
        )
    result: list[float] = array.ravel().tolist()
    return result
