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
        self._appears, self._leaves = self.times[self._first[:-1]], self.times[self._first[1:] - 1]

    def at(self, time: float) -> tuple[list[str], Array, Array]:
        """Who is in view, where [k, 3], and for how many seconds."""
        seen = self.during(time, time)
        points = np.array([self.path(index, np.array([time]))[0] for index in seen]).reshape(-1, 3)
        return [self.names[index] for index in seen], points, time - self._appears[seen]

    def during(self, start: float, end: float) -> list[int]:
        """The indices in `names` of those in view at some time from `start` to `end`."""
        return np.flatnonzero((self._appears <= end + 1e-9) & (self._leaves >= start - 1e-9)).tolist()

    def span(self, index: int) -> tuple[float, float]:
        return float(self._appears[index]), float(self._leaves[index])

    def path(self, index: int, times: Array) -> Array:
        """[k, 3]: where one of them is at these times."""
        rows = slice(self._first[index], self._first[index + 1])
        return spatial(np.transpose([np.interp(times, self.times[rows], x) for x in self.positions[rows].T]))
