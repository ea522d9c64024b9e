"""What the vehicles that can stand still have in common, and what safe mode adds to them."""

import dataclasses
import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from ...core.checks import Array
from ...core.models import GRAVITY, Model
from ...core.polytopes import Polytope, intersection, shrunk
from ..settings import Custom, Settings
from .airframe import Airframe
from .brake import Brake, holding_gains
from .kinematics import responses, roll_out, tube
from .limits import tightened

SLOWING = 0.6  # the share of the acceleration limit that is used in corners, and in the stop that ends a plan
# Effort weights in safe mode, for each m/s^2, m/s^3 and m/s^4. A metre behind the reference costs 5.
ACCELERATION_WEIGHT, JERK_WEIGHT, SNAP_WEIGHT = 0.5, 0.1, 0.02
_LOOK_AHEAD = 1.0  # s of the horizon before the final stop begins
_DODGE_DISTANCE, _LONGEST_HORIZON = 2.0, 6.0  # m and s
_FEWEST_STEPS, _MOST_STEPS = 8, 30  # fewer cannot reach rest; more are used only if `horizon` asks for them
_STILL = 1e-4  # m/s and m/s^2
_BRAKING_ROUNDS = 200  # horizons


class HoveringAirframe(Airframe):
    """A chain of integrators on each axis. It behaves the same everywhere, and has a brake."""

    simulators = ("linear", "rigid", "rotorpy")

    def __init__(self, settings: Settings, custom: Custom, preset: Model) -> None:
        super().__init__(settings, custom, preset)
        self.brake = self._make_brake()

    def origin_for(self, state: Array) -> Array:
        return self.model.C @ state

    def braking(self, state: Array, steps: int) -> Array:
        return self.brake.steer(state, np.zeros((steps, 1, self.model.dimension)))[0][:, 0]

    def braked_to_rest(self, states: Array, controls: Array) -> tuple[Array, Array]:
        for _ in range(_BRAKING_ROUNDS):
            more = self.braking(states[-1], self.horizon)
            states = np.vstack([states, roll_out(self.model, states[-1], more)[1:]])
            controls = np.vstack([controls, more])
            if np.abs(states[-1, self.model.dimension :]).max() < _STILL:
                break
        return states, controls

    def at_rest(self, state: Array) -> Array:
        return self.model.C.T @ self.model.C @ state

    def _max_acceleration(self, custom: Custom) -> Array:
        """Tilt caps it sideways. Vertically it stays under gravity, since rotors cannot pull down."""
        caps = GRAVITY * np.array([self.settings.max_tilt, self.settings.max_tilt, 0.8])
        return np.minimum(super()._max_acceleration(custom), caps[: self.preset.dimension])

    def _default_limits(self) -> tuple[Polytope, Polytope]:
        """The boxes, with v in `velocities` and a in `accelerations` where those say more."""
        states, inputs = super()._default_limits()
        nx, kinematics = self.model.states, self.kinematics
        for region, reads in (
            (self.velocities, kinematics.velocity),
            (self.accelerations, kinematics.acceleration),
        ):
            rows = region.F @ reads
            on_state, on_input = ~rows[:, nx:].any(axis=1), ~rows[:, :nx].any(axis=1)
            states = tightened(states, Polytope(rows[on_state, :nx], region.g[on_state]))
            inputs = tightened(inputs, Polytope(rows[on_input, nx:], region.g[on_input]))
        return states, inputs

    def _make_brake(self) -> Brake:
        return self._brake_within(0.0, math.inf, self._input_bounds())

    def _brake_within(self, spared: Array | float, agility: float, input_bounds: Array) -> Brake:
        """A brake that leaves `spared` of the acceleration on each axis unused."""
        usable = shrunk(self.accelerations, spared)
        slowing = Polytope(usable.F, 0.9 * usable.g)
        return Brake(self.kinematics, slowing, agility, input_bounds, self.settings.limits == "norm")


class TrackingAirframe(HoveringAirframe, ABC):
    """A hovering vehicle in safe mode. Every plan ends at rest, and the vehicle tracks setpoints on it.

    `gains` are K_1 to K_{N-1} of a fixed stabilising feedback: the K° of docs/formulation.md.
    """

    tracks_setpoints = True

    def __init__(self, settings: Settings, custom: Custom, preset: Model) -> None:
        super().__init__(settings, custom, preset)
        # Sharing 1 - alpha among a crowd would make every alpha the worst case.
        self.risk = dataclasses.replace(self.risk, split_confidence=False)

    def stopping_time(self, speed: float) -> float:
        """About how many seconds the brake takes from this speed."""
        slowest = float(self.acceleration.min())
        return speed / (0.85 * slowest) + max(5 * slowest / self.settings.max_jerk, 0.8, 4 * self.model.dt)

    @abstractmethod
    def _planning_model(self, dt: float) -> Model: ...

    @abstractmethod
    def _acceleration_within(self, input_bounds: Array) -> Array:
        """The acceleration on each axis that |u| <= input_bounds allows, for the inputs of `preset`."""

    def _max_acceleration(self, custom: Custom) -> Array:
        """The reference, the horizon and the brake must not count on more than the user's input limits."""
        acceleration, limits = super()._max_acceleration(custom), custom.input_limits
        if limits is None:
            return acceleration
        usable = limits.g > 0
        tightness = (np.abs(limits.F[usable]) / limits.g[usable, None]).max(axis=0, initial=1e-9)
        return np.minimum(acceleration, self._acceleration_within(1 / tightness))

    def _discretised(self) -> tuple[Model, float, int]:
        """The horizon holds a stop from full speed. If it has too few steps for that, they get longer."""
        settings, slowest = self.settings, float(self.acceleration.min())
        base = settings.dt or 1 / settings.rate
        ramp = min(slowest / settings.max_jerk, math.sqrt(settings.max_speed / settings.max_jerk))
        seconds = _LOOK_AHEAD + max(settings.max_speed / (SLOWING * slowest) + 2 * ramp - 0.3, 1.0)
        # A slow vehicle must look further ahead in time, to get round anything.
        seconds = max(seconds, min(_LOOK_AHEAD + _DODGE_DISTANCE / settings.max_speed, _LONGEST_HORIZON))
        if settings.horizon:
            horizon = max(settings.horizon, _FEWEST_STEPS)
            step = base * math.ceil(0.8 * seconds / (horizon * base))
        else:
            step = base * math.ceil(seconds / (_MOST_STEPS * base))
            horizon = max(math.ceil(seconds / step), _FEWEST_STEPS)
        return self._planning_model(step), min(base, 1 / settings.rate), horizon

    def _apply_limits(self, custom: Custom) -> None:
        """The user's limits hold as well as the defaults, on which the brake and the horizon rely."""
        if custom.state_limits is not None:
            self._limit_states(custom.state_limits.F, custom.state_limits.g)
        if custom.input_limits is not None:
            self._limit_inputs(custom.input_limits.F, custom.input_limits.g)

    def _limit_states(self, rows: Array, bounds: Array, first: int = 0) -> None:
        """Add rows·x <= bounds, where x is the states of `model` from index `first` on."""
        padded = np.pad(rows, ((0, 0), (first, self.model.states - first - rows.shape[1])))
        self.state_limits = intersection(self.state_limits, Polytope(padded, bounds))

    def _limit_inputs(self, rows: Array, bounds: Array) -> None:
        """Add rows·u <= bounds, where u is the input of `preset`."""
        self.input_limits = intersection(self.input_limits, Polytope(rows, bounds))

    def _weights(self, custom: Custom) -> Array:
        """The user's weights trade effort against arrival time, which is no part of safe mode's cost."""
        return self._default_weights()

    @property
    def _agility(self) -> float:
        """1/s: the jerk limit over the acceleration limit."""
        return self.settings.max_jerk / self.acceleration.max()

    @cached_property
    def gains(self) -> Array:
        if self.settings.feedback:
            return holding_gains(self.model, self._agility, self.horizon)
        return np.zeros((self.horizon - 1, self.model.inputs, self.model.disturbances))

    @cached_property
    def cruising(self) -> Polytope:
        """The velocities that leave room under the limit for the tightening in (S2)."""
        spread = self.noise.spread(self.risk.shared(0, self.risk.state_alpha))
        velocity = self.kinematics.velocity[:, : self.model.states]
        return shrunk(self.velocities, float(tube(velocity, responses(self.model, self.gains), spread).max()))

    def _make_brake(self) -> Brake:
        """The brake leaves the feedback its share of each limit, so that braking meets (S2) and (S3)."""
        model, bounds, spared = self.model, self._input_bounds(), 0 * self.acceleration
        if self.settings.feedback:
            reactions = np.hstack([responses(model, self.gains)[:-1], self.gains])
            spared = tube(self.kinematics.acceleration, reactions, self.noise.bounds)[-1]
            for_feedback = tube(np.eye(model.inputs), self.gains, self.noise.bounds)[-1]
            bounds = np.maximum(bounds - for_feedback, bounds / 2)
        return self._brake_within(spared, self._agility, bounds)
