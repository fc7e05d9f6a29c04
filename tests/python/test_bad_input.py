"""Bad input is refused before any evaluation, with a message that names the cause."""

import decimal
import fractions
import math

import numpy as np
import pytest

import rmpss
from rmpss import Box, Hull, Limit, Simplex
from support import bowl

NAN, INF = math.nan, math.inf
ABC = ["a", "b", "c"]


def refusal(space, x0=None, **settings):
    with pytest.raises(rmpss.InvalidProblem) as caught:
        rmpss.minimize(lambda x: pytest.fail("evaluated"), space, x0, **settings)
    assert isinstance(caught.value, ValueError)
    return caught.value


@pytest.mark.parametrize("settings, words", [
    ({"method": "nelder"}, "Unknown method 'nelder'"),
    ({"method": None}, "method must be a name"),
    ({"method": "rmpss", "options": {"tol": 1}}, "Unknown option 'tol'. Method 'rmpss' has initial_step, first_decay"),
    ({"options": {"step_threshold": 1}}, "Method 'adaptive' has no options"),
    ({"method": "rmpss", "options": {"first_decay": 1}}, "first_decay must be finite and above 1, not 1"),
    ({"method": "rmpss", "options": {"later_decay": 1 + 1e-12}}, "Too many step sizes"),
    ({"method": "rmpss", "options": {"step_threshold": 0}}, "step_threshold must be positive"),
    ({"method": "rmpss", "options": {"sparsity_threshold": NAN}}, "sparsity_threshold must be"),
    ({"method": "rmpss", "options": {"max_passes": 1.5}}, "max_passes must be a whole number"),
    ({"method": "rmpss", "options": {"max_passes": "2"}}, "'max_passes' must be a number, not '2'"),
    ({"max_evals": 0}, "max_evals must be at least 1, not 0"),
    ({"max_evals": 2.5}, "max_evals must be a whole number"),
    ({"max_evals": INF}, "max_evals must be a whole number"),
    ({"max_seconds": -1}, "max_seconds must be positive"),
    ({"target": NAN}, "target must be a number"),
    ({"seed": "one"}, "seed must be a whole number"),
    ({"x0": [0.5, 0.5]}, "The start (x0) has 2 numbers, but there are 3 weights."),
    ({"x0": []}, "The start (x0) has 0 numbers"),
    ({"x0": [0.5, NAN, 0.5]}, "is NaN for the 2nd weight"),
    ({"x0": [0.5, 0, INF]}, "must be finite, but is Infinity for the 3rd weight"),
    ({"x0": [[0.5, 0, 0.5]]}, "x0 must be a number or a flat list"),
    ({"x0": [0.5, None, 0.5]}, "x0 must be"),
    ({"x0": {"a": 1}}, "given by name, but the weights have no names"),
])
def test_bad_settings(settings, words):
    assert words in str(refusal(3, **settings))


@pytest.mark.parametrize("space, words", [
    (0, "at least one weight, not 0"),
    (-2, "at least one weight, not -2"),
    (2.5, "space must be a number of weights"),
    ([0.5, 0.5], "space must be a number of weights"),
    (ABC, "Give weights' names as Simplex(names), and a start as x0."),
    (Simplex(ABC, limits=[Limit(["a", "b"], upper=0.5)]), "or a dict of them by name, not ['a', 'b']"),
    ({}, "no blocks"),
    ({"a": 2, "b": "3"}, "The block 'b' must be"),
    ({"a": 2, "b": Simplex(0)}, "In block 'b': A simplex needs"),
    (Simplex("abc"), "The number of weights must be a whole number"),
    (Simplex(["a", "b", "a"]), "The weight name 'a' is repeated"),
    (Simplex(3, total=NAN), "total must be finite"),
    (Simplex(3, lower=[0, 0]), "lower has 2 numbers, but there are 3 weights"),
    (Simplex(ABC, upper=[1, NAN, 1]), "upper must be a number, but is NaN for 'b'"),
    (Simplex(ABC, upper={"d": 1}), "upper names 'd', which is not one of the weights"),
    (Simplex(ABC, prices=[1, 0, 1]), "prices must be positive, but is 0 for 'b'"),
    (Simplex(ABC, prices={"a": 1, "c": 1}), "prices has no number for 'b'"),
    (Simplex(3, limits=[Limit([1, 1], upper=1, name="cap")]), "coefficients of limit 'cap' has 2 numbers"),
    (Simplex(3, limits=[Limit([1, 1, INF], upper=1)]), "coefficients of the 1st limit must be finite"),
    (Simplex(3, limits=[Limit([1, 1, 0])]), "Give the 1st limit a lower or an upper value"),
    (Simplex(3, limits=[Limit([1, 1, 0], upper=NAN)]), "The upper value of the 1st limit must be a number"),
    (Simplex(3, limits=[Limit(1, upper=1, name="x")] * 2), "The limit name 'x' is repeated"),
    (Simplex(3, limits=[([1, 1, 0], 1)]), "must be a Limit"),
    (Box([0, 0], [1, 1, 1]), "upper has 3 numbers, but there are 2 coordinates"),
    (Box([0, NAN], [1, 1]), "NaN for the 2nd coordinate"),
    (Hull([[0, 0], [1]]), "all of one length"),
    (Hull([[0, 0], [1, NAN]]), "The 2nd vertex must be a number"),
    (Hull(np.zeros((0, 2))), "at least one vertex"),
])
def test_malformed_spaces(space, words):
    error = refusal(space)
    assert words in str(error) and error.reason == "malformed_problem"


@pytest.mark.parametrize("space, message", [
    (
        Simplex(ABC, total=9e4, lower=[4e4, 0, 5.5e4]),
        "The lower bounds add up to 95000, more than the total of 90000. They are 'a' >= 40000 and 'c' >= 55000. "
        "Lower a bound or raise the total.",
    ),
    (
        Simplex(2, upper=0.3),
        "The upper bounds add up to 0.6, less than the total of 1. They are the 1st weight <= 0.3 and "
        "the 2nd weight <= 0.3. Raise a bound or lower the total.",
    ),
    (Simplex(ABC, lower={"b": 0.5}, upper=0.4), "The lower bound of 'b', 0.5, is above its upper bound, 0.4."),
    (
        Simplex(list("abcd"), upper=0.4, limits=[
            Limit({"a": 1}, upper=0.35, name="idle"), Limit({"c": 1, "d": 1}, lower=0.85, name="bonds"),
        ]),
        "No point can meet all of these: limit 'bonds' >= 0.85, 'c' <= 0.4 and 'd' <= 0.4. Relax one of them.",
    ),
    (
        Simplex(ABC, limits=[Limit({"a": 1}, lower=0.6, upper=0.6), Limit({"b": 1, "c": 1}, lower=0.5)]),
        "No point can meet all of these: the 1st limit = 0.6, the 2nd limit >= 0.5 and a total of 1. "
        "Relax one of them.",
    ),
    (Simplex(2, limits=[Limit(0, lower=1)]), "No point can meet the 1st limit >= 1, whose coefficients are all 0."),
    (Box([0, 2], [1, 1]), "The lower bound of the 2nd coordinate, 2, is above its upper bound, 1."),
])
def test_empty_spaces(space, message):
    error = refusal(space)
    assert (str(error), error.reason) == (message, "empty_space")


@pytest.mark.parametrize("space, words", [
    (Simplex(ABC, lower={"b": -INF}), "'b'"),
    (Simplex(ABC, lower=None, upper=1, at_most=True), "'a'"),
    (Simplex(ABC, lower=None, limits=[Limit({"a": 1}, lower=0, upper=1)]), "'b'"),
    (Simplex(ABC, lower=-1e20, upper=1e20), "'a'"),
    (Simplex(ABC, lower=-1e8, upper=1e8), "more than 1e7 times the total"),
    (Box([0, 0], [1, INF]), "the 2nd coordinate"),
])
def test_unbounded_spaces(space, words):
    error = refusal(space)
    assert words in str(error) and "Give a start (x0)" in str(error) and error.reason == "unbounded_space"


@pytest.mark.parametrize("space", [Simplex(2, lower=-INF), Box([0, 0], [1, INF])])
def test_the_published_method_refuses_an_unbounded_space_even_with_a_start(space):
    with pytest.raises(rmpss.InvalidProblem, match="Method 'rmpss' cannot"):
        rmpss.minimize(bowl, space, [0.5, 0.5], method="rmpss")


@pytest.mark.parametrize("workers", [1, 2])
def test_a_function_that_indexes_its_point_by_name_is_told_how(workers):
    with pytest.raises(IndexError, match=r"(?s)only integers.*dict\(zip\(names, x\)\)"):
        rmpss.minimize(lambda w: w["a"], Simplex(ABC), workers=workers)


def test_other_index_errors_get_no_advice():
    with pytest.raises(IndexError, match="size 3$"):
        rmpss.minimize(lambda w: w[3], Simplex(ABC))


@pytest.mark.parametrize("space", [
    20_001, 10**12, {str(k): 1 for k in range(1001)}, Simplex(["x" * 201]),
    Simplex(2, limits=[Limit(1, upper=2)] * 1001), Simplex(20_000, limits=[Limit(1, upper=2)] * 201),
])
def test_oversized_problems(space):
    assert refusal(space).reason == "problem_too_large"


def test_a_start_for_an_unknown_block():
    assert "names 'c', which is not a block" in str(refusal({"a": 2, "b": 2}, {"c": [1, 0]}))


def test_a_message_too_long_for_a_trailer_is_cut_and_not_lost():
    names = [f"{'é' * 150}{k}" for k in range(300)]
    assert str(refusal(Simplex(names, lower=0.01))).startswith("The lower bounds add up to 3, more than")


@pytest.mark.parametrize("value, words", [
    (None, "not None. Is a return statement missing?"),
    (np.ones(4), "not an array of shape (4,). For several outputs, return a dict of them, and name the one"),
    ("0.5", "not '0.5'"),
    (1j, "not 1j"),
    ({"loss": 1}, "not {'loss': 1}. To return several outputs, name the one to optimise as `objective`."),
])
def test_a_function_that_returns_no_number(value, words):
    with pytest.raises(TypeError) as caught:
        rmpss.minimize(lambda w: value, 4, method="rmpss")
    assert words in str(caught.value) and caught.value.rmpss_result.nfev == 0


@pytest.mark.parametrize("fun", [lambda rows: 1.0, lambda rows: rows, lambda rows: [None] * len(rows)])
def test_a_vectorized_function_that_returns_the_wrong_thing(fun):
    with pytest.raises(TypeError, match="one real number per row. It got 9 rows"):
        rmpss.minimize(fun, 4, method="rmpss", vectorized=True)


@pytest.mark.parametrize("kind", [np.float32, np.array, lambda v: np.array([v]), decimal.Decimal, fractions.Fraction])
def test_any_real_number_will_do(kind):
    assert rmpss.minimize(lambda w: kind(bowl(w)), 4, method="rmpss", max_evals=1e2).fun < 1e-3


def test_a_masked_value_is_a_failure_and_not_zero():
    result = rmpss.minimize(lambda w: np.ma.masked if w[0] > 0.5 else 2 - w[0], 2, method="rmpss")
    assert result.fun == 1.5
