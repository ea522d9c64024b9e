"""The g-entropic risk measure of any convex g, given as g itself or as its conjugate."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from . import checks
from .checks import Array
from .errors import InputError
from .risk import RiskMeasure, below_maximum

Function = Callable[[Array], Array]

_CHORD_ERROR = 1e-6  # of the table, relative to g
_TABLE_SIZE = 500_000
_ROUNDS = 100


@dataclass(frozen=True)
class GEntropic(RiskMeasure):
    """The worst mean over distributions q with sum_j p_j g(q_j / p_j) <= level.

    Give either `g`, convex on x >= 0 with g(1) = 0, or its `conjugate`, the largest t x - g(x). Both
    take and return NumPy arrays, and are inf or NaN outside their domain. `level` is a number, or a
    function of alpha: only then do alpha, its split and the separate levels have any effect.

        chi2 = GEntropic(0.9, g=lambda x: (x - 1) ** 2, level=lambda alpha: alpha / (1 - alpha))
    """

    g: Function | None = None
    conjugate: Function | None = None
    level: float | Callable[[float], float] | None = None
    name = "g_entropic"

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.g is None) == (self.conjugate is None):
            raise InputError("g", "give either g or conjugate")
        self._level()
        _tabulate(self.g, self.conjugate)

    def _level(self) -> float:
        return checks.number("level", self.level(self.alpha) if callable(self.level) else self.level, 0, 1e30)

    def worst_distribution(self, values: Array, probabilities: Array) -> Array:
        table, gaps = _tabulate(self.g, self.conjugate), below_maximum(values, probabilities)

        def priced(price: Array) -> _Point:
            ratios, costs = _best_ratios(table, gaps, probabilities, np.maximum(price, 1e-14))
            return _Point((probabilities * ratios * gaps).sum(axis=1), costs, ratios)

        free = np.zeros(len(gaps))
        nominal = _Point((probabilities * gaps).sum(axis=1), free, np.ones(gaps.shape))
        return probabilities * _spend(self._level(), priced, nominal, priced(free), 1e-10).choice


class _Table(NamedTuple):
    """A polyline through g, tilted to be least at x[one] = 1. A tilt changes no divergence."""

    x: Array
    g: Array
    slopes: Array
    one: int


class _Point(NamedTuple):
    """For each row: a `choice`, what it is worth, and how much of a budget it uses."""

    worth: Array
    use: Array
    choice: Array


def _spend(budget: float, priced: Callable[[Array], _Point], low: _Point, high: _Point, tol: float) -> _Point:
    """The most worth within `budget`, as a mix of a point under it and a point over it.

    `priced` maximises worth - price * use. The price is the slope between the two points, and its
    answer replaces one of them. Unlike a root finder, this copes with a g that has corners or flats.
    """
    for _ in range(_ROUNDS):
        width = high.use - low.use
        unsettled = (high.use > budget) & (width > 0)
        price = np.where(unsettled, high.worth - low.worth, 0.0) / np.where(unsettled, width, 1.0)
        new = priced(price)
        unsettled &= new.worth - low.worth - price * (new.use - low.use) > tol
        if not unsettled.any():
            break
        over = new.use > budget
        low, high = _mix(low, new, unsettled & ~over), _mix(high, new, unsettled & over)
    share = (budget - low.use) / np.maximum(high.use - low.use, 1e-200)
    return _mix(low, high, np.where(high.use > budget, np.clip(share, 0.0, 1.0), 1.0))


def _mix(first: _Point, second: _Point, share: np.ndarray) -> _Point:
    rest = 1.0 - share
    return _Point(
        rest * first.worth + share * second.worth,
        rest * first.use + share * second.use,
        rest[:, None] * first.choice + share[:, None] * second.choice,
    )


def _best_ratios(table: _Table, gaps: Array, probabilities: Array, price: Array) -> tuple[Array, Array]:
    """The x = q / p that maximises E[gaps x - price g(x)] with E x = 1, and its divergence E g(x)."""
    largest = np.minimum(table.x.searchsorted(1 / np.maximum(probabilities, 1e-100)), len(table.slopes))

    def point(index: np.ndarray) -> _Point:
        mass, cost = probabilities * table.x[index], (probabilities * table.g[index]).sum(axis=1)
        worth = (mass * gaps).sum(axis=1) - price * cost
        return _Point(worth, mass.sum(axis=1), np.column_stack([table.x[index], cost]))

    def best(mass_price: Array) -> np.ndarray:
        return np.minimum(table.slopes.searchsorted((gaps - mass_price[:, None]) / price[:, None]), largest)

    light = point(np.minimum(best(np.zeros(len(gaps))), table.one))
    heavy = point(np.maximum(best(np.full(len(gaps), -2.0)), table.one))
    choice = _spend(1.0, lambda mass_price: point(best(mass_price)), light, heavy, 1e-11).choice
    return choice[:, :-1], choice[:, -1]


@functools.lru_cache(maxsize=32)
def _tabulate(g: Function | None, conjugate: Function | None) -> _Table:
    """Halve every interval until its chord is close to g. That also finds corners and the domain's ends."""
    key = "g" if conjugate is None else "conjugate"
    given = functools.partial(_evaluate, key, g or conjugate)
    function = given if conjugate is None else functools.partial(_conjugate_of, given)
    x = np.append(0.0, 2.0 ** np.arange(-40, 41))
    y = function(x)
    if not abs(y[x == 1][0]) <= 1e-9:
        raise InputError(key, f"g(1) must be 0, not {y[x == 1][0]:g}")
    rough = np.arange(len(x) - 1)
    while len(rough):
        if len(x) > _TABLE_SIZE:
            raise InputError(key, "is too rough to tabulate: it must be convex, and accurate to 1e-7")
        middle, chord = (x[rough] + x[rough + 1]) / 2, (y[rough] + y[rough + 1]) / 2
        true = function(middle)
        allowed = _CHORD_ERROR * np.abs(true) + 1e-12
        if (np.isfinite(chord) & (np.isinf(true) | (true > chord + 100 * allowed))).any():
            raise InputError(key, "must be convex")
        inside = np.isfinite(y[rough]) | np.isfinite(y[rough + 1])
        close = np.isfinite(chord) & (chord <= true + allowed)
        split = inside & ~close & (x[rough + 1] - x[rough] > 1e-12 * (1e-3 + middle))
        x, y = np.insert(x, rough[split] + 1, middle[split]), np.insert(y, rough[split] + 1, true[split])
        left = rough[split] + np.arange(split.sum())
        rough = np.column_stack([left, left + 1]).ravel()
    return _tilted(x[np.isfinite(y)], y[np.isfinite(y)])


def _tilted(x: Array, y: Array) -> _Table:
    one, slopes = int(x.searchsorted(1.0)), np.diff(y) / np.diff(x)
    tilt = slopes[max(one - 1, 0) : one + 1].mean() if len(slopes) else 0.0
    # Rounding can leave the slopes slightly out of order. Put them in order outwards from 1.
    below = np.minimum.accumulate(np.minimum(slopes[:one] - tilt, 0.0)[::-1])[::-1]
    above = np.maximum.accumulate(np.maximum(slopes[one:] - tilt, 0.0))
    return _Table(x, np.maximum(y - y[one] - tilt * (x - 1), 0.0), np.append(below, above), one)


def _evaluate(key: str, function: Function | None, points: Array) -> Array:
    try:
        with np.errstate(all="ignore"):
            result = np.asarray(function(points), dtype=float).reshape(points.shape)  # type: ignore[misc]
    except (TypeError, ValueError) as error:
        raise InputError(key, f"must be a function from a NumPy array to one of its size ({error})") from None
    return np.where(np.abs(result) < 1e100, result, np.inf)


def _conjugate_of(function: Function, x: Array) -> Array:
    """The largest t x - function(t) for each x, by a pattern search on asinh t."""
    grid = np.arange(-21, 21.1, 0.25)
    scores = x[:, None] * np.sinh(grid) - function(np.sinh(grid))
    centre, best = grid[scores.argmax(axis=1)], scores.max(axis=1)
    for step in 0.5 ** np.arange(3, 48):
        for trial in (np.maximum(centre - step, grid[0]), np.minimum(centre + step, grid[-1])):
            slope = np.sinh(trial)
            score = x * slope - function(slope)
            centre, best = np.where(score > best, trial, centre), np.maximum(score, best)
    return best
