"""The solids that markers of many points draw."""

from collections import defaultdict
from typing import Any

import numpy as np

from ...core import checks, limits
from ...core.checks import Array
from ...space.bodies import TALL, Body
from .common import positions, turn_of, xyz, xyzw

ARROW, CUBE, SPHERE, CYLINDER, LINE_STRIP, LINE_LIST, CUBE_LIST, SPHERE_LIST = range(8)
POINTS, TEXT, MESH, TRIANGLE_LIST, ARROW_STRIP = range(8, 13)
DRAWN = (LINE_STRIP, LINE_LIST, CUBE_LIST, SPHERE_LIST, POINTS, TRIANGLE_LIST)

Placed = tuple[Body, Array]


def drawn_bodies(marker: Any) -> list[Placed] | None:
    """Each solid and its centre in the header's frame, or None for a line that encloses nothing."""
    limits.at_most("points", len(marker.points), limits.PATH_POINTS, "points")
    points, size = checks.array("points", positions(marker.points)), xyz(marker.scale)
    if not len(points):
        return []
    if marker.type == TRIANGLE_LIST:
        own = [_hull(points * [side or 1.0 for side in size], 0.0)]
    elif marker.type == LINE_LIST:
        own = [_outline(part, size[0]) for part in _parts(points)]
    elif marker.type == LINE_STRIP:
        if not _is_closed(points):
            return None
        own = [_outline(points, size[0])]
    else:
        limits.at_most("points", len(points), limits.OBSTACLES, "obstacles")
        # RViz sizes spheres by x alone, and flat points by x and y.
        sides = size if marker.type == CUBE_LIST else (max(size),) * 3
        body = Body("sphere" if marker.type == SPHERE_LIST else "box", sides)
        own = [(body, centre) for centre in points]
    turn, shift = turn_of(xyzw(marker.pose.orientation)), np.array(xyz(marker.pose.position))
    if turn is None:
        return [(body, centre + shift) for body, centre in own]
    return [(body.turned(turn), turn @ centre + shift) for body, centre in own]


def _is_closed(points: Array) -> bool:
    """An outline ends on a point that it has passed. The trail of something that stands still does too."""
    moved = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
    return len(moved) > 3 and bool((np.abs(moved[:-1] - moved[-1]).max(axis=1) < 1e-6).any())


def _parts(points: Array) -> list[Array]:
    """The corners of each wire frame in a list of segments. Lines that close nothing stay segments."""
    corners, index = np.unique(points.round(6), axis=0, return_inverse=True)
    pairs = index.ravel()[: len(points) // 2 * 2].reshape(-1, 2)
    edges = sorted({(min(pair), max(pair)) for pair in pairs.tolist()})
    leader = list(range(len(corners)))

    def find(corner: int) -> int:
        while leader[corner] != corner:
            leader[corner] = leader[leader[corner]]
            corner = leader[corner]
        return corner

    for first, second in edges:
        leader[find(first)] = find(second)
    groups = defaultdict(list)
    for edge in edges:
        groups[find(edge[0])].append(edge)
    parts = []
    for group in groups.values():
        used = np.unique(group)
        parts += [corners[used]] if len(group) >= len(used) else [corners[list(edge)] for edge in group]
    limits.at_most("points", len(parts), limits.OBSTACLES, "obstacles")
    return parts


def _outline(points: Array, width: float) -> Placed:
    """What is drawn level is a footprint. Its height is unknown, so it fills all heights."""
    if np.ptp(points[:, 2]) < 1e-6:
        lift = np.array([0, 0, TALL / 2])
        points = np.vstack([points - lift, points + lift])
    return _hull(points, abs(width) / 2)


def _hull(points: Array, margin: float) -> Placed:
    corners = np.unique(points, axis=0)
    centre = (corners.min(axis=0) + corners.max(axis=0)) / 2
    body = Body.polytope(corners - centre)
    flat = np.linalg.matrix_rank(corners - corners[0], tol=1e-6) < 3
    return (body.grown(margin) if flat and margin else body), centre
