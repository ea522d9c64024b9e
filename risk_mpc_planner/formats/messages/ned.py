"""Between an autopilot's axes (north-east-down, forward-right-down) and those of ROS (ENU and FLU)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ...flight.signals import Odometry, Setpoint
from ...space.frames import rotation_of

# Each is its own inverse.
_WORLD = np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, -1]])
_BODY = np.diag([1.0, -1, -1])


def odometry_from_ned(
    stamp: float,
    position: ArrayLike,
    velocity: ArrayLike,
    attitude: ArrayLike,
    rates: ArrayLike | None,
    velocity_in_body: bool = False,
) -> Odometry:
    """`attitude` is the quaternion w, x, y, z that takes FRD to NED."""
    turn, motion = rotation_of(np.roll(attitude, -1)), np.asarray(velocity, float)
    return Odometry(
        stamp,
        _WORLD @ np.asarray(position, float),
        _WORLD @ (turn @ motion if velocity_in_body else motion),
        _WORLD @ turn @ _BODY,
        None if rates is None else _BODY @ np.asarray(rates, float),
    )


def setpoint_in_ned(setpoint: Setpoint) -> Setpoint:
    return setpoint._replace(
        position=_WORLD @ setpoint.position,
        velocity=_WORLD @ setpoint.velocity,
        acceleration=_WORLD @ setpoint.acceleration,
        yaw=math.remainder(math.pi / 2 - setpoint.yaw, math.tau),
        yaw_rate=-setpoint.yaw_rate,
    )
