"""The contract's flat points in the shape that the user's function takes."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from rmpss._convert import Array
from rmpss._spaces.blocks import Space, blocks_of


class Layout:
    """An array for a single block; a dict of arrays for a dict of blocks.

    Attributes:
        slices: Where each block's numbers lie in a point. A single block is called "".
    """

    def __init__(self, space: Space, sizes: Sequence[int]) -> None:
        self.width = sum(sizes)
        self.has_blocks = isinstance(space, Mapping)
        ends = accumulate(sizes)
        self.slices = {name: slice(end - size, end) for name, size, end in zip(blocks_of(space), sizes, ends)}

    def shape(self, flat: Array) -> Any:
        """One point, or a batch with one row per point."""
        if not self.has_blocks:
            return flat
        return {name: flat[..., part] for name, part in self.slices.items()}

    def each(self, points: Array) -> Iterable[Any]:
        if not self.has_blocks:
            return points
        blocks = self.shape(points)
        return (dict(zip(blocks, rows)) for rows in zip(*blocks.values()))

    def listed(self, points: Array) -> Any:
        """Something with an item for each point: the array itself, or a list of dicts."""
        return list(self.each(points)) if self.has_blocks else points

    def flatten(self, points: Iterable[Any]) -> Array:
        """One row for each of these points."""
        rows = [np.concatenate([x[name] for name in self.slices]) if self.has_blocks else x for x in points]
        return np.array(rows, dtype=float).reshape(-1, self.width)

    def headings(self, names: Any) -> list[Any]:
        """A name for each number of a point: "bonds", "w3" or "block.w3". `names` are as in a Result."""
        headings = []
        for block, part in self.slices.items():
            given = names[block] if self.has_blocks else names
            for name in given or (f"w{count}" for count in range(1, part.stop - part.start + 1)):
                headings.append(name if block == "" else f"{block}.{name}")
        return headings
