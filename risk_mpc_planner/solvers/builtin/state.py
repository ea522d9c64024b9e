"""What the search holds, and how a node, a warm start and a plan move in and out of it."""

from typing import NamedTuple

import numpy as np

from ...core.checks import Array
from .archive import restore
from .arrays import ProblemArrays
from .basis import Basis, new_basis
from .faces import choose
from .iterate import roll_out
from .jit import allocating, kernel, seconds, spliced, wide
from .oracle import Oracle
from .run import LIGHTEST, Run, spend
from .tables import effort_ceiling
from .tree import (
    NO_NODE,
    Tree,
)
from .true_risk import BroadPhase, new_broad_phase
from .vectors import copy


class SearchState(NamedTuple):
    broad_phase: BroadPhase
    basis: Basis
    tree: Tree
    archive: Array
    input_weights: Array  # in the units of z
    gain_prices: Array
    ceiling: float  # of one step's effort
    guide: Array  # the outputs of the warm start
    incumbent: Array  # [1 + nd, N, nu]


@allocating
def new_search_state(
    run: Run, arrays: ProblemArrays, oracle: Oracle, tree: Tree, memory: Array
) -> SearchState:
    basis, archive = new_basis(len(oracle.iterate.z), memory)
    outputs = oracle.iterate.outputs
    return SearchState(
        broad_phase=new_broad_phase(oracle.scene),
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
def load(run: Run, oracle: Oracle, state: SearchState, index: int) -> None:
    """Take up a node: its arrival step, the faces chosen on the way to it, and its parent's basis."""
    node = state.tree.nodes[index]
    if node.steps != run.node.steps:
        _set_arrival(run, wide(node.steps), oracle.tables.units, oracle.penalties.weights, state)
    run.node.choices = 0
    while state.tree.nodes[index].parent != NO_NODE:
        choose(run, oracle.faces.choices, state.tree.nodes[index].choice)
        index = state.tree.nodes[index].parent
    spend(run, 0.5 + 0.03 * run.node.choices)
    restore(run, state.basis, state.archive, node.basis)


@kernel
def _set_arrival(run: Run, steps: int, units: Array, penalty_weights: Array, state: SearchState) -> None:
    """Lay out z for arrival at `steps`, with the weights of (1)."""
    weights, nu, size = state.basis.weights, len(units), 0
    for channel in range(run.problem.channels):
        for k in range(steps):
            uses = (steps - k) * state.gain_prices[steps, channel - 1] if channel else 1.0
            for j in range(nu):
                weights[size + j] = (
                    0.0 if run.problem.exact_effort else uses * state.input_weights[j] * units[j]
                )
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
        # Uneven weights break ties, which would otherwise cycle. Lowering them keeps the bound valid.
        weights[j] = max(weights[j], LIGHTEST) * (1 - 2e-7 * (j * 0.6180339887 % 1))
    run.budget.work += 0.01 * run.lp.size


@spliced
def follow(run: Run, oracle: Oracle, state: SearchState, warm: Array) -> None:
    """Roll out the warm start. The first dive takes the faces that it lies behind."""
    units, iterate = oracle.tables.units, oracle.iterate
    _set_arrival(run, warm.shape[1], units, oracle.penalties.weights, state)
    index = 0
    for channel in range(run.problem.channels):
        for k in range(run.node.steps):
            for j in range(len(units)):
                iterate.z[index] = warm[channel, k, j] / units[j]
                index += 1
    roll_out(run, oracle.tables, iterate)
    for channel in range(len(state.guide)):
        for k in range(run.node.steps + 1):
            copy(state.guide[channel, k], iterate.outputs[channel, k], len(iterate.margin))


@kernel
def keep(run: Run, z: Array, units: Array, best: Array, cost: float) -> None:
    """Make z the best plan so far."""
    if not run.incumbent.steps:
        run.incumbent.first_found_at = seconds(run.budget.clock)
    run.incumbent.cost, run.incumbent.steps, index = cost, run.node.steps, 0
    for channel in range(run.problem.channels):
        for k in range(run.node.steps):
            for j in range(len(units)):
                best[channel, k, j] = z[index] * units[j]
                index += 1
