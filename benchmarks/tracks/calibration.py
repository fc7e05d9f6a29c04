"""Prints how often `fun` ± 2 `fun_error` holds the true value at `x`, over 208 noisy runs."""

import dataclasses
from collections.abc import Iterable

import numpy as np

import rmpss
from meter import Meter
from problems import Array, Problem
from tracks.tasks import noisy

SEEDS, SIZES = range(101, 114), (4, 6, 10)
PER_WEIGHT = (8, 20, 50, 100)


def misses(runs: Iterable[tuple[Problem, int]]) -> Array:
    """By how many of its standard errors each estimate is above the truth."""
    found = []
    for seed, (task, budget) in enumerate(runs):
        meter = Meter(dataclasses.replace(task, seed=seed), budget)  # Those of one seed would share their noise.
        result = rmpss.minimize(meter, len(task.start), task.start, max_evals=budget, noise=True, seed=seed)
        found.append((result.fun - task.fun(result.x)) / result.fun_error)
    return np.array(found)


def main() -> None:
    tasks = [task for seed in SEEDS for task in noisy(seed, sizes=(SIZES[seed % len(SIZES)],))]
    per_weight = np.array([PER_WEIGHT[(k // 2 + task.seed) % len(PER_WEIGHT)] for k, task in enumerate(tasks)])
    found = misses((task, int(count) * len(task.start)) for task, count in zip(tasks, per_weight))
    print("| Evaluations per weight | Runs | Held | Too hopeful | Too gloomy |")
    for name, own in {**{str(count): found[per_weight == count] for count in PER_WEIGHT}, "all": found}.items():
        shares = (f"{np.mean(flags):.1%}" for flags in (np.abs(own) <= 2, own < -2, own > 2))
        print("|", " | ".join([name, str(len(own)), *shares]), "|")


if __name__ == "__main__":
    main()
