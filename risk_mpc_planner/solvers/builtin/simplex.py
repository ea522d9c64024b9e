"""The dual simplex method over only the active rows.

The objective never falls, so it is a lower bound at every pivot, and a node stops as soon as it passes
the cutoff. A row that leaves is forgotten: the oracle can find it again.
"""

import numpy as np

from ...core.checks import Array
from .basis import Basis, empty, grow, refresh, replace_row, replace_variable, shrink
from .iterate import roll_out
from .jit import finite, inlined, kernel, spliced
from .oracle import Oracle, separate
from .run import EASE, LIGHTEST, RUNNING, Run, spend
from .vectors import add_scaled, clear, copy, dot, largest

SOLVED, CUT_OFF, INFEASIBLE, STOPPED, TROUBLE, PIVOTED, DOUBTFUL = range(7)
NEW_ROW = -1

_ROUNDING = 1e-12  # a step this small, next to the largest, is zero
_SMALL_PIVOT = 1e-7  # one this small is only taken from a fresh inverse
_CLEAR_VIOLATION = 1e-4  # one this large is not the drift of a stale inverse
_HARRIS = 1e-8  # the share by which a force may pass its weight, to allow a larger pivot


@spliced
def relax(run: Run, oracle: Oracle, basis: Basis, cutoff: float) -> int:
    """Solve the loaded node's relaxation, leaving its bound in `run.lp.objective` and z in the iterate."""
    iterate, restarts = oracle.iterate, 0
    for count in range(2000 + 200 * run.lp.size):
        if not spend(
            run, 0.3 + run.lp.size * (4e-3 + 1.2e-4 * run.lp.active_rows) + 6e-4 * run.lp.active_rows**2
        ):
            return STOPPED
        # Mending the signs of inputs that cost nothing can take for ever, and gains nothing.
        free = LIGHTEST if count > 200 + 20 * run.lp.size else 0.0
        slot, violation = _solve_primal(run, basis, iterate.z, free)
        if run.lp.objective >= cutoff:
            return CUT_OFF
        if slot == NEW_ROW:
            roll_out(run, oracle.tables, iterate)
            violation = separate(run, oracle)
            if run.budget.stop != RUNNING:
                return STOPPED
            if violation == 0:
                return SOLVED if run.lp.objective < np.inf else TROUBLE
        result = _pivot(run, basis, iterate.row, iterate.z, slot, violation, cutoff)
        if result != PIVOTED and result != DOUBTFUL:
            return result
        if (result == DOUBTFUL or run.lp.stale_pivots > 50 + run.lp.active_rows) and not refresh(run, basis):
            empty(run, basis)
            restarts += 1
            if restarts > 2:
                break
            _shake(run, basis.weights, restarts)
    return TROUBLE


@kernel
def _shake(run: Run, weights: Array, seed: int) -> None:
    """Lower the weights a little and unevenly, so that a restart takes another path."""
    for j in range(run.lp.size):
        weights[j] *= 1 - 1e-6 * ((j * seed * 0.7548776662) % 1)


@kernel
def _solve_primal(run: Run, basis: Basis, z: Array, free: float) -> tuple[int, float]:
    """Set z and the objective. Returns the variable that most has the wrong sign, and by how much.

    An input whose weight is at most `free` may stray further to the wrong side.
    """
    m, values = run.lp.active_rows, basis.solved_column
    for v in range(m):
        values[v] = dot(basis.inverse[v], basis.bounds, m)
    clear(z, run.lp.size)
    if run.lp.stale_pivots == 0:
        _refine(basis, m)
    slot, worst, wrong, run.lp.objective = NEW_ROW, 0.0, 0.0, run.node.steps + run.problem.held_gain_cost
    for v in range(m):
        j, signed = basis.variables[v], basis.signs[v] * values[v]
        z[j] = values[v]
        cost = basis.weights[j] * signed
        run.lp.objective += cost
        slight = 1e-10 if basis.weights[j] > free else 1e-6
        if signed < -1e-11 and (cost < -slight or j >= run.lp.first_slack) and cost < worst:
            slot, worst, wrong = v, cost, -signed
    return slot, wrong


@kernel
def _refine(basis: Basis, m: int) -> None:
    """One round of iterative refinement."""
    for r in range(m):
        residual = basis.bounds[r]
        for v in range(m):
            residual -= basis.rows[r, basis.variables[v]] * basis.solved_column[v]
        basis.column[r] = residual
    for v in range(m):
        basis.solved_column[v] += dot(basis.inverse[v], basis.column, m)


@kernel
def _pivot(run: Run, basis: Basis, row: Array, z: Array, slot: int, violation: float, cutoff: float) -> int:
    """Take in the violated `row`, or mend the sign of the variable in `slot`."""
    bound = 0.0
    if slot == NEW_ROW:
        scale = largest(row, run.lp.size)
        if not (violation < np.inf and scale < np.inf):
            return TROUBLE
        if scale == 0:
            return INFEASIBLE
        inverse = 1 / scale
        for j in range(run.lp.size):
            row[j] *= inverse
        violation = (violation - EASE) * inverse
        bound = dot(row, z, run.lp.size) - violation
    magnitude = _direction(run, basis, row, slot)
    length, pivot, variable, row_slot = _ratio_test(run, basis, _ROUNDING * magnitude)
    if (
        run.lp.stale_pivots > 0
        and (pivot < _SMALL_PIVOT * magnitude)
        and (pivot > 0 or violation < _CLEAR_VIOLATION)
    ):
        return DOUBTFUL
    if pivot == 0:
        return INFEASIBLE
    if run.lp.objective + length * violation >= cutoff:
        run.lp.objective += length * violation
        return CUT_OFF
    if slot == NEW_ROW and variable >= 0 and run.lp.active_rows == len(basis.bounds):
        return TROUBLE
    add_scaled(basis.duals, -length, basis.dual_step, run.lp.active_rows)
    add_scaled(basis.forces, length, basis.force_step, run.lp.size)
    if slot == NEW_ROW and variable >= 0:
        grow(run, basis, variable, row, bound, length)
    elif slot == NEW_ROW:
        replace_row(run, basis, row_slot, row, bound, length)
    elif variable >= 0:
        replace_variable(run, basis, slot, variable)
    else:
        shrink(run, basis, slot, row_slot)
    run.lp.stale_pivots += 1 if pivot > _SMALL_PIVOT * magnitude else 1000
    return PIVOTED


@kernel
def _direction(run: Run, basis: Basis, row: Array, slot: int) -> float:
    """How duals fall and forces rise along the pivot. Returns the size of the terms that were summed."""
    m, duals, forces = run.lp.active_rows, basis.dual_step, basis.force_step
    clear(duals, m)
    if slot == NEW_ROW:
        copy(forces, row, run.lp.size)
        for v in range(m):
            if row[basis.variables[v]] != 0:
                add_scaled(duals, row[basis.variables[v]], basis.inverse[v], m)
    else:
        clear(forces, run.lp.size)
        add_scaled(duals, -basis.signs[slot], basis.inverse[slot], m)
    magnitude = max(1.0, largest(duals, m))
    for r in range(m):
        if abs(duals[r]) > 1e-16 * magnitude:
            add_scaled(forces, -duals[r], basis.rows[r], run.lp.size)
        else:
            duals[r] = 0.0
    for v in range(m):
        forces[basis.variables[v]] = basis.signs[v] if v == slot else 0.0
    return magnitude


@inlined
def _room(weight: float, force: float, step: float) -> float:
    """How far a force can go in the direction of its step."""
    return weight - (force if step > 0 else -force)


@finite
def _fastest_approach(weights: Array, forces: Array, steps: Array, count: int, zero: float) -> float:
    """One over the step at which the first force reaches its eased weight."""
    fastest = 0.0
    for j in range(count):
        size, room = abs(steps[j]), _room(weights[j], forces[j], steps[j])
        rate = (size if size > zero else 0.0) / ((room if room > 0 else 0.0) + _HARRIS * weights[j])
        fastest = rate if rate > fastest else fastest
    return fastest


@finite
def _largest_blocking(weights: Array, forces: Array, steps: Array, count: int, longest: float) -> float:
    """The largest step among the forces that reach their weight within `longest`."""
    most = 0.0
    for j in range(count):
        size = abs(steps[j])
        size = size if _room(weights[j], forces[j], steps[j]) <= longest * size else 0.0
        most = size if size > most else most
    return most


@kernel
def _ratio_test(run: Run, basis: Basis, zero: float) -> tuple[float, float, int, int]:
    """Harris's two passes: the longest step with eased bounds, then the largest pivot within it.

    Returns the step, the pivot's size (0 if nothing blocks), and the variable that enters or the row
    that leaves.
    """
    weights, forces, steps = basis.weights, basis.forces, basis.force_step
    fastest = _fastest_approach(weights, forces, steps, run.lp.size, zero)
    longest, lightest = 1 / fastest if fastest > 0 else np.inf, np.inf
    for v in range(run.lp.active_rows):
        lightest = min(lightest, weights[basis.variables[v]])
    for r in range(run.lp.active_rows):
        if basis.dual_step[r] > zero:
            longest = min(longest, (max(basis.duals[r], 0.0) + _HARRIS * lightest) / basis.dual_step[r])
    # Easing by a tiny weight is lost in rounding, and the row that set the step must still be found.
    longest *= 1 + _ROUNDING
    length, pivot, variable, row_slot = 0.0, zero, -1, -1
    most = _largest_blocking(weights, forces, steps, run.lp.size, longest) if fastest > 0 else 0.0
    for j in range(run.lp.size if most > zero else 0):
        if abs(steps[j]) == most and _room(weights[j], forces[j], steps[j]) <= longest * most:
            length, pivot, variable = _room(weights[j], forces[j], steps[j]) / most, most, j
            break
    for r in range(run.lp.active_rows):
        size = basis.dual_step[r]
        if size > pivot and basis.duals[r] <= longest * size:
            length, pivot, variable, row_slot = basis.duals[r] / size, size, -1, r
    return max(length, 0.0), pivot if pivot > zero else 0.0, variable, row_slot
