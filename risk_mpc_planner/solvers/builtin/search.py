"""Branch and bound over arrival steps and faces: a plan first, then better ones, then the proof.

There is one root for each T. Outcomes without a face count as h = 0, so a node's relaxation is a lower
bound. Where its solution has too much true risk, one outcome gets a child for each of its faces.
"""

import math

import numpy as np

from ...core import limits
from ...core.checks import Array
from ...core.obstacles import Scene
from .archive import save
from .arrays import NoiseLevels, Penalties, ProblemArrays
from .faces import choose, depth, unpack
from .jit import inlined, kernel, spliced, wide
from .oracle import Oracle, new_oracle
from .run import RUNNING, TREE_FULL, Run, spend
from .simplex import CUT_OFF, SOLVED, STOPPED, TROUBLE, relax
from .state import SearchState, follow, keep, load, new_search_state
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
from .true_risk import UNRESOLVED, RiskViolation, check_true_risk

_EASY = 3000.0  # work within which most problems are proven, so that no other order is worth trying
_POOR_GUIDE = 1.5  # a warm start this many times dearer than its root is in a rut, and is not followed


def search(
    runs: Array, arrays: ProblemArrays, penalties: Penalties, levels: NoiseLevels, scene: Scene, tree: Tree,
    memory: Array, exchange: Array,
) -> Array:  # fmt: skip
    """The one entry from Python. Returns the best policy; the rest of the result is in the run."""
    run = runs[0]
    oracle = new_oracle(run, arrays, penalties, levels, scene, exchange)
    state = new_search_state(run, arrays, oracle, tree, memory)
    _explore(run, oracle, state, arrays.warm)
    return state.incumbent


@kernel
def _explore(run: Run, oracle: Oracle, state: SearchState, warm: Array) -> None:
    """Solve an open node, then its nearest child, and so on down to a plan or a dead end. Repeat."""
    index = _plant(run, oracle, state, warm)
    guided = index != NO_NODE
    while run.budget.stop == RUNNING:
        if index == NO_NODE:
            index, guided = _next_open(run, oracle, state), False
            if index == NO_NODE:
                break
        ceiling = run.node.steps * (1 + state.ceiling)
        result = relax(run, oracle, state.basis, min(_cutoff(run), ceiling))
        if result == SOLVED:
            guided &= run.node.choices > 0 or not _POOR_GUIDE * run.lp.objective < run.incumbent.cost < np.inf
            index = _expand(run, oracle, state, index, guided)
        else:
            _settle(run, state.tree, index, result, ceiling)
            index = NO_NODE
    if index != NO_NODE:
        push(run, state.tree, index)
    run.bounds.lower = min(
        run.incumbent.cost, run.bounds.pruned, run.bounds.undecided, least_bound(run, state.tree)
    )


@kernel
def _plant(run: Run, oracle: Oracle, state: SearchState, warm: Array) -> int:
    """Make the roots. Returns the warm start's, loaded, if there is one."""
    start = NO_NODE
    run.bounds.pruned = run.bounds.undecided = np.inf
    run.tree.free_node, run.tree.order = NO_NODE, BY_BOUND
    for steps in range(run.problem.earliest_arrival, run.problem.latest_arrival + 1):
        root = add_node(run, state.tree, wide(NO_NODE), steps, float(steps))
        if steps == warm.shape[1]:
            start = root
            follow(run, oracle, state, warm)
        else:
            push(run, state.tree, root)
    return start


@kernel
def _next_open(run: Run, oracle: Oracle, state: SearchState) -> int:
    """Load the first open node that could still hold a better plan."""
    tree, order = state.tree, _order_due(run)
    if order != run.tree.order:
        reorder(run, tree, order)
    while run.tree.open_nodes and spend(run, 0.1):
        index = pop(run, tree)
        if tree.nodes[index].bound < _cutoff(run):
            load(run, oracle, state, index)
            return index
        run.bounds.pruned = min(run.bounds.pruned, tree.nodes[index].bound)
        close(run, tree, index)
    return NO_NODE


@inlined
def _order_due(run: Run) -> int:
    """With a plan in hand, improving it and proving it take turns, each longer than the last."""
    if run.budget.work < _EASY:
        return BY_BOUND
    if run.incumbent.cost == np.inf:
        return FIRST_PLAN
    return PROMISING if math.log2(run.budget.work) * 2 % 1 < 0.5 else BY_BOUND


@inlined
def _cutoff(run: Run) -> float:
    return run.incumbent.cost * (1 - run.bounds.gap)


@spliced
def _expand(run: Run, oracle: Oracle, state: SearchState, index: int, guided: bool) -> int:
    """Take a solved node's plan if it has one, and branch if it must. Returns the child to solve next."""
    tree, node = state.tree, state.tree.nodes[index]
    node.bound = max(node.bound, run.lp.objective)
    violation = check_true_risk(run, oracle, state.broad_phase)
    if run.budget.stop == RUNNING and run.lp.objective + violation.fine < run.incumbent.cost:
        keep(run, oracle.iterate.z, oracle.tables.units, state.incumbent, run.lp.objective + violation.fine)
    if run.tree.used_nodes + limits.FACES > len(tree.nodes) or run.node.choices + 1 > len(
        oracle.faces.choices
    ):
        run.budget.stop = TREE_FULL
    if run.budget.stop != RUNNING:
        return index
    if violation.outcome == UNRESOLVED:
        run.bounds.undecided = min(run.bounds.undecided, node.bound)
    if violation.outcome < 0:
        close(run, tree, index)
        return NO_NODE
    child = _branch(run, oracle, state, index, violation, guided)
    choose(run, oracle.faces.choices, tree.nodes[child].choice)
    return child


@kernel
def _settle(run: Run, tree: Tree, index: int, result: int, ceiling: float) -> None:
    """Account for the node that a dive ended on, so that the lower bound stays valid."""
    if result == STOPPED:
        push(run, tree, index)
        return
    if result == CUT_OFF and run.lp.objective < ceiling:
        run.bounds.pruned = min(run.bounds.pruned, run.lp.objective)
    elif result == TROUBLE:
        run.bounds.undecided = min(run.bounds.undecided, tree.nodes[index].bound)
    close(run, tree, index)


@kernel
def _branch(
    run: Run, oracle: Oracle, state: SearchState, index: int, violation: RiskViolation, guided: bool
) -> int:
    """Make a child for each face. Returns the nearest, and queues the others."""
    tree, scene = state.tree, oracle.scene
    _, step, hypothesis, level, _ = unpack(violation.outcome)
    position, nearest = save(run, state.basis, state.archive), NO_NODE
    outputs = state.guide if guided else oracle.iterate.outputs
    run.tubes.version += guided and run.problem.channels > 1
    first = scene.first_face[hypothesis]
    for face in range(first, scene.first_face[hypothesis + 1]):
        child = add_node(run, tree, index, run.node.steps, tree.nodes[index].bound)
        node = tree.nodes[child]
        node.choice, node.basis, node.violation = violation.outcome + face - first, position, violation.total
        node.depth = depth(run, oracle.faces, outputs, face, step, oracle.levels.values[level]).value
        if nearest == NO_NODE or node.depth < tree.nodes[nearest].depth:
            nearest, child = child, nearest
        if child != NO_NODE:
            push(run, tree, child)
        run.budget.work += 0.1
    return nearest
