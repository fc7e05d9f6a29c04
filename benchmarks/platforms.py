"""What 256-bit vectors would save the native server, and what grpcio's private layer saves a run, in processor time.

    platforms.py NATIVE_SERVER NATIVE_SERVER_WITH_AVX2
"""

import os
import statistics
import sys
import time
from collections.abc import Callable
from unittest import mock

import numpy as np

import problems
import rmpss
from speed.server import serve

ROUNDS = 5
Work = Callable[[str], object]


def suggesting(weights: int, rows: int, count: int) -> Work:
    rng = np.random.default_rng(0)
    fun, _ = problems.tail_loss(rng, weights)
    points = rng.dirichlet(np.ones(weights), rows)
    table = points, np.array([fun(x) for x in points]) + rng.normal(0, 1e-3, rows)
    return lambda server: rmpss.suggest(weights, table, count, server=server)


def noisy_run(server: str) -> object:
    rng = np.random.default_rng(0)
    fun, _ = problems.tail_loss(rng, 10)
    return rmpss.minimize(lambda w: fun(w) + rng.normal(0, 1e-3), 10, noise=True, max_evals=300, server=server)


def seconds_for(work: Work, executable: str) -> float:
    with mock.patch.dict(os.environ, RMPSS_SERVER_BIN=executable), serve() as server:
        clock = [server.cpu_seconds()]
        for _ in range(ROUNDS):
            work(server.address)
            clock.append(server.cpu_seconds())
    return float(np.median(np.diff(clock)))


def microseconds_per_batch() -> float:
    began = time.process_time()
    result = rmpss.minimize(lambda w: np.sum(np.cos(40 * w)), 5, max_evals=1500)
    return 1e6 * (time.process_time() - began) / result.nit


def vectors(narrow: str, wide: str) -> None:
    for name, work in {
        "8 suggestions, 60 rows, 8 weights": suggesting(8, 60, 8),
        "10 suggestions, 200 rows, 25 weights": suggesting(25, 200, 10),
        "96 suggestions, 1,000 rows, 50 weights": suggesting(50, 1000, 96),
        "A noisy run, 300 evaluations, 10 weights": noisy_run,
    }.items():
        print(f"{name}: {seconds_for(work, narrow):.3f} s with 128 bits, {seconds_for(work, wide):.3f} s with 256")


def layers() -> None:
    microseconds_per_batch()
    private = statistics.median(microseconds_per_batch() for _ in range(ROUNDS))
    with mock.patch("rmpss._calls.is_grpcio_tested", lambda: False):
        public = statistics.median(microseconds_per_batch() for _ in range(ROUNDS))
    print(f"The client's time for a batch: {private:.0f} µs by the private layer, {public:.0f} µs by the public")


if __name__ == "__main__":
    vectors(*sys.argv[1:])
    layers()
