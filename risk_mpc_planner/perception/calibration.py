"""Learn in flight how far tracks stray from their predictions, in units of the predicted deviation.

The *score* of an error e under the predicted covariance S is sqrt(eᵀ S⁻¹ e). The *region* of probability α
is the ellipse of the α-quantile of the scores, which is kept for each look-ahead.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.checks import Array
from .spread import States, is_level, roots

LOOK_AHEADS = np.array([0.5, 1.0, 2.0])  # s
SOLID = 1.25  # how much larger a score is in three dimensions than in two

# The quantiles that hold before any score: those of pedestrians behind a noisy detector.
_LEVELS = np.array([0.0, 0.1, 0.5, 0.8, 0.9, 0.95, 0.99, 0.998, 1.0])
_PRIOR = np.array([0.0, 0.3, 0.87, 1.42, 1.8, 2.2, 3.3, 5.0, 12.0])
# How many scores that counts for. Few scores tell its scale, but its tail takes many.
_SCALE_WEIGHT, _SHAPE_WEIGHT, _SCALE_LEVEL = 10.0, 100.0, 0.8
_MEMORY = 3000.0  # scores: older ones fade by a factor of e
_EDGES = np.append(0.0, np.geomspace(0.1, 40.0, 100))  # of the bins; a larger score counts in the last
_PERIOD = 0.19  # s between two predictions that are kept to be scored
_EARLY, _LATE = 0.95, 2.1  # the shares of its look-ahead between which a prediction can be scored
_RANKS = np.linspace(0.0, 1.0, 201)


class Coverage(NamedTuple):
    """Of so many `scored` positions, the share `outside` the region that was predicted for them."""

    outside: float
    scored: int

    def text(self, alpha: float) -> str:
        return f"{100 * self.outside:.1f} % of {self.scored} positions, against {100 * (1 - alpha):.3g} %"


class Calibration:
    """For the tracks of one source."""

    def __init__(self) -> None:
        self._counts = np.zeros((len(LOOK_AHEADS), len(_EDGES) - 1))
        self._laws = [_law(each) for each in self._counts]
        self._ranks = np.zeros(len(_RANKS) - 1)  # how many scores fell at each level of the law then in force
        self._waiting: list[deque[tuple[float, States]]] = [deque() for _ in LOOK_AHEADS]
        self._kept_at = -math.inf

    def quantiles(self, levels: Sequence[float], times: Array) -> Array:
        """[levels, times]: the score that bounds the region of each probability, at these look-aheads."""
        known = np.array([np.interp(levels, law, _EDGES) for law in self._laws])
        return np.array([np.interp(times, LOOK_AHEADS, each) for each in known.T])

    def coverage(self, alpha: float) -> Coverage:
        inside, count = np.interp(alpha, _RANKS[1:], self._ranks.cumsum(), left=0.0), self._ranks.sum()
        return Coverage(float(1 - inside / count) if count else 0.0, int(count))

    def update(self, stamp: float, states: States) -> None:
        """Score the predictions that are due against where their tracks now are, and keep this one."""
        if not states.is_seen.any():
            return
        if stamp < self._kept_at:
            self._waiting, self._kept_at = [deque() for _ in LOOK_AHEADS], -math.inf
        for row, (ahead, waiting) in enumerate(zip(LOOK_AHEADS, self._waiting, strict=True)):
            while waiting and (age := stamp - waiting[0][0]) >= _EARLY * ahead:
                earlier = waiting.popleft()[1]
                if age <= _LATE * ahead:
                    self._learn(row, _scores(earlier, states, age))
        doubtful = np.flatnonzero((states.numbers >= 0) & states.drift.any(axis=1))
        if stamp - self._kept_at >= _PERIOD and len(doubtful):
            self._kept_at, kept = stamp, states.only(doubtful)
            for waiting in self._waiting:
                waiting.append((stamp, kept))

    def _learn(self, row: int, scores: Array) -> None:
        ranks = np.interp(scores, _EDGES, self._laws[row])
        self._ranks += np.bincount(_RANKS[1:-1].searchsorted(ranks), minlength=len(self._ranks))
        self._counts[row] *= math.exp(-len(scores) / _MEMORY)
        self._counts[row] += np.bincount(_EDGES[1:-1].searchsorted(scores), minlength=len(_EDGES) - 1)
        self._laws[row] = _law(self._counts[row])


def _law(counts: Array) -> Array:
    """The probability of a score below each edge: from the bins' counts, and the prior at their scale."""
    below = np.append(0.0, counts.cumsum())

    def with_prior(weight: float, scale: float) -> Array:
        return (below + weight * np.interp(_EDGES, scale * _PRIOR, _LEVELS)) / (below[-1] + weight)

    found = np.interp(_SCALE_LEVEL, with_prior(_SCALE_WEIGHT, 1.0), _EDGES)
    return with_prior(_SHAPE_WEIGHT, float(found / np.interp(_SCALE_LEVEL, _LEVELS, _PRIOR)))


def scores(errors: Array, spread: Array) -> Array:
    """Of errors [n, 3] under covariances [n, 3, 3], on the scale of two dimensions."""
    whitened = np.linalg.solve(roots(spread), errors[..., None])[..., 0] ** 2
    level = whitened[:, :2].sum(axis=1)
    return np.sqrt(np.where(is_level(spread), level, (level + whitened[:, 2]) / SOLID**2))


def _scores(earlier: States, now: States, age: float) -> Array:
    """Of the tracks that are seen now. A coasting one would only repeat its own prediction."""
    rows, later = np.nonzero((earlier.numbers[:, None] == now.numbers) & now.is_seen)
    errors = now.positions[later] - earlier.positions[rows] - age * earlier.velocities[rows]
    return scores(errors, earlier.spread(np.array([age]))[rows, 0])
