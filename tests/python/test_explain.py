"""`explain` and `ranges`, and results as tables."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import brentq

import rmpss
from convex import prices
from support import CENTRE, bowl

MEDIA = ["tv", "web", "print"]
TV_PRICE = 1.5 / 300**0.5 - 1 / 480**0.5


def audience(x):
    return np.sqrt(x) @ [3, 2, 1]


def priced(fun, result, **options):
    return {(row.name, row.side): row.price for row in rmpss.explain(fun, result, **options).prices}


def media(**rules):
    return rmpss.Simplex(MEDIA, **{"total": 900, "upper": {"tv": 300}, **rules})


def test_a_cap_has_its_price_and_a_slack_limit_none_and_all_points_are_feasible():
    space = media(limits=[rmpss.Limit({"web": 1, "print": 1}, lower=100, name="not all on tv")])
    seen = []
    explanation = rmpss.explain(lambda x: seen.append(x) or audience(x), rmpss.maximize(audience, space))
    frame = explanation.to_frame()
    assert list(frame) == ["name", "side", "bound", "level", "price"]
    assert frame.values.tolist() == [["not all on tv", "lower", 100, approx(600), 0],
                                     ["tv", "upper", 300, 300, approx(TV_PRICE, rel=1e-4)]]
    assert explanation.success and explanation.nfev == len(seen) <= 10
    assert np.max(seen, axis=0)[0] <= 300 and np.sum(seen, axis=1) == approx(900)
    assert repr(explanation).splitlines()[-1].split()[:4] == ["tv", "upper", "300", "300"]


@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")
@pytest.mark.parametrize("kind", prices.KINDS)
def test_each_price_lies_between_the_slopes_of_the_best_value(kind):
    problem = prices.draw(np.random.default_rng(0), kind, 6)
    explanation = rmpss.explain(problem.fun, rmpss.minimize(problem.fun, problem.space, method="local"))
    assert any(row.price for row in explanation.prices) and list(prices.misses(problem, explanation)) == []


def test_the_price_of_a_bound_on_an_output():
    def outputs(w):
        return {"gain": w @ [1, 2, 3, 4], "spread": w @ w}

    result = rmpss.maximize(outputs, 4, objective="gain", subject_to={"spread": (0.1, 0.29)})
    assert priced(outputs, result) == {("spread", "lower"): 0, ("spread", "upper"): approx(5**0.5 / 0.4, rel=1e-3)}


def test_a_total_that_need_not_be_used_has_a_price_and_an_equality_has_none():
    found = priced(audience, rmpss.maximize(audience, media(at_most=True)))
    assert found == {("total", "upper"): approx(480**-0.5, rel=1e-3), ("tv", "upper"): approx(TV_PRICE, rel=1e-3)}
    fixed = media(upper=None, limits=[rmpss.Limit({"tv": 1}, lower=300, upper=300, name="contract")])
    found = priced(audience, rmpss.maximize(audience, fixed))
    assert list(found) == [("contract", "lower"), ("contract", "upper")] and np.isnan([*found.values()]).all()


def test_blocks_shared_limits_and_log_scales_are_priced_in_the_users_units():
    space = rmpss.Space({"mix": rmpss.Simplex(["a", "b"]), "oven": rmpss.Box({"heat": 1}, {"heat": 100}, log=True),
                         "fan": rmpss.Box({"speed": 0}, {"speed": 10}), "tin": rmpss.Choice(["flat", "deep"])},
                        limits=[rmpss.Limit({"mix": {"a": 10}, "fan": {"speed": 1}}, upper=4, name="power")])

    def gain(x):
        return x["mix"][0] + np.sqrt(x["oven"][0]) + 2 * x["fan"][0] + (x["tin"] == "deep")

    found = priced(gain, rmpss.maximize(gain, space, max_evals=600))
    assert found["power", "upper"] == approx(2, rel=1e-3) and found["mix.a", "lower"] == approx(-19, rel=1e-3)
    assert found["oven.heat", "upper"] == approx(0.05, rel=1e-3)


def test_single_precision_and_a_large_offset_still_give_prices():
    result = rmpss.maximize(audience, media())
    for blurred in (lambda x: np.float32(audience(x)), lambda x: 1e6 + audience(x)):
        assert priced(blurred, result)["tv", "upper"] == approx(TV_PRICE, rel=0.02)


def test_where_nothing_binds_only_the_answer_is_evaluated():
    explanation = rmpss.explain(bowl, rmpss.minimize(bowl, 4))
    assert (explanation.nfev, repr(explanation), len(explanation.to_frame())) == (1, "No limit or bound binds.", 0)


def test_a_point_that_is_no_optimum_gets_no_prices():
    found = rmpss.explain(audience, rmpss.maximize(audience, media(), [300, 100, 500], max_evals=1))
    assert not found.success and np.isnan(found.prices[0].price) and "not be an optimum" in found.message


def test_the_function_is_called_as_in_minimize_and_a_pickled_result_will_do(thread_executor):
    result = pickle.loads(pickle.dumps(rmpss.maximize(audience, media())))
    found = priced(lambda x, unit: unit * audience(x), result, args=(2,), vectorized=True, workers=thread_executor)
    assert found["tv", "upper"] == approx(2 * TV_PRICE, rel=1e-4)


def test_ranges_of_a_multinomial_are_its_profile_intervals():
    counts = pd.Series([50, 30, 15, 4, 1], index=list("abcde"))

    def likelihood(p):
        with np.errstate(divide="ignore"):
            return counts.values @ np.log(p)

    found = rmpss.ranges(likelihood, rmpss.maximize(likelihood, rmpss.Simplex(counts.index)), within=1.92)
    for name, n in counts.items():
        def excess(p):
            return n * np.log(n / 100 / p) + (100 - n) * np.log((1 - n / 100) / (1 - p)) - 1.92

        ends = brentq(excess, 1e-9, n / 100), brentq(excess, n / 100, 0.999)
        assert (found.lower[name], found.upper[name]) == approx(ends, abs=1e-5)
    assert found.success and found.nfev <= 1500
    assert list(found.to_frame()) == ["name", "lower", "x", "upper"] and "<td>e</td>" in found._repr_html_()


def test_ranges_follow_kinks_and_stop_at_bounds():
    def distance(w):
        return np.abs(w - CENTRE).sum()

    found = rmpss.ranges(distance, rmpss.minimize(distance, rmpss.Simplex(4, upper=0.5)), within=0.3)
    assert found.lower == approx((CENTRE - 0.15).clip(0), abs=1e-5)
    assert found.upper == approx((CENTRE + 0.15).clip(max=0.5), abs=1e-5)


def test_ranges_keep_bounds_on_outputs():
    def outputs(x):
        return {"loss": x @ x, "sum": x.sum()}

    result = rmpss.minimize(outputs, rmpss.Box([-3, -3], 3), objective="loss", subject_to={"sum": (2, None)})
    found = rmpss.ranges(outputs, result, within=2)
    assert found.success and (found.lower, found.upper) == (approx([0, 0], abs=1e-4), approx([2, 2], abs=1e-4))


def test_ranges_go_beyond_the_part_of_an_unbounded_space_that_was_searched():
    def loss(x):
        return (x[0] - 1) ** 2 + 1e-6 * (x[1] - 1) ** 2

    found = rmpss.ranges(loss, rmpss.minimize(loss, rmpss.Box([-np.inf] * 3, np.inf), [2, 2, 2]), within=1)
    assert found.lower == approx([0, -999, -np.inf], rel=1e-3, abs=1e-3)
    assert found.upper == approx([2, 1001, np.inf], rel=1e-3)


def test_ranges_say_when_they_find_a_better_point():
    found = rmpss.ranges(bowl, rmpss.minimize(bowl, 4, max_evals=1), within=0.01)
    assert not found.success and "not around an optimum" in found.message


def test_what_cannot_be_asked_is_refused():
    result = rmpss.minimize(bowl, 4)
    with pytest.raises(rmpss.InvalidProblem, match="within must be positive"):
        rmpss.ranges(bowl, result, within=0)
    with pytest.raises(rmpss.InvalidProblem, match="explain needs exact values"):
        rmpss.explain(bowl, rmpss.minimize(bowl, 4, noise=True, max_evals=4))
    with pytest.raises(TypeError, match="result must be a Result"):
        rmpss.explain(bowl, result.x)
    assert np.isnan(rmpss.ranges(lambda w: np.nan, result, within=1).lower).all()


def test_a_result_is_a_table_in_a_notebook_and_names_stay_text():
    space = {"mix": rmpss.Simplex(["<b>", *"xyz"]), "tin": rmpss.Choice(["flat"])}
    html = rmpss.minimize(lambda x: bowl(x["mix"]), space)._repr_html_()
    assert "<td>mix.&lt;b&gt;</td><td>0.1</td>" in html and "<td>tin</td><td>flat</td>" in html and "<b>" not in html
