"""Simple polygons in the plane, convex or not, as their corners [n, 2] in order."""

import numpy as np

from ..core import checks
from ..core.checks import Array
from ..core.errors import InputError
from . import polyline

MAX_CORNERS = 1000
_SAME = 1e-6  # m
_THINNEST = 1e-3  # m: the least width of a polygon that has an inside


def simple(points: Array) -> Array:
    """The corners counter-clockwise, without repeats. Raises InputError unless they bound one area."""
    given = checks.array("", points, (None, 2))
    corners = given[np.linalg.norm(given - np.roll(given, -1, axis=0), axis=1) > _SAME]
    if len(corners) < 3:
        raise InputError("", "needs at least 3 different corners")
    if len(corners) > MAX_CORNERS:
        raise InputError("", f"has {len(corners)} corners, which is over the limit of {MAX_CORNERS}")
    local = corners - corners.mean(axis=0)
    if np.ptp(local @ np.linalg.svd(local, full_matrices=False)[2][-1]) < _THINNEST:
        raise InputError("", "has no area: its corners are on one line")
    # An edge shares a corner with its two neighbours, and must meet no other edge.
    apart = np.abs(np.subtract.outer(*[np.arange(len(local))] * 2))
    met = np.argwhere(meeting(local, local) & (apart > 1) & (apart < len(local) - 1))
    if len(met):
        first, second = (f"({x:g}, {y:g})" for x, y in corners[met[0]])
        raise InputError("", f"crosses itself: the edge from {first} meets the edge from {second}")
    return corners if _cross(local, np.roll(local, -1, axis=0)).sum() > 0 else corners[::-1]


def meeting(first: Array, second: Array) -> np.ndarray:
    """[edges of first, edges of second]: whether the two cross or touch."""

    def straddles(edges: Array, other: Array) -> tuple[np.ndarray, np.ndarray]:
        start, end = edges[:, None], np.roll(edges, -1, axis=0)[:, None]
        side, on = _cross(end - start, other - start), polyline.project(other, start, end)[1] < _SAME
        return side * np.roll(side, -1, axis=1) < -(_SAME**2), on | np.roll(on, -1, axis=1)

    (across, on), (across_too, on_too) = straddles(first, second), straddles(second, first)
    return (across & across_too.T) | on | on_too.T


def depth(corners: Array, points: Array) -> Array:
    """How far points [n, 2] lie inside the polygon. It is negative outside."""
    at, start, end = points[:, None], corners, np.roll(corners, -1, axis=0)
    # The even-odd rule, on a ray along +x.
    spans = (start[:, 1] > at[..., 1]) != (end[:, 1] > at[..., 1])
    ahead = (_cross(end - start, at - start) > 0) == (end[:, 1] > start[:, 1])
    return np.where((spans & ahead).sum(axis=1) % 2, 1, -1) * polyline.project(at, start, end)[1].min(axis=1)


def _cross(first: Array, second: Array) -> Array:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
