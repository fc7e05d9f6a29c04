"""What the model costs: suggestions from a long table, and a run with a small budget."""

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


def from_a_table() -> Iterator[Figure]:
    rng = np.random.default_rng(0)
    fun, _ = problems.tail_loss(rng, WEIGHTS)
    for rows in (200, 5000):
        points = rng.dirichlet(np.ones(WEIGHTS), rows)
        values = np.array([fun(x) for x in points])
        values += rng.normal(0, 0.1 * values.std(), rows)
        with serve() as server:
            suggest = partial(rmpss.suggest, WEIGHTS, (points, values), 10, server=server.address)
            [taken] = side_by_side(partial(seconds, suggest), rounds=3)
            memory = f"the server's memory peaks at {server.megabytes('VmHWM'):.0f} MB"
        yield Figure(f"Ten suggestions from {rows:,} rows of {WEIGHTS} weights, s", taken, memory)


def small_budget() -> Iterator[Figure]:
    [task] = costly(1, {"": [problems.tail_loss]}, (10,))
    runs = (partial(seconds, partial(run, SOLVERS[name], task, 100)) for name in ("adaptive", "bayesian"))
    ours, theirs = side_by_side(*runs, rounds=5)
    source = f"{1e3 * ours:.0f} ms and {1e3 * theirs:.0f} ms"
    yield Figure("100 evaluations of 10 weights by the model, to a textbook Gaussian process", ours / theirs, source)
