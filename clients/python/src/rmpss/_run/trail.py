"""The evaluations of a run, with their points as they came."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from rmpss._convert import Array
from rmpss._outputs.reading import as_columns, outputs_of
from rmpss._run.chunks import Rows

_MOST_ROWS, _MOST_NUMBERS = 100_000, 1 << 21


class Trail(NamedTuple):
    """Some consecutive evaluations, and a link to those before. It never changes, so results so far share it."""

    before: "Trail | None"
    rows: Rows
    start: int
    values: list[float]
    room: int
    size: int

    @staticmethod
    def empty(width: int) -> "Trail":
        return Trail(None, lambda *_: np.empty((0, width)), 0, [], min(_MOST_ROWS, _MOST_NUMBERS // width), 0)

    def then(self, rows: Rows, start: int, values: list[float]) -> "Trail":
        """With these values of the rows from `start` on, as far as there is room."""
        if not (kept := values[:self.room]):
            return self
        return Trail(self, rows, start, kept, self.room - len(kept), self.size + len(kept))

    def expand(self, named: Collection[str]) -> tuple[Array, Array, dict[str, Array]]:
        """The points, values and outputs. `named` are the outputs that the problem names, if it has any."""
        links = [self]
        while (before := links[-1].before) is not None:
            links.append(before)
        links.reverse()
        points = np.concatenate([link.rows(link.start, link.start + len(link.values)) for link in links])
        values = [value for link in links for value in link.values]
        outputs = as_columns([outputs_of(value) for value in values], named) if named else {}
        return points, np.array(values, dtype=float), outputs
