"""SciPy's bounds and constraints as numbers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse import issparse

from rmpss._convert import Array, describe
from rmpss._errors import InvalidProblem
from rmpss._scipy.probe import Mask, agree, probe

# The contract carries a hundred outputs, and the objective is one.
_MOST_NONLINEAR = 99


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
