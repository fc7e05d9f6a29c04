"""Spaces as the user states them, and their points in the user's shape.

Blocks and limits only hold what was given: the server checks it.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from itertools import accumulate
from typing import TYPE_CHECKING, Any, SupportsIndex, TypeAlias

import numpy as np

from rmpss._convert import Array, describe, is_a
from rmpss._errors import InvalidProblem

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
else:
    ArrayLike = Any

PerWeight: TypeAlias = ArrayLike | Mapping[Any, Any]


@dataclass(frozen=True, eq=False)
class Limit:
    """Keeps `coefficients @ x` between `lower` and `upper`. Equal values make an equality.

    `coefficients` has one number per weight, or maps names to numbers with 0 for the rest. In a Space, it maps the
    names of blocks to either.
    """

    coefficients: PerWeight
    lower: float | None
    upper: float | None
    name: str | None

    def __init__(
        self,
        coefficients: PerWeight,
        *,
        lower: float | None = None,
        upper: float | None = None,
        name: str | None = None,
    ) -> None:
        vars(self).update(coefficients=coefficients, lower=lower, upper=upper, name=name)


@dataclass(frozen=True, eq=False)
class Turnover:
    """Keeps `sum(abs(x - held))` at or below `upper`. Weights that are not traded come back exactly as held.

    `held` has one number per weight, or maps names to numbers with 0 for the rest. In a Space, it maps the names of
    the blocks that are traded to either. Without an x0, the search starts there.
    """

    held: PerWeight
    upper: float
    name: str | None

    def __init__(self, held: PerWeight, upper: float, *, name: str | None = None) -> None:
        vars(self).update(held=held, upper=upper, name=name)


@dataclass(frozen=True, eq=False)
class Gross:
    """Keeps `sum(abs(x))` at or below `upper`. In a Space, that is over every Simplex."""

    upper: float
    name: str | None

    def __init__(self, upper: float, *, name: str | None = None) -> None:
        vars(self).update(upper=upper, name=name)


@dataclass(frozen=True, eq=False)
class Count:
    """Keeps the number of `members` that are not zero between `lower` and `upper`.

    `members` are names or indices, or a mask, and by default all the weights. In a Space, they are given in a dict by
    block, and are by default the weights of every Simplex. A lower count needs `smallest_nonzero` or `step`.
    """

    members: Any
    lower: int | None
    upper: int | None
    name: str | None

    def __init__(
        self,
        members: Iterable[Hashable] | None = None,
        *,
        lower: int | None = None,
        upper: int | None = None,
        name: str | None = None,
    ) -> None:
        is_spent_by_reading = isinstance(members, Iterable) and iter(members) is members
        kept = tuple(members or ()) if is_spent_by_reading else members
        vars(self).update(members=kept, lower=lower, upper=upper, name=name)


AnyLimit: TypeAlias = Limit | Turnover | Gross | Count


def as_limits(given: Iterable[AnyLimit] | AnyLimit) -> tuple[AnyLimit, ...]:
    return tuple(given) if isinstance(given, Iterable) else (given,)


def numbers_in(limits: tuple[AnyLimit, ...]) -> list[PerWeight]:
    """What these limits give for each weight, which may carry pandas labels."""
    linear = [limit.coefficients for limit in limits if isinstance(limit, Limit)]
    return [*linear, *(limit.held for limit in limits if isinstance(limit, Turnover))]


@dataclass(frozen=True, eq=False)
class Simplex:
    """Weights with a total. By default they are non-negative and sum to 1.

    Args:
        weights: How many there are, or their names. With a pandas Index, the result is a Series.
        total: What `prices @ x` equals.
        at_most: Lets part of the total go unused.
        prices: Positive numbers; 1 by default.
        lower: One number, one per weight, or a mapping by name with 0 for the rest. May be negative, or with an
            x0, -inf.
        upper: The same, with no bound for the rest.
        limits: Any of Limit, Turnover, Gross and Count, which may overlap or be redundant.
        max_nonzero: At most this many weights differ from zero.
        smallest_nonzero: Each weight is zero or at least this far from zero. One number, or as for `lower`.
        step: Each weight is a whole multiple of this, given in the same ways. A step of 0 is continuous.
    """

    weights: SupportsIndex | Iterable[Hashable]
    total: float
    at_most: bool
    prices: PerWeight | None
    lower: PerWeight | None
    upper: PerWeight | None
    limits: tuple[AnyLimit, ...]
    max_nonzero: int | None
    smallest_nonzero: PerWeight | None
    step: PerWeight | None

    def __init__(
        self,
        weights: SupportsIndex | Iterable[Hashable],
        /,
        *,
        total: float = 1.0,
        at_most: bool = False,
        prices: PerWeight | None = None,
        lower: PerWeight | None = 0.0,
        upper: PerWeight | None = None,
        limits: Iterable[AnyLimit] | AnyLimit = (),
        max_nonzero: int | None = None,
        smallest_nonzero: PerWeight | None = None,
        step: PerWeight | None = None,
    ) -> None:
        if isinstance(weights, Iterable) and not isinstance(weights, str) and not is_a(weights, "pandas.Index"):
            weights = tuple(weights)
        vars(self).update(
            weights=weights,
            total=total,
            at_most=at_most,
            prices=prices,
            lower=lower,
            upper=upper,
            limits=as_limits(limits),
            max_nonzero=max_nonzero,
            smallest_nonzero=smallest_nonzero,
            step=step,
        )


@dataclass(frozen=True, eq=False)
class Box:
    """Coordinates that each lie in a range.

    Args:
        lower: One number per coordinate, or a mapping, whose keys then name them. One side may be a single number
            for all. Infinite bounds need an x0.
        upper: The same.
        step: Each coordinate is a whole multiple of its step: one for all, one each, or by name. 0 is continuous.
        log: Whether to search on a logarithmic scale, given in the same ways.
        limits: As for a Simplex.
    """

    lower: PerWeight
    upper: PerWeight
    step: PerWeight | None = field(default=None, kw_only=True)
    log: PerWeight = field(default=False, kw_only=True)
    limits: Iterable[AnyLimit] | AnyLimit = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        vars(self).update(limits=as_limits(self.limits))


@dataclass(frozen=True, eq=False)
class Choice:
    """One of several options, which have no order. The function gets the option itself.

    Tables and stored runs know an option by its `__name__`, or else by its `str`.
    """

    options: Iterable[Any]

    def __post_init__(self) -> None:
        if isinstance(self.options, Iterable) and not isinstance(self.options, str | Set):
            vars(self).update(options=tuple(self.options))


@dataclass(frozen=True, eq=False)
class Hull:
    """The convex hull of the rows of `vertices`. The function gets a point inside it."""

    vertices: ArrayLike


@dataclass(frozen=True)
class Sphere:
    """The points of `m` coordinates with Euclidean norm 1."""

    m: int


Block: TypeAlias = int | Simplex | Box | Choice | Hull | Sphere


class Space(Mapping[str, Block]):
    """Named blocks, as a dict of them would be, with limits across them.

    Args:
        blocks: The function gets a dict with the same keys.
        limits: On simplexes and boxes, with their numbers given by block: `Limit({"north": [1, 0]}, upper=70)`.
    """

    def __init__(self, blocks: Mapping[str, Block], *, limits: Iterable[AnyLimit] | AnyLimit = ()) -> None:
        if not isinstance(blocks, Mapping):
            raise InvalidProblem(f"The blocks of a Space must be a dict, not {describe(blocks)}.")
        self.blocks, self.limits = dict(blocks), as_limits(limits)

    def __getitem__(self, name: str) -> Block:
        return self.blocks[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.blocks)

    def __len__(self) -> int:
        return len(self.blocks)

    def __repr__(self) -> str:
        return f"Space({self.blocks!r}, limits={self.limits!r})"


SpaceLike: TypeAlias = Block | Mapping[str, Block]


def blocks_of(space: SpaceLike) -> Mapping[str, Any]:
    return space if isinstance(space, Mapping) else {"": space}


def limits_of(owner: object) -> tuple[AnyLimit, ...]:
    return as_limits(owner.limits) if isinstance(owner, Simplex | Box | Space) else ()


def names_of(block: object) -> tuple[Any, ...] | None:
    if isinstance(block, Simplex) and isinstance(block.weights, Iterable) and not isinstance(block.weights, str):
        return tuple(block.weights)
    if isinstance(block, Box):
        return next((tuple(side) for side in (block.lower, block.upper) if isinstance(side, Mapping)), None)
    return None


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


class Layout:
    """An array for a single block; a dict of arrays for a dict of blocks. A Choice has its option for an array.

    Attributes:
        slices: Where each block's numbers lie in a point. A single block is called "".
        options: Those of each block that is a Choice.
    """

    options: Mapping[str, tuple[Any, ...]] = {}  # An older pickle has none.

    def __init__(self, space: SpaceLike, sizes: Sequence[int]) -> None:
        self.width = sum(sizes)
        self.has_blocks = isinstance(space, Mapping)
        ends = accumulate(sizes)
        self.slices = {name: slice(end - size, end) for name, size, end in zip(blocks_of(space), sizes, ends)}
        self.options = {key: options_of(block) for key, block in blocks_of(space).items() if isinstance(block, Choice)}

    def shape(self, flat: Array) -> Any:
        """One point, or a batch with one row per point."""
        if not self.has_blocks and not self.options:
            return flat
        blocks = {name: flat[..., part] for name, part in self.slices.items()}
        blocks.update({name: chosen(options, blocks[name][..., 0]) for name, options in self.options.items()})
        return blocks if self.has_blocks else blocks[""]

    def each(self, points: Array) -> Iterable[Any]:
        if self.options:
            return map(self.shape, points)
        if not self.has_blocks:
            return points
        blocks = self.shape(points)
        return (dict(zip(blocks, rows)) for rows in zip(*blocks.values()))

    def listed(self, points: Array) -> Any:
        """Something with an item for each point: the array itself, or a list."""
        return list(self.each(points)) if self.has_blocks or self.options else points

    def flatten(self, points: Iterable[Any]) -> Array:
        """One row for each of these points."""
        by_block = points if self.has_blocks else ({"": x} for x in points)
        rows = [np.concatenate([self._numbers(name, x[name]) for name in self.slices]) for x in by_block]
        return np.array(rows, dtype=float).reshape(-1, self.width)

    def option_columns(self, points: Array) -> dict[int, Any]:
        """The options that some points have, by where they lie in a point."""
        places = {self.slices[name].start: options for name, options in self.options.items()}
        return {place: chosen(options, points[:, place]) for place, options in places.items()}

    def headings(self, names: Any) -> list[Any]:
        """A name for each number of a point: "bonds", "w3" or "block.w3". `names` are as in a Result."""
        headings = []
        for block, part in self.slices.items():
            if block in self.options:
                headings.append(block or "choice")
                continue
            given = names[block] if self.has_blocks else names
            for name in given or (f"w{count}" for count in range(1, part.stop - part.start + 1)):
                headings.append(name if block == "" else f"{block}.{name}")
        return headings

    def _numbers(self, block: str, given: Any) -> Any:
        return [index_among(self.options[block], given, block)] if block in self.options else given
