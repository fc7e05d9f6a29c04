"""Points as a pandas DataFrame."""

from collections.abc import Collection, Mapping
from typing import Any

from rmpss._convert import Array
from rmpss._spaces.layout import Layout

FORECASTS = ("expected", "expected_error")
"""The columns that a plan's frame has beside the weights."""


def frame_of(points: Array, layout: Layout, names: Any, more: Mapping[str, Array]) -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_frame needs pandas. Install it with `pip install pandas`.") from error
    frame = pandas.DataFrame(points, columns=pandas.Index(layout.headings(names), tupleize_cols=False), copy=True)
    for place, options in layout.option_columns(points).items():
        frame[frame.columns[place]] = options
    for name, column in more.items():
        frame[apart_from(frame.columns, name)] = column.copy()
    return frame


def apart_from(taken: Collection[Any], name: str) -> str:
    """A weight may be called "value" too."""
    return apart_from(taken, f"{name}_") if name in taken else name
