"""`result.evaluations`: every point of the run with its value, however the run ends."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest

import rmpss
from mishaps import BUDGET, break_off, disturbed, raises
from support import FINE, Watched, bowl, flat


def rows(evaluations):
    return [[*flat(point), value] for point, value in zip(evaluations.points, evaluations.values, strict=True)]


def seen(fun):
    return [[*point, value] for point, value in zip(fun.points, fun.values)]


def calm_rows(**settings):
    return rows(rmpss.minimize(bowl, 4, max_evals=BUDGET, **settings).evaluations)


def test_they_are_what_the_function_saw_even_if_it_wrote_to_its_points(method):
    fun = Watched(lambda w: (math.nan if w[0] > 0.3 else bowl(w), w.fill(7))[0])
    result = rmpss.minimize(fun, 4, method=method, max_evals=90)
    np.testing.assert_array_equal(rows(result.evaluations), seen(fun))
    assert len(result.evaluations) == result.nfev == 90 and np.isnan(result.evaluations.values).any()
    assert [result.evaluations.values[step.nfev - 1] for step in result.history] == [s.fun for s in result.history]
    assert dict(result.evaluations.outputs) == {}


def test_workers_change_no_row(thread_executor):
    assert calm_rows(workers=thread_executor) == calm_rows()


def test_a_callback_sees_them_grow_and_what_it_saw_stays():
    fun, results = Watched(), []
    rmpss.minimize(fun, 4, method="rmpss", max_evals=40, callback=results.append)
    assert len(results) > 3 and all(rows(result.evaluations) == seen(fun)[:result.nfev] for result in results)


def test_values_told_out_of_order_are_in_the_order_of_their_points():
    with rmpss.Solver(4, method="rmpss") as solver:
        points = solver.ask()
        solver.tell([5.0, 6.0], 5)
        solver.tell(1.0, 1)
        so_far = solver.result
    expected = [[*points[index], index] for index in (1, 5, 6)]
    assert rows(so_far.evaluations) == rows(solver.result.evaluations) == expected


def test_they_survive_an_exception():
    fun = disturbed({23: raises(KeyboardInterrupt)})
    with pytest.raises(KeyboardInterrupt) as caught:
        rmpss.minimize(fun, 4)
    assert rows(caught.value.rmpss_result.evaluations) == seen(fun) and len(fun.values) == 23


def test_they_survive_a_server_that_is_lost_for_good(server, monkeypatch):
    monkeypatch.setenv("RMPSS_RECONNECT_SECONDS", "0")
    fun = disturbed({23: server.kill})
    with pytest.raises(rmpss.ServerError) as caught:
        rmpss.minimize(fun, 4, server=server.address)
    assert rows(caught.value.rmpss_result.evaluations) == seen(fun) and len(fun.values) > 23


def test_a_resumed_run_has_the_stored_ones_once_and_not_the_check(server, has_time_to_hand_in):
    named = {"server": server.address, "run_id": "mine", "max_evals": BUDGET, "method": "rmpss"}
    break_off(13, **named)
    resumed = rmpss.minimize(disturbed({9: server.restart}), 4, **named)
    finished = rmpss.minimize(bowl, 4, **named)
    assert rows(resumed.evaluations) == rows(finished.evaluations) == calm_rows(method="rmpss")


def test_a_wide_run_keeps_as_many_as_hold_two_million_numbers():
    weights = np.linspace(0, 1, 2048)
    result = rmpss.minimize(lambda x: x @ weights, 2048, method="rmpss", options=FINE, vectorized=True, max_evals=5000)
    kept = result.evaluations
    assert (result.nfev, len(kept), kept.points.shape) == (5000, 1024, (1024, 2048))
    np.testing.assert_allclose(kept.points @ weights, kept.values)


@pytest.mark.parametrize("space, names", [
    (2, ["w1", "w2"]),
    (rmpss.Simplex(["tv", 7]), ["tv", 7]),
    (rmpss.Box(0, pd.Series({"heat": 80, "time": 5})), ["heat", "time"]),
    ({"mix": rmpss.Simplex(["tv", "web"]), "rest": 1}, ["mix.tv", "mix.web", "rest.w1"]),
])
def test_the_frame_has_a_column_for_each_weight(space, names):
    fun = Watched(lambda x: flat(x)[0])
    frame = rmpss.minimize(fun, space, max_evals=5).evaluations.to_frame()
    assert list(frame) == [*names, "value"] and frame.to_numpy().tolist() == seen(fun)


def test_a_weight_called_value_keeps_its_column():
    frame = rmpss.minimize(sum, rmpss.Simplex(["value", "growth"]), max_evals=1).evaluations.to_frame()
    assert frame.to_dict("records") == [{"value": 0.5, "growth": 0.5, "value_": 1}]


def test_they_are_pickled_with_the_result():
    result = rmpss.minimize(lambda x: x["p"][0], {"p": 30, "q": 2}, method="rmpss", max_evals=200)
    twin = pickle.loads(pickle.dumps(result)).evaluations
    pd.testing.assert_frame_equal(twin.to_frame(), result.evaluations.to_frame())
    assert repr(twin) == "<200 evaluations of 32 weights>" and twin.points[7]["q"].shape == (2,)
