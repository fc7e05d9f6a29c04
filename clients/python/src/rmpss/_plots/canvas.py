"""What the pictures share."""

from typing import Any

import numpy as np

from rmpss._convert import Array


def new_axes(count: int, size: tuple[float, float]) -> Any:
    """One matplotlib Axes, or an array of several side by side."""
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError("A plot needs matplotlib. Install it with `pip install matplotlib`.") from error
    return plt.subplots(1, count, figsize=size, layout="constrained")[1]


def literal(name: str) -> str:
    return name.replace("$", r"\$")  # Between two of those, matplotlib reads mathematics.


def bulk_of(values: Array) -> tuple[float, float]:
    """Their range within Tukey's outer fences, since one huge penalty would flatten all the rest."""
    low, high = np.percentile(values, [25, 75])
    kept = values[(low - 3 * (high - low) <= values) & (values <= high + 3 * (high - low))]
    return float(kept.min()), float(kept.max())
