"""The walls and the bounds on height that keep a dodge out of space that has not been seen."""

import math

import numpy as np

from ...core.checks import Array
from ...core.obstacles import Obstacle
from ...space import polyline
from ...space.bodies import spatial
from ...space.scanned import ScannedMap
from ...space.seen import CELL
from ...space.world import Surroundings, wall
from ..vehicle.airframe import Airframe
from .surroundings import UNSEEN

DODGE, _MOST_DODGE = 0.3, 1.5  # m that a plan may leave the course's heights: always, and where it is seen
_LANE, _MARGIN = 0.4, 0.08  # m beside the vehicle that are never walled off on its course, and off it
_TILTED = 2.0  # m around a lidar that sees all round, in which its tilt may hide its own level for a moment


def confined(
    near: Surroundings,
    airframe: Airframe,
    scanned: ScannedMap,
    course: Array,
    heights: tuple[float, float],
    position: Array,
    reach: float,
) -> Surroundings:
    """With those walls, and with z within `heights`. `course` is the part that may be flown."""
    lower, upper = near.lower.copy(), near.upper.copy()
    if len(position) == 3:
        lower[2], upper[2] = np.clip(heights, lower[2], upper[2])
    return Surroundings(near.obstacles + _walls(airframe, scanned, course, position, reach), lower, upper)


def _walls(
    airframe: Airframe, scanned: ScannedMap, course: Array, position: Array, reach: float
) -> list[Obstacle]:
    """Where the seen space ends outside the field of view, so that no dodge leads there.

    A shadow inside the field of view has no wall: the vehicle sees into it as it comes round.
    """
    from scipy.spatial import cKDTree

    from ...space.prisms import prisms  # Numba is slow to import

    count = math.ceil(min(reach, 8.0) / CELL) + 1
    steps, centre = CELL * np.arange(-count, count + 1), spatial(position)
    centre[:2] = CELL * np.rint(centre[:2] / CELL)
    cells = (centre + np.stack(np.broadcast_arrays(steps[:, None], steps, 0.0), axis=2)).reshape(-1, 3)
    lane, radius = (
        np.vstack([position, polyline.sampled(course, CELL, reach)]),
        airframe.settings.robot_radius,
    )
    is_open = scanned.has_seen(cells)
    if not scanned.bearings(spatial(position)):
        is_open |= polyline.lengths(cells - centre) < _TILTED
    rows = np.flatnonzero(~is_open)
    is_open[rows] = scanned.faces(cells[rows])
    # The course has been checked by itself. Its lane begins ahead, or it would drift along with a dodge.
    for places, room in ((lane[:1], radius), (lane[4:], radius + _LANE)):
        rows = np.flatnonzero(~is_open)
        is_open[rows] = cKDTree(places[:, :2]).query(cells[rows, :2], distance_upper_bound=room)[0] < np.inf
    grid = np.pad(is_open.reshape(len(steps), -1), 1)
    cells = cells[(grid[2:, 1:-1] | grid[:-2, 1:-1] | grid[1:-1, 2:] | grid[1:-1, :-2]).ravel() & ~is_open]
    if len(cells):
        cells = cells[scanned.distance(cells[:, : len(position)], 2 * CELL) > 1.5 * CELL]
    if not len(cells):
        return []
    pieces = prisms(cells, np.vstack([lane[::3], lane[-1]]), True, 0.7 * CELL)
    found = (
        wall(shape, at, position, UNSEEN) for shape, at in zip(pieces.shapes, pieces.centres, strict=True)
    )
    return [each.widened(np.full(airframe.horizon + 1, _MARGIN)) for each in found]


def seen_heights(scanned: ScannedMap, points: Array) -> tuple[float, float]:
    """How low and how high a plan may dodge."""
    low, high = float(points[:, 2].min()), float(points[:, 2].max())
    offsets = np.arange(DODGE, _MOST_DODGE, CELL)
    shifted = points[:, None, None] + np.outer([-1, 1], offsets + 2 * CELL)[:, :, None] * (0, 0, 1)
    seen = [eye.seen.holds(shifted.reshape(-1, 3)) for eye in scanned.eyes if not eye.seen.is_flat]
    free = (
        np.any([np.zeros(shifted[..., 0].size, bool), *seen], axis=0).reshape(-1, 2, len(offsets)).all(axis=0)
    )
    down, up = DODGE + CELL * np.logical_and.accumulate(free, axis=1).sum(axis=1)
    return low - float(down), high + float(up)
