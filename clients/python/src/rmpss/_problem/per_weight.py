"""A number for each weight as the contract's message."""

from collections.abc import Mapping
from typing import Any

from rmpss._convert import describe, floats, number, quote
from rmpss._errors import InvalidProblem
from rmpss._spaces.blocks import names_of
from rmpss._spaces.labels import labels_of
from rmpss.v1 import space_pb2


def encode_per_weight(given: Any, what: str, block: object, no_bound: float | None = None) -> space_pb2.PerWeight:
    """`no_bound` is what None stands for among the numbers, as in SciPy's bounds."""

    def filled(value: object) -> object:
        return no_bound if value is None else value

    if isinstance(given, Mapping) or labels_of(given, names_of(block)) is not None:
        named = {str(name): number(filled(value), f"{what} for {quote(name)}") for name, value in given.items()}
        if len(named) < len(given):
            raise InvalidProblem(f"{what} has a label more than once.")
        return space_pb2.PerWeight(named=space_pb2.NamedNumbers(values=named))
    numbers = [filled(value) for value in given] if isinstance(given, list | tuple) else given
    if (array := floats(numbers)) is None or array.ndim > 1:
        raise InvalidProblem(
            f"{what} must be a number or a flat list of numbers, or a dict of them by name, not {describe(given)}."
        )
    if array.ndim == 0:
        return space_pb2.PerWeight(all=float(array))
    return space_pb2.PerWeight(each=space_pb2.Numbers(values=array.tolist()))
