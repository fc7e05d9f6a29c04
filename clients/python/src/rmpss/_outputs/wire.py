"""The contract's `Outputs`."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from rmpss._convert import Array
from rmpss.v1.solver_pb2 import Outputs


def encode_outputs(rows: Sequence[Mapping[str, float]]) -> Outputs:
    names = dict.fromkeys(name for row in rows for name in row)
    return Outputs(names=names, numbers=[row.get(name, math.nan) for row in rows for name in names])


def decode_point(outputs: Outputs) -> dict[str, float]:
    return dict(zip(outputs.names, outputs.numbers))


def decode_rows(outputs: Outputs, count: int) -> list[dict[str, float]]:
    names = list(outputs.names)
    return [dict(zip(names, row)) for row in np.reshape(outputs.numbers, (count, len(names))).tolist()]


def decode_columns(outputs: Outputs, needed: Iterable[str] = ()) -> dict[str, Array]:
    """With no names, each of those that are needed has an empty column."""
    numbers, width = np.array(outputs.numbers, dtype=float), len(outputs.names)
    columns = {name: numbers[index::width].copy() for index, name in enumerate(outputs.names)}
    return columns or {name: np.empty(0) for name in needed}
