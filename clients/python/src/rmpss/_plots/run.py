"""How a run went, and the weights that it found."""

from collections.abc import Sequence
from typing import Any

import numpy as np

_MOST_BARS = 20


def draw_convergence(axes: Any, history: Sequence[tuple[int, float, Any]], nfev: int, title: str) -> None:
    if not history:
        axes.set(title="No finite value", xticks=[], yticks=[])
        return
    counts, values, _ = zip(*history)
    axes.step([*counts, nfev], [*values, values[-1]], where="post")
    # Most of the gain comes early, and would hide against the axis on a linear scale.
    axes.set(xscale="log" if nfev > 100 else "linear", xlabel="evaluations", ylabel="best value", title=title)
    axes.grid(alpha=0.3)


def draw_weights(axes: Any, x: Any, names: Any) -> None:
    has_blocks = isinstance(x, dict)
    blocks, names = (x, names) if has_blocks else ({"x": x}, {"x": names})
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
