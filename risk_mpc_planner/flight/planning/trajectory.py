"""A plan in time: what the setpoints are sampled from. Immutable, so any thread may sample it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.checks import Array
from ...core.plan import Policy
from ...space.bodies import spatial
from ..signals import Setpoint
from ..vehicle.airframe import Airframe
from ..vehicle.kinematics import roll_out

_YAW_ACCELERATION = 2.0  # rad/s^2
_TRIM_RAMP, _TRIM_FADE = 0.1, 0.5  # s


class Trim(NamedTuple):
    """What is added to the planned setpoints. It ramps from `start` to `target`, which are both [2, 3].

    Row 0 is the outer loop's correction of the velocity. It fades after `lifetime` seconds, since it is only
    as good as the odometry that it came from. Row 1, times the velocity, is added to the acceleration.
    """

    start: Array = np.zeros((2, 3))
    target: Array = np.zeros((2, 3))
    lifetime: float = 0.0

    def after(self, seconds: float) -> Array:
        value = self.start + min(max(seconds, 0.0) / _TRIM_RAMP, 1.0) * (self.target - self.start)
        if seconds > self.lifetime:
            value[0] *= max(1 - (seconds - self.lifetime) / _TRIM_FADE, 0.0)
        return value


class YawProfile(NamedTuple):
    """From `start`, already turning at `rate`, to rest at `target` by the short way, within `max_rate`.

    The rate is continuous: rotors have little yaw torque, and a step in the rate saturates them.
    """

    start: float
    rate: float
    target: float
    max_rate: float

    def after(self, seconds: float) -> tuple[float, float]:
        """The yaw and its rate, which ramps to a peak, stays there, and ramps to zero."""
        stopping = self.rate * abs(self.rate) / (2 * _YAW_ACCELERATION)
        beyond = math.remainder(self.target - self.start - stopping, math.tau)
        way = math.copysign(1.0, beyond)
        angle, rate = way * (stopping + beyond), way * self.rate
        peak = min(self.max_rate, math.sqrt(max(_YAW_ACCELERATION * angle + rate**2 / 2, 0.0)))
        rising, falling = abs(peak - rate) / _YAW_ACCELERATION, peak / _YAW_ACCELERATION
        steady = (angle - rising * (rate + peak) / 2 - falling * peak / 2) / peak if peak else 0.0
        swept, left = 0.0, max(seconds, 0.0)
        for duration, final in ((rising, peak), (max(steady, 0.0), peak), (falling, 0.0)):
            spent = min(left, duration)
            reached = final if spent == duration else rate + (final - rate) * spent / duration
            swept, rate, left = swept + spent * (rate + reached) / 2, reached, left - spent
            if spent < duration:
                break
        return math.remainder(self.start + way * swept, math.tau), way * rate


@dataclass(frozen=True, eq=False)
class Trajectory:
    """`policy` flown from `state` at time `start`, and then the brake. Without a policy it only brakes.

    `planned` counts the policy's steps that a solver chose, `jump` is how far `state` was moved off the
    trajectory before it, and `level` is a 3-D position that supplies the axes that the model lacks.
    """

    airframe: Airframe
    start: float
    state: Array
    policy: Policy | None
    planned: int
    jump: Array
    yaw: YawProfile
    level: Array
    trim: Trim | None = None

    @cached_property
    def _planned(self) -> tuple[Array, Array]:
        controls = self.airframe.braking(self.state, 1) if self.policy is None else self.policy.eta
        return roll_out(self.airframe.model, self.state, controls), controls

    @cached_property
    def _whole(self) -> tuple[Array, Array]:
        """With the braking tail. It is computed late, since most trajectories are replaced before it."""
        return self.airframe.braked_to_rest(*self._planned)

    def point(self, time: float) -> Array:
        """(state, input) at this time."""
        model = self.airframe.model
        if time < self.start - 1e-9 and self.airframe.tracks_setpoints:
            # Only the first trajectory is asked about its past, in which the vehicle coasted.
            earliest = -self.airframe.settings.latency - self.airframe.settings.odom_timeout
            return self.airframe.kinematics.flow(
                self.state, np.zeros(model.inputs), max(time - self.start, earliest)
            )
        elapsed = max(time - self.start, 0.0)
        step = int(elapsed / model.dt + 1e-6)
        states, controls = self._planned if step < len(self._planned[1]) else self._whole
        if step < len(controls):
            return self.airframe.kinematics.flow(states[step], controls[step], elapsed - step * model.dt)
        return np.append(self.airframe.at_rest(states[-1]), np.zeros(model.inputs))

    def state_at(self, time: float) -> Array:
        return self.point(time)[: self.airframe.model.states]

    def setpoint(self, time: float) -> Setpoint:
        return self.trimmed(self.planned_setpoint(time))

    def trimmed(self, planned: Setpoint) -> Setpoint:
        if self.trim is None:
            return planned
        correction, drag = self.trim.after(planned.time - self.start)
        velocity = planned.velocity
        if correction.any():
            # The correction may not add to a speed that is at its limit.
            limit = max(self.airframe.settings.max_speed, float(np.linalg.norm(velocity)))
            velocity = (velocity + correction) / max(
                float(np.linalg.norm(velocity + correction)) / limit, 1.0
            )
        return planned._replace(
            velocity=velocity, acceleration=planned.acceleration + drag * planned.velocity
        )

    def planned_setpoint(self, time: float) -> Setpoint:
        airframe, point = self.airframe, self.point(time)
        kinematics, n = airframe.kinematics, airframe.model.dimension
        acceleration = kinematics.acceleration @ point
        control = airframe.control_at(point)
        yaw, yaw_rate = self.yaw.after(time - self.start)
        position = np.append(kinematics.position @ point, self.level[n:])
        rates = spatial(kinematics.velocity @ point), spatial(acceleration)
        return Setpoint(time, position, *rates, yaw, yaw_rate, control, airframe.wrench(control, yaw))

    def first_control(self) -> Array:
        """eta_0 in the preset's units. Under jerk, that is the first step's mean acceleration or thrust."""
        return self.setpoint(self.start + self.airframe.model.dt / 2).control
