"""The search tree, in memory of a fixed size, and the queue of its open nodes."""

from typing import Any, NamedTuple

import numpy as np

from ...core.checks import Array, Indices
from .basis import UNSAVED
from .jit import inlined, kernel
from .run import Run

MOST_NODES = 500_000
NO_NODE = -1
# Node selection rules: best estimate of the effort alone, best estimate of the cost, and best bound.
FIRST_PLAN, PROMISING, BY_BOUND = range(3)
# The estimated cost of removing a metre of violation or of depth. These affect only the order of the search.
_VIOLATION_COST, _DEPTH_COST = 2.0, 0.5

NODE = np.dtype(
    [
        ("parent", "i8"),  # NO_NODE for a root; in a freed slot, the next freed slot
        ("choice", "i8"),  # the packed face choice that this node adds to its parent's
        ("basis", "i8"),  # the archive position of the parent's basis, or UNSAVED
        ("steps", "i4"),  # T
        ("children", "i4"),  # how many are not yet closed
        ("bound", "f8"),  # a lower bound on (1) in this subtree
        ("violation", "f8"),  # the total violation of (5) by the parent's solution, in metres
        ("depth", "f8"),  # how far the parent's solution is on the wrong side of the chosen face
    ],
    align=True,
)


class Tree(NamedTuple):
    nodes: Any  # the pool: an array of NODE
    queue: Indices  # a binary heap of open nodes
    keys: Array  # the sort key of each entry of `queue`


def new_tree() -> Tree:
    return Tree(
        nodes=np.empty(MOST_NODES, NODE), queue=np.empty(MOST_NODES, np.int64), keys=np.empty(MOST_NODES)
    )


@kernel
def add_node(run: Run, tree: Tree, parent: int, steps: int, bound: float) -> int:
    index = run.tree.free_node
    if index == NO_NODE:
        index = run.tree.used_nodes
        run.tree.used_nodes += 1
    else:
        run.tree.free_node = tree.nodes[index].parent
    node = tree.nodes[index]
    node.parent, node.steps, node.bound, node.basis = parent, steps, bound, UNSAVED
    node.children, node.violation, node.depth = 0, 0.0, 0.0
    if parent != NO_NODE:
        tree.nodes[parent].children += 1
    return index


@kernel
def close(run: Run, tree: Tree, index: int) -> None:
    """Free a leaf, and each ancestor that has no other child."""
    while index != NO_NODE and tree.nodes[index].children == 0:
        parent = tree.nodes[index].parent
        tree.nodes[index].parent, run.tree.free_node = run.tree.free_node, index
        if parent != NO_NODE:
            tree.nodes[parent].children -= 1
        index = parent


@inlined
def _key(run: Run, node: Any) -> float:
    if run.tree.order == BY_BOUND:
        return node.bound
    estimate = node.bound + _VIOLATION_COST * node.violation + _DEPTH_COST * node.depth
    # Until there is a plan, leave T out of the key: late arrivals are the most likely to be feasible.
    return estimate - node.steps if run.tree.order == FIRST_PLAN else estimate


@kernel
def push(run: Run, tree: Tree, index: int) -> None:
    slot, key = run.tree.open_nodes, _key(run, tree.nodes[index])
    while slot > 0 and tree.keys[(slot - 1) // 2] > key:
        above = (slot - 1) // 2
        tree.queue[slot], tree.keys[slot], slot = tree.queue[above], tree.keys[above], above
    tree.queue[slot], tree.keys[slot] = index, key
    run.tree.open_nodes += 1


@kernel
def pop(run: Run, tree: Tree) -> int:
    first, slot = tree.queue[0], 0
    run.tree.open_nodes -= 1
    index, key = tree.queue[run.tree.open_nodes], tree.keys[run.tree.open_nodes]
    while 2 * slot + 1 < run.tree.open_nodes:
        below = 2 * slot + 1
        below += below + 1 < run.tree.open_nodes and tree.keys[below + 1] < tree.keys[below]
        if tree.keys[below] >= key:
            break
        tree.queue[slot], tree.keys[slot], slot = tree.queue[below], tree.keys[below], below
    tree.queue[slot], tree.keys[slot] = index, key
    return first


@kernel
def reorder(run: Run, tree: Tree, order: int) -> None:
    count, run.tree.open_nodes, run.tree.order = run.tree.open_nodes, 0, order
    for slot in range(count):
        push(run, tree, tree.queue[slot])
    run.budget.work += 0.02 * count


@kernel
def least_bound(run: Run, tree: Tree) -> float:
    least = np.inf
    for slot in range(run.tree.open_nodes):
        least = min(least, tree.nodes[tree.queue[slot]].bound)
    return least
