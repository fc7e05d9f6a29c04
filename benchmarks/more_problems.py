"""A second suite, of other families and sizes, with the faults that real functions have. Each minimum is known."""

import zlib

import numpy as np
from numpy.random import Generator

from problems import Array, Family, Objective, factor_returns, inner_point, lowest_linear, rotation

SIZES = (4, 12, 35)


def sparse_point(rng: Generator, m: int) -> tuple[Array, Array]:
    """A point with a third of its weights zero, and a linear term that holds them there."""
    best, push = inner_point(rng, m), np.zeros(m)
    zero = rng.permutation(m)[:m // 3]
    best[zero], push[zero] = 0, rng.uniform(0.1, 1, len(zero))
    return best / best.sum(), push


def sharpe(rng: Generator, m: int) -> tuple[Objective, float]:
    covariance = np.cov(factor_returns(rng, 10 * m, m).T)
    best, push = sparse_point(rng, m)
    means = covariance @ best - push * np.mean(covariance @ best)

    def fun(x: Array) -> float:
        return -float(means @ x / np.sqrt(x @ covariance @ x))

    return fun, fun(best)


def free_energy(rng: Generator, m: int) -> tuple[Objective, float]:
    """The optimal weights span orders of magnitude."""
    energy = rng.uniform(0, 9, m)
    return lambda x: float(energy @ x + x @ np.log(np.maximum(x, 1e-300))), -float(np.log(np.exp(-energy).sum()))


def diminishing(rng: Generator, m: int) -> tuple[Objective, float]:
    """Square-root returns, whose slope is infinite at zero."""
    yields = rng.lognormal(size=m)
    return lambda x: -float(yields @ np.sqrt(x)), -float(np.linalg.norm(yields))


def badly_scaled(rng: Generator, m: int) -> tuple[Objective, float]:
    best, scales = inner_point(rng, m), rng.permutation(np.logspace(0, 3, m))
    return lambda x: float(np.sum(np.sqrt(1 + scales**2 * (x - best) ** 2) * 1e3 - 1e3)), 0.0


def stacking(rng: Generator, m: int) -> tuple[Objective, float]:
    """The log loss of a blend of correlated logits."""
    logits = rng.normal(size=(200, 1)) * 2 + rng.normal(size=(200, m)) * rng.uniform(0.3, 2, m)
    best, push = sparse_point(rng, m)
    truth = 1 / (1 + np.exp(-logits @ best))

    def fun(x: Array) -> float:
        return float(np.mean(np.logaddexp(0, logits @ x) - truth * (logits @ x)) + 0.01 * push @ x)

    return fun, fun(best)


def turnover(rng: Generator, m: int) -> tuple[Objective, float]:
    """Risk, plus a cost for trading that leaves half of the weights where they were."""
    root = np.linalg.cholesky(np.cov(factor_returns(rng, 10 * m, m).T)).T * 100
    best, stays = inner_point(rng, m), rng.random(m) < 0.5
    held = np.where(stays, best, inner_point(rng, m))
    tilt = np.where(stays, rng.uniform(-0.8, 0.8, m), np.sign(held - best))

    def fun(x: Array) -> float:
        return float(np.sum((root @ (x - best)) ** 2) + 0.1 * (np.abs(x - held).sum() + tilt @ x))

    return fun, fun(best)


def worst_bowl(rng: Generator, m: int) -> tuple[Objective, float]:
    """The largest of several quadratics, all equal at the minimum."""
    best, slopes = inner_point(rng, m), rng.normal(size=(max(2, m // 3), m))
    slopes -= rng.dirichlet(np.ones(len(slopes))) @ slopes
    bends = rng.uniform(0.5, 5, slopes.shape) * np.sqrt(m)
    return lambda x: float(np.max(slopes @ (x - best) + bends @ (x - best) ** 2)), 0.0


def tracking_norm(rng: Generator, m: int) -> tuple[Objective, float]:
    """A stretched cone."""
    best, root = inner_point(rng, m), np.logspace(0, 1.3, m)[:, None] * rotation(rng, m)
    return lambda x: float(np.linalg.norm(root @ (x - best))), 0.0


def drawdown(rng: Generator, m: int) -> tuple[Objective, float]:
    wealth = np.cumsum(factor_returns(rng, 60, m), axis=0)
    earlier, later = np.triu_indices(60, 1)
    falls = wealth[earlier] - wealth[later]
    best = lowest_linear(np.r_[np.zeros(m), 1.0], np.c_[falls, -np.ones(len(falls))], np.zeros(len(falls)), m, 0)

    def fun(x: Array) -> float:
        path = wealth @ x
        return float(np.max(np.maximum.accumulate(path) - path))

    return fun, fun(best)


def misclassified(rng: Generator, m: int) -> tuple[Objective, float]:
    votes = rng.normal(size=(400, m))
    labels = votes @ rng.dirichlet(np.full(m, 0.7)) > 0
    return lambda x: float(np.mean((votes @ x > 0) != labels)), 0.0


def griewank(rng: Generator, m: int) -> tuple[Objective, float]:
    best, divisors = inner_point(rng, m), np.sqrt(np.arange(1, m + 1))

    def fun(x: Array) -> float:
        z = 100 * m * (x - best)
        return float(z @ z / 4000 - np.prod(np.cos(z / divisors)) + 1)

    return fun, 0.0


def uneven_rastrigin(rng: Generator, m: int) -> tuple[Objective, float]:
    best, scales = inner_point(rng, m), rng.uniform(1, 4, m) * m

    def fun(x: Array) -> float:
        z = scales * (x - best)
        return float(np.sum(z**2 + 5 - 5 * np.cos(2 * np.pi * z)))

    return fun, 0.0


def levy(rng: Generator, m: int) -> tuple[Objective, float]:
    best = inner_point(rng, m)

    def fun(x: Array) -> float:
        z = 1.5 * m * (x - best)
        return float(np.sum(z**2 * (1 + 10 * np.sin(np.pi * np.roll(z, 1)) ** 2)) + np.sum(np.sin(np.pi * z) ** 2))

    return fun, 0.0


def peaks(rng: Generator, m: int) -> tuple[Objective, float]:
    """Ten wells at random places, with no trend among them."""
    places, depths = rng.dirichlet(np.ones(m), 10), np.r_[1, rng.uniform(0.4, 0.9, 9)]
    widths = rng.uniform(0.5, 2, (10, m)) * m
    return lambda x: -float(np.max(depths * np.exp(-np.sum(widths * (x - places) ** 2, axis=1)))), -1.0


def waves(rng: Generator, m: int) -> tuple[Objective, float]:
    """Each weight has its own valleys, and there is no bowl beneath them."""
    best, rates = inner_point(rng, m), rng.uniform(3, 8, (2, m)) * m
    return lambda x: float(np.sum(1 - np.cos(rates * (x - best)))), 0.0


def tilted_bowl(rng: Generator, m: int) -> tuple[Objective, Array]:
    best, push = sparse_point(rng, m)
    root = np.logspace(0, 1, m)[:, None] * rotation(rng, m)
    return lambda x: float(np.sum(np.cosh(root @ (x - best)) - 1) + push @ x), best


def five_digits(rng: Generator, m: int) -> tuple[Objective, float]:
    fun, _ = tilted_bowl(rng, m)
    return lambda x: float(f"{1 + fun(x):.5g}"), 1.0


def single_precision(rng: Generator, m: int) -> tuple[Objective, float]:
    fun, _ = tilted_bowl(rng, m)
    return lambda x: float(np.float32(1 + fun(x.astype(np.float32)))), 1.0


def large_offset(rng: Generator, m: int) -> tuple[Objective, float]:
    fun, _ = tilted_bowl(rng, m)
    return lambda x: 1e9 + fun(x), 1e9


def jitter(rng: Generator, m: int) -> tuple[Objective, float]:
    """Values are off by up to 1%, as from a simulation."""
    fun, _ = tilted_bowl(rng, m)
    return lambda x: fun(x) * (1 + 0.01 * zlib.crc32(x.tobytes()) / 2**32), 0.0


def crashes(rng: Generator, m: int) -> tuple[Objective, float]:
    """One evaluation in ten fails."""
    fun, _ = tilted_bowl(rng, m)
    return lambda x: np.nan if zlib.crc32(x.tobytes()) % 10 == 0 else fun(x), 0.0


def cliff(rng: Generator, m: int) -> tuple[Objective, float]:
    """The minimum is pressed against a wall beyond which the function fails."""
    fun, best = tilted_bowl(rng, m)
    wall = rng.normal(size=m)
    return lambda x: np.nan if wall @ (x - best) > 0 else fun(x) - 0.3 * float(wall @ (x - best)), 0.0


FAMILIES: dict[str, list[Family]] = {
    "smooth": [sharpe, free_energy, diminishing, badly_scaled, stacking],
    "kinked": [turnover, worst_bowl, tracking_norm, drawdown, misclassified],
    "multimodal": [griewank, uneven_rastrigin, levy, peaks, waves],
    "faulty": [five_digits, single_precision, large_offset, jitter, crashes, cliff],
}
