"""A setpoint in MAVLink's local frame."""

from typing import Any

import numpy as np

from ..flight.signals import Setpoint
from ..formats.messages.ned import setpoint_in_ned

_LOCAL_NED = 1  # MAV_FRAME


def position_target(setpoint: Setpoint) -> dict[str, Any]:
    """The fields of SET_POSITION_TARGET_LOCAL_NED, with none masked out."""
    ned = setpoint_in_ned(setpoint)
    vectors = ned.position, ned.velocity, ned.acceleration
    names = ("x", "y", "z", "vx", "vy", "vz", "afx", "afy", "afz")
    return {
        "coordinate_frame": _LOCAL_NED,
        "type_mask": 0,
        **dict(zip(names, np.concatenate(vectors).tolist(), strict=True)),
        "yaw": ned.yaw,
        "yaw_rate": ned.yaw_rate,
    }
