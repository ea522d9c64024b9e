"""Who is flying, from the autopilot's heartbeat and landed state."""

from typing import Any

from .ardupilot import ArduPilotFirmware
from .firmware import ON_GROUND, Firmware
from .px4 import Px4Firmware

_FIRMWARES: dict[int, Firmware] = {3: ArduPilotFirmware(), 12: Px4Firmware()}  # by MAV_AUTOPILOT
_ROTORCRAFT = (2, 3, 4, 13, 14, 15, 29, 35, 43)  # MAV_TYPE
_ARMED = 128  # MAV_MODE_FLAG_SAFETY_ARMED
_FAILSAFES = (5, 6, 8)  # MAV_STATE: critical, emergency and flight termination


def firmware_of(heartbeat: Any) -> Firmware | None:
    """None for a plane or a rover too, whose modes have other numbers."""
    return _FIRMWARES.get(heartbeat.autopilot) if heartbeat.type in _ROTORCRAFT else None


def is_armed(heartbeat: Any) -> bool:
    return bool(heartbeat.base_mode & _ARMED)


def who_is_flying(firmware: Firmware, heartbeat: Any, landed_state: int, fault: str = "") -> tuple[str, str]:
    """One of AUTOPILOT_STATES, and its detail. A `fault` of the link makes a failsafe of `offboard`."""
    mode = firmware.mode_name(heartbeat.custom_mode)
    if not is_armed(heartbeat):
        return "disarmed", mode
    if heartbeat.system_status in _FAILSAFES:
        return "failsafe", mode
    if firmware.is_taking_off(mode, landed_state):
        return "taking_off", mode
    if mode != firmware.offboard_mode:
        return "manual", mode
    if landed_state == ON_GROUND:
        return "landed", mode
    return ("failsafe", f"{mode}, but {fault}") if fault else ("offboard", mode)
