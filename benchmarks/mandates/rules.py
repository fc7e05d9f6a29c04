"""A space as plain numbers, with a checker and a list of its points that share no code with the product."""

import itertools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import rmpss

Array = np.ndarray[Any, Any]


@dataclass(frozen=True)
class Part:
    """A block: a simplex if it has a total, a choice if it has options, and else a box."""

    name: str
    first: int
    lower: Array
    upper: Array
    step: Array
    smallest: Array
    prices: Array
    log: Array
    total: float | None = None
    at_most: bool = False
    max_nonzero: int | None = None
    options: tuple[str, ...] = ()

    @property
    def span(self) -> slice:
        return slice(self.first, self.first + len(self.lower))

    def admits(self, x: Array) -> Array:
        lots = x / np.where(self.step > 0, self.step, np.inf)
        # Among millions of lots, the nearest double to a multiple is further from it than 1e-9 of a step.
        is_whole = np.abs(lots - np.rint(lots)) <= np.maximum(1e-9, 2 * np.spacing(np.abs(lots)))
        fine = (self.lower <= x) & (x <= self.upper) & is_whole
        good = np.all(fine & ((x == 0) | (np.abs(x) >= self.smallest)), axis=1)
        good &= np.count_nonzero(x, axis=1) <= (len(self.lower) if self.max_nonzero is None else self.max_nonzero)
        if self.total is not None:
            excess = x @ self.prices - self.total
            good &= (excess if self.at_most else np.abs(excess)) <= 1e-12 * self.size(x)
        return np.asarray(good)

    def size(self, x: Array) -> Array:
        return np.asarray(np.maximum(np.abs(x) @ self.prices, abs(self.total or 0)))

    def points(self) -> Array:
        ends = zip(np.ceil(self.lower / self.step - 1e-9), np.floor(self.upper / self.step + 1e-9))
        grid = np.array(list(itertools.product(*(np.arange(low, high + 1) for low, high in ends))))
        grid = np.round(grid.reshape(-1, len(self.step)) * self.step, 12) + 0.0
        return np.asarray(grid[self.admits(grid)])


@dataclass(frozen=True)
class Rule:
    """A limit, with its numbers over the whole point. It is its one block's own, unless it is shared."""

    kind: str
    name: str
    parts: tuple[Part, ...]
    is_shared: bool
    coefficients: Array
    held: Array
    lower: float | None
    upper: float | None

    def level(self, x: Array) -> Array:
        terms = x if self.kind == "Limit" else x != 0 if self.kind == "Count" else np.abs(x - self.held)
        return np.asarray(terms @ self.coefficients)

    def admits(self, x: Array) -> Array:
        sizes = np.zeros(x.shape[1])
        for part in self.parts:
            sizes[part.span] = np.maximum(np.abs(part.lower), np.abs(part.upper))
        slack = 1e-9 * np.abs(self.coefficients * sizes).max()
        if not self.is_shared and (part := self.parts[0]).total is not None:
            slack = 1e-9 * np.abs(self.coefficients).max() * part.size(x[:, part.span])
        low, high = -np.inf if self.lower is None else self.lower, np.inf if self.upper is None else self.upper
        return np.asarray((low - slack <= self.level(x)) & (self.level(x) <= high + slack))

    def build(self) -> Any:
        def of(numbers: Array) -> Any:
            by_block = {part.name: numbers[part.span] for part in self.parts}
            return by_block if self.is_shared else by_block[self.parts[0].name]

        sides: Any = {"lower": self.lower, "upper": self.upper, "name": self.name}
        if self.kind == "Limit":
            return rmpss.Limit(of(self.coefficients), **sides)
        if self.kind == "Count":
            return rmpss.Count(of(self.coefficients > 0), **sides)
        if self.kind == "Gross":
            return rmpss.Gross(sides["upper"], name=self.name)
        return rmpss.Turnover(of(self.held), sides["upper"], name=self.name)


@dataclass(frozen=True)
class Mandate:
    parts: tuple[Part, ...]
    rules: tuple[Rule, ...]

    def admits(self, x: Array) -> Array:
        verdicts = [part.admits(x[:, part.span]) for part in self.parts] + [rule.admits(x) for rule in self.rules]
        return np.asarray(np.all(verdicts, axis=0))

    def points(self) -> Array:
        """Every point, if each number has a step."""
        points = np.zeros((1, 0))
        for own in (part.points() for part in self.parts):
            points = np.c_[np.repeat(points, len(own), axis=0), np.tile(own, (len(points), 1))]
        return np.asarray(points[self.admits(points)])

    def keeping(self, names: set[str]) -> "Mandate":
        return replace(self, rules=tuple(rule for rule in self.rules if rule.name in names))

    def flat(self, x: dict[str, Any]) -> Array:
        """A batch as the function gets it, with a row per point."""
        return np.column_stack([
            [part.options.index(option) for option in x[part.name]] if part.options else x[part.name]
            for part in self.parts
        ])

    def build(self) -> rmpss.Space:
        shared = [rule.build() for rule in self.rules if rule.is_shared]
        return rmpss.Space({part.name: self._block(part) for part in self.parts}, limits=shared)

    def _block(self, part: Part) -> Any:
        limits = [rule.build() for rule in self.rules if not rule.is_shared and rule.parts[0] is part]
        if part.options:
            return rmpss.Choice(part.options)
        if part.total is None:
            return rmpss.Box(part.lower, part.upper, step=part.step, log=part.log, limits=limits)
        return rmpss.Simplex(
            len(part.lower), total=part.total, at_most=part.at_most, prices=part.prices, lower=part.lower,
            upper=part.upper, step=part.step, smallest_nonzero=part.smallest, max_nonzero=part.max_nonzero,
            limits=limits,
        )
