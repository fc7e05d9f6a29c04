"""Python values as the contract's numbers. Only their types are checked here; the server has the rules."""

import reprlib
import sys
from numbers import Real
from typing import Any

import numpy as np

from rmpss._errors import InvalidProblem

# Not from numpy.typing, whose import is a fifth of this package's.
Array = np.ndarray[Any, np.dtype[np.float64]]
Mask = np.ndarray[Any, np.dtype[np.bool_]]
_DOUBLE = np.dtype("<f8")


def unpack(numbers: bytes) -> Array:
    return np.frombuffer(numbers, _DOUBLE)


class _Plain(reprlib.Repr):
    def repr1(self, x: object, level: int) -> str:
        return super().repr1(_plain(x), level)


def _plain(value: object) -> object:
    """NumPy 2 would show its scalars as np.str_('a') and np.float64(1.0)."""
    return value.item() if isinstance(value, np.generic) else value


def quote(name: object) -> str:
    return repr(_plain(name))


def describe(value: object) -> str:
    if isinstance(value, np.ndarray) and value.ndim:
        return f"an array of shape {value.shape}"
    text = _Plain().repr(value)
    return f"a {type(value).__name__}" if "\n" in text else text


def is_a(value: object, kind: str) -> bool:
    """`isinstance` for a class such as "pandas.Series", with no import: whoever holds one has done that."""
    module, _, name = kind.rpartition(".")
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_blank(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return value is None or pandas is not None and (value is pandas.NA or value is pandas.NaT)


def floats(value: Any) -> Array | None:
    """The value as an array, unless it holds anything but real numbers. NumPy would read None and "1" as numbers."""
    try:
        array = np.asarray(value)
        if array.dtype.kind in "fiub" or all(hasattr(item, "__float__") for item in _objects(array)):
            numbers = array.astype(float)
            if is_a(value, "numpy.ma.MaskedArray"):  # A masked entry holds some number, often 0, that is no value.
                return np.where(value.mask, np.nan, numbers)
            return numbers
    except (TypeError, ValueError, OverflowError):
        pass
    return None


def _objects(array: np.ndarray[Any, Any]) -> list[Any]:
    return list(array.flat) if array.dtype.kind == "O" else [None]


def array_of(value: object, what: str, most_dimensions: int = 1) -> Array:
    array = floats(value)
    if array is None or array.ndim > most_dimensions:
        wanted = ("a number", "a number or a flat list of numbers", "rows of numbers, all of one length")
        raise InvalidProblem(f"{what} must be {wanted[most_dimensions]}, not {describe(value)}.")
    return array


def number(value: object, what: str) -> float:
    return float(array_of(value, what, most_dimensions=0))


def optional_number(value: object, what: str) -> float | None:
    return None if value is None else number(value, what)


def whole(value: Any, what: str, bits: int) -> int:
    """Takes 1e4 for 10000, since that is how budgets are written."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or value % 1 != 0:
        raise InvalidProblem(f"{what} must be a whole number, not {describe(value)}.")
    integer = int(value)
    if not -(1 << bits - 1) <= integer < 1 << bits - 1:
        raise InvalidProblem(f"{what} is too large: {integer} does not fit in {bits} bits.", "problem_too_large")
    return integer
