"""Prints what the default search loses without each of its parts: overall, and on the families that lose most."""

import argparse
import os
from typing import NamedTuple

import numpy as np

from ablation.builds import FOLDER, Build
from ablation.families import FAMILIES
from ablation.variants import VARIANTS, Variant
from problems import Array

# Among so many families some always lose by chance. So those that lose most are run again, on seeds of their own.
SCREENING, CONFIRMING = range(201, 205), range(211, 223)
SUSPECTS = 3
SIGNIFICANT = 2.5  # standard errors


class Change(NamedTuple):
    """The mean of paired differences, and its standard error."""

    mean: float
    error: float

    @classmethod
    def of(cls, differences: Array) -> "Change":
        return cls(differences.mean(), differences.std(ddof=1) / np.sqrt(len(differences)))

    @property
    def z(self) -> float:
        return self.mean / (self.error + 1e-9)

    def __str__(self) -> str:
        return f"{self.mean:+.1f} ± {self.error:.1f}"


class Effect(NamedTuple):
    """What leaving a part out does: to the score, in points, and to the cost, in hundredths of its logarithm."""

    score: Change
    cost: Change

    @classmethod
    def of(cls, whole: Array, without: Array) -> "Effect":
        return cls(Change.of(without[:, 0] - whole[:, 0]), Change.of(100 * np.log(without[:, 1] / whole[:, 1])))

    @property
    def harm(self) -> float:
        return max(-self.score.z, self.cost.z)


def row(variant: Variant, whole: Build, workers: int) -> str:
    part = Build(variant, workers)
    names = [name for name, family in FAMILIES.items() if {family.group, name} & set(variant.groups)]
    before, after = whole.runs(names, SCREENING), part.runs(names, SCREENING)
    overall = Effect.of(np.concatenate(list(before.values())), np.concatenate(list(after.values())))
    harms = {name: Effect.of(before[name], after[name]).harm for name in names}
    changed = [name for name in names if not np.array_equal(before[name], after[name])]
    suspects = sorted(changed, key=lambda name: -harms[name])[:SUSPECTS]

    before, after = whole.runs(suspects, CONFIRMING), part.runs(suspects, CONFIRMING)
    effects = {name: Effect.of(before[name], after[name]) for name in suspects}
    losers = [f"{name} ({effect.score.mean:+.0f}, {effect.cost.mean:+.0f}%)"
              for name, effect in effects.items() if effect.harm > SIGNIFICANT]
    return f"| `{variant.name}` | {overall.score} | {overall.cost} | {'; '.join(losers) or 'none'} |"


def main() -> None:
    known = {variant.name: variant for variant in VARIANTS}
    parser = argparse.ArgumentParser(prog="ablation", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"all by default: {', '.join(known)}")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.parts if name not in known]:
        parser.error(f"there is no part called {unknown[0]}; --help lists them")

    os.environ.pop("RMPSS_SERVER", None)
    FOLDER.mkdir(parents=True, exist_ok=True)
    whole = Build(None, arguments.workers)
    print("| Left out | Score | Evaluations, % | Families that lose (score, evaluations) |\n|---|---|---|---|")
    for name in arguments.parts or known:
        print(row(known[name], whole, arguments.workers), flush=True)


if __name__ == "__main__":
    main()
