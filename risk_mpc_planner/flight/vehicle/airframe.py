"""The vehicle as the planner sees it: planning model, time step, horizon, limits and effort weights."""

import dataclasses
from typing import ClassVar

import numpy as np

from ...core import checks
from ...core.checks import Array
from ...core.errors import InputError
from ...core.models import Model
from ...core.polytopes import Polytope
from ...core.problem import Risk
from ...core.risk import measure_named
from ...space.bodies import spatial
from ..settings import Custom, Settings
from ..signals import Odometry
from .kinematics import Kinematics
from .limits import acceleration_set, velocity_set


class Airframe:
    """Any linear model, planned with as it is. Nothing is known of how it stops, so its brake is zero input.

    Each kind of vehicle is a subclass, which `kinds.airframe_for` picks. `preset` is the model that users
    name, and `model` the one that is planned with: a subclass may give that another step or more states.
    """

    # Whether the vehicle's own controller tracks setpoints. If not, it applies each tick's eta_0 for a step.
    tracks_setpoints: ClassVar[bool] = False
    # The simulated vehicles that can fly it. The first is the default.
    simulators: ClassVar[tuple[str, ...]] = ("linear",)
    _default_horizon: ClassVar[int] = 15

    def __init__(self, settings: Settings, custom: Custom, preset: Model) -> None:
        _check_limits(custom, preset)
        if settings.fence is not None and preset.dimension < 2:
            raise InputError("geofence", "needs a model with two or three position coordinates")
        self.settings, self.preset = settings, preset
        self.acceleration = self._max_acceleration(custom)  # m/s^2, on each axis
        self.velocities = velocity_set(settings, preset.dimension)
        self.accelerations = acceleration_set(settings, self.acceleration)
        self.model, self.period, self.horizon = self._discretised()
        self.kinematics = Kinematics(self.model)
        self.noise = custom.noise or settings.noise(self.model.disturbances)
        checks.array("noise.values", self.noise.values, (None, self.model.disturbances))
        self.risk = dataclasses.replace(
            custom.risk or Risk(),
            measure=measure_named(settings.measure, settings.alpha),
            obstacle_tolerance=settings.obstacle_tolerance,
            split_confidence=settings.split_confidence,
        )
        self.state_limits, self.input_limits = self._default_limits()
        self._apply_limits(custom)
        self.weights = self._weights(custom)

    @property
    def has_own_loop(self) -> bool:
        """Whether tracking error is left to the vehicle's own controller, which is then estimated."""
        return self.tracks_setpoints and self.settings.tracking_tolerance > 0

    def state_of(self, odometry: Odometry) -> Array:
        """The measured state of `model`. Odometry has no acceleration, so a state that holds one is zero."""
        if odometry.state is None:
            state = self._measured_state(odometry)
        else:
            state = checks.array("odometry state", odometry.state, (self.preset.states,))
        return np.pad(state, (0, self.model.states - len(state)))

    def odometry_of(self, stamp: float, state: Array, rate: Array | None = None) -> Odometry:
        """What odometry says of a state of `preset`. `rate` is dx/dt, for a state that holds no velocity."""
        velocity = np.zeros(3) if rate is None else spatial(self.preset.C @ rate)
        return Odometry(stamp, spatial(self.preset.C @ state), velocity)

    def origin_for(self, state: Array) -> Array:
        """The point to centre a problem on. A general model's dynamics depend on position, so it is zero."""
        return np.zeros(self.model.dimension)

    def control_at(self, point: Array) -> Array:
        """The input of `preset`, at a point (state, input) of `model`."""
        return point[self.model.states :]

    def wrench(self, control: Array, yaw: float) -> Array | None:
        """Total thrust and body torques, for a vehicle that has them."""
        return None

    def braking(self, state: Array, steps: int) -> Array:
        """[steps, inputs]: the inputs that bring `state` to rest."""
        return np.zeros((steps, self.model.inputs))

    def braked_to_rest(self, states: Array, controls: Array) -> tuple[Array, Array]:
        """A trajectory, continued under the brake until it stands still."""
        return states, controls

    def at_rest(self, state: Array) -> Array:
        """The state that is held once a trajectory has ended in `state`."""
        return state

    def _max_acceleration(self, custom: Custom) -> Array:
        return np.full(self.preset.dimension, self.settings.max_acceleration)

    def _discretised(self) -> tuple[Model, float, int]:
        """The planning model, the seconds between two ticks, and the horizon."""
        return self.preset, self.preset.dt, self.settings.horizon or self._default_horizon

    def _default_limits(self) -> tuple[Polytope, Polytope]:
        """The limits on the state and on the input."""
        states, inputs = self._state_bounds(), self._input_bounds()
        return Polytope.box(-states, states), Polytope.box(-inputs, inputs)

    def _state_bounds(self) -> Array:
        """The default state limits, as |x| <= bounds."""
        return np.full(self.model.states, np.inf)

    def _input_bounds(self) -> Array:
        """The default input limits, as |u| <= bounds."""
        return np.full(self.model.inputs, np.inf)

    def _apply_limits(self, custom: Custom) -> None:
        """The user's limits replace the defaults."""
        self.state_limits = custom.state_limits or self.state_limits
        self.input_limits = custom.input_limits or self.input_limits

    def _weights(self, custom: Custom) -> Array:
        """The diagonal of R in the cost."""
        return self._default_weights() if custom.input_weights is None else custom.input_weights

    def _default_weights(self) -> Array:
        return np.full(self.model.inputs, 0.01)

    def _measured_state(self, odometry: Odometry) -> Array:
        """The state of `preset`, from a pose and a twist."""
        if np.linalg.matrix_rank(self.preset.C) < self.preset.states:
            raise InputError("odometry", "does not give the whole state of this model")
        return self.preset.state_at(odometry.position[: self.preset.dimension])


class PlanarSystem(Airframe):
    """The paper's 2-D example, with its horizon and input limit."""

    _default_horizon = 8

    def _input_bounds(self) -> Array:
        return np.full(self.model.inputs, 100.0)


def _check_limits(custom: Custom, preset: Model) -> None:
    for key, size in (("state_limits", preset.states), ("input_limits", preset.inputs)):
        given = getattr(custom, key)
        if given is not None and (given.F.shape[1] != size or given.g.ndim != 1):
            raise InputError(key, f"must have {size} coordinates for this model, and not vary by step")
