"""Least variance on real indexes under a limit on turnover or gross, beside a quadratic programme's answer."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog, nnls

import real_data
import rmpss
from mandates.rules import Array

SHORTEST, EVALUATIONS_PER_WEIGHT = -0.1, 100


@dataclass(frozen=True)
class Rebalance:
    """Keeps sum |x - held| <= most and x >= floor. A limit on gross is one on the turnover from nothing."""

    covariance: Array
    held: Array
    most: float
    floor: float

    @staticmethod
    def of(index: str, rule: str) -> "Rebalance":
        covariance = real_data.covariance(index)
        if rule == "gross":
            return Rebalance(covariance, np.zeros(len(covariance)), 1.6, SHORTEST)
        return Rebalance(covariance, np.random.default_rng(0).dirichlet(np.full(len(covariance), 2.0)), 0.2, 0.0)

    def solve(self) -> rmpss.Result:
        count = len(self.held)
        space = rmpss.Simplex(
            count, lower=self.floor,
            limits=rmpss.Turnover(self.held, self.most) if self.held.any() else rmpss.Gross(self.most),
        )
        return rmpss.minimize(self.variance, space, max_evals=EVALUATIONS_PER_WEIGHT * count, vectorized=True)

    def variance(self, points: Array) -> Array:
        return np.asarray(np.sum(points @ self.covariance * points, axis=1))

    def least(self) -> float:
        """A lower bound, and all but the minimum: a tangent plane's least value, at the programme's answer."""
        count, x = len(self.held), self._answer()
        slope = 2 * self.covariance @ x
        scale, signs = np.abs(slope).max(), np.r_[np.ones(count), -np.ones(count)]
        bounds = [(0, None)] * count + [(0, held - self.floor) for held in self.held]
        plane = linprog(
            signs * np.tile(slope, 2) / scale, [np.abs(signs)], [self.most], [signs], [1 - self.held.sum()], bounds,
            options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
        )
        return float(x @ self.covariance @ x + slope @ (self.held - x) + scale * plane.fun)

    def _answer(self) -> Array:
        """Buys, sells and slacks by non-negative least squares, with the equalities under multipliers."""
        count = len(self.held)
        root, eye, ones = np.linalg.cholesky(self.covariance / self.covariance.mean()).T, np.eye(count), np.ones(count)
        fit = np.c_[root, -root, np.zeros((count, count + 1))]
        total, traded = np.r_[ones, -ones, 0 * ones, 0], np.r_[ones, ones, 0 * ones, 1]
        rows = np.r_[[total, traded], np.c_[0 * eye, eye, eye, 0 * ones]]
        ends, shift = np.r_[1 - self.held.sum(), self.most, self.held - self.floor], 0.0
        for _ in range(3):
            z = nnls(np.r_[fit, 1e3 * rows], np.r_[-root @ self.held, 1e3 * (ends + shift)], maxiter=100 * count)[0]
            shift = shift + ends - rows @ z
        return np.asarray(self.held + z[:count] - z[count:2 * count])
