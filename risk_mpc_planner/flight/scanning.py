"""The range sensors as one source of obstacles. Their code is loaded with the first scan."""

import itertools
from typing import TYPE_CHECKING

import numpy as np

from ..core.checks import Array
from ..core.shapes import rotation, yaw_of
from ..perception.detections import Percept
from ..perception.pipeline import Perception
from ..perception.scans.scan import Scan
from ..perception.scans.sight import Sight
from ..space.frames import Transform
from ..space.scanned import ScannedMap
from .settings import Settings
from .signals import Odometry

if TYPE_CHECKING:
    from ..perception.scans.sensors import RangeSensors

_LEVEL = 1e-3  # m
_TIMEOUT = 1.0  # s, if `obstacle_timeout` is 0: a sensor that has spoken is relied on


def prepare() -> None:
    from ..perception.scans import warm_up

    warm_up.prepare()


def body_pose(odometry: Odometry | None, scan: Scan) -> tuple[Array, float | None]:
    """The vehicle's position at the scan's stamp, and its yaw if that is known."""
    if odometry is None:
        return scan.origin, None
    late = min(max(scan.stamp - odometry.stamp, -_TIMEOUT), _TIMEOUT)
    return odometry.position + late * odometry.velocity, None if odometry.rotation is None else odometry.yaw


def from_vehicle(scan: Scan, body: Transform) -> Scan:
    """A cloud in a frame of the world has lost its sensor's pose, so its rays start at the vehicle."""
    points = scan.points[np.isfinite(scan.points).all(axis=1) & scan.points.any(axis=1)]
    points, (turn, origin) = points @ scan.rotation.T + scan.origin, body
    if len(points) and np.ptp(points[:, 2]) < _LEVEL:  # from a planar laser, which is at the cloud's height
        turn, origin = rotation(3, yaw_of(turn)), np.append(origin[:2], points[0, 2])
    return scan._replace(origin=origin, rotation=turn, points=(points - origin) @ turn).checked()


class Scanning:
    """It `is_changed` from a good scan until the next call of `renewed`."""

    def __init__(self, dimension: int) -> None:
        self._dimension, self._numbers = dimension, itertools.count(1)
        self.forget()

    def forget(self) -> None:
        self.scanned: ScannedMap | None = None
        self._sensors: RangeSensors | None = None
        self.is_changed = False

    @property
    def is_used(self) -> bool:
        return self._sensors is not None

    def add(
        self, name: str, scan: Scan, position: Array, yaw: float | None, settings: Settings
    ) -> Sight | None:
        """`position` and `yaw` are the vehicle's at the scan's stamp."""
        from ..perception.scans.mapper import Carrier
        from ..perception.scans.sensors import RangeSensors

        prepare()
        self._sensors = self._sensors or RangeSensors(self._dimension, self._numbers)
        sight = self._sensors.add(name, scan, Carrier(position, yaw, settings.robot_radius), settings)
        self.is_changed |= sight is not None
        return sight

    def renewed(self, frame: str, perception: Perception, settings: Settings) -> Percept:
        """The movers' futures. `scanned` is made anew too."""
        assert self._sensors is not None
        self.scanned, self.is_changed = self._sensors.scanned(), False
        percept = perception.forecast(self._sensors.movers(frame), settings)
        unseen = self._sensors.unseen_people(settings.step_out_probability)
        return percept._replace(detections=[*percept.detections, *unseen])

    def faults(self, now: float, settings: Settings) -> list[str]:
        return (
            [] if self._sensors is None else self._sensors.faults(now, settings.obstacle_timeout or _TIMEOUT)
        )
