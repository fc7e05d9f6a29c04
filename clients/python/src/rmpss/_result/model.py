"""Asks the server what the data of a result or a plan says. No model is fitted on this side."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rmpss._connection.endpoint import Endpoint
from rmpss._connection.suggest import call_suggest
from rmpss._convert import Array, unpack
from rmpss._problem.options import Options
from rmpss._spaces.layout import Layout
from rmpss._tables.evaluations import Evaluations, columns_of
from rmpss.v1.solver_pb2 import Column, Problem, Table
from rmpss.v1.suggest_pb2 import SuggestRequest, SuggestResponse

if TYPE_CHECKING:
    from rmpss._plots.ternary import Triangle

# More of a long run's evaluations would only hide one another, and slow the model.
_MOST_EVALUATIONS = 2000
_MOST_NUMBERS_READ_BACK = 100_000


@dataclass(frozen=True)
class Model:
    problem: Problem
    layout: Layout
    names: Any
    endpoint: Endpoint | None

    def held_out(self, own: Evaluations) -> tuple[Array, Array]:
        """Each measurement, and its prediction from the others."""
        response = self._ask(self._table(own), None)
        return np.array(response.measured), np.array(response.held_out)

    def triangle(self, best: Any, weights: Any, own: Evaluations, next_points: Sequence[Any]) -> "Triangle":
        from rmpss._result.section import Section

        bests, suggested = self.layout.flatten([] if best is None else [best]), self.layout.flatten(next_points)
        if not len(anchors := np.vstack([bests, suggested])):
            raise ValueError("There is no point to draw: no row lies in the space, and none was suggested.")
        section = Section(self.problem, self.layout, self.names, anchors[0], weights)
        response = self._ask(self._table(own), section.probes)
        points, values = self._read_back(response)
        return section.triangle(np.array(response.probed.values), points, values, bests, suggested)

    def __reduce__(self) -> tuple[Any, ...]:
        """The token must not reach a file. What is loaded from one asks the default server."""
        return Model, (self.problem, self.layout, self.names, None)

    def _table(self, own: Evaluations) -> Table | None:
        earlier = self.problem.earlier if self.problem.HasField("earlier") else None
        if not len(own):
            return earlier
        rows = np.column_stack([columns_of(own, by_name=False), own.values])
        most = min(_MOST_EVALUATIONS, _MOST_NUMBERS_READ_BACK // self.layout.width)
        before = np.empty((0, rows.shape[1]))
        if earlier is not None:  # Only the server knows which of the user's columns is which.
            before = np.column_stack(self._read_back(self._ask(earlier, rows[:1, :-1])))
        step = -(-len(rows) // max(1, most - len(before)))
        return _table_of(np.vstack([before, rows[::step]]))

    def _ask(self, table: Table | None, probes: Array | None) -> SuggestResponse:
        whole = self.problem
        noise = whole.noise if whole.HasField("noise") else None
        problem = Problem(space=whole.space, goal=whole.goal, seed=whole.seed, noise=noise, earlier=table)
        if table is not None and any(column.name for column in table.columns):  # The user's, and not one made here.
            problem.objective = whole.objective
        request = SuggestRequest(problem=problem, probes=None if probes is None else _table_of(probes))
        return call_suggest(self.endpoint or Endpoint(Options(space=0)), request)

    def _read_back(self, response: SuggestResponse) -> tuple[Array, Array]:
        points, values = unpack(response.measured_points).reshape(-1, self.layout.width), np.array(response.measured)
        if len(points) < len(values):
            raise ValueError(f"The table is too large to draw: its points hold over {_MOST_NUMBERS_READ_BACK} numbers.")
        return points, values


def _table_of(rows: Array) -> Table:
    return Table(columns=[Column(numbers=column) for column in rows.T.tolist()])
