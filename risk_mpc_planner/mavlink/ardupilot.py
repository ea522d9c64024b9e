"""ArduPilot Copter: its modes, its commands and its guided mode's time-out."""

from typing import Any, ClassVar

from .firmware import DO_SET_MODE, IN_AIR, LONGEST_RUN_ON, NAV_TAKEOFF, TAKING_OFF, Command, Firmware

_MODES = {
    "STABILIZE": 0,
    "ACRO": 1,
    "ALT_HOLD": 2,
    "AUTO": 3,
    "GUIDED": 4,
    "LOITER": 5,
    "RTL": 6,
    "CIRCLE": 7,
    "LAND": 9,
    "DRIFT": 11,
    "SPORT": 13,
    "POSHOLD": 16,
    "BRAKE": 17,
    "GUIDED_NOGPS": 20,
    "SMART_RTL": 21,
    "AUTO_RTL": 27,
}
_NAMES = {number: name for name, number in _MODES.items()}
_NO_POSITION_LOOP, _NO_VELOCITY_LOOP = 1 << 4, 1 << 5


def _timeout(seconds: float) -> str:
    if seconds <= LONGEST_RUN_ON:
        return ""
    return f"if setpoints stop, the vehicle flies on for that many seconds; set {LONGEST_RUN_ON} or less"


def _options(bits: float) -> str:
    if not int(bits) & (_NO_POSITION_LOOP | _NO_VELOCITY_LOOP):
        return ""
    return "guided mode does not correct the position, so the vehicle drifts; clear bits 4 and 5"


def _estimator_threshold(variance: float) -> str:
    return "" if variance > 0 else "the vehicle flies on when its position estimate fails; the default is 0.8"


class ArduPilotFirmware(Firmware):
    name = "ArduPilot"
    # BRAKE holds without the sticks. In LOITER, a low throttle stick would make it descend.
    offboard_mode, hold_mode, land_mode = "GUIDED", "BRAKE", "LAND"
    odometry_messages = ("ATTITUDE_QUATERNION", "LOCAL_POSITION_NED")
    checks: ClassVar = {
        "GUID_TIMEOUT": _timeout,
        "GUID_OPTIONS": _options,
        "FS_EKF_THRESH": _estimator_threshold,
    }

    def mode_name(self, custom_mode: int) -> str:
        return _NAMES.get(custom_mode, f"mode {custom_mode}")

    def set_mode(self, name: str) -> Command:
        return Command(DO_SET_MODE, (1, _MODES[name]))

    def take_off(self, height: float, altitude: float) -> list[Command]:
        # The height is above home, which is where it was armed.
        return [self.set_mode(self.offboard_mode), Command(NAV_TAKEOFF, (0, 0, 0, 0, 0, 0, height))]

    def is_taking_off(self, mode: str, landed_state: int) -> bool:
        return landed_state == TAKING_OFF

    def takes_setpoints(self, mode: str, landed_state: int) -> bool:
        """Any setpoint ends a guided take-off, which reads as on the ground while the motors spool up."""
        return mode == self.offboard_mode and landed_state == IN_AIR

    def parameter_value(self, message: Any) -> float:
        return message.param_value
