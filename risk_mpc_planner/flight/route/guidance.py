"""Where to go: along the leg, round what stalls the vehicle, or nowhere. And how that is going."""

import math

import numpy as np

from ...core.checks import Array
from ...space import polyline
from ..planning import surroundings
from ..planning.formulation import Posed
from ..planning.timeline import Start
from ..signals import ROUTE_STATES, Inputs, Leg, Progress
from ..vehicle.airframe import Airframe
from ..vehicle.kinematics import roll_out
from .detour import Detour, find_detour

_GAIN = 0.1  # m nearer to the waypoint counts as progress
_SAME_PLACE = 0.5  # m: a waypoint that moves less than this is still the same attempt
_STALL = 1.0  # s
_CARRIED_OFF = 3.0  # m: a hovering vehicle that is taken further than this hovers where it then is


class Guidance:
    """`progress` is for the route, and `blocker` names the obstacle on the waypoint, if there is one."""

    def __init__(self) -> None:
        self.progress = Progress()
        self.blocker: str | None = None
        self._anchor: Array | None = None
        self._detour: Detour | None = None
        self._next_search = -math.inf
        self._mark: tuple[Array, float, float] | None = None  # the waypoint, the least distance, and when

    def course(self, airframe: Airframe, start: Start, leg: Leg | None) -> Array:
        """The points to follow. With no leg, that is the place where the vehicle first came to rest."""
        if leg is None:
            return self._hover(airframe, start)[None]
        self._anchor, position = None, airframe.model.C @ start.state
        points = leg.points[:, : len(position)]
        if not airframe.rests:
            return points[1:2]
        self._detour = self._detour and self._detour.after(position, start.time)
        if self._detour is not None:
            return _from_abreast(self._detour.points, position)
        passed = (points[1] - position) @ (points[1] - points[0]) <= 0
        inside = (np.abs(position - points[1]) <= leg.tolerance[: len(position)]).all()
        missed = passed and leg.required[1] and not inside and self.blocker is None
        return points[1:2] if missed else _from_abreast(points, position)

    def review(
        self, airframe: Airframe, start: Start, leg: Leg | None, inputs: Inputs, posed: Posed | None
    ) -> None:
        """Look at the waypoint and the way there. `leg` is the one of `inputs`, if it is being flown."""
        waited, self.blocker = 0.0, None
        if leg is None or posed is None or leg.state == "arrived":
            self._mark = self._detour = None
        else:
            waypoint, radius = leg.points[1, : len(posed.origin)], airframe.settings.robot_radius
            waited = self._waited(start.time, airframe.model.C @ start.state, waypoint)
            self.blocker = surroundings.occupant(posed.problem.obstacles, waypoint - posed.origin, radius)
            due = airframe.rests and self._detour is None and start.time >= self._next_search
            if due and waited >= _patience(airframe):
                course, self._next_search = _to_next_visit(leg, posed.origin), start.time + _STALL
                self._detour = find_detour(airframe, start.time, course, posed.origin, inputs)
        if inputs.leg is not None:
            stalled = waited >= _patience(airframe) and self._detour is None
            self._report(inputs.leg, stalled, waited >= airframe.settings.stuck_time)

    def _waited(self, now: float, position: Array, waypoint: Array) -> float:
        """The seconds since the vehicle last came nearer."""
        distance = float(np.linalg.norm(waypoint - position))
        if self._mark is None or np.linalg.norm(waypoint - self._mark[0]) > _SAME_PLACE:
            self._mark, self._detour = (waypoint, distance, now), None
        elif distance < self._mark[1] - _GAIN:
            self._mark = waypoint, distance, now
        return now - self._mark[2]

    def _report(self, leg: Leg, stalled: bool, stuck: bool) -> None:
        # A route that has just restarted has no path, or is behind. It must be told where the flight was.
        behind = leg.route == self.progress.route and leg.index < self.progress.index
        if leg.route and not behind:
            state = ROUTE_STATES.index(leg.state)
            self.progress = Progress(leg.route, leg.index, self.blocker is not None, stalled, stuck, state)

    def _hover(self, airframe: Airframe, start: Start) -> Array:
        model, anchor = airframe.model, self._anchor
        away = 0.0 if anchor is None else np.linalg.norm(model.C @ start.state - anchor)
        if anchor is None or (start.jump.any() and away > _CARRIED_OFF):
            stop = roll_out(model, start.state, airframe.braking(start.state, airframe.horizon))[-1]
            anchor = self._anchor = model.C @ stop
        return anchor


def _patience(airframe: Airframe) -> float:
    """A slow vehicle needs longer to show progress."""
    speed, push = airframe.settings.max_speed, float(airframe.acceleration.min())
    return max(_STALL, 3 * _GAIN / speed, 3 * math.sqrt(2 * _GAIN / push))


def _from_abreast(points: Array, position: Array) -> Array:
    """The points, with the first segment beginning beside the vehicle."""
    heading = polyline.unit(points[1] - points[0])
    left = max(float((points[1] - position) @ heading), 0.0)
    return np.vstack([points[1] - left * heading, points[1:]])


def _to_next_visit(leg: Leg, position: Array) -> Array:
    """The leg as far as the next waypoint that a detour must not leave out."""
    last = 1 + int(leg.required[1:].argmax()) if leg.required[1:].any() else len(leg.points)
    return _from_abreast(leg.points[: last + 1, : len(position)], position)
