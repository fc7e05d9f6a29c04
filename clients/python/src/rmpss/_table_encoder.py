"""The user's tables as the contract's."""

import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np

from rmpss._convert import describe, is_a, is_blank
from rmpss._errors import InvalidProblem
from rmpss._options import Labels
from rmpss._spaces import Layout, index_among, option_text
from rmpss._tables import (
    FORECASTS, Column, ColumnFinder, Evaluations, apart_from, cells_of, columns_of, is_cell, is_pair, output_columns,
    read_cells, text_of,
)
from rmpss.v1 import solver_pb2, space_pb2

# The server refuses a far smaller block. This only spares us making up a name for each of a billion weights.
_LARGEST_BLOCK = 1 << 20


class TableEncoder:
    """For the tables of one space. One without rows becomes None, which an older server can take too.

    Attributes:
        headings: The user's name for each number of a point, by the server's.
    """

    def __init__(self, problem: solver_pb2.Problem, layout: Layout, names: Any) -> None:
        self._problem = problem
        self._has_names = names is not None or bool(layout.options)
        self._names = [str(name) for name in layout.headings(names)]
        self._blocks = {
            str(block): [name.removeprefix(f"{block}.") for name in self._names[part]]
            for block, part in layout.slices.items()
            if block != "" and block not in layout.options
        }
        self._options = {self._names[layout.slices[block].start]: options for block, options in layout.options.items()}
        # The contract has no names for a hull or a sphere. Their pandas labels go as "w1", "w2" and so on.
        blocks = zip(layout.slices, problem.space.blocks)
        known = {key: [*block.simplex.names, *block.box.names] for key, block in blocks}
        sent = layout.headings(known if layout.has_blocks else known[""])
        self._renamed = {ours: theirs for ours, theirs in zip(self._names, sent) if ours != theirs}
        self.headings = dict(zip(sent, layout.headings(names)))

    @staticmethod
    def of(problem: solver_pb2.Problem, labels: Labels) -> "TableEncoder":
        """For a problem that the server has not seen yet."""
        sizes = [min(max(_encoded_width(block), 0), _LARGEST_BLOCK) for block in problem.space.blocks]
        return TableEncoder(problem, Layout(labels.space, sizes), labels.names)

    def earlier(self, given: Any, column: str) -> solver_pb2.Table | None:
        """`column` names the values of a problem without outputs, and may be empty."""
        finder, objective = ColumnFinder("earlier", self._names, self._blocks), self._problem.objective or column
        if is_a(given, "rmpss.Study"):
            given = given.result.evaluations
        if isinstance(given, Evaluations):
            given = columns_of(given, by_name=self._has_names), objective and given.outputs or given.values
        if is_pair(given):
            points, outputs = finder.points(given[0]), output_columns(given[1], objective)
            if self._problem.objective:
                return self._with_outputs(points, outputs or [Column(objective, cells_of(given[1]))])
            if not outputs:
                return self._with_values(points, cells_of(given[1]), column)
            wanted = {*self._problem.context, *self._problem.errors.values()}
            beside = [each for each in outputs if each.name in wanted]
            return self._with_values([*points, *beside], _values_among(outputs, column), column)
        if is_cell(given):
            raise InvalidProblem(
                "earlier must be a pair (points, values), a DataFrame, a dict of columns or a result's evaluations, "
                f"not {describe(given)}."
            )
        if self._problem.objective:
            return self._encode(finder.columns(given), "earlier", "")
        # A plan's frame, once measured, has these beside its values, and they must not be taken for them.
        forecasts = {apart_from(self._names, name) for name in FORECASTS} - {objective}
        columns = [each for each in finder.columns(given) if each.name not in forecasts]
        return self._encode(columns, "earlier", objective)

    def pending(self, given: Any) -> solver_pb2.Table | None:
        return self._encode(ColumnFinder("pending", self._names, self._blocks).points(given), "pending", "")

    def candidates(self, given: Any) -> solver_pb2.Table:
        """An empty shelf is not the same as none."""
        return self.rows(self.point_columns(given, "candidates"), slice(None), "candidates")

    def point_columns(self, given: Any, what: str) -> list[Column]:
        """Those of the space, in its order. If one is missing or doubled, all of them, for the message to list."""
        columns = ColumnFinder(what, self._names, self._blocks).points(given)
        wanted = [each for each in columns if self._renamed.get(each.name, each.name) in self.headings]
        by_name = {self._renamed.get(each.name, each.name): each for each in wanted}
        return [by_name[name] for name in self.headings] if len(wanted) == len(by_name) == len(self._names) else columns

    def rows(self, columns: list[Column], rows: slice, what: str) -> solver_pb2.Table:
        return self._encode([Column(name, cells[rows]) for name, cells in columns], what, "") or solver_pb2.Table()

    def _with_values(self, points: list[Column], values: Any, column: str) -> solver_pb2.Table | None:
        names = [name for name, _ in points if name]
        heading = column if column and self._problem.errors else "value"  # `errors` refers to the values by name.
        objective = apart_from([*names, *self._names], heading) if names else ""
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
            elif name in self._problem.context:
                cells = [label_text(cell) for cell in cells]
            numbers, texts = read_cells(cells)
            table.columns.add(name=name, numbers=numbers.tolist(), texts=texts)
        return table


def _values_among(outputs: list[Column], objective: str) -> Any:
    columns = dict(outputs)
    if objective not in columns:
        fault = f"no output {objective!r}" if objective else "named outputs, so `objective` must name one"
        raise InvalidProblem(f"earlier has {fault}. It has {', '.join(map(repr, columns))}.")
    return columns[objective]


def label_text(label: Any) -> str | None:
    """One spelling for a label of `context` and for the cells of its column; None for an empty one.

    The server itself matches "2.0" with "2", and "True" with "1".
    """
    if isinstance(label, np.datetime64):
        label = label.astype("datetime64[us]").item()
    if is_blank(label) or isinstance(label, float | np.floating) and np.isnan(label):
        return None
    if isinstance(label, datetime.datetime) and label.time() == datetime.time():  # Pandas keeps a day as its midnight.
        label = label.date()
    return text_of(label)


def _encoded_width(block: space_pb2.Block) -> int:
    """Only one kind is set, and the others count for nothing."""
    in_hull = len(block.hull.vertices[0].values) if block.hull.vertices else 0
    return block.simplex.count + len(block.box.lower) + in_hull + block.sphere.count + block.HasField("choice")
