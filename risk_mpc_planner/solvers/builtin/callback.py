"""The kernels' calls back into Python: a user's risk measure, the exact effort, and a check for Ctrl-C."""

import ctypes
from collections.abc import Generator

import numpy as np

from ...core.checks import Array
from ...core.effort import noise_sequences
from ...core.problem import Problem
from .arrays import NOMINAL, policy_from
from .run import EFFORT_GRADIENT, EXCHANGE_COUNT, EXCHANGE_DATA, WORST_DISTRIBUTION

_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)


class PythonCallback:
    """A C function at `address` that takes a request, and returns 1, or 0 after an exception.

    Arguments and answers pass through the array `exchange`. An exception is kept in `errors`, to be raised
    once the kernels have returned.
    """

    def __init__(self, problem: Problem, channels: int) -> None:
        outcomes = len(problem.scene.probabilities) * len(problem.noise.levels) + 1
        policy_size = channels * problem.horizon * problem.model.inputs
        self.exchange = np.empty(EXCHANGE_DATA + max(2 * outcomes, policy_size))
        self.errors: list[BaseException] = []
        server = _serve(problem, channels, self.exchange, self.errors)
        next(server)
        self._callback = _CALLBACK(server.send)
        self.address = ctypes.c_void_p.from_buffer(self._callback).value


def _serve(problem: Problem, channels: int, exchange: Array, errors: list) -> Generator[int, int, None]:
    # A generator, because it resumes inside its `try`. In a function, a pending KeyboardInterrupt would be
    # raised before the `try` is entered, and ctypes would swallow it.
    try:
        while True:
            request = yield 1
            if request == WORST_DISTRIBUTION:
                _worst_distribution(problem, int(exchange[EXCHANGE_COUNT]), exchange[EXCHANGE_DATA:])
            elif request == EFFORT_GRADIENT:
                _effort_gradient(problem, channels, int(exchange[EXCHANGE_COUNT]), exchange[EXCHANGE_DATA:])
    except GeneratorExit:
        return
    except BaseException as error:
        errors.append(error)
    yield 0


def _worst_distribution(problem: Problem, count: int, numbers: Array) -> None:
    """`numbers` holds `count` values and then their probabilities. Overwrite the values with q."""
    values, probabilities = numbers[: 2 * count].reshape(2, 1, count).copy()
    numbers[:count] = problem.obstacle_measure.worst_distribution(values, probabilities)[0]


def _effort_gradient(problem: Problem, channels: int, steps: int, numbers: Array) -> None:
    """`numbers` holds a policy by channel. Overwrite it with a subgradient of rho(sum_k |R u_k|_1)."""
    model, weights = problem.model, problem.input_weights
    shared = numbers[: channels * steps * model.inputs].reshape(channels, steps, model.inputs)
    full = np.zeros((1 + model.disturbances, steps, model.inputs))
    full[:channels] = shared
    sequences, probabilities = noise_sequences(problem, steps - 1)
    controls = policy_from(full).controls(sequences)
    spent = (np.abs(controls) @ weights).sum(axis=1)
    q = problem.input_measure.worst_distribution(spent[None], probabilities[None])[0]
    slopes = q[:, None, None] * np.sign(controls) * weights
    full[NOMINAL], full[1:, 0] = slopes.sum(axis=0), 0.0
    for age in range(1, steps):
        full[1:, age] = np.einsum("skc,skj->cj", sequences[:, : steps - age], slopes[:, age:])
    shared[:] = full[:channels]
