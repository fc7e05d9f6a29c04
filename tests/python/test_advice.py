"""Labels, stated errors and predictions, as the Python client passes them on and reads them back."""

import datetime
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import rmpss
from rmpss import _model
from rmpss.v1.suggest_pb2 import SuggestRequest
from support import ROOT

pytestmark = pytest.mark.filterwarnings("error:No row of earlier")

NAMES = ["resin", "filler", "wax"]
SPACE = rmpss.Simplex(NAMES)
RNG = np.random.default_rng(0)
POINTS, ASKED = RNG.dirichlet(np.ones(3), 24), RNG.dirichlet(np.ones(3) * 4, 5)
STRENGTH, COST = np.array([30, 12, 10]), np.array([9, 1, 4])
TABLE = pd.DataFrame(POINTS, columns=NAMES).assign(
    strength=POINTS @ STRENGTH + RNG.normal(0, 0.2, 24), cost=POINTS @ COST + RNG.normal(0, 0.1, 24)
)
CAPPED = {"objective": "strength", "subject_to": {"cost": (None, 5)}}
DAYS = pd.to_datetime(["2024-03-01", "2024-03-02"])


def advise(table=TABLE, **settings):
    return rmpss.suggest(SPACE, table, 0, maximize=True, **{"objective": "strength", **settings})


def in_two_groups(labels):
    """The second group is stronger by 20."""
    return TABLE.assign(group=pd.Series(labels).take([0, 1] * 12).values, strength=TABLE.strength + [0, 20] * 12)


def measure(w):
    return {"strength": w @ STRENGTH, "cost": w @ COST, "spread": 0.2, "note": 1.0}


@pytest.fixture
def requests(monkeypatch):
    """Those that predictions and plots make."""
    made, call = [], _model.call_suggest

    def noted(endpoint, request, **needs):
        made.append(SuggestRequest.FromString(request.SerializeToString()))
        return call(endpoint, request, **needs)

    monkeypatch.setattr(_model, "call_suggest", noted)
    return made


@pytest.mark.parametrize("labels, wanted", [
    (["small", "large"], "large"),
    (pd.Categorical([1, 60]), 60),
    (pd.array([None, 7], "Int64"), np.int8(7)),
    (np.float32([0.3, 0.1]), 0.1),
    ([False, True], True),
    (DAYS, "2024-03-02"),
    (DAYS, datetime.date(2024, 3, 2)),
    (DAYS.date, np.datetime64("2024-03-02")),
    (DAYS + pd.Timedelta(hours=9), pd.Timestamp("2024-03-02 09:00")),
])
def test_a_label_finds_its_rows_whatever_its_type(labels, wanted):
    said = advise(in_two_groups(labels), context={"group": wanted}).predict(ASKED)
    assert said.expected == pytest.approx(ASKED @ STRENGTH + 20, abs=2)


def test_none_is_a_new_label_and_a_pair_may_have_labels_and_errors_on_either_side():
    table = in_two_groups(["a", "b"]).assign(spread=0.2)
    settings = {"context": {"group": None}, "errors": {"strength": "spread"}}
    plan = advise(table, **settings)
    assert 3 < np.mean(plan.predict(ASKED).expected - ASKED @ STRENGTH) < 17
    for pair in (POINTS, table.drop(columns=NAMES)), (table.drop(columns="strength"), table.strength):
        assert advise(pair, **settings).fun == plan.fun


@pytest.mark.parametrize("settings, words", [
    ({"context": "group"}, "context must be a dict from a column's name to a label, not 'group'"),
    ({"context": {3: "a"}}, "A key of context must be the name of a column, not 3"),
    ({"context": {"group": ["a", "b"]}}, "context['group'] must be the one label"),
    ({"context": {"rig": "a"}}, "no column 'rig', which context names"),
    ({"errors": "spread"}, "errors must be a dict"),
    ({"errors": {"strength": 0.2}}, "errors['strength'] must be the name of a column, not 0.2"),
    ({"errors": {"strength": "spread"}}, "no column 'spread', which errors names"),
    ({"confidence": "high"}, "confidence must be a number"),
    ({"confidence": 0}, "confidence must be above 0 and below 1"),
])
def test_a_fault_is_refused_by_name(settings, words):
    with pytest.raises(rmpss.InvalidProblem) as caught:
        advise(**settings)
    assert words in str(caught.value)


def test_a_plan_has_advice():
    table = TABLE.astype({"cost": object}).set_index(TABLE.index + 100)
    table.loc[107, "strength"] *= 10
    table.loc[TABLE.cost.idxmax() + 100, "cost"] = "≥7"
    with pytest.warns(UserWarning):
        plan = advise(table, subject_to={"cost": (None, 5)}, confidence=0.99)
    assert plan.outliers == [7] and plan.chance >= 0.99 and 0.05 < plan.noise < 0.6
    assert plan.output_errors.keys() == {"strength", "cost"} and plan.output_errors["cost"] > 0
    assert max(plan.importance, key=plan.importance.get) == "resin" and list(plan.importance) == NAMES


def test_points_are_predicted_in_any_form_and_after_pickling():
    plan, frame = advise(**CAPPED), pd.DataFrame(ASKED, list("vwxyz"), NAMES)
    said = plan.predict(frame[NAMES[::-1]].assign(note="new"))
    assert said.expected == pytest.approx(ASKED @ STRENGTH, abs=0.5) and (said.expected_error > 0).all()
    assert said.outputs["cost"] == pytest.approx(ASKED @ COST, abs=0.3) and "chance" in repr(said)
    shown = said.to_frame()
    assert shown[NAMES].equals(frame) and shown.expected_cost_error.tolist() == said.output_errors["cost"].tolist()
    assert list(shown)[3:] == ["expected", "expected_error", "expected_cost", "expected_cost_error", "chance"]
    assert plan.predict([[1, 0, 0], [0, 1, 0]]).chance == pytest.approx([0, 1], abs=0.01)
    assert pickle.loads(pickle.dumps(plan)).predict(dict(frame.iloc[2])).expected == pytest.approx(said.expected[2:3])
    assert plan.predict([]).to_frame().shape == (0, 8)
    with pytest.raises(rmpss.InvalidProblem, match="no column 'wax'"):
        plan.predict(frame[NAMES[:2]])


def test_blocks_choices_and_a_hulls_labels_keep_their_names():
    space = {"salt": rmpss.Choice(["rock", "sea"]), "at": rmpss.Hull(pd.DataFrame({"x": [0, 1, 0], "y": [0, 0, 1]}))}
    points = rmpss.suggest(space, count=12).points
    values = [5 * (point["salt"] == "sea") + point["at"][0] for point in points]
    plan = rmpss.suggest(space, (points, values), 0, noise=False)
    shown = plan.predict(points).to_frame()
    assert list(plan.importance) == list(shown)[:3] == ["salt", "at.x", "at.y"]
    assert plan.predict(shown).expected == pytest.approx(values, abs=0.1)


def test_many_points_are_split_over_calls(requests):
    many = np.tile(ASKED, (2667, 1))
    plan = advise(TABLE.assign(mass=TABLE.cost), subject_to={"cost": (None, 5), "mass": (0, None)})
    said = plan.predict(many)
    assert [len(request.probes.columns[0].numbers) for request in requests] == [13333, 2]
    assert said.outputs["cost"][-5:] == pytest.approx(said.outputs["cost"][:5]) and len(said.chance) == len(many)
    many[-1, 0] = math.nan
    with pytest.raises(rmpss.InvalidProblem, match="row 2 of .* Row 1 here is row 13334"):
        plan.predict(many)


def test_a_result_predicts_and_draws_from_its_earlier_rows_and_its_own(requests):
    table = in_two_groups(["here", "there"])[1:13].assign(spread=0.2)
    result = rmpss.maximize(
        measure, SPACE, noise=True, batch_size=4, max_evals=8, earlier=table, context={"group": "here"},
        errors={"strength": "spread"}, confidence=0.8, **CAPPED,
    )
    assert result.predict(ASKED).expected == pytest.approx(ASKED @ STRENGTH, abs=2)
    assert [column.name for column in requests[0].evaluated.columns] == ["", "", "", "strength", "cost", "spread"]
    assert (requests[0].problem.batch_size, requests[0].problem.confidence) == (4, 0.8)
    assert len(result.plot_predicted(Figure().subplots()).collections[0].get_offsets()) == 20


def test_a_frontier_predicts_each_of_its_outputs():
    front = rmpss.frontier(measure, SPACE, minimize=["cost"], maximize=["strength"], count=3, max_evals=20)
    said = front.predict(ASKED)
    assert said.expected == pytest.approx(ASKED @ COST, abs=0.3) and list(said.outputs) == ["cost", "strength"]
    assert said.outputs["strength"] == pytest.approx(ASKED @ STRENGTH, abs=1)


def test_a_run_too_long_for_one_request_is_cut_short(requests, monkeypatch):
    monkeypatch.setattr(_model, "_MOST_CELLS", 80)
    assert len(rmpss.minimize(lambda w: w @ COST, 3, max_evals=20).predict(np.tile(ASKED, (6, 1)))) == 30
    sizes = [(len(each.evaluated.columns[0].numbers), len(each.probes.columns[0].numbers)) for each in requests]
    assert sizes == [(15, 26), (15, 4)]


def test_an_older_server_suggests_and_draws_but_ignores_nothing(older_server, monkeypatch):
    plan = advise(server=older_server)
    assert math.isnan(plan.noise) and math.isnan(plan.chance) and not (plan.outliers or plan.importance)
    table = TABLE.assign(spread=0.2, group="a")
    for name, value in {"context": {"group": "a"}, "errors": {"strength": "spread"}, "confidence": 0.9}.items():
        with pytest.raises(rmpss.ServerError, match=f"`{name}`. Upgrade the server"):
            advise(table, server=older_server, **{name: value})

    saved = pickle.dumps(rmpss.maximize(measure, SPACE, earlier=TABLE, batch_size=2, max_evals=4, **CAPPED))
    monkeypatch.setenv("RMPSS_SERVER", older_server)
    result = pickle.loads(saved)
    assert len(result.plot_predicted(Figure().subplots()).collections[0].get_offsets()) == 28
    for answer in plan, result:
        with pytest.raises(rmpss.ServerError, match="`predict`") as caught:
            answer.predict(ASKED)
        assert caught.value.reason == "outdated_server"


def test_an_older_pickle_of_a_plan_has_no_advice_but_predicts():
    plan = pickle.loads((ROOT / "tests/released/fa12a2b/objects.pickle").read_bytes())["plan"]
    assert (plan.outliers, plan.importance, plan.output_errors) == ([], {}, {}) and math.isnan(plan.noise)
    assert len(plan.predict(plan.points)) == len(plan.points)
