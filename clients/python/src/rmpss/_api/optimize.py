"""`minimize` and `maximize`."""

import contextlib
import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from rmpss._connection.endpoint import Endpoint
from rmpss._convert import describe
from rmpss._problem.options import Options, SubjectTo
from rmpss._result.result import Result
from rmpss._spaces.blocks import SpaceLike

if TYPE_CHECKING:
    from rmpss._run.run import Run

Callback = Callable[[Result], object]


def minimize(
    fun: Callable[..., Any],
    space: SpaceLike,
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
    objective: str | None = None,
    subject_to: SubjectTo | None = None,
) -> Result:
    """Finds the point of `space` with the lowest value of `fun`.

    `fun` sees only feasible points, and none twice unless there is `noise`. NaN or an infinity marks a failed point.
    An exception, Ctrl-C included, goes on unchanged but for its `rmpss_result`, which is the result so far.

    Args:
        fun: Called as `fun(x, *args)`. `x` is an array, or a dict of arrays if `space` is a dict.
        space: A number of weights that sum to 1; a Simplex, Box, Choice, Hull or Sphere; or a dict or Space of those.
        x0: The first point. An infeasible one is moved, with a StartWarning unless it was off by rounding.
        args: Further arguments for `fun`.
        method: "adaptive", or "rmpss" for the published algorithm.
        options: The settings of method "rmpss".
        max_evals: The most points to evaluate. Method "adaptive" uses a budget up; with none, it stops by itself.
        max_seconds: The time after which no evaluation is started.
        target: Ends the run once a value is at least this good.
        seed: The same problem and seed give the same points in the same order.
        vectorized: `fun` takes many points, one per row, and returns one value per row.
        workers: A number of processes, a `concurrent.futures.Executor` or a Dask client. It changes no point.
        callback: Gets the result so far after each batch. Returning True stops the run.
        progress: Whether to show a bar. By default, one appears on a terminal or in a notebook after 2 seconds.
        server: "host:port" or "https://host:port"; else RMPSS_SERVER; else a private server is started.
        token: The server's bearer token; else RMPSS_TOKEN.
        ca_file: A PEM file with the private certificate authority that an https server is to be trusted by.
        run_id: Names the run in the server's journal. The same call with the same name resumes it.
        noise: True if one point gives different values, or their standard deviation. Points may then be repeated,
            and the result is an estimate with a standard error.
        batch_size: Every batch but the last has this many points, chosen to be worth evaluating together.
        earlier: Results from before, which count towards no budget: `(points, values)`, a DataFrame with a column
            for each weight and one of values, or a result's `evaluations`.
        objective: Says that `fun` returns a dict of named numbers, and names the one to optimise. If it is vectorized,
            it returns a dict of columns, a DataFrame or a list of dicts.
        subject_to: `(lower, upper)` for some outputs, by name, with None for no bound. Points that break these may be
            evaluated, but are the answer only if no other was found, and then the status is "infeasible".

    Raises:
        InvalidProblem: The problem is malformed or impossible, or `run_id` names another. Nothing was evaluated.
        ServerError: The server could not be started or reached, refused the run, or was lost and did not come back.
    """
    given = Options(
        space=space, x0=x0, maximize=False, method=method, options=options, max_evals=max_evals,
        max_seconds=max_seconds, target=target, seed=seed, server=server, token=token, ca_file=ca_file, run_id=run_id,
        noise=noise, batch_size=batch_size, earlier=earlier, objective=objective, subject_to=subject_to,
    )
    return optimize(given, fun, args, vectorized, workers, callback, progress)[0]


def maximize(
    fun: Callable[..., Any],
    space: SpaceLike,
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
    objective: str | None = None,
    subject_to: SubjectTo | None = None,
) -> Result:
    """Finds the point of `space` with the highest value of `fun`. The arguments are those of `minimize`."""
    given = Options(
        space=space, x0=x0, maximize=True, method=method, options=options, max_evals=max_evals,
        max_seconds=max_seconds, target=target, seed=seed, server=server, token=token, ca_file=ca_file, run_id=run_id,
        noise=noise, batch_size=batch_size, earlier=earlier, objective=objective, subject_to=subject_to,
    )
    return optimize(given, fun, args, vectorized, workers, callback, progress)[0]


def optimize(
    options: Options,
    fun: Callable[..., Any],
    args: Any,
    vectorized: bool,
    workers: Any,
    callback: Callback | None,
    progress: bool | None,
) -> tuple[Result, "Run"]:
    if not callable(fun):
        raise TypeError(f"fun must be callable, not {describe(fun)}.")
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be callable, not {describe(callback)}.")
    endpoint = Endpoint(options)

    # The private server starts while these load.
    from rmpss._api.drive import drive
    from rmpss._run.run import Run
    from rmpss._workers.choice import open_pool
    from rmpss._workers.job import Job

    pool = open_pool(workers)
    with contextlib.closing(pool) if pool else contextlib.nullcontext():
        run = Run(endpoint, options)
        try:
            extra = args if isinstance(args, tuple) else (args,)  # As SciPy does.
            return drive(run, Job(fun, extra, vectorized, run.layout, run.demands), pool, callback, progress), run
        except BaseException as error:
            run.break_off(error)
            raise
