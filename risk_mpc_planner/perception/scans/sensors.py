"""All range sensors of a vehicle: one scanned map, one scene of movers, and each sensor's faults."""

import math
from collections.abc import Iterator

import numpy as np

from ...core import limits
from ...core.checks import Array
from ...core.errors import InputError
from ...space.scanned import Ground, ScannedMap
from ..detections import Detection, Percept
from ..settings import PredictionSettings
from .edges import stepping_out
from .mapper import Carrier, Mapper, is_flat
from .movers import carried
from .scan import Scan
from .sight import Sight

MOST_SENSORS = 16
_SAME = 0.4  # m between two sensors' tracks of one mover
_BAND = 0.15  # m above and below a vehicle in the plane, within which points are in its way


class RangeSensors:
    """`dimension` is that of the planner's positions, and `numbers` gives the movers their ids."""

    def __init__(self, dimension: int, numbers: Iterator[int]) -> None:
        self._dimension, self._numbers = dimension, numbers
        self._mappers: dict[str, Mapper] = {}
        self._stamps: dict[str, float] = {}
        self._band = (-math.inf, math.inf)

    def add(self, name: str, scan: Scan, vehicle: Carrier, settings: PredictionSettings) -> Sight | None:
        """`scan` is checked, and in the flight's frame. None if it is not new, or its sensor has a fault."""
        if scan.stamp <= self._stamps.get(name, -math.inf):
            return None
        limits.at_most("scans", len(self._stamps.keys() | {name}), MOST_SENSORS, "sensors")
        if (away := math.dist(scan.origin[:2], vehicle.position[:2])) > settings.scan_range:
            raise InputError("origin", f"is {away:.0f} m from the vehicle: check the scan's frame")
        mapper = self._mappers.get(name)
        # A cloud's first returns may lie in one plane by chance.
        if mapper is None or mapper.view is None or (mapper.is_flat and _has_depth(scan)):
            mapper = self._mappers[name] = Mapper(scan, is_flat(scan), self._numbers)
        self._stamps[name] = scan.stamp
        if self._dimension < 3:
            heights = (
                vehicle.position[2] - vehicle.radius,
                max(vehicle.position[2] + vehicle.radius, scan.origin[2]),
            )
            self._band = heights[0] - _BAND, heights[1] + _BAND
        sight = mapper.add(scan, vehicle, settings)
        return sight and sight._replace(sensor=name)

    def faults(self, now: float, timeout: float) -> list[str]:
        found = []
        for name, mapper in self._mappers.items():
            if (age := now - self._stamps[name]) > timeout:
                found.append(f"{name} is silent or late: its last scan is {age:.1f} s old")
            elif mapper.health.fault:
                found.append(f"{name} is {mapper.health.fault}")
        return found

    def movers(self, frame: str) -> Percept:
        """The tracks of all sensors at the newest stamp, with each mover once."""
        views = [(each.view.stamp, each) for each in self._mappers.values() if each.view is not None]
        newest, kept = max(stamp for stamp, _ in views), list[Detection]()
        for stamp, mapper in sorted(views, key=lambda each: -each[0]):
            others = [each.futures[0].position[:2] for each in kept if not each.unseen]
            tracks = (carried(each, newest - stamp) for each in mapper.tracks if self._is_in_band(each))
            kept += [
                t for t in tracks if all(math.dist(t.futures[0].position[:2], at) > _SAME for at in others)
            ]
        return Percept(newest, frame, kept, self._notes())

    def unseen_people(self, probability: float) -> list[Detection]:
        mappers = self._mappers.values() if probability else ()
        return [
            one for m in mappers if m.view is not None for one in stepping_out(m.view, m.level, probability)
        ]

    def scanned(self) -> ScannedMap:
        mappers = [each for each in self._mappers.values() if each.view is not None]
        grounds = [each.ground for each in mappers if each.ground is not None]
        ground = max(grounds, key=lambda each: float(each.point[2]), default=None)
        parts = [self._standing(each, ground) for each in mappers]
        points, tall, settled = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
        return ScannedMap(
            points, tall, settled, ground, [each.eye for each in mappers if each.eye is not None]
        )

    def _standing(self, mapper: Mapper, ground: Ground | None) -> tuple[Array, np.ndarray, np.ndarray]:
        if mapper.is_flat:
            points, settled = mapper.map.standing(None, -math.inf, math.inf)
            points[:, 2] = mapper.level
        else:
            points, settled = mapper.map.standing(ground, *self._band)
        return points, np.full(len(points), mapper.is_flat), settled

    def _is_in_band(self, track: Detection) -> bool:
        _, body, position, *_ = track.futures[0]
        return bool(
            position[2] + body.size[2] / 2 >= self._band[0]
            and position[2] - body.size[2] / 2 <= self._band[1]
        )

    def _notes(self) -> tuple[str, ...]:
        notes = []
        for name, mapper in self._mappers.items():
            if mapper.has_wrong_pose:
                notes.append(f"{name}: its scans do not fit the odometry: check drift, transform and stamps")
            if mapper.map.is_full:
                notes.append(f"{name}: its map is full, and drops its furthest points")
        return tuple(notes)


def _has_depth(scan: Scan) -> bool:
    """A laser that tilts steeply for a moment is still a laser."""
    return not is_flat(scan._replace(rotation=np.eye(3)))
