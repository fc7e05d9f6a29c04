"""Solves the problems of SciPy's test_minimize_constrained.py."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.optimize.tests import test_minimize_constrained as theirs

import rmpss

# SciPy's own test asks for five decimals of x.
TOLERANCE = 1.5e-5


def misses() -> Iterator[tuple[str, float, Any]]:
    """Each problem's name, by how much the answer misses its optimum, and the result."""
    for problem, args in [
        (theirs.Maratos(), ()),
        (theirs.MaratosTestArgs("a", 234), ("a", 234)),
        (theirs.MaratosGradInFunc(), ()),
        (theirs.HyperbolicIneq(), ()),
        (theirs.Rosenbrock(), ()),
        (theirs.IneqRosenbrock(), ()),
        (theirs.EqIneqRosenbrock(), ()),
        (theirs.BoundedRosenbrock(), ()),
        (theirs.Elec(n_electrons=2), ()),
    ]:
        found = minimize(
            problem.fun, problem.x0, args, method=rmpss.scipy_method,
            jac=problem.grad, bounds=problem.bounds, constraints=problem.constr,
        )
        yield type(problem).__name__, _miss(problem, found), found


def _miss(problem: Any, found: Any) -> float:
    """In x where SciPy states it, and otherwise in a value that is plain to see."""
    if problem.x_opt is not None:
        return float(np.abs(found.x - problem.x_opt).max())
    # Two charges sit at the ends of a diameter. The valley is cut off at the origin.
    return float(abs(found.fun - (1 / 2 if isinstance(problem, theirs.Elec) else 1)))
