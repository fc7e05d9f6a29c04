"""Calls the user's function."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rmpss._convert import Array, describe, floats
from rmpss._spaces.layout import Layout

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
        fun, args, clock = self.fun, self.args, time.monotonic
        if self.vectorized:
            values.extend(_many_values(fun(self.layout.shape(points), *args), len(points)))
            return
        for point in self.layout.each(points):
            value = fun(point, *args) if args else fun(point)
            value = float(value) if isinstance(value, float) else _one_value(value)
            values.append(value)
            if goal and goal[0] <= value <= goal[1]:
                return
            if clock() >= until and (until := pause()) <= clock():
                return


def _one_value(value: object) -> float:
    if isinstance(value, np.float32):
        return float(value)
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
