"""Prints how many convex problems are solved without a budget, and how many wrong answers are called a success."""

import argparse
import time

import numpy as np

from convex.families import COUNTS, suite
from convex.outcome import SOLVED, WRONG, Outcome, solve


def row(name: str, outcomes: list[Outcome]) -> str:
    left, success = np.array([o.left for o in outcomes]), np.array([o.success for o in outcomes])
    counts = [len(left), sum(left <= SOLVED), sum(success & (left > WRONG)), sum(~success & (left <= SOLVED))]
    return f"| {name} | {' | '.join(map(str, counts))} | {np.median([o.per_weight for o in outcomes]):.0f} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m convex", description=__doc__)
    parser.add_argument("--seed", type=int, default=102, help="tune on those below 100")
    parser.add_argument("--sizes", nargs="+", type=int, choices=COUNTS, default=list(COUNTS))
    parser.add_argument("--only", default="", metavar="TEXT", help="only the problems whose names have this")
    parser.add_argument("--each", action="store_true", help="also print every problem")
    arguments = parser.parse_args()
    groups: dict[str, list[Outcome]] = {}
    for kind, name, problem in suite(arguments.seed, {m: COUNTS[m] for m in arguments.sizes}):
        if arguments.only in name:
            began, outcome = time.perf_counter(), solve(problem)
            for group in ("All", kind.capitalize(), f"{len(problem.start):3} weights"):
                groups.setdefault(group, []).append(outcome)
            if arguments.each:
                print(f"  {name:32}{outcome.left:9.1e} {outcome.success!s:6}{outcome.per_weight:7.0f} per weight"
                      f"{time.perf_counter() - began:7.1f} s", flush=True)
    print("| Problems | Count | Solved | Wrong, with `success` | Solved, without | Median evaluations per weight |")
    print("\n".join(row(name.strip(), outcomes) for name, outcomes in sorted(groups.items())))


if __name__ == "__main__":
    main()
