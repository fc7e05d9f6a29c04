"""Turnover, gross, counts, steps per weight, log scales, choices and limits across blocks, as users state them."""

import csv
import io
import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize as scipy_minimize

import rmpss
from rmpss import Box, Choice, Count, Gross, Limit, Simplex, Space, Turnover
from support import Watched


def covariance(seed, count):
    rng = np.random.default_rng(seed)
    loadings = rng.normal(0.1, 0.08, (count, 3))
    return loadings @ loadings.T + np.diag(rng.uniform(0.01, 0.08, count))


def least(cov, gains, start, bounds, most=None):
    """Of w' cov w - gains' w over w = start + buys - sells, with the total kept and at most so much traded."""
    count = len(start)
    signs = np.r_[np.ones(count), -np.ones(count)]

    def loss(trades):
        w = start + trades[:count] - trades[count:]
        return w @ cov @ w - gains @ w, signs * np.tile(2 * cov @ w - gains, 2)

    rules = [{"type": "eq", "fun": lambda z: start.sum() + signs @ z - 1, "jac": lambda z: signs}]
    rules += [{"type": "ineq", "fun": lambda z: most - z.sum(), "jac": lambda z: -np.abs(signs)}] * (most is not None)
    settings = {"jac": True, "method": "SLSQP", "options": {"ftol": 1e-15, "maxiter": 999}}
    return scipy_minimize(loss, np.zeros(2 * count), bounds=bounds, constraints=rules, **settings).fun


def nearest(space, goal, **settings):
    return rmpss.minimize(lambda x: np.sum((x - goal) ** 2), space, **settings)


def test_a_turnover_limit_is_met_by_few_trades_and_the_rest_is_exactly_as_held():
    cov, held = covariance(0, 60), np.random.default_rng(0).dirichlet(np.full(60, 2.0))
    risk = Watched(lambda w: w @ cov @ w)
    result = rmpss.minimize(risk, Simplex(60, limits=[Turnover(held, 0.2)]), max_evals=3000)
    best = least(cov, np.zeros(60), held, [(0, None)] * 60 + [(0, weight) for weight in held], 0.2)

    assert np.array_equal(risk.points[0], held) and risk.repeats == 0
    assert np.abs(risk.points - held).sum(axis=1).max() <= 0.2 + 1e-9
    assert result.fun - best <= 1e-6 * (risk.values[0] - best)
    assert np.sum(result.x == held) >= 40 and np.array_equal(result.x == held, np.abs(result.x - held) < 1e-6)


def test_a_gradient_on_a_turnover_limit_costs_one_evaluation_per_weight():
    cov, held, sizes = covariance(1, 30), np.full(30, 1 / 30), []

    def risk(points):
        sizes.append(len(points))
        return np.sum(points @ cov * points, axis=1)

    result = rmpss.minimize(risk, Simplex(30, limits=Turnover(held, 0.1)), vectorized=True)
    assert result.status == "converged" and np.abs(result.x - held).sum() == pytest.approx(0.1, abs=1e-12)
    assert sizes.count(29) >= 3


@pytest.mark.parametrize("lower", [-0.1, None])
def test_a_130_30_portfolio_is_found_with_or_without_a_floor(lower):
    cov, gains = 2 * covariance(2, 20), np.random.default_rng(2).uniform(-0.05, 0.15, 20)
    loss = Watched(lambda w: w @ cov @ w - gains @ w)
    result = rmpss.minimize(loss, Simplex(20, lower=lower, limits=[Gross(1.6)]), max_evals=2000)
    best = least(cov, gains, np.zeros(20), [(0, None)] * 20 + [(0, lower and -lower)] * 20, 1.6)

    assert np.abs(loss.points).sum(axis=1).max() <= 1.6 + 1e-9
    assert result.fun - best <= 1e-6 * (loss.values[0] - best)


def test_at_least_seven_are_held():
    cov, gains = covariance(3, 9), np.random.default_rng(3).uniform(0.02, 0.15, 9)
    loss = Watched(lambda w: w @ cov @ w - gains @ w)
    result = rmpss.minimize(loss, Simplex(9, smallest_nonzero=0.04, limits=[Count(lower=7)]), max_evals=3000)
    masks = [np.isin(range(9), kept) for kept in itertools.combinations(range(9), 7)]
    best = min(least(cov, gains, 0.04 * mask, [(0, 1.0 * held) for held in mask] + [(0, 0)] * 9) for mask in masks)

    assert np.count_nonzero(loss.points, axis=1).min() >= 7
    assert result.fun == pytest.approx(best, abs=1e-8)


def test_one_of_each_pair_is_dosed_in_its_own_steps():
    names = ["oil a", "oil b", "soap a", "soap b", "water"]
    pairs = [Count(names[:2], lower=1, upper=1), Count([2, 3], lower=1, upper=1)]
    space = Simplex(names, total=100, upper=[50, 50, 10, 10, 100], step=[5, 5, 0.5, 0.5, 0], limits=pairs)
    misfit = Watched(lambda x: [1, 2, 30, 20, 0.5] @ (x - [17, 14, 1.2, 2.3, 65.5]) ** 2)
    result = rmpss.minimize(misfit, space, max_evals=150)
    seen = np.array(misfit.points)

    whole = rmpss.minimize(misfit, space, max_evals=1000)
    assert (whole.status, whole.nfev) == ("exhausted", 4 * 10 * 20)
    assert result.x.tolist() == whole.x.tolist()
    assert not np.any(seen[:, :4] % [5, 5, 0.5, 0.5])
    assert np.all(np.count_nonzero(seen[:, :4].reshape(-1, 2, 2), axis=2) == 1)


TRAINING = {
    "data": 3,
    "settings": Box({"rate": 1e-6, "layers": 2}, {"rate": 0.1, "layers": 12}, step={"layers": 1}, log={"rate": True}),
    "optimiser": Choice(["adam", "sgd", "lion"]),
}


def training_loss(x):
    ideals = {"adam": (0.1, [0.6, 0.3, 0.1]), "sgd": (0.3, [0.2, 0.2, 0.6]), "lion": (0, [0.5, 0.5, 0])}
    (floor, mix), (rate, layers) = ideals[x["optimiser"]], x["settings"]
    assert layers == round(layers)
    return floor + np.sum((x["data"] - mix) ** 2) + 0.1 * np.log10(rate / 3e-5) ** 2 + 0.01 * (layers - 7) ** 2


@pytest.mark.parametrize("max_evals, within", [(300, 1e-4), (60, 1e-2)])
def test_a_mixture_a_log_scale_a_whole_number_and_a_choice_are_tuned_together(max_evals, within):
    result = rmpss.minimize(training_loss, TRAINING, max_evals=max_evals)
    assert result.x["optimiser"] == "lion" and result.fun <= within
    assert result.named["settings"]["layers"] == 7 and "'optimiser': 'lion'" in repr(result)


def test_a_campaign_in_a_table_has_options_by_name_and_spreads_over_the_decades():
    first = rmpss.suggest(TRAINING, count=12)
    table = first.to_frame().assign(loss=[training_loss(x) for x in first.points])
    assert set(table["optimiser"]) == {"adam", "sgd", "lion"}
    assert 4 <= np.sum(table["settings.rate"] < 3e-4) <= 8

    plan = rmpss.suggest(TRAINING, table, 3, objective="loss")
    retyped = table.assign(optimiser=" " + table["optimiser"].str.upper())
    for same in (retyped, (first.points, table["loss"])):
        assert rmpss.suggest(TRAINING, same, 3, objective="loss").to_frame().equals(plan.to_frame())
    with pytest.warns(UserWarning, match="column 'optimiser' has 'adamw', which the space does not"):
        rmpss.suggest(TRAINING, table.replace("adam", "adamw"), objective="loss")


def test_a_first_plate_spreads_over_a_log_scale_that_is_in_a_shared_limit():
    blocks = {"mix": 3, "minutes": Box([1], [1000], log=True)}
    space = Space(blocks, limits=Limit({"mix": [1, 0, 0], "minutes": 1e-3}, upper=1))
    table = rmpss.suggest(space, count=21).to_frame()
    assert np.histogram(table["minutes.w1"], [1, 10, 100, 1000])[0].min() >= 4


@pytest.mark.parametrize("options", [[64, 1, 0], [0.5, 2.0], [True, False], [np.sin, np.cos], [None, (1, 2), "x"]])
def test_the_function_gets_the_option_itself_and_its_rows_can_be_reused(options):
    space, x0 = {"w": 2, "pick": Choice(options)}, {"pick": options[-1]}
    first = rmpss.minimize(lambda x: x["w"][0] + (x["pick"] is not options[1]), space, x0, max_evals=9)
    assert first.evaluations.points[0]["pick"] is options[-1] and first.x["pick"] is options[1]
    for earlier in (first.evaluations, first.evaluations.to_frame()):
        again = rmpss.minimize(lambda x: 9.0, space, earlier=earlier, max_evals=1)
        assert again.x["pick"] is options[1] and again.fun == first.fun


def test_a_choice_alone_is_tried_in_full_and_a_batch_of_it_is_an_array():
    result = rmpss.minimize(lambda words: np.char.str_len(words), Choice(["three", "a", "to"]), vectorized=True)
    assert (result.x, result.status, result.nfev) == ("a", "exhausted", 3)
    assert pickle.loads(pickle.dumps(result)).evaluations.to_frame()["choice"].tolist()[0] == "three"


def test_two_budgets_share_a_cap_whatever_lies_between_them():
    blocks = {"north": Simplex(2, total=100), "aside": rmpss.Sphere(2), "south": Simplex(["tv", "web"], total=80)}
    space = Space(blocks, limits=[Limit({"north": [1, 0], "south": {"tv": 1}}, upper=70)])
    gap = Watched(lambda x: (x["north"][0] - 60) ** 2 + 3 * (x["south"][0] - 50) ** 2 - x["aside"][1])
    result = rmpss.minimize(gap, space, max_evals=600)
    assert max(point[0] + point[4] for point in gap.points) <= 70 + 1e-7
    assert [*result.x["north"], *result.x["south"]] == pytest.approx([30, 70, 40, 40], abs=1e-4)


def test_a_turnover_across_accounts_starts_where_they_are_held():
    held = {"a": [0.7, 0.3], "b": [0.1, 0.2, 0.7]}
    space = Space({"a": 2, "b": 3}, limits=Turnover(held, 0.2))
    result = rmpss.maximize(lambda x: x["a"][1] + 3 * x["b"][0] + x["b"][1], space)
    assert result.x["a"].tolist() == held["a"] and result.x["b"] == pytest.approx([0.2, 0.2, 0.6])
    assert result.x["b"][1] == 0.2


def test_limits_on_a_box_hold_beyond_the_window_of_its_start():
    space = Box([0, 0], np.inf, limits=[Limit([1, 2], lower=500)])
    with pytest.warns(rmpss.StartWarning, match="breaks the 1st limit"):
        assert nearest(space, 0, x0=[1, 1]).x == pytest.approx([100, 200], rel=1e-6)


def test_pandas_labels_are_matched_in_every_rule():
    held = pd.Series({"b": 0.2, "c": 0.3, "a": 0.5})
    limits = [Turnover(held, 0.4), Count(held[["c", "a", "b"]] < 0.4, upper=1)]
    result = nearest(Simplex(["a", "b", "c"], limits=limits), [0.5, 0.5, 0])
    assert result.x.to_dict() == pytest.approx({"a": 0.7, "b": 0, "c": 0.3})


HELD = np.array([0.4, 0.3, 0.2, 0.1, 0])
MANDATE = Simplex(5, lower=-0.2, limits=[Turnover(HELD, 0.5), Gross(1.1)])


def risk_and_gain(w):
    assert np.abs(w - HELD).sum() <= 0.5 + 1e-9 and np.abs(w).sum() <= 1.1 + 2e-9
    return {"risk": w @ covariance(4, 5) @ w, "gain": w @ [0.01, 0.03, 0.05, -0.02, 0.1]}


def test_bounds_on_outputs_and_frontiers_keep_the_rules():
    front = rmpss.frontier(risk_and_gain, MANDATE, minimize=["risk"], maximize=["gain"], count=6, max_evals=1500)
    # Buying 0.25 of the best takes the worst down to a short of 0.05, and 0.1 from the next worst.
    assert max(front.outputs["gain"]) == pytest.approx(0.021 + 0.025 + 0.003 - 0.001)

    risk, gain = front.outputs["risk"][3], front.outputs["gain"][3]
    result = rmpss.maximize(risk_and_gain, MANDATE, objective="gain", subject_to={"risk": (None, risk)}, max_evals=600)
    assert result.fun == pytest.approx(gain, rel=1e-5)


def test_a_stored_run_resumes_under_another_spelling_and_exports_its_options(either_server):
    def space(members, options=("=SUM(A1)", "b, c")):
        return {"mix": Simplex(list("abc"), step=[0.1] * 3, limits=Count(members, upper=1)), "tool": Choice(options)}

    def call(space):
        return rmpss.minimize(fun, space, max_evals=500, server=either_server.address, run_id="rules")

    def fun(x):
        calls.append(x)
        return x["mix"][2] + len(x["tool"])

    calls = []
    first = call(space(["a", "b"]))
    assert call(space([0, 1])).nfev == first.nfev == 42 and len(calls) <= 43
    for other in (space([0, 2]), space([0, 1], ["=SUM(A1)", "d"])):
        with pytest.raises(rmpss.InvalidProblem, match="space"):
            call(other)

    text = either_server.runs("export", "rules")
    assert {row["tool"] for row in csv.DictReader(io.StringIO(text))} == {"'=SUM(A1)", "b, c"}
    assert '"b, c"]' in either_server.runs("export", "rules", "--format", "json")
    assert "tool   b, c" in either_server.runs("show", "rules")
    assert rmpss.suggest(space([0, 1]), pd.read_csv(io.StringIO(text)), noise=False, count=0).x["tool"] == "b, c"


@pytest.mark.parametrize("space, culprits", [
    (
        Simplex(4, limits=[
            Turnover([0.7, 0.1, 0.1, 0.1], 0.2, name="trading"), Limit([1, 0, 0, 0], upper=0.4, name="issuer"),
            Limit([0, 1, 1, 0], upper=0.9, name="harmless"),
        ]),
        "limit 'trading' and limit 'issuer'",
    ),
    (Simplex(3, lower=-1, limits=[Count(upper=2), Gross(0.9)]), "the 2nd limit (Gross) and a total of 1"),
    (
        Simplex(30, smallest_nonzero=0.2, upper=0.9, limits=Count(lower=7, name="spread")),
        "smallest_nonzero = 0.2, limit 'spread' and a total of 1",
    ),
    (
        Simplex(4, step=0.1, limits=[Count([0, 1, 2], lower=2, name="few"), Count([0, 1, 2, 3], upper=1, name="many")]),
        "limit 'few' and limit 'many'",
    ),
    (Box([0, 0], 5, step=2, limits=Limit([1, 1], lower=3, upper=3)), "step = 2 and the 1st limit"),
    (
        Space({"a": Simplex(2, upper=0.6), "b": 2, "c": 2}, limits=Limit({"a": [1, 0], "b": [1, 0]}, lower=1.7)),
        "the space's 1st limit, the upper bounds of 'a' and a total of 1 of 'b'",
    ),
])
def test_a_conflict_names_its_rules_and_no_others(space, culprits):
    with pytest.raises(rmpss.InvalidProblem) as refusal:
        rmpss.minimize(lambda x: 1 / 0, space)
    conflict = str(refusal.value).partition(" The turnover would have to be")[0]
    assert conflict == f"No point can meet all of these: {culprits}. Relax one of them."
    assert refusal.value.reason == "empty_space"


@pytest.mark.parametrize("space, name", [
    (Simplex(2, limits=Turnover([0.5, 0.5], 0.1)), "Turnover"),
    (Simplex(2, limits=[Gross(2), Count(upper=1)]), "Gross and Count"),
    (Simplex(2, step=[0.5, 0]), "step"),
    (Box([1], [2], log=True), "log"),
    (Box([0, 0], 1, limits=Limit([1, 1], upper=1)), "limits on a box"),
    (Choice(["a", "b"]), "a choice"),
    (Space({"a": 2, "b": 2}, limits=Limit({"a": [1, 0], "b": [1, 0]}, upper=1)), "limits across blocks"),
])
def test_the_published_method_refuses_each_by_name(space, name):
    with pytest.raises(rmpss.InvalidProblem, match=f"cannot search a space with {name}\\."):
        rmpss.minimize(lambda x: 1 / 0, space, method="rmpss")


@pytest.mark.parametrize("space, cause", [
    (Simplex(3, limits=Turnover([0.5, 0.5], 0.1)), r"held of the 1st limit \(Turnover\) has 2 numbers"),
    (Simplex(2, limits=Turnover([0.5, np.nan], 0.1)), "held of .* is NaN for the 2nd weight"),
    (Simplex(2, limits=Turnover([0.5, 0.5], -0.1)), "must be at least 0, not -0.1"),
    (Simplex(3, limits=Count(lower=2)), "needs smallest_nonzero or a step for the 1st weight"),
    (Simplex(3, limits=Count()), "a lower or an upper value"),
    (Simplex(3, limits=Count(upper=1.5)), "whole numbers"),
    (Simplex(3, step=0.1, limits=Count([0, 1], lower=3)), "only 2 members"),
    (Simplex(3, limits=Count([3], upper=1)), "index 3, but there are 3 weights"),
    (Simplex(["a", "b"], limits=Count(["a", "z"], upper=1)), "names 'z', which is not one of the weights"),
    (Simplex(2, limits=[Gross(2)] * 11), "Too many limits on turnover and gross: 11"),
    (Simplex(3, step=[0.1, -1, 0]), "step must be at least 0, but is -1 for the 2nd weight"),
    (Box([0, 1], 2, log=True), "the 1st coordinate needs positive, finite bounds"),
    (Box([1, 1], 2, log=[True] * 3), "log has 3 numbers"),
    (Box({"a": 0}, {"b": 1}), r"upper must have the names \['a'\]"),
    (Box([0.2], [0.8], step=1), "No value of the 1st coordinate from 0.2 to 0.8 is a multiple of the step"),
    (Choice([]), "at least one option"),
    (Choice("abc"), "must be a list"),
    (Choice([1, "1"]), "'1' is repeated"),
    (Space({"a": 2}, limits=Limit([1, 0], upper=1)), "must be a dict by block"),
    (Space({"a": 2}, limits=Limit({"b": 1}, upper=1)), "must be a dict by block"),
    (Space({"a": Choice([1, 2])}, limits=Limit({"a": 1}, upper=1)), "only a simplex or a box can be in a limit"),
])
def test_a_malformed_rule_is_refused_with_its_cause(space, cause):
    with pytest.raises(rmpss.InvalidProblem, match=cause):
        rmpss.minimize(lambda x: 1 / 0, space)
