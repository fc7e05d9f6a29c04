import dataclasses
import re
import warnings

import numpy as np
import pytest

import rmpss
from random_spaces import draw, inequalities, least_squares, shifted, violation
from support import quick_and_slow

FINEST = {"step_threshold": 1e-9, "sparsity_threshold": 1e-9, "move_tolerance": 1e-24}


@pytest.mark.parametrize("method, evaluations", [("rmpss", 200_000), ("adaptive", 50_000)])
@pytest.mark.parametrize("seed", quick_and_slow(4, quick=1))
def test_no_point_is_infeasible(method, evaluations, seed):
    """A million evaluations over all the seeds."""
    rng, count = np.random.default_rng([1, seed]), 0
    while count < evaluations:
        space, inside, unit = draw(rng)
        waves, goal = rng.normal(size=space.m) * rng.choice([0, 2]), rng.normal(size=space.m) * 3

        def fun(points):
            space.check(points)
            y = (points - inside) / unit
            return np.sum((y - goal) ** 2, axis=1) + 9 * np.sin(y @ waves)

        x0 = [None, inside, inside + unit * rng.normal(size=space.m)][rng.integers(3)]
        with warnings.catch_warnings():
            warnings.simplefilter("error" if x0 is inside else "ignore", rmpss.StartWarning)
            settings = {"method": method, "options": FINEST if method == "rmpss" else {}}
            result = rmpss.minimize(fun, space.build(), x0, max_evals=3000, vectorized=True, **settings)
        space.check(result.x[None])
        count += result.nfev


@pytest.mark.parametrize("seed", quick_and_slow(60, quick=16))
def test_convex_quadratics_are_solved(method, seed):
    rng = np.random.default_rng([2, seed])
    space, inside, unit = draw(rng, most_weights=60 if seed % 4 == 0 else 15)
    root = np.eye(space.m) + rng.normal(size=(space.m, space.m)) / (2 * np.sqrt(space.m))
    goal = rng.normal(size=space.m)

    def fun(points):
        return np.sum((((points - inside) / unit - goal) @ root.T) ** 2, axis=1)

    options = {**FINEST, "later_decay": 1.5, "max_iterations": 1000} if method == "rmpss" else {}
    x0 = inside if seed % 2 else None
    result = rmpss.minimize(fun, space.build(), x0, method=method, options=options, vectorized=True)
    least = least_squares(root, goal, *inequalities(space, inside, unit)[1:])
    # The reference is only as exact as the 1e-10 by which it relaxes each side.
    assert abs(result.fun - least) <= 1e-4 * (result.history[0].fun - least) + 1e-7 * least


def blamed(message):
    """The sides that a refusal names, as `inequalities` names them."""
    found = re.findall(r"'([wL]\d+)' (>=|<=|=) ", message)
    return {(name, side) for name, relation in found for side in ((">=", "<=") if relation == "=" else (relation,))}


def test_an_exact_solver_agrees_on_what_is_empty_and_that_nothing_blamed_is_spare():
    rng, verdicts = np.random.default_rng(3), []
    for _ in range(150):
        space, inside, unit = draw(rng, most_weights=25)
        space = shifted(rng, space, unit)
        names, rows, ends = inequalities(space, inside, unit)
        built = dataclasses.replace(space, m=[f"w{i}" for i in range(space.m)]).build()
        try:
            space.check(rmpss.minimize(np.sum, built, max_evals=1).x[None])
        except rmpss.InvalidProblem as error:
            sides = blamed(str(error))

            def violation_without(spare):
                kept = [name == "total" or name != spare and (name, side) in sides for name, side in names]
                return violation(rows[kept], ends[kept])

            assert error.reason == "empty_space" and violation_without(None) > 1e-7
            assert all(violation_without(name) <= 1e-7 for name, _ in sides)
            verdicts.append("empty")
        else:
            assert violation(rows, ends) <= 1e-7
            verdicts.append("feasible")
    assert min(verdicts.count("empty"), verdicts.count("feasible")) >= 30
