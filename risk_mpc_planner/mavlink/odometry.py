"""Odometry from the autopilot's messages, and the jumps that its estimator makes."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..flight.signals import Odometry
from ..formats.messages.ned import odometry_from_ned

_BODY_FRAMES = (8, 12)  # MAV_FRAME_BODY_NED and MAV_FRAME_BODY_FRD
_OLDEST_ATTITUDE = 0.25  # s
_LONGEST_GAP = 0.5  # s: over a longer one, a jump cannot be told from motion
_YAW_TOLERANCE = math.radians(15)


class EstimatorSample(NamedTuple):
    """`odometry` has the autopilot's own stamp. ArduPilot sends no count of `resets`."""

    odometry: Odometry
    resets: int | None


class Reset(NamedTuple):
    distance: float
    angle: float

    def exceeds(self, tolerance: float) -> bool:
        return self.distance > tolerance or self.angle > _YAW_TOLERANCE

    def __str__(self) -> str:
        return f"the estimator moved the pose by {self.distance:.2f} m and {math.degrees(self.angle):.1f} deg"


class OdometryReader:
    """Reads ODOMETRY, or else LOCAL_POSITION_NED with the latest ATTITUDE_QUATERNION."""

    def __init__(self) -> None:
        self._attitude: Any = None

    def read(self, message: Any) -> EstimatorSample | None:
        kind = message.get_type()
        if kind == "ATTITUDE_QUATERNION":
            self._attitude = message
            return None
        if kind == "ODOMETRY":
            stamp, turning, attitude = message.time_usec / 1e6, message, message.q
            resets, in_body = message.reset_counter, message.child_frame_id in _BODY_FRAMES
        elif kind == "LOCAL_POSITION_NED" and (turning := self._attitude) is not None:
            stamp, attitude = message.time_boot_ms / 1e3, (turning.q1, turning.q2, turning.q3, turning.q4)
            resets, in_body = None, False
            if abs(stamp - turning.time_boot_ms / 1e3) > _OLDEST_ATTITUDE:
                return None
        else:
            return None
        position, velocity = (message.x, message.y, message.z), (message.vx, message.vy, message.vz)
        rates = turning.rollspeed, turning.pitchspeed, turning.yawspeed
        if not math.isfinite(sum((*position, *velocity, *attitude, *rates))) or not any(attitude):
            return None
        return EstimatorSample(odometry_from_ned(stamp, position, velocity, attitude, rates, in_body), resets)


def reset_between(old: EstimatorSample, new: EstimatorSample, tolerance: float) -> Reset | None:
    """The part of a step that the velocity does not explain, if the estimator was reset.

    Where resets are not counted, only one above `tolerance` can be known.
    """
    before, after = old.odometry, new.odometry
    seconds = after.stamp - before.stamp
    moved = after.position - before.position - seconds * (before.velocity + after.velocity) / 2
    turned = after.yaw - before.yaw - seconds * (_yaw_rate(before) + _yaw_rate(after)) / 2
    reset = Reset(float(np.linalg.norm(moved)), abs(math.remainder(turned, math.tau)))
    if new.resets is None:
        return reset if seconds <= _LONGEST_GAP and reset.exceeds(tolerance) else None
    return reset if new.resets != old.resets else None


def _yaw_rate(odometry: Odometry) -> float:
    if odometry.rotation is None or odometry.body_rates is None:
        return 0.0
    return float(odometry.rotation[2] @ odometry.body_rates)
