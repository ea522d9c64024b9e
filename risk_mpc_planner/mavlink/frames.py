"""Between the autopilot's axes (north-east-down, forward-right-down) and those of ROS (ENU and FLU)."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.checks import Array
from ..flight.signals import Odometry, Setpoint
from ..space.frames import rotation_of

# Each is its own inverse.
_WORLD = np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, -1]])
_BODY = np.diag([1.0, -1, -1])
_LOCAL_NED = 1  # MAV_FRAME


def odometry_from_ned(
    stamp: float,
    position: Sequence[float],
    velocity: Sequence[float],
    attitude: Sequence[float],
    rates: Sequence[float],
    velocity_in_body: bool = False,
) -> Odometry:
    """`attitude` is the quaternion w, x, y, z that takes FRD to NED."""
    w, x, y, z = attitude
    turn = rotation_of((x, y, z, w))
    in_ned: Array = turn @ velocity if velocity_in_body else np.asarray(velocity, float)
    return Odometry(stamp, _WORLD @ position, _WORLD @ in_ned, _WORLD @ turn @ _BODY, _BODY @ rates)


def position_target(setpoint: Setpoint) -> dict[str, Any]:
    """The fields of SET_POSITION_TARGET_LOCAL_NED, with none masked out."""
    vectors = [_WORLD @ each for each in (setpoint.position, setpoint.velocity, setpoint.acceleration)]
    names = ("x", "y", "z", "vx", "vy", "vz", "afx", "afy", "afz")
    return {
        "coordinate_frame": _LOCAL_NED,
        "type_mask": 0,
        **dict(zip(names, np.concatenate(vectors).tolist(), strict=True)),
        "yaw": math.remainder(math.pi / 2 - setpoint.yaw, math.tau),
        "yaw_rate": -setpoint.yaw_rate,
    }
