"""What a problem asks of the outputs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from rmpss._convert import Array
from rmpss._outputs.reading import Reading

if TYPE_CHECKING:
    from rmpss.v1.solver_pb2 import Problem


@dataclass(frozen=True)
class Demands:
    """`bounds` has every output that the problem names, the objective first. Some may be infinite."""

    objective: str
    bounds: Mapping[str, tuple[float, float]]

    @staticmethod
    def of(problem: "Problem") -> "Demands | None":
        """None if the function returns one number."""
        if not problem.objective:
            return None
        names = [problem.objective, *problem.frontier.minimize, *problem.frontier.maximize]
        bounds = dict.fromkeys(names, (-math.inf, math.inf))
        for name, given in sorted(problem.subject_to.items()):
            lower = given.lower if given.HasField("lower") else -math.inf
            bounds[name] = lower, given.upper if given.HasField("upper") else math.inf
        return Demands(problem.objective, bounds)

    def admits(self, outputs: Mapping[str, float]) -> bool:
        return all(
            math.isfinite(number := outputs.get(name, math.nan)) and lower <= number <= upper
            for name, (lower, upper) in self.bounds.items()
        )

    def admitted(self, columns: Mapping[str, Array]) -> NDArray[np.bool_]:
        """`admits` for each row."""
        rows = zip(*(columns[name].tolist() for name in self.bounds))
        return np.array([self.admits(dict(zip(self.bounds, row))) for row in rows], dtype=bool)

    def reading(self, outputs: dict[str, float]) -> Reading:
        reading = Reading(outputs.get(self.objective, math.nan))
        reading.outputs, reading.is_admitted = outputs, self.admits(outputs)
        return reading
