"""`minimize`, `maximize`, `frontier` and `suggest`."""

import contextlib
import math
import os
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from rmpss._convert import describe, unpack
from rmpss._errors import warn
from rmpss._options import Options, Seed, SubjectTo, TradeOff
from rmpss._outputs import Demands, decode_columns, decode_point
from rmpss._result import Front, Plan, Result
from rmpss._server import Endpoint
from rmpss._spaces import Layout, SpaceLike
from rmpss._tables import NO_EVALUATIONS

if TYPE_CHECKING:
    from rmpss._model import Model
    from rmpss._run import Run
    from rmpss.v1.solver_pb2 import Frontier
    from rmpss.v1.suggest_pb2 import SuggestResponse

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
    seed: Seed = 0,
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
    context: Mapping[str, Any] | None = None,
    errors: Mapping[str, str] | None = None,
    confidence: float | None = None,
) -> Result:
    """Finds the point of `space` with the lowest value of `fun`.

    `fun` sees only feasible points, and none twice unless there is `noise`. NaN or an infinity marks a failed point.
    An exception, Ctrl-C included, goes on unchanged but for its `rmpss_result`, which is the result so far.

    Args:
        fun: Called as `fun(x, *args)`. `x` is an array, or a dict of arrays if `space` is a dict.
        space: A number of weights that sum to 1; a Simplex, Box, Choice, Hull or Sphere; or a dict or Space of those.
        x0: The first point. An infeasible one is moved, with a StartWarning unless it was off by rounding.
        args: Further arguments for `fun`.
        method: "adaptive"; "local" for one descent from the start; or "rmpss" for the published algorithm.
        options: The settings of method "rmpss", or the "tolerance" of method "local": the share of its gain that it
            may leave, by default 1e-9.
        max_evals: The most points to evaluate. Method "adaptive" uses a budget up; with none, it stops by itself.
        max_seconds: The time after which no evaluation is started.
        target: Ends the run once a value is at least this good.
        seed: The same problem and seed give the same points in the same order. None, or a NumPy generator, draws one.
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
        context: For each column of labels in `earlier`, the label that the answer is for, or None for a new, typical
            one. Labels are modelled and never chosen. The run's own evaluations have these.
        errors: For an output, or the column of values, the column of `earlier` that has each row's standard error.
            An output of that name gives it for the run's own evaluations. It needs `noise`.
        confidence: Under `noise`, the answer meets the inequalities of `subject_to` with at least this probability,
            if any point does. By default it is 0.9.

    Raises:
        InvalidProblem: The problem is malformed or impossible, or `run_id` names another. Nothing was evaluated.
        ServerError: The server could not be started or reached, refused the run, or was lost and did not come back.
    """
    given = Options(
        space=space, x0=x0, maximize=False, method=method, options=options, max_evals=max_evals,
        max_seconds=max_seconds, target=target, seed=seed, run_id=run_id, noise=noise, batch_size=batch_size,
        earlier=earlier, objective=objective, subject_to=subject_to, context=context, errors=errors,
        confidence=confidence,
    )
    return _optimize(given, Endpoint(server, token, ca_file), fun, args, vectorized, workers, callback, progress)[0]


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
    seed: Seed = 0,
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
    context: Mapping[str, Any] | None = None,
    errors: Mapping[str, str] | None = None,
    confidence: float | None = None,
) -> Result:
    """Finds the point of `space` with the highest value of `fun`. The arguments are those of `minimize`."""
    given = Options(
        space=space, x0=x0, maximize=True, method=method, options=options, max_evals=max_evals,
        max_seconds=max_seconds, target=target, seed=seed, run_id=run_id, noise=noise, batch_size=batch_size,
        earlier=earlier, objective=objective, subject_to=subject_to, context=context, errors=errors,
        confidence=confidence,
    )
    return _optimize(given, Endpoint(server, token, ca_file), fun, args, vectorized, workers, callback, progress)[0]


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
    seed: Seed = 0,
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
    context: Mapping[str, Any] | None = None,
    errors: Mapping[str, str] | None = None,
    confidence: float | None = None,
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
        options=options, max_evals=max_evals, max_seconds=max_seconds, seed=seed, run_id=run_id, noise=noise,
        batch_size=batch_size, earlier=earlier, context=context, errors=errors, confidence=confidence,
    )
    result, run = _optimize(given, Endpoint(server, token, ca_file), fun, args, vectorized, workers, callback, progress)
    return run.record.front(result, run.ending)


def suggest(
    space: SpaceLike,
    earlier: Any = None,
    count: int = 1,
    *,
    maximize: bool = False,
    pending: Any = None,
    noise: bool | float = True,
    remaining: int | None = None,
    objective: Hashable = None,
    subject_to: SubjectTo | None = None,
    context: Mapping[str, Any] | None = None,
    errors: Mapping[str, str] | None = None,
    confidence: float | None = None,
    formulas: Mapping[str, str] | None = None,
    same: Sequence[str] = (),
    candidates: Any = None,
    frontier: Mapping[str, Any] | None = None,
    seed: Seed = 0,
    server: str | None = None,
    token: str | None = None,
    ca_file: str | os.PathLike[str] | None = None,
) -> Plan:
    """Chooses what to evaluate next, for a campaign that you keep in a table. Nothing is stored.

    The same table and seed give the same points. Without data, they are spread over the space.

    Args:
        space: As for `minimize`.
        earlier: The results so far: `(points, values)`, a DataFrame with a column for each weight and one of values,
            or a result's `evaluations`. Rows may repeat or lie outside the space. An empty value or NaN is a failure,
            and a text such as "<38" or "≥70" is a result beyond a limit.
        count: How many points to suggest. With 0, the plan only has the best point so far.
        maximize: Whether higher values are better.
        pending: Points that are under way, which suggestions keep clear of.
        noise: Whether one point gives different values, or their standard deviation.
        remaining: How many evaluations you can still afford, these included.
        objective: The name of the column of values; by default "value", or the only other column of numbers.
        subject_to: `(lower, upper)` for some other columns, by name, with None for no bound. It needs `objective`.
        context: For each column of labels, such as a day or a rig, the label that the answer is for, or None for a
            new, typical one. Labels are modelled and never chosen.
        errors: For the column of values or a bounded one, the column that has each row's standard error.
        confidence: Under `noise`, the best point meets the inequalities of `subject_to` with at least this
            probability, if any point does. By default it is 0.9.
        formulas: Outputs that are computed from coordinates and other outputs, such as `{"dose": "heat * minutes"}`.
            They need `objective`, and no column. A bound on one that uses nothing measured holds for every suggestion.
        same: The names of the coordinates, choices or blocks that all the suggestions share, at a value chosen for you.
        candidates: The only points to suggest, each until it has been tried, in any form of `pending`.
        frontier: Asks for a trade-off in place of one goal, as in `{"minimize": ["haze", "wear"], "count": 10}`. The
            keys are as for `rmpss.frontier`, and the plan then has a `front`.
        seed: Seeds the random choices.
        server, token, ca_file: As for `minimize`.

    Raises:
        InvalidProblem: The space is malformed or impossible, or a table or a formula is malformed.
        ServerError: The server could not be started or reached, or refused the request.
    """
    given = Options(
        space=space, maximize=maximize, seed=seed, noise=noise, earlier=earlier, objective=objective,
        subject_to=subject_to, context=context, errors=errors, confidence=confidence,
    )
    endpoint = Endpoint(server, token, ca_file)

    # The private server starts while these load.
    from rmpss._model import Model
    from rmpss._problem import encode_plate, encode_request
    from rmpss._requests import call_suggest
    from rmpss._table_encoder import TableEncoder

    plate = encode_plate(formulas, same, frontier)
    request = encode_request(given, count, pending, remaining, candidates, plate)
    response = call_suggest(endpoint, request)
    warn(response.warnings, UserWarning)
    layout, labels = Layout(space, response.block_sizes), given.labels
    headings = TableEncoder(request.problem, layout, labels.names).headings
    has_advice = response.HasField("noise")
    model = Model(request.problem, layout, labels.names, endpoint)
    if plate.formulas or plate.HasField("frontier"):
        model = replace(model, plate=plate, output_count=len(response.best_outputs.names))
    plan = Plan(
        points=layout.listed(unpack(response.points).reshape(-1, layout.width).copy()),
        expected=np.array(response.expected.values),
        expected_error=np.array(response.expected.errors),
        x=labels.put_on(layout.shape(np.array(response.best_point))) if response.best_point else None,
        fun=response.best_value,
        fun_error=response.best_value_error,
        names=labels.names,
        outputs=decode_point(response.best_outputs),
        expected_outputs=decode_columns(response.expected_outputs),
        output_errors=decode_point(response.best_output_errors),
        chance=response.chance if has_advice else math.nan,
        noise=response.noise if has_advice else math.nan,
        outliers=list(response.outliers),
        importance={headings.get(each.label, each.label): each.share for each in response.importance},
        front=_front_of(response, plate.frontier, model) if plate.HasField("frontier") else None,
    )
    vars(plan).update(_model=model)
    return plan


def _front_of(response: "SuggestResponse", asked: "Frontier", model: "Model") -> Front:
    layout, demands = model.layout, Demands.of(model.problem)
    assert demands is not None
    traded = dict.fromkeys([*asked.minimize, *asked.maximize], (-math.inf, math.inf))
    return Front(
        points=layout.listed(unpack(response.front_points).reshape(-1, layout.width).copy()),
        outputs=decode_columns(response.front_outputs, traded),
        minimize=tuple(asked.minimize), maximize=tuple(asked.maximize), nfev=0, nit=0, success=False, status="running",
        message="This is the model's frontier, by the rows so far.", names=model.names, evaluations=NO_EVALUATIONS,
        _layout=layout, _demands=Demands(demands.objective, {**traded, **demands.bounds}), _model=model,
    )


def _optimize(
    options: Options,
    endpoint: Endpoint,
    fun: Callable[..., Any],
    args: Any,
    vectorized: bool,
    workers: Any,
    callback: Callback | None,
    progress: bool | None,
) -> tuple[Result, "Run"]:
    def start() -> "Run":
        from rmpss._run import Run

        return Run.of(endpoint, options)

    return run_to_end(start, fun, args, vectorized, workers, callback, progress)


def run_to_end(
    start: Callable[[], "Run"],
    fun: Callable[..., Any],
    args: Any,
    vectorized: bool,
    workers: Any,
    callback: Callback | None = None,
    progress: bool | None = None,
) -> tuple[Result, "Run"]:
    if not callable(fun):
        raise TypeError(f"fun must be callable, not {describe(fun)}.")
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be callable, not {describe(callback)}.")

    # The private server starts while these load.
    from rmpss._drive import MakeEvaluator, Serial, drive
    from rmpss._job import Job

    evaluator: MakeEvaluator = Serial
    pool = None
    if workers is not None:  # Only a run with workers pays for importing their modules.
        from rmpss._dispatch import Dispatcher, open_pool

        if pool := open_pool(workers):
            evaluator = partial(Dispatcher, pool=pool)
    with contextlib.closing(pool) if pool else contextlib.nullcontext():
        run = start()
        try:
            extra = args if isinstance(args, tuple) else (args,)  # As SciPy does.
            return drive(run, Job(fun, extra, vectorized, run.layout, run.demands), evaluator, callback, progress), run
        except BaseException as error:
            run.break_off(error)
            raise
