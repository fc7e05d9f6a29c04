"""Calls the user's function."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rmpss._convert import Array, describe, floats
from rmpss._outputs import Demands, advice_about, counts, read_many, read_one
from rmpss._spaces import Layout

# Until glibc has seen a larger block freed, it hands each big array back to the kernel, and the next one faults in
# page by page. That slows our own points and the user's function severalfold, here and in each worker.
np.empty(1 << 21)


@dataclass(frozen=True)
class Job:
    """The function and its data: all that a worker needs, besides points."""

    fun: Callable[..., Any]
    args: tuple[Any, ...]
    vectorized: bool
    layout: Layout
    demands: Demands | None

    def evaluate(
        self,
        points: Array,
        values: list[float],
        until: float,
        pause: Callable[[], float] = lambda: -math.inf,
        goal: tuple[float, float] | None = None,
    ) -> None:
        """Appends each value as it arrives, so that an exception loses none.

        Ends early at a value within `goal`. Once `time.monotonic` passes `until`, it goes on only if `pause` gives
        a later time. A function may take a microsecond, so nothing else is done for each point.
        """
        try:
            self._evaluate(points, values, until, pause, goal)
        except IndexError as error:
            _explain_names(error, self.vectorized)
            raise

    def _evaluate(
        self,
        points: Array,
        values: list[float],
        until: float,
        pause: Callable[[], float],
        goal: tuple[float, float] | None,
    ) -> None:
        fun, args, demands, clock = self.fun, self.args, self.demands, time.monotonic
        if self.vectorized:
            many = fun(self.layout.shape(points), *args)
            values.extend(_many_readings(many, len(points), demands) if demands else _many_values(many, len(points)))
            return
        for point in self.layout.each(points):
            value = fun(point, *args) if args else fun(point)
            if demands is None:
                value = float(value) if isinstance(value, float) else _one_value(value)
            else:
                value = read_one(value, demands)
            values.append(value)
            if goal and goal[0] <= value <= goal[1] and counts(value):
                return
            if clock() >= until and (until := pause()) <= clock():
                return


def _explain_names(error: IndexError, vectorized: bool) -> None:
    """Adds to NumPy's message for an index that is no number. Python 3.10 would not show a note."""
    if (message := str(error)).startswith("only integers, slices") and "\n" not in message:
        error.args = (
            f"{message}\nThe function gets NumPy arrays, in the order of the weights. To index by name, "
            f"begin it with x = dict(zip(names, {'x.T' if vectorized else 'x'})).",
        )


def _one_value(value: object) -> float:
    if isinstance(value, np.float32):
        return float(value)
    array = floats(value)
    if array is not None and array.size == 1:
        return float(array.flat[0])
    hint = advice_about(value)
    if value is None:
        hint = " Is a return statement missing? To mark a failed point, return NaN."
    raise TypeError(f"The function must return one real number, not {describe(value)}.{hint}")


def _many_values(values: object, count: int) -> list[float]:
    array = floats(values)
    if array is None or array.size != count or array.squeeze().ndim > 1:
        hint = advice_about(values) if array is None or array.size > count else ""
        raise TypeError(
            f"With vectorized=True the function must return one real number per row. "
            f"It got {count} rows and returned {describe(values)}.{hint}"
        )
    result: list[float] = array.ravel().tolist()
    return result


def _many_readings(given: object, count: int, demands: Demands) -> list[float]:
    readings: list[float] = list(read_many(given, demands))
    if len(readings) != count:
        raise TypeError(
            "With vectorized=True the function must return each output for each row. "
            f"It got {count} rows and returned outputs for {len(readings)}."
        )
    return readings
