"""A walk-forward backtest, in which each solver runs to its own end."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

import real_data
import rmpss
from problems import Array
from speed.figure import Figure, setting
from speed.timing import seconds, side_by_side

CAP, TURNOVER, YEARLY_COST = 0.15, 0.2, 0.002
HISTORY, MONTHS = 120, 8
AS_GOOD = 1e-6


def sharpe(gains: Array) -> float:
    return float(gains.mean() / gains.std())


def omega(gains: Array) -> float:
    return float(gains.clip(min=0).sum() / -gains.clip(max=0).sum())


def gain_to_tail_loss(gains: Array) -> float:
    return float(gains.mean() / -np.sort(gains)[:HISTORY // 20].mean())


def calmar(gains: Array) -> float:
    wealth = np.r_[1, np.cumprod(1 + gains)]
    return float(12 * gains.mean() / (1 - wealth / np.maximum.accumulate(wealth)).max())


class Rebalance(NamedTuple):
    ratio: Callable[[Array], float]
    history: Array
    held: Array

    def loss(self, weights: Array) -> float:
        return -self.ratio(self.history @ weights - YEARLY_COST / 12 * np.abs(weights - self.held).sum())


def by_slsqp(task: Rebalance) -> tuple[Array, int]:
    """On buys and sells, which takes the kinks out of the costs, and with the constraints' Jacobians."""
    held = task.held
    signs = np.repeat([1.0, -1.0], len(held))

    def after(trades: Array) -> Array:
        return np.asarray(held + trades[:len(held)] - trades[len(held):])

    bounds = [*zip(0 * held, (CAP - held).clip(min=0)), *zip((held - CAP).clip(min=0), held)]
    constraints = [{"type": "eq", "fun": lambda trades: signs @ trades, "jac": lambda _: signs},
                   {"type": "ineq", "fun": lambda trades: TURNOVER - trades.sum(), "jac": lambda _: -signs * signs}]
    with warnings.catch_warnings(action="ignore"):  # It warns whenever it clips a step to the bounds.
        found = minimize(lambda trades: task.loss(after(trades)), 0 * signs, method="SLSQP", bounds=bounds,
                         constraints=constraints, options={"ftol": 1e-9, "maxiter": 300})
    return after(found.x).clip(min=0), found.nfev


def by_method(method: str, task: Rebalance) -> tuple[Array, int]:
    space = rmpss.Simplex(len(task.held), upper=CAP, limits=[rmpss.Turnover(task.held, TURNOVER)])
    result = rmpss.minimize(task.loss, space, method=method)
    return result.x, result.nfev


def rebalances() -> Iterator[Rebalance]:
    """Every solver gets the holdings that SLSQP's answers drift to."""
    returns = real_data.table("returns", "industry30_monthly.csv")[:, 1:] / 100
    for ratio in (sharpe, omega, gain_to_tail_loss, calmar):
        held = np.full(returns.shape[1], 1 / returns.shape[1])
        for month in range(len(returns) - MONTHS, len(returns)):
            yield (task := Rebalance(ratio, returns[month - HISTORY:month], held))
            grown = by_slsqp(task)[0] * (1 + returns[month])
            held = grown / grown.sum()


def backtest() -> Iterator[Figure]:
    setting("RMPSS_TEST_DATA")
    tasks = list(rebalances())

    def solve_all(solver: Callable[[Rebalance], tuple[Array, int]]) -> tuple[Array, int]:
        answers, costs = zip(*map(solver, tasks))
        return np.array([task.loss(answer) for task, answer in zip(tasks, answers)]), sum(costs)

    peers, peers_cost = solve_all(by_slsqp)
    for method in ("local", "adaptive"):
        solver = partial(by_method, method)
        losses, cost = solve_all(solver)
        timers = [partial(seconds, partial(solve_all, own)) for own in (solver, by_slsqp)]
        ours, theirs = side_by_side(*timers, rounds=3)
        good = np.sum(losses <= peers + AS_GOOD * np.abs(losses))
        yield Figure(f'A backtest by "{method}", to its own end, to SLSQP\'s time', ours / theirs,
                     f"{ours:.2f} s and {theirs:.2f} s; {cost / peers_cost:.2f} of its evaluations; "
                     f"as good in {good} of {len(tasks)}")
