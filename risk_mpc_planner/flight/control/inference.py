"""Whether the planner is in control, when no autopilot says so. Only the vehicle's motion can tell.

A vehicle that wind has pushed off still answers its setpoints, and one that a pilot has moved does not.
"""

import math
from collections import deque

import numpy as np

from ...core.checks import Array
from ..settings import Settings
from ..signals import Odometry

ON_GROUND, CARRIED = "the vehicle seems to be on the ground", "something else is moving the vehicle"

_BEYOND_WIND = 1.6  # m: a push of 2.7 m/s^2 on the softest usual position loop, that of PX4
_STORM = 3.2  # m more, once wind has been found to be the cause
_OFF = 0.3  # m from the setpoint that call for an explanation
_LIFTED = 0.15  # m
_TURNED = 0.3  # rad
_STILL_SPEED, _STILL_DISTANCE, _STILL_TURN, _STILL_TIME = 0.15, 0.06, 0.04, 0.3  # m/s, m, rad and s
_NUDGE, _NUDGE_TIME, _ANSWER = 0.2, 1.6, 0.04  # m, s, and the m by which a following vehicle then moves
_LET_GO_TIME, _RUNAWAY = (
    0.8,
    0.5,
)  # s and m/s: a vehicle that speeds off so when let go was held by the setpoint
_DRIFT_TIME, _STEADY = 3.0, 0.15  # s, and the share by which the velocity of a drift may change in them
_TRIAL_TIME, _SLOWED = 1.0, 0.85  # s, and the share of its speed under which a held vehicle then is


class ControlInference:
    """`released` says that the setpoint should be the measured pose. `nudge` moves the hover point.

    A vehicle that is first seen at rest under `min_altitude` is `on_ground`. One at a height of zero may be,
    and `is_low` then keeps it from climbing unasked.

    It releases a vehicle that is further off than wind can push it, that is turned, or that rises from the
    ground. It takes it back once it stands still. Each doubt is settled by an experiment: it nudges the
    setpoint, lets go, or holds on, and watches the answer.
    """

    def __init__(self) -> None:
        self.released = self.is_low = self.on_ground = self.was_wind = False
        self.nudge = np.zeros(3)
        self._recent: deque[Odometry] = deque(maxlen=1000)
        self._explained = np.zeros(3)  # the residual that is known to be wind
        self._yaw: tuple[float, float] | None = None  # the measured yaw at its least error, and that error
        self._checked = Odometry(0.0, np.zeros(3), np.zeros(3))  # at the last look for a drift
        self._let_go = self._checked, self._checked  # just before the last release, and at it
        self._outward = np.zeros(3)  # the way that wind would carry the vehicle, if wind may be the cause
        self._trial: Odometry | None = None  # when it began to hold a drifting vehicle
        self._nudged: tuple[float, Array] | None = None
        self._is_new = True

    @property
    def cause(self) -> str:
        """Why the planner is not in control, or nothing."""
        return CARRIED if self.released else ON_GROUND if self.on_ground else ""

    def update(
        self, settings: Settings, odometry: Odometry, residual: Array, yaw: float, holding: bool, in_3d: bool
    ) -> None:
        """`yaw` is the setpoint's, and `holding` says that there is no leg to fly."""
        if self._recent and odometry.stamp <= self._recent[-1].stamp:
            return
        self._recent.append(odometry)
        while len(self._recent) > 2 and odometry.stamp - self._recent[1].stamp >= _STILL_TIME - 1e-6:
            self._recent.popleft()
        if self.released:
            self._follow(odometry)
        elif self._is_moved(odometry, residual, yaw, holding):
            self._release(odometry)
        height = odometry.position[2]
        if self._is_new and not self.released:
            is_low = height < settings.min_altitude or abs(height) <= max(settings.robot_radius, _OFF)
            is_resting = np.linalg.norm(odometry.velocity) < 2 * _STILL_SPEED
            self.is_low, self._is_new, residual = bool(in_3d and is_low and is_resting), False, 0 * residual
        self.is_low &= holding and not self.released and bool(np.linalg.norm(residual) < _OFF)
        self.on_ground = bool(self.is_low and height < settings.min_altitude)

    def _release(self, odometry: Odometry) -> None:
        self.released, self._is_new = True, True
        self._let_go, self._checked = (self._recent[0], odometry), odometry
        self._explained, self.nudge = np.zeros(3), np.zeros(3)
        self._yaw = self._nudged = self._trial = None

    def _follow(self, odometry: Odometry) -> None:
        speed = float(np.linalg.norm(odometry.velocity))
        if self._runs_away(odometry):
            self.released, self.was_wind, self._explained = False, True, _STORM * self._outward
        elif self._is_still():
            self.released = False
        elif odometry.stamp - self._checked.stamp >= _DRIFT_TIME:
            # A vehicle that was handed back in a wind drifts steadily for as long as the setpoint follows it.
            if np.linalg.norm(odometry.velocity - self._checked.velocity) < _STEADY * speed:
                self.released, self._trial = False, odometry
            self._checked = odometry

    def _runs_away(self, odometry: Odometry) -> bool:
        """Whether letting go has made the vehicle faster than its earlier motion would have."""
        before, then = self._let_go
        speeds = [float(each.velocity @ self._outward) for each in (before, then, odometry)]
        trend = (speeds[1] - speeds[0]) / max(then.stamp - before.stamp, 1e-3)
        elapsed, gain = odometry.stamp - then.stamp, speeds[2] - speeds[1]
        return bool(elapsed <= _LET_GO_TIME and gain > max(trend * elapsed + _RUNAWAY, _STILL_SPEED))

    def _is_moved(self, odometry: Odometry, residual: Array, yaw: float, holding: bool) -> bool:
        distance, self._outward = float(np.linalg.norm(residual)), np.zeros(3)
        if (trial := self._trial) is not None and odometry.stamp - trial.stamp >= _TRIAL_TIME:
            speed, self._trial = np.linalg.norm(trial.velocity), None
            if np.linalg.norm(odometry.velocity) > _SLOWED * speed:
                return True
            self._explained = _STORM * trial.velocity / speed
        if distance < _OFF and self._is_still():
            self._explained = np.zeros(3)
        if self.is_low and (residual[2] > _LIFTED or (residual[2] < -_LIFTED and self._is_still())):
            return True
        if self._is_turned(odometry, yaw, holding) or self._ignores_nudge(odometry, residual, holding):
            return True
        self._outward = residual / max(distance, _OFF)
        return distance > _BEYOND_WIND + np.linalg.norm(self._explained)

    def _is_turned(self, odometry: Odometry, yaw: float, holding: bool) -> bool:
        """Only a turn away from the setpoint counts: some vehicles ignore the yaw, and others lag it."""
        error = abs(math.remainder(odometry.yaw - yaw, math.tau))
        if not holding or self._yaw is None or error <= self._yaw[1]:
            self._yaw = (odometry.yaw, error) if holding else None
            return False
        return min(error - self._yaw[1], abs(math.remainder(odometry.yaw - self._yaw[0], math.tau))) > _TURNED

    def _ignores_nudge(self, odometry: Odometry, residual: Array, holding: bool) -> bool:
        """The nudge is away from the vehicle, so that in a wind it makes the error smaller."""
        if not holding or np.linalg.norm(residual) < _OFF:
            self.nudge, self._nudged = np.zeros(3), None
        elif self._nudged is None:
            if np.linalg.norm(residual - self._explained) > _OFF and self._is_still():
                self._nudged = odometry.stamp, self._mean_position()
                self.nudge = self.nudge - _NUDGE * residual / np.linalg.norm(residual)
        elif odometry.stamp - self._nudged[0] >= _NUDGE_TIME:
            moved, self._nudged, self.nudge = self._mean_position() - self._nudged[1], None, np.zeros(3)
            if np.linalg.norm(moved) < _ANSWER:
                return True
            if -moved @ residual > _ANSWER * np.linalg.norm(residual):
                self._explained = residual
        return False

    def _is_still(self) -> bool:
        first, last = self._recent[0], self._recent[-1]
        return bool(
            np.linalg.norm(last.velocity) < _STILL_SPEED
            and np.linalg.norm(last.position - first.position) < _STILL_DISTANCE
            and abs(math.remainder(last.yaw - first.yaw, math.tau)) < _STILL_TURN
        )

    def _mean_position(self) -> Array:
        return np.mean([each.position for each in self._recent], axis=0)
