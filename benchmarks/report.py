"""Usage: report.py FOLDER PLOT   Draws the data profile of outcomes saved by compare.py, and lists the peers' wins."""

import json
import sys
from collections import defaultdict
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from meter import Outcome
from problems import BUDGETS, TARGETS, Array

OURS = "adaptive"


def load(folder: Path) -> dict[str, list[Outcome]]:
    files = sorted(folder.glob("*.json"))
    return {file.stem: [Outcome(**fields) for fields in json.loads(file.read_text())] for file in files}


def draw(outcomes: dict[str, list[Outcome]], path: Path) -> None:
    budgets = np.geomspace(1, BUDGETS[-1], 200)
    figure, axes = plt.subplots(figsize=(7.5, 4.2), layout="constrained")
    shares = {
        name: 100 * np.searchsorted(sorted(c for o in own for c in o.costs), budgets, "right") / len(own) / len(TARGETS)
        for name, own in outcomes.items()
    }
    for name in sorted(shares, key=lambda name: -float(shares[name][-1])):
        axes.semilogx(budgets, shares[name], label=name, **({"color": "black", "lw": 2.5} if name == OURS else {}))
    axes.set(xlabel="Evaluations per weight", ylabel="Accuracy targets reached (%)")
    axes.set(xlim=(1, BUDGETS[-1]), ylim=(0, 101))
    axes.grid(alpha=0.3)
    axes.legend(frameon=False, fontsize="small")
    figure.savefig(path, dpi=110)


def print_wins(outcomes: dict[str, list[Outcome]]) -> None:
    """A peer wins on a problem when, over its seeds, it reaches more targets within a budget."""
    totals: dict[str, dict[str, Array]] = defaultdict(lambda: defaultdict(lambda: np.zeros(len(BUDGETS), int)))
    for name, own in outcomes.items():
        for outcome in own:
            totals[outcome.problem][name] += np.searchsorted(outcome.costs, BUDGETS, "right")
    for problem, by_solver in totals.items():
        for k, budget in enumerate(BUDGETS):
            count, winner = max((reached[k], name) for name, reached in by_solver.items())
            if count > by_solver[OURS][k]:
                print(f"{problem} within {budget}: {winner} reaches {count} targets, {OURS} {by_solver[OURS][k]}")


if __name__ == "__main__":
    saved = load(Path(sys.argv[1]))
    draw(saved, Path(sys.argv[2]))
    print_wins(saved)
