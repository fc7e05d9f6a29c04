"""Results and plans in print."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from rmpss._convert import quote

MOST_SHOWN = 20


def as_lines(fields: Mapping[str, object]) -> str:
    return "\n".join(f"{name:>8}: {value}" for name, value in fields.items())


def with_error(value: float, error: float) -> str:
    """To two digits of the error, since more would mean nothing."""
    if error == 0 or not math.isfinite(value):
        return str(value)
    if not math.isfinite(error):
        return f"{value:.6g} ± unknown"
    place = math.floor(math.log10(error)) - 1
    if -7 < place < 5:
        return " ± ".join(f"{round(number, -place):.{max(0, -place)}f}" for number in (value, error))
    digits = math.floor(math.log10(max(abs(value), error))) - place
    return f"{value:.{min(digits, 16)}e} ± {error:.1e}"


def show(value: Any) -> str:
    if not isinstance(value, dict):
        style: Any = {"float": "{:.6g}".format}
        return np.array2string(np.asarray(value), formatter=style, threshold=MOST_SHOWN, max_line_width=1000)
    items = list(value.items())
    rest = [f"and {len(items) - MOST_SHOWN} more"] if len(items) > MOST_SHOWN else []
    if rest and all(isinstance(item, float) for _, item in items):  # Of many weights, the largest say the most.
        items.sort(key=lambda entry: -abs(float(entry[1])))
    return "{" + ", ".join([f"{quote(name)}: {show(item)}" for name, item in items[:MOST_SHOWN]] + rest) + "}"
