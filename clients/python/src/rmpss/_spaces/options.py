"""The options of a Choice, as the contract knows them: by their texts, and in a point by their indices."""

from typing import Any

import numpy as np

from rmpss._convert import Array, describe
from rmpss._errors import InvalidProblem
from rmpss._spaces.blocks import Choice


def options_of(choice: Choice) -> tuple[Any, ...]:
    if not isinstance(choice.options, tuple):
        raise InvalidProblem(f"The options of a Choice must be a list, not {describe(choice.options)}.")
    return choice.options


def option_text(option: object) -> str:
    """The `str` of a function holds its address, which would differ when a run is resumed."""
    return str(getattr(option, "__name__", option))


def index_among(options: tuple[Any, ...], option: object, what: str) -> int:
    same = [index for index, other in enumerate(options) if other is option]
    alike = [index for index, other in enumerate(options) if option_text(other) == option_text(option)]
    equal = [index for index, other in enumerate(options) if np.isscalar(option) and (other == option) is True]
    if not (found := same or alike or equal):
        raise InvalidProblem(f"{what} must be one of {describe(list(options))}, not {describe(option)}.")
    return found[0]


def chosen(options: tuple[Any, ...], indices: Array) -> Any:
    """The option at an index, or an array of those at several."""
    if indices.ndim == 0:
        return options[int(indices)]
    is_plain = len({type(option) for option in options}) == 1 and np.isscalar(options[0])
    table = np.array(options) if is_plain else np.fromiter(options, object, len(options))
    return table[indices.astype(int)]
