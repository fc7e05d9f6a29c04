"""Wall times of whole runs."""

import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import minimize

import real_data
import rmpss
from meter import Finished
from speed import functions
from speed.figure import Figure, setting
from speed.server import serve
from speed.timing import seconds, side_by_side

SMALL_FUNCTION = "import numpy as np; f = lambda w: np.sum((w - [0.1, 0.1, 0.2, 0.2, 0.4]) ** 2); "
FIRST_RESULT = "import rmpss; assert rmpss.minimize(f, 5).fun < 1e-6"
FIRST_SLSQP_RESULT = (
    "from scipy.optimize import minimize; assert minimize(f, np.full(5, 0.2), method='SLSQP', bounds=[(0, 1)] * 5, "
    "constraints={'type': 'eq', 'fun': lambda w: w.sum() - 1}).fun < 1e-6"
)


def compared(measure: str, ours: Callable[[], object], theirs: Callable[[], object]) -> Figure:
    first, second = side_by_side(partial(seconds, ours), partial(seconds, theirs), rounds=9)
    return Figure(measure, first / second, f"{1e3 * first:.1f} ms and {1e3 * second:.1f} ms")


def portfolios() -> Iterator[Figure]:
    setting("RMPSS_TEST_DATA")
    for name in ("port2", "port5"):
        problem = real_data.portfolio(name)
        start = np.full(problem.weights, 1 / problem.weights)
        target = problem.optimum + 1e-8 * (problem.fun(start) - problem.optimum)
        ours, theirs = (partial(solver, problem.fun, start, target) for solver in (adaptive_until, slsqp_until))
        yield compared(f"Time to 1e-8 of the gap on {name}, to SLSQP's", ours, theirs)


def adaptive_until(fun: Callable[[Any], float], start: Any, target: float) -> None:
    if rmpss.minimize(fun, len(start), start, target=target).status != "target":
        raise RuntimeError("The default method missed the target.")


def slsqp_until(fun: Callable[[Any], float], start: Any, target: float) -> None:
    m, scale = len(start), fun(start)

    def scaled(w: Any) -> float:
        # Its differences leave the simplex, where a low value does not count.
        if (value := fun(w)) <= target and abs(w.sum() - 1) <= 1e-9:
            raise Finished
        return value / scale

    total = {"type": "eq", "fun": lambda w: w.sum() - 1, "jac": lambda w: np.ones(m)}
    options = {"ftol": 1e-14, "maxiter": 1000}
    with suppress(Finished):
        minimize(scaled, start, method="SLSQP", bounds=[(0, 1)] * m, constraints=total, options=options)
        raise RuntimeError("SLSQP missed the target.")


def cold_start() -> Iterator[Figure]:
    python = setting("RMPSS_WHEEL_PYTHON")
    plain = {name: value for name, value in os.environ.items() if not name.startswith(("RMPSS_", "PYTHONPATH"))}
    ours, theirs = (
        partial(subprocess.run, [python, "-c", SMALL_FUNCTION + job], env=plain, check=True)
        for job in (FIRST_RESULT, FIRST_SLSQP_RESULT)
    )
    yield compared("From starting Python to a first result, to the same with SLSQP", ours, theirs)


def journal() -> Iterator[Figure]:
    runs = {
        "adaptive": partial(rmpss.minimize, functions.rastrigin().fun, 50, max_evals=20_000),
        "rmpss": partial(rmpss.minimize, functions.bowl(100), 100, options=functions.FINE, max_evals=100_000),
    }
    with tempfile.TemporaryDirectory() as folder, serve(str(Path(folder, "runs.db"))) as stored, serve() as bare:
        for method, run in runs.items():
            with_one, without = (partial(run, method=method, server=server.address) for server in (stored, bare))
            yield compared(f'A run of "{method}" with the SQLite journal, to one without', with_one, without)


def two_at_once() -> Iterator[Figure]:
    """Between batches, a kink in many weights takes a large quadratic program, and many limits a larger one."""
    m = 140
    centre, rows = functions.centre(m), np.random.default_rng(0).random((200, m))
    space = rmpss.Simplex(m, limits=[rmpss.Limit(row, upper=row.mean() + 0.002) for row in rows])

    def distance(points: Any) -> Any:
        return np.abs(points - centre).sum(axis=1)

    with serve() as server, ThreadPoolExecutor(2) as threads:
        def run(seed: int) -> None:
            rmpss.minimize(distance, space, max_evals=40 * m, seed=seed, vectorized=True, server=server.address)

        in_turn, at_once = side_by_side(
            lambda: seconds(lambda: list(map(run, (1, 2)))),
            lambda: seconds(lambda: list(threads.map(run, (1, 2)))),
            rounds=5,
        )
    source = f"{in_turn:.2f} s in turn and {at_once:.2f} s at once"
    yield Figure("Speed-up of two solver-bound runs at once", in_turn / at_once, source)
