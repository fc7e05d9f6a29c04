"""Names and pandas labels: matched on the way in, and put back on the result."""

import copy
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rmpss._convert import describe, is_a
from rmpss._errors import InvalidProblem
from rmpss._spaces.blocks import Box, Hull, Limit, Simplex, Space, blocks_of, names_of


class Labels:
    """`space` and `x0` are those given, but with each block's labelled parts agreeing on one order."""

    def __init__(self, space: Space, x0: Any) -> None:
        has_blocks = isinstance(space, Mapping)
        starts = {"": x0} if not has_blocks else dict(x0) if isinstance(x0, Mapping) else {}
        blocks = dict(blocks_of(space))
        self._indexes: dict[str, Any] = {}
        for key in blocks:
            blocks[key], starts[key], self._indexes[key] = _align(blocks[key], starts.get(key))
        names = {key: names_of(blocks[key]) if at is None else tuple(at) for key, at in self._indexes.items()}
        self.space: Space = blocks if has_blocks else blocks[""]
        self.x0 = starts[""] if not has_blocks else starts if isinstance(x0, Mapping) else x0
        self.names: Any = names if has_blocks else names[""]

    def put_on(self, x: Any) -> Any:
        """The point, with a Series for each block that was given with pandas labels."""
        if isinstance(x, dict):
            return {key: _series(values, self._indexes[key]) for key, values in x.items()}
        return _series(x, self._indexes[""])


def labels_of(given: Any, names: Sequence[Any] | None = None) -> Any:
    """The labels of a Series or the columns of a DataFrame. Pandas' own 0, 1, 2 are labels only if `names` are too."""
    if not (is_a(given, "pandas.Series") or is_a(given, "pandas.DataFrame")):
        return None
    index = given.keys()
    return index if list(index) != list(range(len(index))) or set(index) == set(names or ()) else None


def _align(block: Any, start: Any) -> tuple[Any, Any, Any]:
    """Returns the block, its start and its pandas index, if it has one."""
    if isinstance(block, int | np.integer):
        block = Simplex(block)
    if isinstance(block, Simplex):
        index = _index_of(block, start)
        if index is not None:
            block = copy.copy(block)
            vars(block)["weights"] = index  # The server matches the rest by name.
        return block, start, index
    parts = vars(block).values() if isinstance(block, Box | Hull) else ()
    index = next(iter(_all_labels([*parts, start])), None)
    if isinstance(block, Box):
        block = Box(_ordered(block.lower, index, "lower"), _ordered(block.upper, index, "upper"))
    return block, _ordered(start, index, "x0"), index


def _index_of(simplex: Simplex, start: Any) -> Any:
    if is_a(simplex.weights, "pandas.Index"):
        return simplex.weights
    rows = [limit.coefficients for limit in simplex.limits if isinstance(limit, Limit)]
    found = _all_labels([start, simplex.lower, simplex.upper, simplex.prices, *rows])
    if found and (names := names_of(simplex)) is not None:
        return sys.modules["pandas"].Index(names)
    return next((index for index in found if len(index) == simplex.weights), None)


def _all_labels(parts: list[Any]) -> list[Any]:
    return [index for index in map(labels_of, parts) if index is not None]


def _ordered(given: Any, index: Any, what: str) -> Any:
    """The contract has names for a simplex alone, so other blocks are put in order here."""
    if index is None or not is_a(given, "pandas.Series") or labels_of(given, list(index)) is None:
        return given
    if not (index.is_unique and given.index.is_unique and set(given.index) == set(index)):
        raise InvalidProblem(
            f"{what} must have each of the labels {describe(list(index))} once, not {describe(list(given.index))}."
        )
    return given.reindex(index).to_numpy()


def _series(values: Any, index: Any) -> Any:
    return values if index is None else sys.modules["pandas"].Series(values, index=index)
