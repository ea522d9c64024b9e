"""The arrays of the branch and bound, and the steps that load a node or a warm start, or store a plan."""

from typing import NamedTuple

import numpy as np

from ...core.checks import Array
from .archive import restore
from .arrays import ProblemArrays
from .basis import Basis, new_basis
from .faces import choose
from .iterate import Iterate, roll_out
from .jit import allocating, inlined, kernel, seconds, spliced, wide
from .oracle import Oracle
from .run import LEAST_WEIGHT, RUNNING, Run, spend
from .tables import Tables, effort_ceiling
from .tree import NO_NODE, Tree
from .true_risk import BroadPhase, RiskViolation, check_true_risk, new_broad_phase
from .vectors import copy


class SearchState(NamedTuple):
    broad_phase: BroadPhase
    basis: Basis
    tree: Tree
    archive: Array  # the ring buffer of saved bases
    input_weights: Array  # [nu]: the diagonal of R
    gain_prices: Array  # [N + 1, nd]: what stands for r_c in (1), for each T
    ceiling: float  # an upper bound on the effort of one step
    guide: Array  # the outputs of the warm start, or of the plan being polished, shaped like Iterate.outputs
    incumbent: Array  # [1 + nd, N, nu]: the best policy so far, by channel


@allocating
def new_search_state(
    run: Run, arrays: ProblemArrays, oracle: Oracle, tree: Tree, memory: Array
) -> SearchState:
    basis, archive = new_basis(len(oracle.iterate.z), memory)
    outputs = oracle.iterate.outputs
    return SearchState(
        broad_phase=new_broad_phase(oracle.obstacles.scene, len(oracle.obstacles.faces.choices)),
        basis=basis,
        tree=tree,
        archive=archive,
        input_weights=arrays.input_weights,
        gain_prices=arrays.gain_prices,
        ceiling=effort_ceiling(arrays),
        guide=np.zeros(outputs.shape),
        incumbent=np.zeros((len(outputs), run.problem.horizon, len(arrays.input_weights))),
    )


@spliced
def load_node(run: Run, oracle: Oracle, state: SearchState, index: int) -> None:
    """Make a node current: its arrival step, the faces chosen between it and the root, its parent's basis."""
    node = state.tree.nodes[index]
    if node.steps != run.node.steps:
        _set_arrival(run, wide(node.steps), oracle.tables.units, oracle.penalties.weights, state)
    run.node.choices = 0
    while state.tree.nodes[index].parent != NO_NODE:
        choose(run, oracle.obstacles.faces.choices, state.tree.nodes[index].choice)
        index = state.tree.nodes[index].parent
    spend(run, 0.5 + 0.03 * run.node.choices)
    restore(run, state.basis, state.archive, node.basis)


@kernel
def _set_arrival(run: Run, steps: int, units: Array, penalty_weights: Array, state: SearchState) -> None:
    """Lay out z for T = `steps`, and set the weights that make (1) equal to T + weights.|z|.

    (1)  T + sum_{k < T} |R eta_k|_1 + sum_{s < T} (T - s) sum_c r_c |R K_s[:, c]|_1 + the slacks' prices

    With the exact effort, eta and K have no weight, and the last slack carries their cost.
    """
    weights, nu, size = state.basis.weights, len(units), 0
    for channel in range(run.problem.channels):
        for k in range(steps):
            uses = (steps - k) * state.gain_prices[steps, channel - 1] if channel else 1.0
            for j in range(nu):
                weight = uses * state.input_weights[j] * units[j]
                weights[size + j] = 0.0 if run.problem.exact_effort else weight
            size += nu
    run.node.steps, run.lp.first_slack, run.lp.active_rows = steps, size, 0
    for p in range(len(penalty_weights)):
        copy(weights[size:], penalty_weights[p], steps)
        size += steps
    for _ in range(steps if run.problem.risk_penalty > 0 else 0):
        weights[size] = run.problem.risk_penalty
        size += 1
    if run.problem.exact_effort:
        weights[size] = 1.0
    run.lp.size = size + run.problem.exact_effort
    for j in range(run.lp.size):
        # Perturb the weights so that ties cannot make the simplex cycle. Only lowering keeps the bound valid.
        weights[j] = max(weights[j], LEAST_WEIGHT) * (1 - 2e-7 * (j * 0.6180339887 % 1))
    run.budget.work += 0.01 * run.lp.size


@spliced
def load_warm_start(run: Run, oracle: Oracle, state: SearchState, warm: Array) -> None:
    """Roll out the warm start into `state.guide`, so that the first dive can pick the faces it is outside."""
    _set_arrival(run, warm.shape[1], oracle.tables.units, oracle.penalties.weights, state)
    follow(run, oracle.tables, oracle.iterate, state.guide, warm)


@kernel
def follow(run: Run, tables: Tables, iterate: Iterate, guide: Array, policy: Array) -> None:
    """Set z to `policy`, which is stored by channel, and copy its outputs to `guide`."""
    index = 0
    for channel in range(run.problem.channels):
        for k in range(run.node.steps):
            for j in range(len(tables.units)):
                iterate.z[index] = policy[channel, k, j] / tables.units[j]
                index += 1
    roll_out(run, tables, iterate)
    for channel in range(len(guide)):
        for k in range(run.node.steps + 1):
            copy(guide[channel, k], iterate.outputs[channel, k], len(iterate.margin))


@spliced
def assess(run: Run, oracle: Oracle, state: SearchState, within_limits: bool) -> RiskViolation:
    """Check z against the true (5) and prices, and make it the incumbent if it is a cheaper plan."""
    iterate = oracle.iterate
    violation = check_true_risk(run, oracle.obstacles, iterate.outputs, iterate.z, state.broad_phase)
    cost = run.lp.objective + violation.extra_cost
    if within_limits and violation.breach == 0 and run.budget.stop == RUNNING and cost < run.incumbent.cost:
        _store_incumbent(run, iterate.z, oracle.tables.units, state.incumbent, cost)
    return violation


@inlined
def has_improved(run: Run, cost: float) -> bool:
    """Whether the incumbent is cheaper than `cost` by more than the gap."""
    return run.incumbent.cost < cost * (1 - run.bounds.gap)


@kernel
def _store_incumbent(run: Run, z: Array, units: Array, best: Array, cost: float) -> None:
    """Make z the incumbent, converted to input units in `best`."""
    if not run.incumbent.steps:
        run.incumbent.first_found_at = seconds(run.budget.clock)
    run.incumbent.cost, run.incumbent.steps, index = cost, run.node.steps, 0
    if has_improved(run, run.incumbent.improved_to):
        run.incumbent.improved_at, run.incumbent.improved_to = run.budget.work, cost
    for channel in range(run.problem.channels):
        for k in range(run.node.steps):
            for j in range(len(units)):
                best[channel, k, j] = z[index] * units[j]
                index += 1
