"""`suggest`."""

import os
from collections.abc import Hashable
from typing import Any

import numpy as np

from rmpss._connection.endpoint import Endpoint
from rmpss._convert import unpack
from rmpss._errors import warn
from rmpss._problem.options import Options, SubjectTo
from rmpss._result.plan import Plan
from rmpss._spaces.blocks import SpaceLike
from rmpss._spaces.layout import Layout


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
    seed: int = 0,
    server: str | None = None,
    token: str | None = None,
    ca_file: str | os.PathLike[str] | None = None,
) -> Plan:
    """Chooses what to evaluate next, for a campaign that you keep in a table. Nothing is stored.

    The same table and seed give the same points. Without data, they are spread over the space.

    Args:
        space: As for `minimize`.
        earlier: The results so far: `(points, values)`, a DataFrame with a column for each weight and one of values,
            or a result's `evaluations`. Rows may repeat or lie outside the space. An empty value or NaN is a failure.
        count: How many points to suggest. With 0, the plan only has the best point so far.
        maximize: Whether higher values are better.
        pending: Points that are under way, which suggestions keep clear of.
        noise: Whether one point gives different values, or their standard deviation.
        remaining: How many evaluations you can still afford, these included.
        objective: The name of the column of values; by default "value", or the only other column of numbers.
        subject_to: `(lower, upper)` for some other columns, by name, with None for no bound. It needs `objective`.
        seed: Seeds the random choices.
        server, token, ca_file: As for `minimize`.

    Raises:
        InvalidProblem: The space is malformed or impossible, or a table is malformed.
        ServerError: The server could not be started or reached, or refused the request.
    """
    given = Options(
        space=space, maximize=maximize, seed=seed, noise=noise, earlier=earlier, objective=objective,
        subject_to=subject_to, server=server, token=token, ca_file=ca_file,
    )
    endpoint = Endpoint(given)

    # The private server starts while these load.
    from rmpss._connection.suggest import call_suggest
    from rmpss._outputs.wire import decode_columns, decode_point
    from rmpss._problem.problem import encode_request
    from rmpss._result.model import Model

    request = encode_request(given, count, pending, remaining)
    response = call_suggest(endpoint, request)
    warn(response.warnings, UserWarning)
    layout, labels = Layout(space, response.block_sizes), given.labels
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
    )
    vars(plan).update(_model=Model(request.problem, layout, labels.names, endpoint))
    return plan
