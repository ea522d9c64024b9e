"""The modes and failsafe parameters of both autopilots, by the numbers in their sources."""

from types import SimpleNamespace

import pytest

from risk_mpc_planner.flight.signals import AUTOPILOT_STATES
from risk_mpc_planner.mavlink.ardupilot import ArduPilotFirmware
from risk_mpc_planner.mavlink.px4 import Px4Firmware
from risk_mpc_planner.mavlink.status import who_is_flying

PX4, ARDUPILOT = Px4Firmware(), ArduPilotFirmware()
GROUND, AIR, CLIMB, DESCENT = 1, 2, 3, 4


@pytest.mark.parametrize(
    ("firmware", "base_mode", "custom_mode", "system_status", "landed_state", "expected"),
    [
        (PX4, 1, 0x00060000, 3, GROUND, ("disarmed", "OFFBOARD")),
        (PX4, 129, 0x00060000, 4, GROUND, ("landed", "OFFBOARD")),
        (PX4, 129, 0x00060000, 4, AIR, ("offboard", "OFFBOARD")),
        (PX4, 129, 0x00060000, 8, AIR, ("failsafe", "OFFBOARD")),
        (PX4, 129, 0x02040000, 4, GROUND, ("taking_off", "AUTO.TAKEOFF")),
        (PX4, 129, 0x04040000, 4, CLIMB, ("taking_off", "AUTO.MISSION")),
        (PX4, 129, 0x00030000, 4, GROUND, ("manual", "POSCTL")),
        (PX4, 129, 0x03040000, 5, AIR, ("failsafe", "AUTO.LOITER")),
        (PX4, 129, 0x06040000, 4, DESCENT, ("manual", "AUTO.LAND")),
        (PX4, 129, 0x0B040000, 4, AIR, ("manual", "mode 4.11")),
        (ARDUPILOT, 1, 4, 5, GROUND, ("disarmed", "GUIDED")),
        (ARDUPILOT, 129, 4, 3, GROUND, ("landed", "GUIDED")),
        (ARDUPILOT, 129, 4, 4, CLIMB, ("taking_off", "GUIDED")),
        (ARDUPILOT, 129, 4, 4, AIR, ("offboard", "GUIDED")),
        (ARDUPILOT, 129, 20, 4, AIR, ("manual", "GUIDED_NOGPS")),
        (ARDUPILOT, 129, 6, 5, AIR, ("failsafe", "RTL")),
    ],
)
def test_who_is_flying(firmware, base_mode, custom_mode, system_status, landed_state, expected):
    heartbeat = SimpleNamespace(base_mode=base_mode, custom_mode=custom_mode, system_status=system_status)
    assert who_is_flying(firmware, heartbeat, landed_state) == expected
    assert expected[0] in AUTOPILOT_STATES
    faulty, _ = who_is_flying(firmware, heartbeat, landed_state, "no setpoints come")
    assert faulty == expected[0].replace("offboard", "failsafe")


@pytest.mark.parametrize(
    ("firmware", "name", "safe", "unsafe"),
    [
        (PX4, "COM_OF_LOSS_T", [0, 0.5], {1: "flies on"}),
        (PX4, "COM_OBL_RC_ACT", [5], {0: "sinks", 3: "home", 4: "lands", 7: "falls", 99: "may not hold"}),
        (ARDUPILOT, "GUID_TIMEOUT", [0.3], {3: "flies on"}),
        (ARDUPILOT, "GUID_OPTIONS", [0, 1 + 4 + 64], {16: "drifts", 33: "drifts"}),
        (ARDUPILOT, "FS_EKF_THRESH", [0.8], {0: "flies on"}),
    ],
)
def test_failsafe_parameters(firmware, name, safe, unsafe):
    check = firmware.checks[name]
    assert not any(map(check, safe))
    assert all(words in check(value) for value, words in unsafe.items())
