"""Branch and bound over arrival steps and faces: a plan first, then better ones, then the proof.

There is one root for each T. Outcomes without a face count as h = 0, so a node's relaxation is a lower
bound. Where its solution has too much true risk, one outcome gets a child for each of its faces.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core import limits
from ...core.checks import Array
from ...core.obstacles import Scene
from .archive import restore, save
from .basis import Basis, new_basis
from .contact import UNRESOLVED, Contact, Sweep, find_contact, new_sweep
from .faces import choose, depth, unpack
from .jit import allocating, inlined, kernel, seconds, spliced
from .motion import roll_out
from .oracle import Oracle, new_oracle
from .run import RUNNING, TREE_FULL, Run, spend
from .simplex import CUT_OFF, SOLVED, STOPPED, TROUBLE, relax
from .spec import Levels, Penalties, Spec
from .tables import effort_ceiling
from .tree import (
    BY_BOUND,
    FIRST_PLAN,
    NO_NODE,
    PROMISING,
    Tree,
    add_node,
    close,
    least_bound,
    pop,
    push,
    reorder,
)
from .vectors import copy

_LIGHTEST = 1e-8  # a weight of zero would leave every pivot degenerate


class Search(NamedTuple):
    sweep: Sweep
    basis: Basis
    tree: Tree
    archive: Array
    input_weights: Array  # in the units of z
    gain_prices: Array
    ceiling: float
    guide: Array  # the outputs of the warm start
    best: Array  # [1 + nd, N, nu]


def search(
    runs: Array, spec: Spec, penalties: Penalties, levels: Levels, scene: Scene, tree: Tree, memory: Array,
    exchange: Array,
) -> Array:  # fmt: skip
    """The one entry from Python. Returns the best policy; the rest of the result is in the run."""
    run = runs[0]
    oracle = new_oracle(run, spec, penalties, levels, scene, exchange)
    state = _new_search(run, spec, oracle, tree, memory)
    _explore(run, oracle, state, spec.warm)
    return state.best


@allocating
def _new_search(run: Run, spec: Spec, oracle: Oracle, tree: Tree, memory: Array) -> Search:
    basis, archive = new_basis(len(oracle.motion.z), memory)
    guide = np.zeros(oracle.motion.outputs.shape)
    best = np.zeros((len(guide), run.horizon, len(spec.input_weights)))
    sweep, ceiling = new_sweep(oracle.scene), effort_ceiling(spec)
    return Search(sweep, basis, tree, archive, spec.input_weights, spec.gain_prices, ceiling, guide, best)


@spliced
def _explore(run: Run, oracle: Oracle, state: Search, warm: Array) -> None:
    """Solve an open node, then its nearest child, and so on down to a plan or a dead end. Repeat."""
    index = _plant(run, oracle, state, warm)
    guided = index != NO_NODE
    while run.stop == RUNNING:
        if index == NO_NODE:
            index, guided = _next_open(run, oracle, state), False
            if index == NO_NODE:
                break
        ceiling = run.steps * (1 + state.ceiling)
        result = relax(run, oracle, state.basis, min(_cutoff(run), ceiling))
        run.solved += 1
        if result == SOLVED:
            index = _expand(run, oracle, state, index, guided)
        else:
            _settle(run, state.tree, index, result, ceiling)
            index = NO_NODE
    if index != NO_NODE:
        push(run, state.tree, index)
    run.lower_bound = min(run.best_cost, run.closed_bound, run.lost_bound, least_bound(run, state.tree))


@kernel
def _plant(run: Run, oracle: Oracle, state: Search, warm: Array) -> int:
    """Make the roots. Returns the warm start's, loaded, if there is one."""
    start = NO_NODE
    run.closed_bound = run.lost_bound = np.inf
    run.spare_node, run.order = NO_NODE, BY_BOUND
    for steps in range(run.earliest, run.latest + 1):
        root = add_node(run, state.tree, np.int64(NO_NODE), steps, float(steps))
        if steps == warm.shape[1]:
            start = root
            _follow(run, oracle, state, warm)
        else:
            push(run, state.tree, root)
    return start


@kernel
def _next_open(run: Run, oracle: Oracle, state: Search) -> int:
    """Load the first open node that could still hold a better plan."""
    tree, order = state.tree, _order_due(run)
    if order != run.order:
        reorder(run, tree, order)
    while run.open and spend(run, 0.1):
        index = pop(run, tree)
        if tree.nodes[index].bound < _cutoff(run):
            _load(run, oracle, state, index)
            return index
        run.closed_bound = min(run.closed_bound, tree.nodes[index].bound)
        close(run, tree, index)
    return NO_NODE


@inlined
def _order_due(run: Run) -> int:
    """Orders take turns, each turn longer than the last, since no one order suits every scene."""
    if run.work < run.tune[11]:
        return BY_BOUND
    turn = math.log2(run.work) * 2 % 1
    if run.best_cost == np.inf:
        return FIRST_PLAN if turn < run.tune[12] else PROMISING
    return PROMISING if turn < run.tune[13] else BY_BOUND


@inlined
def _cutoff(run: Run) -> float:
    return run.best_cost * (1 - run.gap)


@spliced
def _expand(run: Run, oracle: Oracle, state: Search, index: int, guided: bool) -> int:
    """Take a solved node's plan if it has one, and branch if it must. Returns the child to solve next."""
    tree, node = state.tree, state.tree.nodes[index]
    node.bound = max(node.bound, run.objective)
    contact = find_contact(run, oracle, state.sweep)
    if run.stop == RUNNING and run.objective + contact.fine < run.best_cost:
        _keep(run, oracle.motion.z, oracle.tables.units, state.best, run.objective + contact.fine)
    if run.nodes + limits.FACES > len(tree.nodes) or run.chosen + 1 > len(oracle.faces.choices):
        run.stop = TREE_FULL
    if run.stop != RUNNING:
        return index
    if contact.outcome == UNRESOLVED:
        run.lost_bound = min(run.lost_bound, node.bound)
    if contact.outcome < 0:
        close(run, tree, index)
        return NO_NODE
    child = _branch(run, oracle, state, index, contact, guided)
    if run.tune[14] > 0 and run.best_cost < np.inf and run.open and not guided:
        if node.bound > tree.keys[0] + run.tune[14] * (run.best_cost - tree.keys[0]):
            push(run, tree, child)
            return NO_NODE
    choose(run, oracle.faces.choices, tree.nodes[child].choice)
    return child


@kernel
def _settle(run: Run, tree: Tree, index: int, result: int, ceiling: float) -> None:
    """Account for the node that a dive ended on, so that the lower bound stays valid."""
    if result == STOPPED:
        push(run, tree, index)
        return
    if result == CUT_OFF and run.objective < ceiling:
        run.closed_bound = min(run.closed_bound, run.objective)
    elif result == TROUBLE:
        run.lost_bound = min(run.lost_bound, tree.nodes[index].bound)
    close(run, tree, index)


@spliced
def _load(run: Run, oracle: Oracle, state: Search, index: int) -> None:
    node = state.tree.nodes[index]
    run.loads += 1
    if node.steps != run.steps:
        _set_arrival(run, np.int64(node.steps), oracle.tables.units, oracle.penalties.weights, state)
    run.chosen = 0
    while state.tree.nodes[index].parent != NO_NODE:
        choose(run, oracle.faces.choices, state.tree.nodes[index].choice)
        index = state.tree.nodes[index].parent
    spend(run, 0.5 + 0.03 * run.chosen)
    restore(run, state.basis, state.archive, node.basis)


@kernel
def _set_arrival(run: Run, steps: int, units: Array, penalty_weights: Array, state: Search) -> None:
    """Lay out z for arrival at `steps`, with the weights of (1)."""
    weights, nu, size = state.basis.weights, len(units), 0
    for channel in range(run.channels):
        for k in range(steps):
            uses = (steps - k) * state.gain_prices[steps, channel - 1] if channel else 1.0
            for j in range(nu):
                weights[size + j] = 0.0 if run.exact else uses * state.input_weights[j] * units[j]
            size += nu
    run.steps, run.first_slack, run.active = steps, size, 0
    for p in range(len(penalty_weights)):
        copy(weights[size:], penalty_weights[p], steps)
        size += steps
    for _ in range(steps if run.risk_penalty > 0 else 0):
        weights[size] = run.risk_penalty
        size += 1
    if run.exact:
        weights[size] = 1.0
    run.size = size + run.exact
    for j in range(run.size):
        # Uneven weights break ties, which would otherwise cycle. Lowering them keeps the bound valid.
        weights[j] = max(weights[j], _LIGHTEST) * (1 - 2e-7 * (j * 0.6180339887 % 1))
    run.work += 0.01 * run.size


@spliced
def _follow(run: Run, oracle: Oracle, state: Search, warm: Array) -> None:
    """Roll out the warm start. The first dive takes the faces that it lies behind."""
    units, motion = oracle.tables.units, oracle.motion
    _set_arrival(run, warm.shape[1], units, oracle.penalties.weights, state)
    index = 0
    for channel in range(run.channels):
        for k in range(run.steps):
            for j in range(len(units)):
                motion.z[index] = warm[channel, k, j] / units[j]
                index += 1
    roll_out(run, oracle.tables, motion)
    for channel in range(len(state.guide)):
        for k in range(run.steps + 1):
            copy(state.guide[channel, k], motion.outputs[channel, k], len(motion.margin))


@kernel
def _branch(run: Run, oracle: Oracle, state: Search, index: int, contact: Contact, guided: bool) -> int:
    """Make a child for each face. Returns the nearest, and queues the others."""
    tree, scene = state.tree, oracle.scene
    _, step, hypothesis, level, _ = unpack(contact.outcome)
    position, nearest = save(run, state.basis, state.archive), NO_NODE
    outputs = state.guide if guided else oracle.motion.outputs
    run.stamp += guided and run.channels > 1
    first = scene.first_face[hypothesis]
    for face in range(first, scene.first_face[hypothesis + 1]):
        child = add_node(run, tree, index, run.steps, tree.nodes[index].bound)
        node = tree.nodes[child]
        node.choice, node.basis, node.violation = contact.outcome + face - first, position, contact.total
        node.depth = depth(run, oracle.faces, outputs, face, step, oracle.levels.values[level])[0]
        if nearest == NO_NODE or node.depth < tree.nodes[nearest].depth:
            nearest, child = child, nearest
        if child != NO_NODE:
            push(run, tree, child)
        run.work += 0.1
    return nearest


@kernel
def _keep(run: Run, z: Array, units: Array, best: Array, cost: float) -> None:
    if not run.best_steps:
        run.first_plan_at = seconds(run.clock)
    run.best_cost, run.best_steps, index = cost, run.steps, 0
    for channel in range(run.channels):
        for k in range(run.steps):
            for j in range(len(units)):
                best[channel, k, j] = z[index] * units[j]
                index += 1
