"""The options as the contract's requests."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rmpss._convert import describe, floats, number, optional_number, quote, whole
from rmpss._errors import InvalidProblem
from rmpss._outputs.demands import Demands
from rmpss._problem.goal import encode_goal
from rmpss._problem.options import Options
from rmpss._problem.space import encode_space, encode_start
from rmpss._problem.table import TableEncoder
from rmpss._tables.cells import text_of
from rmpss.v1.solver_pb2 import Noise, Problem
from rmpss.v1.suggest_pb2 import SuggestRequest


def encode_problem(given: Options, column: str = "") -> Problem:
    """`column` names the values in `earlier`, for a problem without outputs."""
    space, x0 = given.labels.space, given.labels.x0
    if not isinstance(given.method, str):
        raise InvalidProblem(f"method must be a name, not {describe(given.method)}.")
    if not isinstance(given.options, Mapping | None):
        raise InvalidProblem(f"options must be a dict, not {describe(given.options)}.")
    problem = Problem(
        space=encode_space(space),
        method=given.method,
        options={str(key): number(value, f"The option {quote(key)}") for key, value in (given.options or {}).items()},
        max_evals=None if given.max_evals is None else whole(given.max_evals, "max_evals", 64),
        max_seconds=optional_number(given.max_seconds, "max_seconds"),
        target=optional_number(given.target, "target"),
        seed=_seed(given.seed),
        noise=_noise(given.noise),
        batch_size=None if given.batch_size is None else whole(given.batch_size, "batch_size", 32),
    )
    problem.MergeFrom(encode_goal(given))
    if given.earlier is not None:
        if table := TableEncoder(given.labels, problem.space).earlier(given.earlier, column, Demands.of(problem)):
            problem.earlier.CopyFrom(table)
    if isinstance(space, Mapping) and isinstance(x0, Mapping):
        for name, start in x0.items():
            if start is not None:
                problem.block_starts[str(name)].CopyFrom(encode_start(start, f"x0[{quote(name)}]", space.get(name)))
    elif x0 is not None:
        problem.start.CopyFrom(encode_start(x0, "x0", space))
    return problem


def encode_request(given: Options, count: int, pending: Any, remaining: int | None) -> SuggestRequest:
    column = "" if given.objective is None else text_of(given.objective)
    if encode_goal(replace(given, objective=None)).subject_to:
        problem = encode_problem(replace(given, objective=column or None))
    else:  # One column is all that matters, and an older server can read that.
        problem = encode_problem(replace(given, objective=None), column)
    return SuggestRequest(
        problem=problem,
        count=whole(count, "count", 32),
        pending=None if pending is None else TableEncoder(given.labels, problem.space).pending(pending),
        remaining=None if remaining is None else whole(remaining, "remaining", 64),
    )


def _noise(noise: object) -> Noise | None:
    if noise is None or isinstance(noise, bool | np.bool_):
        return Noise() if noise else None
    if (deviation := floats(noise)) is None or deviation.ndim:
        raise InvalidProblem(f"noise must be True, False or a standard deviation, not {describe(noise)}.")
    return None if deviation == 0 else Noise(deviation=float(deviation))


def _seed(seed: object) -> int:
    """NumPy's seeds may have any number of bits, so the low 64 are used."""
    return (whole(seed, "seed", 4096) + (1 << 63)) % (1 << 64) - (1 << 63)
