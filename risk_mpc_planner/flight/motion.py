"""A discrete model's motion between its steps, and the feedback law that brings it to rest."""

import math

import numpy as np

from ..core.checks import Array
from ..core.models import Model

_ORDER = 5  # of the longest chain of integrators that is followed exactly: the quadcopter's
_FASTEST_POLE = 8.0  # 1/s


class Motion:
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

    def __init__(self, motion: Motion, deceleration: Array, jerk: float, input_bounds: Array) -> None:
        model = self._model = motion.model
        self._bounds = input_bounds
        self._gain = np.array([_placed(model, i, jerk / deceleration.max()) for i in range(model.inputs)])
        self._saturation = np.full(model.states, np.inf)
        for axis, rate in enumerate(deceleration):
            row, speed = motion.acceleration[axis], int(motion.velocity[axis].argmax())
            slowing, driver = row * rate / (row @ row), int(np.abs(self._gain[:, speed]).argmax())
            needed = slowing[model.states + driver] + self._gain[driver] @ slowing[: model.states]
            self._saturation[speed] = abs(needed / self._gain[driver, speed])

    def controls(self, state: Array, steps: int) -> Array:
        model, controls = self._model, np.zeros((steps, self._model.inputs))
        for step in range(steps):
            wanted = -self._gain @ np.minimum(np.maximum(state, -self._saturation), self._saturation)
            controls[step] = np.minimum(np.maximum(wanted, -self._bounds), self._bounds)
            state = model.A @ state + model.B @ controls[step]
        return controls

    def gains(self, steps: int) -> Array:
        """The law near rest as a disturbance feedback policy, K_1 to K_{steps-1}."""
        model = self._model
        gains, phi = np.zeros((steps - 1, model.inputs, model.disturbances)), model.D
        for step in range(steps - 1):
            gains[step] = -self._gain @ phi
            phi = model.A @ phi + model.B @ gains[step]
        return gains


def _placed(model: Model, column: int, agility: float) -> Array:
    """Ackermann's gain that puts all poles of one input's chain at the speed that the jerk limit allows."""
    chain = np.flatnonzero((model.B[:, column] != 0) & ~model.C.any(axis=0))
    a, b, order = model.A[np.ix_(chain, chain)], model.B[chain, column], len(chain)
    speed = _FASTEST_POLE if order == 1 else min(_FASTEST_POLE, 1.2 * agility)
    reach = np.column_stack([np.linalg.matrix_power(a, k) @ b for k in range(order)])
    wanted = np.linalg.matrix_power(a - math.exp(-speed * model.dt) * np.eye(order), order)
    gain = np.zeros(model.states)
    gain[chain] = np.linalg.solve(reach, wanted)[-1]
    return gain
