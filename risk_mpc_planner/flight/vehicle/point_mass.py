"""A point mass in the plane or in space: any vehicle behind a position controller."""

import numpy as np

from ...core.checks import Array
from ...core.models import Model, zero_order_hold
from ...space.bodies import spatial
from ..signals import Odometry
from .hovering import JERK_WEIGHT, HoveringAirframe, TrackingAirframe


class PointMass(HoveringAirframe):
    """State: position and velocity. Input: acceleration."""

    _default_horizon = 20

    def odometry_of(self, stamp: float, state: Array, rate: Array | None = None) -> Odometry:
        n = self.preset.dimension
        return Odometry(stamp, spatial(state[:n]), spatial(state[n:]), np.eye(3), np.zeros(3))

    def _measured_state(self, odometry: Odometry) -> Array:
        n = self.preset.dimension
        return np.append(odometry.position[:n], odometry.velocity[:n])

    def _state_bounds(self) -> Array:
        return np.repeat([np.inf, self.settings.max_speed], self.preset.dimension)

    def _input_bounds(self) -> Array:
        return self.acceleration

    def _default_weights(self) -> Array:
        return np.full(self.model.inputs, 0.2)


class JerkPointMass(TrackingAirframe, PointMass):
    """State: position, velocity and acceleration. Input: jerk, so that the acceleration is continuous."""

    def control_at(self, point: Array) -> Array:
        return self.kinematics.acceleration @ point

    def _planning_model(self, dt: float) -> Model:
        n = self.preset.dimension
        chain, jerk, gust = np.eye(3 * n, k=n), np.eye(3 * n, n, -2 * n), np.eye(3 * n, n, -n)
        return zero_order_hold(chain, jerk, np.eye(n, 3 * n), gust, dt, "jerk")

    def _acceleration_within(self, input_bounds: Array) -> Array:
        return input_bounds

    def _state_bounds(self) -> Array:
        return np.append(super()._state_bounds(), self.acceleration)

    def _input_bounds(self) -> Array:
        return np.full(self.model.inputs, self.settings.max_jerk)

    def _limit_inputs(self, rows: Array, bounds: Array) -> None:
        """The preset's input, acceleration, is a state here."""
        self._limit_states(rows, bounds, first=self.preset.states)

    def _default_weights(self) -> Array:
        return np.full(self.model.inputs, JERK_WEIGHT)
