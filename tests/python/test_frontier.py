"""The client's part in `frontier`. test_output_cases.py has the quality of the search."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import rmpss
from mishaps import disturbed, raises
from support import Watched

SPACE, GAINS = rmpss.Simplex(["cash", "bonds", "stocks"]), np.array([1.0, 3.0, 7.0])
TWO = {"minimize": ["risk"], "maximize": ["gain"], "count": 8, "max_evals": 150}


def outputs(w):
    return {"gain": GAINS @ w, "risk": (GAINS * w) @ (GAINS * w), "largest": w.max()}


@pytest.fixture(scope="module")
def front():
    return rmpss.frontier(outputs, SPACE, **TWO)


def test_each_point_comes_with_its_outputs(front):
    frame = front.to_frame()
    assert list(frame) == ["cash", "bonds", "stocks", "gain", "risk", "largest"] and 2 <= len(front) == len(frame) <= 8
    assert frame.iloc[:, 3:].to_dict("records") == [outputs(w) for w in front.points]
    assert (np.diff(front.outputs["risk"]) > 0).all() and (np.diff(front.outputs["gain"]) > 0).all()
    assert front.nfev == len(front.evaluations) <= 150 and f"points: {len(front)}\n outputs: risk from" in repr(front)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(front)).to_frame(), frame)


@pytest.mark.filterwarnings("ignore:The search is asking for one point")
def test_workers_a_vectorized_function_and_bare_names_change_nothing(front, thread_executor):
    settings = {**TWO, "minimize": "risk", "maximize": "gain", "workers": thread_executor, "vectorized": True}
    again = rmpss.frontier(lambda rows: [outputs(w) for w in rows], SPACE, **settings)
    pd.testing.assert_frame_equal(again.to_frame(), front.to_frame())


def test_it_resumes_after_an_exception(front, either_server, has_time_to_hand_in):
    named = {**TWO, "server": either_server.address, "run_id": "mine"}
    with pytest.raises(KeyError) as caught:
        rmpss.frontier(disturbed({30: raises(KeyError)}, outputs), SPACE, **named)
    assert len(caught.value.rmpss_result.evaluations.outputs["gain"]) == 30
    resumed = rmpss.frontier(fun := Watched(outputs), SPACE, **named)
    pd.testing.assert_frame_equal(resumed.to_frame(), front.to_frame())
    assert len(fun.values) == front.nfev - 30 + 1


def test_blocks_and_outputs_that_are_all_maximised():
    def fun(x):
        return {"a": x["mix"][0] - x["heat"][0], "b": x["mix"][1] - x["heat"][0]}

    front = rmpss.frontier(fun, {"mix": 2, "heat": rmpss.Box([0], [1])}, maximize=["a", "b"], count=5, max_evals=60)
    assert front.to_frame()[["a", "b"]].to_dict("records") == [fun(x) for x in front.points] != []


def test_bounds_that_nothing_meets_leave_no_points():
    front = rmpss.frontier(outputs, SPACE, subject_to={"largest": (None, 0.1)}, **TWO | {"max_evals": 20})
    assert (front.status, front.success, front.points.shape) == ("infeasible", False, (0, 3))
    assert front.to_frame().empty and len(front.outputs["risk"]) == 0 and "outputs: none" in repr(front)
    assert front.plot(Figure().subplots()).get_title() == "No point on the frontier"


def test_the_plot_has_the_points_over_the_evaluations(front):
    axes = front.plot(Figure().subplots())
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("risk (lower is better)", "gain (higher is better)")
    points, tried = (dots.get_offsets() for dots in axes.collections)
    assert points.tolist() == front.to_frame()[["risk", "gain"]].to_numpy().tolist() and len(tried) == front.nfev


def test_a_third_output_is_drawn_as_colour():
    front = rmpss.frontier(outputs, SPACE, **TWO | {"minimize": ["risk", "largest"], "max_evals": 60})
    dots = front.plot(Figure().subplots()).collections[0]
    assert dots.get_array().tolist() == front.outputs["gain"].tolist()
    assert dots.colorbar.ax.get_ylabel() == "gain (higher is better)"


@pytest.mark.parametrize("settings, words", [
    ({"minimize": 3}, "minimize must be a list of the names of outputs, not 3"),
    ({"maximize": [0]}, "An item of maximize must be the name of an output"),
    ({"count": 2.5}, "count must be a whole number"),
    ({"count": 0}, "count"),
    ({"minimize": []}, "two or three"),
    ({"minimize": [], "maximize": []}, "two or three"),
])
def test_a_bad_request_is_refused_before_any_evaluation(settings, words):
    with pytest.raises(rmpss.InvalidProblem, match=words):
        rmpss.frontier(lambda w: pytest.fail("evaluated"), SPACE, **TWO | settings)
