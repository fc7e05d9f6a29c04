"""What `explain` and `ranges` give back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rmpss._display import as_html, as_table


class ShadowPrice(NamedTuple):
    """One side of a limit, of a bounded output or of a weight's bounds."""

    name: Any
    side: str
    """Either "lower" or "upper"."""
    bound: float
    level: float
    """Where the answer lies."""
    price: float
    """The slope of the best value in the bound: 0 if that is slack, and NaN where feasible points cannot tell."""


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """Which bounds hold an answer back, and what each costs.

    Attributes:
        prices: One for each side of every named limit and bounded output, and of anything else that binds.
        nfev: The number of points evaluated.
        success: Whether the prices account for the function's slopes, as they do at an optimum.
        message: How far to trust them.
    """

    prices: Sequence[ShadowPrice]
    nfev: int
    success: bool
    message: str

    def to_frame(self) -> Any:
        """A pandas DataFrame with the columns name, side, bound, level and price."""
        import pandas

        return pandas.DataFrame(self.prices, columns=ShadowPrice._fields)

    def __repr__(self) -> str:
        return as_table(self._caption, ShadowPrice._fields, self.prices)

    def _repr_html_(self) -> str:
        return as_html(self._caption, ShadowPrice._fields, self.prices)

    @property
    def _caption(self) -> str:
        return "No limit or bound binds." if self.success and not self.prices else self.message


@dataclass(frozen=True, eq=False, repr=False)
class Ranges:
    """How far each coordinate can go among the feasible points near an answer that are nearly as good.

    Attributes:
        lower: The least value of each, in the form of a Result's `x`.
        upper: The greatest.
        nfev: The number of points evaluated.
        success: Whether every end was shown to go no further.
        message: How far to trust them.
    """

    lower: Any
    upper: Any
    nfev: int
    success: bool
    message: str
    _rows: Sequence[tuple[Any, float, float, float]] = field(kw_only=True)

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each coordinate but a choice, and the columns name, lower, x and upper."""
        import pandas

        return pandas.DataFrame(self._rows, columns=_RANGE_COLUMNS)

    def __repr__(self) -> str:
        return as_table(self.message, _RANGE_COLUMNS, self._rows)

    def _repr_html_(self) -> str:
        return as_html(self.message, _RANGE_COLUMNS, self._rows)


_RANGE_COLUMNS = ("name", "lower", "x", "upper")
