"""Code written for SLSQP, with only its method changed."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeResult, minimize
from scipy.sparse import csr_matrix

import rmpss
from scipy_suite import constrained, slsqp
from support import CENTRE, Watched, bowl

START, UNIT, POSITIVE = np.full(4, 0.25), [(0, 1)] * 4, [(0, None)] * 4
SUM = {"type": "eq", "fun": lambda w: w.sum() - 1}
HALVES = np.array([[1, 1, 0, 0], [0, 0, 1, 1]])


def solve(fun=bowl, start=START, **settings):
    return minimize(fun, start, method=rmpss.scipy_method, **{"bounds": UNIT, "constraints": SUM, **settings})


@pytest.mark.filterwarnings("ignore:Equality and inequality constraints")
@pytest.mark.parametrize("bounds, constraints", [
    (UNIT, SUM),
    (POSITIVE, ({"type": "eq", "fun": lambda w, total: total - sum(w), "args": (1,), "jac": lambda *_: -np.ones(4)},)),
    (Bounds(0.15, 0.3), LinearConstraint(np.ones(4), 1, 1)),
    (Bounds(-1, 1), LinearConstraint(csr_matrix([[1, 1, 1, 1], [1, 0, 0, -1]]), [1, -0.1], [1, np.inf])),
    (UNIT, NonlinearConstraint(np.sum, 1, 1)),
    (None, [SUM, {"type": "ineq", "fun": lambda w: w - 0.15}]),
    ([(0.25, 0.25)] + UNIT[1:], [SUM, {"type": "ineq", "fun": lambda w: 0.55 - w[2:].sum()}]),
    (UNIT, {"type": "eq", "fun": lambda w: w @ [0.7, 1.1, 0.3, 1.9] - 1}),
    (UNIT, {"type": "ineq", "fun": lambda w: 1 - w @ [0.1, 0.1, 1.9, 1.9]}),
    (UNIT, LinearConstraint([0.1, 0.2, 0.3, 3.4], 0.9, 1)),
    (UNIT, {"type": "ineq", "fun": lambda w: w @ [3, 1, 0.5, 0.5] - 1.1}),
    (POSITIVE, {"type": "eq", "fun": lambda w: HALVES @ w - 0.5}),
    (UNIT, {"type": "eq", "fun": lambda w: w[0] - w[3]}),
    ([(0.2, 0.3)] * 4, ()),
    (None, ()),
    (None, {"type": "eq", "fun": lambda w: w @ [1, 2, 3, 4] - 2.5}),
    (POSITIVE, {"type": "eq", "fun": lambda w: w[0] - w[3]}),
    (Bounds(-1e30, 1e30), LinearConstraint([2, -1, 0, 0], 0.2, np.inf)),
])
def test_it_agrees_with_slsqp(bounds, constraints):
    settings = {"bounds": bounds, "constraints": constraints, "options": {"ftol": 1e-14, "maxiter": 1000}}
    ours, theirs = solve(**settings), minimize(bowl, START, method="SLSQP", **settings)
    assert isinstance(ours, OptimizeResult) and (ours.success, ours.status, theirs.success) == (True, 0, True)
    assert ours.x == pytest.approx(theirs.x, abs=1e-5)


@pytest.mark.parametrize("total, least", [(1, 0), (1, 0.07), (5e6, 1e5), (1e-6, 0)])
def test_probing_finds_the_very_space_that_was_meant(total, least):
    probed, direct = Watched(lambda w: bowl(w / total)), Watched(lambda w: bowl(w / total))
    constraint = {"type": "eq", "fun": lambda w: w.sum() - total}
    solve(probed, total * START, bounds=[(least, None)] * 4, constraints=constraint, options={"max_evals": 60})
    rmpss.minimize(direct, rmpss.Simplex(4, total=total, lower=least), total * START, max_evals=60)
    assert np.array_equal(probed.points, direct.points)


@pytest.mark.parametrize("settings, words", [
    ({"constraints": {"type": "equal", "fun": np.sum}}, "'eq' or 'ineq'"),
    ({"constraints": NonlinearConstraint(np.square, [0, 0], 1)}, "one for each of 4 rows"),
    ({"constraints": NonlinearConstraint(lambda w: np.full(100, w @ w), 0, 1)}, "100 nonlinear rows"),
    ({"constraints": LinearConstraint([1, 1], 1, 1)}, "has 2 columns"),
    ({"constraints": [SUM, LinearConstraint(HALVES, 0.6, 1)]}, r"No point can meet.*constraints\[1\]\[0\]"),
    ({"constraints": LinearConstraint([1, -1, 0, 0], 2, 3)}, "No point can meet"),
    ({"constraints": LinearConstraint([[1, -1, 0, 0]] * 2, [2, 0], [3, 1]), "bounds": None}, "No point can meet"),
    ({"bounds": UNIT[:3]}, "pair for each of the 4"),
    ({"options": {"xtol": 1e-3}}, "cannot honour the option 'xtol'"),
])
def test_what_cannot_be_honoured_is_refused_before_any_evaluation(settings, words):
    with pytest.raises(rmpss.InvalidProblem, match=words):
        solve(lambda w: pytest.fail("evaluated"), **settings)


@pytest.mark.parametrize("constraints, names", [
    ([SUM, {"type": "ineq", "fun": lambda w, cap: cap - w @ w, "args": (0.27,)}], ["constraints[1]"]),
    ([SUM, {"type": "eq", "fun": lambda w: w @ w - 0.27}], ["constraints[1]"]),
    ([SUM, {"type": "ineq", "fun": lambda w: 0.35 - w.max()}], ["constraints[1]"]),
    ([SUM, {"type": "ineq", "fun": lambda w: math.log(w[0] + w[1:].sum() / 10) + 1.3}], ["constraints[1]"]),
    ([SUM, NonlinearConstraint(lambda w: w[2:] ** 2, [0.1, 0], 0.14)], ["constraints[1][0]", "constraints[1][1]"]),
    (NonlinearConstraint(lambda w: [w.sum(), w @ w], [1, 0], [1, 0.27]), ["constraints[0][1]"]),
], ids=["cap", "equality", "kink", "undefined at a probe", "vector", "vector with the total"])
@pytest.mark.filterwarnings("ignore:Equality and inequality constraints")
def test_nonlinear_rows_become_outputs_and_linear_ones_always_hold(constraints, names):
    fun = Watched()
    ours = solve(fun, constraints=constraints)
    theirs = minimize(bowl, CENTRE, method="SLSQP", bounds=UNIT, constraints=constraints, options={"ftol": 1e-14})
    assert list(ours.rmpss_result.outputs) == ["fun", *names] and np.abs(np.sum(fun.points, axis=1) - 1).max() < 1e-12
    assert (ours.success, ours.status, theirs.success) == (True, 0, True) and ours.nit > 0
    assert ours.x == pytest.approx(theirs.x, abs=1e-4)


def test_a_nonlinear_constraint_that_cannot_be_met_is_named():
    result = solve(constraints=[SUM, {"type": "ineq", "fun": lambda w: 0.2 - w @ w}], options={"workers": 2})
    assert (result.success, result.status) == (False, 4) and "constraints[1]" in result.message


def test_a_bend_that_probing_missed_stops_the_run_before_the_objective_sees_it():
    fun = Watched()
    hidden = {"type": "eq", "fun": lambda w: w.sum() - 1 + (np.abs(w - CENTRE).max() < 0.01)}
    with pytest.raises(rmpss.InvalidProblem, match="not linear") as caught:
        solve(fun, constraints=hidden)
    assert np.abs(fun.points - CENTRE).max(axis=1).min() >= 0.01 and caught.value.rmpss_result.nfev == len(fun.points)


def test_args_a_gradient_and_workers():
    result = solve(lambda w, c: ((w - c) @ (w - c), 2 * (w - c)), args=(CENTRE,), jac=True, options={"workers": 2})
    assert result.x == pytest.approx(CENTRE, abs=1e-5) and result.nfev == result.rmpss_result.nfev


def slope(w):
    return 2 * (w - CENTRE)


def test_a_gradient_that_comes_with_the_value_is_kept_and_not_asked_for_again():
    fun = Watched(lambda w: (bowl(w), slope(w)))
    with ThreadPoolExecutor(2) as threads:
        result = solve(fun, jac=True, bounds=[(0.2, None)] * 4, options={"workers": threads})
    assert result.jac.tolist() == slope(result.x).tolist() and (len(fun.points), fun.repeats) == (result.nfev, 0)


@pytest.mark.parametrize("jac", [None, slope])
def test_the_result_has_the_gradient_at_no_cost_in_evaluations(jac):
    fun = Watched()
    result = solve(fun, np.ones(4), jac=jac, bounds=[(0.25, None)] * 4, constraints=())
    assert result.jac == pytest.approx([0.3, 0.1, 0, 0], abs=1e-5) and len(fun.points) == result.nfev


def test_workers_as_scipy_spells_them():
    sizes = []

    def sent_away(fun, points):
        sizes.append(len(points))
        return map(pickle.loads(pickle.dumps(fun)), points)

    cap = NonlinearConstraint(np.linalg.norm, 0, 0.52)
    results = [solve(constraints=cap, options={"workers": each, "max_evals": 60}) for each in (1, -1, sent_away)]
    assert len({result.x.tobytes() for result in results}) == 1 and sum(sizes) == 60 and max(sizes) > 1


@pytest.mark.filterwarnings("ignore::rmpss.StartWarning")
def test_scipys_own_tests_and_problems():
    faults = dict(slsqp.outcomes())
    assert {name for name, fault in faults.items() if fault} == slsqp.CANNOT_PASS and len(faults) >= 25
    assert [name for name, miss, found in constrained.misses() if miss > constrained.TOLERANCE] == []


def test_maxiter_counts_the_calls_of_the_callback():
    seen = []
    result = solve(callback=seen.append, options={"maxiter": 2, "method": "rmpss"})
    assert (result.success, result.status, result.nit, len(seen)) == (False, 9, 2, 2)
    assert seen[-1].tolist() == result.x.tolist()


def test_the_newer_kind_of_callback_can_stop_the_run():
    def callback(intermediate_result):
        if intermediate_result.fun < 0.01:
            raise StopIteration

    result = solve(callback=callback)
    assert (result.success, result.status) == (False, 99) and result.fun < 0.01


def test_a_moved_start_is_reported_against_the_callers_line():
    with pytest.warns(rmpss.StartWarning) as caught:
        solve(start=np.ones(4), options={"max_evals": 1})
    assert caught[0].filename == __file__
