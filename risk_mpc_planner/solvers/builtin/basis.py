"""The simplex basis: m active rows by m non-zero variables, with its inverse kept up to date."""

from typing import NamedTuple

import numpy as np

from ...core.checks import Array, Indices
from .jit import allocating, inlined, kernel
from .run import Run, spend
from .vectors import add_scaled, clear, copy, dot

MOST_ROWS = 1000
UNSAVED = -1


class Basis(NamedTuple):
    """A basis of the linear program: minimise weights.|z| subject to cuts row.z <= bound.

    The m active cuts hold with equality, and z is zero except for the m basic `variables`. The dual program
    asks for duals >= 0 with |activity| <= weights, where activity = rows^T duals.
    """

    weights: Array  # [size]
    rows: Array  # [m, size]: the active cuts
    bounds: Array  # [m]: their right-hand sides
    origins: Indices  # [m]: the archive position of each row, or UNSAVED
    variables: Indices  # [m]: the basic variables, as indices into z
    signs: Array  # [m]: the sign that each basic variable must have to be primal feasible
    inverse: Array  # [m variables, m rows]: of rows[:, variables]
    duals: Array  # [m]: the multiplier of each row
    activity: Array  # [size]: rows^T duals; a variable enters the basis when this reaches +-weight
    dual_step: Array  # [m]: the rate at which `duals` falls during the current pivot
    activity_step: Array  # [size]: the rate at which `activity` rises
    column: Array  # [m]: scratch for a right-hand side
    solved_column: Array  # [m]: scratch for inverse @ column
    swaps: Indices  # [m]: scratch for the row swaps of an inversion


@allocating
def new_basis(size: int, memory: Array) -> tuple[Basis, Array]:
    """A basis whose two matrices are views of the reused `memory`, and the part of `memory` left over."""
    most = min(size, MOST_ROWS)
    long, short, indices = np.zeros((3, size)), np.zeros((6, most)), np.zeros((3, most), np.int64)
    rows, inverse = memory[: most * size], memory[most * size : most * (size + most)]
    basis = Basis(
        weights=long[0],
        rows=rows.reshape(most, size),
        bounds=short[0],
        origins=indices[0],
        variables=indices[1],
        signs=short[1],
        inverse=inverse.reshape(most, most),
        duals=short[2],
        activity=long[1],
        dual_step=short[3],
        activity_step=long[2],
        column=short[4],
        solved_column=short[5],
        swaps=indices[2],
    )
    return basis, memory[most * (size + most) :]


@inlined
def empty(run: Run, basis: Basis) -> None:
    """Reset to the empty basis, z = 0, which is dual feasible at every node."""
    run.lp.active_rows = run.lp.stale_pivots = 0
    clear(basis.activity, run.lp.size)


@inlined
def _put_row(run: Run, basis: Basis, slot: int, row: Array, bound: float, dual: float) -> None:
    copy(basis.rows[slot], row, run.lp.size)
    basis.bounds[slot], basis.duals[slot], basis.origins[slot] = bound, dual, UNSAVED


@inlined
def _solve_column(basis: Basis, m: int, variable: int) -> None:
    for r in range(m):
        basis.column[r] = basis.rows[r, variable]
    for v in range(m):
        basis.solved_column[v] = dot(basis.inverse[v], basis.column, m)


@kernel
def replace_row(run: Run, basis: Basis, slot: int, row: Array, bound: float, dual: float) -> None:
    """Pivot: a new row replaces an active one. `dual_step` must hold row[variables] @ inverse."""
    for v in range(run.lp.active_rows):
        factor = basis.inverse[v, slot] / basis.dual_step[slot]
        if factor != 0:
            add_scaled(basis.inverse[v], -factor, basis.dual_step, run.lp.active_rows)
            basis.inverse[v, slot] = factor
    _put_row(run, basis, slot, row, bound, dual)


@kernel
def grow(run: Run, basis: Basis, variable: int, row: Array, bound: float, dual: float) -> None:
    """Pivot: a new row and a variable both enter. `dual_step` must hold row[variables] @ inverse."""
    m, pivot = run.lp.active_rows, basis.activity_step[variable]
    _solve_column(basis, m, variable)
    basis.solved_column[m] = -1.0
    clear(basis.inverse[m], m)
    for v in range(m + 1):
        factor = basis.solved_column[v] / pivot
        if factor != 0:
            add_scaled(basis.inverse[v], factor, basis.dual_step, m)
        basis.inverse[v, m] = -factor
    _put_row(run, basis, m, row, bound, dual)
    basis.variables[m], basis.signs[m] = variable, -1.0 if pivot > 0 else 1.0
    run.lp.active_rows += 1


@kernel
def replace_variable(run: Run, basis: Basis, slot: int, variable: int) -> None:
    """Pivot: `variable` replaces the basic variable in `slot`. If they are the same, only its sign flips."""
    m, leaving = run.lp.active_rows, basis.inverse[slot]
    if basis.variables[slot] != variable:
        _solve_column(basis, m, variable)
        scale = 1 / basis.solved_column[slot]
        for r in range(m):
            leaving[r] *= scale
        for v in range(m):
            if v != slot and basis.solved_column[v] != 0:
                add_scaled(basis.inverse[v], -basis.solved_column[v], leaving, m)
    basis.variables[slot], basis.signs[slot] = variable, -1.0 if basis.activity_step[variable] > 0 else 1.0


@kernel
def shrink(run: Run, basis: Basis, slot: int, row_slot: int) -> None:
    """Pivot: a variable and a row both leave. The last variable and the last row move into their slots."""
    m, last, inverse = run.lp.active_rows, run.lp.active_rows - 1, basis.inverse
    for v in range(m):
        if v != slot and inverse[v, row_slot] != 0:
            add_scaled(inverse[v], -inverse[v, row_slot] / inverse[slot, row_slot], inverse[slot], m)
    copy(inverse[slot], inverse[last], m)
    for v in range(last):
        inverse[v, row_slot] = inverse[v, last]
    basis.variables[slot], basis.signs[slot] = basis.variables[last], basis.signs[last]
    origin = basis.origins[last]
    _put_row(run, basis, row_slot, basis.rows[last], basis.bounds[last], basis.duals[last])
    basis.origins[row_slot] = origin
    run.lp.active_rows = last


@kernel
def refresh(run: Run, basis: Basis) -> bool:
    """Recompute the inverse and the duals. False if the basis is singular or not dual feasible."""
    m, run.lp.stale_pivots = run.lp.active_rows, 0
    if not _invert(run, basis):
        return False
    clear(basis.duals, m)
    clear(basis.activity, run.lp.size)
    for v in range(m):
        add_scaled(basis.duals, -basis.signs[v] * basis.weights[basis.variables[v]], basis.inverse[v], m)
    total = 0.0
    for r in range(m):
        total += abs(basis.duals[r])
        if basis.duals[r] > 0:
            add_scaled(basis.activity, basis.duals[r], basis.rows[r], run.lp.size)
        else:
            basis.duals[r] = 0.0
    run.budget.work += 1 + 2.5e-4 * m * (run.lp.size + 20 * m)
    feasible = total < np.inf
    for j in range(run.lp.size):
        feasible &= abs(basis.activity[j]) <= basis.weights[j] * (1 + 1e-5) + 1e-10 * total
    return feasible


@kernel
def _invert(run: Run, basis: Basis) -> bool:
    """Gauss-Jordan in place, with row swaps. Most of the multipliers are zero."""
    m, matrix = run.lp.active_rows, basis.inverse
    for r in range(m):
        for v in range(m):
            matrix[r, v] = basis.rows[r, basis.variables[v]]
    for k in range(m):
        best, updates = k, 0
        for r in range(k + 1, m):
            if abs(matrix[r, k]) > abs(matrix[best, k]):
                best = r
        if not abs(matrix[best, k]) > 1e-15:
            return False
        basis.swaps[k], scale, pivot_row, other = best, 1 / matrix[best, k], matrix[k], matrix[best]
        other[k] = 1.0
        for v in range(m):
            other[v], pivot_row[v] = pivot_row[v], other[v] * scale
        for r in range(m):
            factor = matrix[r, k]
            if r != k and factor != 0:
                matrix[r, k] = 0.0
                add_scaled(matrix[r], -factor, pivot_row, m)
                updates += 1
        if not spend(run, updates * (5e-3 + 2e-4 * m)):
            return False
    for k in range(m - 1, -1, -1):
        for r in range(m if basis.swaps[k] != k else 0):
            matrix[r, k], matrix[r, basis.swaps[k]] = matrix[r, basis.swaps[k]], matrix[r, k]
    return True
