"""Where to go: along the leg, round what stalls the vehicle, or nowhere. And how that is going."""

import math

import numpy as np

from ..core.checks import Array
from . import polyline, surroundings
from .airframe import Airframe
from .detour import Detour, sidestep
from .formulation import Posed
from .motion import roll_out
from .signals import ROUTE_STATES, Leg, Progress
from .timeline import Start

_GAIN = 0.1  # m nearer to the waypoint counts as progress
_SAME_PLACE = 0.5  # m: a waypoint that moves less than this is still the same attempt
_STALL = 1.0  # s, after the time that gaining takes
_CARRIED_OFF = 3.0  # m: a hovering vehicle that is taken further than this hovers where it then is


class Guidance:
    """`progress` is for the route, and `blocker` names the obstacle on the waypoint, if there is one."""

    def __init__(self) -> None:
        self.progress = Progress()
        self.blocker: str | None = None
        self._anchor: Array | None = None
        self._detour: Detour | None = None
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

    def review(self, airframe: Airframe, start: Start, leg: Leg | None, posed: Posed | None) -> float:
        """Look at the waypoint and the way there. Returns the seconds since the last progress."""
        self.blocker = None
        if leg is None or leg.state == "arrived":
            self._mark = self._detour = None
            return 0.0
        position = airframe.model.C @ start.state
        waypoint = leg.points[1, : len(position)]
        distance = float(np.linalg.norm(waypoint - position))
        if self._mark is None or np.linalg.norm(waypoint - self._mark[0]) > _SAME_PLACE:
            self._mark, self._detour = (waypoint, distance, start.time), None
        elif distance < self._mark[1] - _GAIN:
            self._mark = waypoint, distance, start.time
        waited = start.time - self._mark[2]
        if posed is not None:
            radius = airframe.settings.robot_radius
            self.blocker = surroundings.occupant(posed.problem.obstacles, waypoint - posed.origin, radius)
            if airframe.rests and self._detour is None and waited >= _patience(airframe):
                self._detour = _detour(airframe, start.time, leg, posed)
        return waited

    def report(self, airframe: Airframe, leg: Leg | None, waited: float) -> None:
        # A route that has just restarted has no path, or is behind. It must be told where the flight was.
        if (
            leg is None
            or not leg.route
            or (leg.route == self.progress.route and leg.index < self.progress.index)
        ):
            return
        blocked, state = self.blocker is not None, ROUTE_STATES.index(leg.state)
        stalled = waited >= _patience(airframe) and self._detour is None
        self.progress = Progress(
            leg.route, leg.index, blocked, stalled, waited >= airframe.settings.stuck_time, state
        )

    def _hover(self, airframe: Airframe, start: Start) -> Array:
        model, anchor = airframe.model, self._anchor
        if anchor is None or (
            start.jump.any() and np.linalg.norm(model.C @ start.state - anchor) > _CARRIED_OFF
        ):
            anchor = (
                model.C @ roll_out(model, start.state, airframe.braking(start.state, airframe.horizon))[-1]
            )
        self._anchor = anchor
        return anchor


def _patience(airframe: Airframe) -> float:
    speed, push = airframe.settings.max_speed, float(airframe.acceleration.min())
    return max(_STALL, 3 * _GAIN / speed, 3 * math.sqrt(2 * _GAIN / push))


def _from_abreast(points: Array, position: Array) -> Array:
    """The points, with the first segment beginning beside the vehicle."""
    heading = polyline.unit(points[1] - points[0])
    left = max(float((points[1] - position) @ heading), 0.0)
    return np.vstack([points[1] - left * heading, points[1:]])


def _detour(airframe: Airframe, now: float, leg: Leg, posed: Posed) -> Detour | None:
    """It rejoins the leg no later than the next waypoint that must be visited."""
    problem, origin, settings = posed.problem, posed.origin, airframe.settings
    if not problem.obstacles:
        return None
    last = 1 + int(leg.required[1:].argmax()) if leg.required[1:].any() else len(leg.points)
    course = _from_abreast(leg.points[: last + 1, : len(origin)], origin) - origin
    corners = sidestep(
        course, problem.obstacles, settings.robot_radius, posed.reach, posed.lower, posed.upper
    )
    if corners is None:
        return None
    seconds = (
        2 * polyline.arc_lengths(corners)[-1] / settings.max_speed + airframe.horizon * airframe.model.dt
    )
    return Detour(corners + origin, now + seconds)
