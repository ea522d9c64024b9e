"""On scans, a plan comes to rest within the space that has been seen to be free."""

import math
from typing import NamedTuple

import numpy as np

from ...core.checks import Array
from ...core.obstacles import Obstacle
from ...core.polytopes import Polytope
from ...space import polyline
from ...space.bodies import spatial
from ...space.scanned import ScannedMap
from ...space.seen import CELL
from ...space.world import Surroundings, wall
from ..vehicle.airframe import Airframe

NAME = "space that has not been seen"
_STRIDE = 0.1  # m between the points of the course that are checked
_SHORT = 0.25  # m that the vehicle's skin stays short of what is unseen
_LOOK, _LOOK_NEAR = 2.0, 1.5  # m along the course that a camera faces, and within which it faces the unseen
_FACING = 0.35  # rad: a sensor that is this near to a bearing would see no more by turning
_STEEP = 1.5  # m up for each metre along, from which a way has no bearing to turn to
_CREEP = 1.0  # m into the unseen that a creeping course reaches
_DODGE, _MOST_DODGE = 0.3, 1.5  # m that a plan may leave the course's heights: always, and where it is seen
_LANE = 0.35  # m beside the vehicle on its course that are never walled off
_AROUND = np.array([(x, y, 0.0) for x, y in ((0, 0), (1, 0), (0, 1), (1, 1), (1, -1))]) * CELL


class Outlook(NamedTuple):
    """`course` ends where the vehicle must stop. If that is cut short, the view `is_limiting`.

    `speed` is a tighter speed limit, `yaw` turns a camera to what matters, and `heights` bound z.
    """

    course: Array
    is_limiting: bool = False
    speed: float = math.inf
    yaw: float | None = None
    heights: tuple[float, float] = (-math.inf, math.inf)

    def slowed(self, velocities: Polytope) -> Polytope:
        if self.speed == math.inf:
            return velocities
        return Polytope(velocities.F, velocities.g * min(self.speed / velocities.g.max(), 1.0))


def outlook(
    airframe: Airframe, scanned: ScannedMap | None, course: Array, position: Array, yaw: float, margin: float
) -> Outlook:
    """`yaw` is the setpoint's, and `margin` the room that is kept from the ground."""
    if scanned is None:
        return Outlook(course)
    settings, n = airframe.settings, len(position)
    reach = settings.max_speed * airframe.horizon * airframe.model.dt * math.sqrt(2)
    floor = -math.inf
    if n == 3 and scanned.ground is not None:
        lift = settings.robot_radius + margin
        course = np.column_stack(
            [course[:, :2], np.maximum(course[:, 2], scanned.ground.height(course) + lift)]
        )
        floor = float(scanned.ground.height(position)) + lift
    points = polyline.sampled(course, _STRIDE, reach + settings.robot_radius + _SHORT)
    seen = _is_seen(scanned, spatial(points)) | (
        np.linalg.norm(points - position, axis=1) <= settings.robot_radius
    )
    first = len(points) if seen.all() else int(seen.argmin())
    target = points[
        first
        if first < min(_LOOK_NEAR / _STRIDE, len(points))
        else min(round(_LOOK / _STRIDE), len(points) - 1)
    ]
    wanted, speed = _yaw_to_face(scanned, target - position, yaw), math.inf
    if first < len(points):
        length = _STRIDE * first - settings.robot_radius - _SHORT
        if (
            length < _CREEP
            and settings.unseen_speed
            and _is_out_of_view(scanned, points[first], position, yaw)
        ):
            length, speed = _STRIDE * first + _CREEP, settings.unseen_speed
        course, points = polyline.cut(course, max(length, 0.0)), points[: max(round(length / _STRIDE), 0) + 1]
    heights = _heights(scanned, np.vstack([position, points])) if n == 3 else (-math.inf, math.inf)
    return Outlook(
        course, first < len(seen), speed, wanted, (max(heights[0], floor), max(heights[1], floor + _DODGE))
    )


def confined(
    near: Surroundings, airframe: Airframe, scanned: ScannedMap, view: Outlook, position: Array, reach: float
) -> Surroundings:
    """With the bounds and the walls that keep a plan in seen space."""
    lower, upper = near.lower.copy(), near.upper.copy()
    if len(position) == 3:
        lower[2], upper[2] = np.clip(view.heights, lower[2], upper[2])
    return Surroundings(
        near.obstacles + _walls(airframe, scanned, view.course, position, reach), lower, upper
    )


def _walls(
    airframe: Airframe, scanned: ScannedMap, course: Array, position: Array, reach: float
) -> list[Obstacle]:
    """Where the seen space ends outside the field of view, so that no dodge leads there.

    A shadow inside the field of view has no wall: the vehicle sees into it as it comes round.
    """
    from ...space.prisms import prisms  # Numba is slow to import

    count = math.ceil(min(reach, 8.0) / CELL) + 1
    steps, centre = CELL * np.arange(-count, count + 1), spatial(position)
    centre[:2] = CELL * np.rint(centre[:2] / CELL)
    cells = (centre + np.stack(np.broadcast_arrays(steps[:, None], steps, 0.0), axis=2)).reshape(-1, 3)
    is_open = scanned.has_seen(cells)
    if scanned.eyes and all(eye.bearing is None for eye in scanned.eyes):
        is_open |= (
            np.linalg.norm(cells - centre, axis=1) < 2.0
        )  # a tilted lidar misses its own level, briefly
    rows = np.flatnonzero(~is_open)
    is_open[rows] = scanned.faces(cells[rows])
    grid = np.pad(is_open.reshape(len(steps), -1), 1)
    borders = (grid[2:, 1:-1] | grid[:-2, 1:-1] | grid[1:-1, 2:] | grid[1:-1, :-2]).ravel() & ~is_open
    cells, lane = cells[borders], np.vstack([position, polyline.sampled(course, CELL, reach)])
    if len(cells):
        gaps = np.linalg.norm(cells[:, None, :2] - lane[:, :2], axis=2).min(axis=1)
        cells = cells[gaps > airframe.settings.robot_radius + _LANE]
    if len(cells):
        cells = cells[scanned.distance(cells[:, : len(position)], 2 * CELL) > 1.5 * CELL]
    if not len(cells):
        return []
    pieces = prisms(cells, np.vstack([lane[::3], lane[-1]]), True, 0.7 * CELL)
    found = (wall(shape, at, position, NAME) for shape, at in zip(pieces.shapes, pieces.centres, strict=True))
    return [each.widened(np.zeros(airframe.horizon + 1)) for each in found]


def _is_seen(scanned: ScannedMap, points: Array) -> np.ndarray:
    """Or both its neighbours on a line are, as behind a strut of the vehicle."""
    both = scanned.has_seen((points[:, None, None] + np.array([_AROUND, -_AROUND])).reshape(-1, 3))
    return np.logical_and(*both.reshape(len(points), 2, -1).transpose(1, 2, 0)).sum(axis=0) > 0


def _yaw_to_face(scanned: ScannedMap, offset: Array, yaw: float) -> float | None:
    """The least turn that points a sensor along `offset`. None if one sees all round."""
    bearings = [eye.bearing for eye in scanned.eyes if eye.bearing is not None]
    if len(bearings) < max(len(scanned.eyes), 1) or math.hypot(*offset[:2]) < 0.2:
        return None
    # A learnt field of view is lopsided at first, and sensors are mounted at round angles.
    yaws = [math.atan2(offset[1], offset[0]) - math.pi / 2 * round(each / (math.pi / 2)) for each in bearings]
    return min(yaws, key=lambda each: abs(math.remainder(each - yaw, math.tau)))


def _is_out_of_view(scanned: ScannedMap, point: Array, position: Array, yaw: float) -> bool:
    """Whether no turn would show the point. One that is only hidden, or too far off, is in view."""
    offset = spatial(point - position)
    if scanned.faces(
        spatial(position) + np.outer([0.7, np.linalg.norm(offset)], polyline.unit(offset))
    ).any():
        return False
    wanted = _yaw_to_face(scanned, offset, yaw)
    is_steep = abs(offset[2]) > _STEEP * math.hypot(*offset[:2])
    return wanted is None or is_steep or abs(math.remainder(wanted - yaw, math.tau)) < _FACING


def _heights(scanned: ScannedMap, points: Array) -> tuple[float, float]:
    """How low and how high a plan may dodge. A planar laser says nothing of other heights."""
    low, high = float(points[:, 2].min()), float(points[:, 2].max())
    offsets = np.arange(_DODGE, _MOST_DODGE, CELL)
    shifted = points[::5, None, None] + np.outer([-1, 1], offsets + 2 * CELL)[:, :, None] * (0, 0, 1)
    seen = [eye.seen.holds(shifted.reshape(-1, 3)) for eye in scanned.eyes if not eye.seen.is_flat]
    free = (
        np.any([np.zeros(shifted[..., 0].size, bool), *seen], axis=0).reshape(-1, 2, len(offsets)).all(axis=0)
    )
    down, up = _DODGE + CELL * np.logical_and.accumulate(free, axis=1).sum(axis=1)
    return low - float(down), high + float(up)
