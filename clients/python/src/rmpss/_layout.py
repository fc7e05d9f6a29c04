"""The contract's flat points in the shape that the user's function takes."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Any

from rmpss._convert import Array
from rmpss._problem import names_of
from rmpss._spaces import Space


class Layout:
    """An array for a single block; a dict of arrays for a dict of blocks."""

    def __init__(self, space: Space, sizes: Sequence[int]) -> None:
        self.width = sum(sizes)
        self._slices: dict[str, slice] | None = None
        self.names: Any = names_of(space)
        if isinstance(space, Mapping):
            ends = accumulate(sizes)
            self._slices = {name: slice(end - size, end) for name, size, end in zip(space, sizes, ends)}
            self.names = {name: names_of(block) for name, block in space.items()}

    def shape(self, flat: Array) -> Any:
        """One point, or a batch with one row per point."""
        if self._slices is None:
            return flat
        return {name: flat[..., part] for name, part in self._slices.items()}

    def each(self, points: Array) -> Iterable[Any]:
        return points if self._slices is None else map(self.shape, points)
