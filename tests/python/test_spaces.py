"""Each kind of space, with each method, on problems whose answers are known."""

import numpy as np
import pandas as pd
import pytest

import rmpss
from rmpss import Box, Hull, Limit, Simplex
from support import FINE, Watched, flat

TRIANGLE = [[0, 0], [2, 0], [0, 3]]


def nearest(space, goal, method, x0=None):
    fun = Watched(lambda x: float(np.sum((flat(x) - goal) ** 2)))
    result = rmpss.minimize(fun, space, x0, method=method, options=FINE if method == "rmpss" else {})
    assert result.success and fun.repeats == 0
    return result


@pytest.mark.parametrize("space, goal, answer", [
    (Simplex(3, at_most=True), [0.1, 0.2, -1], [0.1, 0.2, 0]),
    (Simplex(3, at_most=True), [1, 1, 0], [0.5, 0.5, 0]),
    (Simplex(2, total=10, prices=[1, 2]), [0, 0], [2, 4]),
    (Simplex(3, total=0, lower=-1, upper=1), [3, 0.5, 0], [1, -0.25, -0.75]),
    (Simplex(3, total=-3, lower=-2), [0, 0, 0], [-1, -1, -1]),
    (Simplex(3, lower=None, upper=1), [5, 5, 0], [1, 1, -1]),
    (Simplex(2, lower=None, limits=[Limit([1, -1], lower=-7, upper=7)]), [9, -9], [4, -3]),
    (Simplex(2, lower=-1e20, limits=[Limit([1, -1], lower=-7, upper=7)]), [1, 0], [1, 0]),
    (Simplex(3, lower=[0, 0.2, 0], upper=[1e20, 0.2, None]), [0.5, 0.5, 0.1], [0.6, 0.2, 0.2]),
    (Simplex(3, limits=[Limit([1, -1, 0], lower=0, upper=0)]), [1, 0, 0], [0.5, 0.5, 0]),
    (Box([-1, 0, 5], [1, 10, 5]), [0.3, 12, 0], [0.3, 10, 5]),
    (Box(0, [1, 2]), [0.3, 12], [0.3, 2]),
    (Hull(TRIANGLE), [0.5, 1], [0.5, 1]),
    (Hull(TRIANGLE + [[0.5, 0.5], [2, 0]]), [4, 3.5], [1, 1.5]),
    ({"p": 2, "q": Simplex(2, total=2), "r": Box([0], [1])}, [1, 0, 0, 0, 0.7], [1, 0, 1, 1, 0.7]),
])
def test_the_nearest_point_is_found(method, space, goal, answer):
    assert flat(nearest(space, goal, method).x) == pytest.approx(answer, abs=2e-5)


def test_a_corner_where_every_weight_is_at_a_bound_is_left(method):
    result = nearest(Simplex(8, upper=0.25), [1, 1, 1, 0, 0, 0, 0, 0.1], method, [0.25] * 4 + [0] * 4)
    assert result.x == pytest.approx([0.25, 0.25, 0.25, 0.03, 0.03, 0.03, 0.03, 0.13], abs=2e-5)


@pytest.mark.parametrize("space, point", [
    (1, [1]),
    (Simplex(1, total=6, prices=3), [2]),
    (Simplex(3, total=0), [0, 0, 0]),
    (Simplex(10, lower=0.1), [0.1] * 10),
    (Simplex(3, upper=1 / 3), [1 / 3] * 3),
    (Simplex(2, limits=[Limit([1, 0], lower=0.25), Limit([0, 1], lower=0.75)]), [0.25, 0.75]),
    (Box([2, 3], [2, 3]), [2, 3]),
    (Hull([[1, 2], [1, 2]]), [1, 2]),
])
def test_a_single_point_is_evaluated_once(method, space, point):
    result = rmpss.minimize(np.sum, space, method=method, max_evals=50)
    assert (result.status, result.success, result.nfev) == ("exhausted", True, 1)
    assert result.x == pytest.approx(point, abs=1e-15)


def first_point(space, x0):
    return flat(rmpss.minimize(lambda x: 0, space, x0, max_evals=1).x).tolist()


@pytest.mark.parametrize("space, x0", [
    (Simplex(3, total=7, prices=[3, 1, 1], lower=-0.3), [0.1, 2.9, 3.8]),
    (Box([0.1], [0.7]), [0.3]),
    (Hull(TRIANGLE), [0.3, 0.7]),
    ({"p": 2, "r": Box([0], [9])}, [0.3, 0.7, 1.1]),
])
def test_a_feasible_start_is_the_first_point_to_the_bit(space, x0):
    assert first_point(space, x0) == x0


@pytest.mark.parametrize("space, x0, repaired", [
    (3, [0.49, 0.49, 0], [0.5, 0.5, 0]),
    (3, [0.5, 0.5, -1e-9], [0.5, 0.5, 0]),
    (Simplex(3, upper=0.5), [0.501, 0.499, 0], [0.5, 0.4995, 0.0005]),
    (Simplex(5, upper=0.4), [0, 0, 0.4, 0.29, 0.29], [0, 0, 0.4, 0.3, 0.3]),
    (Box([0], [1]), [1.0001], [1]),
])
def test_a_start_that_is_off_by_rounding_is_repaired_without_a_warning(space, x0, repaired):
    assert first_point(space, x0) == pytest.approx(repaired)


@pytest.mark.parametrize("space, x0, moved, because", [
    (3, [25, 25, 50], [0.25, 0.25, 0.5], "it adds up to 100 and the total is 1"),
    (2, [0, 0], [0.5, 0.5], "it adds up to 0"),
    (2, [1e300, -1e300], [1, 0], "the 2nd weight"),
    (Simplex(["a", "b"], upper={"a": 0.6}), [0.9, 0.1], [0.6, 0.4], "'a', 0.9, lies outside its bounds"),
    (Simplex(2, limits=[Limit([1, 0], upper=0.2, name="cap")]), [0.5, 0.5], [0.2, 0.8], "it breaks limit 'cap'"),
    (Simplex(2, total=1e6, upper=[10, None]), [4000, 996_000], [10, 999_990], "the 1st weight, 4000,"),
    (Simplex(300, upper=[0, 1] * 150), [1 / 300] * 300, [0, 1 / 150] * 150, "the 1st weight"),
    (Box([0], [1e6]), [-4000], [0], "-4000, lies outside the box"),
    ({"r": Box([0], [1])}, {"r": [3]}, [1], "In block 'r'"),
    (Hull(TRIANGLE), [4, 6], [1, 1.5], "outside the hull"),
])
def test_a_start_that_is_far_off_is_moved_with_a_warning(space, x0, moved, because):
    with pytest.warns(rmpss.StartWarning, match=because) as caught:
        assert first_point(space, x0) == pytest.approx(moved)
    assert caught[0].filename == __file__


def test_names_reach_the_result():
    space = {"mix": Simplex(["tv", "web"], upper={"tv": 0.25}), "rest": 1}
    result = rmpss.maximize(lambda x: x["mix"][0], space, method="rmpss")
    assert result.names == {"mix": ("tv", "web"), "rest": None}
    assert result.named["mix"] == {"tv": 0.25, "web": 0.75}
    assert "'tv': 0.25" in repr(result)


def test_pandas_labels_are_matched_by_name():
    caps = pd.Series({"web": 0.9, "tv": 0.2})
    assert rmpss.maximize(lambda x: x[0], Simplex(pd.Index(["tv", "web"]), upper=caps)).named["tv"] == 0.2


def test_a_vectorized_function_of_blocks_gets_a_row_per_point(method):
    def fun(x, shift):
        return x["p"][:, 0] + (x["r"][:, 0] - shift) ** 2

    result = rmpss.minimize(fun, {"p": 2, "r": Box([0], [1])}, args=(0.25,), vectorized=True, method=method)
    assert flat(result.x) == pytest.approx([0, 1, 0.25], abs=1e-3)


def test_a_function_may_write_to_its_argument(method):
    def fun(w):
        w -= [0.2, 0.8]
        return float(w @ w)

    assert rmpss.minimize(fun, 2, method=method).x == pytest.approx([0.2, 0.8], abs=1e-3)
