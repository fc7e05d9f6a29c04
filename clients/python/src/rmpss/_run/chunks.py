"""The contract's chunks of points as arrays."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from rmpss._convert import Array, unpack
from rmpss.v1.solver_pb2 import Batch, CompactPoints

_NUMBERS_AT_A_TIME = 1 << 17
_INTEGER = np.dtype("<i4")

Rows = Callable[[int, int], Array]
"""Makes a new array of a chunk's points, from one index up to another."""


@dataclass
class Part:
    """Consecutive points of a chunk, the values of the first few or all of them, and how many of those were sent."""

    chunk: Batch
    rows: Rows
    first_index: int
    count: int
    values: list[float] = field(default_factory=list)
    sent: int = 0

    @property
    def start(self) -> int:
        """Its first point's index in the chunk."""
        return self.first_index - self.chunk.first_index

    def points(self) -> Array:
        """Made afresh, so the function may write to them."""
        return self.rows(self.start, self.start + self.count)

    def cut(self, start: int, stop: int) -> "Part":
        return Part(self.chunk, self.rows, self.first_index + start, stop - start)


def plain_rows(numbers: bytes, width: int) -> Rows:
    return lambda start, stop: unpack(numbers).reshape(-1, width)[start:stop].copy()


def read(chunk: Batch, width: int) -> tuple[int, Iterator[Part]]:
    """The number of points, and those points about a megabyte at a time."""
    if not chunk.HasField("compact"):
        points = chunk.points
        whole = Part(chunk, plain_rows(points, width), chunk.first_index, len(unpack(points)) // width)
        return whole.count, iter([whole])
    count, step = len(chunk.compact.change_ends) // _INTEGER.itemsize, max(1, _NUMBERS_AT_A_TIME // width)
    whole = Part(chunk, _expander(chunk.compact), chunk.first_index, count)
    return count, (whole.cut(start, min(start + step, count)) for start in range(0, count, step))


def _expander(compact: CompactPoints) -> Rows:
    base, direction, shifts = unpack(compact.base), unpack(compact.direction), unpack(compact.shifts)
    scale, offset = unpack(compact.scale), unpack(compact.offset)
    ends = np.frombuffer(bytes(_INTEGER.itemsize) + compact.change_ends, _INTEGER)
    columns, changes = np.frombuffer(compact.change_indices, _INTEGER), unpack(compact.change_values)
    rows = np.arange(len(ends) - 1).repeat(ends[1:] - ends[:-1])

    def expand(start: int, stop: int) -> Array:
        points: Array
        with np.errstate(all="ignore"):  # The user may have asked NumPy to raise on underflow.
            if direction.size:
                points = shifts[start:stop, None] * direction
                points += base
            else:
                points = base[None].repeat(stop - start, axis=0)
            if scale.size:
                points *= scale
                points += offset
        span = slice(ends[start], ends[stop])
        points[rows[span] - start, columns[span]] = changes[span]
        return points

    return expand
