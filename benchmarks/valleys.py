"""Sums of squares with a minimum of 0, at the end of a narrow valley and far from the start."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import rmpss
from convex.outcome import SOLVED, WRONG
from problems import Array

TIMES = np.linspace(0, 10, 30)


@dataclass(frozen=True)
class Valley:
    residuals: Callable[[Array], Array]
    start: tuple[float, ...]

    def fun(self, x: Array) -> float:
        with np.errstate(all="ignore"):
            return float(np.sum(self.residuals(x) ** 2))

    def solve(self, seed: int) -> tuple[float, rmpss.Result]:
        """Without bounds or a budget. The number is the share of the start's value that is left."""
        result = rmpss.minimize(self.fun, rmpss.Box([-np.inf] * len(self.start), np.inf), self.start, seed=seed)
        return result.fun / self.fun(np.array(self.start)), result


def curved(end: float, steepness: float = 10, power: int = 2) -> Callable[[Array], Array]:
    """Rosenbrock's, with its minimum moved."""
    return lambda x: np.append(steepness * (x[1:] - x[:-1] ** power), end - x[0])


def decays(x: Array) -> Array:
    return np.asarray(x[0] * np.exp(-x[1] * TIMES) + x[2] * np.exp(-x[3] * TIMES))


def saturation(top: float, half_time: float) -> Array:
    return top * TIMES / (half_time + TIMES)


VALLEYS = {
    **{f"parabola to {end}": Valley(curved(end), (1, 1)) for end in (30, 100, 300, 1000)},
    **{f"steepness {steepness:g}": Valley(curved(1, steepness), (-1.2, 1)) for steepness in (1e3, 1e4)},
    "chain": Valley(curved(6), (1, 1, 1)),
    "cubic": Valley(curved(20, power=3), (1, 1)),
    "hyperbola": Valley(lambda x: np.array([1e3 * (x[0] * x[1] - 1), (x[0] - 200) / 10]), (1, 1)),
    "circle": Valley(lambda x: np.array([1e3 * (x @ x - 100), x[0] + 10, x[1] / 10]), (10, 1)),
    "two decays": Valley(lambda x: decays(x) - decays(np.array([500, 0.3, 200, 0.5])), (100, 0.1, 100, 1)),
    "saturation": Valley(lambda x: saturation(*x) - saturation(3000, 400), (10, 10)),
    "polynomial": Valley(lambda x: np.asarray(np.polyval(x - [0.1, -3, 5, 40], TIMES + 20)), (0, 0, 0, 1)),
}


def main() -> None:
    ends = [valley.solve(seed) for valley in VALLEYS.values() for seed in range(101, 111)]
    solved = sum(left <= SOLVED for left, _ in ends)
    wrong = sum(left > WRONG and result.success for left, result in ends)
    print(f"Of {len(ends)} narrow valleys, {solved} are solved, and {wrong} are wrong with success.")


if __name__ == "__main__":
    main()
