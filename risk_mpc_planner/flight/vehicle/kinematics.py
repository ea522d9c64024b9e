"""How a discrete model moves: from step to step, within a step, and after a disturbance."""

import math

import numpy as np

from ...core.checks import Array
from ...core.models import Model

_ORDER = 5  # of the longest chain of integrators that is followed exactly: the quadcopter's


class Kinematics:
    """The motion within a step, of z = (state, input) with the input held.

    `position`, `velocity` and `acceleration` are the matrices that read those off z, and dz/dt = `rates` z.
    For a chain of integrators the matrix logarithm of the step is a finite series, so the motion is
    exact. Other models move in a straight line from one step to the next.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        size = model.states + model.inputs
        change = np.zeros((size, size))
        change[: model.states] = np.hstack([model.A - np.eye(model.states), model.B])
        powers = [np.linalg.matrix_power(change, k) for k in range(_ORDER + 1)]
        exact = not powers[-1].any()
        log = sum((-1) ** (k + 1) * powers[k] / k for k in range(1, _ORDER)) if exact else change
        self.rates = rate = np.asarray(log) / model.dt
        orders = range(_ORDER if exact else 2)
        self._terms = np.array([np.linalg.matrix_power(rate, k) / math.factorial(k) for k in orders])
        self.position = np.hstack([model.C, np.zeros((model.dimension, model.inputs))])
        self.velocity = (self.position @ rate).round(12)
        self.acceleration = (self.velocity @ rate).round(12) * exact

    def flow(self, state: Array, control: Array, seconds: float) -> Array:
        """z after this many seconds."""
        return seconds ** np.arange(len(self._terms)) @ (self._terms @ np.concatenate([state, control]))


def roll_out(model: Model, start: Array, controls: Array) -> Array:
    """The nominal states x_0 to x_T, under `controls` [T, nu] or several sequences [T, sequences, nu]."""
    states = np.empty((len(controls) + 1, *controls.shape[1:-1], model.states))
    states[0], states[1:] = start, controls @ model.B.T
    for step in range(len(controls)):
        states[step + 1] += states[step] @ model.A.T
    return states


def responses(model: Model, gains: Array) -> Array:
    """Phi_1 = D and Phi_{s+1} = A Phi_s + B K_s, up to Phi_T."""
    phi = np.concatenate([model.D[None], model.B @ gains])
    for step in range(len(gains)):
        phi[step + 1] += model.A @ phi[step]
    return phi


def tube(rows: Array, responses: Array, spread: Array) -> Array:
    """[steps, rows]: tube_k(f) = Σ_{s≤k} Σ_c r_c |f·Phi_s[:,c]|, the tightening in (2). `spread` is r."""
    return (np.abs(rows @ responses) @ spread).cumsum(axis=0)
