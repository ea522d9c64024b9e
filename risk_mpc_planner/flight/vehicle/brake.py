"""State feedback by pole placement: the brake, and the gains that the solver starts from."""

import math

import numpy as np

from ...core.checks import Array
from ...core.models import Model
from ...core.polytopes import Polytope, clipped, gauge
from .kinematics import Kinematics

_FASTEST_POLE = 8.0  # 1/s


class Brake:
    """u = sat(G sat(x_wanted - x)), on every state but the position.

    The inner saturation caps the velocity error, so that the vehicle slows on the boundary of `slowing`.
    The outer one is |u| <= input_bounds. Both act on each axis alone, or if `radial`, shorten the whole
    vector: the acceleration then moves straight toward a point of `slowing`, and stays in any convex limit.
    The law needs no solver, so it is the last fallback. Each input of the model must drive its own chain of
    integrators.
    """

    def __init__(
        self, kinematics: Kinematics, slowing: Polytope, agility: float, input_bounds: Array, radial: bool
    ) -> None:
        model = self._model = kinematics.model
        self._bounds, self._velocity = input_bounds, kinematics.velocity[:, : model.states]
        self._gain = _placed_gain(model, agility, with_position=False)
        self._saturation = np.full(model.states, np.inf)
        deceleration = 1 / gauge(slowing, np.eye(model.dimension))
        for axis, rate in enumerate(deceleration):
            row, speed = kinematics.acceleration[axis], int(kinematics.velocity[axis].argmax())
            steady, driver = row * rate / (row @ row), int(np.abs(self._gain[:, speed]).argmax())
            needed = steady[model.states + driver] + self._gain[driver] @ steady[: model.states]
            self._saturation[speed] = abs(needed / self._gain[driver, speed])
        speeds = self._velocity.argmax(axis=1)
        self._errors = Polytope(slowing.F * deceleration / self._saturation[speeds], slowing.g)
        self._inputs = Polytope.box(-input_bounds, input_bounds)
        self._control = self._radial_control if radial else self._axis_control

    def steer(self, start: Array, velocities: Array) -> tuple[Array, Array]:
        """The inputs, and the states after them, that chase `velocities` [steps, manoeuvres, axes]."""
        model, state, controls, states = self._model, start, [], []
        for aim in velocities @ self._velocity:
            controls.append(self._control(aim - state))
            state = state @ model.A.T + controls[-1] @ model.B.T
            states.append(state)
        shape = velocities.shape[:2]
        return np.reshape(controls, (*shape, model.inputs)), np.reshape(states, (*shape, model.states))

    def _axis_control(self, error: Array) -> Array:
        wanted = np.minimum(np.maximum(error, -self._saturation), self._saturation) @ self._gain.T
        return np.minimum(np.maximum(wanted, -self._bounds), self._bounds)

    def _radial_control(self, error: Array) -> Array:
        slip = error @ self._velocity.T
        error = error + (clipped(self._errors, slip) - slip) @ self._velocity
        return clipped(self._inputs, error @ self._gain.T)


def holding_gains(model: Model, agility: float, steps: int) -> Array:
    """K_s = -G Phi_s for s = 1 to steps - 1: the feedback u = -G x, written as disturbance feedback."""
    gain = _placed_gain(model, agility, with_position=True)
    gains, phi = np.zeros((steps - 1, model.inputs, model.disturbances)), model.D
    for step in range(steps - 1):
        gains[step] = -gain @ phi
        phi = model.A @ phi + model.B @ gains[step]
    return gains


def _placed_gain(model: Model, agility: float, *, with_position: bool) -> Array:
    """G by Ackermann's formula, for each input's chain. `agility` is the jerk over the acceleration limit."""
    gain = np.zeros((model.inputs, model.states))
    for column, b in enumerate(model.B.T):
        chain = np.flatnonzero((b != 0) & (with_position | ~model.C.any(axis=0)))
        a, order = model.A[np.ix_(chain, chain)], len(chain)
        speed = _FASTEST_POLE if order == 1 else min(_FASTEST_POLE, 1.2 * agility)
        pole = math.exp(-speed * model.dt * (0.7 if with_position else 1.0))
        controllability = np.column_stack([np.linalg.matrix_power(a, k) @ b[chain] for k in range(order)])
        characteristic = np.linalg.matrix_power(a - pole * np.eye(order), order)
        gain[column, chain] = np.linalg.solve(controllability, characteristic)[-1]
    return gain
