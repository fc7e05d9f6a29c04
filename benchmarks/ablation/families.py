"""The families of problems that judge a build. Each turns a seed into runs, and a run is a score and a cost."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import bounded_problems
import discrete
import more_problems
import problems
import real_data
import rmpss
from convex import families as convex
from convex.outcome import SOLVED, WRONG, solve
from meter import run
from problems import TARGETS
from solvers import SOLVERS
from valleys import VALLEYS

SIZES = (5, 12, 24)
BUDGETS = (20, 50, 200, 500)  # evaluations per weight


class Run(NamedTuple):
    score: float  # from 0 to 100
    cost: float  # evaluations per weight


@dataclass(frozen=True)
class Family:
    group: str
    name: str
    runs: Callable[[int], list[Run]]


def within_budgets(problem: problems.Problem) -> Run:
    """The share of the targets that are reached, as a mean over the budgets, and the cost of the last."""
    costs = run(SOLVERS["adaptive"], problem, BUDGETS[-1] * len(problem.start)).costs
    reached = np.mean([sum(cost <= budget for cost in costs) for budget in BUDGETS])
    return Run(float(100 * reached / len(TARGETS)), costs[-1] if len(costs) == len(TARGETS) else BUDGETS[-1])


def on_simplex(family: problems.Family, seed: int) -> list[Run]:
    return [within_budgets(problem) for problem in problems.suite(seed, {"": [family]}, SIZES)]


def bounded(shape: str, seed: int) -> list[Run]:
    return [within_budgets(p) for p in bounded_problems.suite(seed, SIZES[1:2]) if p.name.startswith(shape)]


def unbudgeted(family: problems.Family, seed: int) -> list[Run]:
    """The targets that are reached when the search ends by itself."""
    runs = []
    for problem in problems.suite(seed, {"": [family]}, SIZES[:2]):
        result = rmpss.minimize(problem.fun, len(problem.start), problem.start)
        left = (result.fun - problem.minimum) / (problem.fun(problem.start) - problem.minimum)
        runs.append(Run(100 * float(np.mean(left <= TARGETS)), result.nfev / len(result.x)))
    return runs


def proven(family: Callable[[np.random.Generator, int], convex.Convex], seed: int) -> list[Run]:
    """Full marks for the right answer with `success`."""
    outcomes = (solve(family(np.random.default_rng([seed, m]), m)) for m in (10, 30))
    return [Run(100.0 * (own.left <= SOLVED and own.success), own.per_weight) for own in outcomes]


def valleys(seed: int) -> list[Run]:
    """Full marks for the right answer, and none for a wrong one with `success`."""
    ends = (valley.solve(seed) for valley in VALLEYS.values())
    return [Run(100 if left <= SOLVED else 0 if left > WRONG and result.success else 50, result.nfev / len(result.x))
            for left, result in ends]


def to_target(result: rmpss.Result, weights: int) -> Run:
    return Run(100.0 * (result.status == "target"), result.nfev / weights)


def enumerable(kind: int, seed: int) -> list[Run]:
    """The seed of such a problem also says which of eight kinds it is: two functions under four rules."""
    drawn = [discrete.problem(16 * seed + 2 * kind + k) for k in (0, 1, 8, 9)]
    return [to_target(problem.solve(), problem.m) for problem in drawn]


def real(load: Callable[[], real_data.RealProblem], error: float, seed: int) -> list[Run]:
    problem = load()
    target = problem.optimum + (-error if problem.maximize else error) * abs(problem.optimum)
    result = problem.solve(target=target, max_evals=BUDGETS[-1] * problem.weights, seed=seed)
    return [to_target(result, problem.weights)]


def hurricanes(seed: int) -> list[Run]:
    """The fit with 10 pieces, without a budget, until it reaches the best known loss or ends by itself."""
    from checks.hurricanes import BEST_KNOWN, MARGIN, atlantic_storms

    storms = atlantic_storms()
    result = rmpss.minimize(lambda x: storms.interval_loss(**x), {"early": 11, "late": 11}, vectorized=True,
                            target=BEST_KNOWN[10] + MARGIN, seed=seed)
    return [to_target(result, 22)]


def members(kinds: dict[str, list[Any]]) -> list[Any]:
    return [family for families in kinds.values() for family in families]


def families() -> Iterator[Family]:
    for family in members(problems.FAMILIES) + members(more_problems.FAMILIES):
        yield Family("suites", family.__name__, partial(on_simplex, family))
        yield Family("stopping", f"{family.__name__}, no budget", partial(unbudgeted, family))
    for shape in members(bounded_problems.SHAPES):
        yield Family("suites", f"{shape.__name__}, bounded", partial(bounded, shape.__name__))
    for family in members(convex.FAMILIES):
        yield Family("convex", f"{family.__name__}, convex", partial(proven, family))
    yield Family("valleys", "valleys", valleys)
    for kind, name in enumerate(["few holdings", "large holdings", "lots", "lots and few holdings"]):
        yield Family("discrete", name, partial(enumerable, kind))
    if "RMPSS_TEST_DATA" in os.environ:
        yield Family("real", "port2", partial(real, partial(real_data.portfolio, "port2"), 1e-8))
        yield Family("real", "prop99", partial(real, partial(real_data.synthetic_control, "prop99"), 1e-8))
        yield Family("real", "industry30", partial(real, partial(real_data.tail_loss, "industry30"), 1e-6))
        yield Family("real", "C125.9", partial(real, partial(real_data.clique, "C125.9"), 1e-5))
        yield Family("real", "markov", partial(real, real_data.markov, 1e-8))
        yield Family("real", "galaxies", partial(real, real_data.galaxies, 1e-8))
        yield Family("real", "hurricanes", hurricanes)


FAMILIES = {family.name: family for family in families()}
