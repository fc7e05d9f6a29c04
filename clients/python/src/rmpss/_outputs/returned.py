"""What the user's function returned, as readings. A fault is raised here, before it could end the run."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from rmpss._convert import Array, describe, floats, is_a, is_blank, quote
from rmpss._outputs.demands import Demands
from rmpss._outputs.reading import Reading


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
