"""How a run went, and the weights that it found."""

import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from rmpss._convert import Array
from rmpss._plots.canvas import bulk_of, literal
from rmpss._spaces.options import option_text

_MOST_BARS = 20
# In a longer exact run, most of the gain comes early, and would hide against the axis on a linear scale.
_SHORT_RUN = 300
_MOST_DOTS = 10_000


def draw_convergence(
    axes: Any, history: Sequence[tuple[int, float, Any]], nfev: int, measured: Array, fun: float, error: float,
    is_outside: Any = None,
) -> None:
    """`measured` has every value of the run, or none, and `is_outside` marks those that break `subject_to`.

    `error` is 0 unless they are noisy.
    """
    if not math.isfinite(fun):
        axes.set(title="No finite value", xticks=[], yticks=[])
        return
    counts, bests = [step[0] for step in history], [step[1] for step in history]
    if history:
        axes.step([*counts, nfev], [*bests, bests[-1]], where="post", label="best measured")
    if error or fun not in bests and fun not in measured and len(measured) == nfev:
        axes.axhline(fun, color="C1", label="estimate at x" if error else "best earlier")
    band = [fun - 2 * error, fun + 2 * error] if error > 0 else []
    if band:
        axes.axhspan(*band, color="C1", alpha=0.25, linewidth=0, label="± 2 standard errors")
    if nfev > _SHORT_RUN and not error:
        axes.set_xscale("log")
    else:
        axes.locator_params("x", integer=True)
    axes.set_ylabel("best value")
    if 0 < len(measured) <= _MOST_DOTS:
        is_outside = np.zeros(len(measured), dtype=bool) if is_outside is None else is_outside
        _draw_measurements(axes, measured, is_outside, [*bests, fun, *band])
    if len(axes.get_legend_handles_labels()[0]) > 1:
        axes.legend(fontsize="small")
    axes.set_xlabel("evaluations")
    axes.grid(alpha=0.3)


def _draw_measurements(axes: Any, measured: Array, is_outside: Any, in_view: list[float]) -> None:
    counts, is_finite = np.arange(1, len(measured) + 1), np.isfinite(measured)
    if is_finite.any():
        size = 14 if len(measured) <= _SHORT_RUN else 5
        low, high = min(*in_view, *(bulk := bulk_of(measured[is_finite]))), max(*in_view, *bulk)
        is_near = (low <= measured) & (measured <= high)
        for label, shade, is_drawn in (("measured", "0.45", ~is_outside), ("outside the bounds", "C4", is_outside)):
            if len(rows := np.flatnonzero(is_near & is_drawn)):
                axes.scatter(counts[rows], measured[rows], size, shade, alpha=0.7, linewidths=0, label=label)
        for is_off, edge, marker in ((measured < low, 0.01, "v"), (measured > high, 0.99, "^")):
            _draw_on_edge(axes, counts[is_off & is_finite], edge, marker=marker, color="0.45")
    _draw_on_edge(axes, counts[~is_finite], 0.01, marker="x", color="crimson", label="failed")
    axes.set_ylabel("value")


def _draw_on_edge(axes: Any, counts: Any, height: float, **look: Any) -> None:
    if len(counts):
        place = axes.get_xaxis_transform()
        axes.plot(counts, np.full(len(counts), height), linestyle="", markersize=4, transform=place, **look)


def draw_weights(axes: Any, x: Any, names: Any, choices: Collection[str]) -> None:
    has_blocks = isinstance(names, dict)
    blocks, names = (x, names) if has_blocks else ({"": x}, {"": names})
    bars = [
        (_label(block, index, names[block], has_blocks), float(weight), f"C{colour}")
        for colour, (block, weights) in enumerate(blocks.items()) if block not in choices
        for index, weight in enumerate(np.asarray(weights))
    ]
    axes.set_title("weights")
    axes.set_xlabel(literal(", ".join(f"{block or 'choice'}: {option_text(blocks[block])}" for block in choices)))
    if not bars:
        return
    if len(bars) > _MOST_BARS:
        axes.set_title(f"the {_MOST_BARS} largest of {len(bars)} weights")
        bars = sorted(bars, key=lambda bar: -abs(bar[1]))[:_MOST_BARS]
    labels, widths, colours = zip(*bars)
    axes.barh(range(len(bars)), widths, tick_label=labels, color=colours)
    axes.set(ylim=(len(bars) - 0.4, -0.6), axisbelow=True)
    axes.grid(axis="x", alpha=0.3)


def _label(block: str, index: int, names: Any, has_blocks: bool) -> str:
    if names is None:
        return literal(f"{block or 'x'}[{index}]")
    label = f"{block}: {names[index]}" if has_blocks else str(names[index])
    return literal(label)
