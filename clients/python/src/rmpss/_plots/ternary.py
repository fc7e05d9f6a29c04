"""Measurements and a model on a triangle of three weights."""

from typing import Any, NamedTuple

import numpy as np

from rmpss._convert import Array
from rmpss._plots.canvas import bulk_of, literal, new_axes

_CORNERS = np.array([[0.5, 3**0.5 / 2], [0, 0], [1, 0]])
# A row that was rounded may lie just outside.
_MARGIN = 0.02
_LONGEST_TITLE = 48


class Triangle(NamedTuple):
    """Points are rows of three shares that sum to 1."""

    titles: list[str]
    ranges: Array
    """Each weight on the side opposite its corner, and at that corner."""
    held: dict[str, float]
    """The other weights."""
    grid: Array
    modelled: Array
    slack: Array
    """Negative where the grid is outside the space."""
    measured: Array
    values: Array
    distances: Array
    """How far each measurement is from the triangle's plane, from 0 to 1."""
    best: Array
    suggested: Array
    is_higher_better: bool

    @property
    def colours(self) -> str:
        """The better, the brighter."""
        return "viridis" if self.is_higher_better else "viridis_r"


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
    return (shares >= -_MARGIN).all(axis=1)


def _mark(axes: Any, shares: Array, label: str, **look: Any) -> Any:
    places = shares[_is_inside(shares)] @ _CORNERS
    return axes.scatter(*places.T, label=label, zorder=3, **look) if len(places) else None


def _levels(modelled: Array, values: Array) -> Any:
    from matplotlib.ticker import MaxNLocator

    known = [*modelled[np.isfinite(modelled)], *(bulk_of(values) if len(values) else ())] or [0.0]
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
        words = f"{literal(title)} →" if side[0] > 0 else f"← {literal(title)}"
        axes.text(*place, words, rotation=angle, ha="center", va="center")
    axes.fill(*_CORNERS.T, fill=False, edgecolor="black", linewidth=0.8, zorder=2)
    axes.set(xlim=(-0.08, 1.08), ylim=(-0.2, 0.92), aspect="equal")
    axes.set_axis_off()
    held = ", ".join(f"{literal(name)} {weight:.3g}" for name, weight in triangle.held.items())
    if len(held) > _LONGEST_TITLE:
        held = f"the other {len(triangle.held)} weights, as at the {'best' if len(triangle.best) else 'first'} point"
    axes.set_title(held and f"held: {held}", fontsize="medium")
