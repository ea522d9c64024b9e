"""What the kernels ask of Python: a user's risk measure, the exact effort, and a look for Ctrl-C."""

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
    """Arguments and answers pass through `exchange`: a count, and then the numbers."""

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
    # A generator resumes inside its `try`. A function would meet a pending Ctrl-C before reaching it.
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
    values, probabilities = numbers[: 2 * count].reshape(2, 1, count).copy()
    numbers[:count] = problem.obstacle_measure.worst_distribution(values, probabilities)[0]


def _effort_gradient(problem: Problem, channels: int, steps: int, numbers: Array) -> None:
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
