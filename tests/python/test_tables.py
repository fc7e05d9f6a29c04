"""`earlier` and `pending`, in the forms that users keep them in."""

import csv
import io
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import rmpss
from support import flat

NAMES = ["water", "oil", "soap"]
SPACE = rmpss.Simplex(NAMES)
POINTS = np.array([[0.5, 0.25, 0.25], [0.125, 0.625, 0.25], [0.75, 0.25, 0], [0.25, 0.25, 0.5], [0, 0.25, 0.75]])
VALUES = np.array([3.0, 1.0, np.nan, 2.0, 5.0])
FRAME = pd.DataFrame(POINTS, columns=NAMES).assign(cost=VALUES)
ROWS = np.column_stack([POINTS, VALUES])


def outcome(earlier, space=SPACE, **settings):
    """The suggestions depend on every cell."""
    plan = rmpss.suggest(space, earlier, 2, noise=False, **settings)
    return plan.fun, np.asarray(flat(plan.x)).tolist(), [flat(x).tolist() for x in plan.points], plan.expected.tobytes()


@pytest.fixture(scope="module")
def usual():
    found = outcome((POINTS, VALUES))
    assert found[:2] == (1, POINTS[1].tolist())
    return found


FORMS = {
    "lists": (POINTS.tolist(), [3, 1, None, 2, 5]),
    "a list of arrays, in a list": [list(POINTS), list(VALUES[:, None])],
    "a masked value": (POINTS, np.ma.masked_invalid(VALUES)),
    "decimals and text": (POINTS, [Decimal(3), "1", "", np.float32(2), " 5e0 "]),
    "a frame and a series": (FRAME[NAMES[::-1]], FRAME["cost"]),
    "a series of arrays": (pd.Series(list(POINTS), index=[9, 7, 5, 3, 1]), FRAME[["cost"]]),
    "a list of series": ([row for _, row in FRAME[NAMES[::-1]].iterrows()], VALUES),
    "an array": ROWS,
    "rows": ROWS.tolist(),
    "a frame in another order": FRAME[["soap", "cost", "water", "oil"]].set_axis(list("abcde")),
    "object columns with None": FRAME.astype(object).where(FRAME.notna(), None),
    "nullable columns": FRAME.convert_dtypes(),
    "all text": FRAME.astype("string"),
    "notes and dates": FRAME.assign(note=["ok", None, "spilt \udce9", "", "ok"], day=pd.date_range("2020", periods=5)),
    "other numbers beside 'value'": FRAME.rename(columns={"cost": "value"}).assign(plate=1),
    "a plan's columns": FRAME.assign(expected=0.0, expected_error=1.0),
    "a frame without names": pd.DataFrame(ROWS),
    "a frame with one name": pd.DataFrame(POINTS).assign(cost=VALUES),
    "a dict of columns": FRAME.to_dict("list"),
    "a dict of dicts": FRAME.to_dict(),
    "csv.DictReader": list(csv.DictReader(io.StringIO(FRAME.to_csv(index=False)))),
    "a record array": FRAME.to_records(index=False),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_table_gives_the_same_plan(form, usual):
    assert outcome(FORMS[form]) == usual


def test_objective_names_the_column_of_values(usual):
    assert outcome(FRAME.assign(value=0.0), objective="cost") == usual
    assert outcome(FRAME.rename(columns={"cost": 7}).assign(plate=1), objective=7) == usual
    assert outcome(FRAME.rename(columns={"cost": "expected"}), objective="expected") == usual


def test_weights_may_be_called_by_numbers_or_value(usual):
    assert outcome(pd.DataFrame(ROWS[:, [1, 2, 0, 3]]), rmpss.Simplex([2, 0, 1])) == usual
    assert outcome((POINTS, VALUES), rmpss.Simplex(["value", "value_", "expected"])) == usual
    renamed = FRAME.set_axis(["value", "b", "expected", "cost"], axis=1)
    assert outcome(renamed, rmpss.Simplex(["value", "b", "expected"])) == usual


@pytest.mark.parametrize("rows", [ROWS[:2].tolist(), FRAME[:2].to_dict("records"), [POINTS[:2], VALUES[:2]]])
def test_a_list_of_two_may_be_rows_or_a_pair(rows):
    assert outcome(rows) == outcome(FRAME[:2])


def test_a_point_may_be_one_number():
    assert outcome(([0.25, 0.5], [2, 1]), rmpss.Box([0], [1]))[:2] == (1, [0.5])


@pytest.mark.parametrize("empty", [([], []), [], {}, pd.DataFrame(), FRAME[:0], (POINTS[:0], VALUES[:0])], ids=range(6))
def test_an_empty_table_is_no_table(empty):
    plan = rmpss.suggest(SPACE, empty, 3, pending=[])
    assert plan.x is None and plan.points.tolist() == rmpss.suggest(SPACE, count=3).points.tolist()


def test_every_form_of_the_points_of_blocks():
    space, heat = {"mix": SPACE, "heat": rmpss.Box([20], [80])}, np.array([[20.0], [30], [40], [50], [60]])
    listed = [{"heat": t, "mix": x} for x, t in zip(POINTS, heat)]
    forms = [
        (listed, VALUES),
        ({"mix": POINTS, "heat": heat}, VALUES),
        {"value": VALUES, "heat": heat.ravel(), "mix": FRAME[NAMES[::-1]]},
        pd.DataFrame(listed).assign(cost=VALUES),
        ([{"mix": dict(zip(NAMES, x)), "heat": t} for x, t in zip(POINTS, heat)], VALUES),
        FRAME.add_prefix("mix.").assign(**{"heat.w1": heat}),
    ]
    expected = outcome((np.hstack([POINTS, heat]), VALUES), space)
    assert expected[:2] == (1, [*POINTS[1], 30]) and [outcome(form, space) for form in forms] == [expected] * 6
    with pytest.raises(rmpss.InvalidProblem, match=r"earlier\['mix'\] have 2 numbers, but that block has 3"):
        outcome(({"mix": POINTS[:, :2], "heat": heat}, VALUES), space)


def test_a_box_is_matched_by_its_pandas_labels():
    box = rmpss.Box(0, pd.Series(1, NAMES))
    assert outcome(FRAME[["cost", *NAMES[::-1]]], box) == outcome((POINTS, VALUES), box)
    with pytest.raises(rmpss.InvalidProblem, match="earlier has no column 'oil'"):
        outcome(FRAME.drop(columns="oil"), box)


@pytest.mark.parametrize("first, second, order", [
    (SPACE, rmpss.Simplex(NAMES[::-1]), [2, 1, 0]),
    (3, SPACE, [0, 1, 2]),
    (SPACE, 3, [0, 1, 2]),
    ({"p": 2, "q": 1}, {"q": 1, "p": 2}, [2, 0, 1]),
])
def test_a_results_evaluations_are_matched_by_name_if_both_have_names(first, second, order):
    result = rmpss.minimize(lambda x: flat(x) @ [3, 1, 2], first, method="rmpss", max_evals=4)
    fun, x, *_ = outcome(result.evaluations, second)
    assert (fun, x) == (result.fun, pytest.approx(flat(result.x)[order]))


def test_a_results_frame_and_its_export_can_be_given_back(server):
    result = rmpss.minimize(lambda x: x @ [3, 1, 2], SPACE, max_evals=9, server=server.address, run_id="mine")
    exported = pd.read_csv(io.StringIO(server.runs("export", "mine")), float_precision="round_trip")
    assert outcome(exported) == outcome(result.evaluations.to_frame()) == outcome(result.evaluations)


def test_every_form_of_a_pending_point():
    plan = rmpss.suggest(SPACE, FRAME)
    (x,), frame = plan.points, plan.to_frame()
    forms = [plan.points, x, x.tolist(), [x], frame, frame.iloc[0], pd.Series(x), dict(zip(NAMES[::-1], x[::-1]))]
    found = {rmpss.suggest(SPACE, FRAME, pending=form).points.tobytes() for form in forms}
    assert len(found) == 1 and x.tobytes() not in found


@pytest.mark.parametrize("earlier, words", [
    (FRAME.drop(columns="oil"), "earlier has no column 'oil'"),
    (FRAME.drop(columns="cost"), "no column of values"),
    (FRAME.assign(plate=1), "'cost'.*'plate'"),
    (pd.concat([FRAME, FRAME["oil"]], axis=1), "more than one column 'oil'"),
    (FRAME.assign(oil=[0.25, 0.625, "some", 0.25, 0.25]), "row 3 of column 'oil' is 'some'"),
    (FRAME.assign(soap=pd.array([0, None, 0, 0, 0])), "row 2 of column 'soap' is empty"),
    ((POINTS, [1, 2, 3, "high", 5]), "row 4 of column 'value' is 'high'"),
    ((POINTS, [1, 2j, 3, 4, 5]), "row 2 of column 'value' is '2j'"),
    ((POINTS, VALUES[:4]), "'water' has 5 rows, but column 'value' has 4"),
    (([], [1.0]), "has 0 rows, but column 'value' has 1"),
    ((POINTS[:, :2], VALUES), "have 2 numbers each"),
    (([[0.5, 0.5, 0], [0.5, 0.5], [1, 0, 0]], [1, 2, 3]), "row 2 has 2 numbers, but row 1 has 3"),
    (([[0.5, 0.5, 0], None], [1, 2]), "row 2 must be a flat list of numbers, not None"),
    (([[0.5, 0.5, 0], {"oil": 1}], [1, 2]), "row 2 has names"),
    (list(zip(POINTS, VALUES)), "row 1 must be a flat list"),
    ("results.csv", r"must be a pair \(points, values\), a DataFrame.*not 'results.csv'"),
    (rmpss.Result(POINTS[0], 1.0, 1, 1, True, "", "", [], None), "a result's evaluations, not a Result"),
], ids=range(17))
def test_a_malformed_table_is_refused_by_row_and_column(earlier, words):
    with pytest.raises(rmpss.InvalidProblem, match=words):
        rmpss.suggest(SPACE, earlier)
    with pytest.raises(rmpss.InvalidProblem, match=words):
        rmpss.minimize(lambda x: pytest.fail("evaluated"), SPACE, earlier=earlier)


@pytest.mark.parametrize("space", [0, -1, 2**31 - 1, {}, rmpss.Hull(np.empty((0, 2)))], ids=range(5))
def test_a_bad_space_is_refused_as_it_is_without_a_table(space):
    messages = []
    for earlier in (None, FRAME):
        with pytest.raises(rmpss.InvalidProblem) as caught:
            rmpss.suggest(space, earlier)
        messages.append(str(caught.value))
    assert messages[0] == messages[1]
