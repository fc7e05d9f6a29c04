"""What the pictures are drawn on."""

from typing import Any


def new_axes(count: int, size: tuple[float, float]) -> Any:
    """One matplotlib Axes, or an array of several side by side."""
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError("A plot needs matplotlib. Install it with `pip install matplotlib`.") from error
    return plt.subplots(1, count, figsize=size, layout="constrained")[1]
