"""What the simulated vehicles share: where they start, and the position loop of their autopilot."""

import numpy as np

from ..core.checks import Array
from ..core.shapes import rotation
from ..flight.signals import Odometry, Setpoint
from ..formats.scenarios.scenario import Scenario
from ..space.bodies import spatial

_STIFFNESS, _DAMPING = 12.0, 6.0  # 1/s^2 and 1/s


def first_odometry(scenario: Scenario, state: Array | None = None) -> Odometry:
    """The scenario's start, or another state of its model, which must be one that can hover."""
    state, n = scenario.start if state is None else state, scenario.model.dimension
    if not scenario.airframe.is_quadcopter:
        return Odometry(0.0, spatial(state[:n]), spatial(state[n:]), np.eye(3), np.zeros(3))
    roll, pitch, yaw = state[3:6]
    return Odometry(0.0, state[:3], state[6:9], rotation(3, yaw, pitch, roll), state[9:])


class PositionLoop:
    """The setpoint between two messages. Without one, the vehicle holds where it was last sent."""

    def __init__(self, start: Odometry) -> None:
        self._held = Setpoint(0.0, start.position, np.zeros(3), np.zeros(3), start.yaw)

    def at(self, setpoint: Setpoint | None, elapsed: float) -> Setpoint:
        if setpoint is None:
            return self._held._replace(velocity=np.zeros(3), acceleration=np.zeros(3), yaw_rate=0.0)
        self._held = setpoint
        return setpoint._replace(
            position=setpoint.position + elapsed * (setpoint.velocity + elapsed / 2 * setpoint.acceleration),
            velocity=setpoint.velocity + elapsed * setpoint.acceleration,
            yaw=setpoint.yaw + elapsed * setpoint.yaw_rate,
        )

    def acceleration(
        self, setpoint: Setpoint | None, elapsed: float, position: Array, velocity: Array
    ) -> Array:
        """The setpoint's own, and what pulls the vehicle back onto it."""
        wanted = self.at(setpoint, elapsed)
        pull = _STIFFNESS * (wanted.position - position) + _DAMPING * (wanted.velocity - velocity)
        return wanted.acceleration + pull

    @property
    def yaw(self) -> float:
        return self._held.yaw
