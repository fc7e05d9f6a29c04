"""Traces OR-Library's published frontiers three ways: by `frontier`, by separate runs, and by NSGA-II."""

from dataclasses import dataclass

import numpy as np
import optuna

import real_data
import rmpss
from problems import Array

POINTS = 50
ACCURACY = 1e-4  # of the variance; the published figures have about five digits


@dataclass(frozen=True)
class Market:
    means: Array
    covariance: Array
    known_gains: Array  # rising
    known_risks: Array

    def outputs(self, w: Array) -> dict[str, float]:
        return {"gain": float(self.means @ w), "risk": float(w @ self.covariance @ w)}

    def least_risk(self, gain: float) -> float:
        return float(np.interp(gain, self.known_gains, self.known_risks))

    def judge(self, points: list[Array]) -> str:
        """The most that a point's variance exceeds the published one, and the widest gap in return."""
        rows = [self.outputs(w) for w in points]
        excess = max(row["risk"] / self.least_risk(row["gain"]) - 1 for row in rows)
        low, high = self.known_gains[[0, -1]]
        gaps = np.diff(np.clip([low, *sorted(row["gain"] for row in rows), high], low, high))
        return f"{excess:.1e} | {gaps.max() / (high - low):.0%}"


def market(number: int) -> Market:
    known = np.loadtxt(real_data.data_file("orlib_portfolio", f"portef{number}.txt"))[::-1]
    return Market(real_data.means(f"port{number}"), real_data.covariance(f"port{number}"), known[:, 0], known[:, 1])


def shared(index: Market) -> tuple[int, list[Array]]:
    front = rmpss.frontier(index.outputs, len(index.means), minimize=["risk"], maximize=["gain"], count=POINTS)
    return front.nfev, list(front.points)


def separate(index: Market, *, is_told_when_to_stop: bool) -> tuple[int, list[Array]]:
    """The least variance for each of evenly spaced returns. Each run starts at the answer of the last."""
    spent = 0
    points: list[Array] = []
    for gain in np.linspace(index.known_gains[0], index.known_gains[-1], POINTS):
        target = (1 + ACCURACY) * index.least_risk(gain) if is_told_when_to_stop else None
        result = rmpss.minimize(index.outputs, len(index.means), points[-1] if points else None, objective="risk",
                                subject_to={"gain": (gain, None)}, target=target)
        spent += result.nfev
        points.append(result.x)
    return spent, points


def nsga2(index: Market, budget: int) -> tuple[int, list[Array]]:
    """Optuna's default for several objectives, with the map onto the simplex that its manual gives."""
    optuna.logging.disable_default_handler()
    study = optuna.create_study(directions=["minimize", "maximize"], sampler=optuna.samplers.NSGAIISampler(seed=1))
    seen = []
    for _ in range(budget):
        asked = study.ask()
        z = -np.log([asked.suggest_float(str(i), 1e-9, 1) for i in range(len(index.means))])
        outputs = index.outputs(z / z.sum())
        study.tell(asked, [outputs["risk"], outputs["gain"]])
        seen.append((outputs["risk"], outputs["gain"], z / z.sum()))
    seen.sort(key=lambda row: row[0])
    records = np.maximum.accumulate([gain for _, gain, _ in seen])
    return budget, [w for (_, gain, w), record in zip(seen, records) if gain == record]


def main() -> None:
    print("| Index | Traced by | Evaluations | Worst excess of variance | Widest gap |")
    for number in (1, 2, 3):
        index = market(number)
        ways = {
            "frontier": shared(index),
            "separate runs": separate(index, is_told_when_to_stop=False),
            "separate runs, told the answers": separate(index, is_told_when_to_stop=True),
        }
        ways["NSGA-II"] = nsga2(index, ways["frontier"][0])
        for name, (spent, points) in ways.items():
            print(f"| port{number} | {name} | {spent:,} | {index.judge(points)} |", flush=True)


if __name__ == "__main__":
    main()
