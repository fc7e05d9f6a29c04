"""A space and a start as the contract's messages."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from rmpss._convert import array_of, describe, number, whole
from rmpss._errors import InvalidProblem
from rmpss._problem.limits import encode_limits
from rmpss._problem.per_weight import encode_per_weight
from rmpss._spaces.blocks import Box, Choice, Hull, Simplex, Space, SpaceLike, Sphere, blocks_of, names_of
from rmpss._spaces.labels import labels_of
from rmpss._spaces.options import option_text, options_of
from rmpss.v1 import space_pb2


def encode_space(space: SpaceLike) -> space_pb2.Space:
    blocks = [_block(str(name), block) for name, block in blocks_of(space).items()]
    return space_pb2.Space(blocks=blocks, limits=encode_limits(space) if isinstance(space, Space) else [])


def encode_start(start: Any, what: str, block: object) -> space_pb2.PerWeight:
    return encode_per_weight([start] if np.isscalar(start) else start, what, block)


def _block(name: str, block: object) -> space_pb2.Block:
    if isinstance(block, int | np.integer):
        block = Simplex(block)
    if isinstance(block, Simplex):
        return space_pb2.Block(name=name, simplex=_simplex(block))
    if isinstance(block, Box):
        return space_pb2.Block(name=name, box=_box(block))
    if isinstance(block, Choice):
        return space_pb2.Block(name=name, choice=space_pb2.Choice(options=map(option_text, options_of(block))))
    if isinstance(block, Hull):
        return space_pb2.Block(name=name, hull=_hull(block))
    if isinstance(block, Sphere):
        return space_pb2.Block(name=name, sphere=space_pb2.Sphere(count=whole(block.m, "The size of a Sphere", 32)))
    is_list = isinstance(block, Collection) and not isinstance(block, str)
    raise InvalidProblem(
        f"{f'The block {name!r}' if name else 'space'} must be a number of weights, a Simplex, a Box, a Choice, "
        f"a Hull or a Sphere{'' if name else ', or a dict of those'}, not {describe(block)}."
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
        prices=None if simplex.prices is None else encode_per_weight(simplex.prices, "prices", simplex),
        lower=encode_per_weight(lower, "lower", simplex, -np.inf),
        upper=None if simplex.upper is None else encode_per_weight(simplex.upper, "upper", simplex, np.inf),
        limits=encode_limits(simplex),
        max_nonzero=None if simplex.max_nonzero is None else whole(simplex.max_nonzero, "max_nonzero", 32),
        **_sizes(simplex, "smallest_nonzero"),
        **_sizes(simplex, "step"),
    )


def _sizes(simplex: Simplex, name: str) -> dict[str, Any]:
    """One value for all goes in the field that every server knows, and one per weight in its plural."""
    if (given := getattr(simplex, name)) is None:
        return {}
    sizes = encode_per_weight(given, name, simplex)
    return {name: sizes.all} if sizes.HasField("all") else {f"{name}s": sizes}


def _box(box: Box) -> space_pb2.Box:
    names = names_of(box)
    lower, upper = (array_of(_in_order(vars(box)[side], names, side), side) for side in ("lower", "upper"))
    if lower.ndim == 0 or upper.ndim == 0:
        lower, upper = np.broadcast_arrays(lower, upper)
    log = array_of(_in_order(box.log, names, "log", rest=False), "log") != 0
    return space_pb2.Box(
        lower=lower.ravel().tolist(),
        upper=upper.ravel().tolist(),
        names=[str(name) for name in names or ()],
        step=None if box.step is None else encode_per_weight(box.step, "step", box),
        log=log.ravel().tolist() if log.any() else [],
        limits=encode_limits(box),
    )


def _in_order(given: Any, names: tuple[Any, ...] | None, what: str, rest: object = None) -> Any:
    """`rest` is for the coordinates that are not named, if any may be."""
    if not isinstance(given, Mapping) and labels_of(given, names) is None:
        return given
    if not {*given.keys()} <= {*(names or ())} or rest is None and len(given) < len(names or ()):
        wanted = f"the names {describe(list(names))}" if names else "no names, as the bounds have none"
        raise InvalidProblem(f"{what} must have {wanted}, not {describe(list(given.keys()))}.")
    return [given.get(name, rest) for name in names or ()]


def _hull(hull: Hull) -> space_pb2.Hull:
    vertices = array_of(hull.vertices, "vertices", most_dimensions=2)
    if vertices.ndim < 2:
        raise InvalidProblem(f"vertices must have one row per vertex, not {describe(hull.vertices)}.")
    return space_pb2.Hull(vertices=[space_pb2.Numbers(values=row) for row in vertices.tolist()])
