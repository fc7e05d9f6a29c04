"""How costs grow with the number of weights."""

from collections.abc import Iterator
from time import perf_counter

import numpy as np

import rmpss
from speed import functions
from speed.figure import Figure
from speed.polls import cost_per_poll
from speed.server import Server, serve
from speed.timing import Timed, medians, side_by_side


def poll_bytes() -> Iterator[Figure]:
    with serve() as server:
        large, small = (cost_per_poll(server, m).bytes for m in (2000, 200))
    source = f"{large / 1e3:.0f} kB and {small / 1e3:.1f} kB"
    yield Figure("Bytes per poll, 2,000 weights to 200", large / small, source)


def poll_time() -> Iterator[Figure]:
    with serve() as server:
        large, small = side_by_side(
            lambda: cost_per_poll(server, 10_000).seconds, lambda: cost_per_poll(server, 1000).seconds, rounds=7
        )
    source = f"{1e3 * large:.2f} ms and {1e3 * small:.2f} ms"
    yield Figure("The server's time per poll, 10,000 weights to 1,000", large / small, source)


def large_descent() -> Iterator[Figure]:
    m = 2000
    centre, stiffness = functions.centre(m), np.geomspace(1, 100, m)
    target = 1e-6 * float((1 / m - centre) ** 2 @ stiffness)

    def run(server: Server) -> tuple[float, float, float]:
        timed = Timed(lambda points: (points - centre) ** 2 @ stiffness)
        spent, began = server.solver_seconds(), perf_counter()
        result = rmpss.minimize(timed.call, m, target=target, vectorized=True, server=server.address)
        overhead = perf_counter() - began - timed.inside
        if result.status != "target":
            raise RuntimeError(f"The run missed its target: {result.message}")
        return server.solver_seconds() - spent, overhead, timed.inside

    with serve() as server:
        solver, overhead, inside = medians([run(server) for _ in range(6)])
        peak = server.megabytes("VmHWM")
    yield Figure('"adaptive" on 2,000 weights: the server\'s peak memory, MB', peak, "over six runs")
    for name, time in (("time in the solver", solver), ("all overhead", overhead)):
        source = f"{1e3 * time:.0f} ms and {1e3 * inside:.0f} ms"
        yield Figure(f"The same: {name}, to the time in the function", time / inside, source)
