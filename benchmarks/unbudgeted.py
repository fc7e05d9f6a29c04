"""Prints how the default search does on the multimodal families when it must decide for itself when to stop."""

import argparse
from collections import defaultdict

import numpy as np

import more_problems
import problems
import rmpss

FAMILIES = {"multimodal": problems.FAMILIES["multimodal"] + more_problems.FAMILIES["multimodal"]}
SIZES = (4, 10)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", nargs="+", type=int, default=range(101, 107), help="tune on those below 100")
    ends = defaultdict(list)
    for seed in parser.parse_args().seeds:
        for problem in problems.suite(seed, FAMILIES, SIZES):
            result = rmpss.minimize(problem.fun, len(problem.start), problem.start, seed=seed)
            for row in (problem.name.partition("-")[0], "all"):
                ends[row].append((100 * np.mean(result.fun <= problem.targets), result.nfev / len(problem.start)))
    print("| Family | Targets reached | Evaluations per weight |")
    for row in sorted(ends, key="all".__eq__):
        print("| {} | {:.1f}% | {:.0f} |".format(row, *np.array(ends[row]).mean(axis=0)))


if __name__ == "__main__":
    main()
