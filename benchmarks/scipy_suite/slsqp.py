"""Runs the tests of SciPy's test_slsqp.py that call `minimize`."""

import inspect
from collections.abc import Iterator
from typing import Any
from unittest import mock

import pytest
from scipy.optimize import minimize
from scipy.optimize.tests import test_slsqp

import rmpss

# The tests that ask for what this method does not do by design. docs/python.md gives the reasons.
CANNOT_PASS = {"test_regression_5743", "test_inconsistent_inequalities", "test_gh9640"}
# Since SLSQP itself keeps within the bounds, as it does from SciPy 1.16, this test expects no warning.
if "warns" in inspect.getsource(test_slsqp.TestSLSQP.test_parameters_stay_within_bounds):
    CANNOT_PASS.add("test_parameters_stay_within_bounds")


def outcomes() -> Iterator[tuple[str, str | None]]:
    """Each test's name, and why it failed if it did."""
    for name, test in inspect.getmembers(test_slsqp.TestSLSQP, inspect.isfunction):
        if name.startswith("test_") and " minimize(" in inspect.getsource(test):
            yield name, _fault_of(name)


def _fault_of(name: str) -> str | None:
    case = test_slsqp.TestSLSQP()
    case.setup_method()
    try:
        with mock.patch.object(test_slsqp, "minimize", _swapped):
            getattr(case, name)()
    except (Exception, pytest.fail.Exception) as error:
        return f"{type(error).__name__}: {' '.join(str(error).split())}"
    return None


def _swapped(*args: Any, **settings: Any) -> Any:
    return minimize(*args, **{**settings, "method": rmpss.scipy_method})
