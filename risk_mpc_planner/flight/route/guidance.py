"""The points that a tick should follow, and whether the vehicle is making progress along them."""

import math
from typing import ClassVar

import numpy as np

from ...core.checks import Array
from ...perception.detections import tracked_places
from ...space import fence, polyline
from ..planning import surroundings
from ..planning.formulation import CentredProblem
from ..planning.timeline import Start
from ..planning.tracking import Tracking
from ..settings import UNBOUNDED
from ..signals import ROUTE_STATES, Inputs, Leg, Progress
from ..vehicle.airframe import Airframe
from ..vehicle.kinematics import roll_out
from .detour import Detour, Search, find_detour
from .encounters import room_to_make
from .map_search import MapSearch

_GAIN = 0.1  # m nearer to the waypoint counts as progress
_SAME_PLACE = 0.5  # m: a waypoint that moves less than this is still the same attempt
_STALL = 1.0  # s
_SEARCH_PERIOD = 0.5  # s between two looks for a detour
_WAITING_FOR = 2.0  # m within which a mover may be why the vehicle stands
_CARRIED_OFF = 3.0  # m: a hovering vehicle whose plans start further away than this hovers where it then is


class WaypointGuidance:
    """As in the paper: aim at the next waypoint and nothing else.

    `progress` is reported to the route. `blocker` names the obstacle on the waypoint, if there is one.
    `anchor` is where the vehicle was handed over, until it flies a leg. The planner sets `tracking`.
    """

    _FLOWN: ClassVar[tuple[str, ...]] = ("following", "stuck")  # the states of a route whose leg is flown

    def __init__(self) -> None:
        self.progress = Progress()
        self.blocker: str | None = None
        self.anchor: Array | None = None
        self.tracking, self.is_cut_short = Tracking(), False
        self._is_pressing_on = False  # the reference leads on, and does not wait for a sensor
        self._closest: tuple[Array, float, float] | None = None  # the waypoint, the least distance, and when

    def leg_to_fly(self, inputs: Inputs) -> Leg | None:
        """None if the vehicle should stop and hold."""
        leg = inputs.leg
        usable = leg is not None and leg.state in self._FLOWN and len(leg.points)
        return leg if usable and not inputs.faults else None

    def release(self) -> None:
        """Something else has the vehicle: whatever follows starts from where it then is."""
        self._end_attempt()

    def return_to_hold(self) -> None:
        """The last release was a mistake."""

    def levelled(self, airframe: Airframe, start: Start, leg: Leg | None) -> Leg | None:
        """The leg, with a height if it has none."""
        return leg

    def course(self, airframe: Airframe, start: Start, leg: Leg | None, inputs: Inputs) -> Array | None:
        """The points to follow. None if there is nothing to plan for."""
        return None if leg is None else leg.points[1:2, : airframe.model.dimension]

    def review(
        self, airframe: Airframe, start: Start, leg: Leg | None, inputs: Inputs, built: CentredProblem | None
    ) -> None:
        """Update `progress` and `blocker`. `leg` is the one that is flown, and `built` the tick's problem."""
        waited, stalled, self.blocker = 0.0, False, None
        self.is_cut_short = built is not None and built.is_cut_short
        self._is_pressing_on = built is not None and bool(np.linalg.norm(built.way) > _SAME_PLACE)
        if leg is None or built is None or leg.state == "arrived":
            self._end_attempt()
        else:
            waypoint, radius = leg.points[1, : len(built.origin)], airframe.settings.robot_radius
            waited = self._waited(start.time, airframe.model.C @ start.state, waypoint)
            self.blocker = surroundings.occupant(built.problem.obstacles, waypoint - built.origin, radius)
            stalled = waited >= _patience(airframe)
            stalled &= not self._goes_round(airframe, start, leg, inputs, stalled)
        if inputs.leg is not None:
            self._report(inputs.leg, stalled, waited >= airframe.settings.stuck_time)

    def _goes_round(self, airframe: Airframe, start: Start, leg: Leg, inputs: Inputs, stalled: bool) -> bool:
        """Whether the vehicle is on a detour."""
        return False

    def _end_attempt(self) -> None:
        self._closest = None

    def _waited(self, now: float, position: Array, waypoint: Array) -> float:
        """The seconds since the vehicle last came nearer to the waypoint."""
        distance = self._distance(position, waypoint)
        if self._closest is None or np.linalg.norm(waypoint - self._closest[0]) > _SAME_PLACE:
            self._end_attempt()
        if self._closest is None or distance < self._closest[1] - _GAIN:
            self._closest = waypoint, distance, now
        return now - self._closest[2]

    def _distance(self, position: Array, waypoint: Array) -> float:
        return math.dist(position, waypoint)

    def _report(self, leg: Leg, stalled: bool, stuck: bool) -> None:
        # A restarted waypoint manager has no path, or an earlier waypoint. The old progress lets it resume.
        behind = leg.route == self.progress.route and leg.index < self.progress.index
        if leg.route and not behind:
            state = ROUTE_STATES.index(leg.state)
            # The route skips a blocked waypoint, but one beyond the geofence is for the operator to change.
            blocked = self.blocker not in (None, fence.NAME)
            self.progress = Progress(leg.route, leg.index, blocked, stalled, stuck, state)


class PathGuidance(WaypointGuidance):
    """For a vehicle that can rest: follow the whole leg, sidestep what stalls it, and hover without a leg."""

    _FLOWN = ("following", "stuck", "arrived")  # after arrival it still settles on the last waypoint

    def __init__(self) -> None:
        super().__init__()
        self._hover_point: Array | None = None
        self._height: float | None = None
        self._left_behind: tuple[Array | None, float | None] = None, None
        self._detour: Detour | None = None
        self._map_search, self._searches = MapSearch(), 0
        self._last_distance = 0.0
        self._next_search, self._is_committed = -math.inf, False
        self._room, self._next_look = np.zeros(1), -math.inf
        self._first_tick = self._is_new = True

    def leg_to_fly(self, inputs: Inputs) -> Leg | None:
        """One sighting does not show which way an obstacle moves, so the first tick waits for a second."""
        first, self._first_tick = self._first_tick, False
        detections = inputs.percept.detections if first and inputs.percept is not None else ()
        if any(each.predict and each.velocity is None for each in detections):
            return None
        return super().leg_to_fly(inputs)

    def release(self) -> None:
        if not self._is_new:
            self._left_behind = self._hover_point, self._height
        super().release()
        self._hover_point, self._height, self._is_new = None, None, True

    def return_to_hold(self) -> None:
        (self._hover_point, self._height), self._is_new = self._left_behind, False

    def levelled(self, airframe: Airframe, start: Start, leg: Leg | None) -> Leg | None:
        """The height is the setpoint's, and outlasts new paths. The measured one would add up each sag."""
        if leg is None or airframe.model.dimension < 3:
            return leg
        if leg.tolerance[2] < UNBOUNDED:
            self._height = None
            return leg
        if self._height is None:
            self._height = float(self._hover(airframe, start)[2])
        return leg._replace(
            points=np.column_stack([leg.points[:, :2], np.full(len(leg.points), self._height)])
        )

    def course(self, airframe: Airframe, start: Start, leg: Leg | None, inputs: Inputs) -> Array:
        position = airframe.model.C @ start.state
        if self._is_new:
            self.anchor, self._is_new = position, False
        if leg is None:
            return self._held(airframe, start, self._hover(airframe, start), inputs)
        self._hover_point = self.anchor = None
        if leg.state == "arrived":
            held = self._held(airframe, start, leg.points[1, : len(position)], inputs)
            if self._room.any():
                return held
        points, vehicle = leg.points[:, : len(position)], position + self.tracking.error[0, : len(position)]
        visit, beyond = _to_next_visit(leg, position)
        self._map_search.update(airframe, inputs.world, visit, position, self.tracking.margin, start.time)
        self._detour = self._detour and self._detour.after(position, start.time)
        if self._detour and not self._map_search.is_free(airframe, inputs.world, self._detour.points):
            self._detour = None
        if self._detour is not None:
            return _from_abreast(self._detour.points, position)
        if self._map_search.way is not None:
            return np.vstack([self._map_search.way, beyond])
        inside = (np.abs(vehicle - points[1]) <= leg.tolerance[: len(position)]).all()
        if _is_past(points, vehicle) and leg.required[1] and not inside and self.blocker is None:
            return points[1:2]
        # The route waits for a vehicle that lags, but its setpoints need not.
        while len(points) > 2 and _is_past(points, position) and not _is_past(points, vehicle):
            points = points[1:]
        return _from_abreast(points, position)

    def _goes_round(self, airframe: Airframe, start: Start, leg: Leg, inputs: Inputs, stalled: bool) -> bool:
        """A detour is renewed as the scene changes, but one that ends a stall is flown to its end."""
        if start.time >= self._next_search and not (self._detour and self._is_committed):
            position, side = airframe.model.C @ start.state, self._detour.side if self._detour else None
            way = self._map_search.way
            course = _to_next_visit(leg, position)[0] if way is None else way
            if inputs.world is not None and inputs.world.scanned is not None:
                # What stands in a scanned map is the map search's, and so is a stall.
                if stalled and self._is_pressing_on and not _has_mover_near(inputs, position):
                    self._map_search.stalled(airframe, inputs.world, self.tracking.margin, start.time)
                inputs, stalled = inputs._replace(world=inputs.world.with_scanned(None)), False
            search = Search(start.time, position, course, self.tracking.margin, stalled, side)
            self._detour, self._is_committed = find_detour(airframe, inputs, search), stalled
            self._next_search = start.time + _SEARCH_PERIOD
        return self._detour is not None

    def _distance(self, position: Array, waypoint: Array) -> float:
        """Along the way through the scanned map, which may lead away at first. A new way is no progress."""
        way, searches = self._map_search.way, self._map_search.searches
        distance = math.dist(position, waypoint) if way is None else float(polyline.arc_lengths(way)[-1])
        if self._closest is not None and searches != self._searches:
            self._closest = (
                self._closest[0],
                self._closest[1] + distance - self._last_distance,
                self._closest[2],
            )
        self._searches, self._last_distance = searches, distance
        return distance

    def _end_attempt(self) -> None:
        super()._end_attempt()
        if self._detour is not None:
            self._detour, self._next_search = None, -math.inf

    def _held(self, airframe: Airframe, start: Start, point: Array, inputs: Inputs) -> Array:
        """The course that holds `point`, or stands aside from it while a mover passes."""
        if start.time >= self._next_look:
            position, margin = airframe.model.C @ start.state, self.tracking.margin
            self._room = room_to_make(airframe, inputs, point, position, start.time, margin)
            self._next_look = start.time + _SEARCH_PERIOD
        return (point + self._room)[None]

    def _hover(self, airframe: Airframe, start: Start) -> Array:
        """The place where the vehicle first came to rest."""
        model, point = airframe.model, self._hover_point
        away = 0.0 if point is None else np.linalg.norm(model.C @ start.state - point)
        if point is None or (start.jump.any() and away > _CARRIED_OFF):
            stop = roll_out(model, start.state, airframe.braking(start.state, airframe.horizon))[-1]
            point = self._hover_point = model.C @ stop
        return point


def _has_mover_near(inputs: Inputs, position: Array) -> bool:
    return any(math.dist(place, position[:2]) < _WAITING_FOR for place in tracked_places(inputs.percept))


def _is_past(points: Array, position: Array) -> bool:
    """Whether `position` is beyond the end of the first segment."""
    return bool((points[1] - position) @ (points[1] - points[0]) <= 0)


def _patience(airframe: Airframe) -> float:
    """The seconds without progress that count as a stall. A slow vehicle needs longer to show progress."""
    speed, acceleration = float(airframe.velocities.g.min()), float(airframe.acceleration.min())
    return max(_STALL, 3 * _GAIN / speed, 3 * math.sqrt(2 * _GAIN / acceleration))


def _from_abreast(points: Array, position: Array) -> Array:
    """The points, with the first segment beginning beside the vehicle."""
    heading = polyline.unit(points[1] - points[0])
    left = max(float((points[1] - position) @ heading), 0.0)
    return np.vstack([points[1] - left * heading, points[1:]])


def _to_next_visit(leg: Leg, position: Array) -> tuple[Array, Array]:
    """The leg as far as the next waypoint that a detour must not leave out, and the points beyond that."""
    last = 1 + int(leg.required[1:].argmax()) if leg.required[1:].any() else len(leg.points)
    points = leg.points[:, : len(position)]
    return _from_abreast(points[: last + 1], position), points[last + 1 :]
