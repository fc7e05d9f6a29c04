"""The contract's flat points in the shape that the user's function takes."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from rmpss._convert import Array
from rmpss._spaces.blocks import Choice, SpaceLike, blocks_of
from rmpss._spaces.options import chosen, index_among, options_of


class Layout:
    """An array for a single block; a dict of arrays for a dict of blocks. A Choice has its option for an array.

    Attributes:
        slices: Where each block's numbers lie in a point. A single block is called "".
        options: Those of each block that is a Choice.
    """

    options: Mapping[str, tuple[Any, ...]] = {}  # An older pickle has none.

    def __init__(self, space: SpaceLike, sizes: Sequence[int]) -> None:
        self.width = sum(sizes)
        self.has_blocks = isinstance(space, Mapping)
        ends = accumulate(sizes)
        self.slices = {name: slice(end - size, end) for name, size, end in zip(blocks_of(space), sizes, ends)}
        self.options = {key: options_of(block) for key, block in blocks_of(space).items() if isinstance(block, Choice)}

    def shape(self, flat: Array) -> Any:
        """One point, or a batch with one row per point."""
        if not self.has_blocks and not self.options:
            return flat
        blocks = {name: flat[..., part] for name, part in self.slices.items()}
        blocks.update({name: chosen(options, blocks[name][..., 0]) for name, options in self.options.items()})
        return blocks if self.has_blocks else blocks[""]

    def each(self, points: Array) -> Iterable[Any]:
        if self.options:
            return map(self.shape, points)
        if not self.has_blocks:
            return points
        blocks = self.shape(points)
        return (dict(zip(blocks, rows)) for rows in zip(*blocks.values()))

    def listed(self, points: Array) -> Any:
        """Something with an item for each point: the array itself, or a list."""
        return list(self.each(points)) if self.has_blocks or self.options else points

    def flatten(self, points: Iterable[Any]) -> Array:
        """One row for each of these points."""
        by_block = points if self.has_blocks else ({"": x} for x in points)
        rows = [np.concatenate([self._numbers(name, x[name]) for name in self.slices]) for x in by_block]
        return np.array(rows, dtype=float).reshape(-1, self.width)

    def option_columns(self, points: Array) -> dict[int, Any]:
        """The options that some points have, by where they lie in a point."""
        places = {self.slices[name].start: options for name, options in self.options.items()}
        return {place: chosen(options, points[:, place]) for place, options in places.items()}

    def headings(self, names: Any) -> list[Any]:
        """A name for each number of a point: "bonds", "w3" or "block.w3". `names` are as in a Result."""
        headings = []
        for block, part in self.slices.items():
            if block in self.options:
                headings.append(block or "choice")
                continue
            given = names[block] if self.has_blocks else names
            for name in given or (f"w{count}" for count in range(1, part.stop - part.start + 1)):
                headings.append(name if block == "" else f"{block}.{name}")
        return headings

    def _numbers(self, block: str, given: Any) -> Any:
        return [index_among(self.options[block], given, block)] if block in self.options else given
