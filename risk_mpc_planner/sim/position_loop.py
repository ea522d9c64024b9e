"""The position loop of a simulated autopilot."""

import numpy as np

from ..core.checks import Array
from ..flight.signals import Odometry, Setpoint

_STIFFNESS, _DAMPING = 12.0, 6.0  # 1/s^2 and 1/s


class PositionLoop:
    """Extrapolates the setpoint between two messages. Without a setpoint, it holds the last position."""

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
        """The setpoint's acceleration as feed-forward, plus PD feedback on the position error."""
        wanted = self.at(setpoint, elapsed)
        pull = _STIFFNESS * (wanted.position - position) + _DAMPING * (wanted.velocity - velocity)
        return wanted.acceleration + pull

    @property
    def yaw(self) -> float:
        return self._held.yaw
