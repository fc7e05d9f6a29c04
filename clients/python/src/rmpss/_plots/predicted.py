"""What the model predicts for each measurement that it has not seen."""

from typing import Any

import numpy as np

from rmpss._convert import Array
from rmpss._plots.canvas import new_axes


def draw_predicted(axes: Any, measured: Array, held_out: Array) -> Any:
    axes = new_axes(1, (5, 5)) if axes is None else axes
    axes.set(xlabel="measured", ylabel="predicted from the other rows")
    is_known = np.isfinite(measured) & np.isfinite(held_out)
    measured, held_out = measured[is_known], held_out[is_known]
    if len(measured) < 2:
        axes.set(title="Too few values for a model", xticks=[], yticks=[])
        return axes
    axes.scatter(measured, held_out, s=22, alpha=0.75, linewidths=0)
    ends = [min(measured.min(), held_out.min()), max(measured.max(), held_out.max())]
    axes.plot(ends, ends, color="0.4", linewidth=0.8, zorder=0)
    # Without squaring the values themselves, which may be 1e200.
    missed, spread = np.hypot.reduce(measured - held_out), np.hypot.reduce(measured - measured.mean())
    explained = f", R² {1 - (missed / spread) ** 2:.2f}" if spread else ""
    axes.set(title=f"held out: RMS error {missed / len(measured) ** 0.5:.3g}{explained}", box_aspect=1)
    axes.grid(alpha=0.3)
    return axes
