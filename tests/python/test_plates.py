"""Plates as labs make them: shared settings, a shelf of candidates, and trade-offs."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import rmpss
from support import flat

NAMES = ["water", "oil", "soap"]
MIX = rmpss.Simplex(NAMES)
OVEN = {"mix": MIX, "oven": rmpss.Box({"heat": 20}, {"heat": 100})}
SHELF = np.random.default_rng(0).dirichlet(np.ones(3), 30)
FIELDS = {
    "formulas": {"formulas": {"cost": "2 * oil"}, "objective": "cost"},
    "same": {"same": ["oil"]},
    "candidates": {"candidates": SHELF},
    "frontier": {"frontier": {"minimize": ["haze", "wear"]}},
}


def rows_of(plan):
    return np.array([flat(point) for point in plan.points])


def bowl(x):
    return np.sum((np.asarray(x)[..., :3] - [0.5, 0.3, 0.2]) ** 2, axis=-1)


def test_five_plates_find_the_best_heat_of_one_oven():
    def hardness(x):
        return 80 - 100 * bowl(x) - (x[..., 3] - 70) ** 2 / 50

    found = []
    for seed in range(4):
        rng, rows = np.random.default_rng(seed), np.zeros((0, 5))
        for left in range(40, 0, -8):
            x = rows_of(rmpss.suggest(OVEN, rows, 8, maximize=True, same=["heat"], remaining=left, seed=seed))
            assert len(set(x[:, 3])) == 1 and len(np.unique(x, axis=0)) == 8
            rows = np.r_[rows, np.c_[x, hardness(x) + rng.normal(0, 1, 8)]]
        found.append(hardness(flat(rmpss.suggest(OVEN, rows, 0, maximize=True).x)))
    assert np.mean(found) >= 79


@pytest.mark.parametrize("noise", [True, False])
@pytest.mark.parametrize("space, same, columns", [
    ({**OVEN, "tool": rmpss.Choice(["a", "b", "c"])}, ["tool", "oven.heat"], ["tool", "oven.heat"]),
    ({"mix": rmpss.Simplex(NAMES, step=0.01), "oven": OVEN["oven"]}, "oil", ["mix.oil"]),
    ({"mix": rmpss.Simplex(4, step=[0, 0.07, 0, 0])}, "w1", ["mix.w1"]),
    ({"mix": MIX, "bath": rmpss.Hull([[0, 0], [1, 0], [0, 1]])}, ["bath"], ["bath.w1", "bath.w2"]),
])
def test_any_kind_of_coordinate_can_be_shared_and_its_value_is_explored(space, same, columns, noise):
    plates = []
    for _ in range(4):
        plate = rmpss.suggest(space, pd.concat(plates) if plates else None, 4, same=same, noise=noise).to_frame()
        assert len(plate.drop_duplicates()) == 4 and len(plate[columns].drop_duplicates()) == 1
        plates.append(plate.iloc[:, :-2].assign(value=bowl(plate.iloc[:, :3])))
    assert len(pd.concat(plates)[columns].drop_duplicates()) >= 2


def test_a_shared_weight_leaves_room_for_the_rest_of_the_plate():
    plan = rmpss.suggest(rmpss.Simplex(NAMES, step=0.01), (SHELF, SHELF[:, 1]), 6, maximize=True, same="oil")
    assert len(plan.points) == 6 and len(set(plan.points[:, 1])) == 1 and plan.points[0, 1] >= 0.8


@pytest.mark.parametrize("space, same, words", [
    (OVEN, "haet", "same names 'haet', which the space does not have. It has 'mix.water'"),
    ({"a": MIX, "b": MIX}, "oil", "'oil' is in several blocks. Write one of 'a.oil' and 'b.oil'"),
    (rmpss.Sphere(3), "w1", "can only be shared whole"),
    (OVEN, [3], "An item of same must be the name of a coordinate"),
])
def test_same_is_refused_with_its_cause(space, same, words):
    with pytest.raises(rmpss.InvalidProblem, match=words):
        rmpss.suggest(space, same=same)


def test_24_of_300_blends_on_a_shelf_hold_one_of_the_best_three():
    for seed in range(5):
        rng = np.random.default_rng(seed)
        shelf = rng.dirichlet(np.ones(5), 300)
        losses, tried = np.sum((shelf - rng.dirichlet(np.ones(5))) ** 2, axis=1), []
        for _ in range(6):
            plan = rmpss.suggest(5, (shelf[tried], losses[tried]), 4, candidates=shelf, noise=False, seed=seed)
            tried += [np.flatnonzero((shelf == point).all(axis=1)).item() for point in plan.points]
        assert len(set(tried)) == 24 and losses[tried].min() <= np.sort(losses)[2]


def test_a_shelf_runs_out_and_holds_the_answer_under_noise():
    written = SHELF[:20].round(2)
    with pytest.warns(UserWarning, match="Only 7 of the 9 points"):
        plan = rmpss.suggest(MIX, (written, bowl(written)), 9, candidates=SHELF, pending=SHELF[20:23])
    assert sorted(plan.points.tolist()) == sorted(SHELF[23:].tolist())
    assert plan.x.tolist() in [*SHELF.tolist(), *written.tolist()] and bowl(plan.x) < np.sort(bowl(SHELF))[2]
    with pytest.warns(UserWarning, match="Only 0 of the 1 points"):
        assert rmpss.suggest(MIX, (written, bowl(written)), candidates=SHELF[:0]).x.tolist() in written.tolist()


def test_a_long_shelf_is_searched_near_the_best():
    shelf = np.random.default_rng(1).dirichlet(np.ones(3), 5000)
    plan = rmpss.suggest(MIX, (SHELF, bowl(SHELF)), 1, candidates=shelf, noise=False, remaining=1)
    assert plan.points[0].tolist() in shelf.tolist() and bowl(plan.points[0]) <= np.sort(bowl(shelf))[4]


def test_candidates_keep_to_the_space_the_formulas_and_one_oven():
    shelf = pd.DataFrame(SHELF, columns=NAMES).add_prefix("mix.")
    shelf["oven.heat"], shelf["label"] = [50, 60, 70] * 9 + [80, 80, 500], "jar"
    asked = {"objective": "value", "formulas": {"fat": "oil"}, "subject_to": {"fat": (None, 0.6)}, "same": "heat"}
    with pytest.warns(UserWarning) as said:
        x = rows_of(rmpss.suggest(OVEN, None, 5, candidates=shelf, **asked))
    assert "In candidates, row 30 is outside the space." in [str(warning.message) for warning in said]
    assert len(x) == 5 and len(set(x[:, 3])) == 1 and x[:, 1].max() <= 0.6
    assert all(row in shelf.iloc[:, :4].to_numpy().tolist() for row in x.tolist())
    with pytest.raises(rmpss.InvalidProblem, match="No row of candidates can be suggested"):
        rmpss.suggest(MIX, candidates=100 * SHELF)


def test_a_candidate_that_was_tried_on_another_rig_is_still_on_the_shelf():
    table = pd.DataFrame(SHELF[:6], columns=NAMES).assign(value=bowl(SHELF[:6]), rig=["small"] * 4 + ["large"] * 2)
    with pytest.warns(UserWarning, match="Only 4 of the 6"):
        plan = rmpss.suggest(MIX, table, 6, candidates=SHELF[:6], context={"rig": "large"})
    assert sorted(plan.points.tolist()) == sorted(SHELF[:4].tolist())


def test_six_plates_cover_a_trade_off_almost_as_well_as_ten_ideal_recipes():
    """Those cover 0.79 of the unit square, and 48 random recipes about 0.67."""
    ends = np.array([[0.7, 0.075, 0.075, 0.075, 0.075], [0.1, 0.1, 0.1, 0.1, 0.6]])
    names, corners, covered = [f"w{k}" for k in range(1, 6)], np.random.default_rng(0).random((20_000, 1, 2)), []

    def faults(x):
        return np.sum((x[:, None] - ends) ** 2, axis=2) / np.sum((ends[0] - ends[1]) ** 2)

    for seed in range(3):
        rng, plates = np.random.default_rng(seed), []
        for count in [8] * 6 + [0]:
            table = pd.concat(plates) if plates else None
            plan = rmpss.suggest(5, table, count, frontier={"minimize": ["haze", "wear"], "count": 10})
            haze, wear = (faults(plan.points) + rng.normal(0, 0.01, (count, 2))).T
            plates.append(pd.DataFrame(plan.points, columns=names).assign(haze=haze, wear=wear))
        covered.append(np.mean(np.any(np.all(faults(plan.front.points) <= corners, axis=2), axis=1)))
    assert np.mean(covered) >= 0.76


@pytest.mark.parametrize("more", [{}, {"noise": False}, {"candidates": SHELF}])
def test_a_plans_front_is_a_front(more):
    table = pd.DataFrame(SHELF[:20], columns=NAMES).assign(gloss=lambda rows: np.sqrt(rows.oil + 0.1))
    asked = {"frontier": {"minimize": "cost", "maximize": "gloss", "count": 5}, "formulas": {"cost": "4 * oil + soap"}}
    front = pickle.loads(pickle.dumps(rmpss.suggest(MIX, table, 2, **asked, **more))).front
    assert isinstance(front, rmpss.Front) and len(front) == 5 and not front.success
    assert list(front.to_frame()) == [*NAMES, "cost", "gloss"]
    assert front.outputs["cost"] == pytest.approx(front.points @ [0, 4, 1])
    assert np.all(np.diff(front.outputs["cost"]) > 0) and np.all(np.diff(front.outputs["gloss"]) > 0)
    assert front.predict(front.points).outputs["gloss"] == pytest.approx(front.outputs["gloss"])
    assert front.plot(Figure().subplots()).get_title() == "5 points on the frontier"
    assert "candidates" not in more or all(point in SHELF.tolist() for point in front.points.tolist())


def test_a_front_is_empty_without_rows_and_absent_unless_asked_for():
    assert len(rmpss.suggest(MIX, **FIELDS["frontier"]).front) == 0 and rmpss.suggest(MIX).front is None
    for frontier, words in [({"minimise": ["a", "b"]}, "cannot have 'minimise'"), ({}, "two or three outputs")]:
        with pytest.raises(rmpss.InvalidProblem, match=words):
            rmpss.suggest(MIX, frontier=frontier)


@pytest.mark.parametrize("name", FIELDS)
def test_an_older_server_is_not_left_to_ignore_a_field(name, older_server):
    with pytest.raises(rmpss.ServerError, match=f"does not have `{name}` in `suggest`"):
        rmpss.suggest(MIX, server=older_server, **FIELDS[name])
