"""Finds the coefficients of a function that is linear, by calling it."""

from collections.abc import Callable

import numpy as np

from rmpss._convert import Array

_TRIALS = 24
_ROUNDING = 4 * np.finfo(float).eps
_TOLERANCE = 1e-10


def probe(fun: Callable[[Array], Array], start: Array, lower: Array, upper: Array) -> tuple[Array, Array] | None:
    """The matrix and offset with `fun(x) == matrix @ x + offset` within the bounds, or None if there are none."""
    # Near zero the least is lost to rounding. Far from it, steps are as long as the problem's own numbers.
    base = np.clip(0.0, lower, upper)
    with np.errstate(all="ignore"):
        at_base = fun(base)
        reach = np.max(np.nan_to_num([1.0, np.abs(start).sum(), *np.abs(at_base)], posinf=0))
        low, high = np.maximum(lower, base - reach), np.minimum(upper, base + reach)
        steps = np.where(high - base >= base - low, high, low) - base
        steps[steps == 0] = reach  # A fixed variable needs a coefficient too, to count in a total.
        moved = np.array([fun(np.where(np.arange(len(base)) == k, base + steps, base)) for k in range(len(base))]).T
        if not (np.isfinite(moved).all() and np.isfinite(at_base).all()):
            return None
        slopes = (moved - at_base[:, None]) / steps
        noise = _ROUNDING * (np.abs(at_base) + np.abs(slopes) @ np.abs(base))
        matrix = _tidy(slopes, noise[:, None] / np.abs(steps) + _ROUNDING * np.abs(slopes))
        offset = _tidy(at_base - matrix @ base, noise) if base.any() else at_base
        rng = np.random.default_rng(0)
        shares = rng.random((_TRIALS, len(base)))
        shares[::2] = shares[::2].round()  # Corners, where a bend shows most.
        trials = [np.clip(start, lower, upper), *(low + shares * (high - low))]
        is_linear = all(agree(fun(x), matrix, offset, x) for x in trials if np.isfinite(x).all())
    return (matrix, offset) if is_linear else None


def agree(values: Array, matrix: Array, offset: Array, x: Array) -> bool:
    scale = np.abs(matrix).max(axis=1) * np.abs(x).sum() + np.abs(offset)
    return bool((np.abs(values - matrix @ x - offset) <= _TOLERANCE * scale).all())


def _tidy(numbers: Array, errors: Array) -> Array:
    """The shortest decimals within the errors, so that 0.9999999999999998 is the 1 that was written."""
    tidied: Array = np.vectorize(_shortest, otypes=[float])(numbers, errors)
    return tidied


def _shortest(number: float, error: float) -> float:
    if abs(number) <= error:
        return 0.0
    candidates = (float(f"{number:.{digits}e}") for digits in range(16))
    return next((candidate for candidate in candidates if abs(candidate - number) <= error), number)
