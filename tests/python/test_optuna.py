"""The sampler inside real Optuna studies."""

import math
import pickle
import subprocess
import sys
import threading
from concurrent import futures

import numpy as np
import optuna
import pytest
from optuna.trial import TrialState

import rmpss
from rmpss import InvalidProblem, Limit, Simplex
from rmpss.optuna import Sampler

pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning", "ignore:The model cannot")

NAMES = list("abcd")
IDEAL = np.array([0.4, 0.3, 0.2, 0.1])


def new_study(simplexes=(Simplex(NAMES),), seed=0, noise=False, **settings):
    return optuna.create_study(sampler=Sampler(simplexes, noise, seed), **settings)


def weights(trial, low=0, high=1, step=None):
    return np.array([trial.suggest_float(name, low, high, step=step) for name in NAMES])


def loss(trial):
    x = weights(trial)
    assert x.min() >= 0 and abs(x.sum() - 1) <= 1e-12
    return float(np.sum((x - IDEAL) ** 2))


def mixed(trial):
    rate, kind = trial.suggest_float("rate", 1e-4, 1, log=True), trial.suggest_categorical("kind", ["x", "y"])
    return loss(trial) + 0.01 * np.log10(rate / 0.01) ** 2 + 0.1 * (kind == "x")


def table(study, names=NAMES):
    return np.array([[trial.params[name] for name in names] for trial in study.trials])


def least_distance(points):
    return min(np.linalg.norm(x - y) for count, x in enumerate(points) for y in points[:count])


@pytest.fixture
def calls(monkeypatch):
    """What `suggest` was given, as (earlier, pending)."""
    seen = []

    def watched(space, earlier=None, *arguments, **settings):
        seen.append((earlier, settings.get("pending")))
        return rmpss.suggest(space, earlier, *arguments, **settings)

    monkeypatch.setattr("rmpss.optuna.suggest", watched)
    return seen


@pytest.mark.parametrize("seed", [0, 1])
def test_two_jobs_tune_a_mixture_beside_other_parameters(seed):
    study = new_study(seed=seed)
    study.optimize(mixed, n_trials=60, n_jobs=2)
    assert study.best_value <= 1e-3


def test_maximizes():
    study = new_study(direction="maximize")
    study.optimize(lambda trial: -loss(trial), n_trials=20)
    assert study.best_value >= -1e-3


def test_every_rule_holds_from_the_first_trial():
    ruled = Simplex(NAMES, total=2, lower=0.1, upper={"a": 0.5}, step=0.1, limits=Limit({"b": 1, "c": 1}, upper=0.9))
    study = new_study([ruled, Simplex(["m", "n"], total=12, prices=[1, 2], step=1)], noise=True)

    def objective(trial):
        m, n = trial.suggest_int("m", 0, 12), trial.suggest_int("n", 0, 6)
        assert (type(m), type(n), m + 2 * n) == (int, int, 12)
        return np.sum(weights(trial, 0.1, 1.7, step=0.1) ** 2) + m

    study.optimize(objective, n_trials=10)
    x = table(study)
    assert np.allclose(x.sum(axis=1), 2) and np.allclose(x, x.round(1))
    assert x.min() >= 0.1 and x[:, 0].max() <= 0.5 and (x[:, 1] + x[:, 2]).max() <= 0.9 + 1e-9


def test_integers_steps_and_logarithms_need_no_simplex():
    def objective(trial):
        odd, width = trial.suggest_int("odd", -9, 41, step=2), trial.suggest_int("width", 1, 4096, log=True)
        offset = trial.suggest_float("offset", 0.05, 0.95, step=0.1)
        assert type(odd) is type(width) is int and odd % 2 == 1 and round(offset * 100, 6) % 10 == 5
        return ((odd - 7) / 20) ** 2 + (math.log(width / 12) / 4) ** 2 + (offset - 0.95) ** 2

    study = new_study(())
    study.optimize(objective, n_trials=30)
    assert study.best_params == {"odd": 7, "width": 12, "offset": pytest.approx(0.95)}


@pytest.mark.parametrize("log", [False, True])
def test_an_integer_of_64_bits_does_not_stall_the_search(log):
    study = new_study()
    study.optimize(lambda trial: loss(trial) + 0 * trial.suggest_int("seed", 1, 2**63 - 1, log=log), n_trials=6)
    assert least_distance(table(study)[1:]) > 0.01 and len({trial.params["seed"] for trial in study.trials}) > 3


@pytest.mark.filterwarnings("ignore:Only 0 of the 1 points")
def test_each_choice_is_tried_once_and_then_the_best_again():
    choices = [None, "None", True, "True", 2, "2", 2.5, math.inf, ""]
    study = new_study(())
    study.optimize(lambda trial: float(trial.suggest_categorical("kind", choices) != "2"), n_trials=11)
    tried = [repr(trial.params["kind"]) for trial in study.trials]
    assert sorted(tried[:9]) == sorted(map(repr, choices)) and tried[9:] == ["'2'"] * 2


def test_conditional_parameters_and_changing_ranges_are_drawn_at_random(calls):
    def objective(trial):
        moving = trial.suggest_float("moving", trial.number, trial.number + 0.5)
        assert trial.number <= moving <= trial.number + 0.5
        if trial.number % 2 == 0:
            trial.suggest_float("sometimes", 5, 6)
        return loss(trial) + 0 * trial.suggest_int("constant", 3, 3)

    study = new_study()
    study.optimize(objective, n_trials=20)
    assert len({trial.params["sometimes"] for trial in study.trials[::2]}) == 10
    assert calls[-1][0][0].shape == (19, 4) and study.best_value <= 1e-3


def test_running_trials_are_pending_even_before_they_have_all_their_parameters(calls):
    study = new_study()
    trials = [study.ask() for _ in range(4)]
    for trial in trials:
        trial.suggest_float("a", 0, 1)
    points = [weights(trial) for trial in trials]
    assert np.array_equal(calls[-1][1], points[:3]) and least_distance(points) > 0.1


@pytest.mark.parametrize("shares_a_sampler", [True, False], ids=["threads", "as processes"])
def test_workers_that_start_together_get_different_points(shares_a_sampler, tmp_path, monkeypatch):
    settings = {"storage": f"sqlite:///{tmp_path}/optuna.db", "study_name": "shared", "load_if_exists": True}
    studies = [new_study()] * 3 if shares_a_sampler else [new_study(**settings) for _ in range(3)]
    trials, barrier = [study.ask() for study in studies], threading.Barrier(3, timeout=60)

    def once_all_have_read_the_trials(*arguments, **settings):
        barrier.wait()
        return rmpss.suggest(*arguments, **settings)

    with monkeypatch.context() as patch, futures.ThreadPoolExecutor(3) as executor:
        if not shares_a_sampler:
            patch.setattr("rmpss.optuna.suggest", once_all_have_read_the_trials)
        points = list(executor.map(weights, trials))
    assert least_distance([*points, weights(studies[0].ask())]) > 0.1


@pytest.mark.parametrize("direction, poor", [("minimize", ">2.0"), ("maximize", "<2.0")])
def test_failed_and_pruned_trials_are_rows(direction, poor, calls):
    study = new_study(direction=direction)
    for value in (1, 2, 6, math.inf):
        weights(trial := study.ask())
        study.tell(trial, value)
    for state in (TrialState.FAIL, TrialState.PRUNED):
        trial = study.ask()
        trial.suggest_float("a", 0, 1)
        trial.report(-100, step=0)
        study.tell(trial, state=state)
    weights(study.ask())
    (points, values), pending = calls[-1]
    assert values == [1, 2, 6, math.inf, None, poor] and pending is None and np.allclose(points.sum(axis=1), 1)


@pytest.mark.parametrize("pruner", [optuna.pruners.MedianPruner(), optuna.pruners.HyperbandPruner(1, 9)])
def test_a_pruned_study_finds_the_optimum(pruner):
    def objective(trial):
        value = loss(trial)
        for step in range(9):
            trial.report(value + 1 / (1 + step), step)
            if trial.should_prune():
                raise optuna.TrialPruned
        return value

    study = new_study(pruner=pruner, study_name="pruned")
    study.optimize(objective, n_trials=30)
    assert study.get_trials(states=[TrialState.PRUNED]) and study.best_value <= 1e-3
    assert least_distance(table(study)[:6]) > 0.01


@pytest.mark.filterwarnings("error:The fixed weights", "ignore:No row of earlier lies in the space")
def test_enqueued_parameters_are_kept_and_the_other_weights_fit_them():
    study = new_study()
    study.enqueue_trial({"d": 0.7, "kind": "x"})
    study.enqueue_trial(dict(zip(NAMES, IDEAL)))
    study.enqueue_trial({"b": 0.2, "c": 0.1, "d": 0.7, "rate": 0.5})
    study.optimize(mixed, n_trials=4)
    first, second, third, _ = table(study, [*NAMES, "rate"])
    assert first[3] == 0.7 and study.trials[0].params["kind"] == "x" and np.array_equal(second[:4], IDEAL)
    assert third == pytest.approx([0, 0.2, 0.1, 0.7, 0.5])


def test_inside_a_partial_fixed_sampler():
    study = optuna.create_study(sampler=optuna.samplers.PartialFixedSampler({"d": 0.1}, Sampler(Simplex(NAMES), False)))
    study.optimize(loss, n_trials=15)
    assert set(table(study)[:, 3]) == {0.1} and study.best_value <= 1e-3


@pytest.mark.parametrize("fixed", [{"a": 0.6}, {"b": 0.7, "c": 0.7}])
def test_enqueued_weights_that_nothing_fits_are_refused(fixed):
    study = new_study([Simplex(NAMES, upper={"a": 0.5})])
    study.enqueue_trial(fixed)
    with pytest.raises(InvalidProblem, match="The fixed weights .* do not fit their Simplex"):
        study.optimize(loss, n_trials=1)
    assert study.trials[0].state == TrialState.FAIL


def test_a_whole_enqueued_mixture_that_breaks_a_rule_is_warned_of():
    study = new_study()
    study.enqueue_trial(dict.fromkeys(NAMES, 0.5))
    with pytest.warns(UserWarning, match="do not fit their Simplex.*Trial 0 uses them as they are"):
        assert weights(study.ask()).sum() == 2


def test_a_pickled_study_goes_on_as_the_original_does():
    study = new_study()
    study.optimize(mixed, n_trials=3)
    running = study.ask()
    running.suggest_float("a", 0, 1)
    copied = pickle.loads(pickle.dumps(running))
    assert np.array_equal(weights(copied), weights(running))
    for each in (study, copied.study):
        each.optimize(mixed, n_trials=3)
    assert [trial.params for trial in study.trials] == [trial.params for trial in copied.study.trials]


def test_random_draws_follow_the_seed_until_it_is_renewed():
    studies = [new_study((), seed) for seed in (0, 0, 1, 0)]
    studies[3].sampler.reseed_rng()
    draws = [study.ask().suggest_float("x", 0, 1) for study in studies]
    assert draws[0] == draws[1] and len(set(draws)) == 3


@pytest.mark.parametrize("simplexes, message", [
    ([Simplex(3)], "must have the names of its parameters"),
    ([Simplex([1, 2])], "must have the names of its parameters"),
    ([NAMES], "must be a Simplex"),
    ([Simplex(["a", "b"]), Simplex(["b", "c"])], "name 'b' more than once"),
    ([Simplex(NAMES, upper=[1, 1])], "upper has 2 numbers for 4 weights"),
])
def test_malformed_simplexes_are_refused(simplexes, message):
    with pytest.raises(InvalidProblem, match=message):
        Sampler(simplexes)


def test_several_objectives_are_refused():
    with pytest.raises(InvalidProblem, match="one objective, but the study has 2"):
        new_study(directions=["minimize", "maximize"]).optimize(lambda trial: weights(trial)[:2], n_trials=1)


@pytest.mark.parametrize("objective, message", [
    (lambda trial: trial.suggest_float("a", 0, 0.5), "'a' is 0 to 0.5, but its Simplex allows 0 to 1"),
    (lambda trial: trial.suggest_float("a", 0.01, 1, log=True), "'a' is 0.01 to 1, but its Simplex allows 0 to 1"),
    (lambda trial: trial.suggest_float("a", 0.5, 0.5), "'a' is 0.5 to 0.5"),
    (lambda trial: [trial.suggest_float("a", 0.5, 0.5), weights(trial), pytest.fail("Too late")], "'a' is 0.5 to 0.5"),
    (lambda trial: trial.suggest_float("a", 0, 1, step=0.1), "in steps of 0.1, but its Simplex allows 0.25"),
    (lambda trial: trial.suggest_int("a", 0, 1), "in steps of 1, but its Simplex allows 0.25"),
    (lambda trial: trial.suggest_categorical("a", [0, 1]), "must come from suggest_float or suggest_int"),
])
@pytest.mark.filterwarnings("ignore:Inconsistent parameter values")
def test_a_range_that_cannot_hold_the_weight_is_refused(objective, message):
    with pytest.raises(InvalidProblem, match=message):
        new_study().optimize(objective, n_trials=1)


@pytest.mark.parametrize("rules, low, high", [({"lower": 0.1}, 0.1, 0.7), ({"upper": 0.3}, 0.1, 0.3), ({}, -5, 5)])
def test_a_range_need_only_cover_what_the_total_leaves(rules, low, high):
    study = new_study([Simplex(NAMES, **rules)])
    study.optimize(lambda trial: weights(trial, low, high) @ IDEAL, n_trials=12)
    x = table(study)
    assert np.abs(x.sum(axis=1) - 1).max() <= 1e-12 and max(low, 0) <= x.min() and x.max() <= high


def test_optuna_is_optional():
    program = "import sys, rmpss; assert 'optuna' not in sys.modules; sys.modules['optuna'] = None; import rmpss.optuna"
    errors = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr
    assert errors.splitlines()[-1].startswith("ImportError: rmpss.optuna needs Optuna")
