"""Faults that real tables have. All data is made up."""

import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import rmpss
from paint import NAMES, SPACE, samples, strength, viscosity
from support import rmpss_command
from tracks.training_runs import explained

RECIPE = f'[space]\nkind = "simplex"\nweights = {NAMES}\n'
pytestmark = pytest.mark.filterwarnings("ignore:The model")


def best_by_command(folder, problem, table):
    """The best recipe that `rmpss suggest` names for a spreadsheet."""
    (folder / "problem.toml").write_text(problem)
    table.to_csv(folder / "results.csv", index=False)
    done = rmpss_command("suggest", folder / "problem.toml", folder / "results.csv", "--count", 0)
    assert done.returncode == 0, done.stderr
    line = done.stderr.split("Best so far")[1]
    return np.array([float(re.findall(rf"{name} (\d[\d.]*\d(?:[eE]-\d+)?|\d)", line)[0]) for name in NAMES])


def with_viscosity(rng, count):
    table = samples(rng, count, noise=1)
    return table.assign(viscosity=viscosity(table[NAMES]) * rng.lognormal(0, 0.1, count))


def left_out(points, values):
    """Each value as predicted from the other rows."""
    axes = rmpss.suggest(points.shape[1], (points, values), 0).plot_predicted(Figure().subplots())
    return np.asarray(axes.collections[0].get_offsets())[:, 1]


def test_a_slipped_decimal_point():
    """A poor sample's 38.2 was typed as 382. Its neighbours all say otherwise."""
    found = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        points = rng.dirichlet(np.ones(4), 40)
        values = strength(points) + rng.normal(0, 1.5, 40)
        values[np.argsort(values)[10]] *= 10
        found.append(strength(rmpss.suggest(4, (points, values), 0, maximize=True).x))
    assert np.mean(found) >= 77, np.round(found, 1)


def test_a_dud_among_triplicates():
    """The probe read zero once for each of the two best recipes. Their other readings agree."""
    misses = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        recipes = rng.dirichlet(np.ones(4), 36)
        points = np.repeat(recipes, 3, axis=0)
        values = strength(points) + rng.normal(0, 1, len(points))
        values[3 * np.argsort(strength(recipes))[-2:]] = 0
        plan = rmpss.suggest(4, (points, values), 0, maximize=True)
        misses.append([80 - strength(plan.x), abs(plan.fun - strength(plan.x))])
    short, misstated = np.mean(misses, axis=0)
    assert short <= 1.2 and misstated <= 4


def test_a_pinned_setting_keeps_its_rows_apart():
    """Every mix was tested at four ages. The question is about day 28, so the age is pinned there."""
    space = {"mix": 4, "days": rmpss.Box([28], [28])}
    for seed in range(4):
        rng = np.random.default_rng(seed)
        points, days = np.repeat(rng.dirichlet(np.ones(4), 36), 4, axis=0), np.tile([1, 3, 7, 28], 36)
        values = strength(points) * days / (days + 7) / 0.8 + rng.normal(0, 1, len(days))
        plan = rmpss.suggest(space, np.c_[points, days, values], 0, maximize=True)
        truth = strength(plan.x["mix"])
        assert truth >= 77 and abs(plan.fun - truth) <= 8


def test_a_range_narrowed_to_a_sliver():
    """The oven must now stay between 179.5 and 180 degrees. Most earlier rows were much cooler."""
    space = {"mix": 4, "oven": rmpss.Box([179.5], [180])}
    found = []
    for seed in range(4):
        rng = np.random.default_rng(seed)
        points, heat = rng.dirichlet(np.ones(4), 120), rng.choice([20, 60, 120, 180], 120)
        values = strength(points) * (0.4 + heat / 300) + rng.normal(0, 1, 120)
        found.append(strength(rmpss.suggest(space, np.c_[points, heat, values], 0, maximize=True).x["mix"]))
    assert np.mean(found) >= 77, np.round(found, 1)


def test_an_ingredient_that_ran_out():
    """Earlier rows used up to 20 of the third ingredient. Only a trace of it is left, and it did most of the work."""
    rows = np.array([[a, 100 - a - c, c, 10 + 3 * c + a / 10] for c in (0, 10, 20) for a in range(0, 81, 20)])
    for left in (0, 0.01):
        plan = rmpss.suggest(rmpss.Simplex(3, total=100, upper=[100, 100, left]), rows, 0, maximize=True)
        truth = 10 + 3 * plan.x[2] + plan.x[0] / 10
        assert truth >= 17.9 and abs(plan.fun - truth) <= 1, f"said {plan.fun:.1f}, and it is {truth:.1f}"


def test_an_option_that_was_retired():
    """One of three suppliers has closed. Its rows lie outside the space now, and are still in the table."""
    rng = np.random.default_rng(0)
    points, supplier = rng.dirichlet(np.ones(4), 90), rng.choice(["north", "south", "closed"], 90)
    values = strength(points) + 6 * (supplier == "south") + 9 * (supplier == "closed") + rng.normal(0, 1, 90)
    table = pd.DataFrame(points, columns=[f"mix.{name}" for name in NAMES]).assign(supplier=supplier, value=values)
    plan = rmpss.suggest({"mix": SPACE, "supplier": rmpss.Choice(["north", "south"])}, table, 0, maximize=True)
    assert plan.x["supplier"] == "south" and strength(plan.x["mix"]) >= 77, plan.x


def test_a_slow_test_done_on_few_rows(tmp_path):
    """All 60 samples have a strength. Only six went to the viscometer, and the other cells are empty."""
    problem = 'goal = "maximize"\nobjective = "strength"\n[subject_to]\nviscosity = { upper = 70 }\n' + RECIPE
    found = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        points, thickness = rng.dirichlet(np.ones(4), 60), np.array([100, 20, 40, 10])
        read = np.where(np.arange(60) < 6, points @ thickness + rng.normal(0, 0.5, 60), np.nan)
        table = pd.DataFrame(points, columns=NAMES)
        table = table.assign(strength=strength(points) + rng.normal(0, 1, 60), viscosity=read)
        best = best_by_command(tmp_path, problem, table)
        found.append(strength(best) * (best @ thickness <= 70))
    assert np.mean(found) >= 78, np.round(found, 1)


def test_results_above_the_instruments_range(tmp_path):
    """The best samples are off the scale, and are written down as that. They have not failed."""
    rng = np.random.default_rng(0)
    points = rng.dirichlet(np.ones(4), 60)
    cells = ["≥70" if value >= 70 else f"{value:.1f}" for value in strength(points) + rng.normal(0, 1, 60)]
    table = pd.DataFrame(points, columns=NAMES).assign(strength=cells)
    best = best_by_command(tmp_path, 'goal = "maximize"\nobjective = "strength"\n' + RECIPE, table)
    assert strength(best) >= 76, best


def test_the_answer_stays_near_the_evidence():
    """Nobody has tried over 50% of the binder, and beyond 60% the mix does not set. A guess there is no best recipe."""
    def toughness(x):
        return (100 + 900 * x[..., 0] + 100 * x[..., 1]) / (1 + np.exp((x[..., 0] - 0.6) / 0.04))

    shares = []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        points = rng.dirichlet(np.ones(4), 400)
        points = points[points[:, 0] < 0.5][:60]
        values = toughness(points) * rng.normal(1, 0.05, 60)
        best = rmpss.suggest(4, (points, values), 0, maximize=True).x
        shares.append(toughness(best) / toughness(points).max())
    assert np.median(shares) >= 0.85, f"as shares of the best row: {np.round(shares, 2)}"


def test_the_first_percent_matters_most():
    """Fourteen sources of text. Each one's loss falls with the logarithm of its share, and most shares are tiny."""
    shares = []
    for seed in range(3):
        rng = np.random.default_rng(seed)
        points = rng.dirichlet(np.full(14, 0.25), 150).round(3)
        values = 3 - np.log(points + 0.002) @ rng.uniform(0.01, 0.05, 14) + rng.normal(0, 0.005, 150)
        shares.append(explained(left_out(points, values), values))
    assert np.mean(shares) >= 0.8, f"the model explains {np.round(shares, 2)} of the variance"


def test_noise_in_one_corner_only():
    """Triplicates rich in wax scatter by 25, and all others by 1. The best recipe is among the quiet ones."""
    found = []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        points = np.repeat(rng.dirichlet(np.ones(4), 40), 3, axis=0)
        values = strength(points) + rng.normal(0, np.where(points[:, 3] > 0.4, 25, 1))
        plan = rmpss.suggest(4, (points, values), 0, maximize=True)
        found.append([strength(plan.x), plan.fun_error])
    truth, bar = np.mean(found, axis=0)
    assert truth >= 79 and bar <= 2.5, f"{truth:.1f} of 80, with a standard error of {bar:.1f}"


def test_rows_far_over_a_bound_are_believed():
    """Yield rises with the first ingredient, but every sample with over 55% of it was fifty times too toxic."""
    for seed in range(5):
        rng = np.random.default_rng(seed)
        table = pd.DataFrame(rng.dirichlet(np.ones(3), 24), columns=["a", "b", "c"])
        table["gain"] = 100 * table.a + rng.normal(0, 1, 24)
        table["toxin"] = np.where(table.a < 0.55, rng.uniform(0.1, 0.5, 24), 50)
        plan = rmpss.suggest(rmpss.Simplex(["a", "b", "c"]), table, 4, maximize=True, objective="gain",
                             subject_to={"toxin": (None, 1)})
        assert plan.named["a"] < table.a[table.toxin > 1].min(), f"{plan.named} is said to have {plan.outputs}"


def test_a_bound_on_an_output_that_spans_decades():
    """Viscosity is read to 10%, and must stay under 10. The strongest such recipe has 74.1."""
    tables = [with_viscosity(np.random.default_rng(seed), 30) for seed in range(10)]
    plans = [rmpss.suggest(SPACE, table, 0, maximize=True, objective="strength", subject_to={"viscosity": (None, 10)})
             for table in tables]
    said, best = [plan.outputs["viscosity"] for plan in plans], np.array([plan.x for plan in plans])
    assert np.sum(viscosity(best) <= 15) >= 9, f"said {np.round(said, 1)}, and it is {viscosity(best).round()}"
    assert strength(best).mean() >= 70, strength(best).round(1)


def test_a_positive_output_stays_positive():
    """The thinnest recipe is wanted. Every reading is above zero, and they span decades."""
    tables = [with_viscosity(np.random.default_rng(seed), 30) for seed in range(10)]
    plans = [rmpss.suggest(SPACE, table, 0, objective="viscosity") for table in tables]
    said, true = np.array([plan.fun for plan in plans]), viscosity([plan.x for plan in plans])
    assert np.sum((said >= true / 5) & (said <= true * 5)) >= 8, f"said {said.round(3)}, and it is {true.round(4)}"


def test_a_pass_or_fail_column():
    """A sample is marked 1 if it did not separate, which takes under 30% of resin. The best marked rows average 70."""
    found = []
    for seed in range(8):
        table = with_viscosity(np.random.default_rng(seed), 60)
        table["stable"] = 1.0 * (table.resin < 0.3)
        best = rmpss.suggest(SPACE, table, 0, maximize=True, objective="strength", subject_to={"stable": (1, None)}).x
        found.append(strength(best) * (best[0] < 0.3))
    assert np.mean(found) >= 68, np.round(found, 1)
