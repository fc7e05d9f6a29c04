"""`frontier`."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from rmpss._api.optimize import Callback, optimize
from rmpss._problem.options import Options, SubjectTo, TradeOff
from rmpss._result.front import Front
from rmpss._spaces.blocks import SpaceLike


def frontier(
    fun: Callable[..., Any],
    space: SpaceLike,
    x0: Any = None,
    *,
    minimize: Sequence[str] = (),
    maximize: Sequence[str] = (),
    count: int = 50,
    subject_to: SubjectTo | None = None,
    args: Any = (),
    method: str = "adaptive",
    options: Mapping[str, float] | None = None,
    max_evals: int | None = None,
    max_seconds: float | None = None,
    seed: int = 0,
    vectorized: bool = False,
    workers: Any = None,
    callback: Callback | None = None,
    progress: bool | None = None,
    server: str | None = None,
    token: str | None = None,
    ca_file: str | os.PathLike[str] | None = None,
    run_id: str | None = None,
    noise: bool | float = False,
    batch_size: int | None = None,
    earlier: Any = None,
) -> Front:
    """Finds the trade-off between two or three outputs of `fun`, from one end to the other.

    The other arguments are those of `rmpss.minimize`. What `callback` gets, and an exception's `rmpss_result`, is a
    Result for the first output alone, whose `evaluations` have them all.

    Args:
        fun: Returns a dict of named numbers.
        minimize: The names of the outputs for which lower is better.
        maximize: The names of those for which higher is better.
        count: The most points to give.
    """
    given = Options(
        space=space, x0=x0, frontier=TradeOff(minimize, maximize, count), subject_to=subject_to, method=method,
        options=options, max_evals=max_evals, max_seconds=max_seconds, seed=seed, server=server, token=token,
        ca_file=ca_file, run_id=run_id, noise=noise, batch_size=batch_size, earlier=earlier,
    )
    result, run = optimize(given, fun, args, vectorized, workers, callback, progress)
    return run.record.front(result, run.ending)
