"""Level scan matching by point-to-line ICP. It tells a wrong pose from motion, and corrects no odometry."""

import numpy as np
from scipy.spatial import cKDTree

from ...core.checks import Array
from ...core.shapes import rotation
from ...space.frames import Transform

_CELL, _MOST = 0.1, 400  # m, and points in an outline
_GATES = (0.6, 0.4, 0.25, 0.15, 0.1)  # m within which points are paired, in each round
_FEWEST = 12
_ALONG = 0.02  # the weight of a pair's distance along the line, which holds a bare corridor in place


def outline(points: Array) -> Array:
    """[n, 2]: the points from above, thinned."""
    cells = np.floor(points[:, :2] / _CELL).astype(np.int64)
    rows = np.unique((cells[:, 0] << 32) + cells[:, 1], return_index=True)[1]
    return points[rows[:: len(rows) // _MOST + 1], :2]


def registered(moving: Array, fixed: Array, origin: Array, guess: Transform) -> Transform:
    """What takes the outline `moving` onto `fixed`."""
    if min(len(moving), len(fixed)) < _FEWEST:
        return Transform.identity()
    fixed, centre = fixed - origin[:2], np.append(origin[:2], 0.0)
    tree = cKDTree(fixed)
    around = fixed[tree.query(fixed, 4)[1]]
    x, y = (around - around.mean(axis=1, keepdims=True)).T
    angles = 0.5 * np.arctan2(2 * (x * y).sum(axis=0), (x * x - y * y).sum(axis=0))
    lines = np.array([[-np.sin(angles), np.cos(angles)], [np.cos(angles), np.sin(angles)]]).transpose(2, 0, 1)
    found = Transform(np.eye(3), -centre) @ guess
    for gate in _GATES:
        points = moving @ found.rotation[:2, :2].T + found.translation[:2]
        gaps, rows = tree.query(points, distance_upper_bound=2 * gate)
        points, rows = points[gaps < np.inf], rows[gaps < np.inf]
        axes = lines[rows]  # across each line, and along it
        errors = np.einsum("nij,nj->ni", axes, fixed[rows] - points)
        levers = axes[:, :, 1] * points[:, :1] - axes[:, :, 0] * points[:, 1:]
        design = np.concatenate([axes, levers[:, :, None]], axis=2).reshape(-1, 3)
        weights = ((1.0, _ALONG) / (1 + (3 * errors[:, :1] / gate) ** 2)).reshape(-1, 1)
        step = np.linalg.solve(
            (weights * design).T @ design + 0.1 * np.eye(3), errors.ravel() @ (weights * design)
        )
        found = Transform(rotation(3, step[2]), np.append(step[:2], 0.0)) @ found
    return Transform(np.eye(3), centre) @ found
