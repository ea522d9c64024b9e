"""The ground: the lowest wide plane under the sensor. Whatever is off that plane is an obstacle."""

import numpy as np

from ...core.checks import Array
from ...space.scanned import Ground

STEEPEST = 0.36  # 20 degrees
_CELL = 0.4  # m
_FLAT = 0.2  # m: the most that a cell of bare ground spans in height
_ON = 0.06  # m from the plane, for a cell to support it
_FEWEST, _NARROWEST = 8, 0.15  # cells, and m of rms spread on the lesser axis: a wire is no plane
_POINTS, _SAMPLE = 3000, 250  # the most points, and cells, that are used
_TRIALS = np.random.default_rng(0).random((32, 3))


def find_ground(points: Array, origin: Array) -> Ground | None:
    """RANSAC over the level cells that have nothing above them at the sensor's height."""
    cells = _bare_cells(points[:: len(points) // _POINTS + 1] - origin)
    if len(cells) < _FEWEST:
        return None
    cells = cells[:: len(cells) // _SAMPLE + 1]
    design, heights = np.column_stack([cells[:, :2], np.ones(len(cells))]), cells[:, 2]
    rows = (_TRIALS * len(cells)).astype(int)
    rows = rows[np.abs(np.linalg.det(design[rows])) > 0.05]
    planes = np.linalg.solve(design[rows], heights[rows, None])[:, :, 0]
    planes = np.vstack([planes, (0.0, 0.0, np.sort(heights)[len(heights) // 4])])
    planes = planes[(np.hypot(planes[:, 0], planes[:, 1]) <= STEEPEST) & (planes[:, 2] < 0)]
    errors = heights - planes @ design.T
    support, under = (np.abs(errors) <= _ON), (errors < -_FLAT).sum(axis=1)
    best = int((support.sum(axis=1) - 3 * under).argmax())
    on = support[best]
    if on.sum() < max(_FEWEST, 3 * under[best]):
        return None
    if np.linalg.eigvalsh(np.cov(cells[on, :2].T))[0] < _NARROWEST**2:
        return None
    x, y, z = np.linalg.solve(design[on].T @ design[on], design[on].T @ heights[on])
    return (
        Ground(origin + np.array([0.0, 0.0, z]), np.array([x, y]))
        if z < 0 and np.hypot(x, y) <= STEEPEST
        else None
    )


def is_ground(ground: Ground | None, points: Array, ranges: Array) -> np.ndarray:
    if ground is None:
        return np.zeros(len(points), bool)
    return np.abs(points[:, 2] - ground.height(points)) <= 0.08 + 0.012 * ranges


def _bare_cells(points: Array) -> Array:
    """The mean of each cell whose points are all level with each other, and below the sensor."""
    points = points[points[:, 2] < 0.5]
    if not len(points):
        return points
    index = np.floor(points[:, :2] / _CELL).astype(np.int64)
    keys = (index[:, 0] << 24) + index[:, 1]
    order = keys.argsort()
    points, starts = points[order], np.flatnonzero(np.diff(keys[order], prepend=keys.min() - 1))
    low, high = np.minimum.reduceat(points[:, 2], starts), np.maximum.reduceat(points[:, 2], starts)
    means = np.add.reduceat(points, starts) / np.diff(starts, append=len(points))[:, None]
    return means[(high - low <= _FLAT) & (high < 0)]
