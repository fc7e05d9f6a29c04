"""A space and a start as the contract's messages."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from rmpss._convert import array_of, describe, floats, number, optional_number, whole
from rmpss._errors import InvalidProblem
from rmpss._spaces.blocks import Box, Hull, Limit, Simplex, Space, Sphere, blocks_of, names_of
from rmpss._spaces.labels import labels_of
from rmpss.v1 import space_pb2


def encode_space(space: Space) -> space_pb2.Space:
    return space_pb2.Space(blocks=[_block(str(name), block) for name, block in blocks_of(space).items()])


def encode_start(start: Any, what: str, block: object) -> space_pb2.PerWeight:
    return _per_weight([start] if np.isscalar(start) else start, what, block)


def _block(name: str, block: object) -> space_pb2.Block:
    if isinstance(block, int | np.integer):
        block = Simplex(block)
    if isinstance(block, Simplex):
        return space_pb2.Block(name=name, simplex=_simplex(block))
    if isinstance(block, Box):
        return space_pb2.Block(name=name, box=_box(block))
    if isinstance(block, Hull):
        return space_pb2.Block(name=name, hull=_hull(block))
    if isinstance(block, Sphere):
        return space_pb2.Block(name=name, sphere=space_pb2.Sphere(count=whole(block.m, "The size of a Sphere", 32)))
    is_list = isinstance(block, Collection) and not isinstance(block, str)
    raise InvalidProblem(
        f"{f'The block {name!r}' if name else 'space'} must be a number of weights, a Simplex, a Box, a Hull "
        f"or a Sphere{'' if name else ', or a dict of those'}, not {describe(block)}."
        + (" Give weights' names as Simplex(names), and a start as x0." if is_list else "")
    )


def _simplex(simplex: Simplex) -> space_pb2.Simplex:
    names = names_of(simplex)
    lower = -np.inf if simplex.lower is None else simplex.lower
    return space_pb2.Simplex(
        count=whole(simplex.weights, "The number of weights", 32) if names is None else len(names),
        names=[str(name) for name in names or ()],
        total=number(simplex.total, "total"),
        at_most=bool(simplex.at_most),
        prices=None if simplex.prices is None else _per_weight(simplex.prices, "prices", simplex),
        lower=_per_weight(lower, "lower", simplex, -np.inf),
        upper=None if simplex.upper is None else _per_weight(simplex.upper, "upper", simplex, np.inf),
        limits=[_limit(limit, simplex) for limit in simplex.limits],
        max_nonzero=None if simplex.max_nonzero is None else whole(simplex.max_nonzero, "max_nonzero", 32),
        smallest_nonzero=optional_number(simplex.smallest_nonzero, "smallest_nonzero"),
        step=optional_number(simplex.step, "step"),
    )


def _limit(limit: object, simplex: Simplex) -> space_pb2.Limit:
    if not isinstance(limit, Limit):
        raise InvalidProblem(f"Each of limits must be a Limit, not {describe(limit)}.")
    return space_pb2.Limit(
        coefficients=_per_weight(limit.coefficients, "The coefficients of a limit", simplex),
        lower=optional_number(limit.lower, "The lower value of a limit"),
        upper=optional_number(limit.upper, "The upper value of a limit"),
        name="" if limit.name is None else str(limit.name),
    )


def _box(box: Box) -> space_pb2.Box:
    lower, upper = array_of(box.lower, "lower"), array_of(box.upper, "upper")
    if lower.ndim == 0 or upper.ndim == 0:
        lower, upper = np.broadcast_arrays(lower, upper)
    return space_pb2.Box(lower=lower.ravel().tolist(), upper=upper.ravel().tolist())


def _hull(hull: Hull) -> space_pb2.Hull:
    vertices = array_of(hull.vertices, "vertices", most_dimensions=2)
    if vertices.ndim < 2:
        raise InvalidProblem(f"vertices must have one row per vertex, not {describe(hull.vertices)}.")
    return space_pb2.Hull(vertices=[space_pb2.Numbers(values=row) for row in vertices.tolist()])


def _per_weight(given: Any, what: str, block: object, no_bound: float | None = None) -> space_pb2.PerWeight:
    """`no_bound` is what None stands for among the numbers, as in SciPy's bounds."""

    def filled(value: object) -> object:
        return no_bound if value is None else value

    if isinstance(given, Mapping) or labels_of(given, names_of(block)) is not None:
        named = {str(name): number(filled(value), f"{what} for {name!r}") for name, value in given.items()}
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
