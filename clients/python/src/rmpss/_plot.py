"""`Result.plot`."""

from typing import Any

import numpy as np

from rmpss._result import Result

try:
    import matplotlib.pyplot as plt
except ImportError as error:
    raise ImportError("Result.plot needs matplotlib. Install it with `pip install matplotlib`.") from error

_MOST_BARS = 20


def plot(result: Result, axes: Any) -> Any:
    if axes is None:
        _, axes = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
    left, right = axes
    _draw_convergence(result, left)
    _draw_weights(result, right)
    return axes


def _draw_convergence(result: Result, axes: Any) -> None:
    if not result.history:
        axes.set(title="No finite value", xticks=[], yticks=[])
        return
    counts, values, _ = zip(*result.history)
    axes.step([*counts, result.nfev], [*values, values[-1]], where="post")
    # Most of the gain comes early, and would hide against the axis on a linear scale.
    axes.set(xscale="log" if result.nfev > 100 else "linear", xlabel="evaluations", ylabel="best value")
    axes.set_title(f"{result.fun:.8g} ({result.status})")
    axes.grid(alpha=0.3)


def _draw_weights(result: Result, axes: Any) -> None:
    has_blocks = isinstance(result.x, dict)
    blocks, names = (result.x, result.names) if has_blocks else ({"x": result.x}, {"x": result.names})
    bars = [
        (_label(block, index, names[block], has_blocks), float(weight), f"C{colour}")
        for colour, (block, weights) in enumerate(blocks.items())
        for index, weight in enumerate(np.asarray(weights))
    ]
    axes.set_title("weights")
    if len(bars) > _MOST_BARS:
        axes.set_title(f"the {_MOST_BARS} largest of {len(bars)} weights")
        bars = sorted(bars, key=lambda bar: -abs(bar[1]))[:_MOST_BARS]
    labels, widths, colours = zip(*bars)
    axes.barh(range(len(bars)), widths, tick_label=labels, color=colours)
    axes.set(ylim=(len(bars) - 0.4, -0.6), axisbelow=True)
    axes.grid(axis="x", alpha=0.3)


def _label(block: str, index: int, names: Any, has_blocks: bool) -> str:
    label = f"{block}[{index}]" if names is None else f"{block}: {names[index]}" if has_blocks else str(names[index])
    return label.replace("$", r"\$")  # Between two of those, matplotlib reads mathematics.
