"""The client's part in a run with several outputs. test_output_cases.py has the quality of the search."""

import math
import pickle
from collections import namedtuple

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import rmpss
from mishaps import disturbed, raises
from support import Watched, bowl, summary
from test_scarce import relay

CAPPED = {"objective": "loss", "subject_to": {"last": (None, 0.3)}}
SHORT = {**CAPPED, "max_evals": 24, "batch_size": 4}
Outputs = namedtuple("Outputs", "loss last first")


def outputs(w):
    """The cap on "last" rules out the lowest loss."""
    return {"loss": bowl(w), "last": w[3], "first": w[0]}


def everything(result):
    return summary(result), result.outputs, result.evaluations.to_frame().to_dict("list")


@pytest.fixture(scope="module")
def usual():
    return rmpss.minimize(outputs, 4, **SHORT)


def test_the_answer_is_the_best_evaluation_within_the_bounds():
    fun = Watched(outputs)
    result = rmpss.minimize(fun, 4, [0.1, 0.2, 0.3, 0.4], **SHORT)
    best = min((row for row in fun.values if row["last"] <= 0.3), key=lambda row: row["loss"])
    assert result.outputs == best == outputs(result.x) and result.fun == best["loss"] > fun.values[0]["loss"]
    frame = result.evaluations.to_frame()
    assert list(frame) == ["w1", "w2", "w3", "w4", "loss", "last", "first"]
    assert frame.iloc[:, 4:].to_dict("records") == fun.values and (frame["loss"] == result.evaluations.values).all()
    assert f"outputs: {{'loss': {result.fun:.6g}, 'last': " in repr(result)
    assert everything(pickle.loads(pickle.dumps(result))) == everything(result)


def test_maximize_mirrors_minimize(usual):
    result = rmpss.maximize(lambda w: outputs(w) | {"loss": -bowl(w)}, 4, **SHORT)
    assert result.x.tolist() == usual.x.tolist() and result.outputs == usual.outputs | {"loss": -usual.fun}


def test_bounds_that_nothing_meets():
    result = rmpss.minimize(outputs, 4, objective="loss", subject_to={"last": (2, math.inf)}, max_evals=20)
    assert (result.status, result.success, result.history) == ("infeasible", False, []) and "last" in result.message
    assert result.outputs == outputs(result.x) and result.x[3] == result.evaluations.outputs["last"].max()


@pytest.mark.parametrize("form", [pd.Series, lambda row: Outputs(**row), lambda row: {k: [v] for k, v in row.items()}])
def test_any_kind_of_mapping_will_do(usual, form):
    assert everything(rmpss.minimize(lambda w: form(outputs(w)), 4, **SHORT)) == everything(usual)


@pytest.mark.parametrize("form", [list, pd.DataFrame, lambda rows: pd.DataFrame(rows).to_dict("list")])
def test_vectorized_and_told_outputs_give_the_same_run(usual, form):
    result = rmpss.minimize(lambda rows: form([outputs(w) for w in rows]), 4, vectorized=True, **SHORT)
    with rmpss.Solver(4, **SHORT) as solver:
        while points := solver.ask():
            solver.tell(form([outputs(w) for w in points[1:]]), 1)
            solver.tell(outputs(points[0]), 0)
    assert everything(result) == everything(solver.result) == everything(usual)


def test_workers_give_the_same_run(workers):
    def fun(w):
        return {"loss": w @ w, "last": 0.6 - w[3]}

    assert everything(rmpss.minimize(fun, 4, workers=workers, **SHORT)) == everything(rmpss.minimize(fun, 4, **SHORT))


@pytest.mark.parametrize("failure", [math.nan, None, pd.NA, -math.inf, {"loss": -1, "last": math.nan}])
def test_a_failed_point_is_never_the_answer(failure):
    fun, seen = Watched(lambda w: failure if len(fun.values) % 3 == 0 else outputs(w)), []
    result = rmpss.minimize(fun, 4, callback=seen.append, target=-0.5, **SHORT)
    assert result.nfev == 24 and result.outputs == outputs(result.x) and not any(now.fun < 0 for now in seen)
    assert np.isnan(result.evaluations.outputs["last"]).tolist() == [True, False, False] * 8


def test_a_run_in_which_every_point_failed():
    result = rmpss.minimize(lambda w: math.nan, 4, **SHORT)
    assert result.status == "no_finite_value" and list(result.evaluations.to_frame())[4:] == ["loss", "last"]


def test_an_output_that_nothing_names_may_come_and_go():
    result = rmpss.minimize(lambda w: outputs(w) | ({"extra": 1} if w[0] > 0.25 else {}), 4, **SHORT)
    kept = result.evaluations
    assert (np.isnan(kept.outputs["extra"]) == (kept.points[:, 0] <= 0.25)).all()


@pytest.mark.parametrize("bad, kind, words", [
    ({"loss": 1, "lsat": 0}, ValueError, "The output 'last' is missing. The names returned are 'loss', 'lsat'."),
    ({}, ValueError, "The output 'loss' is missing. No names were returned."),
    ({"loss": 1, "last": "0.2"}, TypeError, "'last' must be one real number, not '0.2'. The names returned are 'loss'"),
    ({"loss": 1, "last": 0, "path": np.ones(3)}, TypeError, "'path' must be one real number, not an array of shape"),
    ({"loss": 1, "last": 0, 3: 0}, TypeError, "name must be text, not 3"),
    (0.5, TypeError, "must be a dict of numbers that has 'loss', 'last', not 0.5"),
    ((0.5, 0.1), TypeError, "must be a dict of numbers that has 'loss', 'last', not (0.5, 0.1)"),
])
def test_a_bad_return_is_named_and_loses_no_evaluation(bad, kind, words):
    fun = Watched(lambda w: bad if len(fun.values) == 6 else outputs(w))
    with pytest.raises(kind) as caught:
        rmpss.minimize(fun, 4, **SHORT)
    so_far = caught.value.rmpss_result
    assert words in str(caught.value) and so_far.outputs == outputs(so_far.x) and len(fun.values) == 7
    assert so_far.evaluations.to_frame().iloc[:, 4:].to_dict("records") == fun.values[:6]


@pytest.mark.parametrize("fun, words", [
    (lambda rows: {"loss": rows[:, 0], "last": 0.1}, "'loss' has 4, 'last' has 1"),
    (lambda rows: {"loss": rows[:, 0], "last": rows}, "'last' must be one real number per point"),
    (lambda rows: pd.DataFrame({"loss": rows[:, 0]}), "'last' is missing"),
    (lambda rows: [outputs(rows[0])], "got 4 rows and returned outputs for 1"),
])
def test_a_bad_vectorized_return(fun, words):
    with pytest.raises((TypeError, ValueError), match=words):
        rmpss.minimize(fun, 4, vectorized=True, **SHORT)


def test_outputs_without_an_objective_get_advice():
    with pytest.raises(TypeError, match="`objective`"):
        rmpss.minimize(lambda rows: {"loss": rows[:, 0]}, 4, vectorized=True)
    with rmpss.Solver(4) as solver, pytest.raises(TypeError, match="`objective`"):
        solver.tell([outputs(w) for w in solver.ask()])
    with pytest.raises(rmpss.InvalidProblem, match="`objective` must name one. It has 'loss', 'last', 'first'"):
        rmpss.suggest(4, (np.eye(4), [outputs(w) for w in np.eye(4)]))


@pytest.mark.parametrize("settings, words", [
    ({"objective": 1}, "objective must be the name of an output, not 1"),
    ({"subject_to": [("last", 0, 1)]}, "subject_to must be a dict"),
    ({"subject_to": {"last": 0.3}}, r"subject_to\['last'\] must be a pair \(lower, upper\), not 0.3"),
    ({"subject_to": {"last": ("low", 1)}}, "must be a number, not 'low'"),
    ({"subject_to": {"last": (1, 0)}}, "last"),
    ({"objective": None}, "objective"),
    ({"method": "rmpss"}, "objective|subject_to"),
    ({"earlier": (np.eye(4), np.ones(4))}, "last"),
])
def test_a_bad_problem_is_refused_before_any_evaluation(settings, words):
    with pytest.raises(rmpss.InvalidProblem, match=words):
        rmpss.minimize(lambda w: pytest.fail("evaluated"), 4, **CAPPED | settings)


def test_a_refused_tell_changes_nothing_and_values_that_the_server_has_not_ranked_count():
    with rmpss.Solver(4, **SHORT) as solver:
        solver.tell([{"loss": 0, "last": 0.5 + k} for k in range(len(solver.ask()))])
        points = solver.ask()
        assert solver.result.outputs == {"loss": 0, "last": 0.5} and "No point so far" in solver.result.message
        with pytest.raises(ValueError, match="'last' is missing"):
            solver.tell([{"loss": -9, "last": 0}, {"loss": 1}], 0)
        solver.tell([{"loss": -1, "last": 0.31}, {"loss": 7, "last": 0.3}, {"loss": 8, "last": 0}], 0)
        so_far = solver.result
        assert (so_far.fun, so_far.outputs, so_far.nfev) == (7, {"loss": 7, "last": 0.3}, 7)
        assert so_far.x.tolist() == points[1].tolist() and "No point so far" not in so_far.message
    assert summary(solver.result)[:3] == summary(so_far)[:3] and summary(solver.result)[5] == summary(so_far)[5]


def test_only_a_point_within_the_bounds_reaches_the_target():
    fun = Watched(lambda w: {"loss": 0, "last": float(len(fun.values) < 5)})
    result = rmpss.minimize(fun, 4, target=0, **SHORT)
    assert (result.status, result.nfev, len(fun.values)) == ("target", 6, 6)


def test_a_run_outlives_its_server(usual, server, has_time_to_hand_in):
    fun = disturbed({6: server.restart}, outputs)
    assert everything(rmpss.minimize(fun, 4, server=server.address, **SHORT)) == everything(usual)
    assert len(fun.values) == 24


@pytest.mark.filterwarnings("error::rmpss.ResumeWarning")
def test_a_resumed_run_has_the_stored_outputs(usual, either_server, has_time_to_hand_in):
    named = {**SHORT, "server": either_server.address, "run_id": "mine"}
    with pytest.raises(KeyError):
        rmpss.minimize(disturbed({10: raises(KeyError)}, outputs), 4, **named)
    resumed = rmpss.minimize(fun := Watched(outputs), 4, **named)
    finished = rmpss.minimize(fun, 4, **named)
    assert everything(resumed) == everything(finished) == everything(usual) and len(fun.values) == 14


def test_an_older_server_is_left_before_any_evaluation():
    def strip(first):
        for name in CAPPED:
            first.problem.ClearField(name)

    with relay(strip) as (address, _), pytest.raises(rmpss.ServerError, match="`objective` or `subject_to`"):
        rmpss.minimize(lambda w: pytest.fail("evaluated"), 4, server=address, **CAPPED)


@pytest.mark.parametrize("form", [
    lambda kept: kept.to_frame().iloc[:, ::-1].assign(note="fine"),
    lambda kept: (kept.points, [outputs(w) for w in kept.points]),
    lambda kept: (kept.points, kept.outputs),
    lambda kept: (kept.to_frame(), pd.DataFrame(kept.outputs)),
])
def test_every_form_of_earlier_gives_the_same_run(usual, form):
    kept, settings = usual.evaluations, {**CAPPED, "max_evals": 2}
    expected = rmpss.minimize(outputs, 4, earlier=kept, **settings)
    assert everything(rmpss.minimize(outputs, 4, earlier=form(kept), **settings)) == everything(expected)
    assert expected.fun <= usual.fun and expected.outputs["last"] <= 0.3


def test_an_output_may_have_the_name_of_a_weight():
    space = rmpss.Simplex(["first", "b", "c", "last"])
    first = rmpss.minimize(lambda w: outputs(w) | {"last": w[3] / 2}, space, **SHORT)
    assert list(first.evaluations.to_frame())[4:] == ["loss", "last_", "first_"]
    again = rmpss.minimize(lambda w: math.nan, space, earlier=first.evaluations, **CAPPED, max_evals=1)
    assert again.x.tolist() == first.x.tolist() and again.outputs["last"] == first.x[3] / 2


def test_suggestions_come_with_the_outputs_expected(usual):
    plan = rmpss.suggest(4, usual.evaluations, 3, noise=False, **CAPPED)
    assert plan.x.tolist() == usual.x.tolist() and plan.outputs == {"loss": usual.fun, "last": usual.x[3]}
    frame = plan.to_frame()
    assert list(frame)[4:] == ["expected", "expected_error", "expected_last"] and "outputs: {" in repr(plan)
    assert frame["expected_last"].to_numpy() == pytest.approx(plan.points[:, 3], abs=0.05)


def test_without_bounds_suggest_takes_the_objective_for_a_column(usual):
    plan = rmpss.suggest(4, usual.evaluations, 0, noise=False, objective="first", subject_to={})
    assert plan.fun == usual.evaluations.outputs["first"].min() and plan.outputs == {}


def test_plots_model_the_objective(usual):
    second = rmpss.minimize(outputs, 4, earlier=usual.evaluations, **CAPPED, max_evals=3)
    plan = rmpss.suggest(4, usual.evaluations.to_frame(), **CAPPED)
    for answer, more in ((usual, []), (plan, []), (second, second.evaluations.values)):
        measured = answer.plot_predicted(Figure().subplots()).collections[0].get_offsets()[:, 0]
        assert measured.tolist() == [*usual.evaluations.values, *more]
    assert second.plot_ternary(axes=Figure().subplots()).collections
    assert "outside the bounds" in usual.plot(Figure().subplots(1, 2))[0].get_legend_handles_labels()[1]
