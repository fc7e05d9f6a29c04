"""Which recipe makes the strongest coating? Each week has one plate of eight, and a CSV file is the only memory.

    python3 examples/lab_campaign.py [TABLE.csv] [--figure FILE]

With a table, it prints the next plate and leaves the table as it is. The columns are resin, solvent, pigment, wax and
strength; a row without a strength is under way, and "failed" marks a failure. Without a table, it plays five weeks
with a made-up instrument, in made_up_campaign.csv.
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import rmpss

INGREDIENTS = ["resin", "solvent", "pigment", "wax"]
SPACE = rmpss.Simplex(INGREDIENTS, total=100, step=0.5, lower={"resin": 20}, upper={"pigment": 45, "wax": 15})
PLATE, WEEKS = 8, 5


def next_plate(path: Path, remaining: int | None = None) -> rmpss.Plan:
    table = pd.read_csv(path)
    if "strength" not in table:
        raise SystemExit(f'{path} needs a column "strength". It has: {", ".join(table)}.')
    is_under_way = table["strength"].isna()
    measured = table[~is_under_way].replace({"strength": {"failed": np.nan}})
    return rmpss.suggest(
        SPACE, measured, PLATE, maximize=True, objective="strength", pending=table[is_under_way], remaining=remaining
    )


def true_strength(recipes: pd.DataFrame) -> pd.Series:
    """Made up. A lab never knows this."""
    gaps = (recipes[INGREDIENTS] - [52, 21, 22, 5]) / [40, 30, 25, 15]
    return 20 + 60 * np.exp(-(gaps**2).sum(axis=1) - 0.8 * gaps["solvent"] * gaps["pigment"])


def play(path: Path) -> rmpss.Plan:
    rng = np.random.default_rng(0)
    path.write_text(",".join([*INGREDIENTS, "strength"]) + "\n")
    plan = next_plate(path, PLATE * WEEKS)
    for week in range(1, WEEKS + 1):
        plate = plan.to_frame()[INGREDIENTS]
        readings = true_strength(plate) + rng.normal(0, 2, len(plate))
        plate.assign(strength=readings.round(1)).to_csv(path, mode="a", header=False, index=False)
        plan = next_plate(path, PLATE * (WEEKS - week) or None)
        truth = true_strength(pd.DataFrame([plan.named]))[0]
        print(f"Week {week}: the best recipe is estimated at {plan.fun:.1f} ± {plan.fun_error:.1f}; truly {truth:.1f}")
    return plan


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("table", nargs="?", type=Path)
    parser.add_argument("--figure", type=Path, default=Path("lab.png"))
    arguments = parser.parse_args()
    if not arguments.table:
        print("Made-up measurements, not real data")
    try:
        plan = next_plate(arguments.table) if arguments.table else play(Path("made_up_campaign.csv"))
    except (OSError, ValueError) as error:  # Both pandas and rmpss name the file's fault.
        raise SystemExit(str(error)) from None
    print(f"\n{plan}")

    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.8), width_ratios=[4, 3], layout="constrained")
    plan.plot_ternary(["resin", "solvent", "pigment"], left)
    plan.plot_predicted(right)
    figure.savefig(arguments.figure, dpi=90)


if __name__ == "__main__":
    main()
