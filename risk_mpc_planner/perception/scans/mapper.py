"""One sensor's scans, from returns to a map and tracks.

Each sensor has its own, since one would clear from the map what only another can see.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core.checks import Array
from ...core.shapes import rotation, yaw_of
from ...space.polyline import lengths
from ...space.scanned import Eye, Ground
from ...space.seen import SeenSpace
from ..detections import Detection
from ..settings import PredictionSettings
from . import mapping
from .classify import Classifier, Returns
from .ground import find_ground, is_ground
from .health import Health
from .optics import Optics
from .scan import Scan
from .sight import Sight
from .view import View
from .voxels import Voxels

VOXEL, FLAT_VOXEL = 0.1, 0.05  # m
_SLAB = 0.6  # m above or below a planar laser, past which its tilted beam may meet the ground or a ceiling
_START = (0.55, 0.15)  # m past the vehicle's radius, level and upward, that is taken as free at the start
_MARKING = 0.09  # s between two updates of the space seen free
_FREE_RANGE = 10.0  # m


class Carrier(NamedTuple):
    """The vehicle at a scan's stamp. `yaw` is None if the odometry has no attitude."""

    position: Array
    yaw: float | None
    radius: float


class Mapper:
    """A sensor that `is_flat` scans one plane. Its points are kept at z = 0, and stand for all heights."""

    def __init__(self, first: Scan, is_flat: bool, numbers: Iterator[int]) -> None:
        self.is_flat, self.health, self.map = is_flat, Health(), mapping.PointMap()
        self._optics = Optics(levelled(first) if is_flat else first, is_flat)
        self._classifier = Classifier(is_flat, 0.0 if is_flat else VOXEL / 4, numbers)
        self._movers, self._seen = self._classifier.movers, SeenSpace(is_flat)
        self.view: View | None = None
        self.ground: Ground | None = None
        self.eye: Eye | None = None
        self.tracks: list[Detection] = []
        self.level, self._marked = 0.0, -math.inf

    @property
    def has_wrong_pose(self) -> bool:
        return self._classifier.history.is_wary

    def add(self, scan: Scan, vehicle: Carrier, settings: PredictionSettings) -> Sight | None:
        """None if the sensor has a fault. The scan then changes nothing."""
        origin, centre, size = scan.origin, vehicle.position, FLAT_VOXEL if self.is_flat else VOXEL
        if self.is_flat:
            scan, centre = levelled(scan), centre * (1, 1, 0)
        own = settings.scan_self_radius or vehicle.radius + 0.05
        view, pixels = self._optics.view(scan, centre, own)
        voxels = Voxels.of(pixels, scan, size, settings.scan_range)
        if not self.health.check(scan, view, self._optics, voxels.points):
            return None
        last, self.level = self.view or view, float(origin[2])
        turn_rate = _angle(view.turn @ last.turn.T) / max(view.stamp - last.stamp, 0.01)
        self.view = view = view._replace(turn_rate=turn_rate)

        ranges = lengths(voxels.points - scan.origin)
        self.ground = None if self.is_flat else find_ground(voxels.points, scan.origin) or self.ground
        rows = np.flatnonzero(~is_ground(self.ground, voxels.points, ranges))
        ages = self.map.match(voxels, view.stamp)
        kinds, owners = np.full(len(ranges), mapping.GROUND), np.full(len(ranges), -1)
        returns = Returns(voxels.points[rows], voxels.counts[rows], ranges[rows], ages[rows])
        kinds[rows], owners[rows] = self._classifier.label(view, returns, settings)
        radius = max(settings.scan_map_radius, settings.scan_range + size)
        self.map.update(
            mapping.Labelled(voxels, kinds, owners), view, settings.scan_range, radius, self._movers.found
        )
        self._look(scan, view, vehicle, min(settings.scan_range, _FREE_RANGE, self._optics.farthest))
        self.tracks = self._movers.detections(self.level if self.is_flat else None)
        points = voxels.points + np.array([0.0, 0.0, self.level * self.is_flat])
        standing, moving = points[kinds < mapping.LONE], points[kinds == mapping.MOVING]
        ground = points[kinds == mapping.GROUND]
        return Sight(view.stamp, "", origin, standing, moving, ground, self._movers.listed(self.tracks))

    def _look(self, scan: Scan, view: View, vehicle: Carrier, reach: float) -> None:
        """Note the space that is free, and which way the sensor faces."""
        if view.stamp - self._marked >= _MARKING:
            self._seen.follow(vehicle.position)
            more = _START if self.eye is None else (0.0, 0.0)
            self._seen.assume_free(vehicle.position, vehicle.radius + more[0], vehicle.radius + more[1])
            view.mark_free(self._seen, reach)
            self._marked = view.stamp
        bearing = None
        if (heading := self._optics.heading) is not None:
            x, y, _ = scan.rotation @ heading
            bearing = 0.0 if vehicle.yaw is None else math.remainder(math.atan2(y, x) - vehicle.yaw, math.tau)
        self.eye = Eye(self._seen, partial(_faces, view, self.is_flat, reach), bearing)


def is_flat(scan: Scan) -> bool:
    """Whether all its rays lie in its own x-y plane, and that is roughly level."""
    rays = scan.points if scan.misses is None else np.vstack([scan.points[:4000], scan.misses[:4000]])
    with np.errstate(invalid="ignore"):
        return abs(scan.rotation[2, 2]) > 0.7 and not any(
            ((np.abs(part[:, 2]) > 1e-3) & (np.abs(part[:, 2]) < np.inf)).any() for part in (rays[::97], rays)
        )


def levelled(scan: Scan) -> Scan:
    """A planar scan from above. A tilted beam says nothing past the place where it leaves the slab."""
    yaw = rotation(3, yaw_of(scan.rotation))
    given = scan.points if scan.misses is None else np.vstack([scan.points, scan.misses])
    rays = given @ (yaw.T @ scan.rotation).T
    share = _SLAB / np.maximum(np.abs(rays[:, 2]), _SLAB)
    is_return = (share == 1) & (np.arange(len(rays)) < len(scan.points))
    rays = (rays * share[:, None] * (1, 1, 0)).astype(np.float32)
    misses = None if scan.misses is None else rays[~is_return]
    return scan._replace(origin=scan.origin * (1, 1, 0), rotation=yaw, points=rays[is_return], misses=misses)


def _faces(view: View, is_flat: bool, reach: float, points: Array) -> np.ndarray:
    return view.faces(points * (1.0, 1.0, not is_flat), reach)


def _angle(turn: Array) -> float:
    return math.acos(min(max((float(np.trace(turn)) - 1) / 2, -1.0), 1.0))
