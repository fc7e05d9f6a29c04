"""RMPSS as section 2.2 of the paper states it, kept slow and literal: the yardstick for method "rmpss".

docs/methods.md lists every departure from the text. What the paper calls a run is a pass here.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

Point = list[float]


@dataclass(frozen=True)
class Settings:
    initial_step: float = 1.0
    first_decay: float = 2.0
    later_decay: float = 1.05
    step_threshold: float = 1e-3
    sparsity_threshold: float = 1e-3
    move_tolerance: float = 1e-15
    max_iterations: int = 50_000
    max_passes: int = 1000


@dataclass(frozen=True)
class Iteration:
    pass_number: int
    step: float
    point: Point
    value: float


def candidate(p: Point, i: int, sign: int, step: float, decay: float, settings: Settings) -> Point | None:
    """Steps 3 and 4: move coordinate i, shrinking the step until the point is on the simplex."""
    others = [k for k in range(len(p)) if k != i and p[k] > settings.sparsity_threshold]
    while others and step > settings.step_threshold:
        q = list(p)
        q[i] += sign * step
        for k in others:
            q[k] -= sign * step / len(others)
        if min(q) >= 0:
            return q
        step /= decay
    return None


def sparsify(q: Point, threshold: float) -> Point:
    """Step 6: zero the insignificant coordinates and share their mass equally."""
    kept = [k for k in range(len(q)) if q[k] > threshold]
    if len(kept) == 1:  # Departure: a vertex is exact, or rounding hides the other vertices.
        return [float(k == kept[0]) for k in range(len(q))]
    if not kept:  # Departure: the text divides by zero here.
        return q
    garbage = 0.0
    for v in q:
        garbage += v if v <= threshold else 0.0
    return [v + garbage / len(kept) if v > threshold else 0.0 for v in q]


def iterations(fun: Callable[[Point], float], start: Point, settings: Settings = Settings()) -> Iterator[Iteration]:
    """The state after every iteration; the last one is the paper's answer."""

    def rank(q: Point) -> float:  # Departure: a failed point is worse than any number.
        value = fun(q)
        return value if math.isfinite(value) else math.inf

    p = list(start)
    for number in range(1, settings.max_passes + 1):
        pass_start, step = p, settings.initial_step
        decay = settings.first_decay if number == 1 else settings.later_decay
        for _ in range(settings.max_iterations):
            value, winner = rank(p), None
            # Step 5: the lowest index wins a tie, and a minus move wins a tie with a plus move.
            for sign in (-1, +1):
                for i in range(len(p)):
                    q = candidate(p, i, sign, step, decay, settings)
                    if q is not None and (tried := rank(q)) < value:
                        value, winner = tried, q
            before, p = p, p if winner is None else sparsify(winner, settings.sparsity_threshold)
            yield Iteration(number, step, p, fun(p))
            if sum((a - b) ** 2 for a, b in zip(p, before)) < settings.move_tolerance:
                step /= decay
                if step <= settings.step_threshold:
                    break
        if p == pass_start:
            return
