"""The control effort in the cost (1), in its three forms."""

import numpy as np

from .checks import Array
from .plan import Policy
from .problem import Problem


def gain_prices(problem: Problem) -> Array:
    """[horizon + 1, components]: with arrival at T, column c of K_s costs (T - s) prices[T, c] |R K_s|.

    The bound charges r_c. The delta_max form charges w_c times the risk of the largest level among
    the T - 1 disturbances that the inputs see.
    """
    if problem.effort != "delta_max":
        return problem.input_spread[None].repeat(problem.horizon + 1, 0)
    seen = problem.level_probabilities[np.maximum(np.arange(problem.horizon + 1) - 1, 0)]
    levels = problem.input_measure.of_rows(problem.noise.levels[None].repeat(len(seen), 0), seen)
    return levels[:, None] * problem.noise.bounds


def noise_sequences(problem: Problem, length: int) -> tuple[Array, Array]:
    """Every sequence of disturbances [count, length, components], and its probability."""
    count = len(problem.noise.values)
    index = np.arange(count**length)[:, None] // count ** np.arange(length) % count
    return problem.noise.values[index], problem.noise.probabilities[index].prod(axis=1)


def effort(problem: Problem, policy: Policy) -> float:
    steps, weights = policy.steps, problem.input_weights
    if problem.effort == "exact":
        sequences, probabilities = noise_sequences(problem, steps - 1)
        spent = (np.abs(policy.controls(sequences)) @ weights).sum(axis=1)
        return float(problem.input_measure.of_rows(spent[None], probabilities[None])[0])
    prices = problem.input_spread if problem.effort == "bound" else gain_prices(problem)[steps]
    gains = np.arange(steps - 1, 0, -1) @ (np.abs(policy.K) @ prices)
    return float((np.abs(policy.eta).sum(axis=0) + gains) @ weights)
