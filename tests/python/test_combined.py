"""Seeded combinations of a space, outputs, noise, batches and earlier rows. Faults lie where features meet."""

import warnings

import numpy as np
import pandas as pd
import pytest

import rmpss
from mandates.draw import bowl, draw
from support import quick_and_slow


class Case:
    def __init__(self, seed):
        self.rng = rng = np.random.default_rng([23, seed])
        self.mandate, self.start = draw(rng, is_finite=rng.random() < 0.2)
        self.sign, self.solve = [(1, rmpss.minimize), (-1, rmpss.maximize)][rng.integers(2)]
        self.bowls = {name: bowl(rng, self.mandate, self.start) for name in ["f", "a", "b"][:rng.integers(1, 4)]}
        self.digits = rng.choice([1, 15])  # One digit makes ties.
        self.rounding, self.noise = 10.0 ** -self.digits, 0
        # Some caps hold at the start, some can be reached, and some cannot.
        at_start = self.outputs(self.start[None])
        self.caps = {name: at_start[name][0] + rng.choice([0.2, -0.1, -9]) for name in list(self.bowls)[1:]}
        self.settings = {"max_evals": int(rng.choice([1, 6, 25, 400])), "seed": seed}
        if rng.random() < 0.5:
            self.settings |= {"batch_size": int(rng.integers(2, 9)), "max_evals": min(self.settings["max_evals"], 40)}
        if self.caps:
            self.settings |= {"objective": "f", "subject_to": {name: (None, cap) for name, cap in self.caps.items()}}
            self.settings["max_evals"] = min(self.settings["max_evals"], 40 if self.is_discrete() else 400)

    def is_discrete(self):
        return bool(self.mandate.rules) or any(part.options for part in self.mandate.parts)

    def outputs(self, points):
        return {name: np.round(own(points), self.digits) * (self.sign if name == "f" else 1)
                for name, own in self.bowls.items()}

    def run(self, **more):
        def fun(x):
            batches.append(self.mandate.flat(x))
            outputs = self.outputs(batches[-1])
            if self.noise:
                outputs = {name: self.rng.normal(own, self.noise) for name, own in outputs.items()}
            return outputs if self.caps else outputs["f"]

        batches = []
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result = self.solve(fun, self.mandate.build(), self.start, vectorized=True, **self.settings | more)
        return result, np.vstack(batches)

    def plan(self, table):
        named = {"objective": self.settings.get("objective", "value"), "subject_to": self.settings.get("subject_to")}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return rmpss.suggest(self.mandate.build(), table, 0, maximize=self.sign < 0, **named)

    def earlier(self):
        """Rows of another run: some failed, some were measured again, and some lie a little or far outside."""
        table = self.run(max_evals=12, seed=999)[0].evaluations.to_frame()[1:]
        table = pd.concat([table, table[:2]], ignore_index=True)
        table.loc[self.rng.random(len(table)) < 0.15, "f" if self.caps else "value"] = np.nan
        numbers = [name for name in table.select_dtypes("float") if name.startswith("b") and "." in name]
        table[numbers] = table[numbers].mul(self.rng.choice([1, 1, 1, 0.99, 1.5], len(table)), axis=0)
        return table

    def answer(self, result):
        return self.mandate.flat({name: np.array([part]) for name, part in result.x.items()})

    def violations(self, outputs):
        return np.array([max(0, outputs[name] - cap) for name, cap in self.caps.items()])


def test_a_turnover_without_slack_is_met_beside_a_number_that_is_a_hundred_million_times_as_large():
    case = Case(73)
    result, points = case.run()
    assert result.nfev > 1 and case.mandate.admits(points).all()


@pytest.mark.parametrize("seed", quick_and_slow(300, 12))
def test_points_are_feasible_and_the_answer_beats_the_start_in_any_order_of_the_rows(seed):
    case = Case(seed)
    earlier = case.earlier() if seed % 4 else None
    result, points = case.run(earlier=earlier)

    answer = case.answer(result)
    assert case.mandate.admits(np.vstack([points, answer])).all()
    assert len(np.unique(points, axis=0)) == len(points) == result.nfev

    at_start = {name: values[0] for name, values in case.outputs(case.start[None]).items()}
    before, after = case.violations(at_start), case.violations(result.outputs)
    if before.any():
        assert (after <= before + 1e-12).any()
    else:
        assert not after.any() and case.sign * result.fun <= case.sign * at_start["f"] + 1e-12

    if earlier is not None:
        again, other_points = case.run(earlier=earlier.sample(frac=1, random_state=seed))
        assert (case.answer(again).tolist(), again.fun) == (answer.tolist(), result.fun)
        assert np.array_equal(other_points, points)


@pytest.mark.parametrize("seed", quick_and_slow(200, 8))
def test_under_noise_the_answer_beats_the_start_but_for_its_error_and_predictions_ignore_the_order_of_rows(seed):
    case = Case(seed)
    case.noise = case.rng.choice([0.003, 0.05])
    case.settings |= {"noise": True, "max_evals": int(case.rng.choice([12, 25, 40]))}
    earlier = case.earlier() if seed % 4 else None
    result, points = case.run(earlier=earlier)

    answer = case.answer(result)
    assert case.mandate.admits(np.vstack([points, answer])).all()

    at_start, at_answer = ({name: own[0] for name, own in case.outputs(x).items()} for x in (case.start[None], answer))
    if not case.violations(at_start).any():
        assert case.sign * (at_answer["f"] - at_start["f"]) <= 2 * result.fun_error + case.rounding

    table = pd.concat([earlier, result.evaluations.to_frame()], ignore_index=True)
    said, again = (case.plan(rows).predict(table[-5:]) for rows in (table, table.sample(frac=1, random_state=seed)))
    assert np.all(np.abs(said.expected - again.expected) <= 0.1 * np.nan_to_num(said.expected_error))
