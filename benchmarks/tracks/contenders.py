"""The product and its peers. Each peer gets rescaled values, a map onto the space, and restarts."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.optimize import minimize

import rmpss
from problems import Array
from tracks.bayesian import bayesian
from tracks.trial import Solver, Spent, Trial

warnings.filterwarnings("ignore")


def space_of(trial: Trial) -> rmpss.Simplex:
    m = len(trial.start)
    return rmpss.Simplex(m) if trial.grid is None else rmpss.Simplex(m, step=0.1, max_nonzero=4)


def adaptive(trial: Trial) -> None:
    """The default search, told what a user would know: the budget, that values are noisy, and the constraints."""
    solve = partial(rmpss.minimize, space=space_of(trial), x0=trial.start, max_evals=trial.budget, seed=trial.seed)
    if names := [f"excess {k}" for k in range(trial.constraint_count)]:
        trial.answer = solve(lambda x: {"value": trial(x), **dict(zip(names, trial.excesses[-1]))},
                             objective="value", subject_to=dict.fromkeys(names, (None, 0))).x
    else:
        trial.answer = solve(trial, noise=trial.is_noisy).x


def plates(trial: Trial) -> None:
    """Ten points at a time through `suggest`, which is given the table so far and nothing else."""
    suggest = partial(rmpss.suggest, space_of(trial), noise=trial.is_noisy, seed=trial.seed)
    while left := trial.budget - len(trial.values):
        for x in suggest((trial.points, trial.values), min(10, left), remaining=left).points:
            trial(x)
    trial.answer = suggest((trial.points, trial.values)).x


def starts(trial: Trial) -> Iterator[Array]:
    rng, grid = np.random.default_rng(trial.seed), trial.grid
    yield trial.start
    while True:
        yield rng.dirichlet(np.ones(len(trial.start))) if grid is None else grid[rng.integers(len(grid))]


def onto(trial: Trial, z: Array) -> Array:
    z = np.maximum(np.nan_to_num(z), 0)
    x = z / z.sum() if z.sum() > 0 else trial.start
    return np.asarray(x if trial.grid is None else trial.grid[np.argmin(np.sum((trial.grid - x) ** 2, axis=1))])


def rescaled(trial: Trial) -> Callable[[Array], Array]:
    """The value, near 1 and finite, then the constraints. Asking again for an exact point costs nothing."""
    seen: dict[bytes, Array] = {}
    calls = iter(range(100 * trial.budget))

    def at(z: Array) -> Array:
        x = onto(trial, z)
        if next(calls, None) is None:
            raise Spent
        if trial.is_noisy or x.tobytes() not in seen:
            value = trial(x)
            scale = next((abs(v) for v in trial.values if np.isfinite(v) and v), 1.0)
            seen[x.tobytes()] = np.r_[value / scale if np.isfinite(value) else 1e6, trial.excesses[-1]]
        return seen[x.tobytes()]

    return at


def random_search(trial: Trial) -> None:
    for x in starts(trial):
        trial(x)


def slsqp(trial: Trial) -> None:
    at, m = rescaled(trial), len(trial.start)
    rules = [{"type": "eq", "fun": lambda x: x.sum() - 1, "jac": lambda x: np.ones(m)}]
    rules += [{"type": "ineq", "fun": lambda x: -at(x)[1:]}] * (trial.constraint_count > 0)
    options = {"ftol": 1e-14, "maxiter": 1000}
    for x in starts(trial):
        minimize(lambda x: at(x)[0], x, method="SLSQP", bounds=[(0, 1)] * m, constraints=rules, options=options)


def with_nlopt(algorithm: str, trial: Trial) -> None:
    import nlopt

    at, m = rescaled(trial), len(trial.start)
    for x in starts(trial):
        search = nlopt.opt(getattr(nlopt, algorithm), m)
        search.set_lower_bounds(0.0)
        search.set_upper_bounds(1.0)
        search.set_xtol_abs(1e-9)
        search.set_initial_step(0.5 / m)

        def output(k: int, z: Array, _: object, search: nlopt.opt = search) -> float:
            try:
                return float(at(z)[k])
            except Spent:  # an exception cannot cross NLopt's C code
                search.force_stop()
                return 0.0

        search.set_min_objective(partial(output, 0))
        for k in range(trial.constraint_count):
            search.add_inequality_constraint(partial(output, k + 1))
        try:
            search.optimize(x)
        except nlopt.ForcedStop:
            return
        except nlopt.RoundoffLimited:
            continue


def cma_es(trial: Trial) -> None:
    """On squared coordinates. Under noise its population grows with the budget, and it answers with its mean."""
    from cmaes import CMA

    at, m = rescaled(trial), len(trial.start)
    for restart, x in enumerate(starts(trial)):
        size = max((4 + int(3 * np.log(m))) * 2**restart, trial.is_noisy * trial.budget // 60)
        search = CMA(np.sqrt(x), 0.3 / np.sqrt(m), seed=trial.seed + restart, population_size=size)
        while not search.should_stop():
            points = [search.ask() for _ in range(size)]
            rows = [at(z * z) for z in points]
            ranks = [row[0] if row[1:].max() <= 0 else 1e3 + row[1:].max() for row in rows]
            search.tell(list(zip(points, ranks)))
            trial.answer = onto(trial, search._mean**2) if trial.is_noisy else None


def tpe(trial: Trial) -> None:
    """Optuna's default sampler, with the map onto the simplex that its manual gives."""
    import optuna

    optuna.logging.disable_default_handler()
    at, m = rescaled(trial), len(trial.start)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=trial.seed))
    at(trial.start)
    for _ in range(3 * trial.budget):
        asked = study.ask()
        study.tell(asked, at(-np.log([asked.suggest_float(str(i), 1e-9, 1) for i in range(m)]))[0])


SOLVERS: dict[str, Solver] = {
    "adaptive": adaptive,
    "plates": plates,
    "random": random_search,
    "slsqp": slsqp,
    "bobyqa": partial(with_nlopt, "LN_BOBYQA"),
    "cobyla": partial(with_nlopt, "LN_COBYLA"),
    "cma-es": cma_es,
    "tpe": tpe,
    "bayesian": bayesian,
}
