"""On scans, a plan comes to rest within the space that has been seen to be free."""

import math
from typing import NamedTuple

import numpy as np

from ...core.checks import Array
from ...core.polytopes import Polytope, intersection
from ...perception.detections import Percept, tracked_places
from ...space import polyline
from ...space.bodies import spatial
from ...space.scanned import ScannedMap
from ...space.seen import CELL
from ..vehicle.airframe import Airframe
from ..vehicle.hovering import SLOWING
from .frontier import DODGE, seen_heights

_STRIDE = 0.1  # m between the points of the course that are checked
_SHORT = 0.25  # m that the vehicle's skin stays short of what is unseen
_LOOK, _LOOK_NEAR = 2.0, 1.5  # m along the course that a camera faces, and within which it faces the unseen
_FACING = 0.35  # rad: a sensor that is this near to a bearing would see no more by turning
_STEEP = 1.5  # m up for each metre along, from which a way has no bearing to turn to
_PROBE = 0.7  # m out at which a direction is tested against the field of view
_RIM = 0.12  # rad from the edge of the view, within which a course runs through cells that are outside it
_TURNING = 0.5  # m by which it stays shorter still of what it has yet to turn to
_PASSING, _NARROWS = (0.5, 3.0), 4.0  # m/s past a surface, and more for each m to spare; m that are looked at
_WATCHED, _GLANCE = 2.5, 0.5  # m within which a camera keeps a mover in view, and the most rad that it turns
_SIDEWAYS = 0.6  # m/s along a course that a camera has yet to turn to
_UP = np.array([0.0, 0.0, 1.0])
_CREEP = 1.0  # m into the unseen that a creeping course reaches
_AROUND = np.array([(x, y, 0.0) for x, y in ((0, 0), (1, 0), (0, 1), (1, 1), (1, -1))]) * CELL


class Outlook(NamedTuple):
    """`course` ends where the vehicle must stop. If that is cut short, the view `is_limiting`.

    `speed` and `climb` are tighter limits on the speed, and on that up or down. `yaw` turns a camera to what
    matters, and `heights` bound z.
    """

    course: Array
    is_limiting: bool = False
    speed: float = math.inf
    climb: float = math.inf
    yaw: float | None = None
    heights: tuple[float, float] = (-math.inf, math.inf)

    def slowed(self, velocities: Polytope) -> Polytope:
        if self.speed < math.inf and len(self.course) > 1:
            headings = polyline.unit(np.diff(self.course[:8], axis=0))
            velocities = intersection(velocities, Polytope(headings, np.full(len(headings), self.speed)))
        if self.climb < math.inf:
            velocities = intersection(velocities, Polytope(np.outer([1, -1], _UP), np.full(2, self.climb)))
        return velocities


def outlook(
    airframe: Airframe, scanned: ScannedMap | None, course: Array, position: Array, yaw: float, margin: float
) -> Outlook:
    """`yaw` is the setpoint's, and `margin` the room that is kept from the ground."""
    if scanned is None:
        return Outlook(course)
    if len(position) < 3:
        return _as_far_as_seen(airframe, scanned, course, position, yaw)
    settings, floor, climb, course = airframe.settings, -math.inf, math.inf, course.copy()
    if scanned.ground is not None:
        lift = settings.robot_radius + margin
        course[:, 2] = np.maximum(course[:, 2], scanned.ground.height(course) + lift)
        floor = float(scanned.ground.height(position)) + lift
    if all(eye.seen.is_flat for eye in scanned.eyes):  # a planar laser says nothing of other heights
        climb = settings.unseen_speed or math.inf
        course[:, 2] = course[:, 2] if settings.unseen_speed else position[2]
    view = _as_far_as_seen(airframe, scanned, course, position, yaw)
    low, high = seen_heights(
        scanned, np.vstack([position, polyline.sampled(view.course, 2 * CELL, _reach(airframe))])
    )
    return view._replace(climb=climb, heights=(max(low, floor), max(high, floor + DODGE)))


def _reach(airframe: Airframe) -> float:
    """No plan flies further."""
    return airframe.settings.max_speed * airframe.horizon * airframe.model.dt * math.sqrt(2)


def _as_far_as_seen(
    airframe: Airframe, scanned: ScannedMap, course: Array, position: Array, yaw: float
) -> Outlook:
    radius, creep = airframe.settings.robot_radius, airframe.settings.unseen_speed
    points = polyline.sampled(course, _STRIDE, _reach(airframe) + radius + _SHORT)
    seen = _is_seen(scanned, spatial(points)) | (polyline.lengths(points - position) <= radius)
    first = len(points) if seen.all() else int(seen.argmin())
    ahead = first if first < _LOOK_NEAR / _STRIDE else round(_LOOK / _STRIDE)
    bearings = scanned.bearings(spatial(position))
    wanted = _yaw_to_face(bearings, points[min(ahead, len(points) - 1)] - position, yaw)
    # A camera does not slow for narrows: the slower it flies, the more people reach it from outside its view.
    speed = math.inf if bearings else _speed_in_narrows(airframe, scanned, points[: max(first, 1)])
    way = spatial(points[min(round(_CREEP / _STRIDE), len(points) - 1)] - position) * (1, 1, 0)
    if (
        wanted is not None
        and math.hypot(*way) > radius
        and not scanned.faces(spatial(position) + _PROBE * polyline.unit(way)[None])[0]
    ):
        speed = _SIDEWAYS  # it was free once, but somebody may have come since
    if seen.all():
        return Outlook(course, speed=speed, yaw=wanted)
    length, offset = _STRIDE * first - radius - _SHORT, spatial(points[first] - position)
    if length < _CREEP and not _is_in_view(scanned, spatial(position), offset):
        if creep and not _can_turn_to(bearings, offset, yaw):
            length, speed = _STRIDE * first + _CREEP, min(speed, creep)
        else:
            length -= _TURNING
    return Outlook(polyline.cut(course, max(length, 0.0)), True, speed, yaw=wanted)


def _speed_in_narrows(airframe: Airframe, scanned: ScannedMap, points: Array) -> float:
    """The speed from which it can slow for each point. What it passes closely hides what lies behind."""
    radius, top = airframe.settings.robot_radius, airframe.settings.max_speed * math.sqrt(2)
    points = points[: round(_NARROWS / _STRIDE) : 2]
    spare = scanned.distance(points, radius + top / _PASSING[1], only_settled=True) - radius
    there = _PASSING[0] + _PASSING[1] * np.maximum(spare, 0.0)
    slowing = (
        SLOWING * airframe.acceleration[0] * np.maximum(2 * _STRIDE * np.arange(len(points)) - radius, 0.0)
    )
    speed = float(np.sqrt(there**2 + slowing).min())
    return speed if speed < top else math.inf


def watching(view: Outlook, percept: Percept | None, position: Array) -> Outlook:
    """A camera turns part of the way toward the nearest mover, who may turn back once out of view."""
    movers = [place - position[:2] for place in tracked_places(percept)]
    if view.yaw is None or not movers:
        return view
    x, y = min(movers, key=lambda offset: math.hypot(*offset))
    if math.hypot(x, y) > _WATCHED or polyline.arc_lengths(view.course)[-1] < 0.5 * view.is_limiting:
        return view
    aside = math.remainder(math.atan2(y, x) - view.yaw, math.tau)
    return view._replace(yaw=view.yaw + math.copysign(min(max(abs(aside) - _FACING, 0.0), _GLANCE), aside))


def _is_seen(scanned: ScannedMap, points: Array) -> np.ndarray:
    """Or both its neighbours on a line are, as behind a strut of the vehicle."""
    both = scanned.has_seen((points[:, None, None] + np.array([_AROUND, -_AROUND])).reshape(-1, 3))
    return np.logical_and(*both.reshape(len(points), 2, -1).transpose(1, 2, 0)).sum(axis=0) > 0


def _yaw_to_face(bearings: list[float], offset: Array, yaw: float) -> float | None:
    """The least turn that points a sensor along `offset`. None if one sees all round."""
    if not bearings or math.hypot(*offset[:2]) < 0.2:
        return None
    # A learnt field of view is lopsided at first, and sensors are mounted at round angles.
    yaws = [math.atan2(offset[1], offset[0]) - math.pi / 2 * round(each / (math.pi / 2)) for each in bearings]
    return min(yaws, key=lambda each: abs(math.remainder(each - yaw, math.tau)))


def _is_in_view(scanned: ScannedMap, position: Array, offset: Array) -> bool:
    """Whether this direction is well inside the field of view. What lies there may be hidden, or too far."""
    return bool(
        scanned.faces(position + _PROBE * (polyline.unit(offset) + np.outer([_RIM, -_RIM], _UP))).all()
    )


def _can_turn_to(bearings: list[float], offset: Array, yaw: float) -> bool:
    wanted = _yaw_to_face(bearings, offset, yaw)
    is_steep = abs(offset[2]) > _STEEP * math.hypot(*offset[:2])
    return wanted is not None and not is_steep and abs(math.remainder(wanted - yaw, math.tau)) > _FACING
