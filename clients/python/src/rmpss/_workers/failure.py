"""How an exception gets back from a worker."""

import pickle
import traceback
from dataclasses import dataclass
from typing import Any


class WorkerTraceback(Exception):
    """Where in a worker process an exception was raised."""


@dataclass(frozen=True)
class Failure:
    """An exception that keeps its type and the text of its traceback when it is pickled."""

    error: BaseException

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (_pickle(self.error), "".join(traceback.format_exception(self.error)))


def _restore(pickled: bytes, trace: str) -> Failure:
    error = pickle.loads(pickled)
    object.__setattr__(error, "__cause__", WorkerTraceback(f"\n{trace}"))  # Even if the class is frozen.
    return Failure(error)


def _pickle(error: BaseException) -> bytes:
    import cloudpickle

    # Pickle calls the class with `args`, which fails or garbles the message if it has an __init__ of its own.
    for form in (error, _Fields(type(error), error.args, vars(error)), _Fields(type(error), (str(error),), {})):
        try:
            pickled: bytes = cloudpickle.dumps(form)
            twin = pickle.loads(pickled)
            if form is not error or str(twin) == str(error):
                return pickled
        except Exception:
            continue
    return pickle.dumps(RuntimeError(repr(error)))


@dataclass(frozen=True)
class _Fields:
    """Unpickles as an exception, without a call to its __init__."""

    kind: type[BaseException]
    args: tuple[Any, ...]
    attributes: dict[str, Any]

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_fields, (self.kind, self.args, self.attributes)


def _from_fields(kind: type[BaseException], args: tuple[Any, ...], attributes: dict[str, Any]) -> BaseException:
    error = kind.__new__(kind, *args)
    vars(error).update(attributes)
    return error
