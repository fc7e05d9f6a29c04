"""`explain` and `ranges`: runs that ask about an answer, in place of searching for one."""

import os
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from rmpss._api import run_to_end
from rmpss._convert import describe, is_a, number
from rmpss._explanation import Explanation, Ranges, ShadowPrice
from rmpss._result import Result
from rmpss._server import Endpoint

if TYPE_CHECKING:
    from rmpss._model import Model
    from rmpss._run import Run


def explain(
    fun: Callable[..., Any],
    result: Result,
    *,
    args: Any = (),
    vectorized: bool = False,
    workers: Any = None,
    server: str | None = None,
    token: str | None = None,
    ca_file: str | os.PathLike[str] | None = None,
) -> Explanation:
    """Says which limits and bounds hold a result back, and what each costs. Only feasible points are evaluated.

    Args:
        fun: The function that was optimised.
        result: From `minimize`, `maximize`, a Solver or a Study, without noise.
        args, vectorized, workers: As for `minimize`.
        server, token, ca_file: As for `minimize`; by default, those of the result.
    """
    from rmpss._table_encoder import TableEncoder

    model = _model_of(result)
    endpoint = _endpoint(model, server, token, ca_file)
    end, run = run_to_end(partial(_ask, result, endpoint, explain=True), fun, args, vectorized, workers)
    headings = TableEncoder(model.problem, model.layout, model.names).headings
    prices = [
        ShadowPrice(headings.get(row.name, row.name), "upper" if row.is_upper else "lower", row.bound, row.level,
                    row.price)
        for row in run.ending.prices
    ]
    return Explanation(prices, end.nfev, end.success, end.message)


def ranges(
    fun: Callable[..., Any],
    result: Result,
    within: float,
    *,
    args: Any = (),
    vectorized: bool = False,
    workers: Any = None,
    server: str | None = None,
    token: str | None = None,
    ca_file: str | os.PathLike[str] | None = None,
) -> Ranges:
    """Finds how far each coordinate can go among the feasible points near a result that are nearly as good.

    For a log-likelihood these are profile intervals, at 95% if `within` is 1.92. Holdings, lots and choices stay as
    they are.

    Args:
        within: How much worse than the result a point may be.
        fun, result, args, vectorized, workers, server, token, ca_file: As for `explain`.
    """
    model = _model_of(result)
    ask = partial(_ask, result, _endpoint(model, server, token, ca_file), ranges_within=number(within, "within"))
    end, run = run_to_end(ask, fun, args, vectorized, workers)
    layout = model.layout
    x = layout.flatten([result.x])[0]
    choices = layout.option_columns(x[None])
    unknown = [own if place in choices else np.nan for place, own in enumerate(x)]  # If it failed at the answer.
    least, greatest = (np.array(list(ends) or unknown) for ends in (run.ending.least, run.ending.greatest))
    rows = zip(layout.headings(model.names), least.tolist(), x.tolist(), greatest.tolist())
    return Ranges(
        _like(result.x, layout.shape(least)), _like(result.x, layout.shape(greatest)), end.nfev, end.success,
        end.message, _rows=[row for place, row in enumerate(rows) if place not in choices],
    )


def _model_of(result: Result) -> "Model":
    if not isinstance(result, Result):
        raise TypeError(f"result must be a Result, not {describe(result)}.")
    if result._model is None:
        raise ValueError("This result does not hold its problem, so nothing can be asked about it.")
    return result._model


def _endpoint(model: "Model", *given: Any) -> Endpoint:
    return model.endpoint if model.endpoint and given == (None, None, None) else Endpoint(*given)


def _ask(result: Result, endpoint: Endpoint, **question: Any) -> "Run":
    from rmpss._run import Run

    model = _model_of(result).about(result.x, endpoint, **question)
    return Run(endpoint, model.problem, lambda _: model, partial(_like, result.x))


def _like(template: Any, point: Any) -> Any:
    """The point, with the pandas labels of another."""
    if isinstance(template, dict) and isinstance(point, dict):
        return {block: _like(template[block], numbers) for block, numbers in point.items()}
    return type(template)(point, index=template.index) if is_a(template, "pandas.Series") else point
