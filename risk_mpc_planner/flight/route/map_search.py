"""The way round what the scans show on the course, however far round that is."""

import math
from functools import partial

import numpy as np

from ...core.checks import Array
from ...space import polyline
from ...space.bodies import spatial
from ...space.scanned import ScannedMap
from ...space.world import World
from ..planning.surroundings import SQUEEZE
from ..vehicle.airframe import Airframe

_AHEAD, _STRIDE = 12.0, 0.15  # m of the course that are checked, and between the points on it
_TUBE = 0.035  # m for the tube, and for the corners of the pieces
_GRAZE = 0.09  # m by which a way may come too close, and a plan still gets past by itself
_PAST = 2.0  # m beyond what blocks it, at which a dense path is joined again
_STRAYED, _ON_COURSE = 0.8, 0.3  # m from a way at which it is given up, and from the course at which that is
_SOONEST, _FAILED, _RENEWAL = 0.25, 1.0, 2.0  # s between searches: at least, after none was found, at most
_SHORTER = 0.85  # a way that still holds gives way only to one that is this much shorter
_TRIAL, _BARRED_FOR = 1.5, 30.0  # s for which a way is tried, and for which a place that failed is left out
_TIGHT = 0.3  # m to spare, under which the map may be what stalls a plan


class MapSearch:
    """`way` is the corners that are left, or None if the course is flown. `searches` counts its changes."""

    def __init__(self) -> None:
        self.way: Array | None = None
        self.searches = 0
        self._searched_at, self._rest = -math.inf, _SOONEST
        self._changed_at = -math.inf
        self._barred: list[tuple[float, Array]] = []

    def update(
        self,
        airframe: Airframe,
        world: World | None,
        course: Array,
        position: Array,
        margin: float,
        now: float,
    ) -> None:
        """`course` leads from beside the vehicle to the next waypoint that it must visit."""
        if world is None or (scanned := world.scanned) is None or airframe.model.dimension < 2:
            self.way = None
            return
        radius, way = _radius(airframe, margin), self.way
        self._barred = [each for each in self._barred if now - each[0] < _BARRED_FOR]
        if way is not None and math.dist(way[-1], course[-1]) > _STRAYED:
            way = None
        blocked_at = self._blocked_at(scanned, np.vstack([position, course]), radius + _GRAZE + SQUEEZE)
        if blocked_at is None and (way is None or math.dist(position, course[0]) < _ON_COURSE):
            self.way, self.searches = None, self.searches + (self.way is not None)
            return
        self.way = way = None if way is None else _left_of(way, position)
        holds = way is not None and math.dist(position, way[0]) < _STRAYED
        holds = holds and way is not None and self._blocked_at(scanned, way, radius) is None
        if now - self._searched_at < (_RENEWAL if holds else self._rest):
            return
        found = self._search(airframe, world, course, position, radius, blocked_at or 0.0)
        if found is None and self._barred:  # the only way is worth another try
            self._barred.clear()
            found = self._search(airframe, world, course, position, radius, blocked_at or 0.0)
        self._searched_at, self._rest = now, _FAILED if found is None else _SOONEST
        if not holds or (found is not None and way is not None and _length(found) < _SHORTER * _length(way)):
            self.way, self.searches, self._changed_at = found, self.searches + 1, now

    def stalled(self, airframe: Airframe, world: World | None, margin: float, now: float) -> None:
        """No plan gets along the way, so later searches go round the tightest place just ahead."""
        if self.way is None or world is None or world.scanned is None or now - self._changed_at < _TRIAL:
            return
        points, tight = polyline.sampled(self.way, _STRIDE, 1.2)[1:], _radius(airframe, margin) + _TIGHT
        gaps = world.scanned.distance(points, tight, only_settled=True) if len(points) else points
        if len(gaps) and gaps.min() < tight:
            self._barred.append((now, spatial(points[len(gaps) - 1 - gaps[::-1].argmin()])))
            self._changed_at = now

    def is_free(self, airframe: Airframe, world: World | None, path: Array) -> bool:
        """Whether the path is clear of the scanned map, and has been seen. It is, if there is no such map."""
        if world is None or world.scanned is None:
            return True
        is_seen = world.scanned.has_seen(spatial(polyline.sampled(path, _STRIDE, _AHEAD / 4))).all()
        return (
            bool(is_seen) and self._blocked_at(world.scanned, path, _radius(airframe, 0.0) + _GRAZE) is None
        )

    def _blocked_at(self, scanned: ScannedMap, path: Array, radius: float) -> float | None:
        """The length along `path` to the last point that is too close to the map, but for its ends."""
        points = polyline.sampled(path, _STRIDE, _AHEAD)
        gaps = scanned.distance(points, radius, only_settled=True)
        for _, place in self._barred:
            gaps = np.minimum(gaps, np.linalg.norm(points - place[: points.shape[1]], axis=1))
        needed = np.full(len(points), radius - _GRAZE)
        needed[:3], needed[-3:] = (
            np.minimum(needed[:3], gaps[0] - 0.05),
            np.minimum(needed[-3:], gaps[-1] - 0.05),
        )
        blocked = np.flatnonzero(gaps < needed)
        return _STRIDE * float(blocked[-1]) if len(blocked) else None

    def _search(
        self,
        airframe: Airframe,
        world: World,
        course: Array,
        position: Array,
        radius: float,
        blocked_at: float,
    ) -> Array | None:
        from ...space.passage import Room, shortest_way  # Numba is slow to import

        assert world.scanned is not None
        settings, ground = airframe.settings, world.scanned.ground
        rejoin = min(int(polyline.arc_lengths(course).searchsorted(blocked_at + _PAST)), len(course) - 1)
        floor = -math.inf if ground is None else float(ground.height(position))
        is_known = bool(world.solids) or world.grid is not None or settings.fence is not None
        is_known = is_known or bool(np.isfinite([world.lower[:2], world.upper[:2]]).any())
        room = Room(
            radius,
            max(settings.min_altitude, max(world.lower[2], floor) + radius),
            min(settings.max_altitude, world.upper[2] - radius),
            partial(_distance_to_known, airframe, world.with_scanned(None)) if is_known else None,
            np.array([place for _, place in self._barred]).reshape(-1, 3),
        )
        way = shortest_way(world.scanned, position, course[rejoin], room)
        return None if way is None else np.vstack([way, course[rejoin + 1 :]])


def _radius(airframe: Airframe, margin: float) -> float:
    """The least room for the vehicle's centre. Its tracking `margin` falls as it slows for a narrow place."""
    settings = airframe.settings
    kept = settings.obstacle_tolerance + settings.clearance + margin / 2
    return settings.robot_radius + kept - min(SQUEEZE, kept / 2) + _TUBE


def _distance_to_known(airframe: Airframe, world: World, points: Array) -> Array:
    """To the world's solids, map and side bounds, and to the geofence."""
    points, fence = points[:, : airframe.model.dimension], airframe.settings.fence
    gaps = np.minimum(world.distance(points, _radius(airframe, 0.6)), world.room(points[:, :2]))
    return gaps if fence is None else np.minimum(gaps, fence.room(points))


def _left_of(way: Array, position: Array) -> Array:
    """From its point that is nearest to the vehicle. Only the next metres count: a way may double back."""
    near = max(int(polyline.arc_lengths(way).searchsorted(1.5)), 1)
    shares, gaps = polyline.project(position, way[:near][: len(way) - 1], way[1 : near + 1])
    index = len(gaps) - 1 - int(gaps[::-1].argmin())
    return np.vstack([way[index] + shares[index] * (way[index + 1] - way[index]), way[index + 1 :]])


def _length(way: Array) -> float:
    return float(polyline.arc_lengths(way)[-1])
