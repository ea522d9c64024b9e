"""The space that a sensor has seen to be free, on a coarse grid that rolls with the vehicle."""

from collections.abc import Sequence

import numpy as np

from ..core.checks import Array

CELL = 0.25  # m
_SHAPE = np.array([128, 128, 28])
_SLIP = np.array([12, 12, 3])  # cells that the vehicle may be off the middle


class SeenSpace:
    """A cell stays seen until it rolls out: what moves into it later is the tracker's business.

    Cell `index` has its centre at CELL (`corner` + index). A grid that `is_flat` stands for all heights.
    """

    def __init__(self, is_flat: bool) -> None:
        self.is_flat, self._axes = is_flat, np.array([1, 1, not is_flat])
        self.cells = np.zeros(np.maximum(_SHAPE * self._axes, 1), dtype=bool)
        self.corner = np.zeros(3, dtype=np.int64)

    def follow(self, position: Array) -> None:
        shift = (np.rint(position / CELL).astype(np.int64) - _SHAPE // 2 - self.corner) * self._axes
        if (np.abs(shift) > _SLIP).any():
            self.corner = self.corner + shift
            self.cells = self._window(
                [np.arange(n) + by for n, by in zip(self.cells.shape, shift, strict=True)]
            )

    def assume_free(self, position: Array, radius: float, height: float) -> None:
        """The vehicle's own place, which no sensor on it can see."""
        x, y, z = (
            CELL * (np.arange(n) + first) - at
            for n, first, at in zip(self.cells.shape, self.corner, position * self._axes, strict=True)
        )
        rows, columns = np.nonzero(np.hypot(x[:, None], y) <= radius)
        self.cells[rows, columns] |= np.abs(z) <= height

    def holds(self, points: Array) -> np.ndarray:
        """For points [n, 3]."""
        index = (np.rint(points / CELL).astype(np.int64) - self.corner) * self._axes
        inside = ((index >= 0) & (index < self.cells.shape)).all(axis=1)
        return inside & self.cells[tuple((index * inside[:, None]).T)]

    def on_lattice(self, axes: Sequence[Array]) -> np.ndarray:
        """For every combination of these x, y and z."""
        return self._window(
            [
                (np.rint(values / CELL).astype(np.int64) - first) * used
                for values, first, used in zip(axes, self.corner, self._axes, strict=True)
            ]
        )

    def _window(self, indices: Sequence[np.ndarray]) -> np.ndarray:
        cells = np.pad(self.cells, (0, 1))  # what lies outside is looked up in this unseen border
        for axis, index in enumerate(indices):
            cells = cells.take(np.where((index >= 0) & (index < self.cells.shape[axis]), index, -1), axis)
        return cells
