"""Prints how SciPy's tests fare, and fails if any does worse than docs/python.md says."""

import sys
import warnings

import scipy

import rmpss
from scipy_suite import constrained, slsqp


def main() -> bool:
    warnings.simplefilter("ignore", rmpss.StartWarning)  # Several start outside their constraints on purpose.
    faults = dict(slsqp.outcomes())
    for name, fault in faults.items():
        print(f"{name:52} {fault or 'passed'}"[:160])
    failed = {name for name, fault in faults.items() if fault}
    print(f"{len(faults) - len(failed)} of {len(faults)} tests of SciPy {scipy.__version__} passed.\n")

    reached = []
    for name, miss, found in constrained.misses():
        print(f"{name:20} off by {miss:.1e} after {found.nfev:5} evaluations, success={found.success}")
        reached.append(found.success and miss < constrained.TOLERANCE)
    print(f"{sum(reached)} of {len(reached)} problems reached their optima.")
    return failed <= slsqp.CANNOT_PASS and all(reached)


sys.exit(0 if main() else 1)
