"""The families of problems that judge a build. Each turns a seed into runs, and a run is a score and a cost."""

import itertools
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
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
from problems import TARGETS, Array
from solvers import SOLVERS
from tracks import campaigns, tasks
from valleys import VALLEYS

SIZES = (4, 12, 24)
BUDGETS = (20, 50, 200, 500)  # evaluations per weight


class Run(NamedTuple):
    score: float  # from 0 to 100
    cost: float  # evaluations per weight


@dataclass(frozen=True)
class Family:
    group: str
    name: str
    runs: Callable[[int], list[Run]]


def within_budgets(problem: problems.Problem, budgets: tuple[int, ...] = BUDGETS) -> Run:
    """The share of the targets that are reached, as a mean over the budgets, and the cost of the last."""
    costs = run(SOLVERS["adaptive"], problem, budgets[-1] * len(problem.start)).costs
    reached = np.mean([sum(cost <= budget for cost in costs) for budget in budgets])
    return Run(float(100 * reached / len(TARGETS)), costs[-1] if len(costs) == len(TARGETS) else budgets[-1])


def on_simplex(family: problems.Family, sizes: tuple[int, ...], seed: int) -> list[Run]:
    return [within_budgets(problem) for problem in problems.suite(seed, {"": [family]}, sizes)]


def bounded(shape: str, budgets: tuple[int, ...], seed: int) -> list[Run]:
    return [within_budgets(p, budgets) for p in bounded_problems.suite(seed, SIZES[1:2]) if p.name.startswith(shape)]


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
    """Full marks for the right answer, and none for a wrong one with `success`. Seeds take turns at them."""
    ends = (valley.solve(seed) for valley in list(VALLEYS.values())[seed % 3::3])
    return [Run(100 if left <= SOLVED else 0 if left > WRONG and result.success else 50, result.nfev / len(result.x))
            for left, result in ends]


def to_target(result: rmpss.Result, weights: int) -> Run:
    return Run(100.0 * (result.status == "target"), result.nfev / weights)


def enumerable(kind: int, seed: int) -> list[Run]:
    """The seed of such a problem also says which of eight kinds it is: two functions under four rules."""
    drawn = [discrete.problem(8 * seed + 2 * kind + k) for k in (0, 1)]
    return [to_target(problem.solve(), problem.m) for problem in drawn]


def rugged_lots(seed: int) -> list[Run]:
    """Ripples on a grid of 53,130 points."""
    rng = np.random.default_rng(seed)
    centre, waves = problems.inner_point(rng, 6), 15 * rng.normal(size=(6, 4))

    def fun(x: Array) -> Array:
        return np.asarray(np.sum((x - centre) ** 2, axis=1) + 0.05 * np.cos(x @ waves).sum(axis=1))

    return [to_target(discrete.Enumerable(fun, 6, {"step": 0.05}, fun(discrete.grid(6, 20)).min()).solve(), 6)]


def wells_and_choice(seed: int) -> list[Run]:
    """Several basins in the weights, beside a choice that is easy."""
    [problem] = problems.suite(seed, {"": [more_problems.peaks]}, (4,))
    result = rmpss.minimize(lambda x: problem.fun(x["w"]) + (x["c"] == "a"), {"w": 4, "c": rmpss.Choice(["a", "b"])},
                            target=problem.targets[3], max_evals=4 * BUDGETS[-1])
    return [to_target(result, 4)]


def large_bowl(seed: int) -> list[Run]:
    m, rng = 2000, np.random.default_rng(seed)
    centre, stiffness, factors = rng.dirichlet(np.full(m, 3)), np.geomspace(1, 100, m), rng.normal(size=(m, 5))

    def fun(x: Array) -> Array:
        return np.asarray((x - centre) ** 2 @ stiffness + np.sum(((x - centre) @ factors) ** 2, axis=1))

    return [to_target(rmpss.minimize(fun, m, vectorized=True, target=1e-6 * fun(np.full((1, m), 1 / m))[0]), m)]


def with_fees(seed: int) -> Run:
    """Tracking with a flat fee for each trade, without a budget. The best set of trades is found by trying all."""
    m, rng = 10, np.random.default_rng(seed)
    root, held, fee = rng.normal(size=(2 * m, m)), rng.dirichlet(np.full(m, 20)), rng.choice([0.01, 0.03])
    root = root + rng.normal(size=(2 * m, 1)) * rng.uniform(0, 3, m)
    wanted = rng.dirichlet(np.full(m, 20))
    root /= np.linalg.norm(root @ (wanted - held))
    gap = root @ (wanted - held)
    least = float(gap @ gap)
    for traded in itertools.chain(*(itertools.combinations(range(m), count) for count in range(2, m + 1))):
        misfit = np.linalg.lstsq(root[:, traded[1:]] - root[:, traded[:1]], gap, rcond=None)[1][0]
        least = min(least, misfit + fee * len(traded))
    result = rmpss.minimize(lambda w: np.sum((root @ (w - held) - gap) ** 2) + fee * np.sum(abs(w - held) > 1e-9),
                            m, held, target=least + 1e-6)
    return to_target(result, m)


def in_lots(name: str) -> real_data.RealProblem:
    problem = real_data.portfolio(name)
    return replace(problem, space=rmpss.Simplex(problem.weights, step=0.05))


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


def campaign(kind: str, seed: int) -> list[Run]:
    """The score is a mean over the three checks, and the cost is fixed."""
    lands = campaigns.landscapes(seed, campaigns.FAMILIES if "RMPSS_TEST_DATA" in os.environ else campaigns.MADE_UP)
    return [Run(campaigns.play(kind, land)[:, 0].mean(), 1) for land in lands]


def noisy(family: problems.Family, seed: int) -> list[Run]:
    drawn = tasks.noisy(seed, {"": [family]}, (10,))
    return [Run(run(SOLVERS["adaptive"], task, task.budgets[1]).score(), 1) for task in drawn]


def members(kinds: dict[str, list[Any]]) -> list[Any]:
    return [family for families in kinds.values() for family in families]


def families() -> Iterator[Family]:
    for family in members(problems.FAMILIES) + members(more_problems.FAMILIES):
        yield Family("suites", family.__name__, partial(on_simplex, family, SIZES))
    for family in [*problems.FAMILIES["multimodal"], *more_problems.FAMILIES["multimodal"], more_problems.jitter]:
        yield Family("stopping", f"{family.__name__}, no budget", partial(unbudgeted, family))
    for shape in members(bounded_problems.SHAPES):
        yield Family("suites", f"{shape.__name__}, bounded", partial(bounded, shape.__name__, BUDGETS))
    yield Family("long", "rastrigin, bounded, 2,000 per weight", partial(bounded, "rastrigin", (2000,)))
    for family in members(convex.FAMILIES):
        yield Family("convex", f"{family.__name__}, convex", partial(proven, family))
    for family in (problems.mixture, problems.valley, problems.tail_loss, problems.absolute_error):
        yield Family("50 weights", f"{family.__name__}, 50 weights", partial(on_simplex, family, (50,)))
    for table in campaigns.KINDS:
        yield Family("campaigns", table, partial(campaign, table))
    for family in members(tasks.NOISY):
        yield Family("noisy", f"{family.__name__}, noisy", partial(noisy, family))
    yield Family("valleys", "valleys", valleys)
    yield Family("fees", "fees", lambda seed: [with_fees(4 * seed + k) for k in range(4)])
    yield Family("large", "2,000 weights", large_bowl)
    yield Family("discrete", "rugged lots", rugged_lots)
    yield Family("discrete", "wells and a choice", wells_and_choice)
    for kind, name in enumerate(["few holdings", "large holdings", "lots", "lots and few holdings"]):
        yield Family("discrete", name, partial(enumerable, kind))
    if "RMPSS_TEST_DATA" in os.environ:
        yield Family("real", "port2", partial(real, partial(real_data.portfolio, "port2"), 1e-8))
        # The best known portfolio in lots has 2.4% more variance than the best of all.
        yield Family("discrete", "port2 in lots", partial(real, partial(in_lots, "port2"), 0.025))
        yield Family("real", "prop99", partial(real, partial(real_data.synthetic_control, "prop99"), 1e-8))
        yield Family("real", "industry30", partial(real, partial(real_data.tail_loss, "industry30"), 1e-6))
        yield Family("real", "C125.9", partial(real, partial(real_data.clique, "C125.9"), 1e-5))
        yield Family("real", "markov", partial(real, real_data.markov, 1e-8))
        yield Family("real", "galaxies", partial(real, real_data.galaxies, 1e-8))
        yield Family("real", "hurricanes", hurricanes)


FAMILIES = {family.name: family for family in families()}
