"""Outputs that are computed from the recipe, or from what was measured."""

import numpy as np
import pandas as pd
import pytest

import rmpss
from support import flat

NAMES = ["water", "oil", "soap"]
MIX = rmpss.Simplex(NAMES)
OVEN = {"mix": MIX, "oven": rmpss.Box({"heat": 40, "minutes": 10}, {"heat": 120, "minutes": 120})}
PROPERTIES = np.array([[120, 20, 60], [10, 90, 40]])
MATCH = {"objective": "miss", "formulas": {"miss": "abs(body - 78) + abs(gloss - 40)"}}


def measured(seed=0, count=12):
    rng = np.random.default_rng(seed)
    points = rng.dirichlet(np.ones(3), count)
    body, gloss = PROPERTIES @ points.T + rng.normal(0, 0.5, (2, count))
    return pd.DataFrame(points, columns=NAMES).assign(body=body, gloss=gloss)


def miss_at(x):
    return np.abs(PROPERTIES @ x - [78, 40]).sum()


def test_a_match_is_found_from_models_of_its_parts_and_is_not_overstated():
    plans = [rmpss.suggest(MIX, measured(seed), 0, **MATCH) for seed in range(4)]
    assert np.mean([miss_at(plan.x) for plan in plans]) <= 1.5
    for plan in plans:
        assert list(plan.outputs) == ["miss", "body", "gloss"] and plan.fun > 0
        assert abs(plan.fun - miss_at(plan.x)) <= 3 * plan.fun_error
        assert plan.predict([plan.x]).outputs["gloss"] == pytest.approx([plan.outputs["gloss"]])


def test_what_is_known_is_not_modelled_and_every_suggestion_keeps_its_bound():
    asked = {
        "objective": "cost", "subject_to": {"dose": (None, 5000), "hardness": (50, None)},
        "formulas": {"cost": "0.5 * water + 4 * oil + 2 * soap", "dose": "heat * minutes"},
    }
    rng, plates = np.random.default_rng(0), []
    for _ in range(5):
        plan = rmpss.suggest(OVEN, pd.concat(plates) if plates else None, 8, **asked)
        x = np.array([flat(point) for point in plan.points])
        assert len(x) == 8 and np.all(x[:, 3] * x[:, 4] <= 5000 * (1 + 1e-9))
        assert plan.expected == pytest.approx(x[:, :3] @ [0.5, 4, 2]) and not plan.expected_error.any()
        plates.append(plan.to_frame().assign(hardness=100 * x[:, 1] + x[:, 3] * x[:, 4] / 200 + rng.normal(0, 0.5, 8)))
    plan = rmpss.suggest(OVEN, pd.concat(plates), 0, **asked)
    assert plan.fun == pytest.approx(plan.x["mix"] @ [0.5, 4, 2], abs=1e-9) and plan.fun_error == plan.noise == 0
    assert plan.fun <= 1.5  # The least is 1.375.


@pytest.mark.parametrize("noise", [True, False])
@pytest.mark.parametrize("oven, bounds, same", [
    (OVEN["oven"], (4000, 4000), ()),
    (OVEN["oven"], (4990, 5000), "heat"),
    (rmpss.Box({"heat": 40, "minutes": 1}, {"heat": 120, "minutes": 1000}, log=True), (None, 100), ()),
    (rmpss.Box({"heat": 40, "minutes": 10}, {"heat": 120, "minutes": 120}, step=5), (4000, 4500), ()),
])
def test_a_known_bound_holds_however_narrow_it_is(oven, bounds, same, noise):
    asked = {"objective": "y", "formulas": {"dose": "heat * minutes"}, "subject_to": {"dose": bounds}, "same": same}
    plates = []
    for _ in range(3):
        plan = rmpss.suggest({"mix": MIX, "oven": oven}, pd.concat(plates) if plates else None, 5, noise=noise, **asked)
        plate = plan.to_frame()
        dose = plate["oven.heat"] * plate["oven.minutes"]
        assert len(plate) == 5 and dose.between((bounds[0] or 0) * (1 - 1e-9), bounds[1] * (1 + 1e-9)).all()
        plates.append(plate.assign(y=(plate["mix.oil"] - 0.3) ** 2 - dose / 1e4))


def test_a_known_bound_may_have_kinks_and_infinite_slopes():
    asked = {"objective": "y", "formulas": {"f": "max(w1, w2, w3, w4) + sqrt(w4)"}, "subject_to": {"f": (None, 0.5)}}
    x = rmpss.suggest(4, None, 8, same="w1", **asked).points
    assert len(x) == 8 and np.all(x.max(axis=1) + np.sqrt(x[:, 3]) <= 0.5 + 1e-9)


def test_the_chance_of_a_computed_output_allows_for_the_parts_that_it_shares():
    table, x = measured(), [[0.4, 0.3, 0.3]]
    middle = rmpss.suggest(MIX, table, 0, objective="body", subject_to={"gloss": (0, None)}).predict(x).outputs["gloss"]
    bounds = {"gloss": (middle[0], None), "double": (2 * middle[0], None)}
    plan = rmpss.suggest(MIX, table, 0, objective="body", formulas={"double": "2 * gloss"}, subject_to=bounds)
    said = plan.predict(x)
    assert said.chance == pytest.approx([0.5], abs=0.01)
    assert said.output_errors["double"] == pytest.approx(2 * said.output_errors["gloss"], rel=0.1)


def test_a_row_fails_only_if_it_has_no_part_of_the_objective():
    table = measured(count=14)
    table.loc[::2, "gloss"] = table.loc[1::2, "body"] = np.nan
    assert miss_at(rmpss.suggest(MIX, table, 0, **MATCH).x) < 4
    with pytest.warns(UserWarning, match="No row has a value for 'gloss'"):
        assert rmpss.suggest(MIX, table.assign(gloss=np.nan), 0, **MATCH).x is None


@pytest.mark.parametrize("count", [1, 12])
def test_a_formula_that_decides_nothing_is_given_all_the_same(count):
    plan = rmpss.suggest(MIX, measured(count=count), objective="gloss", formulas={"cost": "2 * oil"})
    assert plan.outputs == {"gloss": plan.fun, "cost": 2 * plan.x[1]}


def test_a_row_that_divides_by_zero_is_named_and_no_suggestion_does():
    table = pd.concat([measured(), pd.DataFrame([[0, 1, 0, 20, 90]], columns=measured().columns)])
    with pytest.warns(UserWarning, match="'ratio', at character 7: there is a division by zero in row 13 of earlier"):
        plan = rmpss.suggest(MIX, table, 4, objective="ratio", formulas={"ratio": "gloss / water"}, maximize=True)
    assert len(plan.points) == 4 and plan.points[:, 0].min() > 0 and plan.x[0] > 0


@pytest.mark.parametrize("formulas, words", [
    ({"f": "body + glos"}, "'f', at character 8: 'glos' is unknown.*columns of earlier are .*'gloss'"),
    ({"f": "2 * Water"}, "'f', at character 5: 'Water' is unknown.*Did you mean 'water'"),
    ({"f": "1 + g", "g": "oil * f"}, "'g', at character 7: there is a cycle, since 'f' needs 'g' needs 'f'"),
    ({"f": "body / (3 - 3)"}, "'f', at character 6: there is a division by zero"),
    ({"f": "(" * 51 + "oil" + ")" * 51}, "'f', at character 52: it is nested too deeply"),
    ({"f": "log(oil - 2)"}, "No point was found.*'f', at character 1: there is a logarithm"),
    ({"f": "__import__('os')"}, "'f', at character 1: there is no function '__import__'"),
    ({"F": "oil"}, "formula for 'F': the problem calls an output 'f'. Spell the two alike"),
    ({"f": 3}, r"formulas\['f'\] must be text"),
    ("f", "formulas must be a dict"),
])
def test_a_bad_formula_is_refused_with_its_place(formulas, words):
    with pytest.raises(rmpss.InvalidProblem, match=words):
        rmpss.suggest(MIX, measured(), objective="f", formulas=formulas)


def test_what_no_table_can_show_yet_is_refused_or_warned_of_at_once():
    with pytest.warns(UserWarning, match="'watr' is taken for a measured output. Did you mean 'water'"):
        rmpss.suggest(MIX, objective="f", formulas={"f": "2 * watr"})
    with pytest.raises(rmpss.InvalidProblem, match="formulas needs objective"):
        rmpss.suggest(MIX, formulas={"f": "oil"})
    with pytest.raises(rmpss.InvalidProblem, match="formulas and subject_to allow.*'dose' is 400"):
        rmpss.suggest(OVEN, objective="y", formulas={"dose": "heat * minutes"}, subject_to={"dose": (None, 300)})
