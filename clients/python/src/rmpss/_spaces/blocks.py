"""The blocks that spaces are made of. They only hold what was given: the server checks it."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, SupportsIndex, TypeAlias

from numpy.typing import ArrayLike

from rmpss._convert import is_a

PerWeight: TypeAlias = ArrayLike | Mapping[Any, float]


@dataclass(frozen=True, eq=False)
class Limit:
    """Keeps `coefficients @ x` between `lower` and `upper`. Equal values make an equality.

    `coefficients` has one number per weight, or maps names to numbers with 0 for the rest.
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
        limits: Linear limits, which may overlap or be redundant.
        max_nonzero: At most this many weights differ from zero.
        smallest_nonzero: Each weight is zero or at least this far from zero.
        step: Each weight is a whole multiple of this.
    """

    weights: SupportsIndex | Iterable[Hashable]
    total: float
    at_most: bool
    prices: PerWeight | None
    lower: PerWeight | None
    upper: PerWeight | None
    limits: tuple[Limit, ...]
    max_nonzero: int | None
    smallest_nonzero: float | None
    step: float | None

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
        limits: Iterable[Limit] | Limit = (),
        max_nonzero: int | None = None,
        smallest_nonzero: float | None = None,
        step: float | None = None,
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
            limits=tuple(limits) if isinstance(limits, Iterable) else (limits,),
            max_nonzero=max_nonzero,
            smallest_nonzero=smallest_nonzero,
            step=step,
        )


@dataclass(frozen=True, eq=False)
class Box:
    """Coordinates that each lie in a range. One side may be a single number for all. Infinite bounds need an x0."""

    lower: ArrayLike
    upper: ArrayLike


@dataclass(frozen=True, eq=False)
class Hull:
    """The convex hull of the rows of `vertices`. The function gets a point inside it."""

    vertices: ArrayLike


@dataclass(frozen=True)
class Sphere:
    """The points of `m` coordinates with Euclidean norm 1."""

    m: int


Block: TypeAlias = int | Simplex | Box | Hull | Sphere
Space: TypeAlias = Block | Mapping[str, Block]


def blocks_of(space: Space) -> Mapping[str, Any]:
    return space if isinstance(space, Mapping) else {"": space}


def names_of(block: object) -> tuple[Any, ...] | None:
    if isinstance(block, Simplex) and isinstance(block.weights, Iterable) and not isinstance(block.weights, str):
        return tuple(block.weights)
    return None
