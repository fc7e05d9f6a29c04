"""SciPy's bounds and constraints as numbers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse import issparse

from rmpss._convert import Array, describe
from rmpss._errors import InvalidProblem
from rmpss._scipy.probe import agree, probe


@dataclass(frozen=True)
class Linear:
    """lower <= matrix @ x + offset <= upper. `fun` is the function that this was read from, if any."""

    name: str
    matrix: Array
    offset: Array
    lower: Array
    upper: Array
    fun: Callable[[Array], Array] | None = None

    def check(self, x: Array) -> None:
        """Probing can miss a bend, and the objective must not be called beyond one."""
        if self.fun is not None and not agree(self.fun(x), self.matrix, self.offset, x):
            raise _not_linear(self.name)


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


def read_constraints(constraints: Any, start: Array, lower: Array, upper: Array) -> list[Linear]:
    if isinstance(constraints, Mapping | LinearConstraint | NonlinearConstraint):
        constraints = [constraints]
    return [_read(given, f"constraints[{k}]", start, lower, upper) for k, given in enumerate(constraints or ())]


def _read(given: Any, name: str, start: Array, lower: Array, upper: Array) -> Linear:
    if isinstance(given, LinearConstraint):
        matrix = np.atleast_2d(np.asarray(given.A.toarray() if issparse(given.A) else given.A, dtype=float))
        if matrix.shape[1] != len(start):
            raise InvalidProblem(f"{name} has {matrix.shape[1]} columns, but x0 has {len(start)} numbers.")
        rows = len(matrix)
        return Linear(name, matrix, np.zeros(rows), _spread(given.lb, rows), _spread(given.ub, rows))
    if isinstance(given, NonlinearConstraint):
        fun, args, least, most = given.fun, (), given.lb, given.ub
    elif isinstance(given, Mapping) and callable(given.get("fun")) and str(given.get("type")).lower() in ("eq", "ineq"):
        fun, args, least, most = given["fun"], given.get("args", ()), 0, 0 if given["type"].lower() == "eq" else np.inf
    else:
        raise InvalidProblem(
            f"{name} must be a LinearConstraint, or a dict with a 'type' of 'eq' or 'ineq' and a 'fun', "
            f"not {describe(given)}."
        )

    def values(x: Array) -> Array:
        return np.asarray(fun(x.copy(), *args), dtype=float).ravel()

    if (found := probe(values, start, lower, upper)) is None:
        raise _not_linear(name)
    matrix, offset = found
    return Linear(name, matrix, offset, _spread(least, len(matrix)), _spread(most, len(matrix)), values)


def _spread(given: Any, count: int) -> Array:
    return np.broadcast_to(np.asarray(given, dtype=float).ravel(), count).copy()


def _not_linear(name: str) -> InvalidProblem:
    return InvalidProblem(
        f"{name} is not linear within the bounds, and only linear constraints can be kept. "
        "Leave it out, and have the objective return NaN or add a penalty where it is broken."
    )
