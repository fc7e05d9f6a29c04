"""The pictures for a lab: each mark is read back from the figure, and compared with the data."""

import io
import math

import numpy as np
import pytest
from matplotlib.figure import Figure

import rmpss
from rmpss import _plots
from support import CENTRE, Watched, bowl

RNG = np.random.default_rng(0)
THREE, FOUR = RNG.dirichlet(np.ones(3), 25), RNG.dirichlet(np.ones(4), 30)


def drawn(plot, *arguments, count=1):
    figure = Figure()
    axes = plot(*arguments, axes=figure.subplots(1, count))
    figure.savefig(io.BytesIO(), format="svg")
    return axes if count == 1 else axes[0]


def marks(axes, label):
    (found,) = [artist for artist in [*axes.collections, *axes.lines, *axes.patches] if artist.get_label() == label]
    return found


def shares(axes, label):
    """Of the weights at the top, the left and the right."""
    x, y = np.asarray(marks(axes, label).get_offsets()).T
    top = y / (3**0.5 / 2)
    return np.column_stack([top, 1 - x - top / 2, x - top / 2])


def sides(axes):
    return [text.get_text().strip("←→ ") for text in axes.texts if text.get_text().strip("-.0123456789")]


@pytest.fixture
def triangles(monkeypatch):
    """What each diagram is drawn from, since contours cannot be read back."""
    triangles, draw = [], _plots.draw_ternary
    monkeypatch.setattr(_plots, "draw_ternary", lambda axes, one: triangles.append(one) or draw(axes, one))
    return triangles


def test_three_weights_show_the_table_the_plan_and_the_model(triangles):
    values = np.r_[math.nan, THREE[1:] @ [1, 5, 2]]
    plan = rmpss.suggest(rmpss.Simplex(["$a$", "b", "c"], total=100), (100 * THREE, values), 2, noise=False)
    axes = drawn(plan.plot_ternary)
    assert sides(axes) == [r"\$a\$", "b", "c"] and axes.get_title() == ""
    assert shares(axes, "measured") == pytest.approx(THREE[1:]) and shares(axes, "failed") == pytest.approx(THREE[:1])
    assert marks(axes, "measured").get_array().tolist() == values[1:].tolist()
    assert 100 * shares(axes, "suggested") == pytest.approx(plan.points, abs=1e-9)
    assert 100 * shares(axes, "best")[0] == pytest.approx(plan.x)
    assert triangles[0].modelled == pytest.approx(triangles[0].grid @ [1, 5, 2], abs=0.3)


@pytest.mark.parametrize("weights, three, held", [(None, [1, 2, 3], "w1 0.1"), (["w4", 0, -3], [3, 0, 1], "w3 0.3")])
def test_the_other_weights_are_held_at_the_best_point(triangles, weights, three, held):
    points = np.vstack([FOUR, CENTRE])
    plan = rmpss.suggest(4, (points, [bowl(x) for x in points]), 0, noise=False)
    axes = drawn(plan.plot_ternary, weights)
    assert sides(axes) == [f"w{index + 1}" for index in three] and axes.get_title() == f"held: {held}"
    probes = np.tile(CENTRE, (len(triangles[0].grid), 1))
    probes[:, three] = triangles[0].grid * CENTRE[three].sum()
    assert triangles[0].modelled == pytest.approx([bowl(x) for x in probes], abs=0.1)
    sizes = marks(axes, "measured").get_sizes()
    assert sizes[-1] > 4 * sizes[0] and shares(axes, "measured")[-1] == pytest.approx(shares(axes, "best")[0])


def test_bounds_and_prices_frame_the_triangle_and_what_is_ruled_out_is_marked(triangles):
    space = rmpss.Simplex(["a", "b", "c"], total=10, prices=[1, 2, 1], lower={"a": 4}, upper={"c": 3},
                          limits=[rmpss.Limit({"b": 1}, lower=0.7)])
    axes = drawn(rmpss.suggest({"heat": rmpss.Box([0], [1]), "mix": space}, count=4).plot_ternary, ["a", "b", "mix.c"])
    (triangle,) = triangles
    assert triangle.ranges.tolist() == [[4, 10], [0, 3], [0, 6]] and marks(axes, "ruled out")
    is_allowed = (6 * triangle.grid[:, 2] <= 3 + 1e-9) & (3 * triangle.grid[:, 1] >= 0.7)
    assert ((triangle.slack >= -1e-9) == is_allowed).all() and len(shares(axes, "suggested")) == 4


@pytest.mark.parametrize("space, weights, words", [
    (2, None, "at least three weights"),
    (rmpss.Box(0, [1, 1, 1]), [0, 1, 2], "of one Simplex"),
    ({"p": 2, "q": 3}, [0, 1, 2], "of one Simplex"),
    (4, [0, 1], "three different"),
    (4, [0, 1, 1], "three different"),
    (4, [0, 1, "oil"], "'oil' is not the name or the index"),
    (rmpss.Simplex(4, lower=[0, 0, 0, 1]), [0, 1, 2], "no room to move"),
])
def test_weights_that_make_no_triangle(space, weights, words):
    with pytest.raises(ValueError, match=words):
        rmpss.suggest(space).plot_ternary(weights)


def test_a_result_draws_its_earlier_rows_with_its_own():
    fun, before = Watched(), [bowl(x) for x in FOUR]
    earlier = {"cost": before, **{f"w{index + 1}": FOUR[:, index] for index in (3, 1, 2, 0)}}
    result = rmpss.minimize(fun, 4, earlier=earlier, max_evals=5)
    measured, predicted = np.asarray(drawn(result.plot_predicted).collections[0].get_offsets()).T
    assert measured.tolist() == before + fun.values and predicted == pytest.approx(measured, abs=0.2)
    assert len(shares(drawn(result.plot_ternary), "measured")) == 35


def test_predictions_of_pure_noise_are_shown_to_be_worthless():
    axes = drawn(rmpss.suggest(4, (FOUR, RNG.normal(size=30))).plot_predicted)
    assert float(axes.get_title().rpartition("R² ")[2]) < 0.5
    assert drawn(rmpss.suggest(4).plot_predicted).get_title() == "Too few values for a model"


def test_a_long_run_is_thinned():
    result = rmpss.minimize(lambda w: np.sum(np.cos(40 * w), axis=1), 4, max_evals=4100, vectorized=True)
    assert 1000 < len(drawn(result.plot_predicted).collections[0].get_offsets()) <= 2000


def test_a_result_without_its_problem_says_so():
    with pytest.raises(ValueError, match="no model"):
        rmpss.Result(CENTRE, 0.0, 1, 1, True, "", "", [], None).plot_ternary()


def test_the_convergence_shows_each_measurement_and_no_penalty_flattens_it():
    values = iter([5, 4, 1e9, 6, math.nan, 3, 7, 5])
    axes = drawn(rmpss.minimize(lambda w: next(values), 4, max_evals=8).plot, count=2)
    assert marks(axes, "measured").get_offsets().tolist() == [[1, 5], [2, 4], [4, 6], [6, 3], [7, 7], [8, 5]]
    assert list(marks(axes, "failed").get_xdata()) == [5] and 2 < axes.get_ylim()[0] < axes.get_ylim()[1] < 8


def test_the_convergence_shows_the_estimate_or_an_earlier_best():
    result = rmpss.minimize(lambda w: bowl(w) + RNG.normal(0, 0.02), 4, max_evals=30, noise=True)
    axes = drawn(result.plot, count=2)
    assert marks(axes, "estimate at x").get_ydata()[0] == result.fun and "±" in axes.get_title()
    assert marks(axes, "± 2 standard errors")
    result = rmpss.minimize(lambda w: math.nan, 4, max_evals=2, earlier=([CENTRE], [-1]))
    assert marks(drawn(result.plot, count=2), "best earlier").get_ydata()[0] == -1
