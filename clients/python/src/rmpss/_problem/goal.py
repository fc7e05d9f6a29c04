"""`objective`, `subject_to` and a frontier's outputs as the contract's."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from rmpss._convert import describe, optional_number, quote, whole
from rmpss._errors import InvalidProblem
from rmpss._problem.options import Options
from rmpss._tables.cells import text_of
from rmpss.v1.solver_pb2 import GOAL_MAXIMIZE, GOAL_MINIMIZE, Bounds, Frontier, Problem


def encode_goal(given: Options) -> Problem:
    """A problem with only the fields that say what is wanted of the function."""
    problem = Problem(goal=GOAL_MAXIMIZE if given.maximize else GOAL_MINIMIZE, subject_to=_subject_to(given.subject_to))
    if given.frontier is not None:
        lower, higher = _names(given.frontier.minimize, "minimize"), _names(given.frontier.maximize, "maximize")
        count = whole(given.frontier.count, "count", 32)
        problem.frontier.CopyFrom(Frontier(minimize=lower, maximize=higher, count=count))
        problem.objective, problem.goal = [*lower, *higher, ""][0], GOAL_MINIMIZE if lower else GOAL_MAXIMIZE
    elif given.objective is not None:
        problem.objective = _name(given.objective, "objective")
    return problem


def _subject_to(given: object) -> dict[str, Bounds]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InvalidProblem(
            f"subject_to must be a dict from an output's name to (lower, upper), not {describe(given)}."
        )
    return {_name(name, "A key of subject_to"): _bounds(pair, name) for name, pair in given.items()}


def _bounds(pair: Any, name: str) -> Bounds:
    what = f"subject_to[{quote(name)}]"
    is_list = isinstance(pair, Sequence) and not isinstance(pair, str) or isinstance(pair, np.ndarray) and pair.ndim
    if not is_list or len(pair) != 2:
        raise InvalidProblem(
            f"{what} must be a pair (lower, upper), not {describe(pair)}. "
            "Use None for no bound, and the same number twice for an equality."
        )
    lower, upper = (optional_number(bound, f"A bound in {what}") for bound in pair)
    return Bounds(lower=None if lower == -math.inf else lower, upper=None if upper == math.inf else upper)


def _names(given: object, what: str) -> list[str]:
    if isinstance(given, str):
        return [_name(given, what)]
    if given is None:
        return []
    if not isinstance(given, Iterable):
        raise InvalidProblem(f"{what} must be a list of the names of outputs, not {describe(given)}.")
    return [_name(name, f"An item of {what}") for name in given]


def _name(given: object, what: str) -> str:
    if not isinstance(given, str) or not given:
        raise InvalidProblem(f"{what} must be the name of an output, not {describe(given)}.")
    return text_of(given)
