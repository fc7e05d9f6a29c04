"""The blocks that spaces are made of. They only hold what was given: the server checks it."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, field
from typing import Any, SupportsIndex, TypeAlias

from numpy.typing import ArrayLike

from rmpss._convert import describe, is_a
from rmpss._errors import InvalidProblem
from rmpss._spaces.limits import AnyLimit, PerWeight, as_limits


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
