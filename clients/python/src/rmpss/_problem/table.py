"""The user's tables as the contract's."""

from typing import Any

from rmpss._convert import describe
from rmpss._errors import InvalidProblem
from rmpss._spaces.blocks import blocks_of, names_of
from rmpss._spaces.labels import Labels
from rmpss._spaces.layout import Layout
from rmpss._tables.cells import is_cell, read_cells, text_of
from rmpss._tables.columns import Column, ColumnFinder, cells_of, is_pair
from rmpss._tables.evaluations import Evaluations, columns_of
from rmpss._tables.frames import FORECASTS, apart_from
from rmpss.v1 import solver_pb2, space_pb2

# The server refuses a far smaller block. This only spares us making up a name for each of a billion weights.
_LARGEST_BLOCK = 1 << 20


class TableEncoder:
    """For the tables of one space. One without rows becomes None, which an older server can take too."""

    def __init__(self, labels: Labels, space: space_pb2.Space) -> None:
        layout = Layout(labels.space, [min(max(_size(block), 0), _LARGEST_BLOCK) for block in space.blocks])
        self._has_names = labels.names is not None
        self._names = [str(name) for name in layout.headings(labels.names)]
        self._blocks = {
            str(block): [name.removeprefix(f"{block}.") for name in self._names[part]]
            for block, part in layout.slices.items()
            if block != ""
        }
        # The contract has names for a simplex alone. Another block's pandas labels go as "w1", "w2" and so on.
        known = {key: names_of(block) for key, block in blocks_of(labels.space).items()}
        sent = map(str, layout.headings(known if layout.has_blocks else known[""]))
        self._renamed = {ours: theirs for ours, theirs in zip(self._names, sent) if ours != theirs}

    def earlier(self, given: Any, objective: Any) -> solver_pb2.Table | None:
        finder = ColumnFinder("earlier", self._names, self._blocks)
        if isinstance(given, Evaluations):
            given = columns_of(given, by_name=self._has_names), given.values
        if is_pair(given):
            columns = finder.points(given[0])
            names = [name for name, _ in columns if name]
            objective = apart_from([*names, *self._names], "value") if names else ""
            return self._encode([*columns, Column(objective, cells_of(given[1]))], "earlier", objective)
        if is_cell(given):
            raise InvalidProblem(
                "earlier must be a pair (points, values), a DataFrame, a dict of columns or a result's evaluations, "
                f"not {describe(given)}."
            )
        objective = "" if objective is None else text_of(objective)
        # A plan's frame, once measured, has these beside its values, and they must not be taken for them.
        forecasts = {apart_from(self._names, name) for name in FORECASTS} - {objective}
        columns = [column for column in finder.columns(given) if column.name not in forecasts]
        return self._encode(columns, "earlier", objective)

    def pending(self, given: Any) -> solver_pb2.Table | None:
        return self._encode(ColumnFinder("pending", self._names, self._blocks).points(given), "pending", "")

    def _encode(self, columns: list[Column], what: str, objective: str) -> solver_pb2.Table | None:
        if not any(len(cells) for _, cells in columns):
            return None
        names = {name for name, _ in columns}
        for ours, theirs in self._renamed.items():
            if any(names) and not names & {ours, theirs}:
                raise InvalidProblem(f"{what} has no column {ours!r}. It has {describe(sorted(names))}.")
        table = solver_pb2.Table(objective=objective)
        for name, cells in columns:
            numbers, texts = read_cells(cells)
            table.columns.add(name=self._renamed.get(name, name), numbers=numbers.tolist(), texts=texts)
        return table


def _size(block: space_pb2.Block) -> int:
    """Only one kind is set, and the others count for nothing."""
    in_hull = len(block.hull.vertices[0].values) if block.hull.vertices else 0
    return block.simplex.count + len(block.box.lower) + in_hull + block.sphere.count
