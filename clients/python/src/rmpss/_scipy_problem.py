"""SciPy's bounds, constraints, `fun` and `jac` as a space and one function to search."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, linprog
from scipy.sparse import issparse

from rmpss._convert import Array, Mask, describe
from rmpss._errors import InvalidProblem
from rmpss._result import Result
from rmpss._spaces import Box, Limit, Simplex

# The contract carries a hundred outputs, and the objective is one.
_MOST_NONLINEAR = 99

_TRIALS = 24
_ROUNDING = 4 * np.finfo(float).eps
_TOLERANCE = 1e-10

# A total must be finite. No search goes this far.
_NO_TOTAL = 1e100

# At this share of the answer's size, rounding and curvature spoil a difference about equally.
_BEST_STEP = 1e-8
# A direction with less than this share of the evidence was moved along by rounding alone, as across an equality.
_UNEXPLORED = 1e-6


@dataclass(frozen=True)
class Constraint:
    """Rows that must each lie between `lower` and `upper`.

    Those that `is_linear` marks are `matrix @ x + offset`, and become part of the space. The others become outputs.
    `fun` is the function that gives them all, if they were read from one.
    """

    name: str
    matrix: Array
    offset: Array
    is_linear: Mask
    lower: Array
    upper: Array
    fun: Callable[[Array], Array] | None = None

    def name_of(self, row: int) -> str:
        return self.name if len(self.matrix) == 1 else f"{self.name}[{row}]"

    @cached_property
    def nonlinear(self) -> dict[str, int]:
        """The rows that are outputs, by name."""
        binds = (self.lower != -np.inf) | (self.upper != np.inf)
        return {self.name_of(row): row for row in np.flatnonzero(binds & ~self.is_linear).tolist()}

    def outputs(self, x: Array) -> dict[str, float]:
        """Also checks the linear rows. Probing can miss a bend, and the objective must not be called beyond one."""
        if self.fun is None:
            return {}
        values = self.fun(x)
        if len(values) != len(self.matrix):
            raise InvalidProblem(f"{self.name} gave {len(self.matrix)} numbers at x0, but {len(values)} elsewhere.")
        if self.is_linear.any() and not agree(values, self.matrix, self.offset, x)[self.is_linear].all():
            raise InvalidProblem(
                f"{self.name} seemed linear when it was probed, but is not linear at {describe(x.tolist())}. "
                "Call rmpss.minimize, with that function as an output and its bounds in subject_to."
            )
        return {name: values[row] for name, row in self.nonlinear.items()}


def subject_to_of(constraints: list[Constraint]) -> dict[str, tuple[float, float]]:
    found = {name: (each.lower[row], each.upper[row]) for each in constraints for name, row in each.nonlinear.items()}
    if len(found) > _MOST_NONLINEAR:
        raise InvalidProblem(
            f"The constraints have {len(found)} nonlinear rows; the limit is {_MOST_NONLINEAR}. "
            "Join inequalities by returning the least of them.",
            "problem_too_large",
        )
    return found


def read_bounds(bounds: Any, count: int) -> tuple[Array, Array]:
    try:
        if isinstance(bounds, Bounds):
            return _spread(bounds.lb, count), _spread(bounds.ub, count)
        pairs = [(None, None)] if bounds is None else list(bounds) or [(None, None)]
        lower = [-np.inf if low is None else low for low, _ in pairs]
        upper = [np.inf if high is None else high for _, high in pairs]
        return _spread(lower, count), _spread(upper, count)
    except (TypeError, ValueError):
        raise InvalidProblem(
            f"bounds must be a Bounds or a (min, max) pair for each of the {count} variables, not {describe(bounds)}."
        ) from None


def read_constraints(constraints: Any, start: Array, lower: Array, upper: Array) -> list[Constraint]:
    if isinstance(constraints, Mapping | LinearConstraint | NonlinearConstraint):
        constraints = [constraints]
    return [_read(given, f"constraints[{k}]", start, lower, upper) for k, given in enumerate(constraints or ())]


def _read(given: Any, name: str, start: Array, lower: Array, upper: Array) -> Constraint:
    if isinstance(given, LinearConstraint):
        matrix = np.atleast_2d(np.asarray(given.A.toarray() if issparse(given.A) else given.A, dtype=float))
        if matrix.shape[1] != len(start):
            raise InvalidProblem(f"{name} has {matrix.shape[1]} columns, but x0 has {len(start)} numbers.")
        rows = len(matrix)
        return Constraint(name, matrix, np.zeros(rows), np.full(rows, True), *_sides(given.lb, given.ub, rows, name))
    if isinstance(given, NonlinearConstraint):
        fun, args, least, most = given.fun, (), given.lb, given.ub
    elif isinstance(given, Mapping) and callable(given.get("fun")) and str(given.get("type")).lower() in ("eq", "ineq"):
        fun, args, least, most = given["fun"], given.get("args", ()), 0, 0 if given["type"].lower() == "eq" else np.inf
    else:
        raise InvalidProblem(
            f"{name} must be a LinearConstraint, a NonlinearConstraint, "
            f"or a dict with a 'type' of 'eq' or 'ineq' and a 'fun', not {describe(given)}."
        )

    values = partial(_values, fun, args)  # Unlike a closure, it can go to the processes behind a plain map.
    with np.errstate(all="ignore"):
        rows = len(values(np.clip(start, lower, upper)))
    try:
        found = probe(values, start, lower, upper)
    except Exception:  # A linear function is defined everywhere. A fault of any other kind will show in the run.
        found = np.zeros((rows, len(start))), np.zeros(rows), np.full(rows, False)
    return Constraint(name, *found, *_sides(least, most, rows, name), values)


def _values(fun: Callable[..., Any], args: tuple[Any, ...], x: Array) -> Array:
    return np.asarray(fun(x.copy(), *args), dtype=float).ravel()


def _sides(lower: Any, upper: Any, rows: int, name: str) -> tuple[Array, Array]:
    try:
        return _spread(lower, rows), _spread(upper, rows)
    except (TypeError, ValueError):
        raise InvalidProblem(f"The lb and ub of {name} must be one number, or one for each of {rows} rows.") from None


def _spread(given: Any, count: int) -> Array:
    return np.broadcast_to(np.asarray(given, dtype=float).ravel(), count).copy()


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


class Objective:
    """Gives the value, or a dict of it and the nonlinear rows. It can be pickled if the user's functions can."""

    def __init__(self, fun: Callable[..., Any], args: Any, jac: object, constraints: list[Constraint]) -> None:
        # SciPy wraps a function that returns its gradient too. The wrapper holds one point, so threads cannot share it.
        if type(fun).__name__ == "MemoizeJac":
            fun, jac = getattr(fun, "fun"), True
        self._fun, self._jac, self._constraints = fun, jac, constraints
        self._args = args if isinstance(args, tuple) else (args,)
        self._gradients: dict[bytes, Array] | None = {}
        self.has_gradient = jac is True or callable(jac)

    def __call__(self, x: Array) -> Any:
        outputs = {name: value for each in self._constraints for name, value in each.outputs(x).items()}
        value = self._value_and_gradient(x)[0] if self._jac is True else self._fun(x, *self._args)
        return {"fun": value, **outputs} if outputs else value

    def __getstate__(self) -> dict[str, Any]:
        """A copy in another process keeps no gradients, since nothing would read or drop them."""
        return {**vars(self), "_gradients": None}

    def keep_only(self, best: Array) -> None:
        """Drops the other gradients that came with values. That of the answer spares evaluating it again."""
        if self._gradients:
            key = best.tobytes()
            self._gradients = {key: self._gradients[key]} if key in self._gradients else {}

    def gradient_at(self, result: Result) -> Array:
        if not np.isfinite(result.fun):
            return np.full(len(result.x), np.nan)
        if callable(self._jac):
            return np.asarray(self._jac(result.x.copy(), *self._args), dtype=float).ravel()
        if self._jac is not True:
            return slope_at(result)
        kept = (self._gradients or {}).get(result.x.tobytes())
        return self._value_and_gradient(result.x.copy())[1] if kept is None else kept

    def _value_and_gradient(self, x: Array) -> tuple[Any, Array]:
        key = x.tobytes()  # First, since the function may change its point.
        value, gradient = self._fun(x, *self._args)
        gradient = np.array(gradient, dtype=float).ravel()
        if self._gradients is not None:
            self._gradients[key] = gradient
        return value, gradient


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
