"""PX4: its modes, its commands and its offboard failsafe."""

import math
import struct
from typing import Any, ClassVar

from .firmware import DO_SET_MODE, LONGEST_RUN_ON, NAV_TAKEOFF, TAKING_OFF, Command, Firmware

# The main mode and the sub-mode.
_MODES = {
    "MANUAL": (1, 0),
    "ALTCTL": (2, 0),
    "POSCTL": (3, 0),
    "ORBIT": (3, 1),
    "POSCTL.SLOW": (3, 2),
    "AUTO.READY": (4, 1),
    "AUTO.TAKEOFF": (4, 2),
    "AUTO.LOITER": (4, 3),
    "AUTO.MISSION": (4, 4),
    "AUTO.RTL": (4, 5),
    "AUTO.LAND": (4, 6),
    "AUTO.FOLLOW_TARGET": (4, 8),
    "AUTO.PRECLAND": (4, 9),
    "ACRO": (5, 0),
    "OFFBOARD": (6, 0),
    "STABILIZED": (7, 0),
    "TERMINATION": (10, 0),
}
_NAMES = {numbers: name for name, numbers in _MODES.items()}
_INT32 = 6  # MAV_PARAM_TYPE
_HOLD = 5
_OFFBOARD_LOSS_ACTIONS = {
    **dict.fromkeys((0, 1, 2), "goes to the sticks, and sinks to the ground if there are none"),
    3: "flies home, blind to obstacles",
    4: "lands on whatever is below",
    **dict.fromkeys((6, 7), "stops its motors and falls"),
}


def _loss_time(seconds: float) -> str:
    if seconds <= LONGEST_RUN_ON:
        return ""
    return f"if setpoints stop, the vehicle flies on for that many seconds; set {LONGEST_RUN_ON} or less"


def _loss_action(action: float) -> str:
    if action == _HOLD:
        return ""
    outcome = _OFFBOARD_LOSS_ACTIONS.get(int(action), "may not hold its position")
    return f"if setpoints stop, the vehicle {outcome}; {_HOLD} holds"


class Px4Firmware(Firmware):
    name = "PX4"
    offboard_mode, hold_mode, land_mode = "OFFBOARD", "AUTO.LOITER", "AUTO.LAND"
    odometry_messages = ("ODOMETRY",)
    checks: ClassVar = {"COM_OF_LOSS_T": _loss_time, "COM_OBL_RC_ACT": _loss_action}
    polled = ("HEARTBEAT",)

    def streams(self, odometry_rate: float) -> dict[str, float]:
        # A take-off is commanded by its altitude above sea level.
        return super().streams(odometry_rate) | {"GLOBAL_POSITION_INT": 2.0}

    def mode_name(self, custom_mode: int) -> str:
        _, main, sub = struct.unpack("<HBB", struct.pack("<I", custom_mode))
        return _NAMES.get((main, sub), f"mode {main}.{sub}")

    def set_mode(self, name: str) -> Command:
        return Command(DO_SET_MODE, (1, *_MODES[name]))

    def take_off(self, height: float, altitude: float) -> list[Command]:
        # NaN keeps the place and heading. As the altitude, it stands for MIS_TAKEOFF_ALT.
        return [Command(NAV_TAKEOFF, (*[math.nan] * 6, altitude + height))]

    def is_taking_off(self, mode: str, landed_state: int) -> bool:
        return mode == "AUTO.TAKEOFF" or (landed_state == TAKING_OFF and mode != self.offboard_mode)

    def takes_setpoints(self, mode: str, landed_state: int) -> bool:
        """Always: PX4 enters offboard mode only while they come, and ignores them in other modes."""
        return True

    def parameter_value(self, message: Any) -> float:
        """PX4 puts the bytes of an integer in the float field."""
        if message.param_type == _INT32:
            return struct.unpack("<i", struct.pack("<f", message.param_value))[0]
        return message.param_value
