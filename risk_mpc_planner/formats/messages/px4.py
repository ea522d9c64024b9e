"""PX4's own messages (px4_msgs), to and from flight's types.

PX4's world is north-east-down and its body forward-right-down. Ours are east-north-up and forward-left-up.
"""

import math
import re
import struct
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ...core import checks
from ...core.errors import InputError
from ...flight.signals import Odometry, Setpoint
from .common import Make, ros_message
from .ned import odometry_from_ned, setpoint_in_ned

_NED, _FRD, _BODY_FRD = 1, 2, 3
_ARMED = 2
_TERMINATION, _OFFBOARD, _TAKEOFF, _VTOL_TAKEOFF = 13, 14, 17, 22
_MODES = {
    0: "MANUAL",
    1: "ALTCTL",
    2: "POSCTL",
    3: "AUTO.MISSION",
    4: "AUTO.LOITER",
    5: "AUTO.RTL",
    10: "ACRO",
    12: "DESCEND",
    _TERMINATION: "TERMINATION",
    _OFFBOARD: "OFFBOARD",
    15: "STABILIZED",
    _TAKEOFF: "AUTO.TAKEOFF",
    18: "AUTO.LAND",
}
# VehicleStatus begins alike from PX4 1.14 to 1.18: after CDR's header and three times, the arming state;
# after two reasons and another time, the mode that was asked for and the one that is active.
_STATUS_START = struct.Struct("<4x24xB15xBB")


class Px4Mode(NamedTuple):
    """The fields of VehicleStatus that say who is flying."""

    arming_state: int
    nav_state_user_intention: int
    nav_state: int
    failsafe: bool = False

    @classmethod
    def of(cls, message: Any) -> "Px4Mode":
        return cls._make(getattr(message, name, 0) for name in cls._fields)

    @classmethod
    def from_other_release(cls, raw: bytes) -> "Px4Mode":
        """From a serialised VehicleStatus of another layout, in which `failsafe` cannot be found."""
        mode = cls(*_STATUS_START.unpack_from(raw)) if len(raw) >= _STATUS_START.size else None
        if mode is None or mode.arming_state not in (1, _ARMED):
            raise InputError("", "is not of any known release")
        return mode

    @property
    def flies_itself(self) -> bool:
        return self.arming_state == _ARMED and self.nav_state != _OFFBOARD

    def who_flies(self, landed: bool) -> tuple[str, str]:
        """One of AUTOPILOT_STATES, and the mode's name."""
        name = _MODES.get(self.nav_state, f"mode {self.nav_state}")
        if self.arming_state != _ARMED:
            return "disarmed", name
        is_overruled = self.nav_state_user_intention == _OFFBOARD != self.nav_state
        if self.failsafe or is_overruled or self.nav_state == _TERMINATION:
            return "failsafe", name
        if self.nav_state == _OFFBOARD:
            return "landed" if landed else "offboard", name
        return "taking_off" if self.nav_state in (_TAKEOFF, _VTOL_TAKEOFF) else "manual", name


def read_vehicle_odometry(message: Any) -> Odometry:
    """Stamped on PX4's clock. Raises InputError while the estimate is not valid, which PX4 marks with NaN."""
    # An FRD world differs from NED only in that its x is not north. Setpoints are in the same world.
    if message.pose_frame not in (_NED, _FRD):
        raise InputError("pose_frame", f"is {message.pose_frame}, which is neither NED nor FRD")
    if message.velocity_frame not in (message.pose_frame, _BODY_FRD):
        raise InputError("velocity_frame", f"is {message.velocity_frame}: neither the pose's nor the body's")
    position, velocity = (checks.array(key, getattr(message, key), (3,)) for key in ("position", "velocity"))
    attitude = checks.array("q", message.q, (4,))
    if abs(math.hypot(*attitude) - 1) > 0.01:
        raise InputError("q", "is not a unit quaternion")
    stamp = (message.timestamp_sample or message.timestamp) / 1e6
    rates = message.angular_velocity if np.isfinite(message.angular_velocity).all() else None
    return odometry_from_ned(stamp, position, velocity, attitude, rates, message.velocity_frame == _BODY_FRD)


def trajectory_setpoint_message(setpoint: Setpoint, microseconds: int, make: Make = ros_message) -> Any:
    ned = setpoint_in_ned(setpoint)
    return make(
        "px4_msgs/msg/TrajectorySetpoint",
        timestamp=microseconds,
        **{key: getattr(ned, key).astype(np.float32) for key in ("position", "velocity", "acceleration")},
        jerk=np.full(3, np.nan, np.float32),
        yaw=ned.yaw,
        yawspeed=float(ned.yaw_rate),
    )


def offboard_control_mode_message(microseconds: int, make: Make = ros_message) -> Any:
    """Position control. PX4 then takes the setpoint's velocity and acceleration as feed-forward."""
    return make("px4_msgs/msg/OffboardControlMode", timestamp=microseconds, position=True)


def versioned(name: str, kind: type) -> str:
    """From PX4 1.16 on, a topic's name ends in its type's version, unless that is 0."""
    version = getattr(kind, "MESSAGE_VERSION", 0)
    return f"{name}_v{version}" if version else name


def versions_of(name: str, topics: Iterable[str]) -> list[str]:
    return sorted(each for each in topics if re.fullmatch(rf"{re.escape(name)}(_v\d+)?", each))
