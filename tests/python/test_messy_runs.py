"""Modelled runs in which two features meet, or the function is awkward. All data is made up."""

import numpy as np
from scipy.spatial.distance import cdist

import rmpss
from paint import strength


def test_three_hundred_weights_and_a_hundred_runs():
    """A blend of 300 sources should match a profile of six numbers."""
    left = []
    for seed in range(3):
        rng = np.random.default_rng(seed)
        profiles = rng.normal(size=(6, 300))
        wanted = profiles @ rng.dirichlet(np.full(300, 0.05))
        found = rmpss.minimize(lambda w: np.sum((profiles @ w - wanted) ** 2), 300, max_evals=100, seed=seed)
        left.append(found.fun / np.sum((profiles.mean(axis=1) - wanted) ** 2))
    assert np.mean(left) <= 0.2, f"{np.round(left, 2)} of the gap is left"


def test_a_frontier_from_six_plates():
    """Two exact outputs of five ingredients, and 48 simulations in batches of eight. Ten ideal points cover 0.79."""
    ends = np.array([[0.7, 0.075, 0.075, 0.075, 0.075], [0.1, 0.1, 0.1, 0.1, 0.6]])

    def faults(x):
        return cdist(x, ends, "sqeuclidean") / np.sum((ends[0] - ends[1]) ** 2)

    covered = []
    for seed in range(3):
        front = rmpss.frontier(lambda x: dict(zip(["haze", "wear"], faults(x).T)), 5, minimize=["haze", "wear"],
                               count=10, max_evals=48, batch_size=8, vectorized=True, seed=seed)
        corners = np.random.default_rng(0).random((20_000, 1, 2))
        covered.append(np.mean(np.any(np.all(faults(np.array(front.points)) <= corners, axis=2), axis=1)))
    assert np.mean(covered) >= 0.75, np.round(covered, 2)


def test_each_plate_has_its_own_offset():
    """All twelve wells of a plate read high or low together, so five plates are not sixty independent values."""
    held, bars = 0, []
    for seed in range(16):
        rng = np.random.default_rng(seed)
        result = rmpss.maximize(lambda x: strength(x) + rng.normal(0, 1, len(x)) + rng.normal(0, 6), 4, max_evals=60,
                                batch_size=12, vectorized=True, noise=True, seed=seed)
        held += abs(result.fun - strength(result.x)) <= 2 * result.fun_error
        bars.append(result.fun_error)
    assert held >= 13 and np.median(bars) <= 6, f"two standard errors held the truth in {held} of 16 runs"


def test_no_yield_until_the_pocket_is_found():
    """Ten ingredients, and nothing forms outside one pocket, which may be anywhere. Random plates hit 80%."""
    pockets, hit = np.random.default_rng(1).dirichlet(np.ones(10), 3000), []
    for seed in range(3):
        tried = rmpss.maximize(lambda x: 0.0, 10, max_evals=96, batch_size=24, noise=True, seed=seed).evaluations.points
        hit.append(np.mean(cdist(pockets, np.array(tried)).min(axis=1) < 0.21))
    assert np.mean(hit) >= 0.75, np.round(hit, 2)


def test_an_option_is_not_dropped_untuned():
    """Three processes, each with two settings of its own. The best one can look poor until it has been tuned."""
    floors = {"cast": 0.3, "spray": 0.15, "dip": 0.0}
    space = {"process": rmpss.Choice(list(floors)), "knobs": rmpss.Box([0] * 6, [1] * 6)}
    found = []
    for seed in range(20):
        ideal = np.random.default_rng(seed).random((3, 2))

        def defects(x):
            own = list(floors).index(x["process"])
            return floors[x["process"]] + 2 * np.sum((x["knobs"].reshape(3, 2)[own] - ideal[own]) ** 2)

        found.append(rmpss.minimize(defects, space, max_evals=60, seed=seed).x["process"])
    assert found.count("dip") >= 19, f"the best process won {found.count('dip')} of 20 runs"


def test_a_noisy_run_with_an_idle_bound_succeeds():
    """The same run without the bound ends with `success`."""
    rng = np.random.default_rng(0)

    def outputs(x):
        return {"loss": np.sum((x - [0.2, 0.3, 0.5]) ** 2) + rng.normal(0, 1e-3), "first": x[0] + rng.normal(0, 1e-3)}

    result = rmpss.minimize(outputs, 3, noise=True, objective="loss", subject_to={"first": (None, 0.9)}, max_evals=150)
    assert result.success, result.message


def test_one_from_each_of_many_groups():
    """Exactly one of three from each group. Five groups work."""
    for groups in (6, 12):
        limits = [rmpss.Count(range(3 * g, 3 * g + 3), lower=1, upper=1) for g in range(groups)]
        space, rng = rmpss.Simplex(3 * groups, total=100, smallest_nonzero=1, limits=limits), np.random.default_rng(0)
        assert len(rmpss.suggest(space, count=8).points) == 8, "too few suggestions"
        ideal = 100 * rng.dirichlet(np.ones(3 * groups))
        result = rmpss.minimize(lambda x: np.sum((x - ideal) ** 2) + rng.normal(), space, noise=True, max_evals=100)
        assert len(np.unique(result.evaluations.points, axis=0)) >= 60, "the search stood still"


def test_open_bounds_with_a_choice_and_large_batches():
    """A noisy run must not answer with a point that is far worse than its start."""
    space = {"w": rmpss.Simplex(6, lower=-np.inf), "c": rmpss.Choice(list("abcd"))}
    x0 = {"w": np.full(6, 1 / 6), "c": "a"}
    for seed in range(8):
        rng = np.random.default_rng(seed)
        ideal, extra = 1.8 * rng.random(6), dict(zip("abcd", 0.2 * rng.random(4)))

        def loss(x):
            return float(np.sum((x["w"] - ideal) ** 2) / 9 + extra[x["c"]])

        result = rmpss.minimize(lambda x: loss(x) + rng.normal(0, 0.01), space, x0, noise=True, batch_size=25,
                                max_evals=40, seed=seed)
        assert loss(result.x) <= loss(x0) + 0.05, (result.fun, result.fun_error)
