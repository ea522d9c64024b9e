"""A rigid-body quadcopter under its own autopilot. It shares no equation with the planner's linear model."""

import math

import numpy as np

from ..core.checks import Array
from ..core.models import GRAVITY
from ..core.shapes import yaw_of
from ..flight.signals import Odometry, Setpoint
from ..formats.scenarios.scenario import Scenario
from ..space.bodies import spatial
from ..space.frames import rotation_of
from .disturbances import Disturbance, gust_waves
from .position_loop import PositionLoop

ARM = 0.23  # m, for the paper's mass and inertia
YAW_ARM = 0.016  # m: a rotor's drag torque for each newton of thrust
THRUST_TO_WEIGHT = 2.4
MOTOR_LAG = 0.015  # s
DRAG = 0.12  # m/s^2 for each m/s of airspeed
MAX_TILT = 0.9  # rad that the autopilot will ask for
_STEP = 0.005  # s
_ATTITUDE_RATE = np.array([20.0, 20.0, 6.0])  # rad/s: the attitude loop's natural frequencies
_ATTITUDE_DAMPING = 0.75
_UP = np.array([0.0, 0.0, 1.0])


class RigidQuadcopter:
    """Four lagging, saturating rotors in a plus, with drag in a gusting wind and the sampled disturbance."""

    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        start = scenario.airframe.odometry_of(0.0, scenario.start)
        assert start.rotation is not None
        assert start.body_rates is not None
        self._position, self._velocity = start.position, start.velocity
        self._rotation, self._rates = start.rotation, start.body_rates
        self._mass, self._inertia = scenario.settings.mass, np.array(scenario.settings.inertia)
        # A frame's size goes with its radius of gyration.
        scale = math.sqrt(self._inertia[0] / self._mass / (0.0075 / 0.65))
        arm, drag = ARM * scale, YAW_ARM * scale
        self._mixer = np.array(
            [[1, 1, 1, 1], [0, arm, 0, -arm], [-arm, 0, arm, 0], [drag, -drag, drag, -drag]]
        )
        self._unmixer = np.linalg.inv(self._mixer)
        self.max_thrust = THRUST_TO_WEIGHT * self._mass * GRAVITY / 4
        self.thrusts = np.full(4, self._mass * GRAVITY / 4)
        self._wind, self._waves = scenario.wind.mean, gust_waves(scenario.wind, rng)
        self._position_loop = PositionLoop(start, scenario.controller)
        self._disturbance = Disturbance(scenario, rng)
        self._time = 0.0

    def advance(self, setpoint: Setpoint | None, seconds: float) -> None:
        count = max(1, math.ceil(seconds / _STEP - 1e-6))
        step = seconds / count
        for index in range(count):
            wanted = self._position_loop.acceleration(setpoint, index * step, self._position, self._velocity)
            self._move(self._autopilot(wanted, self._position_loop.yaw), step)

    def odometry(self, time: float) -> Odometry:
        return Odometry(time, self._position, self._velocity, self._rotation, self._rates)

    def _autopilot(self, acceleration: Array, yaw: float) -> Array:
        """The four thrusts that tilt the vehicle toward this acceleration. Yaw gives way first."""
        lift = min(max(acceleration[2] + GRAVITY, 0.2 * GRAVITY), 0.85 * THRUST_TO_WEIGHT * GRAVITY)
        sideways = min(1.0, lift * math.tan(MAX_TILT) / max(math.hypot(*acceleration[:2]), 1e-9))
        force = np.append(sideways * acceleration[:2], lift) @ self._rotation  # in the body's axes
        across = math.hypot(*force[:2])
        tilt = math.atan2(across, force[2]) / max(across, 1e-9)
        turn = math.remainder(yaw - yaw_of(self._rotation), math.tau)
        error = np.array([-force[1] * tilt, force[0] * tilt, turn]).clip(-0.5, 0.5)
        torque = (
            self._inertia * _ATTITUDE_RATE * (_ATTITUDE_RATE * error - 2 * _ATTITUDE_DAMPING * self._rates)
        )
        thrusts = self._unmixer[:, :3] @ np.array([self._mass * max(force[2], 0.0), *torque[:2]])
        spare = max(0.0, min(thrusts.min(), self.max_thrust - thrusts.max()))
        return (thrusts + (self._unmixer[:, 3] * torque[2]).clip(-spare, spare)).clip(0.0, self.max_thrust)

    def _move(self, commanded: Array, step: float) -> None:
        """One step of the Newton and Euler equations."""
        self.thrusts = self.thrusts - math.expm1(-step / MOTOR_LAG) * (commanded - self.thrusts)
        wrench = self._mixer @ self.thrusts
        sizes, frequencies, leads = self._waves
        wind = self._wind + sizes * np.sin(math.tau * frequencies * (self._time + leads))
        pushes = DRAG * (wind - self._velocity) + spatial(self._disturbance.at(self._time))
        acceleration = self._rotation[:, 2] * (wrench[0] / self._mass) - GRAVITY * _UP + pushes
        self._position = self._position + step * (self._velocity + step / 2 * acceleration)
        self._velocity = self._velocity + step * acceleration
        (p, q, r), (x, y, z) = self._rates, self._inertia * self._rates
        gyroscopic = np.array([q * z - r * y, r * x - p * z, p * y - q * x])
        self._rates = self._rates + step * (wrench[1:] - gyroscopic) / self._inertia
        self._rotation = self._rotation @ rotation_of([*(step / 2 * self._rates), 1.0])
        self._time += step
