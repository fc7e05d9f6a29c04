"""Kinds of problem from public reports in which evaluations are few, noisy or batched. All data is made up."""

import numpy as np
import pandas as pd

import rmpss
from user_cases import Array, Weights, expect

PEAK = np.array([0.45, 0.05, 0.3, 0.2, 0.0])
NAMES = ["resin", "filler", "solvent", "pigment", "wax"]


def strength(x: Array) -> Array:
    """100 at the best recipe, with a lesser peak far from it."""
    lesser = np.array([0.0, 0.5, 0.1, 0.0, 0.4])
    to_peak, to_lesser = np.sum((x - PEAK) ** 2, axis=-1), np.sum((x - lesser) ** 2, axis=-1)
    return np.maximum(100 * np.exp(-3 * to_peak), 70 * np.exp(-6 * to_lesser))


def test_thirty_lab_experiments() -> None:
    """Five ingredients, an instrument that reads to a tenth, and material for thirty samples."""
    results = [rmpss.maximize(lambda x: round(strength(x), 1), 5, max_evals=30, seed=seed) for seed in range(10)]
    found = [strength(result.x) for result in results]
    assert np.median(found) >= 99 and np.mean(found) >= 96, np.round(found, 1)


def test_first_recipes_can_be_told_apart() -> None:
    """Nobody can weigh out two recipes that differ in the sixth decimal."""
    seen: list[Array] = []
    rmpss.maximize(lambda x: (seen.append(x.copy()), strength(x))[1], 5, max_evals=20)
    distinct = len(np.unique(np.round(seen, 3), axis=0))
    assert distinct >= 18, f"only {distinct} of 20 recipes differ by a tenth of a percent"


def test_merge_with_twenty_benchmark_runs() -> None:
    """Four models are averaged, and each score is a share of 500 questions."""
    found = []
    for seed in range(10):
        ideal = np.random.RandomState(seed).dirichlet(np.ones(4))

        def accuracy(w: Array) -> float:
            return round(500 * (0.55 + 0.27 * np.exp(-5 * np.sum((w - ideal) ** 2)))) / 500

        found.append(rmpss.maximize(accuracy, 4, max_evals=20, seed=seed).fun)
    assert np.mean(found) >= 0.81, found  # the best is 0.82


def test_four_plates_of_twenty_four() -> None:
    """A plate takes a day, however many of its wells are filled."""
    plates: list[Array] = []
    result = rmpss.maximize(
        lambda x: (plates.append(x.copy()), strength(x))[1], 5, max_evals=96, batch_size=24, vectorized=True
    )
    assert [len(plate) for plate in plates] == [24] * 4 and result.nit == 4
    Weights(5).check(np.vstack(plates))
    assert len(np.unique(np.round(np.vstack(plates), 4), axis=0)) >= 90 and result.fun >= 99.5, result.fun


def test_earlier_results_are_used() -> None:
    """Last year's table: shares rounded to a percent, a failed row, a repeat, and recipes that a new cap rules out."""
    points = np.round(np.random.RandomState(1).dirichlet(np.ones(5), 80), 2)
    table = pd.DataFrame(points, columns=NAMES).assign(strength=strength(points))
    table.loc[3, "strength"] = np.nan
    table = pd.concat([table, table[:1]])[["strength", *reversed(NAMES)]]
    space = rmpss.Simplex(NAMES, upper={"resin": 0.35})
    result = rmpss.maximize(strength, space, earlier=table, max_evals=8)
    best = strength(np.array([0.35, 0.075, 0.325, 0.225, 0.025]))
    assert result.nfev == len(result.evaluations.values) == 8 and np.asarray(result.x)[0] <= 0.35
    expect(result.fun, best, within=0.3)


def test_a_lucky_value_is_not_the_answer() -> None:
    """The best of many noisy values overstates the truth by about two standard deviations."""
    errors, bars, truths = [], [], []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        result = rmpss.maximize(lambda x: strength(x) + rng.normal(0, 5), 5, max_evals=150, noise=True, seed=seed)
        truths.append(strength(result.x))
        errors.append(result.fun - truths[-1])
        bars.append(result.fun_error)
    assert abs(np.mean(errors)) <= 1.5, f"biased by {np.mean(errors):.2f}"
    assert np.sum(np.abs(errors) <= 2 * np.array(bars)) >= 16 and np.median(bars) <= 2.5, np.round([errors, bars], 1)
    assert np.median(truths) >= 98, np.round(truths, 1)


def test_a_campaign_kept_in_a_table() -> None:
    """Nothing runs between one week's suggestions and the next. Doses come in steps of 1%."""
    space, checker = rmpss.Simplex(NAMES, total=100, step=1), Weights(5, total=100, step=1)
    points = np.array(rmpss.suggest(space, count=8, maximize=True).points)
    for _ in range(5):
        earlier = (points, strength(points / 100))
        plan = rmpss.suggest(space, earlier, 8, maximize=True, noise=False)
        assert np.array_equal(plan.points, rmpss.suggest(space, earlier, 8, maximize=True, noise=False).points)
        others = rmpss.suggest(space, earlier, 4, maximize=True, noise=False, pending=plan.points).points
        points = np.vstack([points, plan.points])
        assert len(np.unique(np.vstack([points, others]), axis=0)) == len(points) + 4, "a recipe was suggested twice"
    checker.check(points)
    gap_left = (100 - strength(points / 100).max()) / (100 - strength(np.full(5, 0.2)))
    assert gap_left <= 0.03
