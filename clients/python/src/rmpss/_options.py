"""What the user asked for, with names and pandas labels matched on the way in and put back on the result."""

import copy
import sys
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from rmpss._convert import describe, is_a
from rmpss._errors import InvalidProblem
from rmpss._spaces import (
    Box, Choice, Hull, Simplex, Space, SpaceLike, blocks_of, index_among, limits_of, names_of, numbers_in, options_of,
)

SubjectTo = Mapping[str, tuple[float | None, float | None]]
Seed: TypeAlias = "int | np.random.Generator | np.random.RandomState | None"


class Labels:
    """`space` and `x0` are those given, but with each block's labelled parts agreeing on one order."""

    def __init__(self, space: SpaceLike, x0: Any) -> None:
        has_blocks = isinstance(space, Mapping)
        starts = {"": x0} if not has_blocks else dict(x0) if isinstance(x0, Mapping) else {}
        blocks = dict(blocks_of(space))
        self._indexes: dict[str, Any] = {}
        shared = [numbers for numbers in numbers_in(limits_of(space)) if isinstance(numbers, Mapping)]
        for key in blocks:
            hints = [numbers.get(key) for numbers in shared]
            blocks[key], starts[key], self._indexes[key] = _align(blocks[key], starts.get(key), hints)
        names = {key: names_of(blocks[key]) if at is None else tuple(at) for key, at in self._indexes.items()}
        self.space: SpaceLike = Space(blocks, limits=limits_of(space)) if has_blocks else blocks[""]
        self.x0 = starts[""] if not has_blocks else starts if isinstance(x0, Mapping) else x0
        self.names: Any = names if has_blocks else names[""]

    def put_on(self, x: Any) -> Any:
        """The point, with a Series for each block that was given with pandas labels."""
        if isinstance(self.space, Mapping):
            return {key: _series(values, self._indexes[key]) for key, values in x.items()}
        return _series(x, self._indexes[""])


@dataclass(frozen=True)
class TradeOff:
    """The arguments that only `frontier` has."""

    minimize: Sequence[str]
    maximize: Sequence[str]
    count: int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Options:
    """The arguments that say what to search for, as they were given. See `minimize` and `suggest`.

    A new one takes a field here, a line in `encode_problem`, and its place in the public signatures.
    """

    space: SpaceLike
    x0: Any = None
    maximize: bool = False
    method: str = "adaptive"
    options: Mapping[str, float] | None = None
    max_evals: int | None = None
    max_seconds: float | None = None
    target: float | None = None
    seed: Seed = 0
    noise: bool | float = False
    batch_size: int | None = None
    earlier: Any = None
    objective: Hashable = None
    subject_to: SubjectTo | None = None
    context: Mapping[str, Any] | None = None
    errors: Mapping[str, str] | None = None
    confidence: float | None = None
    frontier: TradeOff | None = None
    run_id: str | None = None

    @cached_property
    def labels(self) -> Labels:
        return Labels(self.space, self.x0)


def labels_of(given: Any, names: Sequence[Any] | None = None) -> Any:
    """The labels of a Series or the columns of a DataFrame. Pandas' own 0, 1, 2 are labels only if `names` are too."""
    if not (is_a(given, "pandas.Series") or is_a(given, "pandas.DataFrame")):
        return None
    index = given.keys()
    return index if list(index) != list(range(len(index))) or set(index) == set(names or ()) else None


def _align(block: Any, start: Any, shared: list[Any]) -> tuple[Any, Any, Any]:
    """Returns the block, its start and its pandas index, if it has one. `shared` is what the space's limits give it."""
    if isinstance(block, int | np.integer):
        block = Simplex(block)
    if isinstance(block, Choice):
        return block, None if start is None else index_among(options_of(block), start, "x0"), None
    others = [*numbers_in(limits_of(block)), *shared]
    if isinstance(block, Simplex):
        index = _index_of(block, start, others)
        if index is not None:
            block = copy.copy(block)
            vars(block)["weights"] = index  # The server matches the rest by name.
        return block, start, index
    parts = vars(block).values() if isinstance(block, Box | Hull) else ()
    index = next(iter(_all_labels([*parts, start, *others])), None)
    if isinstance(block, Box) and index is not None:
        if (names := names_of(block)) is not None:
            return block, start, sys.modules["pandas"].Index(names)
        lower = np.asarray(_ordered(block.lower, index, "lower"))
        lower = np.broadcast_to(lower, len(index)) if lower.ndim == 0 else lower
        named = dict(zip(index, lower)) if lower.shape == (len(index),) and index.is_unique else lower
        block = replace(block, lower=named, upper=_ordered(block.upper, index, "upper"))
    return block, _ordered(start, index, "x0"), index


def _index_of(simplex: Simplex, start: Any, others: list[Any]) -> Any:
    if is_a(simplex.weights, "pandas.Index"):
        return simplex.weights
    sizes = [simplex.step, simplex.smallest_nonzero]
    found = _all_labels([start, simplex.lower, simplex.upper, simplex.prices, *others, *sizes])
    if found and (names := names_of(simplex)) is not None:
        return sys.modules["pandas"].Index(names)
    return next((index for index in found if len(index) == simplex.weights), None)


def _all_labels(parts: list[Any]) -> list[Any]:
    return [index for index in map(labels_of, parts) if index is not None]


def _ordered(given: Any, index: Any, what: str) -> Any:
    """The contract takes the bounds of a box, and the numbers of a hull or a sphere, in order only."""
    if index is None or not is_a(given, "pandas.Series") or labels_of(given, list(index)) is None:
        return given
    if not (index.is_unique and given.index.is_unique and set(given.index) == set(index)):
        raise InvalidProblem(
            f"{what} must have each of the labels {describe(list(index))} once, not {describe(list(given.index))}."
        )
    return given.reindex(index).to_numpy()


def _series(values: Any, index: Any) -> Any:
    return values if index is None else sys.modules["pandas"].Series(values, index=index)
