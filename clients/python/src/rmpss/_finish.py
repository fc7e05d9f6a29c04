"""The target and the deadline. The server keeps to them between batches, and this side within one."""

import math
import time

from rmpss.v1 import solver_pb2


class Finish:
    """Says when no more evaluations may start."""

    def __init__(self, problem: solver_pb2.Problem) -> None:
        self.has_target = problem.HasField("target")
        self._sign = -1 if problem.goal == solver_pb2.GOAL_MAXIMIZE else 1
        self._target = self._sign * problem.target
        self._deadline = time.monotonic() + problem.max_seconds if problem.HasField("max_seconds") else math.inf
        self._reached_target = self._has_value = False

    @property
    def seconds_left(self) -> float:
        """Endless until there is a value, so that every run has an answer."""
        return self._deadline - time.monotonic() if self._has_value else math.inf

    @property
    def is_reached(self) -> bool:
        return self._reached_target or self.seconds_left <= 0

    def note(self, values: list[float]) -> None:
        self._has_value = True
        if self.has_target and any(-math.inf < self._sign * value <= self._target for value in values):
            self._reached_target = True

    def run_out_of_time(self) -> None:
        self._deadline = -math.inf
