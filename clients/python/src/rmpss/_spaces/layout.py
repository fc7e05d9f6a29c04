"""The contract's flat points in the shape that the user's function takes."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Any

from rmpss._convert import Array
from rmpss._spaces.blocks import Space


class Layout:
    """An array for a single block; a dict of arrays for a dict of blocks."""

    def __init__(self, space: Space, sizes: Sequence[int]) -> None:
        self.width = sum(sizes)
        self._slices: dict[str, slice] | None = None
        if isinstance(space, Mapping):
            ends = accumulate(sizes)
            self._slices = {name: slice(end - size, end) for name, size, end in zip(space, sizes, ends)}

    def shape(self, flat: Array) -> Any:
        """One point, or a batch with one row per point."""
        if self._slices is None:
            return flat
        return {name: flat[..., part] for name, part in self._slices.items()}

    def each(self, points: Array) -> Iterable[Any]:
        if self._slices is None:
            return points
        blocks = self.shape(points)
        return (dict(zip(blocks, rows)) for rows in zip(*blocks.values()))
