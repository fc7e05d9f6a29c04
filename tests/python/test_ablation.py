"""The ablation's substitutions still fit the source, and its suite's minima are what they claim."""

import bounded_problems
import numpy as np
import pytest
from ablation.builds import CORE
from ablation.variants import VARIANTS, Variant

import rmpss


def test_every_substitution_changes_the_source():
    assert [variant.name for variant in VARIANTS if variant.source(CORE) == variant.path(CORE).read_text()] == []


def test_a_substitution_that_no_longer_fits_is_named():
    with pytest.raises(ValueError, match="outdated: 'no such code' is in Descent.cs 0 times"):
        Variant("outdated", "Descent", "no such code", "").source(CORE)


@pytest.mark.parametrize("space", bounded_problems.SPACES)
def test_no_point_of_a_bounded_space_is_further_along_its_push_than_the_best(space):
    rng = np.random.default_rng(1)
    sides = space(rng, rng.dirichlet(np.ones(8)), rng.dirichlet(np.ones(8)))
    push = sides.push(rng)
    assert sides.admit(sides.best) and sides.admit(sides.inside) and not sides.admit(2 * sides.best - sides.inside)
    assert rmpss.minimize(lambda x: push @ (x - sides.best), sides.space).fun == pytest.approx(0, abs=1e-12)
