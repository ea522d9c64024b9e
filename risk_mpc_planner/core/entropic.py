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
_ACCURACY = 1e-9  # of the risk, relative to the loss's range
_MEAN, _DIVERGENCE = -2, -1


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
        """Mix the best q at two prices of divergence, one under the level and one over it.

        The next price is the slope between the two, and its answer replaces one of them. Unlike a root
        finder, this copes with a g that has corners or flats.
        """
        table, level = _tabulate(self.g, self.conjugate), self._level()
        gaps = below_maximum(values, probabilities)
        under = np.column_stack([probabilities, (probabilities * gaps).sum(axis=1), np.zeros(len(gaps))])
        over = _priced(table, gaps, probabilities, np.zeros(len(gaps)))
        for _ in range(_ROUNDS):
            gain, width = (over - under)[:, _MEAN], (over - under)[:, _DIVERGENCE]
            unsettled = over[:, _DIVERGENCE] > level
            price = np.where(unsettled, gain, 0.0) / np.where(unsettled, width, 1.0)
            new = _priced(table, gaps, probabilities, price)
            unsettled &= (new - under)[:, _MEAN] - price * (new - under)[:, _DIVERGENCE] > _ACCURACY
            if not unsettled.any():
                break
            is_over = new[:, _DIVERGENCE] > level
            under = np.where((unsettled & ~is_over)[:, None], new, under)
            over = np.where((unsettled & is_over)[:, None], new, over)
        return _mixed(under, over, under[:, _DIVERGENCE], over[:, _DIVERGENCE], level)[:, :_MEAN]


class _Table(NamedTuple):
    """A polyline through g, tilted to be least at x = 1. A tilt changes no divergence."""

    x: Array
    g: Array
    slopes: Array


def _mixed(low: Array, high: Array, low_use: Array, high_use: Array, budget: float) -> Array:
    """For each row, as much of `high` as keeps the use within the budget."""
    share = np.clip((budget - low_use) / np.maximum(high_use - low_use, 1e-200), 0.0, 1.0)
    share = np.where(high_use > budget, share, 1.0)[:, None]
    return (1 - share) * low + share * high


def _priced(table: _Table, gaps: Array, probabilities: Array, price: Array) -> Array:
    """The q that maximises q.gaps - price * divergence, with those two after it in each row.

    q / p is where g has the slope (gaps + lift) / price, at the lift that makes q sum to 1. The bracket
    on the lift is cut into as many pieces at once as NumPy does for the price of one.
    """
    p = probabilities[:, None]
    largest = np.minimum(table.x.searchsorted(1 / np.maximum(p, 1e-100)), len(table.slopes))
    scale = 1 / np.maximum(price, 1e-14)[:, None, None]

    def index_at(lifts: Array) -> np.ndarray:
        return np.minimum(table.slopes.searchsorted((gaps[:, None] + lifts[:, :, None]) * scale), largest)

    pieces = min(max(512 // gaps.size, 2), 32)
    low, width, cuts = np.zeros((len(gaps), 1)), 2.0, np.arange(1, pieces)
    while width > _ACCURACY:
        width /= pieces
        light = (p * table.x[index_at(low + width * cuts)]).sum(axis=2) < 1
        low += width * light.sum(axis=1, keepdims=True)
    index = index_at(low + np.array([0.0, width]))
    q, divergence = p * table.x[index], (p * table.g[index]).sum(axis=2)
    ends = np.dstack([q, (q * gaps[:, None]).sum(axis=2), divergence])
    return _mixed(ends[:, 0], ends[:, 1], q[:, 0].sum(axis=1), q[:, 1].sum(axis=1), 1.0)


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
    return _Table(x, np.maximum(y - y[one] - tilt * (x - 1), 0.0), np.append(below, above))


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
