"""Who is flying, from MAVROS's State and ExtendedState, for PX4 and ArduPilot."""

import math
from typing import Any, NamedTuple

from ...flight.signals import AutopilotStatus, Odometry
from .common import seconds

_STANDBY = 3  # MAV_STATE
_FAILSAFES = {5: "critical", 6: "emergency", 7: "powering off", 8: "flight termination"}
_UNDEFINED, _ON_GROUND, _IN_AIR, _TAKEOFF, _LANDING = range(5)  # MAV_LANDED_STATE
_PX4_MODES = ("OFFBOARD", "POSCTL", "ALTCTL", "STABILIZED", "RATTITUDE", "AUTO.", "MANUAL")
_EITHERS_MODES = ("ACRO", "CMODE(", "MODE(")  # the last two are modes that MAVROS has no name for

_LANDED_TIMEOUT, _DISCOVERY = 3.0, 0.5  # s
_BACKLOG_TIME, _BACKLOG_AGE = 3.0, 1.5  # s: in this time after the first message, one this old is history
_LEVEL_SPEED, _LEVEL_TIME = 0.15, 1.5  # m/s, s: a take-off has ended after a climb this slow for this long


class _Report(NamedTuple):
    message: Any
    arrived: float


class MavrosReports:
    """Joins the two topics. The status has the time of the last State, so that its silence shows."""

    def __init__(self) -> None:
        self._state: _Report | None = None
        self._extended: _Report | None = None
        self._status: AutopilotStatus | None = None
        self._first_heard: dict[bool, float] = {}
        self._is_ardupilot = False
        self._climbed_at: float | None = None  # None unless a take-off may be under way
        self._quiet_until, self._first_state = -math.inf, math.inf

    @property
    def withholds_commands(self) -> bool:
        """In GUIDED, any setpoint ends ArduPilot's take-off. PX4 needs the stream in every mode."""
        return self._is_ardupilot and self._status is not None and self._status.state != "offboard"

    def give_way(self, until: float) -> None:
        """A link node reports too. Two sources with different delays would flicker at each change."""
        self._quiet_until, self._status = until, None

    def read(self, message: Any, now: float, odometry: Odometry | None) -> AutopilotStatus | None:
        """Take a message of either type. The result is None if there is nothing to report."""
        is_state = hasattr(message, "armed")
        if self._is_history(message, is_state, now):
            return None
        if not is_state:
            self._extended = _Report(message, now)
        else:
            self._state = _Report(message, now)
            if message.mode and not message.mode.startswith(_EITHERS_MODES):
                self._is_ardupilot = not message.mode.startswith(_PX4_MODES)
        if self._state is None or now < self._quiet_until:
            return None
        landed = self._landed_state(self._state.message, now, odometry)
        state, detail = _who_flies(self._state.message, landed)
        # The two topics are discovered in either order, and a vehicle on the ground must not seem to fly.
        self._first_state = min(self._first_state, now)
        if state == "offboard" and self._extended is None and now - self._first_state < _DISCOVERY:
            state, detail = "lost", "waiting for the landed state"
        self._status = AutopilotStatus(self._state.arrived, state, detail)
        return self._status

    def _is_history(self, message: Any, is_state: bool, now: float) -> bool:
        """MAVROS latches its last ten messages. Old changes of mode among them are not handovers."""
        stamp, last = seconds(message.header.stamp), self._state if is_state else self._extended
        if not stamp or now - self._first_heard.setdefault(is_state, now) > _BACKLOG_TIME:
            return False
        if last is not None and stamp < seconds(last.message.header.stamp):
            return True
        # A lost link is reported once, and holds however old the report is.
        return now - stamp > _BACKLOG_AGE and (not is_state or message.connected)

    def _landed_state(self, state: Any, now: float, odometry: Odometry | None) -> int:
        reported = _UNDEFINED
        if self._extended is not None and now - self._extended.arrived <= _LANDED_TIMEOUT:
            reported = self._extended.message.landed_state
        if not self._is_ardupilot or not state.connected:
            return reported
        # ArduPilot sends its landed state only on request. Without it, STANDBY means on the ground,
        # and the take-off lasts from then until the climb ends.
        if reported == _IN_AIR:
            self._climbed_at = None
        elif reported != _UNDEFINED or not state.armed or state.system_status == _STANDBY:
            self._climbed_at = now
            return reported or _ON_GROUND
        elif self._climbed_at is not None:
            if odometry is None or odometry.velocity[2] > _LEVEL_SPEED:
                self._climbed_at = now
            if now - self._climbed_at < _LEVEL_TIME:
                return _TAKEOFF
            self._climbed_at = None
        return reported


def _who_flies(state: Any, landed: int) -> tuple[str, str]:
    mode = state.mode
    if not state.connected:
        return "lost", "MAVROS is not connected"
    if not state.armed:
        return "disarmed", mode
    if state.system_status in _FAILSAFES:
        return "failsafe", f"{mode}, {_FAILSAFES[state.system_status]}"
    if mode not in ("OFFBOARD", "GUIDED"):
        return "taking_off" if mode == "AUTO.TAKEOFF" else "manual", mode
    if landed == _LANDING:
        return "manual", f"{mode}, landing"
    return {_ON_GROUND: "landed", _TAKEOFF: "taking_off"}.get(landed, "offboard"), mode
