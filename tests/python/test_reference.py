"""Method "rmpss" against the literal reading of the paper."""

import numpy as np
import pytest
from paper import functions, reference

import rmpss
from cases import PUBLISHED
from support import FINE, Watched


def last_of_reference(fun, x0, options):
    *_, last = reference.iterations(fun, list(x0), reference.Settings(**options))
    return last


@pytest.mark.parametrize("case", PUBLISHED)
def test_ends_where_the_reference_does_by_the_same_points(case):
    ours, theirs = Watched(case.fun), Watched(lambda x: case.fun(x))
    result = rmpss.minimize(ours, case.space, case.x0, **case.settings)
    last = last_of_reference(theirs, case.x0, case.settings["options"])

    assert np.abs(result.x - last.point).max() <= 1e-12
    assert result.fun == last.value
    assert list(map(tuple, ours.points)) == list(dict.fromkeys(map(tuple, theirs.points)))


@pytest.mark.parametrize("name, m", [
    ("two_gaussians", 2), ("easom", 3), ("sines", 3), ("fourth_powers", 7), ("ackley", 6),
])
def test_the_papers_functions_with_default_settings(name, m):
    fun, x0 = getattr(functions, name), np.random.default_rng(m).dirichlet(np.ones(m))
    result = rmpss.minimize(fun, m, x0, method="rmpss")
    assert (result.status, result.success) == ("converged", True)
    assert result.x.tolist() == last_of_reference(fun, x0, {}).point


def test_the_last_point_is_returned_though_sparsity_made_it_worse():
    def fun(w):
        return float(np.sum((w - [0.004, 0.5, 0.496]) ** 2))

    result = rmpss.minimize(fun, 3, method="rmpss", options={"sparsity_threshold": 0.01, "max_iterations": 200})
    assert result.x[0] == 0 and result.fun == fun(result.x) > result.history[-1].fun
    assert "history ends with a better one" in result.message


def test_a_last_point_that_failed_is_not_returned():
    options = {"sparsity_threshold": 0.3, "max_iterations": 3, "max_passes": 1}
    result = rmpss.minimize(lambda w: w[0] or np.nan, 2, method="rmpss", options=options)
    assert result.fun == result.x[0] == 0.25


def test_max_passes_is_a_success_only_if_the_pass_settled():
    def run(**options):
        result = rmpss.minimize(Watched(), 4, method="rmpss", options={"max_passes": 1, **options})
        return result.status, result.success

    assert run() == ("max_passes", True)
    assert run(max_iterations=4) == ("max_passes", False)


@pytest.mark.parametrize("m, options, named", [
    (1000, {}, "sparsity_threshold"), (3, {"initial_step": 1e-4}, "initial_step"),
])
def test_no_move_names_the_threshold(m, options, named):
    result = rmpss.minimize(lambda w: w[0], m, method="rmpss", options=options)
    assert (result.status, result.success, result.nfev) == ("no_move", False, 1)
    assert named in result.message


def test_a_cycle_on_known_points_still_keeps_to_the_clock():
    options = {"move_tolerance": 0, "max_iterations": 2**31 - 1}
    result = rmpss.minimize(lambda w: 0.0, 3, method="rmpss", options=options, max_seconds=0.2)
    assert result.status == "max_seconds"


def test_a_whole_poll_of_2000_weights_goes_through_the_stream():
    rows = []

    def fun(points):
        rows.append(len(points))
        assert points.min() >= 0 and np.abs(points.sum(axis=1) - 1).max() <= 1e-12
        return points @ np.arange(2000)

    result = rmpss.minimize(fun, 2000, method="rmpss", options=FINE, vectorized=True, callback=lambda _: True)
    assert (result.nit, result.nfev, sum(rows)) == (1, 4001, 4001)
    assert result.x.argmax() == 0


def test_the_least_variance_of_the_hang_seng(real_data):
    problem = real_data.portfolio("port1")
    assert problem.relative_error(problem.solve(method="rmpss", options=FINE)) <= 1e-6


@pytest.mark.slow
def test_synthetic_california(real_data):
    problem = real_data.synthetic_control("prop99")
    assert problem.relative_error(problem.solve(method="rmpss", options=FINE)) <= 1e-4


@pytest.mark.parametrize("name, x0", [("markov", None), ("faithful", {"means": [58, 82]})])
def test_likelihoods_over_several_blocks(real_data, name, x0):
    """The means start at the quartiles. From two identical components, this method drops one and stops."""
    problem = getattr(real_data, name)()
    assert problem.error(problem.solve(x0=x0, method="rmpss", options=FINE)) <= 1e-3
