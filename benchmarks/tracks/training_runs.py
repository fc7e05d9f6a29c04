"""Prints how well the model predicts the losses of real training runs that it has not seen."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import spearmanr

import rmpss
from problems import Array

SOURCES = 17  # The columns after these are losses.


def read(name: str) -> pd.DataFrame:
    """The runs of RegMix (Liu and others, 2024): models of 1M parameters are small, and those of 60M medium."""
    return pd.read_csv(Path(os.environ["RMPSS_TEST_DATA"], "regmix", f"{name}.csv"))


def explained(predicted: Array, measured: Array) -> float:
    """The share of the variance."""
    return float(1 - np.mean((np.asarray(predicted) - np.asarray(measured)) ** 2) / np.var(measured))


def print_row(name: str, known: pd.DataFrame, unseen: pd.DataFrame, context: dict[str, str] | None = None) -> None:
    space, scores = rmpss.Simplex(list(unseen.columns[:SOURCES])), []
    for loss in unseen.columns[SOURCES:]:
        said = rmpss.suggest(space, known, 0, objective=loss, context=context).predict(unseen).expected
        scores.append([explained(said, unseen[loss]), spearmanr(said, unseen[loss])[0]])
    print(f"| {name} | {len(unseen)} |", " | ".join(f"{score:.3f}" for score in np.mean(scores, axis=0)), "|")


def main() -> None:
    small, unseen, medium = map(read, ("small", "small_test", "medium"))
    print("| Known | Predicted | Variance explained | Rank correlation |")
    print_row("40 small runs", small[:40], unseen)
    print_row(f"{len(small)} small runs", small, unseen)
    print_row("10 larger runs", medium[:10], medium[10:])
    both = pd.concat([small[:200].assign(size="1M"), medium[:10].assign(size="60M")])
    print_row("Those, and 200 small runs", both, medium[10:], {"size": "60M"})


if __name__ == "__main__":
    main()
