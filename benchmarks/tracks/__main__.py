"""Prints each solver's score on a track, at each of its budgets."""

import argparse
import multiprocessing
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from problems import Array
from tracks.constrained import constrained
from tracks.contenders import SOLVERS
from tracks.tasks import Task, costly, lab, noisy
from tracks.trial import measure

TRACKS: dict[str, Callable[[int], Iterator[Task]]] = {
    "costly": costly, "noisy": noisy, "lab": lab, "constrained": constrained,
}
TASKS: list[Task] = []  # Workers inherit these, since closures cannot be sent to them.


def scores_on(solver: str, index: int) -> list[float]:
    return [measure(SOLVERS[solver], TASKS[index], budget) for budget in TASKS[index].budgets]


def cell(scores: Array) -> str:
    return " / ".join(f"{score:.1f}" for score in scores.mean(axis=0))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tracks", description=__doc__)
    parser.add_argument("track", choices=TRACKS)
    parser.add_argument("solvers", nargs="+", choices=SOLVERS)
    parser.add_argument("--seeds", nargs="+", type=int, default=[101, 102, 103], help="tune on those below 100")
    parser.add_argument("--each", action="store_true", help="also print the score on every task")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    if arguments.track == "lab" and "RMPSS_TEST_DATA" not in os.environ:
        parser.error("the lab track needs RMPSS_TEST_DATA, the folder that holds lab/")
    TASKS.extend(task for seed in arguments.seeds for task in TRACKS[arguments.track](seed))
    kinds = np.array([task.kind for task in TASKS])
    print("|", " | ".join([arguments.track, *dict.fromkeys(kinds), "all"]), "|")
    with ProcessPoolExecutor(arguments.workers, multiprocessing.get_context("fork")) as workers:
        for name in arguments.solvers:
            scores = np.array(list(workers.map(partial(scores_on, name), range(len(TASKS)))))
            for task, own in zip(TASKS, scores) if arguments.each else ():
                print(f"  {task.name:28}", *own)
            cells = [cell(scores[kinds == kind]) for kind in dict.fromkeys(kinds)]
            print("|", " | ".join([name, *cells, cell(scores)]), "|", flush=True)


if __name__ == "__main__":
    main()
