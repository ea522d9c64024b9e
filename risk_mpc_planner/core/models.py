"""Linear models x' = A x + B u + D delta, y = C x, and the presets."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from . import checks, limits
from .checks import Array
from .errors import InputError

GRAVITY = 9.81
QUADCOPTER_MASS = 0.65
QUADCOPTER_INERTIA = (0.0075, 0.0075, 0.0013)


@dataclass(frozen=True, eq=False)
class Model:
    """A discrete-time model with a step of `dt` seconds. C x is the position that obstacles constrain."""

    A: Array
    B: Array
    C: Array
    D: Array
    dt: float
    name: str = "custom"

    def __post_init__(self) -> None:
        n = len(checks.array("A", self.A, (None, None)))
        for key, shape in (("A", (n, n)), ("B", (n, None)), ("C", (None, n)), ("D", (n, None))):
            matrix = checks.array(key, getattr(self, key), shape)
            if not matrix.size:
                raise InputError(key, "must not be empty")
            object.__setattr__(self, key, matrix)
        object.__setattr__(self, "dt", checks.positive("dt", self.dt))
        limits.at_most("A", self.states, limits.STATES, "states")
        limits.at_most("B", self.inputs, limits.INPUTS, "inputs")
        limits.at_most("C", self.dimension, 3, "position coordinates")
        limits.at_most("D", self.disturbances, limits.NOISE_COMPONENTS, "noise components")

    @property
    def states(self) -> int:
        return self.A.shape[0]

    @property
    def inputs(self) -> int:
        return self.B.shape[1]

    @property
    def dimension(self) -> int:
        return self.C.shape[0]

    @property
    def disturbances(self) -> int:
        return self.D.shape[1]

    def step(self, state: Array, control: Array, disturbance: Array | None = None) -> Array:
        moved = self.A @ state + self.B @ control
        return moved if disturbance is None else moved + self.D @ disturbance

    def disturbance(self, state: Array, control: Array, next_state: Array) -> Array:
        """The disturbance that best explains a measured step, by least squares."""
        return _least_squares(self.D, next_state - self.step(state, control))

    def state_at(self, position: Array) -> Array:
        """The smallest state with this position: for the presets, at rest there."""
        return _least_squares(self.C, position)


def _least_squares(matrix: Array, target: Array) -> Array:
    return np.asarray(np.linalg.lstsq(matrix, target, rcond=None)[0], dtype=float)


def zero_order_hold(a: Array, b: Array, c: Array, d: Array, dt: float, name: str) -> Model:
    """Discretise a chain of integrators exactly: its exponential series ends."""
    dt = checks.positive("dt", dt)
    term = np.eye(len(a))
    transition, integral = term, term * dt
    for order in range(1, len(a)):
        term = term @ a * (dt / order)
        transition, integral = transition + term, integral + term * (dt / (order + 1))
    return Model(transition, integral @ b, c, integral @ d, dt, name)


def planar(dt: float = 1.0) -> Model:
    """The paper's 2-D system. `dt` only labels its steps."""
    b = np.array([[0.028], [-0.0195]])
    return Model(np.array([[1.0475, -0.0463], [0.0463, 0.969]]), b, np.eye(2), b, dt, "planar")


def _double_integrator(n: int, dt: float, name: str) -> Model:
    push = np.eye(2 * n, n, -n)
    return zero_order_hold(np.eye(2 * n, k=n), push, np.eye(n, 2 * n), push, dt, name)


def point_mass(dt: float = 0.2) -> Model:
    """State: position and velocity in 3-D. Input and disturbance: acceleration."""
    return _double_integrator(3, dt, "point_mass")


def point_mass_2d(dt: float = 0.2) -> Model:
    """State: position and velocity in the plane. Input and disturbance: acceleration."""
    return _double_integrator(2, dt, "point_mass_2d")


def quadcopter(
    dt: float = 0.15, mass: float = QUADCOPTER_MASS, inertia: tuple[float, ...] = QUADCOPTER_INERTIA
) -> Model:
    """The paper's quadcopter, linearised about hover at zero yaw (ENU world, FLU body).

    State: x, y, z, roll, pitch, yaw, then their rates. Input: thrust above hover (N) and three
    torques (N m). Disturbance: acceleration (m/s^2).
    """
    a, b = quadcopter_rates(mass, inertia)
    return zero_order_hold(a, b, np.eye(3, 12), np.eye(12, 3, -6), dt, "quadcopter")


def quadcopter_rates(mass: float, inertia: tuple[float, ...]) -> tuple[Array, Array]:
    """The matrices of dx/dt = a x + b u."""
    a, b = np.eye(12, k=6), np.zeros((12, 4))
    a[6, 4], a[7, 3] = GRAVITY, -GRAVITY
    moments = [checks.positive("inertia", value) for value in checks.array("inertia", inertia, (3,))]
    b[8:] = np.diag(1 / np.array([checks.positive("mass", mass), *moments]))
    return a, b


MODELS: dict[str, Callable[..., Model]] = {
    "quadcopter": quadcopter,
    "point_mass": point_mass,
    "point_mass_2d": point_mass_2d,
    "planar": planar,
}


def model_named(name: str, dt: float | None = None) -> Model:
    preset = MODELS[checks.choice("model", name, MODELS)]
    return preset() if dt is None else preset(dt)
