"""Solves one problem without a budget, and compares the answer with the known one."""

from dataclasses import dataclass

import rmpss
from convex.families import Convex

SOLVED, WRONG = 1e-6, 1e-4  # shares of the gap at the start


@dataclass(frozen=True)
class Outcome:
    left: float  # of the gap at the start
    success: bool
    per_weight: float


def solve(problem: Convex) -> Outcome:
    result = rmpss.minimize(problem.fun, problem.rules.space, problem.start, vectorized=True)
    at_start, least = problem.fun(problem.start), problem.fun(problem.best)
    left = float((result.fun - least) / (at_start - least))
    assert left > -SOLVED, "the search beat the known answer, so that is wrong"
    return Outcome(left, result.success, result.nfev / len(problem.start))
