"""A made-up paint, for the tests of tables."""

import numpy as np
import pandas as pd

import rmpss

NAMES = ["resin", "filler", "solvent", "wax"]
SPACE = rmpss.Simplex(NAMES)


def strength(x):
    """80 at the best recipe, and 20 far from it."""
    return 20 + 60 * np.exp(-4 * np.sum((np.asarray(x) - [0.4, 0.3, 0.2, 0.1]) ** 2, axis=-1))


def viscosity(x):
    """From a thousandth to a million, over thirty random recipes."""
    return np.exp(np.asarray(x) @ [22, 2, -6, 4] - 3)


def samples(rng, count, noise=1.5):
    points = rng.dirichlet(np.ones(4), count)
    return pd.DataFrame(points, columns=NAMES).assign(strength=strength(points) + rng.normal(0, noise, count))
