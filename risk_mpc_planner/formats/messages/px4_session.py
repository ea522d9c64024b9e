"""What the px4_msgs link keeps between messages: PX4's clock, who is flying, and the estimator's resets."""

import math
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...flight.signals import AutopilotStatus, Odometry, Setpoint
from .ground import kept_on_ground
from .px4 import Px4Mode, read_vehicle_odometry

_STATUS_TIMEOUT = 1.5  # s: PX4 sends its status at 2 Hz and on each change
_LANDED_TIMEOUT = 3.0  # s: and the landed state at 1 Hz
_SETPOINT_TIMEOUT = 0.3  # s
_CLOCK_WINDOW, _LATENCY = 1.0, 0.1  # s
_RESET_DISTANCE, _RESET_TURN = 0.3, 0.3  # m, rad: the vehicle's controller absorbs a smaller jump
_RESET_HOLD = 0.5  # s in which the planner hears of a reset, and drops the plan from before it


class Px4Clock:
    """PX4 stamps with the agent's wall clock if UXRCE_DDS_SYNCT is on, and else with its time since boot."""

    def __init__(self) -> None:
        # (arrival, arrival less stamp), with rising delays: the first is the window's least.
        self._delays: list[tuple[float, float]] = []
        self._last = -math.inf, -math.inf

    def hear(self, stamp: float, now: float) -> None:
        if stamp < self._last[0] or now < self._last[1]:
            self._delays.clear()
        self._last = stamp, now
        recent = (each for each in self._delays if each[0] >= now - _CLOCK_WINDOW and each[1] < now - stamp)
        self._delays = [*recent, (now, now - stamp)]

    def ros_time(self, stamp: float) -> float:
        """A stamp that is on ROS time already is kept, and so is the latency that it shows."""
        delay = self._delays[0][1]
        return stamp if 0 <= delay <= _LATENCY else stamp + delay

    def microseconds(self, now: float) -> int:
        """PX4's time. It takes 0 to mean the time of arrival."""
        return max(round((now - self._delays[0][1]) * 1e6), 0) if self._delays else 0


class Px4Session:
    """Times are ROS time. `expects_landed` says that the firmware has a landed state to wait for."""

    def __init__(self) -> None:
        self.clock, self.expects_landed, self.resets = Px4Clock(), False, 0
        self._mode: Px4Mode | None = None
        self._odometry: Odometry | None = None
        self._landed, self._reset_counter = False, 0
        self._mode_at = self._linked_at = self._landed_at = self._reset_at = -math.inf

    @property
    def takes_setpoints(self) -> bool:
        """PX4's own modes write to the same uORB topic as we do, so ours would fight a pilot or a landing.

        OffboardControlMode alone is what lets PX4 enter offboard mode.
        """
        return self._mode is not None and not self._mode.flies_itself

    def hear_mode(self, mode: Px4Mode, now: float) -> None:
        if not _within(self._mode_at, now, _STATUS_TIMEOUT):
            self._linked_at = now
        self._mode, self._mode_at = mode, now

    def hear_landed(self, landed: bool, now: float) -> None:
        self._landed, self._landed_at = landed, now

    def hear_odometry(self, message: Any, now: float) -> Odometry:
        """Raises InputError if it cannot be used."""
        self.clock.hear(message.timestamp / 1e6, now)
        odometry, before = read_vehicle_odometry(message), self._odometry
        odometry = odometry._replace(stamp=min(max(self.clock.ros_time(odometry.stamp), 0.0), now))
        if before is not None and message.reset_counter != self._reset_counter:
            self.resets += 1
            if _has_jumped(before, odometry):
                self._reset_at = now
        self._odometry, self._reset_counter = odometry, message.reset_counter
        return odometry

    def status(self, now: float) -> AutopilotStatus:
        if self._mode is None:
            return AutopilotStatus(now, "lost", "no vehicle_status yet")
        if not _within(self._mode_at, now, _STATUS_TIMEOUT):
            return AutopilotStatus(now, "lost", "vehicle_status is silent")
        knows_landed = _within(self._landed_at, now, _LANDED_TIMEOUT)
        state, detail = self._mode.who_flies(knows_landed and self._landed)
        if state != "offboard":
            return AutopilotStatus(now, state, detail)
        if self.expects_landed and not knows_landed and _within(self._linked_at, now, _STATUS_TIMEOUT):
            return AutopilotStatus(now, "lost", "no vehicle_land_detected yet")
        if _within(self._reset_at, now, _RESET_HOLD):
            return AutopilotStatus(now, "failsafe", "the estimator was reset, and the pose jumped")
        return AutopilotStatus(now, state, detail)

    def to_send(self, setpoint: Setpoint, now: float) -> Setpoint | None:
        """What PX4 gets for one setpoint of the planner's. Raises InputError for one that is stale."""
        if (state := self.status(now).state) == "lost":
            return None
        if setpoint.time and abs(age := now - setpoint.time) > _SETPOINT_TIMEOUT:
            raise InputError("stamp", f"is {abs(age):.1f} s {'old' if age > 0 else 'ahead of the clock'}")
        if self._odometry is not None and _within(self._reset_at, now, _RESET_HOLD):
            return Setpoint(now, self._odometry.position, np.zeros(3), np.zeros(3), self._odometry.yaw)
        if self._odometry is not None and state == "landed":
            return kept_on_ground(setpoint, self._odometry)
        return setpoint


def _within(then: float, now: float, seconds: float) -> bool:
    """Not if the clock has gone back since."""
    return 0 <= now - then <= seconds


def _has_jumped(before: Odometry, after: Odometry) -> bool:
    expected = before.position + before.velocity * min(max(after.stamp - before.stamp, 0.0), 1.0)
    turned = abs(math.remainder(after.yaw - before.yaw, math.tau))
    return math.dist(after.position, expected) > _RESET_DISTANCE or turned > _RESET_TURN
