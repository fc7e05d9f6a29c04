"""Pictures of a run, a frontier and a model. Only this module needs matplotlib."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from rmpss._convert import Array
from rmpss._model import Triangle
from rmpss._spaces import option_text

_MOST_BARS = 20
# In a longer exact run, most of the gain comes early, and would hide against the axis on a linear scale.
_SHORT_RUN = 300
_MOST_DOTS = 10_000
_FRONT_MARGIN = 0.08

_CORNERS = np.array([[0.5, 3**0.5 / 2], [0, 0], [1, 0]])
# A row that was rounded may lie just outside.
_ROUNDING = 0.02
_LONGEST_TITLE = 48


def new_axes(count: int, size: tuple[float, float]) -> Any:
    """One matplotlib Axes, or an array of several side by side."""
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError("A plot needs matplotlib. Install it with `pip install matplotlib`.") from error
    return plt.subplots(1, count, figsize=size, layout="constrained")[1]


def _literal(name: str) -> str:
    return name.replace("$", r"\$")  # Between two of those, matplotlib reads mathematics.


def _bulk_of(values: Array) -> tuple[float, float]:
    """Their range within Tukey's outer fences, since one huge penalty would flatten all the rest."""
    low, high = np.percentile(values, [25, 75])
    kept = values[(low - 3 * (high - low) <= values) & (values <= high + 3 * (high - low))]
    return float(kept.min()), float(kept.max())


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
        low, high = min(*in_view, *(bulk := _bulk_of(measured[is_finite]))), max(*in_view, *bulk)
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
    axes.set_xlabel(_literal(", ".join(f"{block or 'choice'}: {option_text(blocks[block])}" for block in choices)))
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
        return _literal(f"{block or 'x'}[{index}]")
    label = f"{block}: {names[index]}" if has_blocks else str(names[index])
    return _literal(label)


def draw_front(
    axes: Any, senses: Mapping[str, str], front: Mapping[str, Array], tried: Mapping[str, Array], is_admitted: Any
) -> Any:
    """`senses` says of each output whether "lower" or "higher" is better."""
    axes = new_axes(1, (6, 4.5)) if axes is None else axes
    across, up, *third = senses
    labels = {name: f"{_literal(name)} ({sense} is better)" for name, sense in senses.items()}
    count = len(front[across])
    title = f"{count} points on the frontier" if count > 1 else f"{count or 'No'} point on the frontier"
    axes.set(xlabel=labels[across], ylabel=labels[up], title=title, axisbelow=True)

    # No line joins the points, since a frontier may have gaps.
    colour: dict[str, Any] = {"c": front[third[0]]} if third else {"color": "C0"}
    dots = axes.scatter(front[across], front[up], 26, linewidths=0, zorder=3, label="frontier", **colour)
    if third and count:
        axes.figure.colorbar(dots, ax=axes, label=labels[third[0]])
    if count > 1:  # The view stays on the frontier, however bad some evaluations were.
        axes.margins(_FRONT_MARGIN)
        axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())

    is_finite = np.isfinite(tried[across]) & np.isfinite(tried[up])
    step = max(1, -(-len(is_finite) // _MOST_DOTS))
    for label, shade, is_drawn in (("evaluated", "0.6", is_admitted), ("outside the bounds", "C4", ~is_admitted)):
        if len(rows := np.flatnonzero(is_drawn & is_finite)[::step]):
            axes.scatter(tried[across][rows], tried[up][rows], 6, shade, alpha=0.5, linewidths=0, label=label)
    axes.legend(fontsize="small")
    axes.grid(alpha=0.3)
    return axes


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


def draw_ternary(axes: Any, triangle: Triangle) -> Any:
    axes = new_axes(1, (6.4, 5.4)) if axes is None else axes
    _draw_frame(axes, triangle)
    is_inside = _is_inside(triangle.measured)
    has_value = is_inside & np.isfinite(triangle.values)
    levels = _levels(triangle.modelled[triangle.slack >= 0], triangle.values[has_value])
    coloured = _draw_model(axes, triangle, levels)

    if has_value.any():
        rows = np.flatnonzero(has_value)[np.argsort(-triangle.distances[has_value], kind="stable")]
        look = dict(cmap=triangle.colours, vmin=levels[0], vmax=levels[-1], edgecolors="black", linewidths=0.5)
        sizes = 8 + 47 * (1 - triangle.distances[rows]) ** 3
        dots = _mark(axes, triangle.measured[rows], "measured", s=sizes, c=triangle.values[rows], **look)
        coloured = dots if coloured is None else coloured
    _mark(axes, triangle.measured[is_inside & ~has_value], "failed", marker="x", color="crimson", s=30)
    _mark(axes, triangle.suggested, "suggested", marker="D", color="white", edgecolors="black", s=24)
    _mark(axes, triangle.best, "best", marker="*", color="crimson", edgecolors="white", linewidths=0.6, s=220)
    if coloured is not None:
        axes.figure.colorbar(coloured, ax=axes, shrink=0.7)
    axes.legend(loc="upper left", frameon=False, fontsize="small")
    return axes


def _is_inside(shares: Array) -> Any:
    return (shares >= -_ROUNDING).all(axis=1)


def _mark(axes: Any, shares: Array, label: str, **look: Any) -> Any:
    places = shares[_is_inside(shares)] @ _CORNERS
    return axes.scatter(*places.T, label=label, zorder=3, **look) if len(places) else None


def _levels(modelled: Array, values: Array) -> Any:
    from matplotlib.ticker import MaxNLocator

    known = [*modelled[np.isfinite(modelled)], *(_bulk_of(values) if len(values) else ())] or [0.0]
    return MaxNLocator(14).tick_values(min(known), max(known))


def _draw_model(axes: Any, triangle: Triangle, levels: Array) -> Any:
    from matplotlib.tri import Triangulation

    mesh = Triangulation(*(triangle.grid @ _CORNERS).T)
    contours = None
    if np.isfinite(triangle.modelled).all():
        contours = axes.tricontourf(mesh, triangle.modelled, levels, cmap=triangle.colours, extend="both")
    if triangle.slack.min() < -1e-9:
        axes.tricontourf(mesh, triangle.slack, [triangle.slack.min() - 1, 0], colors="0.92", zorder=1.2)
        axes.fill([], [], facecolor="0.92", edgecolor="0.6", label="ruled out")
    return contours


def _draw_frame(axes: Any, triangle: Triangle) -> None:
    """Each weight's scale runs along the side that leads to its corner, and each tick continues its grid line."""
    from matplotlib.ticker import MaxNLocator

    for index, (title, (least, most)) in enumerate(zip(triangle.titles, triangle.ranges)):
        corner, after, before = np.roll(_CORNERS, -index, axis=0)
        for tick in MaxNLocator(8, steps=[1, 2, 2.5, 5, 10]).tick_values(least, most):
            if 0.02 < (share := (tick - least) / (most - least)) < 0.98:
                start, end = share * corner + (1 - share) * after, share * corner + (1 - share) * before
                outwards = before - after
                axes.plot(*np.transpose([start, end + 0.02 * outwards]), color="0.5", lw=0.5, alpha=0.6, zorder=1.5)
                axes.text(*(end + 0.06 * outwards), f"{tick:.4g}", ha="center", va="center", fontsize="x-small")
        side, middle = corner - before, (corner + before) / 2
        place = middle + 0.14 * np.array([side[1], -side[0]])
        angle = (-60, 60, 0)[index]
        words = f"{_literal(title)} →" if side[0] > 0 else f"← {_literal(title)}"
        axes.text(*place, words, rotation=angle, ha="center", va="center")
    axes.fill(*_CORNERS.T, fill=False, edgecolor="black", linewidth=0.8, zorder=2)
    axes.set(xlim=(-0.08, 1.08), ylim=(-0.2, 0.92), aspect="equal")
    axes.set_axis_off()
    held = ", ".join(f"{_literal(name)} {weight:.3g}" for name, weight in triangle.held.items())
    if len(held) > _LONGEST_TITLE:
        held = f"the other {len(triangle.held)} weights, as at the {'best' if len(triangle.best) else 'first'} point"
    axes.set_title(held and f"held: {held}", fontsize="medium")
