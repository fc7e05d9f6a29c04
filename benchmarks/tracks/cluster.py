"""Scores searches by elapsed time, on simulated workers whose evaluations take unequal times."""

import argparse
import heapq
import uuid
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import count, product
from typing import Any, NamedTuple

import numpy as np

import rmpss
from problems import Array, Problem
from tracks.tasks import costly

SIZES = (6, 20)
MOMENTS = (5, 12, 30)  # in mean evaluation times
SPREAD = 0.7  # the deviation of the logarithm of an evaluation's time


class Errand(NamedTuple):
    x: Array
    report: Callable[[float], object]


Source = Callable[[], Errand | None]
"""Gives a free worker its next point, or leaves it idle until another value comes."""


def study(problem: Problem, workers: int) -> Source:
    shared = rmpss.Study(uuid.uuid4().hex, problem.start.size, problem.start, max_evals=workers * MOMENTS[-1],
                         seed=problem.seed)
    return lambda: Errand(trial.x, partial(shared.tell, trial)) if (trial := shared.ask()) else None


def batches(problem: Problem, workers: int) -> Source:
    """A run with `batch_size`, in which each batch waits for its slowest point."""
    solver = rmpss.Solver(problem.start.size, problem.start, max_evals=workers * MOMENTS[-1], seed=problem.seed,
                          batch_size=workers)
    untaken: list[tuple[int, Array]] = []
    untold: set[int] = set()

    def report(index: int, value: float) -> None:
        solver.tell([value], index)
        untold.remove(index)

    def source() -> Errand | None:
        if not untold:
            untaken.extend(enumerate(solver.ask()))
            untold.update(range(len(untaken)))
        if not untaken:
            return None
        index, x = untaken.pop(0)
        return Errand(x, partial(report, index))

    return source


def tpe(problem: Problem, workers: int) -> Source:
    """Optuna's default sampler with its options for parallel work, on exponential variates that are then normalised."""
    import optuna

    optuna.logging.disable_default_handler()
    sampler = optuna.samplers.TPESampler(seed=problem.seed, multivariate=True, constant_liar=True)
    theirs = optuna.create_study(sampler=sampler)

    def source() -> Errand:
        trial = theirs.ask()
        shares = -np.log([trial.suggest_float(f"w{i}", 1e-9, 1) for i in range(problem.start.size)])
        return Errand(shares / shares.sum(), partial(theirs.tell, trial))

    return source


def cma_es(problem: Problem, workers: int) -> Source:
    """On square roots of the weights. Whichever values come first make up a generation."""
    from cmaes import CMA

    m, generation = problem.start.size, []
    size = max(4 + int(3 * np.log(m)), workers // 2)
    search = CMA(np.sqrt(problem.start), 0.3 / np.sqrt(m), seed=problem.seed, population_size=size)

    def report(roots: Array, value: float) -> None:
        generation.append((roots, value))
        if len(generation) == size:
            search.tell(generation)
            generation.clear()

    def source() -> Errand:
        roots = search.ask()
        return Errand(roots**2 / (roots @ roots), partial(report, roots))

    return source


SEARCHES = {"study": study, "batches": batches, "tpe": tpe, "cma-es": cma_es}


def race(name: str, problem: Problem, workers: int) -> list[float]:
    """The percentage of targets reached by each moment, and then that of the time for which workers are busy."""
    source, rng = SEARCHES[name](problem, workers), np.random.default_rng([problem.seed, workers])
    under_way: list[tuple[float, int, Errand]] = []
    now, busy, best, order = 0.0, 0.0, np.full(len(MOMENTS), np.inf), count()
    while now < MOMENTS[-1] and best[-1] > problem.targets[-1]:
        while len(under_way) < workers and (errand := source()):
            assert problem.admits(errand.x), errand.x
            heapq.heappush(under_way, (now + rng.lognormal(-SPREAD**2 / 2, SPREAD), next(order), errand))
        then = under_way[0][0] if under_way else np.inf
        busy += len(under_way) * (min(then, MOMENTS[-1]) - now)
        if (now := min(then, MOMENTS[-1])) == then:
            x, report = heapq.heappop(under_way)[-1]
            report(value := problem.fun(x))
            best[np.greater_equal(MOMENTS, now) & (value < best)] = value
    return [*100 * np.mean(best[:, None] <= problem.targets, axis=1), 100 * busy / (workers * now)]


def on_seed(name: str, workers: int, seed: int) -> Any:
    return np.mean([race(name, problem, workers) for problem in costly(seed, sizes=SIZES)], axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tracks.cluster", description=__doc__)
    parser.add_argument("searches", nargs="+", choices=SEARCHES)
    parser.add_argument("--seeds", type=int, nargs="+", default=[101, 102, 103])
    parser.add_argument("--workers", type=int, nargs="+", default=[8, 48])
    arguments = parser.parse_args()
    with ProcessPoolExecutor(2) as processes:
        for name, workers in product(arguments.searches, arguments.workers):
            races = [processes.submit(on_seed, name, workers, seed) for seed in arguments.seeds]
            *scores, busy = np.mean([each.result() for each in races], axis=0)
            print(f"| {name} | {workers} | {' / '.join(f'{score:.1f}' for score in scores)} | {busy:.1f}% |")


if __name__ == "__main__":
    main()
