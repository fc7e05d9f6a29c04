"""What `frontier` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rmpss._convert import Array
from rmpss._outputs.demands import Demands
from rmpss._result.text import as_lines
from rmpss._spaces.layout import Layout
from rmpss._tables.evaluations import Evaluations
from rmpss._tables.frames import frame_of


@dataclass(frozen=True, eq=False, repr=False)
class Front:
    """Points of which none is worse than another in every output. Its length is their number.

    Attributes:
        points: An array with one row per point; for a dict of blocks, a list of dicts of arrays. They are in order of
            the first output to minimise, or else to maximise. There are none if none was within `subject_to`.
        outputs: For each output's name, its value at each point. Under noise, these are estimates.
        minimize, maximize: The names of the outputs that are traded off.
        nfev, nit, success, status, message, names, evaluations: As in a Result.
    """

    points: Any
    outputs: Mapping[str, Array]
    minimize: tuple[str, ...]
    maximize: tuple[str, ...]
    nfev: int
    nit: int
    success: bool
    status: str
    message: str
    names: Any
    evaluations: Evaluations
    _layout: Layout = field(kw_only=True)
    _demands: Demands = field(kw_only=True)

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each point, and a column for each weight and then each output."""
        return frame_of(self._layout.flatten(self.points), self._layout, self.names, self.outputs)

    def plot(self, axes: Any = None) -> Any:
        """Draws the outputs against each other, over the run's evaluations, and returns the matplotlib Axes.

        A third output is shown by colour.
        """
        from rmpss._plots.front import draw_front

        senses = dict.fromkeys(self.minimize, "lower") | dict.fromkeys(self.maximize, "higher")
        tried = self.evaluations.outputs
        return draw_front(axes, senses, self.outputs, tried, self._demands.admitted(tried))

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        ending = {"message": self.message, "success": self.success, "status": self.status}
        traded = {name: self.outputs[name] for name in (*self.minimize, *self.maximize) if len(self)}
        spans = [f"{name} from {np.min(column):.6g} to {np.max(column):.6g}" for name, column in traded.items()]
        found = {"points": len(self), "outputs": ", ".join(spans) or "none"}
        return as_lines({**ending, **found, "nfev": self.nfev, "nit": self.nit})
