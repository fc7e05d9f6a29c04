"""What a solver adds to each evaluation: wall time less the time inside the function."""

import subprocess
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from time import perf_counter

import rmpss
from meter import Finished, Meter
from problems import Array, Problem
from solvers import SOLVERS
from speed import functions
from speed.figure import Figure, setting
from speed.timing import Timed, medians, side_by_side

PEERS = ("slsqp", "cma-es", "dual-annealing", "subplex", "bobyqa", "differential-evolution")


class Stopwatch(Meter):
    """A meter that lets every solver spend the same budget, and times the function."""

    def __init__(self, problem: Problem, budget: int) -> None:
        super().__init__(problem, budget)
        self.evaluations, self.timed = 0, Timed(problem.fun)

    def __call__(self, x: Array) -> float:
        if self.evaluations >= self.budget:
            raise Finished
        self.evaluations += 1
        return float(self.timed.call(x))


def microseconds_per_evaluation(solver: str) -> float:
    meter = Stopwatch(functions.rastrigin(), budget=20_000)
    began = perf_counter()
    with suppress(Finished):
        SOLVERS[solver](meter)
    return 1e6 * (perf_counter() - began - meter.timed.inside) / meter.evaluations


def adaptive() -> Iterator[Figure]:
    # Only the quickest peer is worth timing again.
    peers = {name: microseconds_per_evaluation(name) for name in PEERS}
    rival = min(peers, key=peers.__getitem__)
    turns = (partial(microseconds_per_evaluation, name) for name in ("adaptive", rival))
    ours, peers[rival] = side_by_side(*turns, rounds=7)
    source = ", ".join(f"{name} {time:.1f}" for name, time in {"adaptive": ours, **peers}.items())
    measure = 'Overhead of "adaptive" from Python, to the least of the peers'
    yield Figure(measure, ours / min(peers.values()), f"µs per evaluation: {source}")


def from_python() -> Iterator[Figure]:
    def run() -> tuple[float, float]:
        timed = Timed(functions.bowl(100))
        began = perf_counter()
        count = rmpss.minimize(timed.call, 100, method="rmpss", options=functions.FINE, max_evals=100_000).nfev
        return (perf_counter() - began - timed.inside) / count, timed.inside / count

    yield in_calls("Python", [run() for _ in range(8)])


def from_r() -> Iterator[Figure]:
    setting("R_LIBS")
    yield in_calls("R", pairs_printed_by("Rscript", str(Path(__file__).with_name("overhead.R"))))


def in_csharp() -> Iterator[Figure]:
    whole, alone = medians(pairs_printed_by(setting("RMPSS_BENCHMARKS_BIN"), "ackley"))
    measure = '"rmpss" in C# in-process on Ackley, to its evaluations alone'
    yield Figure(measure, whole / alone, f"{1e3 * whole:.0f} ms and {1e3 * alone:.0f} ms")


def in_calls(language: str, rounds: list[tuple[float, float]]) -> Figure:
    overhead, call = medians(rounds)
    measure = f'Overhead of "rmpss" from {language}, in calls of a trivial function'
    return Figure(measure, overhead / call, f"{1e6 * overhead:.2f} µs and {1e6 * call:.2f} µs")


def pairs_printed_by(*command: str) -> list[tuple[float, float]]:
    lines = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines()
    return [(float(first), float(second)) for first, second in map(str.split, lines)]
