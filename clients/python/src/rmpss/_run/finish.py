"""The target and the deadline. The server keeps to them between batches, and this side within one."""

import math
import sys
import time

from rmpss._outputs.reading import counts
from rmpss.v1 import solver_pb2


class Finish:
    """Says when no more evaluations may start.

    Attributes:
        goal: The least and the greatest value that reach the target, if there is one.
        deadline: By `time.monotonic`.
    """

    def __init__(self, problem: solver_pb2.Problem, seconds_used: float) -> None:
        self.goal: tuple[float, float] | None = None
        if problem.HasField("target") and not problem.HasField("noise"):  # One lucky value reaches nothing.
            most, target = sys.float_info.max, problem.target  # An infinite value is a failure.
            is_rising = problem.goal == solver_pb2.GOAL_MAXIMIZE
            self.goal = (max(target, -most), most) if is_rising else (-most, min(target, most))
        seconds = problem.max_seconds if problem.HasField("max_seconds") else math.inf
        self.deadline = time.monotonic() + seconds - seconds_used
        self._reached_target = self._has_value = False

    @property
    def seconds_left(self) -> float:
        """Endless until there is a value, so that every run has an answer."""
        return self.deadline - time.monotonic() if self._has_value else math.inf

    @property
    def is_reached(self) -> bool:
        return self._reached_target or self.seconds_left <= 0

    def note(self, values: list[float]) -> None:
        """Notes that the run has values, of which these are new."""
        self._has_value = True
        if self.goal is not None:
            least, greatest = self.goal
            self._reached_target |= any(least <= value <= greatest and counts(value) for value in values)

    def run_out_of_time(self) -> None:
        self.deadline = -math.inf
