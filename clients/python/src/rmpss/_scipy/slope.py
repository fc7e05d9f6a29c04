"""The gradient at a run's answer, from the evaluations that the run made anyway."""

import numpy as np

from rmpss._convert import Array
from rmpss._result.result import Result

# At this share of the answer's size, rounding and curvature spoil a difference about equally.
_BEST_STEP = 1e-8
# A direction with less than this share of the evidence was moved along by rounding alone, as across an equality.
_UNEXPLORED = 1e-6


def slope_at(result: Result) -> Array:
    """A plane through the answer, fitted to the other points by how little each errs. NaN if none is near enough."""
    points, values = np.asarray(result.evaluations.points), result.evaluations.values
    steps = (points - result.x)[np.isfinite(values)]
    is_measured = result.fun_error == 0 and not steps.any(axis=1).all()
    if not is_measured or not steps.any():
        return np.full(len(result.x), np.nan)
    size = np.abs(result.x).max() or 1.0
    with np.errstate(over="ignore"):
        weights = 1 / (_BEST_STEP**2 + np.sum((steps / size) ** 2, axis=1))
    rises = values[np.isfinite(values)] - result.fun
    # Far from the answer a function may outgrow any weight, so rows steeper than most of the nearest count less.
    errors = np.abs(rises) * np.sqrt(weights)
    typical = errors[np.argsort(-weights)[:4 * len(result.x) + 1]].max()
    weights *= np.divide(typical, errors, out=np.ones(len(errors)), where=errors > typical) ** 2
    slope: Array = np.linalg.lstsq(steps * weights[:, None], rises * weights, rcond=_UNEXPLORED)[0]
    return slope
