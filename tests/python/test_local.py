"""Method "local", and the default's ending, for those who solve hundreds of times."""

import numpy as np
import pytest
import scipy.optimize
from scipy.special import softmax

import rmpss
from convex import families
from support import CENTRE, bowl
from valleys import VALLEYS

STEP = np.array([[0.9, 0.07, 0.03], [0.15, 0.7, 0.15], [0.05, 0.15, 0.8]])
RETURNS = np.random.default_rng(0).normal(0.008, 0.04, (120, 1)) + np.random.default_rng(1).normal(0, 0.03, (120, 20))


def local(fun, space, x0=None, **options):
    return rmpss.minimize(fun, space, x0, method="local", **options)


def omega_after_costs(held):
    def loss(w):
        gains = RETURNS @ w - 2e-4 * np.abs(w - held).sum()
        return gains.clip(min=0).sum() / gains.clip(max=0).sum()

    return loss


def test_refits_of_a_markov_chain_cost_no_more_than_bfgs_on_a_softmax():
    ours = theirs = 0
    for seed in range(8):
        rng = np.random.default_rng(seed)
        counts = np.array([rng.multinomial(800, row) for row in np.linalg.matrix_power(STEP, 3)])

        def surprise(step):
            with np.errstate(divide="ignore"):
                return -np.sum(counts * np.log(np.linalg.matrix_power(step, 3)))

        peer = scipy.optimize.minimize(lambda t: surprise(softmax(np.c_[t.reshape(3, 2), np.zeros(3)], axis=1)),
                                       np.log(STEP[:, :2] / STEP[:, 2:]).ravel())
        result = local(lambda x: surprise(np.array([*x.values()])), dict.fromkeys("abc", 3), dict(zip("abc", STEP)))
        assert result.success and result.fun <= peer.fun + 1e-6
        ours, theirs = ours + result.nfev, theirs + peer.nfev
    assert ours <= theirs


@pytest.mark.parametrize("family", [families.tracking, families.absolute_error], ids=lambda family: family.__name__)
def test_a_looser_tolerance_costs_less_and_is_kept(family):
    problem = family(np.random.default_rng(0), 20)
    rough, fine = (local(problem.fun, 20, problem.start, options={"tolerance": share}) for share in (1e-2, 1e-9))
    best, gap = problem.fun(problem.best), problem.fun(problem.start) - problem.fun(problem.best)
    assert rough.success and rough.fun - best <= 3e-2 * gap
    assert fine.success and fine.fun - best <= 1e-7 * gap
    assert rough.nfev <= 0.75 * fine.nfev


def test_it_stays_in_the_basin_of_its_start():
    def wells(x):
        return min((x[0] - 0.2) ** 2, 100 * (x[0] - 0.8) ** 2 - 1)

    result = local(wells, rmpss.Box([0], [1]), [0.3])
    assert result.success and result.x == pytest.approx([0.2], abs=1e-5) and "no other optimum" in result.message


def test_it_leaves_a_start_that_fails_or_lies_on_level_ground():
    for broken in (np.nan, 1.0):
        result = local(lambda w: broken if w[0] > 0.6 else bowl(w), 4, [0.7, 0.1, 0.1, 0.1])
        assert result.success and result.x == pytest.approx(CENTRE, abs=1e-4)


def test_it_keeps_bounds_on_outputs():
    result = rmpss.maximize(lambda w: {"gain": w @ [1, 2, 3, 4], "spread": w @ w}, 4, method="local", objective="gain",
                            subject_to={"spread": (None, 0.29)})
    assert result.success and result.outputs["spread"] <= 0.29 and result.fun == pytest.approx(2.5 + 0.2 * 5**0.5)


def test_it_does_not_use_up_a_budget():
    assert local(bowl, 4, max_evals=1000).nfev == local(bowl, 4).nfev < 50


@pytest.mark.parametrize("seed", range(3))
def test_a_rebalance_from_beyond_a_cap_is_quick_and_leaves_the_untraded_weights_exactly(seed):
    held = np.random.default_rng(seed).dirichlet(np.full(20, 2))
    space = rmpss.Simplex(20, upper=held.max() - 0.01, limits=[rmpss.Turnover(held, 0.2)])
    quick, thorough = local(omega_after_costs(held), space), rmpss.minimize(omega_after_costs(held), space)
    assert quick.success and quick.fun == pytest.approx(thorough.fun, rel=1e-7)
    assert quick.nfev <= 1500 and thorough.nfev <= 5000
    for result in (quick, thorough):
        trades = np.abs(result.x - held)
        assert (trades == 0).sum() >= 8 and not trades[trades < 1e-9].any()


def test_the_default_stops_once_independent_starts_agree_and_states_its_risk():
    result = rmpss.minimize(lambda w: -np.exp(-30 * bowl(w)), 4)
    assert result.success and result.x == pytest.approx(CENTRE, abs=1e-6)
    assert "cover under 2% of the space" in result.message


@pytest.mark.parametrize("name", ["steepness 1000", "circle", "parabola to 100", "hyperbola"])
def test_a_narrow_valley_is_followed_to_its_end(name):
    valley = VALLEYS[name]
    result = local(valley.fun, rmpss.Box([-np.inf] * 2, np.inf), valley.start)
    assert result.fun <= 1e-6 * valley.fun(np.array(valley.start))


@pytest.mark.parametrize("space, options, complaint", [
    (rmpss.Simplex(4, step=0.1), {}, "needs a continuous space"),
    (4, {"noise": True}, "Method 'local' cannot take noise"),
    (4, {"options": {"tolerance": 1}}, "tolerance must be at least 0 and below 1, not 1"),
    (4, {"options": {"tol": 0.1}}, "Unknown option 'tol'. Method 'local' has only tolerance"),
])
def test_what_it_cannot_take_is_refused(space, options, complaint):
    with pytest.raises(rmpss.InvalidProblem, match=complaint):
        local(bowl, space, **options)


def test_it_resumes_without_evaluating_again():
    cut, whole = local(bowl, 4, [1, 0, 0, 0], max_evals=12, run_id="refit"), local(bowl, 4, [1, 0, 0, 0])
    seen = []
    resumed = local(lambda w: seen.append(w) or bowl(w), 4, [1, 0, 0, 0], run_id="refit")
    assert resumed.x.tolist() == whole.x.tolist() and len(seen) == whole.nfev - cut.nfev + 1


@pytest.mark.parametrize("given", [{"tol": 1e-2, "options": {}}, {"tol": 1e-12, "options": {"ftol": 1e-2}}])
def test_scipy_method_hands_it_the_tolerance(given):
    def solve(tol, options):
        return scipy.optimize.minimize(lambda x: np.cosh((x - 0.3) * np.arange(1, 9)).sum(), np.zeros(8), tol=tol,
                                       bounds=[(0, 1)] * 8, method=rmpss.scipy_method,
                                       options={"method": "local", **options})

    rough, fine = solve(**given), solve(None, {})
    assert rough.success and rough.nfev < fine.nfev and fine.fun == pytest.approx(8) and rough.fun > fine.fun


def test_a_seed_can_be_drawn():
    def second_point(seed):
        return local(bowl, 4, seed=seed).evaluations.points[1].tolist()

    assert second_point(None) != second_point(None)
    for source in (np.random.default_rng, np.random.RandomState):
        assert second_point(source(1)) == second_point(source(1)) != second_point(source(2))


def test_an_impossible_rebalance_names_the_weights_and_the_turnover_that_it_needs():
    space = rmpss.Simplex(list("abcd"), upper=0.3, limits=[rmpss.Turnover([0.5, 0.35, 0.1, 0.05], 0.2)])
    with pytest.raises(rmpss.InvalidProblem) as refusal:
        local(bowl, space)
    assert str(refusal.value).endswith(
        "The turnover would have to be about 0.5: 'a' is held at 0.5, above its bound of 0.3; "
        "'b' is held at 0.35, above its bound of 0.3."
    )
