"""Prints the default search's score against its budget, to show that no budget is a step up or down."""

import argparse
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import more_problems
import problems
from compare import print_row
from meter import run
from solvers import SOLVERS
from tracks.tasks import SIZES, costly

BUDGETS = (50, 75, 100, 150, 200, 225, 250, 251, 300, 350, 400, 450, 500, 600)
CHOSEN: list[problems.Problem] = []  # Workers inherit these, since closures cannot be sent to them.


def scores_on(index: int) -> list[float]:
    return [run(SOLVERS["adaptive"], CHOSEN[index], budget).score() for budget in BUDGETS]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", nargs="+", type=int, default=[101], help="tune on those below 100")
    parser.add_argument("--sizes", nargs="+", type=int, default=SIZES)
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    print_row("Budget", *map(str, BUDGETS))
    for m in arguments.sizes:
        CHOSEN[:] = [problem for seed in arguments.seeds for families in (problems.FAMILIES, more_problems.FAMILIES)
                     for problem in costly(seed, families, (m,))]
        with ProcessPoolExecutor(arguments.workers, multiprocessing.get_context("fork")) as workers:
            scores = np.array(list(workers.map(scores_on, range(len(CHOSEN)))))
        errors = np.diff(scores).std(axis=0, ddof=1) / np.sqrt(len(scores))
        print_row(f"{m} weights", *(f"{score:.0f}" for score in scores.mean(axis=0)))
        print_row("Standard error of the step", "", *(f"{error:.1f}" for error in errors))


if __name__ == "__main__":
    main()
