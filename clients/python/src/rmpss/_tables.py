"""Points and values as tables: those that the user gets, and those that the user gives in any form.

The server matches columns to the space, and says whether a cell of text will do.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cached_property, partial
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from rmpss._convert import Array, describe, floats, is_a, is_blank
from rmpss._errors import InvalidProblem
from rmpss._outputs import named_items
from rmpss._spaces import Layout

FORECASTS = ("expected", "expected_error")
"""The columns that a plan's frame has beside the weights."""


class _Arrays(NamedTuple):
    points: Array
    values: Array
    outputs: Mapping[str, Array] = {}


class Evaluations:
    """A run's evaluations in order: the first 100,000, or as many as have 2**21 numbers in their points.

    They can be given to another run, or to `suggest`, as `earlier`.
    """

    def __init__(self, count: int, expand: Callable[[], tuple[Any, ...]], layout: Layout, names: Any) -> None:
        self._count, self._expand, self._layout, self._names = count, expand, layout, names

    @cached_property
    def points(self) -> Any:
        """An array with one row per point; for a dict of blocks, a list of dicts of arrays."""
        return self._layout.listed(self._arrays.points)

    @property
    def values(self) -> Array:
        """As the function gave them; with `objective`, those of that output."""
        return self._arrays.values

    @property
    def outputs(self) -> Mapping[str, Array]:
        """With `objective`, a column for each output, which is NaN where a point has none. Otherwise it is empty."""
        return dict(self._arrays.outputs)

    def to_frame(self) -> Any:
        """A pandas DataFrame with a column for each weight, and then "value" or a column for each output."""
        return frame_of(self._arrays.points, self._layout, self._names, self.outputs or {"value": self.values})

    def __len__(self) -> int:
        return self._count

    def __repr__(self) -> str:
        return f"<{self._count} evaluations of {self._layout.width} weights>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Evaluations, (self._count, partial(tuple, tuple(self._arrays)), self._layout, self._names)

    @cached_property
    def _arrays(self) -> _Arrays:
        """Most runs never read these, and expanding their points would double the client's work."""
        return _Arrays(*self._expand())


def columns_of(evaluations: Evaluations, by_name: bool) -> Any:
    """The points: a dict of columns if they have names and those are wanted, and otherwise an array."""
    points, layout, names = evaluations._arrays.points, evaluations._layout, evaluations._names
    if not by_name or names is None and not layout.options:
        return points
    return dict(zip(layout.headings(names), {**dict(enumerate(points.T)), **layout.option_columns(points)}.values()))


NO_EVALUATIONS = Evaluations(0, lambda: (np.empty((0, 0)), np.empty(0)), Layout(0, [0]), None)


def import_pandas() -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_frame needs pandas. Install it with `pip install pandas`.") from error
    return pandas


def frame_of(points: Array, layout: Layout, names: Any, more: Mapping[str, Array]) -> Any:
    pandas = import_pandas()
    frame = pandas.DataFrame(points, columns=pandas.Index(layout.headings(names), tupleize_cols=False), copy=True)
    for place, options in layout.option_columns(points).items():
        frame[frame.columns[place]] = options
    for name, column in more.items():
        frame[apart_from(frame.columns, name)] = column.copy()
    return frame


def apart_from(taken: Collection[Any], name: str) -> str:
    """A weight may be called "value" too."""
    return apart_from(taken, f"{name}_") if name in taken else name


def is_cell(given: object) -> bool:
    return isinstance(given, str | bytes) or not isinstance(given, Iterable) or getattr(given, "ndim", None) == 0


def read_cells(cells: Any) -> tuple[Array, dict[int, str]]:
    """The numbers, with NaN for a cell that is empty or holds text; and that text, by row."""
    numbers = floats(cells)
    if numbers is not None and numbers.size == len(cells):
        return numbers.ravel(), {}
    numbers, texts = np.full(len(cells), np.nan), {}
    for row, cell in enumerate(cells):
        if not isinstance(cell, str) and (number := floats(cell)) is not None and number.size == 1:
            numbers[row] = number.item()
        elif not is_blank(cell):
            texts[row] = text_of(cell)
    return numbers, texts


def text_of(given: object) -> str:
    """A file that was read in the wrong encoding leaves characters that the contract cannot carry."""
    return str(given).encode(errors="replace").decode()


class Column(NamedTuple):
    name: str
    """Empty in a table without names."""
    cells: Any


def is_pair(given: object) -> bool:
    """Whether it is (points, values). A list of two may also be two rows."""
    if not isinstance(given, tuple | list) or len(given) != 2:
        return False
    first, second = given
    if isinstance(given, tuple) or is_a(first, "pandas.DataFrame"):
        return True
    if isinstance(first, Mapping):
        return not isinstance(second, Mapping)
    return not is_cell(first) and not any(map(is_cell, first))


def cells_of(column: Any) -> Any:
    if is_cell(column):
        return [column]
    if isinstance(column, Mapping):  # DataFrame.to_dict gives these.
        return list(column.values())
    if is_a(column, "pandas.Series") or is_a(column, "pandas.DataFrame"):
        return column.to_numpy()
    return column if isinstance(column, np.ndarray) else list(column)


def output_columns(given: Any, objective: str) -> list[Column] | None:
    """The second of (points, values), if it has named outputs: a table of them, or a mapping for each point."""
    if isinstance(given, Mapping) or is_a(given, "pandas.DataFrame"):  # Either may also be a plain column of values.
        is_table = not all(map(is_cell, given.values())) if isinstance(given, Mapping) else given.shape[1] > 1
        if is_table or objective in given:
            return [Column(text_of(name), cells_of(column)) for name, column in given.items()]
    rows = [dict(named_items(row) or ()) for row in given] if isinstance(given, list | tuple) else []
    names = dict.fromkeys(name for row in rows for name in row)
    return [Column(text_of(name), [row.get(name) for row in rows]) for name in names] or None


class ColumnFinder:
    """Reads the points of a space, or of one of its blocks.

    Args:
        what: The argument's name, for messages.
        names: One for each number of a point.
        blocks: The same for each block, if the space is a dict.
    """

    def __init__(self, what: str, names: list[str], blocks: Mapping[str, list[str]] | None = None) -> None:
        self._what, self._names, self._blocks = what, names, blocks or {}

    def columns(self, given: Any) -> list[Column]:
        if is_cell(given) and (len(self._names) > 1 or isinstance(given, str)):
            raise InvalidProblem(f"{self._what} must be a table or a list of points, not {describe(given)}.")
        if isinstance(given, np.ndarray) and given.dtype.names:
            return self._by_name([(name, given[name]) for name in given.dtype.names])
        if is_a(given, "pandas.DataFrame"):
            return self._by_name([(name, column.to_numpy()) for name, column in given.items()])
        if self._is_labelled(given):
            return self._by_name(list(given.items()))
        rows = cells_of(given)
        if isinstance(rows, np.ndarray) and rows.ndim == 2:
            return [Column("", rows[:, index]) for index in range(rows.shape[1])]
        return self._by_row(list(rows))

    def points(self, given: Any) -> list[Column]:
        """As `columns`, but those without names get the space's if they are as many, which messages then use."""
        columns = self.columns(given)
        if len(columns) == len(self._names) and not any(name for name, _ in columns):
            return [Column(name, cells) for name, (_, cells) in zip(self._names, columns)]
        return columns

    def _is_labelled(self, given: Any) -> bool:
        """The numbers in a Series' index are labels only if the weights have them as names."""
        if is_a(given, "pandas.Series"):
            return any(isinstance(key, str) for key in given.index) or {*map(str, given.index)} >= {*self._names}
        return isinstance(given, Mapping)

    def _by_name(self, items: list[tuple[Any, Any]]) -> list[Column]:
        keys, width = [key for key, _ in items], len(self._names)
        if not {*map(str, keys)} & self._blocks.keys() and not {*map(str, keys)} >= {*self._names}:
            # Pandas calls columns 0, 1, 2 when it is given no names.
            if keys == list(range(len(keys))):
                return [Column("", cells_of(column)) for _, column in items]
            if [key for key in keys if isinstance(key, Integral)] == list(range(width)):
                items = [(self._names[int(key)] if isinstance(key, Integral) else key, cells) for key, cells in items]
        return [column for key, cells in items for column in self._under(text_of(key), cells)]

    def _under(self, key: str, given: Any) -> list[Column]:
        if (names := self._blocks.get(key)) is None:
            return [Column(key, cells_of(given))]
        what = f"{self._what}[{key!r}]"
        columns = ColumnFinder(what, names).points(given)
        if not any(name for name, _ in columns):
            raise InvalidProblem(f"The rows of {what} have {len(columns)} numbers, but that block has {len(names)}.")
        return [Column(f"{key}.{name}", cells) for name, cells in columns]

    def _by_row(self, rows: list[Any]) -> list[Column]:
        if not rows:
            return [Column(name, []) for name in self._names]
        if all(map(is_cell, rows)):  # One point, unless a point is one number.
            return [Column("", rows)] if len(self._names) == 1 else [Column("", [cell]) for cell in rows]
        if all(map(self._is_labelled, rows)):
            keys = dict.fromkeys(key for row in rows for key in row.keys())
            return self._by_name([(key, [row.get(key) for row in rows]) for key in keys])
        listed = [self._listed(number, row) for number, row in enumerate(rows, 1)]
        for number, row in enumerate(listed, 1):
            if len(row) != len(listed[0]):
                lengths = f"row {number} has {len(row)} numbers, but row 1 has {len(listed[0])}"
                raise InvalidProblem(f"In {self._what}, {lengths}.")
        return [Column("", cells) for cells in zip(*listed)]

    def _listed(self, number: int, row: Iterable[Any]) -> list[Any]:
        if self._is_labelled(row):
            raise InvalidProblem(f"In {self._what}, row {number} has names, but not every row has.")
        if is_cell(row) or not all(map(is_cell, (cells := list(row))[:1])):
            raise InvalidProblem(f"In {self._what}, row {number} must be a flat list of numbers, not {describe(row)}.")
        return cells
