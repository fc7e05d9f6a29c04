"""A trade-off between outputs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rmpss._convert import Array
from rmpss._plots.canvas import literal, new_axes

_MOST_DOTS = 10_000
_MARGIN = 0.08


def draw_front(
    axes: Any, senses: Mapping[str, str], front: Mapping[str, Array], tried: Mapping[str, Array], is_admitted: Any
) -> Any:
    """`senses` says of each output whether "lower" or "higher" is better."""
    axes = new_axes(1, (6, 4.5)) if axes is None else axes
    across, up, *third = senses
    labels = {name: f"{literal(name)} ({sense} is better)" for name, sense in senses.items()}
    count = len(front[across])
    title = f"{count} points on the frontier" if count > 1 else f"{count or 'No'} point on the frontier"
    axes.set(xlabel=labels[across], ylabel=labels[up], title=title, axisbelow=True)

    # No line joins the points, since a frontier may have gaps.
    colour: dict[str, Any] = {"c": front[third[0]]} if third else {"color": "C0"}
    dots = axes.scatter(front[across], front[up], 26, linewidths=0, zorder=3, label="frontier", **colour)
    if third and count:
        axes.figure.colorbar(dots, ax=axes, label=labels[third[0]])
    if count > 1:  # The view stays on the frontier, however bad some evaluations were.
        axes.margins(_MARGIN)
        axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())

    is_finite = np.isfinite(tried[across]) & np.isfinite(tried[up])
    step = max(1, -(-len(is_finite) // _MOST_DOTS))
    for label, shade, is_drawn in (("evaluated", "0.6", is_admitted), ("outside the bounds", "C4", ~is_admitted)):
        if len(rows := np.flatnonzero(is_drawn & is_finite)[::step]):
            axes.scatter(tried[across][rows], tried[up][rows], 6, shade, alpha=0.5, linewidths=0, label=label)
    axes.legend(fontsize="small")
    axes.grid(alpha=0.3)
    return axes
