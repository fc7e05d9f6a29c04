"""Finds which of a function's rows are linear, and their coefficients, by calling it."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from rmpss._convert import Array

Mask = NDArray[np.bool_]

_TRIALS = 24
_ROUNDING = 4 * np.finfo(float).eps
_TOLERANCE = 1e-10


def probe(fun: Callable[[Array], Array], start: Array, lower: Array, upper: Array) -> tuple[Array, Array, Mask]:
    """A matrix and an offset, and the rows in which `fun(x) == matrix @ x + offset` within the bounds."""
    # Near zero the least is lost to rounding. Far from it, steps are as long as the problem's own numbers.
    base = np.clip(0.0, lower, upper)
    with np.errstate(all="ignore"):
        at_base = fun(base)
        reach = np.max(np.nan_to_num([1.0, np.abs(start).sum(), *np.abs(at_base)], posinf=0))
        low, high = np.maximum(lower, base - reach), np.minimum(upper, base + reach)
        steps = np.where(high - base >= base - low, high, low) - base
        steps[steps == 0] = reach  # A fixed variable needs a coefficient too, to count in a total.
        moved = np.array([fun(np.where(np.arange(len(base)) == k, base + steps, base)) for k in range(len(base))]).T
        is_linear = np.isfinite(moved).all(axis=1) & np.isfinite(at_base)
        moved, at_base = np.where(is_linear[:, None], moved, 0), np.where(is_linear, at_base, 0)
        slopes = (moved - at_base[:, None]) / steps
        noise = _ROUNDING * (np.abs(at_base) + np.abs(slopes) @ np.abs(base))
        matrix = _tidy(slopes, noise[:, None] / np.abs(steps) + _ROUNDING * np.abs(slopes))
        offset = _tidy(at_base - matrix @ base, noise) if base.any() else at_base
        rng = np.random.default_rng(0)
        shares = rng.random((_TRIALS, len(base)))
        shares[::2] = shares[::2].round()  # Corners, where a bend shows most.
        trials = [np.clip(start, lower, upper), *(low + shares * (high - low))]
        for x in trials:
            if is_linear.any() and np.isfinite(x).all():
                is_linear &= agree(fun(x), matrix, offset, x)
    return matrix, offset, is_linear


def agree(values: Array, matrix: Array, offset: Array, x: Array) -> Mask:
    scale = np.abs(matrix).max(axis=1) * np.abs(x).sum() + np.abs(offset)
    is_close: Mask = np.abs(values - matrix @ x - offset) <= _TOLERANCE * scale
    return is_close


def _tidy(numbers: Array, errors: Array) -> Array:
    """The shortest decimals within the errors, so that 0.9999999999999998 is the 1 that was written."""
    tidied: Array = np.vectorize(_shortest, otypes=[float])(numbers, errors)
    return tidied


def _shortest(number: float, error: float) -> float:
    if abs(number) <= error:
        return 0.0
    candidates = (float(f"{number:.{digits}e}") for digits in range(16))
    return next((candidate for candidate in candidates if abs(candidate - number) <= error), number)
