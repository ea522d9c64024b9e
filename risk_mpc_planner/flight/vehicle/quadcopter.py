"""The paper's quadcopter, linearised about hover."""

import math

import numpy as np

from ...core.checks import Array
from ...core.models import GRAVITY, Model, quadcopter, quadcopter_rates, zero_order_hold
from ...core.shapes import rotation
from ..settings import Custom
from ..signals import Odometry
from .hovering import ACCELERATION_WEIGHT, JERK_WEIGHT, SNAP_WEIGHT, HoveringAirframe, TrackingAirframe

_ANGULAR_ACCELERATION = np.array([40.0, 40.0, 15.0])  # rad/s^2: the torque limits over the inertia
_ANGULAR_RATE = 6.0  # rad/s
# Parts of the state.
_POSITION, _ANGLES, _VELOCITY, _BODY_RATES = slice(0, 3), slice(3, 6), slice(6, 9), slice(9, 12)
_TILT, _TILT_RATE, _CLIMB_RATE, _LIFT = slice(3, 5), slice(9, 11), 8, 12


class Quadcopter(HoveringAirframe):
    """State: position, roll, pitch and yaw, then their rates. Input: thrust above hover and three torques."""

    def odometry_of(self, stamp: float, state: Array, rate: Array | None = None) -> Odometry:
        roll, pitch, yaw = state[_ANGLES]
        attitude = rotation(3, yaw, pitch, roll)
        return Odometry(stamp, state[_POSITION], state[_VELOCITY], attitude, state[_BODY_RATES])

    def wrench(self, control: Array, yaw: float) -> Array:
        return np.append(self.settings.mass * GRAVITY + control[0], rotation(3, -yaw) @ control[1:])

    def _measured_state(self, odometry: Odometry) -> Array:
        """The model is linearised at zero yaw, so it takes the tilt and the rates about the world's axes."""
        body = np.eye(3) if odometry.rotation is None else odometry.rotation
        up, rates = body[:, 2], np.zeros(3) if odometry.body_rates is None else odometry.body_rates
        tilt = [-math.asin(np.clip(up[1], -1, 1)), math.atan2(up[0], up[2]), 0.0]
        return np.concatenate([odometry.position, tilt, odometry.velocity, body @ rates])

    def _state_bounds(self) -> Array:
        bounds = super()._state_bounds()
        bounds[_TILT], bounds[_TILT_RATE] = self.acceleration[0] / GRAVITY, _ANGULAR_RATE
        bounds[_VELOCITY] = self.settings.max_speed
        return bounds

    def _input_bounds(self) -> Array:
        thrust = self.settings.mass * self.acceleration[2]
        return np.append(thrust, _ANGULAR_ACCELERATION * self.settings.inertia)

    def _default_weights(self) -> Array:
        return np.array([0.2, 3.0, 3.0, 3.0])


class TrackingQuadcopter(TrackingAirframe, Quadcopter):
    """Safe mode with the thrust as an input, which a limit on thrust and torque together needs."""

    simulators = ("rigid", "linear", "rotorpy")
    _thrust_is_input = True

    def _max_acceleration(self, custom: Custom) -> Array:
        """No row of (S2) or (S3) holds both a state and an input, so a norm is kept by a cube inside it."""
        acceleration = super()._max_acceleration(custom)
        in_cube = self._thrust_is_input and self.settings.limits == "norm"
        return (
            np.minimum(acceleration, self.settings.max_acceleration / math.sqrt(3))
            if in_cube
            else acceleration
        )

    def _planning_model(self, dt: float) -> Model:
        return quadcopter(dt, self.settings.mass, self.settings.inertia)

    def _acceleration_within(self, input_bounds: Array) -> Array:
        return np.array([np.inf, np.inf, input_bounds[0] / self.settings.mass])

    def _state_bounds(self) -> Array:
        """Horizontal jerk is g times the tilt rate."""
        bounds = super()._state_bounds()
        bounds[_TILT_RATE] = min(_ANGULAR_RATE, self.settings.max_jerk / GRAVITY)
        return bounds

    def _default_weights(self) -> Array:
        torques = SNAP_WEIGHT * GRAVITY / np.array(self.settings.inertia)
        return np.append(ACCELERATION_WEIGHT / self.settings.mass, torques)


class RampedQuadcopter(TrackingQuadcopter):
    """Safe mode's default. Vertical acceleration is a 13th state, and its jerk replaces the thrust input.

    A step in thrust is a step in the attitude that the autopilot asks for, which can saturate the rotors.
    """

    _thrust_is_input = False

    def control_at(self, point: Array) -> Array:
        return np.append(self.settings.mass * point[_LIFT], super().control_at(point)[1:])

    def _planning_model(self, dt: float) -> Model:
        a, b = quadcopter_rates(self.settings.mass, self.settings.inertia)
        a, b = np.pad(a, (0, 1)), np.pad(b, ((0, 1), (0, 0)))
        a[_CLIMB_RATE, _LIFT], b[_CLIMB_RATE, 0], b[_LIFT, 0] = 1.0, 0.0, 1.0
        return zero_order_hold(a, b, np.eye(3, 13), np.eye(13, 3, -6), dt, "quadcopter with vertical jerk")

    def _state_bounds(self) -> Array:
        bounds = super()._state_bounds()
        bounds[_LIFT] = self.acceleration[2]
        return bounds

    def _input_bounds(self) -> Array:
        return np.append(self.settings.max_jerk, super()._input_bounds()[1:])

    def _limit_inputs(self, rows: Array, bounds: Array) -> None:
        """A limit on the thrust is a limit on the 13th state here."""
        on_thrust = rows[:, 0] != 0
        self._limit_states(self.settings.mass * rows[on_thrust, :1], bounds[on_thrust], first=_LIFT)
        super()._limit_inputs(rows[~on_thrust], bounds[~on_thrust])

    def _default_weights(self) -> Array:
        return np.append(JERK_WEIGHT, super()._default_weights()[1:])
