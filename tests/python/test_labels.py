"""pandas labels are matched by name, and kept."""

import pandas as pd
import pytest

import rmpss
from rmpss import Box, Hull, Limit, Simplex

ABC = pd.Index(["a", "b", "c"], name="asset")
START = pd.Series({"c": 0.5, "a": 0.2, "b": 0.3})


def first(space, x0=None):
    return rmpss.minimize(lambda x: 0, space, x0, max_evals=1).x


@pytest.mark.parametrize("space, x0, order", [
    (Simplex(ABC), START, "abc"),
    (Simplex(["b", "c", "a"]), START, "bca"),
    (3, START, "cab"),
    (Simplex(3, upper=pd.Series({"a": 0.2, "b": 0.3, "c": 0.6})), START, "cab"),
    (Simplex(3, lower=START), None, "cab"),
    (Simplex(ABC, limits=[Limit(pd.Series({"c": 1, "b": -1}), lower=0.2, upper=0.2)]), [0.2, 0.3, 0.5], "abc"),
    (Box(pd.Series({"b": 0.3, "c": 0.5, "a": 0}), pd.Series({"a": 0.2, "b": 0.3, "c": 0.5})), START, "bca"),
    (Hull(pd.DataFrame([[0, 0, 0], [0.4, 0.6, 1]], columns=ABC)), START, "abc"),
])
def test_labels_are_matched_and_kept(space, x0, order):
    x = first(space, x0)
    assert "".join(x.index) == order and x.to_dict() == pytest.approx(START.to_dict())


def test_each_block_keeps_its_own_labels_and_the_function_gets_arrays():
    def fun(x):
        assert not isinstance(x["mix"], pd.Series)
        return x["mix"][2]

    result = rmpss.maximize(fun, {"mix": Simplex(ABC), "rest": 2}, {"mix": START}, method="rmpss")
    pd.testing.assert_series_equal(result.x["mix"], pd.Series([0.0, 0.0, 1.0], ABC))
    assert not isinstance(result.x["rest"], pd.Series) and result.named["mix"]["c"] == 1


@pytest.mark.parametrize("space, x0", [(Simplex(list("abc")), START.to_dict()), (3, pd.Series([0.2, 0.3, 0.5]))])
def test_without_pandas_labels_the_result_is_an_array(space, x0):
    x = first(space, x0)
    assert not isinstance(x, pd.Series) and x.tolist() == [0.2, 0.3, 0.5]


def test_numbers_can_be_labels():
    assert first(Simplex(pd.Index([2, 0, 1])), pd.Series([0.2, 0.3, 0.5])).to_dict() == {0: 0.2, 1: 0.3, 2: 0.5}


@pytest.mark.parametrize("space, words", [
    (Simplex(3, upper=pd.Series({"a": 1, "b": 1, "d": 1})), "upper names 'd'"),
    (Simplex(ABC, upper=pd.Series([1, 1], ["a", "a"])), "a label more than once"),
    (Box(0, pd.Series({"a": 1, "b": 1, "d": 1})), "x0 must have each of the labels"),
])
def test_labels_that_do_not_match(space, words):
    with pytest.raises(rmpss.InvalidProblem, match=words):
        first(space, START)
