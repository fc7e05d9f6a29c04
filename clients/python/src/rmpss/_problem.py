"""The user's options as the contract's requests."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from rmpss._convert import array_of, describe, floats, is_a, number, optional_number, quote, whole
from rmpss._errors import InvalidProblem
from rmpss._options import Options, labels_of
from rmpss._spaces import (
    Box, Choice, Count, Gross, Hull, Limit, Simplex, Space, SpaceLike, Sphere, Turnover, blocks_of, limits_of, names_of,
    option_text, options_of,
)
from rmpss._table_encoder import TableEncoder, label_text
from rmpss._tables import is_cell, text_of
from rmpss.v1 import space_pb2
from rmpss.v1.solver_pb2 import GOAL_MAXIMIZE, GOAL_MINIMIZE, Bounds, Frontier, Label, Noise, Problem
from rmpss.v1.suggest_pb2 import SuggestRequest

_Encoder = Callable[[Any, str, Any], space_pb2.PerWeight]


def encode_problem(given: Options, column: str = "") -> Problem:
    """`column` names the values in `earlier`, for a problem without outputs."""
    space, x0 = given.labels.space, given.labels.x0
    if not isinstance(given.method, str):
        raise InvalidProblem(f"method must be a name, not {describe(given.method)}.")
    if not isinstance(given.options, Mapping | None):
        raise InvalidProblem(f"options must be a dict, not {describe(given.options)}.")
    problem = Problem(
        space=encode_space(space),
        method=given.method,
        options={str(key): number(value, f"The option {quote(key)}") for key, value in (given.options or {}).items()},
        max_evals=None if given.max_evals is None else whole(given.max_evals, "max_evals", 64),
        max_seconds=optional_number(given.max_seconds, "max_seconds"),
        target=optional_number(given.target, "target"),
        seed=_seed(given.seed),
        noise=_noise(given.noise),
        batch_size=None if given.batch_size is None else whole(given.batch_size, "batch_size", 32),
        context=_context(given.context),
        errors=_errors(given.errors),
        confidence=optional_number(given.confidence, "confidence"),
    )
    problem.MergeFrom(encode_goal(given))
    if given.earlier is not None:
        if table := TableEncoder.of(problem, given.labels).earlier(given.earlier, column):
            problem.earlier.CopyFrom(table)
    if isinstance(space, Mapping) and isinstance(x0, Mapping):
        for name, start in x0.items():
            if start is not None:
                problem.block_starts[str(name)].CopyFrom(encode_start(start, f"x0[{quote(name)}]", space.get(name)))
    elif x0 is not None:
        problem.start.CopyFrom(encode_start(x0, "x0", space))
    return problem


def encode_plate(formulas: object, same: object, frontier: object) -> SuggestRequest:
    """A request with only these fields."""
    texts = {}
    for name, text in _items(formulas, "formulas", "an output's name to its formula"):
        if not isinstance(text, str):
            raise InvalidProblem(f"formulas[{quote(name)}] must be text, such as 'a * b', not {describe(text)}.")
        texts[_name(name, "A key of formulas")] = text_of(text)
    return SuggestRequest(formulas=texts, same=_names(same, "same", "coordinate"), frontier=_frontier(frontier))


def encode_request(
    given: Options, count: int, pending: Any, remaining: int | None, candidates: Any, plate: SuggestRequest
) -> SuggestRequest:
    """`plate` is from `encode_plate`."""
    column = "" if given.objective is None else text_of(given.objective)
    if plate.HasField("frontier"):
        column = column or [*plate.frontier.minimize, *plate.frontier.maximize, ""][0]
        given = replace(given, maximize=column in plate.frontier.maximize)
    if plate.formulas or plate.HasField("frontier") or encode_goal(replace(given, objective=None)).subject_to:
        problem = encode_problem(replace(given, objective=column or None))
    else:  # One column is all that matters, and an older server can read that.
        problem = encode_problem(replace(given, objective=None), column)
    request = SuggestRequest(
        problem=problem,
        count=whole(count, "count", 32),
        pending=None if pending is None else TableEncoder.of(problem, given.labels).pending(pending),
        remaining=None if remaining is None else whole(remaining, "remaining", 64),
        candidates=None if candidates is None else TableEncoder.of(problem, given.labels).candidates(candidates),
    )
    request.MergeFrom(plate)
    return request


def _frontier(given: object) -> Frontier | None:
    if given is None:
        return None
    asked = dict(_items(given, "frontier", '"minimize" and "maximize" to the names of outputs'))
    for key in asked.keys() - {"minimize", "maximize", "count"}:
        raise InvalidProblem(f"frontier cannot have {describe(key)}, only 'minimize', 'maximize' and 'count'.")
    lower, higher = (_names(asked.get(key), key) for key in ("minimize", "maximize"))
    return Frontier(minimize=lower, maximize=higher, count=whole(asked.get("count", 50), "The frontier's count", 32))


def _noise(noise: object) -> Noise | None:
    if noise is None or isinstance(noise, bool | np.bool_):
        return Noise() if noise else None
    if (deviation := floats(noise)) is None or deviation.ndim:
        raise InvalidProblem(f"noise must be True, False or a standard deviation, not {describe(noise)}.")
    return None if deviation == 0 else Noise(deviation=float(deviation))


def _context(given: object) -> dict[str, Label]:
    labels = {}
    for name, label in _items(given, "context", "a column's name to a label"):
        column = _name(name, "A key of context", "a column")
        if not is_cell(label):
            raise InvalidProblem(
                f"context[{quote(name)}] must be the one label that the answer is for, or None for a new one, "
                f"not {describe(label)}."
            )
        labels[column] = Label(text=label_text(label))
    return labels


def _errors(given: object) -> dict[str, str]:
    return {
        _name(name, "A key of errors"): _name(column, f"errors[{quote(name)}]", "a column")
        for name, column in _items(given, "errors", "an output's name to the column of its standard errors")
    }


def _items(given: object, what: str, meaning: str) -> Iterable[tuple[Any, Any]]:
    if given is None:
        return ()
    if not isinstance(given, Mapping):
        raise InvalidProblem(f"{what} must be a dict from {meaning}, not {describe(given)}.")
    return given.items()


def _seed(seed: object) -> int:
    """NumPy's seeds may have any number of bits, so the low 64 are used."""
    if seed is None or is_a(seed, "numpy.random.Generator") or is_a(seed, "numpy.random.RandomState"):
        source: Any = seed or np.random.default_rng()
        seed = int.from_bytes(source.bytes(8), "little")
    return (whole(seed, "seed", 4096) + (1 << 63)) % (1 << 64) - (1 << 63)


def encode_goal(given: Options) -> Problem:
    """A problem with only the fields that say what is wanted of the function."""
    problem = Problem(goal=GOAL_MAXIMIZE if given.maximize else GOAL_MINIMIZE, subject_to=_subject_to(given.subject_to))
    if given.frontier is not None:
        lower, higher = _names(given.frontier.minimize, "minimize"), _names(given.frontier.maximize, "maximize")
        count = whole(given.frontier.count, "count", 32)
        problem.frontier.CopyFrom(Frontier(minimize=lower, maximize=higher, count=count))
        problem.objective, problem.goal = [*lower, *higher, ""][0], GOAL_MINIMIZE if lower else GOAL_MAXIMIZE
    elif given.objective is not None:
        problem.objective = _name(given.objective, "objective")
    return problem


def _subject_to(given: object) -> dict[str, Bounds]:
    pairs = _items(given, "subject_to", "an output's name to (lower, upper)")
    return {_name(name, "A key of subject_to"): _bounds(pair, name) for name, pair in pairs}


def _bounds(pair: Any, name: str) -> Bounds:
    what = f"subject_to[{quote(name)}]"
    is_list = isinstance(pair, Sequence) and not isinstance(pair, str) or isinstance(pair, np.ndarray) and pair.ndim
    if not is_list or len(pair) != 2:
        raise InvalidProblem(
            f"{what} must be a pair (lower, upper), not {describe(pair)}. "
            "Use None for no bound, and the same number twice for an equality."
        )
    lower, upper = (optional_number(bound, f"A bound in {what}") for bound in pair)
    return Bounds(lower=None if lower == -math.inf else lower, upper=None if upper == math.inf else upper)


def _names(given: object, what: str, kind: str = "output") -> list[str]:
    owner = f"an {kind}" if kind == "output" else f"a {kind}"
    if isinstance(given, str):
        return [_name(given, what, owner)]
    if given is None:
        return []
    if not isinstance(given, Iterable):
        raise InvalidProblem(f"{what} must be a list of the names of {kind}s, not {describe(given)}.")
    return [_name(name, f"An item of {what}", owner) for name in given]


def _name(given: object, what: str, owner: str = "an output") -> str:
    if not isinstance(given, str) or not given:
        raise InvalidProblem(f"{what} must be the name of {owner}, not {describe(given)}.")
    return text_of(given)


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
    known, size = set(names or ()), _count_of_weights(block)
    indices = [int(member) for member in members if isinstance(member, Integral) and member not in known]
    if stray := [index for index in indices if not -size <= index < size]:
        raise InvalidProblem(f"{what} include the index {stray[0]}, but there are {size} weights.")
    if names is None and len(indices) == len(members):
        return encode_per_weight(np.isin(range(size), np.mod(indices, size)), what, block)
    named = [names[member] if names and member in indices else member for member in members]
    return encode_per_weight(dict.fromkeys(named, 1), what, block)


def _count_of_weights(block: object) -> int:
    if (names := names_of(block)) is not None:
        return len(names)
    if isinstance(block, Box):
        return max(np.size(np.asarray(side)) for side in (block.lower, block.upper))
    return int(block.weights) if isinstance(block, Simplex) and isinstance(block.weights, Integral) else 0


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
