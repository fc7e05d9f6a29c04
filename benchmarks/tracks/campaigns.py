"""Scores `suggest` on campaigns with the faults that real tables have. docs/benchmarks.md has the method."""

import argparse
import multiprocessing
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

import rmpss
from problems import Array
from tracks.tasks import surface_through

PLATE = 8
CHECKS = (16, 40, 80)  # The answer is scored after so many experiments.
GAPS = 0.5 ** np.arange(1, 9)  # shares of the gap between the median recipe and the best
KINDS = ("clean", "typos", "days", "uneven", "specification", "related", "unrelated")
CONTEXTS = {"days": {"day": None}, "related": {"rig": "large"}, "unrelated": {"rig": "large"}}
REPEATS = 3
BEST, MEDIAN = 20, 60

Surface = Callable[[Array], Array]  # one value for each row
Family = Callable[[Generator], tuple[Surface, int]]


def two_peaks(rng: Generator) -> tuple[Surface, int]:
    first, second = rng.dirichlet(np.full(6, 0.8), 2)

    def peak(x: Array, centre: Array, sharpness: float) -> Array:
        return np.asarray(np.exp(-sharpness * np.sum((x - centre) ** 2, axis=1)))

    return lambda x: -np.maximum(peak(x, first, 4), 0.7 * peak(x, second, 6)), 6


def blending(rng: Generator) -> tuple[Surface, int]:
    """Scheffe's quadratic, in which some pairs of ingredients help each other."""
    pairs = np.triu(rng.normal(-2, 3, (8, 8)) * (rng.random((8, 8)) < 0.5), 1)
    alone = rng.normal(0, 0.5, 8)
    return lambda x: np.asarray(x @ alone + np.sum(x @ pairs * x, axis=1)), 8


def mixing_law(rng: Generator) -> tuple[Surface, int]:
    """The mean loss on six tasks, each a power of how much useful text it got."""
    use = 0.02 * rng.random((12, 6)) ** 4 + np.eye(12)[:, :6]
    power = rng.uniform(0.1, 0.3, 6)
    return lambda x: np.asarray(np.mean((x @ use + 0.002) ** -power, axis=1)), 12


def measured(name: str, _: Generator) -> tuple[Surface, int]:
    table = np.loadtxt(Path(os.environ["RMPSS_TEST_DATA"], "lab", f"{name}.csv"), delimiter=",", skiprows=1)
    points = table[:, :-1] / table[:, :-1].sum(axis=1, keepdims=True)
    return surface_through(points, table[:, -1]), points.shape[1]


MADE_UP: dict[str, Family] = {family.__name__: family for family in (two_peaks, blending, mixing_law)}
FAMILIES = MADE_UP | {name: partial(measured, name) for name in ("blend_pce10", "perovskite")}


def lowest(surface: Surface, points: Array, rng: Generator) -> float:
    """The least value, by shrinking random steps from the best three of some points."""
    found = []
    for x in points[np.argsort(surface(points))[:3]]:
        for width in np.geomspace(0.2, 1e-3, 60):
            tried = np.maximum(0, x + width * rng.normal(size=(40, len(x))) * (rng.random((40, len(x))) < 0.5))
            tried = np.r_[[x], tried[tried.sum(axis=1) > 0]]
            tried /= tried.sum(axis=1, keepdims=True)
            x = tried[np.argmin(surface(tried))]
        found.append(surface(x[None])[0])
    return float(min(found))


@dataclass(frozen=True)
class Landscape:
    """Scaled so that the best recipe gives BEST, and the median one MEDIAN."""

    name: str
    truth: Surface
    m: int
    seed: int
    other: Surface  # a second property, for specifications and for earlier campaigns, whose spread is 1
    cap: float  # on that property, which rules out the best recipes
    capped_best: float


def landscapes(seed: int, families: dict[str, Family] = FAMILIES) -> Iterator[Landscape]:
    for name, family in families.items():
        for k in range(REPEATS * seed, REPEATS * (seed + 1)):
            rng = np.random.default_rng([k, *name.encode()])
            yield scaled(name, *family(rng), k, rng)


def scaled(name: str, surface: Surface, m: int, seed: int, rng: Generator) -> Landscape:
    sample = rng.dirichlet(np.ones(m), 2000)
    values = surface(sample)
    best, median = lowest(surface, sample, rng), np.median(values)
    towards = sample[values.argmin()] + 0.3 * rng.normal(size=m) / m
    raw = np.exp(sample @ towards)

    def truth(x: Array) -> Array:
        return np.asarray(BEST + (MEDIAN - BEST) * (surface(x) - best) / (median - best))

    def other(x: Array) -> Array:
        return np.asarray((np.exp(x @ towards) - raw.mean()) / raw.std())

    cap = float(np.median(other(sample[np.argsort(values)[:100]])))
    capped_best = lowest(lambda x: np.where(other(x) <= cap, truth(x), np.inf), sample, rng)
    return Landscape(name, truth, m, seed, other, cap, capped_best)


def measure(kind: str, land: Landscape, x: Array, rng: Generator) -> dict[str, Array]:
    """One plate. The usual noise is a twentieth of the gap."""
    count = len(x)
    noise = np.where((x[:, 0] > 1.5 / land.m) & (kind == "uneven"), 16, 2)
    found = {"value": land.truth(x) + rng.normal(0, 1, count) * noise}
    if kind == "typos":
        found["value"] *= np.where(rng.random(count) < 0.06, rng.choice([0, 0.1, 10], count), 1)
    if kind == "days":
        found["value"] += rng.normal(0, 10)
    if kind == "specification":
        found["other"] = land.other(x) + rng.normal(0, 0.1, count)
    return found


def history(kind: str, land: Landscape, rng: Generator) -> tuple[Array, Array]:
    """Eighty rows from a smaller rig, on another scale. Their best recipe is near ours, or unrelated to it."""
    x = rng.dirichlet(np.ones(land.m), 80)
    seen = land.truth(x) + 4 * land.other(x[:, ::-1]) if kind == "related" else land.truth(np.roll(x, 1, axis=1))
    return x, 0.6 * (seen + rng.normal(0, 2, len(x))) - 5


def judged(kind: str, land: Landscape, plan: rmpss.Plan) -> list[float]:
    """The share of the targets that are reached, whether two errors hold the truth, and whether the cap holds."""
    x = np.asarray(plan.x, float)[None]
    best = land.capped_best if kind == "specification" else BEST
    true, is_within = land.truth(x)[0], kind != "specification" or land.other(x)[0] <= land.cap
    reached = np.mean(true <= best + GAPS * (MEDIAN - best)) * is_within
    return [reached, abs(plan.fun - true) <= 2 * plan.fun_error, is_within]


def play(kind: str, land: Landscape, checks: tuple[int, ...] = CHECKS) -> Array:
    """A row of percentages for each check."""
    rng, names = np.random.default_rng([land.seed, *kind.encode()]), [f"w{k + 1}" for k in range(land.m)]
    asked: dict[str, Any] = {"objective": "value", "seed": land.seed, "context": CONTEXTS.get(kind)}
    plates, rows = [], []
    if kind == "specification":
        asked["subject_to"] = {"other": (None, land.cap)}
    if kind in ("related", "unrelated"):
        x, value = history(kind, land, rng)
        plates.append(pd.DataFrame(x, columns=names).assign(value=value, day="earlier", rig="small"))
    for done in range(0, checks[-1] + 1, PLATE):
        left, table = CHECKS[-1] - done, pd.concat(plates) if plates else None
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            plan = rmpss.suggest(rmpss.Simplex(names), table, min(PLATE, left), remaining=left or None, **asked)
        if done in checks:
            rows.append(judged(kind, land, plan))
        if left:
            x = np.array(plan.points)
            found = measure(kind, land, x, rng)
            plates.append(pd.DataFrame(x, columns=names).assign(**found, day=f"day {done // PLATE}", rig="large"))
    return 100 * np.array(rows, float)


CHOSEN: list[Landscape] = []  # Workers inherit these, since closures cannot be sent to them.


def outcome_on(kind: str, index: int) -> Array:
    return play(kind, CHOSEN[index])


def print_row(name: str, outcomes: Iterable[Array]) -> None:
    reached, held, within = np.mean(list(outcomes), axis=0).T
    scores = " / ".join(f"{score:.1f}" for score in reached)
    print(f"| {name} | {scores} | {held.mean():.0f}% | {within.mean():.0f}% |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="tracks.campaigns", description=__doc__)
    parser.add_argument("kinds", nargs="*", help=", ".join(KINDS))
    parser.add_argument("--seeds", nargs="+", type=int, default=[101, 102, 103], help="tune on those below 100")
    parser.add_argument("--each", action="store_true", help="also print the score of each family")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    if unknown := set(arguments.kinds) - set(KINDS):
        parser.error(f"no such kind: {', '.join(unknown)}")
    if "RMPSS_TEST_DATA" not in os.environ:
        parser.error("the campaigns need RMPSS_TEST_DATA, the folder that holds lab/")

    CHOSEN.extend(land for seed in arguments.seeds for land in landscapes(seed))
    print("| Kind of table | Score | Two errors hold | Within the cap |")
    with ProcessPoolExecutor(arguments.workers, multiprocessing.get_context("fork")) as workers:
        for kind in arguments.kinds or KINDS:
            outcomes = list(workers.map(partial(outcome_on, kind), range(len(CHOSEN))))
            for name in FAMILIES if arguments.each else ():
                print_row(f"  {name}", (own for own, land in zip(outcomes, CHOSEN) if land.name == name))
            print_row(f"`{kind}`", outcomes)


if __name__ == "__main__":
    main()
