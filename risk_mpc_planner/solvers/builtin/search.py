"""Branch and bound over the arrival step T and the obstacle faces that the vehicle stays outside.

There is one root for each T. Each node below it assigns a face to one more outcome of (5). Outcomes without
a face count as h = 0, so a node's relaxation gives a lower bound. If the relaxation's solution breaks the
true (5), one outcome is branched on, with a child for each of its faces. The same is done where the solution
understates the obstacles' prices. With prices, polish.py also improves the warm start and each new incumbent.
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
from .polish import add_faces, polish_incumbent, polish_warm_start
from .run import RUNNING, TREE_FULL, Run, spend
from .simplex import CUT_OFF, SOLVED, STOPPED, TROUBLE, relax
from .state import SearchState, assess, load_node, load_warm_start, new_search_state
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
from .true_risk import NO_VIOLATION, UNRESOLVED, RiskViolation

# Most problems are solved to optimality within this much work, so until then nodes are taken by best bound.
_EASY_WORK = 3000.0
# The first dive ignores the warm start if the incumbent costs over this many times the root's bound: the
# warm start is then probably a poor local optimum.
_POOR_GUIDE = 1.5
_UNCHECKED = RiskViolation(outcome=NO_VIOLATION, total=0.0, breach=0.0, extra_cost=0.0, faceless=0)


def search(
    runs: Array, arrays: ProblemArrays, penalties: Penalties, levels: NoiseLevels, scene: Scene, tree: Tree,
    memory: Array, exchange: Array,
) -> Array:  # fmt: skip
    """The only entry from Python. Returns the best policy by channel, and leaves the rest in `runs[0]`."""
    run = runs[0]
    oracle = new_oracle(run, arrays, penalties, levels, scene, exchange)
    state = new_search_state(run, arrays, oracle, tree, memory)
    _explore(run, oracle, state, arrays.warm)
    return state.incumbent


@kernel
def _explore(run: Run, oracle: Oracle, state: SearchState, warm: Array) -> None:
    """Dive: solve an open node, then its nearest child, and so on down to a plan or a pruned node. Repeat."""
    index = _add_roots(run, oracle, state, warm)
    guided = index != NO_NODE  # whether this dive follows the warm start
    loaded = guided  # whether the linear program is the relaxation of the node `index`
    if guided and run.problem.priced:
        polish_warm_start(run, oracle, state)
    while run.budget.stop == RUNNING:
        if not (loaded or run.polish.active):
            guided &= index != NO_NODE and not (run.problem.priced and run.incumbent.cost < np.inf)
            index = _next_open(run, oracle, state, index)
            if index == NO_NODE:
                break
        # No policy within the input limits costs more, so a bound above this proves the node infeasible.
        ceiling = run.node.steps * (1 + state.ceiling)
        cutoff = run.incumbent.cost if run.polish.active else min(_cutoff(run), ceiling)
        result, earlier = relax(run, oracle, state.basis, cutoff), run.incumbent.cost
        violation = assess(run, oracle, state, True) if result == SOLVED else _UNCHECKED
        if run.polish.active:
            loaded = False
            _share_with_root(run, state, index, result)
            if violation.outcome != NO_VIOLATION and violation.faceless:
                add_faces(run, oracle, state, violation.faceless)
                continue
        else:
            if result == SOLVED:
                if run.node.choices == 0 and _POOR_GUIDE * run.lp.objective < earlier < np.inf:
                    guided = False
                index = _expand(run, oracle, state, index, violation, guided)
            else:
                _settle(run, state.tree, index, result, ceiling)
                index = NO_NODE
            loaded = index != NO_NODE
        if run.problem.priced:
            polish_incumbent(run, oracle, state)
    if index != NO_NODE:
        push(run, state.tree, index)
    run.bounds.lower = min(
        run.incumbent.cost, run.bounds.pruned, run.bounds.undecided, least_bound(run, state.tree)
    )


@kernel
def _add_roots(run: Run, oracle: Oracle, state: SearchState, warm: Array) -> int:
    """Add a root for each T. The root at the warm start's T is loaded and returned; the others are queued."""
    start = NO_NODE
    run.bounds.pruned = run.bounds.undecided = np.inf
    run.tree.free_node, run.tree.order = NO_NODE, BY_BOUND
    for steps in range(run.problem.earliest_arrival, run.problem.latest_arrival + 1):
        root = add_node(run, state.tree, wide(NO_NODE), steps, float(steps))
        if steps == warm.shape[1]:
            start = root
            load_warm_start(run, oracle, state, warm)
        else:
            push(run, state.tree, root)
    return start


@kernel
def _next_open(run: Run, oracle: Oracle, state: SearchState, index: int) -> int:
    """Load the first node that could still hold a better plan: `index` if there is one, or an open node."""
    tree, order = state.tree, _selection_rule(run)
    if order != run.tree.order:
        reorder(run, tree, order)
    while index != NO_NODE or (run.tree.open_nodes and spend(run, 0.1)):
        index = pop(run, tree) if index == NO_NODE else index
        if tree.nodes[index].bound < _cutoff(run):
            load_node(run, oracle, state, index)
            return index
        run.bounds.pruned = min(run.bounds.pruned, tree.nodes[index].bound)
        close(run, tree, index)
        index = NO_NODE
    return NO_NODE


@spliced
def _share_with_root(run: Run, state: SearchState, index: int, result: int) -> None:
    """Until the polish adds a face, its linear program is the root's, which need not be solved twice."""
    if run.node.choices == 0 and index != NO_NODE and result in (SOLVED, CUT_OFF):
        root = state.tree.nodes[index]
        root.bound, root.basis = max(root.bound, run.lp.objective), save(run, state.basis, state.archive)


@inlined
def _selection_rule(run: Run) -> int:
    """The node selection rule to use now.

    Once there is an incumbent, the search alternates between improving it and raising the lower bound. It
    switches each time the work spent has grown by a factor of 2^(1/4).
    """
    if run.budget.work < _EASY_WORK:
        return BY_BOUND
    if run.incumbent.cost == np.inf:
        return FIRST_PLAN
    return PROMISING if math.log2(run.budget.work) * 2 % 1 < 0.5 else BY_BOUND


@inlined
def _cutoff(run: Run) -> float:
    """The bound at which a node is pruned."""
    return run.incumbent.cost * (1 - run.bounds.gap)


@spliced
def _expand(
    run: Run, oracle: Oracle, state: SearchState, index: int, violation: RiskViolation, guided: bool
) -> int:
    """Branch on a solved node's violation, or close the node if it has none.

    Returns the child to solve next, or NO_NODE. If the search must stop, returns the node itself.
    """
    tree, node = state.tree, state.tree.nodes[index]
    node.bound = max(node.bound, run.lp.objective)
    out_of_nodes = run.tree.used_nodes + limits.FACES > len(tree.nodes)
    if out_of_nodes or run.node.choices + 1 > len(oracle.obstacles.faces.choices):
        run.budget.stop = TREE_FULL
    if run.budget.stop != RUNNING:
        return index
    if violation.outcome == UNRESOLVED:
        run.bounds.undecided = min(run.bounds.undecided, node.bound)
    if violation.outcome == NO_VIOLATION or violation.outcome == UNRESOLVED:
        # The prices may be understated by a part of the gap, so the node's plan can cost more than its bound.
        run.bounds.pruned = min(run.bounds.pruned, node.bound)
        close(run, tree, index)
        return NO_NODE
    child = _branch(run, oracle, state, index, violation, guided)
    choose(run, oracle.obstacles.faces.choices, tree.nodes[child].choice)
    return child


@kernel
def _settle(run: Run, tree: Tree, index: int, result: int, ceiling: float) -> None:
    """Requeue or close a node whose relaxation was not solved, and keep its bound in the global bound."""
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
    """Add a child for each face of the violating outcome. Returns the nearest child, and queues the others.

    The nearest child has the face of least depth: for the warm start if `guided`, or else for the current z.
    """
    tree, obstacles = state.tree, oracle.obstacles
    scene, levels, faces = obstacles.scene, obstacles.levels, obstacles.faces
    _, step, hypothesis, level, _ = unpack(violation.outcome)
    position, nearest = save(run, state.basis, state.archive), NO_NODE
    outputs = state.guide if guided else oracle.iterate.outputs
    run.tubes.version += guided and run.problem.channels > 1  # the warm start has other gains than z
    first = scene.first_face[hypothesis]
    for face in range(first, scene.first_face[hypothesis + 1]):
        child = add_node(run, tree, index, run.node.steps, tree.nodes[index].bound)
        node = tree.nodes[child]
        node.choice, node.basis, node.violation = violation.outcome + face - first, position, violation.total
        node.depth = depth(run, faces, outputs, face, step, levels.values[level]).value
        if nearest == NO_NODE or node.depth < tree.nodes[nearest].depth:
            nearest, child = child, nearest
        if child != NO_NODE:
            push(run, tree, child)
        run.budget.work += 0.1
    return nearest
