"""The user's tables as the contract's."""

from collections.abc import Sequence
from typing import Any

from rmpss._convert import describe
from rmpss._errors import InvalidProblem
from rmpss._outputs.demands import Demands
from rmpss._spaces.blocks import blocks_of, names_of
from rmpss._spaces.labels import Labels
from rmpss._spaces.layout import Layout
from rmpss._spaces.options import index_among, option_text
from rmpss._tables.cells import is_cell, read_cells
from rmpss._tables.columns import Column, ColumnFinder, cells_of, is_pair, output_columns
from rmpss._tables.evaluations import Evaluations, columns_of
from rmpss._tables.frames import FORECASTS, apart_from
from rmpss.v1 import solver_pb2, space_pb2

# The server refuses a far smaller block. This only spares us making up a name for each of a billion weights.
_LARGEST_BLOCK = 1 << 20


class TableEncoder:
    """For the tables of one space. One without rows becomes None, which an older server can take too."""

    def __init__(self, labels: Labels, space: space_pb2.Space) -> None:
        layout = Layout(labels.space, [min(max(_size(block), 0), _LARGEST_BLOCK) for block in space.blocks])
        self._has_names = labels.names is not None or bool(layout.options)
        self._names = [str(name) for name in layout.headings(labels.names)]
        self._blocks = {
            str(block): [name.removeprefix(f"{block}.") for name in self._names[part]]
            for block, part in layout.slices.items()
            if block != "" and block not in layout.options
        }
        self._options = {self._names[layout.slices[block].start]: options for block, options in layout.options.items()}
        # The contract has no names for a hull or a sphere. Their pandas labels go as "w1", "w2" and so on.
        known = {key: names_of(block) for key, block in blocks_of(labels.space).items()}
        sent = map(str, layout.headings(known if layout.has_blocks else known[""]))
        self._renamed = {ours: theirs for ours, theirs in zip(self._names, sent) if ours != theirs}

    def earlier(self, given: Any, column: str, demands: Demands | None) -> solver_pb2.Table | None:
        """`column` names the values when there are no demands on outputs, and may be empty."""
        finder, objective = ColumnFinder("earlier", self._names, self._blocks), demands.objective if demands else column
        if isinstance(given, Evaluations):
            given = columns_of(given, by_name=self._has_names), objective and given.outputs or given.values
        if is_pair(given):
            points, outputs = finder.points(given[0]), output_columns(given[1], objective)
            if demands:
                return self._with_outputs(points, outputs or [Column(objective, cells_of(given[1]))])
            return self._with_values(points, _values_among(outputs, column) if outputs else cells_of(given[1]))
        if is_cell(given):
            raise InvalidProblem(
                "earlier must be a pair (points, values), a DataFrame, a dict of columns or a result's evaluations, "
                f"not {describe(given)}."
            )
        if demands:
            return self._encode(finder.columns(given), "earlier", "")
        # A plan's frame, once measured, has these beside its values, and they must not be taken for them.
        forecasts = {apart_from(self._names, name) for name in FORECASTS} - {objective}
        columns = [each for each in finder.columns(given) if each.name not in forecasts]
        return self._encode(columns, "earlier", objective)

    def pending(self, given: Any) -> solver_pb2.Table | None:
        return self._encode(ColumnFinder("pending", self._names, self._blocks).points(given), "pending", "")

    def _with_values(self, points: list[Column], values: Any) -> solver_pb2.Table | None:
        names = [name for name, _ in points if name]
        objective = apart_from([*names, *self._names], "value") if names else ""
        return self._encode([*points, Column(objective, values)], "earlier", objective)

    def _with_outputs(self, points: list[Column], outputs: list[Column]) -> solver_pb2.Table | None:
        cells = dict(points)
        shares_a_name = dict(outputs).keys() & {*cells, *self._renamed.values()}
        if shares_a_name and cells.keys() >= {*self._names}:  # Then only position can tell them apart.
            points = [Column("", self._by_position(name, cells[name])) for name in self._names]
        return self._encode(points, "earlier", "", outputs)

    def _by_position(self, name: str, cells: Any) -> Any:
        """A column without a name holds a choice's indices."""
        return [index_among(self._options[name], cell, name) for cell in cells] if name in self._options else cells

    def _encode(
        self, columns: list[Column], what: str, objective: str, outputs: Sequence[Column] = ()
    ) -> solver_pb2.Table | None:
        if not any(len(cells) for _, cells in (*columns, *outputs)):
            return None
        names = {name for name, _ in columns}
        for ours, theirs in self._renamed.items():
            if any(names) and not names & {ours, theirs}:
                raise InvalidProblem(f"{what} has no column {ours!r}. It has {describe(sorted(names))}.")
        table = solver_pb2.Table(objective=objective)
        renamed = [Column(self._renamed.get(name, name), cells) for name, cells in columns]
        for name, cells in (*renamed, *outputs):
            if name in self._options:
                cells = [cell if isinstance(cell, float) else option_text(cell) for cell in cells]
            numbers, texts = read_cells(cells)
            table.columns.add(name=name, numbers=numbers.tolist(), texts=texts)
        return table


def _values_among(outputs: list[Column], objective: str) -> Any:
    columns = dict(outputs)
    if objective not in columns:
        fault = f"no output {objective!r}" if objective else "named outputs, so `objective` must name one"
        raise InvalidProblem(f"earlier has {fault}. It has {', '.join(map(repr, columns))}.")
    return columns[objective]


def _size(block: space_pb2.Block) -> int:
    """Only one kind is set, and the others count for nothing."""
    in_hull = len(block.hull.vertices[0].values) if block.hull.vertices else 0
    return block.simplex.count + len(block.box.lower) + in_hull + block.sphere.count + block.HasField("choice")
