"""Textbook Bayesian optimisation, as a peer: a Matern process with a length per weight, and expected improvement."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.stats import norm

from meter import Meter
from problems import Array


def matern(a: Array, b: Array) -> tuple[Array, Array]:
    r = np.sqrt(5) * cdist(a, b)
    decay = np.exp(-r)
    return (1 + r + r**2 / 3) * decay, 5 / 3 * (1 + r) * decay


def fit(x: Array, y: Array, guess: Array) -> Array:
    """The logarithms of the lengths, the signal's variance and the noise's, under log-normal priors."""
    m = x.shape[1]
    centre, width = np.r_[np.full(m, np.log(0.7)), 0.0, -6.0], np.r_[np.ones(m), 2.0, 3.0]

    def loss(logs: Array) -> tuple[float, Array]:
        z, (signal, noise) = x / np.exp(logs[:m]), np.exp(logs[m:])
        kernel, slope = matern(z, z)
        factor = cho_factor(signal * kernel + noise * np.eye(len(y)), lower=True)
        weights = cho_solve(factor, y)
        pull = cho_solve(factor, np.eye(len(y))) - np.outer(weights, weights)
        bend = pull * signal * slope
        lengths = bend.sum(axis=1) @ z**2 - np.sum(z * (bend @ z), axis=0)
        gradient = np.r_[lengths, signal * np.sum(pull * kernel) / 2, noise * np.trace(pull) / 2]
        prior = (logs - centre) / width
        return y @ weights / 2 + np.log(np.diag(factor[0])).sum() + prior @ prior / 2, gradient + prior / width

    bounds = [(-4, 4)] * m + [(-3, 8), (-13, 1)]
    return np.asarray(minimize(loss, guess, jac=True, method="L-BFGS-B", bounds=bounds, options={"maxiter": 25}).x)


def near(rng: np.random.Generator, x: Array, count: int) -> Array:
    moves = rng.normal(size=(count, len(x))) * 10 ** rng.uniform(-2.5, -0.5, (count, 1))
    points = np.maximum(0, x + moves * (rng.random(moves.shape) < rng.uniform(0.2, 1, (count, 1))))
    points[points.sum(axis=1) == 0] = x
    return np.asarray(points / points.sum(axis=1, keepdims=True))


def bayesian(meter: Meter) -> None:
    rng, m, grid = np.random.default_rng(meter.seed), len(meter.start), meter.grid
    meter(meter.start)
    for _ in range(m):
        meter(rng.dirichlet(np.ones(m)) if grid is None else grid[rng.integers(len(grid))])
    logs, fitted_at = np.r_[np.full(m, np.log(0.7)), 0.0, -4.0], 0
    while True:
        x, y = np.array(meter.points), np.array(meter.values)
        y[~np.isfinite(y)] = y[np.isfinite(y)].max()
        y = (y - y.mean()) / (y.std() or 1.0)
        if len(y) >= 1.1 * fitted_at:
            logs, fitted_at = fit(x, y, logs), len(y)
        lengths, (signal, noise) = np.exp(logs[:m]), np.exp(logs[m:])
        kernel = signal * matern(x / lengths, x / lengths)[0]
        factor = cho_factor(kernel + noise * np.eye(len(y)), lower=True)
        weights = cho_solve(factor, y)
        means = kernel @ weights
        meter.answer = x[means.argmin()] if meter.is_noisy else None

        def best_of(points: Array) -> Array:
            cross = signal * matern(x / lengths, points / lengths)[0]
            known = np.sum(solve_triangular(factor[0], cross, lower=True) ** 2, axis=0)
            sd = np.sqrt(np.maximum(signal - known, 1e-14))
            gain = (means.min() - weights @ cross) / sd
            return np.asarray(points[np.argmax(sd * (gain * norm.cdf(gain) + norm.pdf(gain)))])

        if grid is not None:
            meter(best_of(grid[cdist(grid, x).min(axis=1) > 1e-9]))
            continue
        choice = best_of(np.r_[rng.dirichlet(np.full(m, 0.7), 100), near(rng, x[means.argmin()], 200)])
        for _ in range(2):
            choice = best_of(np.r_[[choice], near(rng, choice, 100)])
        meter(choice)
