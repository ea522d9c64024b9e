"""A Problem as the plain arrays that the kernels take."""

from typing import NamedTuple

import numpy as np

from ...core.checks import Array, Indices
from ...core.effort import gain_prices
from ...core.plan import Policy
from ...core.polytopes import Polytope
from ...core.problem import Problem


class ProblemArrays(NamedTuple):
    """Bounds are [1 or horizon, rows], with their tolerance added."""

    A: Array
    B: Array
    C: Array
    D: Array
    start: Array
    state_rows: Array
    state_bounds: Array
    input_rows: Array
    input_bounds: Array
    goal_rows: Array
    goal_bounds: Array
    state_spread: Array
    input_spread: Array
    input_weights: Array
    gain_prices: Array
    bounded_effort: bool  # whether the input limits bound the cost
    warm: Array  # [1 + nd, steps, nu], like z; no steps if there is none


class Penalties(NamedTuple):
    """Penalty p has the rows first[p] to first[p + 1], over the state coordinates in `columns`."""

    rows: Array
    columns: Indices
    bounds: Array
    first: Indices
    weights: Array


class NoiseLevels(NamedTuple):
    """The noise as (5) sees it."""

    bounds: Array
    values: Array
    probabilities: Array


_NO_PENALTIES = Penalties(
    np.empty((0, 0)), np.empty(0, np.int64), np.empty((0, 0)), np.zeros(1, np.int64), np.empty((0, 0))
)


def to_arrays(problem: Problem, warm: Policy | None) -> tuple[ProblemArrays, Penalties, NoiseLevels]:
    model, risk, noise = problem.model, problem.risk, problem.noise
    arrays = ProblemArrays(
        model.A,
        model.B,
        model.C,
        model.D,
        problem.start,
        *_limits(problem.state_limits, risk.state_tolerance),
        *_limits(problem.input_limits, risk.input_tolerance),
        *_limits(problem.goal, risk.goal_tolerance),
        problem.state_spread,
        problem.input_spread,
        problem.input_weights,
        gain_prices(problem),
        problem.effort == "bound" and not problem.penalties and problem.risk_penalty is None,
        _channels(problem, warm),
    )
    return arrays, _penalties(problem), NoiseLevels(noise.bounds, noise.levels, problem.level_probabilities)


def fitted(problem: Problem, warm: Policy) -> Policy:
    """Cut, or padded with zeros, to an arrival step that the problem allows."""
    steps = min(max(warm.steps, problem.earliest_arrival), problem.horizon)
    eta, gains = np.zeros((steps, *warm.eta.shape[1:])), np.zeros((steps - 1, *warm.K.shape[1:]))
    eta[: warm.steps], gains[: warm.steps - 1] = warm.eta[:steps], warm.K[: steps - 1]
    return Policy(eta, gains)


def policy_from(channels: Array) -> Policy:
    """The policy in [1 + nd, steps, nu]."""
    return Policy(channels[0].copy(), channels[1:, 1:].transpose(1, 2, 0).copy())


def _limits(region: Polytope, tolerance: float) -> tuple[Array, Array]:
    bounds = region.g if region.g.ndim == 2 else region.g[None]
    return region.F, bounds + tolerance if tolerance else bounds


def _channels(problem: Problem, warm: Policy | None) -> Array:
    nu, nd = problem.model.inputs, problem.model.disturbances
    if warm is None:
        return np.empty((1 + nd, 0, nu))
    channels = np.zeros((1 + nd, warm.steps, nu))
    channels[0], channels[1:, 1:] = warm.eta, warm.K.transpose(2, 0, 1)
    return channels


def _penalties(problem: Problem) -> Penalties:
    if not problem.penalties:
        return _NO_PENALTIES
    regions = [penalty.region for penalty in problem.penalties]
    rows = np.concatenate([region.F for region in regions])
    columns = np.flatnonzero(rows.any(axis=0))
    return Penalties(
        np.ascontiguousarray(rows[:, columns].T),
        np.ascontiguousarray(columns),
        np.concatenate([region.over(problem.horizon) for region in regions], axis=1),
        np.cumsum([0, *(len(region.F) for region in regions)]),
        np.array([penalty.weights for penalty in problem.penalties]),
    )
