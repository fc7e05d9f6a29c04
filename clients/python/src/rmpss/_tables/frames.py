"""Points as a pandas DataFrame."""

from collections.abc import Collection, Mapping
from typing import Any

from rmpss._convert import Array

FORECASTS = ("expected", "expected_error")
"""The columns that a plan's frame has beside the weights."""


def frame_of(points: Array, headings: list[Any], more: Mapping[str, Array]) -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_frame needs pandas. Install it with `pip install pandas`.") from error
    frame = pandas.DataFrame(points, columns=pandas.Index(headings, tupleize_cols=False), copy=True)
    for name, column in more.items():
        frame[apart_from(frame.columns, name)] = column.copy()
    return frame


def apart_from(taken: Collection[Any], name: str) -> str:
    """A weight may be called "value" too."""
    return apart_from(taken, f"{name}_") if name in taken else name
