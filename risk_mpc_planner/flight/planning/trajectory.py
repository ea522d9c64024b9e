"""A plan in time: what the setpoints are sampled from. Immutable, so any thread may sample it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.checks import Array
from ...core.plan import Policy
from ...space.bodies import spatial
from ..signals import Setpoint
from ..vehicle.airframe import Airframe
from ..vehicle.kinematics import roll_out
from .turn import YawProfile

_STILL = 1e-4  # m/s and m/s^2
_BRAKING_ROUNDS = 200


@dataclass(frozen=True, eq=False)
class Trajectory:
    """`policy` flown from `state` at time `start`, and then the brake. Without a policy it only brakes.

    `planned` counts the policy's steps that a solver chose, `jump` is how far `state` was moved off the
    trajectory before it, and `level` gives the coordinates that the model lacks.
    """

    airframe: Airframe
    start: float
    state: Array
    policy: Policy | None
    planned: int
    jump: Array
    turn: YawProfile
    level: Array

    @cached_property
    def _planned(self) -> tuple[Array, Array]:
        controls = self.airframe.braking(self.state, 1) if self.policy is None else self.policy.eta
        return roll_out(self.airframe.model, self.state, controls), controls

    @cached_property
    def _whole(self) -> tuple[Array, Array]:
        """With the braking tail, which few trajectories live to need."""
        airframe, (states, controls) = self.airframe, self._planned
        for _ in range(_BRAKING_ROUNDS if airframe.hovers else 0):
            more = airframe.braking(states[-1], airframe.horizon)
            states = np.vstack([states, roll_out(airframe.model, states[-1], more)[1:]])
            controls = np.vstack([controls, more])
            if np.abs(states[-1, airframe.model.dimension :]).max() < _STILL:
                break
        return states, controls

    def point(self, time: float) -> Array:
        """(state, input) at this time."""
        model = self.airframe.model
        if time < self.start - 1e-9 and self.airframe.rests:
            # Only the first trajectory is asked about its past, in which the vehicle coasted.
            earliest = -self.airframe.settings.latency - self.airframe.settings.odom_timeout
            return self.airframe.motion.flow(
                self.state, np.zeros(model.inputs), max(time - self.start, earliest)
            )
        elapsed = max(time - self.start, 0.0)
        step = int(elapsed / model.dt + 1e-6)
        states, controls = self._planned if step < len(self._planned[1]) else self._whole
        if step < len(controls):
            return self.airframe.motion.flow(states[step], controls[step], elapsed - step * model.dt)
        resting = model.C.T @ model.C @ states[-1] if self.airframe.hovers else states[-1]
        return np.append(resting, np.zeros(model.inputs))

    def state_at(self, time: float) -> Array:
        return self.point(time)[: self.airframe.model.states]

    def setpoint(self, time: float) -> Setpoint:
        airframe, point = self.airframe, self.point(time)
        motion, n = airframe.motion, airframe.model.dimension
        acceleration = motion.acceleration @ point
        control = airframe.control_at(point)
        yaw, yaw_rate = self.turn.after(time - self.start)
        position = np.append(motion.position @ point, self.level[n:])
        rates = spatial(motion.velocity @ point), spatial(acceleration)
        return Setpoint(time, position, *rates, yaw, yaw_rate, control, airframe.wrench(control, yaw))

    def first_control(self) -> Array:
        """eta_0 in the preset's units. Under jerk, that is the first step's mean acceleration or thrust."""
        return self.setpoint(self.start + self.airframe.model.dt / 2).control
