"""What 256-bit vectors save the models, and what grpcio's private layer saves a run. Both are in processor time."""

import os
import statistics
import time
from unittest import mock

import numpy as np

import problems
import rmpss
from speed.server import serve

WEIGHTS, ROWS, ROUNDS = 25, 200, 3


def suggesting() -> float:
    rng = np.random.default_rng(0)
    fun, _ = problems.tail_loss(rng, WEIGHTS)
    points = rng.dirichlet(np.ones(WEIGHTS), ROWS)
    table = points, np.array([fun(x) for x in points]) + rng.normal(0, 1e-3, ROWS)
    with serve() as server:
        clock = []
        for _ in range(1 + ROUNDS):  # The first compiles.
            rmpss.suggest(WEIGHTS, table, 10, server=server.address)
            clock.append(server.cpu_seconds())
    return float(np.median(np.diff(clock)))


def microseconds_per_batch() -> float:
    began = time.process_time()
    result = rmpss.minimize(lambda w: np.sum(np.cos(40 * w)), 5, max_evals=1500)
    return 1e6 * (time.process_time() - began) / result.nit


def vectors() -> None:
    # Compiled at once and in full, as a native build is. Without AVX the runtime has the native build's vectors.
    with mock.patch.dict(os.environ, DOTNET_TieredCompilation="0"):
        with mock.patch.dict(os.environ, DOTNET_EnableAVX="0"):
            narrow = suggesting()
        print(f"Ten suggestions from {ROWS} rows: {narrow:.2f} s with 128 bits, {suggesting():.2f} s with 256")


def layers() -> None:
    microseconds_per_batch()
    private = statistics.median(microseconds_per_batch() for _ in range(ROUNDS))
    with mock.patch("rmpss._connection.grpcio.is_tested", lambda: False):
        public = statistics.median(microseconds_per_batch() for _ in range(ROUNDS))
    print(f"The client's time for a batch: {private:.0f} µs by the private layer, {public:.0f} µs by the public")


if __name__ == "__main__":
    vectors()
    layers()
