"""Questions that people put to the model. Only the training runs of RegMix are real data."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

import rmpss
from paint import NAMES, SPACE, samples, strength
from tracks.training_runs import explained, read

pytestmark = pytest.mark.filterwarnings("ignore:The model")


@pytest.fixture
def training_runs(real_data):
    def described(name):
        table = read(name)
        return table, rmpss.Simplex(list(table.columns[:17])), list(table.columns[17:])

    return described


def test_a_model_that_cannot_predict_says_so():
    rng = np.random.default_rng(0)
    table = samples(rng, 40)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        rmpss.suggest(SPACE, table, 0)
    with pytest.warns(UserWarning, match="cannot predict the value"):
        rmpss.suggest(SPACE, table.assign(strength=rng.normal(size=40)), 0)


def test_what_if_i_mix_this():
    rng = np.random.default_rng(0)
    plan, asked = rmpss.suggest(SPACE, samples(rng, 60), 0, maximize=True), samples(rng, 200)[NAMES]
    said, true = plan.predict(asked[NAMES[::-1]]), strength(asked)
    assert explained(said.expected, true) >= 0.9 and len(said.to_frame()) == 200
    assert np.mean(np.abs(said.expected - true) <= 2 * said.expected_error) >= 0.85
    assert 1 <= plan.noise <= 2.2, plan.noise


def test_the_best_recipe_meets_its_specification():
    """The bound rules out the strongest recipes, so an answer that lies on it breaks it half of the time."""
    within, found = [], []
    for seed in range(30):
        rng = np.random.default_rng(seed)
        table = samples(rng, 40)
        table["viscosity"] = 100 * table.resin + rng.normal(0, 3, 40)
        plan = rmpss.suggest(SPACE, table, 0, maximize=True, objective="strength", subject_to={"viscosity": (None, 25)})
        assert plan.chance >= 0.9 and plan.output_errors["viscosity"] > 0
        within.append(plan.named["resin"] <= 0.25)
        found.append(strength(plan.x))
    assert np.sum(within) >= 25 and np.mean(found) >= 70, (np.sum(within), np.mean(found))


def test_pure_noise_has_no_best_recipe():
    held = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        plan = rmpss.suggest(SPACE, samples(rng, 30).assign(strength=rng.normal(50, 10, 30)), 0, maximize=True)
        held += abs(plan.fun - 50) <= 2 * plan.fun_error
    assert held >= 17, f"two standard errors held the truth in {held} of 20 tables"


def test_a_suspect_row_is_named():
    false_alarms = 0
    for seed in range(8):
        table = samples(np.random.default_rng(seed), 40)
        false_alarms += len(rmpss.suggest(SPACE, table, 0, maximize=True).outliers)
        table.loc[17, "strength"] *= 10
        assert 17 in rmpss.suggest(SPACE, table, 0, maximize=True).outliers
    assert false_alarms <= 2


def test_each_row_has_its_own_error():
    """Half of the rows come from a quick test, twenty times as rough."""
    found = []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        table = samples(rng, 90).assign(spread=np.tile([1.5, 30], 45))
        table["strength"] += (table.spread > 2) * rng.normal(0, 30, 90)
        plan = rmpss.suggest(SPACE, table, 0, maximize=True, objective="strength", errors={"strength": "spread"})
        found.append(strength(plan.x))
    assert np.mean(found) >= 78.5, np.round(found, 1)


def test_which_settings_matter():
    rng = np.random.default_rng(0)
    points = rng.random((60, 5))
    values = 10 * np.sin(3 * points[:, 0]) + 5 * points[:, 1] + rng.normal(0, 0.3, 60)
    names = ["heat", "time", "speed", "light", "air"]
    shares = rmpss.suggest(rmpss.Box(dict.fromkeys(names, 0), dict.fromkeys(names, 1)), (points, values), 0).importance
    assert shares["heat"] > shares["time"] > 3 * max(shares["speed"], shares["light"], shares["air"]), shares


def test_training_runs_are_predicted_from_forty(training_runs):
    """A plain Gaussian process on log(share + 0.003) explains 0.93."""
    (known, space, losses), (unseen, _, _) = training_runs("small"), training_runs("small_test")
    plans = {loss: rmpss.suggest(space, known[:40], 0, objective=loss) for loss in losses}
    scores = [explained(plan.predict(unseen.iloc[:, :17]).expected, unseen[loss]) for loss, plan in plans.items()]
    assert np.mean(scores) >= 0.92, np.round(scores, 2)


@pytest.mark.slow
def test_training_runs_are_ranked_better_than_published(training_runs):
    (known, space, losses), (unseen, _, _) = training_runs("small"), training_runs("small_test")
    ranks, held = [], []
    for loss in losses:
        plan = rmpss.suggest(space, known, 0, objective=loss)
        said = plan.predict(unseen.iloc[:, :17])
        ranks.append(spearmanr(said.expected, unseen[loss])[0])
        held.append(np.mean(np.abs(said.expected - unseen[loss]) <= 2 * np.hypot(said.expected_error, plan.noise)))
    assert np.mean(ranks) >= 0.985 and np.mean(held) >= 0.88, np.round([ranks, held], 3)


def test_small_models_inform_a_larger_one(training_runs):
    """That process on the small runs, and a line through the ten larger ones, explain 0.95. Those alone: 0.41."""
    (small, space, losses), (medium, _, _) = training_runs("small"), training_runs("medium")
    table = pd.concat([small[:200].assign(size="1M"), medium[:10].assign(size="60M")])
    plans = {loss: rmpss.suggest(space, table, 0, objective=loss, context={"size": "60M"}) for loss in losses}
    scores = [explained(plan.predict(medium.iloc[10:, :17]).expected, medium[loss][10:])
              for loss, plan in plans.items()]
    assert np.mean(scores) >= 0.92, np.round(scores, 2)
