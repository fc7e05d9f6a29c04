"""What the model costs: suggestions from a long table, predictions, and a run with a small budget."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import problems
import rmpss
from meter import run
from solvers import SOLVERS
from speed.figure import Figure
from speed.server import serve
from speed.timing import seconds, side_by_side
from tracks.tasks import costly

WEIGHTS = 25


def table_of(rows: int) -> tuple[problems.Array, problems.Array]:
    rng = np.random.default_rng(0)
    fun, _ = problems.tail_loss(rng, WEIGHTS)
    points = rng.dirichlet(np.ones(WEIGHTS), rows)
    values = np.array([fun(x) for x in points])
    return points, values + rng.normal(0, 0.1 * values.std(), rows)


def from_a_table() -> Iterator[Figure]:
    for rows in (200, 10_000):
        with serve() as server:
            suggest = partial(rmpss.suggest, WEIGHTS, table_of(rows), 10, server=server.address)
            [taken] = side_by_side(partial(seconds, suggest), rounds=3)
            memory = f"the server's memory peaks at {server.megabytes('VmHWM'):.0f} MB"
        yield Figure(f"Ten suggestions from {rows:,} rows of {WEIGHTS} weights, s", taken, memory)


def predictions() -> Iterator[Figure]:
    points, values = table_of(200)
    asked = np.random.default_rng(1).dirichlet(np.ones(WEIGHTS), 10_000)
    with serve() as server:
        plan = rmpss.suggest(WEIGHTS, (points, values), 0, server=server.address)
        [taken] = side_by_side(partial(seconds, partial(plan.predict, asked)), rounds=3)
    yield Figure(f"Predicting {len(asked):,} points from {len(points)} rows, s", taken, "the fit included")


def small_budget() -> Iterator[Figure]:
    [task] = costly(1, {"": [problems.tail_loss]}, (10,))
    runs = (partial(seconds, partial(run, SOLVERS[name], task, 100)) for name in ("adaptive", "bayesian"))
    ours, theirs = side_by_side(*runs, rounds=5)
    source = f"{1e3 * ours:.0f} ms and {1e3 * theirs:.0f} ms"
    yield Figure("100 evaluations of 10 weights by the model, to a textbook Gaussian process", ours / theirs, source)
