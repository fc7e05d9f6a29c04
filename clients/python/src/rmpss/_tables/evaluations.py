"""`Result.evaluations`."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from rmpss._convert import Array
from rmpss._spaces.layout import Layout
from rmpss._tables.frames import frame_of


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
