"""Calls the user's function."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rmpss._convert import Array, describe, floats
from rmpss._layout import Layout


@dataclass(frozen=True)
class Job:
    """The function and its data: all that a worker needs, besides points."""

    fun: Callable[..., Any]
    args: tuple[Any, ...]
    vectorized: bool
    layout: Layout

    def evaluate(self, points: Array, values: list[float], goes_on: Callable[[list[float]], bool]) -> None:
        """Appends each value as it arrives, so that an exception loses none. `goes_on` gets the new ones."""
        points = points.copy()  # The function may write to its argument.
        if self.vectorized:
            values.extend(_many_values(self.fun(self.layout.shape(points), *self.args), len(points)))
            goes_on(values)
            return
        for point in self.layout.each(points):
            value = self.fun(point, *self.args)
            values.append(value if isinstance(value, float) else _one_value(value))
            if not goes_on(values[-1:]):
                return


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
