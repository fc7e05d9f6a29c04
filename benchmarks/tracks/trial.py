"""Runs a solver on a task, and scores the point that it recommends by the true function."""

from collections.abc import Callable

import numpy as np

from problems import Array
from tracks.tasks import Task

SLACK = 1e-6  # What the peers' own tolerances may leave of a constraint.


class Spent(Exception):
    """The budget is used up."""


class Trial:
    """The task as a solver sees it. Nothing here but `score` may read `task.truth` or `task.levels`."""

    def __init__(self, task: Task, budget: int) -> None:
        self.start, self.budget, self.seed, self.grid = task.start.copy(), budget, task.seed, task.grid
        self.is_noisy = task.noise > 0
        self.constraint_count = len(task.constraints(task.start)) if task.constraints else 0
        self.points: list[Array] = []
        self.values: list[float] = []
        self.excesses: list[Array] = []  # the constraints at each point; 0 if there are none
        self.answer: Array | None = None  # unless a solver sets this, the best usable point
        self._task, self._rng = task, np.random.default_rng([task.seed, budget])

    def __call__(self, x: Array) -> float:
        if len(self.values) >= self.budget:
            raise Spent
        self._check(x)
        self.points.append(np.array(x))
        self.values.append(self._task.truth(x) + self._task.noise * self._rng.normal())
        self.excesses.append(self._excess(x))
        return self.values[-1]

    def score(self) -> float:
        """The percentage of targets that the answer reaches."""
        is_usable = np.isfinite(self.values) & (np.max(self.excesses, axis=1) <= SLACK)
        least = np.argmin(np.where(is_usable, self.values, np.inf))
        answer = self.points[least] if self.answer is None else self.answer
        self._check(answer)
        is_feasible = self._excess(answer).max() <= SLACK
        return 100 * float(is_feasible * np.mean(self._task.truth(answer) <= self._task.levels))

    def _excess(self, x: Array) -> Array:
        return self._task.constraints(x) if self._task.constraints else np.zeros(1)

    def _check(self, x: Array) -> None:
        assert x.min() >= 0 and abs(x.sum() - 1) <= 1e-12, f"outside the simplex: {x}"
        if self.grid is not None:
            is_whole = np.allclose(10 * x, np.rint(10 * x), rtol=0, atol=1e-9)
            assert is_whole and np.count_nonzero(x) <= 4, f"off the grid: {x}"


Solver = Callable[[Trial], object]


def measure(solver: Solver, task: Task, budget: int) -> float:
    """Each budget is a run of its own, since a solver may plan by it."""
    trial = Trial(task, budget)
    try:
        solver(trial)
    except Spent:
        pass
    return trial.score()
