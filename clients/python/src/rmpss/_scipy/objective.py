"""SciPy's `fun` and `jac`, with the constraints, as one function to search."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rmpss._convert import Array
from rmpss._result.result import Result
from rmpss._scipy.constraints import Constraint
from rmpss._scipy.slope import slope_at


class Objective:
    """Gives the value, or a dict of it and the nonlinear rows. It can be pickled if the user's functions can."""

    def __init__(self, fun: Callable[..., Any], args: Any, jac: object, constraints: list[Constraint]) -> None:
        # SciPy wraps a function that returns its gradient too. The wrapper holds one point, so threads cannot share it.
        if type(fun).__name__ == "MemoizeJac":
            fun, jac = getattr(fun, "fun"), True
        self._fun, self._jac, self._constraints = fun, jac, constraints
        self._args = args if isinstance(args, tuple) else (args,)
        self._gradients: dict[bytes, Array] | None = {}
        self.has_gradient = jac is True or callable(jac)

    def __call__(self, x: Array) -> Any:
        outputs = {name: value for each in self._constraints for name, value in each.outputs(x).items()}
        value = self._value_and_gradient(x)[0] if self._jac is True else self._fun(x, *self._args)
        return {"fun": value, **outputs} if outputs else value

    def __getstate__(self) -> dict[str, Any]:
        """A copy in another process keeps no gradients, since nothing would read or drop them."""
        return {**vars(self), "_gradients": None}

    def keep_only(self, best: Array) -> None:
        """Drops the other gradients that came with values. That of the answer spares evaluating it again."""
        if self._gradients:
            key = best.tobytes()
            self._gradients = {key: self._gradients[key]} if key in self._gradients else {}

    def gradient_at(self, result: Result) -> Array:
        if not np.isfinite(result.fun):
            return np.full(len(result.x), np.nan)
        if callable(self._jac):
            return np.asarray(self._jac(result.x.copy(), *self._args), dtype=float).ravel()
        if self._jac is not True:
            return slope_at(result)
        kept = (self._gradients or {}).get(result.x.tobytes())
        return self._value_and_gradient(result.x.copy())[1] if kept is None else kept

    def _value_and_gradient(self, x: Array) -> tuple[Any, Array]:
        key = x.tobytes()  # First, since the function may change its point.
        value, gradient = self._fun(x, *self._args)
        gradient = np.array(gradient, dtype=float).ravel()
        if self._gradients is not None:
            self._gradients[key] = gradient
        return value, gradient
