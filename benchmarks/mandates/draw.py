"""Seeded spaces that mix every rule, each drawn around a point, and functions on them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from mandates.rules import Array, Mandate, Part, Rule


def draw(rng: Generator, is_finite: bool, tightness: float = 0.0) -> tuple[Mandate, Array]:
    """A space, and a point that is in it unless `tightness` makes some rules cut it off."""
    parts: list[Part] = []
    inside = np.zeros(0)
    kinds = [_simplex, *rng.choice(np.array([_simplex, _box, _box, _choice]), rng.integers(3))]
    for index in rng.permutation(len(kinds)):
        most = (7 - len(kinds) if is_finite else 14) - (index > 0)
        part, point = kinds[index](rng, f"b{len(parts)}", len(inside), most, is_finite)
        parts, inside = [*parts, part], np.r_[inside, point]
    tied = [part for part in parts if not part.options]
    rules = [_rule(rng, f"r{k}", tied, inside, tightness) for k in range(rng.integers(1, 5))]
    return Mandate(tuple(parts), tuple(rules)), inside


def bowl(rng: Generator, mandate: Mandate, inside: Array) -> Callable[[Array], Array]:
    """A tilted quadratic in the numbers, or their logarithms, whose centre and floor depend on each choice."""
    lower, upper, log = np.hstack([[part.lower, part.upper, part.log] for part in mandate.parts])
    choices = [part for part in mandate.parts if part.options]
    free = np.setdiff1d(np.flatnonzero(lower < upper), [part.first for part in choices])
    root = np.eye(len(free)) + rng.normal(size=(len(free), len(free))) / (2 * np.sqrt(len(free)))
    shifts = [rng.normal(0, 0.15, (len(part.options), len(free) + 1)) for part in choices]

    def scaled(x: Array) -> Array:
        return np.where(log, np.log(np.where(log, x, 1)), x)[..., free]

    width = scaled(upper) - scaled(lower)
    centre = scaled(inside) / width + rng.normal(0, 0.3, len(free))

    def fun(x: Array) -> Array:
        chosen = [own[x[:, part.first].astype(int)] for part, own in zip(choices, shifts)]
        shift = sum(chosen, np.zeros((1, len(free) + 1)))
        return np.asarray(np.sum(((scaled(x) / width - centre - shift[:, 1:]) @ root.T) ** 2, axis=1) + shift[:, 0])

    return fun


def _simplex(rng: Generator, name: str, first: int, most: int, is_finite: bool) -> tuple[Part, Array]:
    count, unit = rng.integers(3, most + 1), rng.choice([0.05, 0.5, 1, 20])
    sizes = rng.choice([1, 1, 2, 5], count) if rng.random() < 0.5 else np.ones(count)
    has_step = np.full(count, True) if is_finite else rng.random(count) < rng.choice([0, 0, 0.5, 1])
    shorts = rng.integers(0, 3, count) * (rng.random() < 0.3)
    lots = rng.integers(-shorts, 6) * (rng.random(count) < 0.75)
    lots[0] = max(lots[0], 2)
    point = np.round(unit * sizes * lots * np.where(has_step, 1, rng.uniform(1, 1.2, count)), 12) + 0.0
    prices = rng.integers(1, 4, count) * 1.0 if rng.random() < 0.25 else np.ones(count)
    at_most, room = rng.random() < 0.25, np.where(point, np.abs(point), np.inf)
    part = Part(
        name, first,
        lower=np.minimum(point, np.round(-unit * sizes * shorts, 12)) + 0.0,
        upper=np.maximum(point, np.round(unit * sizes * rng.integers(4, 10, count), 12)),
        step=np.round(unit * sizes, 12) * has_step,
        smallest=np.minimum(np.round(unit * sizes * rng.integers(3, size=count), 12), room) * (rng.random() < 0.4),
        prices=prices, log=np.full(count, False), total=round(point @ prices + at_most * unit * rng.integers(4), 12),
        at_most=at_most, max_nonzero=np.count_nonzero(point) + int(rng.integers(2)) if rng.random() < 0.2 else None,
    )
    return part, point


def _box(rng: Generator, name: str, first: int, most: int, is_finite: bool) -> tuple[Part, Array]:
    count = rng.integers(1, min(most, 5))
    unit, log = rng.choice([0.1, 1, 16], count), rng.random(count) < 0.3
    has_step = is_finite | (rng.random(count) < 0.4)
    low = np.where(log, 1, rng.integers(-3, 2, count))
    high = low + np.where(log & ~is_finite, 10 ** rng.integers(1, 8, count), rng.integers(2, 8, count))
    lower, upper, point = (np.round(unit * lots, 12) + 0.0 for lots in (low, high, rng.integers(low, high + 1)))
    return Part(name, first, lower, upper, unit * has_step, np.zeros(count), np.ones(count), log), point


def _choice(rng: Generator, name: str, first: int, most: int, is_finite: bool) -> tuple[Part, Array]:
    options, one = tuple("pqrst"[:rng.integers(2, 6)]), np.ones(1)
    part = Part(name, first, 0 * one, (len(options) - 1) * one, one, 0 * one, one, one < 0, options=options)
    return part, rng.integers(len(options)) * one


def _rule(rng: Generator, name: str, parts: list[Part], inside: Array, tightness: float) -> Rule:
    kind, is_shared = rng.choice(["Limit", "Turnover", "Gross", "Count"]), len(parts) > 1 and rng.random() < 0.4
    own = parts if is_shared else [parts[rng.integers(len(parts))]]
    own = [part for part in own if part.total is not None] if is_shared and kind == "Gross" else own
    mask, held, grain = np.zeros((3, len(inside)))
    for part in own:
        mask[part.span], grain[part.span] = 1, np.where(part.step > 0, part.step, (part.upper - part.lower) / 7)
        traded = rng.integers(-2, 3) * grain[part.span] * rng.integers(-1, 2, len(part.step))
        held[part.span] = np.clip(inside[part.span] + traded, part.lower, part.upper)
    coefficients = mask * {"Limit": rng.integers(-1, 3, len(mask)), "Count": rng.random(len(mask)) < 0.7}.get(kind, 1)
    rule = Rule(kind, name, tuple(own), is_shared, coefficients, np.round(held, 12) * (kind == "Turnover"), None, None)

    level, lot = rule.level(inside[None])[0], 1 if kind == "Count" else np.median(grain[mask > 0])
    slacks = rng.integers(3 if kind == "Count" else 6, size=2)
    below, above = lot * (slacks - (rng.random() < tightness) * rng.integers(1, 7))
    has_sizes = all(((part.step > 0) | (part.smallest > 0) | (coefficients[part.span] == 0)).all() for part in own)
    can_be_lower = kind == "Limit" or kind == "Count" and has_sizes
    side = rng.choice(["lower", "upper", "both" if below + above >= 0 else "lower"]) if can_be_lower else "upper"
    least = -np.inf if kind == "Limit" else 0
    lower, upper = max(least, round(level - below, 12)), max(least, round(level + above, 12))
    return replace(rule, lower=None if side == "upper" else lower, upper=None if side == "lower" else upper)
