"""Limits as the contract's messages."""

from collections.abc import Callable, Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from rmpss._convert import describe, is_a, optional_number, quote
from rmpss._errors import InvalidProblem
from rmpss._problem.per_weight import encode_per_weight
from rmpss._spaces.blocks import Box, Simplex, Space, limits_of, names_of
from rmpss._spaces.limits import Count, Gross, Limit, Turnover
from rmpss.v1 import space_pb2

_Encoder = Callable[[Any, str, Any], space_pb2.PerWeight]


def encode_limits(owner: object) -> list[space_pb2.Limit]:
    """Those of a block, or of a Space."""
    return [_limit(limit, owner) for limit in limits_of(owner)]


def _limit(limit: object, owner: object) -> space_pb2.Limit:
    if not isinstance(limit, Limit | Turnover | Gross | Count):
        raise InvalidProblem(f"Each of limits must be a Limit, a Turnover, a Gross or a Count, not {describe(limit)}.")
    message = space_pb2.Limit(
        lower=optional_number(getattr(limit, "lower", None), "The lower value of a limit"),
        upper=optional_number(limit.upper, "The upper value of a limit"),
        name="" if limit.name is None else str(limit.name),
    )
    if isinstance(limit, Limit):
        message.coefficients.CopyFrom(_of(owner, encode_per_weight, limit.coefficients, "The coefficients of a limit"))
    elif isinstance(limit, Turnover):
        message.measure = space_pb2.MEASURE_TURNOVER
        message.held.CopyFrom(_of(owner, encode_per_weight, limit.held, "held"))
    elif isinstance(limit, Gross):
        message.measure = space_pb2.MEASURE_GROSS
    else:
        message.measure = space_pb2.MEASURE_COUNT
        if limit.members is not None:
            message.coefficients.CopyFrom(_of(owner, _members, limit.members, "The members of a Count"))
    return message


def _of(owner: object, encode: _Encoder, given: Any, what: str) -> space_pb2.PerWeight:
    if not isinstance(owner, Space):
        return encode(given, what, owner)
    if not isinstance(given, Mapping) or not given.keys() <= owner.keys():
        raise InvalidProblem(f"{what} must be a dict by block, of {describe(list(owner))}, not {describe(given)}.")
    blocks = {str(name): encode(part, f"{what} for {quote(name)}", owner[name]) for name, part in given.items()}
    return space_pb2.PerWeight(by_block=space_pb2.BlockNumbers(blocks=blocks))


def _members(given: Any, what: str, block: object) -> space_pb2.PerWeight:
    """1 for each member. A whole number is an index, unless it is a weight's name."""
    if given is None:
        return space_pb2.PerWeight(all=1)
    members = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    names = names_of(block)
    if members and all(isinstance(member, bool | np.bool_) for member in members):
        return encode_per_weight(given.astype(float) if is_a(given, "pandas.Series") else members, what, block)
    known, size = set(names or ()), _size_of(block)
    indices = [int(member) for member in members if isinstance(member, Integral) and member not in known]
    if stray := [index for index in indices if not -size <= index < size]:
        raise InvalidProblem(f"{what} include the index {stray[0]}, but there are {size} weights.")
    if names is None and len(indices) == len(members):
        return encode_per_weight(np.isin(range(size), np.mod(indices, size)), what, block)
    named = [names[member] if names and member in indices else member for member in members]
    return encode_per_weight(dict.fromkeys(named, 1), what, block)


def _size_of(block: object) -> int:
    if (names := names_of(block)) is not None:
        return len(names)
    if isinstance(block, Box):
        return max(np.size(np.asarray(side)) for side in (block.lower, block.upper))
    return int(block.weights) if isinstance(block, Simplex) and isinstance(block.weights, Integral) else 0
