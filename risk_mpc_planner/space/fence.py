"""A geofence in the plane: zones to stay in and zones to stay out of, and the walls along their edges."""

import functools
import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core import checks, limits
from ..core.checks import Array
from ..core.errors import InputError, within
from ..core.obstacles import Obstacle
from ..core.shapes import Shape
from . import polygons, polyline
from .world import wall

NAME = "the geofence"
# MAVLink's MAV_CMD_NAV_FENCE_* commands.
POLYGON_INCLUSION, POLYGON_EXCLUSION, CIRCLE_INCLUSION, CIRCLE_EXCLUSION = 5001, 5002, 5003, 5004
MAX_ITEMS, MAX_ZONES = 2000, 100

_ROUNDING = 0.1  # m that a circle's polygon, or a wall along many short edges, takes from the allowed side
_THICKNESS = 0.1  # m of a wall, on the forbidden side
_OVERRUN = 1.0  # m that a vehicle may be past the place where it should wait
_FEWEST_SIDES = 8
_TRIED_WALLS = 16
_TRIED_SHIFTS = np.outer([-1, 1], [0, 1, 1.5, 2, 3, 5, 8, 16, 32, 64]).ravel()  # along a wall, in `room`s
_TABLE = 500_000  # entries of a table of points and edges, which bounds memory
_RING = Shape.disc(1.0).normals


class Zone(NamedTuple):
    """A counter-clockwise polygon that the vehicle must stay in, or else stay out of."""

    corners: Array
    inclusion: bool = True

    @classmethod
    def circle(cls, centre: Array, radius: float, inclusion: bool) -> "Zone":
        """The regular polygon on the allowed side of the circle."""
        radius = checks.number("radius", radius, 0.01, 1e6)
        sides = math.ceil(math.pi / math.acos(radius / (radius + _ROUNDING)))
        sides = min(max(sides, _FEWEST_SIDES), polygons.MAX_CORNERS)
        angles = np.arange(sides) * (2 * np.pi / sides)
        reach = radius if inclusion else radius / math.cos(math.pi / sides)
        return cls(centre + reach * np.column_stack([np.cos(angles), np.sin(angles)]), inclusion)

    def room(self, points: Array) -> Array:
        return polygons.depth(self.corners, points) * (1 if self.inclusion else -1)


class Fence:
    """The allowed region is inside every inclusion zone and outside every exclusion zone, at all heights."""

    def __init__(self, zones: Sequence[Zone]) -> None:
        limits.at_most("", len(zones), MAX_ZONES, "zones")
        self.zones = tuple(zones)
        for first, second in itertools.combinations([zone.corners for zone in zones if zone.inclusion], 2):
            nested = max(polygons.depth(first, second[:1])[0], polygons.depth(second, first[:1])[0]) > 0
            if not nested and not polygons.meeting(first, second).any():
                raise InputError("", "two zones to stay in do not overlap, and all of them must hold")
        runs = [(index, run) for index, zone in enumerate(zones) for run in _straight_runs(zone)]
        self._zone_of = np.array([index for index, _ in runs])
        self._starts, self._ends = (np.array([run[end] for _, run in runs]) for end in (0, -1))
        self._along = polyline.unit(self._ends - self._starts)
        self._inward = self._along @ [[0, 1], [-1, 0]]
        self._shapes = [_wall_shape(run) for _, run in runs]

    def room(self, points: ArrayLike) -> Array:
        """How far points [n, 2 or 3] lie within the allowed region. It is negative outside."""
        at = np.atleast_2d(np.asarray(points, dtype=float))[:, :2]
        blocks = np.array_split(at, 1 + len(at) * max(len(zone.corners) for zone in self.zones) // _TABLE)
        return np.concatenate([np.min([zone.room(each) for zone in self.zones], axis=0) for each in blocks])

    def inner_corners(self) -> Array:
        """[n, 2]: the corners that point into the allowed region. A shortest path bends only at those."""
        following = np.concatenate(
            [np.roll(np.flatnonzero(self._zone_of == zone), -1) for zone in range(len(self.zones))]
        )
        return self._ends[(self._along[following] * self._inward).sum(axis=1) < 0]

    def walls(self, position: Array, reach: float, room: float, origin: Array) -> list[Obstacle]:
        """A hard obstacle along each edge within `reach` of the vehicle, measured from `origin`.

        A vehicle on the wrong side of a zone must get back. So it has that zone's walls only where it is
        already `room` clear of their lines, on the allowed side.
        """
        here = position[:2]
        near = polyline.project(here, self._starts, self._ends)[1] <= reach + _ROUNDING + _THICKNESS
        behind = ((here - self._starts) * self._inward).sum(axis=1) <= room + _ROUNDING
        for index in np.unique(self._zone_of[near & behind]).tolist():
            if self.zones[index].room(here[None])[0] <= 0:
                near &= ~(behind & (self._zone_of == index))
        return [
            wall(self._shapes[index], np.append(self._starts[index], position[2:]), origin, NAME)
            for index in np.flatnonzero(near).tolist()
        ]

    def last_inside(self, start: Array, end: Array, room: float) -> Array | None:
        """Where the line from just before `start` to `end` is `room` inside for the last time, if it is."""
        length, heading = float(np.linalg.norm(end - start)), polyline.unit(end - start)
        closing = -self._inward @ heading[:2]
        gaps = ((start[:2] - self._starts) * self._inward).sum(axis=1) - room - _ROUNDING
        distances = np.sort(gaps[closing > 1e-9] / closing[closing > 1e-9])
        spots = start + distances[(distances >= -_OVERRUN) & (distances <= length), None] * heading
        spots = spots[self.room(spots) >= room]
        return spots[-1] if len(spots) else None

    def nearest_inside(self, point: Array, room: float) -> Array:
        """A point close to `point`, at its height, that is `room` inside, or else as far in as was found."""
        share, away = polyline.project(point[:2], self._starts, self._ends)
        lengths, best, most = np.linalg.norm(self._ends - self._starts, axis=1), point[:2], -np.inf
        for tried in np.array_split(away.argsort(kind="stable"), 1 + len(away) // _TRIED_WALLS):
            distances = ((share * lengths)[tried] + room * _TRIED_SHIFTS[:, None]).clip(0, lengths[tried])
            spots = self._starts[tried] + distances[..., None] * self._along[tried]
            spots = (spots + (room + _ROUNDING) * self._inward[tried]).reshape(-1, 2)
            rooms = np.minimum(self.room(spots), room)
            index = np.lexsort([np.linalg.norm(spots - point[:2], axis=1), -rooms])[0]
            if rooms[index] > most:
                best, most = spots[index], rooms[index]
            if most > 0:
                break
        return np.append(best, point[2:])


@functools.lru_cache(maxsize=16)
def fence_from(polygon: tuple[float, ...], items: tuple[float, ...]) -> Fence | None:
    """The fence of the settings `geofence` and `geofence_zones`. None if both are empty."""
    zones = []
    if polygon:
        with within("geofence"):
            if len(polygon) % 2:
                raise InputError("", f"must be pairs of x and y, not {len(polygon)} numbers")
            zones.append(Zone(polygons.simple(np.reshape(polygon, (-1, 2)))))
    with within("geofence_zones", ": "):
        zones += _zones_of(items)
        return Fence(zones) if zones else None


def _zones_of(items: Sequence[float]) -> list[Zone]:
    if len(items) % 4:
        raise InputError("", f"must be items of four numbers, not {len(items)} numbers")
    limits.at_most("", len(items) // 4, MAX_ITEMS, "items")
    rows = np.reshape(items, (-1, 4))
    zones: list[Zone] = []
    while len(rows):
        with within(f"zone {len(zones) + 1}", ": "):
            zone, count = first_zone(rows)
        zones.append(zone)
        rows = rows[count:]
    return zones


def first_zone(items: Array) -> tuple[Zone, int]:
    """The zone that items [n, 4] begin with, and how many of them it takes.

    As in MAVLink, an item is a command, the polygon's count of corners or the circle's radius, x and y.
    """
    command, size = items[0, :2].tolist()
    if command in (CIRCLE_INCLUSION, CIRCLE_EXCLUSION):
        return Zone.circle(items[0, 2:], size, command == CIRCLE_INCLUSION), 1
    if command not in (POLYGON_INCLUSION, POLYGON_EXCLUSION):
        raise InputError("", f"has the command {command:g}, which is not one of 5001 to 5004")
    count = checks.whole("the count of corners", size, 3, polygons.MAX_CORNERS)
    if len(items) < count or (items[:count, :2] != items[0, :2]).any():
        raise InputError("", f"must go on for {count} items, with the same command and count")
    return Zone(polygons.simple(items[:count, 2:]), command == POLYGON_INCLUSION), count


def _straight_runs(zone: Zone) -> Iterable[Array]:
    """The outline in nearly straight parts, each with the allowed side on its left."""
    corners = zone.corners if zone.inclusion else zone.corners[::-1]
    outline = np.vstack([corners, corners[:1]])
    far = int(np.linalg.norm(corners - corners[0], axis=1).argmax())
    kept = polyline.straightened(outline, np.array([0, far, len(corners)]), _ROUNDING / 2)
    return (outline[first : last + 1] for first, last in itertools.pairwise(kept))


def _wall_shape(run: Array) -> Shape:
    """The octagon around a run, from its first point. Its corners are cut, like those of other walls."""
    points = run - run[0]
    along = polyline.unit(points[-1])
    inward = np.array([-along[1], along[0]])
    points = np.vstack([points, points[-1] / 2 - _THICKNESS * inward])
    normals = _RING @ np.array([along, inward])
    return Shape(normals, (normals @ points.T).max(axis=1), 1.1 * float(np.linalg.norm(points, axis=1).max()))
