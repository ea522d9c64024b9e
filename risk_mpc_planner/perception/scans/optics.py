"""A sensor's field of view, beam spacing and range, learnt from its returns, since a cloud states none."""

import math

import numpy as np

from ...core.checks import Array
from .pixels import NOISE_BINS, Pixels
from .scan import Scan
from .view import COLUMNS, HORIZON, PIXEL, ROWS, View

_WIDEST_SPACING = 12  # pixels between two beams
_GAP = round(math.radians(50) / PIXEL)  # a sensor with no wider gap between its returns sees all round
_LEVEL = round(math.radians(4) / PIXEL)  # rows to each side of its axis that a sensor is taken to have ...
_NEARLY_LEVEL = round(0.5 / PIXEL)  # ... if it has returns within this many
_OPEN_SHARE = 0.75  # of the farthest return: a camera reaches further in its corners than ahead
_FAR_PIXELS = 12
_LEARNING = 5  # scans that all teach the spacing. Later, one in so many does.


class Optics:
    """`spacing` is the pixels between beams, across and upward. `arc` is the first column and the count."""

    def __init__(self, first: Scan, is_flat: bool) -> None:
        self._is_flat, self._axes = is_flat, _upright_axes(first.rotation)
        self.spacing, self.arc, self.farthest = (2, 4 * (not is_flat)), (0, 0), 0.0
        self.is_empty = self.is_covered = False  # the last scan had no return, or none but from the vehicle
        self._columns, self._rows = np.zeros(COLUMNS, bool), (ROWS, -1)
        self._reach = math.inf  # of the last scan
        self._roughness = np.full(NOISE_BINS, 0.02)
        self._gaps, self._scans = np.zeros((2, _WIDEST_SPACING + 1)), 0

    @property
    def heading(self) -> Array | None:
        """The middle of its field of view, in the sensor's frame. None if it sees all round."""
        first, count = self.arc
        middle = PIXEL * (first + count / 2)
        return None if count == COLUMNS else np.array([math.cos(middle), math.sin(middle), 0.0]) @ self._axes

    def view(self, scan: Scan, centre: Array, radius: float) -> tuple[View, np.ndarray]:
        """With the `points` of its Pixels. Returns within `radius` of `centre` are from the vehicle."""
        body = np.append((centre - scan.origin) @ scan.rotation, radius)
        image, blocked, points = Pixels.of(scan.points, self._axes, body, self._roughness)
        miss_range = math.inf
        if scan.misses is not None and len(scan.misses):
            misses = Pixels.of(scan.misses, self._axes, 0 * body, 0 * self._roughness).image
            miss_range = 0.98 * float(misses.max(initial=0, where=misses < np.inf))
            image = np.minimum(image, misses)
        filled = image < np.inf
        self.is_empty = not filled.any()
        self.is_covered = self.is_empty and bool(blocked.any())
        self._learn(filled)
        bottom, top = self._known_rows()
        self._learn_range(image[bottom : top + 1][filled[bottom : top + 1]])
        # Most sensors look as far up as down, but the sky gives no return to show it.
        last = max(top, 2 * HORIZON - bottom) if bottom <= HORIZON <= top else top
        image = _least_around(image[bottom : last + 1], *self.spacing)
        is_open = image == np.inf
        if self._is_flat and scan.misses is not None:
            image[is_open] = 0.0  # a laser states each ray that met nothing
        else:
            rows = np.arange(bottom, last + 1)[:, None] - HORIZON
            scale = self._narrowing()
            image[is_open & (rows > (top - HORIZON) * scale)] = np.nan
            image[is_open & ((rows > (last - HORIZON) * scale) | (rows < (bottom - HORIZON) * scale))] = 0.0
            if blocked.any():
                image[is_open & ~_least_around(~blocked[bottom : last + 1], *self.spacing)] = 0.0
        image[:, (np.arange(COLUMNS) - self.arc[0]) % COLUMNS >= self.arc[1]] = 0.0
        turn, open_range = self._axes @ scan.rotation.T, _OPEN_SHARE * self.farthest
        view = View(scan.stamp, scan.origin, turn, image, bottom, open_range, miss_range, self.spacing)
        return view, points

    def _learn_range(self, ranges: np.ndarray) -> None:
        """As far as several pixels reach, twice running: one stray return says nothing of the sensor."""
        if len(ranges):
            rank = max(len(ranges) - _FAR_PIXELS, len(ranges) // 2)
            reach = float(np.partition(ranges, rank)[rank])
            self.farthest, self._reach = max(self.farthest, min(reach, self._reach)), reach

    def _known_rows(self) -> tuple[int, int]:
        bottom, top = self._rows
        if self._is_flat or top < bottom:
            return HORIZON, HORIZON
        if bottom - _NEARLY_LEVEL <= HORIZON <= top + _NEARLY_LEVEL:
            return min(bottom, HORIZON - _LEVEL), max(top, HORIZON + _LEVEL)
        return bottom, top

    def _narrowing(self) -> Array | float:
        """A camera's frustum spans less elevation at its sides."""
        first, count = self.arc
        return np.cos(PIXEL * (np.arange(COLUMNS) - first - count / 2)) if count < COLUMNS / 2 else 1.0

    def _learn(self, filled: np.ndarray) -> None:
        rows = np.flatnonzero(filled.any(axis=1))
        if not len(rows):
            return
        self._rows = min(self._rows[0], int(rows[0])), max(self._rows[1], int(rows[-1]))
        filled = filled[rows[0] : rows[-1] + 1]
        self._columns |= filled.any(axis=0)
        columns = np.flatnonzero(self._columns)
        gaps = np.diff(columns, append=columns[0] + COLUMNS)
        widest = int(gaps.argmax())
        after = int(columns[(widest + 1) % len(columns)])
        self.arc = (0, COLUMNS) if gaps[widest] <= _GAP else (after, COLUMNS + 1 - int(gaps[widest]))
        self._scans += 1
        if self._scans <= _LEARNING or self._scans % _LEARNING == 0:
            self.spacing = self._spacing(0, filled), 0 if self._is_flat else self._spacing(1, filled.T)

    def _spacing(self, axis: int, filled: np.ndarray) -> int:
        """The gap between two returns that nine in ten do not exceed."""
        gaps = np.diff(np.flatnonzero(np.pad(filled, ((0, 0), (0, _WIDEST_SPACING)))))
        counts = self._gaps[axis]
        counts += np.bincount(gaps[gaps <= _WIDEST_SPACING], minlength=len(counts)) - 0.2 * counts
        if counts.sum() < 10:
            return self.spacing[axis]
        return int(counts.cumsum().searchsorted(0.9 * counts.sum()))


def _upright_axes(rotation: Array) -> Array:
    """The sensor's axes, reordered so that z is the one that points most nearly up."""
    up = int(np.abs(rotation[2]).argmax())
    z, x = np.eye(3)[up] * np.sign(rotation[2, up]), np.eye(3)[(up + 1) % 3]
    return np.array([x, np.cross(z, x), z])


def _least_around(image: np.ndarray, across: int, upward: int) -> np.ndarray:
    """Between two beams, space is only known to be free as far as the shorter one reaches."""
    wrapped = np.concatenate([image[:, COLUMNS - across :], image, image[:, :across]], axis=1)
    level = wrapped[:, :COLUMNS].copy()
    for step in range(1, 2 * across + 1):
        np.minimum(level, wrapped[:, step : step + COLUMNS], out=level)
    result = level.copy()
    for step in range(1, upward + 1):
        np.minimum(result[step:], level[:-step], out=result[step:])
        np.minimum(result[:-step], level[step:], out=result[:-step])
    return result
