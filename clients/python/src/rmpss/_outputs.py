"""A function's several outputs: what a problem asks of them, and reading them from the function and the server."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rmpss._convert import Array, Mask, describe, floats, is_a, is_blank, quote

if TYPE_CHECKING:
    from rmpss.v1.solver_pb2 import Outputs, Problem


class Reading(float):
    """The objective's value, with the point's other outputs attached.

    It is a float so that it goes wherever a value does, and a run with one output pays nothing for it.

    Attributes:
        outputs: Empty for a failed point.
        is_admitted: Whether every output that the problem names is finite, and exactly within its bounds.
    """

    outputs: dict[str, float]
    is_admitted: bool


def counts(value: float) -> bool:
    """Whether this side may take the value for the best, or for having reached the target."""
    return not isinstance(value, Reading) or value.is_admitted


def outputs_of(value: float) -> dict[str, float]:
    return value.outputs if isinstance(value, Reading) else {}


def as_columns(rows: Sequence[Mapping[str, float]], needed: Iterable[str] = ()) -> dict[str, Array]:
    """In the function's own order, with NaN where a point has no such output."""
    names = dict.fromkeys(name for row in (*rows, needed) for name in row)
    return {name: np.array([row.get(name, math.nan) for row in rows], dtype=float) for name in names}


@dataclass(frozen=True)
class Demands:
    """What a problem asks of the outputs. `bounds` has each that it names, the objective first, if only as infinite."""

    objective: str
    bounds: Mapping[str, tuple[float, float]]

    @staticmethod
    def of(problem: "Problem") -> "Demands | None":
        """None if the function returns one number."""
        if not problem.objective:
            return None
        names = [problem.objective, *problem.frontier.minimize, *problem.frontier.maximize]
        bounds = dict.fromkeys(names, (-math.inf, math.inf))
        for name, given in sorted(problem.subject_to.items()):
            lower = given.lower if given.HasField("lower") else -math.inf
            bounds[name] = lower, given.upper if given.HasField("upper") else math.inf
        return Demands(problem.objective, bounds)

    def admits(self, outputs: Mapping[str, float]) -> bool:
        return all(
            math.isfinite(number := outputs.get(name, math.nan)) and lower <= number <= upper
            for name, (lower, upper) in self.bounds.items()
        )

    def admitted(self, columns: Mapping[str, Array]) -> Mask:
        """`admits` for each row."""
        rows = zip(*(columns[name].tolist() for name in self.bounds))
        return np.array([self.admits(dict(zip(self.bounds, row))) for row in rows], dtype=bool)

    def reading(self, outputs: dict[str, float]) -> Reading:
        reading = Reading(outputs.get(self.objective, math.nan))
        reading.outputs, reading.is_admitted = outputs, self.admits(outputs)
        return reading


def named_items(given: Any) -> list[tuple[Any, Any]] | None:
    """Those of a mapping, a named tuple, a DataFrame, or a Series that is labelled by text; else None."""
    if isinstance(given, Mapping) or is_a(given, "pandas.DataFrame"):
        return list(given.items())
    if isinstance(given, tuple) and hasattr(given, "_fields"):
        return list(zip(given._fields, given))
    if is_a(given, "pandas.Series") and any(isinstance(key, str) for key in given.index):
        return list(given.items())
    return None


def advice_about(given: object) -> str:
    """For a run without `objective` that got something other than one number per point."""
    rows = given[:1] if isinstance(given, list | tuple) else []
    if any(named_items(each) is not None for each in (given, *rows)):
        return " To return several outputs, name the one to optimise as `objective`."
    if floats(given) is not None:
        return " For several outputs, return a dict of them, and name the one to optimise as `objective`."
    return ""


def read_one(given: object, demands: Demands) -> Reading:
    """What the function returned. A fault is raised here, since the server would end the run."""
    if (items := named_items(given)) is not None:
        names = _checked_names(items, demands)
        return demands.reading({name: _number(value, name, names) for name, value in items})
    if is_blank(given) or (bare := floats(given)) is not None and bare.size == 1 and not math.isfinite(bare.item()):
        return demands.reading({})
    raise TypeError(
        f"A point's outputs must be a dict of numbers that has {_listed(demands.bounds)}, not {describe(given)}. "
        "NaN alone marks a failed point."
    )


def read_many(given: Any, demands: Demands) -> Iterator[Reading]:
    """From a mapping of columns, a DataFrame, or a list with an item for each point."""
    if (items := named_items(given)) is not None:
        names = _checked_names(items, demands)
        columns = [_column(value, name, names).tolist() for name, value in items]
        if len({*map(len, columns)}) > 1:
            lengths = ", ".join(f"{quote(name)} has {len(column)}" for name, column in zip(names, columns))
            raise ValueError(f"Each output must have one number per point, but {lengths}.")
        return (demands.reading(dict(zip(names, row))) for row in zip(*columns))
    is_list = isinstance(given, Iterable) and not isinstance(given, str) and getattr(given, "ndim", 1) > 0
    return (read_one(each, demands) for each in (given if is_list else [given]))


def _checked_names(items: list[tuple[Any, Any]], demands: Demands) -> list[str]:
    names = [name for name, _ in items]
    for name in names:
        if not (isinstance(name, str) and name):
            raise TypeError(f"An output's name must be text, not {describe(name)}. {_returned(names)}")
    for name in demands.bounds:
        if name not in names:
            raise ValueError(f"The output {quote(name)} is missing. {_returned(names)}")
    return names


def _number(value: object, name: str, names: list[str]) -> float:
    if isinstance(value, float | np.float32):
        return float(value)
    if (array := floats(value)) is None or array.size != 1:
        raise TypeError(f"The output {quote(name)} must be one real number, not {describe(value)}. {_returned(names)}")
    return float(array.item())


def _column(value: object, name: str, names: list[str]) -> Array:
    if (array := floats(value)) is None or array.squeeze().ndim > 1:
        raise TypeError(
            f"The output {quote(name)} must be one real number per point, not {describe(value)}. {_returned(names)}"
        )
    return array.ravel()


def _returned(names: list[str]) -> str:
    return f"The names returned are {_listed(names)}." if names else "No names were returned."


def _listed(names: Iterable[str]) -> str:
    return ", ".join(map(repr, names))


def decode_point(outputs: "Outputs") -> dict[str, float]:
    return dict(zip(outputs.names, outputs.numbers))


def decode_rows(outputs: "Outputs", count: int) -> list[dict[str, float]]:
    names = list(outputs.names)
    return [dict(zip(names, row)) for row in np.reshape(outputs.numbers, (count, len(names))).tolist()]


def decode_columns(outputs: "Outputs", needed: Iterable[str] = ()) -> dict[str, Array]:
    """With no names, each of those that are needed has an empty column."""
    numbers, width = np.array(outputs.numbers, dtype=float), len(outputs.names)
    columns = {name: numbers[index::width].copy() for index, name in enumerate(outputs.names)}
    return columns or {name: np.empty(0) for name in needed}
