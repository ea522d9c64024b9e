"""One sweep of a lidar, a laser or a depth camera."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core import checks, limits
from ...core.errors import InputError
from ...space.frames import Transform

_FARTHEST = 1000.0  # m: stands in for a range without a limit


class Scan(NamedTuple):
    """`points` [n, 3] are the returns, in the sensor's own frame. Rows with NaN, infinity or only zeros
    are rays without a return. `origin` and `rotation` are the sensor's pose in the world at `stamp`.

    `misses` [m, 3] are the ends of rays that are known to have met nothing, in the same frame.
    `sensor` names the sensor. Without a name, its place in `Inputs.scans` does.
    """

    stamp: float
    origin: Any
    rotation: Any
    points: Any
    misses: Any = None
    sensor: str = ""

    @classmethod
    def planar(
        cls,
        stamp: float,
        origin: ArrayLike,
        rotation: ArrayLike,
        angle_min: float,
        angle_increment: float,
        ranges: ArrayLike,
        range_max: float,
        range_min: float = 0.0,
        sensor: str = "",
    ) -> "Scan":
        """From a laser that sweeps its own x-y plane. The increment is negative if it turns clockwise.

        As in REP 117, infinity met nothing, minus infinity met something nearer than `range_min`, and NaN or
        a range outside the limits says nothing. Many drivers write `range_max` itself for infinity.
        """
        first, step = checks.number("angle_min", angle_min), checks.number("angle_increment", angle_increment)
        least = checks.number("range_min", range_min, 0)
        most = checks.positive("range_max", _FARTHEST if range_max == np.inf else range_max)
        measured = _numbers("ranges", ranges).astype(float)
        if measured.ndim != 1:
            raise InputError("ranges", "must be a list of numbers")
        if not step and len(measured) > 1:
            raise InputError("angle_increment", "must not be 0")
        angles = first + step * np.arange(len(measured))
        rays = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
        met_nothing = (measured == np.inf) | (np.abs(measured - most) <= 1e-6 * most)
        is_valid = (measured > 0) & (measured >= least * (1 - 1e-6)) & (measured < most)
        lengths = np.where(measured == -np.inf, max(least, 1e-3), np.where(is_valid, measured, np.nan))
        points = (rays * lengths[:, None])[~met_nothing]
        return cls(stamp, origin, rotation, points, most * rays[met_nothing], sensor)

    def transformed(self, transform: Transform) -> "Scan":
        """With its pose in another frame."""
        return self._replace(origin=transform.apply(self.origin), rotation=transform.rotation @ self.rotation)

    def checked(self) -> "Scan":
        """With arrays, whose points are single floats. Raises InputError for a wrong shape or a bad pose."""
        rotation = checks.array("scan rotation", self.rotation, (3, 3))
        if np.abs(rotation @ rotation.T - np.eye(3)).max() > 1e-2 or np.linalg.det(rotation) < 0:
            raise InputError("scan rotation", "is not a rotation matrix")
        return Scan(
            checks.number("scan stamp", self.stamp),
            checks.array("scan origin", self.origin, (3,)),
            rotation,
            _rows("scan points", self.points),
            None if self.misses is None else _rows("scan misses", self.misses),
            str(self.sensor),
        )


def _numbers(key: str, value: Any) -> np.ndarray:
    try:
        given = np.asarray(value)
        return given if given.dtype.kind == "f" else given.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(key, "must be numbers, in rows of equal length") from None


def _rows(key: str, value: Any) -> np.ndarray:
    """An organised cloud [height, width, 3] becomes [n, 3]."""
    given = _numbers(key, value)
    if given.size and (given.ndim < 2 or given.shape[-1] != 3):
        raise InputError(key, f"must have shape n x 3, not {' x '.join(map(str, given.shape))}")
    limits.at_most(key, given.size // 3, limits.SCAN_POINTS, "points")
    with np.errstate(over="ignore"):
        return np.require(given.reshape(-1, 3), np.float32, ["C", "A", "W"])
