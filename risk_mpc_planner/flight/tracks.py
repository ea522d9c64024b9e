"""Recorded positions of people or other movers."""

import numpy as np
from numpy.typing import ArrayLike

from ..core import checks
from ..core.checks import Array
from ..core.errors import InputError
from .bodies import spatial


class Tracks:
    """Rows of time (s), id and position [n, 2 or 3], in any order.

    Each id is in view from its first row to its last, and moves straight between rows.
    """

    def __init__(self, times: ArrayLike, ids: ArrayLike, positions: ArrayLike) -> None:
        seconds = checks.array("times", times, (None,))
        points = checks.array("positions", positions, (len(seconds), None))
        if not len(seconds) or points.shape[1] not in (2, 3):
            raise InputError("positions", "must be at least one point, in 2-D or 3-D")
        names, owner = np.unique(np.asarray(ids), return_inverse=True)
        order = np.lexsort((seconds, owner))
        self.times, self.ids, self.positions = seconds[order], names[owner[order]], points[order]
        self.start, self.end = float(seconds.min()), float(seconds.max())
        self.names = [str(name) for name in names]
        self._first = owner[order].searchsorted(np.arange(len(names) + 1))
        # One sorted key for each row lets a single search find every id's row at a time.
        self._clock, ranks = np.unique(self.times, return_inverse=True)
        self._keys = owner[order] * len(self._clock) + ranks
        self._appears, self._leaves = self.times[self._first[:-1]], self.times[self._first[1:] - 1]

    def at(self, time: float) -> tuple[list[str], Array, Array]:
        """Who is in view, where [k, 3], and for how many seconds."""
        seen = np.flatnonzero((self._appears <= time + 1e-9) & (self._leaves >= time - 1e-9))
        first, last = self._first[seen], self._first[seen + 1] - 1
        rank = self._clock.searchsorted(time, side="right")
        before = (self._keys.searchsorted(seen * len(self._clock) + rank) - 1).clip(first, last)
        after = np.minimum(before + 1, last)
        share = ((time - self.times[before]) / np.maximum(self.times[after] - self.times[before], 1e-9)).clip(
            0, 1
        )
        points = self.positions[before] + share[:, None] * (self.positions[after] - self.positions[before])
        return [self.names[index] for index in seen], spatial(points), time - self._appears[seen]
