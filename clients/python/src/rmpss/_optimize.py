"""`minimize` and `maximize`."""

import os
from collections.abc import Callable, Mapping
from typing import Any

from rmpss import _embedded
from rmpss._convert import describe
from rmpss._problem import encode_problem
from rmpss._result import Result
from rmpss._run import Callback, run
from rmpss._spaces import Space


def minimize(
    fun: Callable[..., Any],
    space: Space,
    x0: Any = None,
    *,
    args: Any = (),
    method: str = "adaptive",
    options: Mapping[str, float] | None = None,
    max_evals: int | None = None,
    max_seconds: float | None = None,
    target: float | None = None,
    seed: int = 0,
    vectorized: bool = False,
    callback: Callback | None = None,
    server: str | None = None,
) -> Result:
    """Finds the point of `space` with the lowest value of `fun`.

    `fun` sees only feasible points, and none twice. NaN or an infinity marks a failed point. An exception,
    Ctrl-C included, goes on unchanged but for its `rmpss_result`, which is the result so far.

    Args:
        fun: Called as `fun(x, *args)`. `x` is an array, or a dict of arrays if `space` is a dict.
        space: A number of weights that sum to 1; a Simplex, Box, Hull or Sphere; or a dict of those.
        x0: The first point. An infeasible one is moved, with a StartWarning unless it was off by rounding.
        args: Further arguments for `fun`.
        method: "adaptive", or "rmpss" for the published algorithm.
        options: The settings of method "rmpss".
        max_evals: The most points to evaluate. Method "adaptive" uses a budget up; with none, it stops by itself.
        max_seconds: The time after which no evaluation is started.
        target: Ends the run once a value is at least this good.
        seed: The same problem and seed give the same points in the same order.
        vectorized: `fun` takes many points, one per row, and returns one value per row.
        callback: Gets the result so far after each batch. Returning True stops the run.
        server: "host:port" or "https://host:port"; else RMPSS_SERVER; else a private server is started.

    Raises:
        InvalidProblem: The problem is malformed or impossible. Nothing was evaluated.
        ServerError: The server could not be started or reached, or was lost.
    """
    return _optimize(maximize=False, **locals())


def maximize(
    fun: Callable[..., Any],
    space: Space,
    x0: Any = None,
    *,
    args: Any = (),
    method: str = "adaptive",
    options: Mapping[str, float] | None = None,
    max_evals: int | None = None,
    max_seconds: float | None = None,
    target: float | None = None,
    seed: int = 0,
    vectorized: bool = False,
    callback: Callback | None = None,
    server: str | None = None,
) -> Result:
    """Finds the point of `space` with the highest value of `fun`. The arguments are those of `minimize`."""
    return _optimize(maximize=True, **locals())


def _optimize(
    fun: Callable[..., Any],
    space: Space,
    args: Any,
    vectorized: bool,
    callback: Callback | None,
    server: str | None,
    **settings: Any,
) -> Result:
    if not callable(fun):
        raise TypeError(f"fun must be callable, not {describe(fun)}.")
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be callable, not {describe(callback)}.")
    if not isinstance(server, str | None):
        raise TypeError(f"server must be 'host:port' or 'https://host:port', not {describe(server)}.")
    problem = encode_problem(space, **settings)
    extra = args if isinstance(args, tuple) else (args,)  # As SciPy does.
    address = server or os.environ.get("RMPSS_SERVER") or _embedded.address()
    return run((lambda x: fun(x, *extra)) if extra else fun, space, problem, address, vectorized, callback)
