"""`rmpss.Solver`, for a caller who owns the loop."""

import numpy as np
import pytest

import rmpss
from support import FINE, Watched, bowl


@pytest.mark.parametrize("backwards", [False, True], ids=["whole", "one by one, backwards"])
def test_it_gives_the_points_and_result_of_maximize(method, backwards):
    fun, asked = Watched(lambda w: -bowl(w)), []
    expected = rmpss.maximize(fun, 4, method=method, max_evals=80, seed=3)
    with rmpss.Solver(4, maximize=True, method=method, max_evals=80, seed=3) as solver:
        while points := solver.ask():
            asked += points
            if backwards:
                for index in reversed(range(len(points))):
                    solver.tell(-bowl(points[index]), index)
            else:
                solver.tell([-bowl(x) for x in points])
    assert np.array_equal(asked, fun.points)
    assert repr(solver.result) == repr(expected) and solver.ask() == []


def test_a_batch_of_many_chunks_is_asked_whole():
    with rmpss.Solver(600, method="rmpss", options=FINE) as solver:
        points = solver.ask()
        solver.tell(np.array(points)[:, -1])
    assert solver.result.nfev == len(points) == 1201


def test_the_result_counts_a_value_as_soon_as_it_is_told():
    solver = rmpss.Solver({"p": 3, "q": 2}, method="rmpss")
    points = solver.ask()
    solver.tell([5.0, 4.0], 2)
    assert (solver.result.status, solver.result.nfev, solver.result.fun) == ("running", 2, 4.0)
    assert solver.result.x["p"].tolist() == points[3]["p"].tolist() == solver.ask()[3]["p"].tolist()
    assert (solver.stop().status, solver.result.nfev, solver.result.fun) == ("stopped", 2, 4.0)


@pytest.mark.parametrize("values, first_index, kind, words", [
    ([1.0], None, ValueError, "Got 1 values for 9 points"),
    ([1.0, 1.0], 8, ValueError, "do not fit in a batch of 9"),
    ([1.0], -1, ValueError, "do not fit"),
    ([1.0, 1.0], 3, ValueError, "index 4 already has a value"),
    ([None], 0, TypeError, "NaN for a failed point"),
])
def test_a_refused_tell_changes_nothing(values, first_index, kind, words):
    with rmpss.Solver(4, method="rmpss") as solver:
        solver.ask()
        solver.tell([2.0], 4)
        with pytest.raises(kind, match=words):
            solver.tell(values, first_index)
        solver.tell([3.0] * 4, 0)
    assert (solver.result.nfev, solver.result.fun) == (5, 2.0)


def test_asking_for_a_count_points_to_batch_size_and_spoils_nothing():
    with rmpss.Solver(4, batch_size=3) as solver:
        with pytest.raises(TypeError, match="batch_size=10"):
            solver.ask(10)
        assert len(solver.ask()) == 3


def test_telling_out_of_turn():
    with rmpss.Solver(4) as solver, pytest.raises(RuntimeError, match="Call ask first"):
        solver.tell([1.0])
    with pytest.raises(RuntimeError, match="has ended"):
        solver.tell([1.0])


def test_an_exception_in_the_block_carries_the_result():
    with pytest.raises(KeyError) as caught, rmpss.Solver(4, method="rmpss") as solver:
        solver.tell([bowl(solver.ask()[0])], 0)
        raise KeyError
    assert caught.value.rmpss_result is solver.result and solver.result.nfev == 1


def test_a_lost_server_loses_no_value(server, monkeypatch):
    monkeypatch.setenv("RMPSS_RECONNECT_SECONDS", "0")
    solver = rmpss.Solver(4, method="rmpss", server=server.address)
    values = [bowl(x) for x in solver.ask()]
    server.process.kill()
    server.process.wait()
    solver.tell(values)
    with pytest.raises(rmpss.ServerError, match="broke off"):
        solver.ask()
    assert (solver.result.nfev, solver.result.fun) == (len(values), min(values))
