"""Bounds and linear constraints as a space."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from rmpss._convert import Array
from rmpss._scipy.constraints import Constraint
from rmpss._spaces.blocks import Box, Simplex
from rmpss._spaces.limits import Limit

# A total must be finite. No search goes this far.
_NO_TOTAL = 1e100


class _Row(NamedTuple):
    name: str
    coefficients: Array
    lower: float
    upper: float

    def limit(self) -> Limit:
        lower, upper = None if self.lower == -np.inf else self.lower, None if self.upper == np.inf else self.upper
        return Limit(self.coefficients, lower=lower, upper=upper, name=self.name)


def space_of(constraints: list[Constraint], lower: Array, upper: Array) -> Box | Simplex:
    lower, upper, rows = lower.copy(), upper.copy(), []
    for row in (row for constraint in constraints for row in _rows(constraint)):
        if np.count_nonzero(row.coefficients) == 1:  # A bound is met exactly, and a limit only to rounding.
            k = row.coefficients.argmax()
            lower[k] = max(lower[k], row.lower / row.coefficients[k])
            upper[k] = min(upper[k], row.upper / row.coefficients[k])
        elif row.lower != -np.inf or row.upper != np.inf:
            rows.append(row)
    if not rows:
        return Box(lower, upper)

    totals = [row for row in rows if (row.coefficients > 0).all() and row.upper != np.inf]
    # The total is met more tightly than a limit, so a plain sum comes before, say, a required return.
    totals.sort(key=lambda row: (row.lower != row.upper, np.ptp(row.coefficients) > 0))
    total = totals[0] if totals else _implied_total(rows, lower, upper)
    at_most = total.lower != total.upper
    return Simplex(
        [f"x[{k}]" for k in range(len(lower))],
        total=total.upper,
        at_most=at_most,
        prices=total.coefficients,
        lower=lower,
        upper=upper,
        limits=[row.limit() for row in rows if row is not total or at_most and row.lower != -np.inf],
    )


def _rows(constraint: Constraint) -> list[_Row]:
    """The linear ones. Each is turned, if need be, to have a positive coefficient."""
    rows = []
    sides = zip(constraint.matrix, constraint.lower - constraint.offset, constraint.upper - constraint.offset)
    for k, (coefficients, least, most) in enumerate(sides):
        if not (coefficients > 0).any():
            coefficients, least, most = 0.0 - coefficients, 0.0 - most, 0.0 - least  # Plain minus would leave -0.
        if constraint.is_linear[k]:
            rows.append(_Row(constraint.name_of(k), coefficients, least, most))
    return rows


def _implied_total(rows: list[_Row], lower: Array, upper: Array) -> _Row:
    """A simplex needs a total. This one changes nothing: the sum of the groups' totals, or a cap out of reach."""
    groups = [row for row in rows if row.lower == row.upper and (row.coefficients >= 0).all()]
    prices = sum((row.coefficients for row in groups), np.zeros(len(lower)))
    if prices.all():
        total = sum(row.upper for row in groups)
        return _Row("", prices, total, total)

    matrix = np.array([row.coefficients for row in rows] + [-row.coefficients for row in rows])
    caps = np.array([row.upper for row in rows] + [-row.lower for row in rows])
    ones, binds = np.ones(len(lower)), np.isfinite(caps)
    largest = linprog(-ones, A_ub=matrix[binds], b_ub=caps[binds], bounds=np.column_stack([lower, upper]))
    # If that failed because no point is feasible, the server will name the constraints that conflict.
    return _Row("", ones, -np.inf, -largest.fun + (np.abs(largest.x).sum() or 1.0) if largest.success else _NO_TOTAL)
