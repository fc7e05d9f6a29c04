"""The ways to judge one build. Each gives figures by name, and the cost of every run, to tell which runs changed."""

import os
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import discrete
import more_problems
import problems
import rmpss
from compare import SUITES
from convex.families import suite as convex_suite
from convex.outcome import SOLVED, WRONG, solve
from meter import run
from problems import TARGETS
from solvers import SOLVERS
from valleys import VALLEYS

SEEDS = (1, 2)
BUDGETS = (50, 200, 500)  # evaluations per weight; the usual 2000 would triple the time


@dataclass(frozen=True)
class Finding:
    figures: dict[str, float]
    runs: dict[str, list[float]]


def suites() -> Finding:
    """The score of each suite, as a mean over the budgets."""
    figures: dict[str, float] = {}
    runs: dict[str, list[float]] = {}
    for name, suite in SUITES.items():
        own = {f"{name} {problem.name} {seed}":
               run(SOLVERS["adaptive"], problem, BUDGETS[-1] * len(problem.start)).costs
               for seed in SEEDS for problem in suite(seed)}
        reached = np.mean([sum(cost <= budget for cost in costs) for costs in own.values() for budget in BUDGETS])
        figures[name.capitalize()] = float(100 * reached / len(TARGETS))
        runs |= own
    return Finding(figures, runs)


def stopping() -> Finding:
    """Without a budget: the targets reached when the search ends by itself, and what it spent."""
    runs = {}
    for seed in SEEDS:
        for families in (problems.FAMILIES, more_problems.FAMILIES):
            for problem in problems.suite(seed, families, (4, 8, 12)):
                result = rmpss.minimize(problem.fun, len(problem.start), problem.start)
                left = (result.fun - problem.minimum) / (problem.fun(problem.start) - problem.minimum)
                runs[f"{problem.name} {seed}"] = [100 * float(np.mean(left <= TARGETS)), result.nfev / len(result.x)]
    return means(runs, "Targets reached, %", "Evaluations per weight")


def convex() -> Finding:
    outcomes = {name: solve(problem) for _, name, problem in convex_suite(1, {10: 2, 30: 2})}
    runs = {name: [100 * (own.left <= SOLVED and own.success), own.per_weight] for name, own in outcomes.items()}
    return means(runs, "Solved with `success`, %", "Evaluations per weight")


def valleys() -> Finding:
    ends = {f"{name} {seed}": valley.solve(seed) for name, valley in VALLEYS.items() for seed in range(101, 111)}
    runs = {name: [100.0 * (left <= SOLVED), 100.0 * (left > WRONG and result.success), result.nfev / len(result.x)]
            for name, (left, result) in ends.items()}
    return means(runs, "Solved, %", "Wrong, with `success`, %", "Evaluations per weight")


def enumerable() -> Finding:
    results = {str(seed): discrete.problem(seed).solve() for seed in range(64)}
    runs = {seed: [100 * (result.status == "target"), result.nfev / len(result.x)] for seed, result in results.items()}
    return means(runs, "Solved, %", "Evaluations per weight")


def hurricanes() -> Finding:
    """The fit with 10 pieces, without a budget, until it reaches the best known loss or ends by itself."""
    from checks.hurricanes import BEST_KNOWN, MARGIN, atlantic_storms

    storms, runs = atlantic_storms(), {}
    for seed in range(30):
        result = rmpss.minimize(lambda x: storms.interval_loss(**x), {"early": 11, "late": 11}, vectorized=True,
                                target=BEST_KNOWN[10] + MARGIN, seed=seed)
        runs[str(seed)] = [100.0 * (result.status == "target"), result.nfev / 22]
    return means(runs, "Solved, %", "Evaluations per weight")


def means(runs: dict[str, list[float]], *names: str) -> Finding:
    return Finding(dict(zip(names, np.mean(list(runs.values()), axis=0).tolist())), runs)


MEASURES: dict[str, Callable[[], Finding]] = {
    "suites": suites, "stopping": stopping, "convex": convex, "valleys": valleys, "discrete": enumerable,
}
if "RMPSS_TEST_DATA" in os.environ:
    MEASURES["hurricanes"] = hurricanes
