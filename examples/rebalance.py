"""A year of monthly rebalances within a mandate, on simulated returns."""

from typing import Any

import numpy as np

import rmpss

SECTORS = {"tech": ["chips", "cloud", "games"], "energy": ["oil", "wind", "grid"], "staples": ["food", "soap", "tea"]}
ASSETS = [asset for members in SECTORS.values() for asset in members]
MONTHS_KNOWN, WORST_MONTHS, MOST_TRADED = 60, 6, 0.2


def simulated_returns(months: int) -> Any:
    rng = np.random.default_rng(0)
    market, sectors = rng.normal(0.006, 0.03, (months, 1)), rng.normal(0, [0.04, 0.03, 0.01], (months, 3))
    return market + np.repeat(sectors, 3, axis=1) + rng.normal(0, 0.03, (months, len(ASSETS)))


def tail_loss(weights: Any, returns: Any) -> float:
    return float(-np.sort(returns @ weights)[:WORST_MONTHS].mean())


def mandate(held: Any) -> rmpss.Simplex:
    """One or two names per sector, each of 5% to 40%, and little trading."""
    counts = [rmpss.Count(members, lower=1, upper=2, name=sector) for sector, members in SECTORS.items()]
    limits = [rmpss.Turnover(held, MOST_TRADED, name="trading")]
    return rmpss.Simplex(ASSETS, upper=0.4, smallest_nonzero=0.05, limits=[*limits, *counts])


def main() -> None:
    returns, held = simulated_returns(MONTHS_KNOWN + 12), np.tile([1 / 6, 1 / 6, 0], 3)
    print(f"month  before   after  traded  {'  '.join(f'{asset:>5}' for asset in ASSETS)}")
    for month in range(12):
        known = returns[month:month + MONTHS_KNOWN]
        result = rmpss.minimize(tail_loss, mandate(held), args=(known,), max_evals=1500)
        figures = f"{tail_loss(held, known):6.4f}  {result.fun:6.4f}  {np.abs(result.x - held).sum():6.3f}"
        print(f"{month + 1:5}  {figures}  {'  '.join(f'{weight:5.3f}' for weight in result.x)}")

        # Prices move the weights until the next rebalance.
        grown = result.x * (1 + returns[month + MONTHS_KNOWN])
        held = grown / grown.sum()


if __name__ == "__main__":
    main()
