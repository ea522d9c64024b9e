"""Level scan matching by point-to-line ICP. It tells a wrong pose from motion, and corrects no odometry."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...core.checks import Array
from ...core.shapes import rotation
from ...space.frames import Transform

_CELL, _MOST = 0.08, 300  # m, and points in an outline
_YAWS = np.linspace(-0.4, 0.4, 17)  # rad: the first guesses
_GATES = (0.3, 0.2, 0.12, 0.08)  # m: the scale of the errors that count, in each round
_PAIRED, _BESIDE = 0.05, 0.2  # m off its line and along it, within which a point has its partner
_FEWEST = 12
_ALONG = 0.02  # the weight of a pair's distance along the line, which holds a bare corridor in place


class Match(NamedTuple):
    """`shift` takes one scan onto another. It pairs a `share` of the points, and no shift `unshifted`."""

    shift: Transform
    share: float
    unshifted: float


def matched(moving: Array, fixed: Array, origin: Array, guess: Transform) -> Match:
    """For two scans' points [n, 3]. `origin` is the sensor's place."""
    centre = Transform(np.eye(3), origin * (1, 1, 0))
    moving, fixed = _outline(moving - origin), _outline(fixed - origin, 3)
    if min(len(moving), len(fixed)) < _FEWEST:
        return Match(Transform.identity(), 0.0, 0.0)
    target = _Target(fixed)
    guesses = [
        centre.inverse() @ guess @ centre,
        *(Transform(rotation(3, yaw), np.zeros(3)) for yaw in _YAWS),
    ]
    some = np.vstack([_moved(moving[:: len(moving) // 40 + 1], each) for each in guesses])
    gaps = np.minimum(target.tree.query(some, distance_upper_bound=0.4)[0], 0.4).reshape(len(guesses), -1)
    found = guesses[int(gaps.sum(axis=1).argmin())]
    for gate in _GATES:
        found = target.step(_moved(moving, found), gate) @ found
    return Match(centre @ found @ centre.inverse(), target.share(_moved(moving, found)), target.share(moving))


class _Target:
    """An outline, with the axes [points, 2, 2] across and along the line at each point."""

    def __init__(self, points: Array) -> None:
        self._points, self.tree = points, cKDTree(points)
        around = points[self.tree.query(points, 4)[1]]
        x, y = (around - around.mean(axis=1, keepdims=True)).T
        angles = 0.5 * np.arctan2(2 * (x * y).sum(axis=0), (x * x - y * y).sum(axis=0))
        cos, sin = np.cos(angles), np.sin(angles)
        self._axes = np.array([[-sin, cos], [cos, sin]]).transpose(2, 0, 1)

    def share(self, points: Array) -> float:
        near, _, errors = self._pairs(points, _BESIDE)
        return float((np.abs(errors[:, 0]) <= _PAIRED + 0.005 * np.hypot(*near.T)).sum() / len(points))

    def step(self, points: Array, gate: float) -> Transform:
        """One round of Gauss-Newton, with Cauchy weights."""
        points, axes, errors = self._pairs(points, 2 * gate + 0.1)
        levers = axes[:, :, 1] * points[:, :1] - axes[:, :, 0] * points[:, 1:]
        design = np.concatenate([axes, levers[:, :, None]], axis=2).reshape(-1, 3)
        weighted = design * (np.array([1.0, _ALONG]) / (1 + (2 * errors[:, :1] / gate) ** 2)).reshape(-1, 1)
        x, y, yaw = np.linalg.solve(weighted.T @ design + 0.1 * np.eye(3), errors.ravel() @ weighted)
        return Transform(rotation(3, yaw), np.array([x, y, 0.0]))

    def _pairs(self, points: Array, reach: float) -> tuple[Array, Array, Array]:
        """The points with a partner in reach, the partner's axes, and the errors on those."""
        gaps, rows = self.tree.query(points, distance_upper_bound=reach)
        points, rows = points[gaps < np.inf], rows[gaps < np.inf]
        return (
            points,
            self._axes[rows],
            np.einsum("nij,nj->ni", self._axes[rows], self._points[rows] - points),
        )


def _outline(points: Array, density: int = 1) -> Array:
    """[n, 2]: from above, and thinned. What lies far above or below, as a ceiling, would fill the plane."""
    points = points[np.abs(points[:, 2]) < 0.5, :2]
    cells = np.floor(points / _CELL).astype(np.int64)
    rows = np.unique((cells[:, 0] << 32) + cells[:, 1], return_index=True)[1]
    return points[rows[:: len(rows) // (density * _MOST) + 1]]


def _moved(points: Array, transform: Transform) -> Array:
    return points @ transform.rotation[:2, :2].T + transform.translation[:2]
