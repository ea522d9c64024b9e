"""A discrete model's motion between its steps, and the feedback law that brings it to rest."""

import math

import numpy as np

from ...core.checks import Array
from ...core.models import Model

_ORDER = 5  # of the longest chain of integrators that is followed exactly: the quadcopter's
_FASTEST_POLE = 8.0  # 1/s


class Kinematics:
    """Works on z = (state, input), with the input held.

    For chains of integrators, the step matrix has a logarithm whose series end, so the motion within a
    step is exact. Other models move in a straight line from one step to the next.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        size = model.states + model.inputs
        change = np.zeros((size, size))
        change[: model.states] = np.hstack([model.A - np.eye(model.states), model.B])
        powers = [np.linalg.matrix_power(change, k) for k in range(_ORDER + 1)]
        exact = not powers[-1].any()
        log = sum((-1) ** (k + 1) * powers[k] / k for k in range(1, _ORDER)) if exact else change
        rate = np.asarray(log) / model.dt
        orders = range(_ORDER if exact else 2)
        self._terms = np.array([np.linalg.matrix_power(rate, k) / math.factorial(k) for k in orders])
        self.position = np.hstack([model.C, np.zeros((model.dimension, model.inputs))])
        self.velocity = (self.position @ rate).round(12)
        self.acceleration = (self.velocity @ rate).round(12) * exact

    def flow(self, state: Array, control: Array, seconds: float) -> Array:
        """z after this many seconds."""
        return seconds ** np.arange(len(self._terms)) @ (self._terms @ np.concatenate([state, control]))


def roll_out(model: Model, start: Array, controls: Array) -> Array:
    states = np.vstack([start, controls @ model.B.T])
    for step in range(len(controls)):
        states[step + 1] += model.A @ states[step]
    return states


def responses(model: Model, gains: Array) -> Array:
    """Phi_1 to Phi_T under the gains K_1 to K_{T-1}."""
    phi = np.concatenate([model.D[None], model.B @ gains])
    for step in range(len(gains)):
        phi[step + 1] += model.A @ phi[step]
    return phi


class Brake:
    """u = -G x on all but the position, with the velocity saturated so that it slows at a set rate.

    It needs no solver, so it is what remains when all else fails. It takes the presets that can rest:
    each input drives its own chain of integrators.
    """

    def __init__(self, motion: Kinematics, deceleration: Array, agility: float, input_bounds: Array) -> None:
        model = self._model = motion.model
        self._bounds, self._velocity = input_bounds, motion.velocity[:, : model.states]
        self._gain = _placed(model, agility, with_position=False)
        self._saturation = np.full(model.states, np.inf)
        for axis, rate in enumerate(deceleration):
            row, speed = motion.acceleration[axis], int(motion.velocity[axis].argmax())
            slowing, driver = row * rate / (row @ row), int(np.abs(self._gain[:, speed]).argmax())
            needed = slowing[model.states + driver] + self._gain[driver] @ slowing[: model.states]
            self._saturation[speed] = abs(needed / self._gain[driver, speed])

    def fan(self, start: Array, velocities: Array) -> tuple[Array, Array]:
        """The inputs, and the states after them, when it steers to `velocities` [steps, count, axes]."""
        model, state, controls, states = self._model, start, [], []
        for aim in velocities @ self._velocity:
            wanted = np.minimum(np.maximum(aim - state, -self._saturation), self._saturation) @ self._gain.T
            controls.append(np.minimum(np.maximum(wanted, -self._bounds), self._bounds))
            state = state @ model.A.T + controls[-1] @ model.B.T
            states.append(state)
        shape = velocities.shape[:2]
        return np.reshape(controls, (*shape, model.inputs)), np.reshape(states, (*shape, model.states))


def holding_gains(model: Model, agility: float, steps: int) -> Array:
    """K_1 to K_{steps-1} of a state feedback that undoes each disturbance. The solver starts from these."""
    gain = _placed(model, agility, with_position=True)
    gains, phi = np.zeros((steps - 1, model.inputs, model.disturbances)), model.D
    for step in range(steps - 1):
        gains[step] = -gain @ phi
        phi = model.A @ phi + model.B @ gains[step]
    return gains


def _placed(model: Model, agility: float, *, with_position: bool) -> Array:
    """Ackermann's gain for each input's chain of integrators. `agility` is the jerk over the acceleration."""
    gain = np.zeros((model.inputs, model.states))
    for column, b in enumerate(model.B.T):
        chain = np.flatnonzero((b != 0) & (with_position | ~model.C.any(axis=0)))
        a, order = model.A[np.ix_(chain, chain)], len(chain)
        speed = _FASTEST_POLE if order == 1 else min(_FASTEST_POLE, 1.2 * agility)
        pole = math.exp(-speed * model.dt * (0.7 if with_position else 1.0))
        reach = np.column_stack([np.linalg.matrix_power(a, k) @ b[chain] for k in range(order)])
        gain[column, chain] = np.linalg.solve(reach, np.linalg.matrix_power(a - pole * np.eye(order), order))[
            -1
        ]
    return gain


def tube(rows: Array, responses: Array, spread: Array) -> Array:
    """[steps, rows]: the tightening in (2) and (3)."""
    return (np.abs(rows @ responses) @ spread).cumsum(axis=0)
