"""The dual simplex method over only the active rows.

The linear program and its dual are stated in `Basis`. The objective never falls, so it is a lower bound at
every pivot, and a node stops as soon as it passes the cutoff. A row that leaves the basis is discarded, since
the oracle can generate it again.
"""

import numpy as np

from ...core.checks import Array
from .basis import Basis, empty, grow, refresh, replace_row, replace_variable, shrink
from .iterate import roll_out
from .jit import finite, inlined, kernel, spliced
from .oracle import Oracle, separate
from .run import CUT_MARGIN, LEAST_WEIGHT, RUNNING, Run, spend
from .vectors import add_scaled, clear, copy, dot, largest

# How a relaxation ends: optimal, past the cutoff, infeasible, out of budget, or in numerical trouble.
SOLVED, CUT_OFF, INFEASIBLE, STOPPED, TROUBLE = range(5)
# A single pivot can also succeed, or be refused until the inverse has been recomputed.
PIVOTED, NEEDS_REFRESH = range(5, 7)
NEW_ROW = -1  # in place of a basis slot: every sign is right, so the pivot brings in a new cut

_ROUNDING = 1e-12  # an entry of the pivot direction below this fraction of its magnitude counts as zero
_SMALL_PIVOT = 1e-7  # a pivot below this fraction is accepted only from a freshly computed inverse
_CLEAR_VIOLATION = 1e-4  # a violation this large cannot be rounding error from a stale inverse
_HARRIS = 1e-8  # the fraction by which the ratio test lets |activity| exceed weights, to get a larger pivot


@spliced
def relax(run: Run, oracle: Oracle, basis: Basis, cutoff: float) -> int:
    """Solve the current node's relaxation. Leaves its bound in `run.lp.objective`, and z in the iterate."""
    iterate, restarts = oracle.iterate, 0
    for count in range(2000 + 200 * run.lp.size):
        size, m = run.lp.size, run.lp.active_rows
        if not spend(run, 0.3 + size * (4e-3 + 1.2e-4 * m) + 6e-4 * m**2):
            return STOPPED
        # After many pivots, tolerate wrong signs on variables of negligible weight: correcting them can stall
        # the simplex, and barely changes the objective.
        free = LEAST_WEIGHT if count > 200 + 20 * size else 0.0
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
        if result != PIVOTED and result != NEEDS_REFRESH:
            return result
        stale = result == NEEDS_REFRESH or run.lp.stale_pivots > 50 + run.lp.active_rows
        if stale and not refresh(run, basis):
            empty(run, basis)
            restarts += 1
            if restarts > 2:
                break
            _perturb_weights(run, basis.weights, restarts)
    return TROUBLE


@kernel
def _perturb_weights(run: Run, weights: Array, seed: int) -> None:
    """Lower the weights a little and unevenly, so that a restart takes another path."""
    for j in range(run.lp.size):
        weights[j] *= 1 - 1e-6 * ((j * seed * 0.7548776662) % 1)


@kernel
def _solve_primal(run: Run, basis: Basis, z: Array, free: float) -> tuple[int, float]:
    """Compute z and the objective from the basis, and find the basic variable whose wrong sign costs most.

    Returns that variable's slot and size, or NEW_ROW if there is none. A policy variable whose weight is at
    most `free` gets a looser tolerance on its sign.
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
    """One dual pivot: add the violated cut `row` if `slot` is NEW_ROW, or else fix the sign in `slot`."""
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
        violation = (violation - CUT_MARGIN) * inverse
        bound = dot(row, z, run.lp.size) - violation
    magnitude = _direction(run, basis, row, slot)
    length, pivot, variable, row_slot = _ratio_test(run, basis, _ROUNDING * magnitude)
    doubtful = pivot < _SMALL_PIVOT * magnitude and (pivot > 0 or violation < _CLEAR_VIOLATION)
    if doubtful and run.lp.stale_pivots > 0:
        return NEEDS_REFRESH
    if pivot == 0:
        return INFEASIBLE
    if run.lp.objective + length * violation >= cutoff:
        run.lp.objective += length * violation
        return CUT_OFF
    if slot == NEW_ROW and variable >= 0 and run.lp.active_rows == len(basis.bounds):
        return TROUBLE
    add_scaled(basis.duals, -length, basis.dual_step, run.lp.active_rows)
    add_scaled(basis.activity, length, basis.activity_step, run.lp.size)
    if slot == NEW_ROW and variable >= 0:
        grow(run, basis, variable, row, bound, length)
    elif slot == NEW_ROW:
        replace_row(run, basis, row_slot, row, bound, length)
    elif variable >= 0:
        replace_variable(run, basis, slot, variable)
    else:
        shrink(run, basis, slot, row_slot)
    # A small pivot counts as many, so that `relax` recomputes the inverse.
    run.lp.stale_pivots += 1 if pivot > _SMALL_PIVOT * magnitude else 1000
    return PIVOTED


@kernel
def _direction(run: Run, basis: Basis, row: Array, slot: int) -> float:
    """Set `dual_step` and `activity_step`. Returns their scale, against which rounding error is judged."""
    m, duals, activity = run.lp.active_rows, basis.dual_step, basis.activity_step
    clear(duals, m)
    if slot == NEW_ROW:
        copy(activity, row, run.lp.size)
        for v in range(m):
            if row[basis.variables[v]] != 0:
                add_scaled(duals, row[basis.variables[v]], basis.inverse[v], m)
    else:
        clear(activity, run.lp.size)
        add_scaled(duals, -basis.signs[slot], basis.inverse[slot], m)
    magnitude = max(1.0, largest(duals, m))
    for r in range(m):
        if abs(duals[r]) > 1e-16 * magnitude:
            add_scaled(activity, -duals[r], basis.rows[r], run.lp.size)
        else:
            duals[r] = 0.0
    for v in range(m):
        activity[basis.variables[v]] = basis.signs[v] if v == slot else 0.0
    return magnitude


@inlined
def _reduced_cost(weight: float, activity: float, step: float) -> float:
    """The distance from `activity` to whichever of +weight and -weight its `step` moves it towards."""
    return weight - (activity if step > 0 else -activity)


@finite
def _fastest_approach(weights: Array, activity: Array, steps: Array, count: int, zero: float) -> float:
    """Harris's first pass: 1 / the step length at which |activity| first exceeds weights by _HARRIS."""
    fastest = 0.0
    for j in range(count):
        size, room = abs(steps[j]), _reduced_cost(weights[j], activity[j], steps[j])
        rate = (size if size > zero else 0.0) / ((room if room > 0 else 0.0) + _HARRIS * weights[j])
        fastest = rate if rate > fastest else fastest
    return fastest


@finite
def _largest_blocking(weights: Array, activity: Array, steps: Array, count: int, longest: float) -> float:
    """Harris's second pass: the largest |steps[j]| of the variables that block within length `longest`."""
    most = 0.0
    for j in range(count):
        size = abs(steps[j])
        size = size if _reduced_cost(weights[j], activity[j], steps[j]) <= longest * size else 0.0
        most = size if size > most else most
    return most


@kernel
def _ratio_test(run: Run, basis: Basis, zero: float) -> tuple[float, float, int, int]:
    """Harris's two passes: the longest step with relaxed dual bounds, then the largest pivot within it.

    Returns the step length, the pivot's size (0 if nothing blocks), the variable that enters, and the slot of
    the row that leaves. Whichever of the last two does not apply is -1.
    """
    weights, activity, steps = basis.weights, basis.activity, basis.activity_step
    fastest = _fastest_approach(weights, activity, steps, run.lp.size, zero)
    longest, lightest = 1 / fastest if fastest > 0 else np.inf, np.inf
    for v in range(run.lp.active_rows):
        lightest = min(lightest, weights[basis.variables[v]])
    for r in range(run.lp.active_rows):
        if basis.dual_step[r] > zero:
            longest = min(longest, (max(basis.duals[r], 0.0) + _HARRIS * lightest) / basis.dual_step[r])
    # With a tiny weight, Harris's margin rounds to zero. Widen the step, so that the blocking row is found.
    longest *= 1 + _ROUNDING
    length, pivot, variable, row_slot = 0.0, zero, -1, -1
    most = _largest_blocking(weights, activity, steps, run.lp.size, longest) if fastest > 0 else 0.0
    for j in range(run.lp.size if most > zero else 0):
        if abs(steps[j]) == most and _reduced_cost(weights[j], activity[j], steps[j]) <= longest * most:
            length, pivot, variable = _reduced_cost(weights[j], activity[j], steps[j]) / most, most, j
            break
    for r in range(run.lp.active_rows):
        size = basis.dual_step[r]
        if size > pivot and basis.duals[r] <= longest * size:
            length, pivot, variable, row_slot = basis.duals[r] / size, size, -1, r
    return max(length, 0.0), pivot if pivot > zero else 0.0, variable, row_slot
