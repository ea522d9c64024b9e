"""The position loop of a simulated autopilot."""

from collections import deque

import numpy as np

from ..core.checks import Array
from ..flight.signals import Odometry, Setpoint
from ..formats.scenarios.controller import Controller


class PositionLoop:
    """Extrapolates the setpoint between two messages. Without a setpoint, it holds the last position."""

    def __init__(self, start: Odometry, controller: Controller | None = None) -> None:
        self._controller = controller or Controller()
        self._in_transit: deque[Setpoint] = deque()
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
        """Feed-forward of the setpoint's acceleration, PD feedback on its error, and drag."""
        controller, wanted = self._controller, self.at(setpoint, elapsed)
        if controller.delay and setpoint is not None:
            now = setpoint.time + elapsed
            self._in_transit.append(wanted._replace(time=now))
            while len(self._in_transit) > 1 and self._in_transit[1].time <= now - controller.delay + 1e-9:
                self._in_transit.popleft()
            wanted = self._in_transit[0]
        pull = controller.stiffness * (wanted.position - position) + controller.damping * (
            wanted.velocity - velocity
        )
        return controller.feedforward * wanted.acceleration + pull - controller.drag * velocity

    @property
    def yaw(self) -> float:
        return self._held.yaw
