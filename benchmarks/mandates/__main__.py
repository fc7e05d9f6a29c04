"""Prints the figures for spaces that mix every rule."""

import argparse
import itertools
import os
from dataclasses import astuple

from mandates import trials
from mandates.rebalance import Rebalance


def feasible(first: int) -> None:
    tallies: list[trials.Tally] = []
    while sum(tally.evaluated for tally in tallies) < 1_000_000:
        tallies.append(trials.wander(first + len(tallies), max_evals=3000))
    evaluated, infeasible, repeated, _ = map(sum, zip(*map(astuple, tallies)))
    print(f"Of {evaluated:,} points in {len(tallies)} spaces, {infeasible} were infeasible and {repeated} repeated.")


def finite(first: int) -> None:
    runs = {seed: trials.finite(seed) for seed in range(first, first + 100)}
    missed = [seed for seed, (tally, least, _) in runs.items() if tally.best > least + 1e-9]
    print(f"Of 100 finite spaces, {100 - len(missed)} were solved with a fifth of their points. Missed: {missed}.")


def refusals(first: int) -> None:
    verdicts = {seed: trials.verdict(seed) for seed in range(first, first + 1000)}
    faults = [f"  {seed}: {fault}" for seed, (_, fault) in verdicts.items() if fault]
    empty = sum(is_empty for is_empty, _ in verdicts.values())
    print(f"Of 1,000 spaces, {empty} of them empty, {len(faults)} got a wrong answer.", *faults, sep="\n")


def rebalance(first: int) -> None:
    if "RMPSS_TEST_DATA" not in os.environ:
        return print("Real data skipped: RMPSS_TEST_DATA is not set.")
    print("| Index | Limit | Evaluations per weight to 1e-7 | Relative error at the end |")
    for index, rule in itertools.product(("port2", "port5"), ("turnover", "gross")):
        problem = Rebalance.of(index, rule)
        result, least = problem.solve(), problem.least()
        reached = [step.nfev / len(problem.held) for step in result.history if step.fun <= least * (1 + 1e-7)]
        first_there = f"{reached[0]:.0f}" if reached else "-"
        print(f"| {index} | {rule} | {first_there} | {result.fun / least - 1:.0e} |", flush=True)


def main() -> None:
    parts = {part.__name__: part for part in (finite, refusals, rebalance, feasible)}
    parser = argparse.ArgumentParser(prog="python -m mandates", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--first-seed", type=int, default=20_000, help="tune on those below 20,000")
    arguments = parser.parse_args()
    for name in arguments.only:
        parts[name](arguments.first_seed)


if __name__ == "__main__":
    main()
