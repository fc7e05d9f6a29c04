"""A method for `scipy.optimize.minimize`."""

import inspect
import os
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from rmpss._api import minimize
from rmpss._convert import Array, array_of, quote, whole
from rmpss._errors import InvalidProblem
from rmpss._result import Result

_PASSED_ON = (
    *("method", "options", "max_evals", "max_seconds", "target", "seed", "workers", "progress"),
    *("server", "token", "ca_file", "run_id", "noise", "batch_size", "earlier", "context", "errors", "confidence"),
)
# These tune SLSQP's gradients and printing.
_NOT_NEEDED = ("eps", "finite_diff_rel_step", "iprint")
# As in SLSQP, the first of these wins.
_TOLERANCES = ("ftol", "tol")
# The numbers that SciPy gives to these endings.
_SUCCESS, _OTHER_FAILURE, _LIMIT_REACHED, _CALLBACK_STOPPED = 0, 4, 9, 99


def scipy_method(
    fun: Callable[..., Any],
    x0: Any,
    args: tuple[Any, ...] = (),
    *,
    jac: object = None,
    hess: object = None,
    hessp: object = None,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., object] | None = None,
    maxiter: int | None = None,
    disp: bool = False,
    **options: Any,
) -> Any:
    """Pass this as `method` to `scipy.optimize.minimize`, in place of "SLSQP".

    The bounds and the linear constraints hold at every evaluation. Variables may be unbounded. A constraint
    that is given as a function is probed to find its linear rows. Its other rows are bounded outputs, as in
    `subject_to`: they hold at the answer, and may be broken on the way. There may be 99 of them.
    An iteration improves the best point, and takes more evaluations than there are variables.
    `options` also takes these arguments of `rmpss.minimize`: method, options, max_evals, max_seconds, target, seed,
    workers, progress, server, token, ca_file, run_id, noise, batch_size, earlier, context, errors and confidence.
    `workers` may also be -1, for every core, or a callable like `map`.
    With `options={"method": "local"}`, tol or ftol is that method's tolerance. The default method goes to full
    precision. Derivatives, eps, finite_diff_rel_step and iprint are not needed.

    Returns:
        An OptimizeResult, whose `rmpss_result` is the whole Result. Its `jac` is that given, or else is estimated from
        the run's evaluations, along the directions that the linear equalities allow. Its `status` is 0 for success, 9
        at a limit, 99 if the callback raised StopIteration, and otherwise 4.

    Raises:
        InvalidProblem: A constraint or an option cannot be honoured.
    """
    from scipy.optimize import OptimizeResult

    from rmpss._scipy_problem import Objective, read_bounds, read_constraints, space_of, subject_to_of

    if unknown := sorted(options.keys() - {*_PASSED_ON, *_NOT_NEEDED, *_TOLERANCES}):
        known = ", ".join(("maxiter", "disp", *_PASSED_ON))
        raise InvalidProblem(f"scipy_method cannot honour the option {quote(unknown[0])}. It has {known}.")
    start = np.atleast_1d(array_of(x0, "x0"))
    lower, upper = read_bounds(bounds, len(start))
    rules = read_constraints(constraints, start, lower, upper)
    subject_to = subject_to_of(rules)
    objective, steps = Objective(fun, args, jac, rules), _Iterations(callback, maxiter)

    def follow(so_far: Result) -> bool:
        objective.keep_only(so_far.x)
        return steps.follow(so_far)

    settings = {name: options[name] for name in _PASSED_ON if name in options}
    tolerance = next((options[name] for name in _TOLERANCES if options.get(name) is not None), None)
    if settings.get("method") == "local" and tolerance is not None:
        settings["options"] = {"tolerance": tolerance, **(settings.get("options") or {})}
    if subject_to:
        settings.update(objective="fun", subject_to=subject_to)
    evaluate: Callable[[Array], Any] = objective
    if callable(workers := settings.get("workers")):
        evaluate = partial(_mapped, workers, objective)
        settings.update(workers=None, vectorized=True)
    elif workers == -1:
        settings.update(workers=os.cpu_count())
    result = minimize(evaluate, space_of(rules, lower, upper), start, callback=follow, **settings)
    status, message = steps.ending or (_status_of(result), result.message)
    if disp:
        print(result)
    return OptimizeResult(
        x=result.x,
        fun=result.fun,
        jac=objective.gradient_at(result),
        success=status == _SUCCESS,
        status=status,
        message=message,
        nfev=result.nfev,
        njev=int(objective.has_gradient),
        nit=steps.count,
        rmpss_result=result,
    )


def _mapped(workers: Callable[..., Any], fun: Callable[[Array], Any], points: Array) -> list[Any]:
    return list(workers(fun, list(points)))


def _status_of(result: Result) -> int:
    return _SUCCESS if result.success else _LIMIT_REACHED if result.status.startswith("max_") else _OTHER_FAILURE


class _Iterations:
    """Groups batches into iterations like SLSQP's, which move the best point and cost at least a gradient."""

    def __init__(self, callback: Callable[..., object] | None, most: int | None) -> None:
        self._callback = callback
        self._best: object = 0
        self._nfev = 0
        self._most = None if most is None else whole(most, "maxiter", 64)
        self.count = 0
        self.ending: tuple[int, str] | None = None

    def follow(self, so_far: Result) -> bool:
        is_due = so_far.nfev - self._nfev > len(so_far.x) or so_far.status != "running"
        # Moves towards the nonlinear constraints count too, and the history has none of those.
        best = so_far.x.tobytes() if so_far.outputs else len(so_far.history)
        if is_due and best != self._best:
            self._best, self._nfev, self.count = best, so_far.nfev, self.count + 1
            try:
                self._report(so_far)
            except StopIteration:
                self.ending = _CALLBACK_STOPPED, "`callback` raised `StopIteration`."
        if self._most is not None and self.count >= self._most and so_far.status == "running":
            self.ending = self.ending or (_LIMIT_REACHED, "Iteration limit reached")
        return self.ending is not None

    def _report(self, so_far: Result) -> None:
        from scipy.optimize import OptimizeResult

        if self._callback is None:
            return
        if _wants_a_result(self._callback):
            self._callback(intermediate_result=OptimizeResult(x=so_far.x.copy(), fun=so_far.fun))
        else:
            self._callback(so_far.x.copy())


def _wants_a_result(callback: Callable[..., object]) -> bool:
    """SciPy tells its two kinds of callback apart by the name of the parameter."""
    options: dict[str, Any] = {}
    if sys.version_info >= (3, 14):  # It would evaluate annotations, whose names may exist only for a type checker.
        import annotationlib

        options["annotation_format"] = annotationlib.Format.FORWARDREF
    try:
        return set(inspect.signature(callback, **options).parameters) == {"intermediate_result"}
    except ValueError:  # Some built-in functions have no signature.
        return False
