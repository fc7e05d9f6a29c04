"""The limits on a block's weights, or across blocks. They only hold what was given: the server checks it."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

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
