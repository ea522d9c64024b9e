"""Tabulate f A^k B once for each distinct direction f, and the limits on each.

An *output* at step k is f.x_k for a direction f of the state, or f.u_{k-1} for a direction of the input. The
first outputs are the coordinates of the position. The nominal f.x_k and the response f.Phi_k[:, c] are the
same convolution with f A^k B, of eta and of K[:, c].
"""

from typing import NamedTuple

import numpy as np

from ...core.checks import Array, Indices
from .arrays import NOMINAL, Penalties, ProblemArrays
from .jit import allocating, kernel
from .run import Run
from .vectors import add_scaled, clear, copy, dot, largest

POSITION = 0  # the output of the first coordinate of the position
# The first index of Tables.limits is a kind plus a side. The kind STAGE is (2) and (3), at every step, and
# GOAL is (4), at step T.
SIDES = 2
UPPER, LOWER = range(SIDES)
STAGE, GOAL = 0, SIDES


class Tables(NamedTuple):
    free: Array  # [1 + nd, (N + 1) * outputs]: the free response, which is the outputs at z = 0
    forward: Array  # [nu, N * outputs]: the impulse response, 1 to N steps after a unit of z
    backward: Array  # [outputs, N * nu]: the same, N to 1 steps after, so that a gradient is one slice
    limits: Array  # [kind + side, N + 1, outputs]: g; lower bounds are negated
    spread: Array  # [nd, outputs]: r_c
    price: Array  # [N + 1, outputs]: an estimate of the effort needed to move an output by one unit
    units: Array  # [nu]: the input that one unit of z stands for
    penalty_outputs: Indices  # the output of each of Penalties.columns


@allocating
def tabulate(run: Run, arrays: ProblemArrays, penalties: Penalties) -> Tables:
    horizon, (nx, nu), nd = run.problem.horizon, arrays.B.shape, arrays.D.shape[1]
    most = len(arrays.C) + len(arrays.state_rows) + len(arrays.goal_rows) + len(arrays.input_rows) + nx
    directions = np.zeros((most, nx + nu))
    found, lengths = np.zeros(most, np.int64), np.zeros(most)
    outputs = _find_outputs(arrays, penalties, directions, found, lengths)
    tables = Tables(
        free=np.zeros((1 + nd, (horizon + 1) * outputs)),
        forward=np.zeros((nu, horizon * outputs)),
        backward=np.zeros((outputs, horizon * nu)),
        limits=np.full((GOAL + SIDES, horizon + 1, outputs), np.inf),
        spread=np.zeros((nd, outputs)),
        price=np.zeros((horizon + 1, outputs)),
        units=np.zeros(nu),
        penalty_outputs=np.zeros(len(penalties.columns), np.int64),
    )
    _fill_limits(arrays, tables, found, lengths)
    _fill_responses(
        arrays, tables, _transposed(arrays.A), _transposed(directions[:outputs]), np.zeros((2, nx))
    )
    if run.problem.channels == 1:
        _fix_gains(tables, arrays.warm[:, : arrays.warm.shape[1] * run.problem.gains_held])
    _fill_prices(arrays, tables)
    return tables


@allocating
def _transposed(matrix: Array) -> Array:
    result = np.empty((matrix.shape[1], matrix.shape[0]))
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            result[j, i] = matrix[i, j]
    return result


@kernel
def _find_outputs(
    arrays: ProblemArrays, penalties: Penalties, directions: Array, found: Indices, lengths: Array
) -> int:
    """Collect the distinct directions over (x, u) in `directions`, and return their count.

    Number the rows of the state limits, goal, input limits and penalty columns in that order. Row i is then
    lengths[i] * directions[found[i]], where a negative length makes it a lower bound.
    """
    nx, count, row = len(arrays.A), len(arrays.C), 0
    for axis in range(count):
        copy(directions[axis], arrays.C[axis], nx)
    for rows, first in ((arrays.state_rows, 0), (arrays.goal_rows, 0), (arrays.input_rows, nx)):
        for i in range(len(rows)):
            copy(directions[count, first:], rows[i], rows.shape[1])
            found[row], lengths[row] = _register(directions, count)
            count, row = max(count, found[row] + 1), row + 1
    for column in penalties.columns:
        directions[count, column] = 1.0
        found[row], lengths[row] = _register(directions, count)
        count, row = max(count, found[row] + 1), row + 1
    return count


@kernel
def _register(directions: Array, count: int) -> tuple[int, float]:
    """Scale directions[count] so that its largest entry is +1, and clear it if it repeats an earlier row.

    Returns the index of the direction, and the factor that was divided out.
    """
    new, length = directions[count], 0.0
    for value in new:
        if abs(value) > abs(length):
            length = value
    length = length if length != 0 else 1.0
    for i in range(len(new)):
        new[i] /= length
    for known in range(count):
        same = True
        for i in range(len(new)):
            same &= directions[known, i] == new[i]
        if same:
            clear(new, len(new))
            return known, length
    return count, length


@kernel
def _fill_limits(arrays: ProblemArrays, tables: Tables, found: Indices, lengths: Array) -> None:
    """Keep the tightest bound g of (2) to (4) on each side of each output, at each step."""
    row = 0
    for bounds, kind in (
        (arrays.state_bounds, STAGE),
        (arrays.goal_bounds, GOAL),
        (arrays.input_bounds, STAGE),
    ):
        for i in range(bounds.shape[1]):
            side = tables.limits[kind + (LOWER if lengths[row] < 0 else UPPER)]
            for k in range(1, len(side)):
                bound = bounds[min(k, len(bounds)) - 1, i] / abs(lengths[row])
                side[k, found[row]] = min(side[k, found[row]], bound)
            row += 1
    copy(tables.penalty_outputs, found[row:], len(tables.penalty_outputs))


@kernel
def _fill_responses(
    arrays: ProblemArrays, tables: Tables, transition: Array, directions: Array, state: Array
) -> None:
    """Fill in `free`, `spread`, `units`, `forward` and `backward`. `state` is scratch for two states."""
    (nx, nu), outputs = arrays.B.shape, len(tables.backward)
    copy(state[0], arrays.start, nx)
    _observe(transition, directions, state, tables.free[NOMINAL], outputs)
    for c in range(len(tables.spread)):
        for i in range(nx):
            state[0, i] = arrays.D[i, c]
        _observe(transition, directions, state, tables.free[1 + c, outputs:], outputs)
        for o in range(outputs):
            is_input = False
            for j in range(nu):
                is_input |= directions[nx + j, o] != 0
            tables.spread[c, o] = arrays.input_spread[c] if is_input else arrays.state_spread[c]
    for j in range(nu):
        for i in range(nx):
            state[0, i] = arrays.B[i, j]
        response = tables.forward[j]
        _observe(transition, directions, state, response, outputs)
        # Scale the input so that a unit of z moves any state output by at most one, in any model's units.
        effect = largest(response, len(response))
        tables.units[j] = 1 / effect if effect > 1e-100 else 1.0
        for o in range(outputs):
            response[o] += directions[nx + j, o]
        for i in range(len(response)):
            response[i] *= tables.units[j]
        horizon = len(response) // outputs
        for lag in range(horizon):
            for o in range(outputs):
                tables.backward[o, (horizon - 1 - lag) * nu + j] = response[lag * outputs + o]


@kernel
def _observe(transition: Array, directions: Array, state: Array, table: Array, outputs: int) -> None:
    """Fill `table` with the outputs of x = state[0], A x, A^2 x and so on. Matrices come transposed."""
    nx = len(transition)
    for k in range(len(table) // outputs):
        now, later, seen = state[k % 2], state[1 - k % 2], table[k * outputs :]
        clear(later, nx)
        for i in range(nx):
            if now[i] != 0:
                add_scaled(later, now[i], transition[i], nx)
                add_scaled(seen, now[i], directions[i], outputs)


@kernel
def _fix_gains(tables: Tables, gains: Array) -> None:
    """With K fixed, Phi is constant: subtract sum_{s <= k} sum_c r_c |f.Phi_s[:, c]| from g in (2) to (4).

    `gains` is a policy by channel. One with no steps stands for K = 0.
    """
    outputs = len(tables.backward)
    for c in range(len(tables.spread)):
        responses = tables.free[1 + c]
        for s in range(1, gains.shape[1]):
            for j in range(len(tables.units)):
                later = responses[(s + 1) * outputs :]
                add_scaled(later, gains[1 + c, s, j] / tables.units[j], tables.forward[j], len(later))
        for o in range(outputs):
            margin = 0.0
            for k in range(1, len(tables.price)):
                margin += tables.spread[c, o] * abs(responses[k * outputs + o])
                for side in range(GOAL + SIDES):
                    tables.limits[side, k, o] -= margin


@kernel
def _fill_prices(arrays: ProblemArrays, tables: Tables) -> None:
    """price[k, o]: the cost of moving output o by one at step k, with the most effective single input."""
    outputs, nu = len(tables.backward), len(tables.units)
    dearest = dot(arrays.input_weights, tables.units, nu)
    for o in range(outputs):
        leverage = 1e-100
        for k in range(1, len(tables.price)):
            for j in range(nu):
                cost = arrays.input_weights[j] * tables.units[j] + 1e-3 * dearest + 1e-8
                leverage = max(leverage, abs(tables.forward[j, (k - 1) * outputs + o]) / cost)
            tables.price[k, o] = 1 / leverage


@kernel
def effort_ceiling(arrays: ProblemArrays) -> float:
    """An upper bound on one step's effort, from the rows of (3) that limit a single input, or infinity."""
    if not arrays.bounded_effort:
        return np.inf
    total, nu = 0.0, len(arrays.input_weights)
    for j in range(nu):
        upper, lower = np.inf, np.inf
        for i in range(len(arrays.input_rows)):
            row = arrays.input_rows[i]
            if row[j] != 0 and dot(row, row, nu) == row[j] ** 2 == largest(row, nu) ** 2:
                bound = 0.0
                for k in range(len(arrays.input_bounds)):
                    bound = max(bound, arrays.input_bounds[k, i] / abs(row[j]))
                upper, lower = (min(upper, bound), lower) if row[j] > 0 else (upper, min(lower, bound))
        if max(upper, lower) == np.inf:
            return np.inf
        total += arrays.input_weights[j] * max(upper, lower)
    return 1.01 * total + 1e-2
