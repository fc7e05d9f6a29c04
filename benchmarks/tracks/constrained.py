"""Problems with bounds on other outputs. Each constraint is scaled to be near 1, and holds when it is at most 0."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator
from scipy.optimize import minimize

import problems
from problems import Array, Constraints, Objective, Problem, per_weight
from tracks.tasks import GAPS, SIZES

Family = Callable[[Generator, int], tuple[Objective, Constraints, float]]


def solved(fun: Objective, constraints: Constraints, m: int) -> float:
    """The minimum of a smooth convex problem."""
    rules = [{"type": "eq", "fun": lambda x: x.sum() - 1}, {"type": "ineq", "fun": lambda x: -constraints(x)}]
    found = minimize(fun, np.full(m, 1 / m), method="SLSQP", jac="3-point", bounds=[(0, 1)] * m, constraints=rules,
                     options={"ftol": 1e-15, "maxiter": 2000})
    assert constraints(found.x).max() < 1e-8
    return float(found.fun)


def volatility_cap(rng: Generator, m: int) -> tuple[Objective, Constraints, float]:
    """The best return with less volatility than equal weights have."""
    covariance, gains = np.cov(problems.factor_returns(rng, 10 * m, m).T), rng.uniform(0, 1, m)
    least = solved(lambda x: float(x @ covariance @ x / covariance.mean()), lambda x: -np.ones(1), m)
    cap = max(0.98, (1 + np.sqrt(least)) / 2) * np.sqrt(covariance.mean())  # so that some point is within it

    def constraints(x: Array) -> Array:
        return np.array([np.sqrt(x @ covariance @ x) / cap - 1])

    return lambda x: -float(gains @ x), constraints, solved(lambda x: -float(gains @ x), constraints, m)


def tail_cap(rng: Generator, m: int) -> tuple[Objective, Constraints, float]:
    """The best return under a cap on the mean of the worst tenth of 200 losses: a kinked constraint."""
    losses, gains = -problems.factor_returns(rng, 200, m), rng.uniform(0, 1, m)

    def tail(x: Array) -> float:
        return float(np.partition(losses @ x, 180)[180:].mean())

    cap = tail(np.full(m, 1 / m))
    rows = np.r_[np.c_[losses, -np.ones(200), -np.eye(200)], [np.r_[np.zeros(m), 1.0, np.full(200, 1 / 20)]]]
    best = problems.lowest_linear(np.r_[-gains, np.zeros(201)], rows, np.r_[np.zeros(200), cap], m, 1)
    return lambda x: -float(gains @ x), lambda x: np.array([tail(x) / cap - 1]), -float(gains @ best)


def two_audiences(rng: Generator, m: int) -> tuple[Objective, Constraints, float]:
    """The most sales from a budget that must also reach two audiences as well as some known plan does."""
    ceilings, rates = rng.uniform(0, 1, (3, m)) ** 2, rng.uniform(0.3, 2, (3, m)) * m

    def responses(x: Array) -> Array:
        return np.asarray(np.sum(ceilings * (1 - np.exp(-rates * x)), axis=1))

    lean = np.sqrt(ceilings[1:].sum(axis=0))
    floors = responses(lean / lean.sum())[1:] * 0.99

    def constraints(x: Array) -> Array:
        return np.asarray(1 - responses(x)[1:] / floors)

    return lambda x: -float(responses(x)[0]), constraints, solved(lambda x: -float(responses(x)[0]), constraints, m)


def narrow_specification(rng: Generator, m: int) -> tuple[Objective, Constraints, float]:
    """The cheapest recipe whose five properties are in tolerance. Hardly any random recipe is."""
    known, cost = problems.inner_point(rng, m), rng.uniform(1, 2, m)
    roots = [np.linspace(1, 4, m)[:, None] * problems.rotation(rng, m) for _ in range(5)]
    centres = [known + 0.1 * (problems.inner_point(rng, m) - known) for _ in range(5)]

    def distances(x: Array) -> Array:
        return np.array([np.sum((root @ (x - centre)) ** 2) for root, centre in zip(roots, centres)])

    allowed = 3 * distances(known)

    def constraints(x: Array) -> Array:
        return np.asarray(distances(x) / allowed - 1)

    return lambda x: float(cost @ x), constraints, solved(lambda x: float(cost @ x), constraints, m)


FAMILIES: dict[str, list[Family]] = {
    "smooth": [volatility_cap, two_audiences, narrow_specification],
    "kinked": [tail_cap],
}


def constrained(seed: int, sizes: tuple[int, ...] = SIZES) -> Iterator[Problem]:
    for kind, members in FAMILIES.items():
        for family in members:
            for m in sizes:
                for k in (2 * seed, 2 * seed + 1):
                    rng = np.random.default_rng([k, m, *family.__name__.encode()])
                    fun, constraints, minimum = family(rng, m)
                    # A start that breaks a constraint may beat the minimum, so the gap is that of typical points.
                    spread = np.std([fun(x) for x in rng.dirichlet(np.ones(m), 200)])
                    yield Problem(f"{family.__name__}-{m}-{k}", kind, fun, rng.dirichlet(np.ones(m)), minimum,
                                  minimum + GAPS * spread, per_weight(m, 10, 30, 200), seed=k, constraints=constraints)
