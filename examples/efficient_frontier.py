"""How much return does each step of risk buy? The efficient frontier of eight made-up assets.

    python3 examples/efficient_frontier.py [--figure FILE]

Risk is the expected shortfall: the mean loss in the worst twentieth of months. Any other measure would do, since the
search only calls the function.
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import rmpss

# Made up: each asset's mean return, its exposure to the market, and its own deviation, in % a month.
ASSETS = {
    "bills": (0.15, 0.0, 0.3), "bonds": (0.3, -0.1, 1.5), "credit": (0.4, 0.25, 1.2), "gold": (0.35, -0.2, 4.0),
    "property": (0.6, 0.7, 3.0), "value": (0.7, 0.9, 2.0), "growth": (0.85, 1.2, 3.0), "emerging": (0.95, 1.3, 5.0),
}
SPACE = rmpss.Simplex(list(ASSETS), upper=0.5)
MONTHS = 600


def made_up_returns() -> NDArray[np.float64]:
    rng = np.random.default_rng(0)
    means, exposures, deviations = np.transpose(list(ASSETS.values()))
    swings = 3 * rng.standard_t(4, (MONTHS, 1)) * exposures + rng.normal(0, deviations, (MONTHS, len(ASSETS)))
    return np.asarray(means + swings - swings.mean(axis=0))


def outputs(weights: NDArray[np.float64], returns: NDArray[np.float64]) -> dict[str, float]:
    monthly = np.sort(returns @ weights)
    return {"shortfall": -monthly[:MONTHS // 20].mean(), "return": monthly.mean()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--figure", type=Path, default=Path("frontier.png"))
    arguments = parser.parse_args()
    front = rmpss.frontier(
        outputs, SPACE, args=(made_up_returns(),), minimize=["shortfall"], maximize=["return"], count=30, max_evals=3000
    )
    print(f"Made-up returns, not real data\n{front}\n\n{front.to_frame().round(3).to_string()}")

    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.4), layout="constrained")
    front.plot(left)
    right.stackplot(front.outputs["shortfall"], front.points.T, labels=list(ASSETS))
    right.set(title="their weights", xlabel="shortfall", xmargin=0, ylim=(0, 1))
    right.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    figure.savefig(arguments.figure, dpi=90)


if __name__ == "__main__":
    main()
