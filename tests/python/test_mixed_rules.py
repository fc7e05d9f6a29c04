"""Seeded spaces that mix every rule. `python -m mandates` runs the same at length."""

import pytest

from mandates import trials
from mandates.rebalance import Rebalance


# In the last, and in the last of the refusals, a held weight lies within rounding of a bound.
@pytest.mark.parametrize("seed", [*range(12), 10048])
def test_no_point_is_infeasible_or_repeated(seed):
    tally = trials.wander(seed, max_evals=700)
    assert (tally.infeasible, tally.repeated) == (0, 0)


def test_a_shared_limit_holds_to_the_size_of_capped_weights_and_not_of_their_total():
    assert trials.wander(20011, max_evals=3000).infeasible == 0


@pytest.mark.parametrize("seed", range(10))
def test_a_finite_space_is_solved_with_a_fifth_of_its_points(seed):
    tally, least, _ = trials.finite(seed)
    assert tally.infeasible == 0 and tally.best == pytest.approx(least, abs=1e-9)


def test_every_refusal_is_right():
    verdicts = [trials.verdict(seed) for seed in (*range(50), 10153)]
    assert [fault for _, fault in verdicts if fault] == []
    assert 10 <= sum(is_empty for is_empty, _ in verdicts) <= 40


@pytest.mark.parametrize("index", ["port2", pytest.param("port5", marks=pytest.mark.slow)])
@pytest.mark.parametrize("rule", ["turnover", "gross"])
def test_the_least_variance_is_that_of_a_quadratic_programme(real_data, index, rule):
    problem = Rebalance.of(index, rule)
    assert problem.solve().fun == pytest.approx(problem.least(), rel=1e-7, abs=0)
