"""A Problem as the plain arrays that the kernels take.

In shapes, nx, nu and nd count states, inputs and noise components. The kernels store a policy by *channel*,
as [1 + nd, steps, nu]: channel 0 is eta, and channel 1 + c is K_s[:, c], with K_0 = 0. What the policy
leads to is stored likewise: channel 0 is the nominal state x_k, and channel 1 + c the response Phi_k[:, c].
"""

from typing import NamedTuple

import numpy as np

from ...core.checks import Array, Indices
from ...core.effort import gain_prices
from ...core.plan import Policy
from ...core.polytopes import Polytope
from ...core.problem import Problem

NOMINAL = 0  # the channel of eta and of the nominal state


class ProblemArrays(NamedTuple):
    """The model, the cost (1) and the rows f.x <= g of (2) to (4).

    Bounds are [1 or N, rows], and include their tolerance.
    """

    A: Array
    B: Array
    C: Array
    D: Array
    start: Array
    state_rows: Array  # f in (2)
    state_bounds: Array
    input_rows: Array  # f in (3)
    input_bounds: Array
    goal_rows: Array  # f in (4)
    goal_bounds: Array
    state_spread: Array  # [nd]: r_c in (2) and (4)
    input_spread: Array  # [nd]: r_c in (3)
    input_weights: Array  # [nu]: the diagonal of R
    gain_prices: Array  # [N + 1, nd]: what stands for r_c in (1), for each T
    bounded_effort: bool  # whether the input limits imply an upper bound on the cost
    warm: Array  # [1 + nd, steps, nu]: the warm start, with no steps if there is none


class Penalties(NamedTuple):
    """The soft limits. Each adds weight_k max(0, max of f.x_k - g over its rows) to (1).

    If obstacles have prices, a last penalty with no rows holds the slacks for those. Its weight at each step
    is the highest price, so that its slack is in metres.
    """

    rows: Array  # [columns, rows]: every f, transposed, over only the coordinates in `columns`
    columns: Indices  # the state coordinates that any row uses
    bounds: Array  # [N, rows]: g
    first: Indices  # [penalties + 1]: penalty p has the rows first[p] to first[p + 1]
    weights: Array  # [penalties, N]


class NoiseLevels(NamedTuple):
    """The noise in (5), where a sequence of disturbances is reduced to its level d."""

    bounds: Array  # [nd]: w_c, the largest |delta_c|
    values: Array  # [levels]: the possible d, in rising order
    probabilities: Array  # [N + 1, levels]: the distribution of d after k steps


_NO_PENALTIES = Penalties(
    rows=np.empty((0, 0)),
    columns=np.empty(0, np.int64),
    bounds=np.empty((0, 0)),
    first=np.zeros(1, np.int64),
    weights=np.empty((0, 0)),
)


def to_arrays(problem: Problem, warm: Policy | None) -> tuple[ProblemArrays, Penalties, NoiseLevels]:
    model, risk, noise = problem.model, problem.risk, problem.noise
    state_rows, state_bounds = _limits(problem.state_limits, risk.state_tolerance)
    input_rows, input_bounds = _limits(problem.input_limits, risk.input_tolerance)
    goal_rows, goal_bounds = _limits(problem.goal, risk.goal_tolerance)
    soft = _with_prices(_penalties(problem), problem.scene.prices) if problem.priced else _penalties(problem)
    arrays = ProblemArrays(
        A=model.A,
        B=model.B,
        C=model.C,
        D=model.D,
        start=problem.start,
        state_rows=state_rows,
        state_bounds=state_bounds,
        input_rows=input_rows,
        input_bounds=input_bounds,
        goal_rows=goal_rows,
        goal_bounds=goal_bounds,
        state_spread=problem.state_spread,
        input_spread=problem.input_spread,
        input_weights=problem.input_weights,
        gain_prices=gain_prices(problem),
        bounded_effort=problem.effort == "bound" and not len(soft.weights) and problem.risk_penalty is None,
        warm=_channels(problem, warm),
    )
    levels = NoiseLevels(bounds=noise.bounds, values=noise.levels, probabilities=problem.level_probabilities)
    return arrays, soft, levels


def fitted(problem: Problem, warm: Policy) -> Policy:
    """The warm start, truncated or padded with zeros to an arrival step that the problem allows."""
    steps = min(max(warm.steps, problem.earliest_arrival), problem.horizon)
    eta, gains = np.zeros((steps, *warm.eta.shape[1:])), np.zeros((steps - 1, *warm.K.shape[1:]))
    eta[: warm.steps], gains[: warm.steps - 1] = warm.eta[:steps], warm.K[: steps - 1]
    return Policy(eta, gains)


def policy_from(channels: Array) -> Policy:
    """The Policy that is stored by channel in an array [1 + nd, steps, nu]."""
    return Policy(eta=channels[NOMINAL].copy(), K=channels[1:, 1:].transpose(1, 2, 0).copy())


def _limits(region: Polytope, tolerance: float) -> tuple[Array, Array]:
    bounds = region.g if region.g.ndim == 2 else region.g[None]
    return region.F, bounds + tolerance if tolerance else bounds


def _channels(problem: Problem, warm: Policy | None) -> Array:
    nu, nd = problem.model.inputs, problem.model.disturbances
    if warm is None:
        return np.empty((1 + nd, 0, nu))
    channels = np.zeros((1 + nd, warm.steps, nu))
    channels[NOMINAL], channels[1:, 1:] = warm.eta, warm.K.transpose(2, 0, 1)
    return channels


def _penalties(problem: Problem) -> Penalties:
    if not problem.penalties:
        return _NO_PENALTIES
    regions = [penalty.region for penalty in problem.penalties]
    rows = np.concatenate([region.F for region in regions])
    columns = np.flatnonzero(rows.any(axis=0))
    return Penalties(
        rows=np.ascontiguousarray(rows[:, columns].T),
        columns=np.ascontiguousarray(columns),
        bounds=np.concatenate([region.over(problem.horizon) for region in regions], axis=1),
        first=np.cumsum([0, *(len(region.F) for region in regions)]),
        weights=np.array([penalty.weights for penalty in problem.penalties]),
    )


def _with_prices(penalties: Penalties, prices: Array) -> Penalties:
    return penalties._replace(
        first=np.append(penalties.first, penalties.first[-1]),
        weights=np.array([*penalties.weights, prices.max(axis=0)]),
    )
