"""The vehicle as the planner sees it: model, time step, horizon, limits and weights, from the settings."""

import dataclasses
import math

import numpy as np

from ...core import checks
from ...core.checks import Array
from ...core.errors import InputError
from ...core.models import GRAVITY, Model, model_named, quadcopter
from ...core.polytopes import Polytope
from ...core.problem import Risk
from ...core.risk import measure_named
from ...core.shapes import rotation
from ..settings import Custom, Settings
from ..signals import Odometry
from .jerk import jerk_driven, mixes_thrust, thrust_ramped
from .kinematics import Brake, Kinematics, holding_gains, responses, tube

SLOWING = 0.6  # the share of the acceleration limit for corners, and for the stop that ends each plan
_LOOK_AHEAD = 1.0  # s of horizon before that stop begins
_DODGE, _LONGEST_DODGE = 2.0, 6.0  # m and s
_STEPS = (8, 30)  # the fewest that can reach rest, and the most that are chosen unasked
_PAPER_HORIZONS = {"planar": 8, "point_mass": 20, "point_mass_2d": 20}
_ANGULAR_ACCELERATION = np.array([40.0, 40.0, 15.0])  # rad/s^2: the torque limits over the inertia
_ANGULAR_RATE = 6.0  # rad/s
# Effort prices in safe mode, for each m/s^2, m/s^3 and m/s^4, beside 5 for each metre off the reference.
_ACCELERATION_PRICE, _JERK_PRICE, _SNAP_PRICE = 0.5, 0.1, 0.02


class Airframe:
    """`preset` is the model that users name, and `model` the one that is planned with.

    They differ only where the vehicle `rests`, which is safe mode on a preset that can hover. There the
    step is chosen to fit a stop into the horizon, and jerk is the input in place of acceleration or thrust.
    """

    def __init__(self, settings: Settings, custom: Custom) -> None:
        self.settings = settings
        self.preset = custom.model or _preset(settings, settings.dt or None)
        _check_limits(custom, self.preset)
        self.hovers = custom.model is None and settings.model != "planar"
        self.rests = self.hovers and settings.mode == "safe"
        self.is_quadcopter = self.hovers and settings.model == "quadcopter"
        self.by_jerk = self.rests and not self.is_quadcopter
        self._ramps_thrust = self.rests and self.is_quadcopter and not mixes_thrust(custom.input_limits)
        self.acceleration = np.full(self.preset.dimension, settings.max_acceleration)
        if self.hovers:
            self.acceleration[:2] = min(settings.max_acceleration, GRAVITY * settings.max_tilt)
            self.acceleration[2:] = min(settings.max_acceleration, 0.8 * GRAVITY)
        self.model, self.period = self.preset, self.preset.dt
        self.horizon = settings.horizon or _PAPER_HORIZONS.get(self.preset.name, 15)
        if self.rests:
            self._keep_within(custom.input_limits)
            self._choose_steps()
        self.motion = Kinematics(self.model)
        self.noise = custom.noise or settings.noise(self.model.disturbances)
        checks.array("noise.values", self.noise.values, (None, self.model.disturbances))
        self.risk = dataclasses.replace(
            custom.risk or Risk(),
            measure=measure_named(settings.measure, settings.alpha),
            obstacle_tolerance=settings.obstacle_tolerance,
            split_confidence=settings.split_confidence and not self.rests,
        )
        self._set_limits(custom)
        self.weights = self._weights(custom)
        self.gains: Array = np.zeros((self.horizon - 1, self.model.inputs, self.model.disturbances))
        self.brake = self._make_brake() if self.hovers else None

    def _keep_within(self, limits: Polytope | None) -> None:
        """The reference, the horizon and the brake must not count on more push than the user allows."""
        if limits is None:
            return
        usable = limits.g > 0
        tightness = (np.abs(limits.F[usable]) / limits.g[usable, None]).max(axis=0, initial=1e-9)
        if self.is_quadcopter:
            self.acceleration[2] = min(self.acceleration[2], 1 / (tightness[0] * self.settings.mass))
        else:
            self.acceleration = np.minimum(self.acceleration, 1 / tightness)

    def _make_brake(self) -> Brake:
        """It leaves the gains their share of the limits, so that braking is itself a valid plan."""
        model, bounds, accelerating = self.model, self._input_bounds(), self.motion.acceleration
        agility = self.settings.max_jerk / self.acceleration.max() if self.rests else math.inf
        lost = np.zeros(model.dimension)
        if self.rests and self.settings.feedback:
            self.gains = holding_gains(model, agility, self.horizon)
            both = np.hstack([responses(model, self.gains)[:-1], self.gains])
            lost = tube(accelerating, both, self.noise.bounds)[-1]
            bounds = np.maximum(
                bounds - tube(np.eye(model.inputs), self.gains, self.noise.bounds)[-1], bounds / 2
            )
        return Brake(
            self.motion, 0.9 * np.maximum(self.acceleration - lost, self.acceleration / 2), agility, bounds
        )

    def _choose_steps(self) -> None:
        settings, slowest = self.settings, float(self.acceleration.min())
        base = settings.dt or 1 / settings.rate
        ramp = min(slowest / settings.max_jerk, math.sqrt(settings.max_speed / settings.max_jerk))
        needed = _LOOK_AHEAD + max(settings.max_speed / (SLOWING * slowest) + 2 * ramp - 0.3, 1.0)
        # A slow vehicle must look further ahead in time, to get round anything.
        needed = max(needed, min(_LOOK_AHEAD + _DODGE / settings.max_speed, _LONGEST_DODGE))
        if settings.horizon:
            self.horizon = max(settings.horizon, _STEPS[0])
            step = base * math.ceil(0.8 * needed / (self.horizon * base))
        else:
            step = base * math.ceil(needed / (_STEPS[1] * base))
            self.horizon = max(math.ceil(needed / step), _STEPS[0])
        self.period = min(base, 1 / settings.rate)
        if self._ramps_thrust:
            self.model = thrust_ramped(self.preset, step)
        else:
            self.model = jerk_driven(self.preset, step) if self.by_jerk else _preset(settings, step)

    def _input_bounds(self) -> Array:
        settings = self.settings
        if self.is_quadcopter:
            lift = settings.max_jerk if self._ramps_thrust else settings.mass * self.acceleration[2]
            return np.append(lift, _ANGULAR_ACCELERATION * settings.inertia)
        if self.hovers:
            return np.full(self.model.inputs, settings.max_jerk) if self.by_jerk else self.acceleration
        return np.full(self.model.inputs, 100.0 if self.preset.name == "planar" else np.inf)

    def _state_bounds(self) -> Array:
        settings, n = self.settings, self.model.dimension
        bounds = np.full(self.model.states, np.inf)
        if self.is_quadcopter:
            bounds[3:5], bounds[6:9] = self.acceleration[0] / GRAVITY, settings.max_speed
            bounds[9:11] = min(_ANGULAR_RATE, settings.max_jerk / GRAVITY if self.rests else np.inf)
            bounds[12:] = self.acceleration[2]
        elif self.hovers:
            bounds[n : 2 * n] = settings.max_speed
            bounds[2 * n :] = self.acceleration[: len(bounds) - 2 * n]
        return bounds

    def _set_limits(self, custom: Custom) -> None:
        """Custom limits replace the defaults, except that a vehicle that rests keeps both."""
        states, inputs = self._state_bounds(), self._input_bounds()
        self.state_limits, self.input_limits = Polytope.box(-states, states), Polytope.box(-inputs, inputs)
        for key in ("state_limits", "input_limits"):
            given = getattr(custom, key)
            if given is None:
                continue
            if self.by_jerk or (self._ramps_thrust and key == "state_limits"):
                before = 0 if key == "state_limits" else self.preset.states
                rows = np.pad(given.F, ((0, 0), (before, self.model.states - given.F.shape[1] - before)))
                self.state_limits = joined(self.state_limits, Polytope(rows, given.g))
            elif self._ramps_thrust:
                lifts = given.F[:, 0] != 0
                rows = np.pad(self.settings.mass * given.F[lifts, :1], ((0, 0), (self.preset.states, 0)))
                self.state_limits = joined(self.state_limits, Polytope(rows, given.g[lifts]))
                self.input_limits = joined(self.input_limits, Polytope(given.F[~lifts], given.g[~lifts]))
            else:
                setattr(self, key, joined(getattr(self, key), given) if self.rests else given)

    def _weights(self, custom: Custom) -> Array:
        """Custom weights are priced against the arrival time, so a vehicle that rests has its own."""
        if self.by_jerk:
            return np.full(self.model.inputs, _JERK_PRICE)
        if self.rests:
            torque = _SNAP_PRICE * GRAVITY / np.array(self.settings.inertia)
            lift = _JERK_PRICE if self._ramps_thrust else _ACCELERATION_PRICE / self.settings.mass
            return np.append(lift, torque)
        if custom.input_weights is not None:
            return custom.input_weights
        if self.is_quadcopter:
            return np.array([0.2, 3.0, 3.0, 3.0])
        return np.full(self.model.inputs, 0.2 if self.hovers else 0.01)

    def braking(self, state: Array, steps: int) -> Array:
        """The inputs that bring `state` to rest. A model that cannot hover gets none."""
        if self.brake is None:
            return np.zeros((steps, self.model.inputs))
        return self.brake.fan(state, np.zeros((steps, 1, self.model.dimension)))[0][:, 0]

    def stopping_time(self, speed: float) -> float:
        """About how long the brake takes."""
        slowest = float(self.acceleration.min())
        return speed / (0.85 * slowest) + max(5 * slowest / self.settings.max_jerk, 0.8, 4 * self.model.dt)

    def state_of(self, odometry: Odometry) -> Array:
        """The measured state. Odometry has no acceleration, so a state that holds it is zero."""
        model, n = self.model, self.model.dimension
        if odometry.state is not None:
            given = checks.array("odometry state", odometry.state, (self.preset.states,))
            return np.pad(given, (0, model.states - len(given)))
        if self.is_quadcopter:
            # The model is linearised at zero yaw, so it takes the tilt and rates about the world's axes.
            body = np.eye(3) if odometry.rotation is None else odometry.rotation
            up, rates = body[:, 2], np.zeros(3) if odometry.body_rates is None else odometry.body_rates
            tilt = [-math.asin(np.clip(up[1], -1, 1)), math.atan2(up[0], up[2]), 0.0]
            state = np.concatenate([odometry.position, tilt, odometry.velocity, body @ rates])
            return np.pad(state, (0, model.states - len(state)))
        if self.hovers:
            return np.pad(np.append(odometry.position[:n], odometry.velocity[:n]), (0, model.states - 2 * n))
        if np.linalg.matrix_rank(model.C) < model.states:
            raise InputError("odometry", "does not give the whole state of this model")
        return model.state_at(odometry.position[:n])

    def control_at(self, point: Array) -> Array:
        """The preset's input at a point (state, input) of a plan."""
        if self.by_jerk:
            return self.motion.acceleration @ point
        control = point[self.model.states :]
        return np.append(self.settings.mass * point[12], control[1:]) if self._ramps_thrust else control

    def wrench(self, control: Array, yaw: float) -> Array | None:
        if not self.is_quadcopter:
            return None
        return np.append(self.settings.mass * GRAVITY + control[0], rotation(3, -yaw) @ control[1:])


def joined(first: Polytope, second: Polytope) -> Polytope:
    return Polytope(np.vstack([first.F, second.F]), np.append(first.g, second.g))


def _check_limits(custom: Custom, preset: Model) -> None:
    for key, size in (("state_limits", preset.states), ("input_limits", preset.inputs)):
        given = getattr(custom, key)
        if given is not None and (given.F.shape[1] != size or given.g.ndim != 1):
            raise InputError(key, f"must have {size} coordinates for this model, and not vary by step")


def _preset(settings: Settings, dt: float | None) -> Model:
    model = model_named(settings.model, dt)
    return quadcopter(model.dt, settings.mass, settings.inertia) if settings.model == "quadcopter" else model
