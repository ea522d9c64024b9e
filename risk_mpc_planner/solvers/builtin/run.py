"""The scalars of one solve, in a nested record that every kernel shares, and the budget check.

Numba's named tuples are immutable, so they hold the arrays, and the numbers that change are kept here. Each
part of the record is a view at a fixed offset: `run.lp.size` is one load.
"""

from typing import Any

import numpy as np

from .jit import call, inlined, kernel, seconds

# Three tolerances, each above the last, and all within the audit's 2e-6.
CUT_MARGIN = 1e-7  # added to the bound of every cut, so that a barely feasible problem stays feasible
CUT_TOLERANCE = 3e-7  # a relaxation is solved when none of its constraints is violated by more
PLAN_TOLERANCE = 6e-7  # its solution is a plan when no true risk exceeds (5) by more
LEAST_WEIGHT = 1e-8  # the floor on a weight in the cost: a weight of zero would make every pivot degenerate

# Values of run.budget.stop.
RUNNING, OUT_OF_BUDGET, OUT_OF_PATIENCE, TREE_FULL, INTERRUPTED = range(5)
# Requests to Python. Their arguments and answers pass through one array: a count, and then the data.
POLL, WORST_DISTRIBUTION, EFFORT_GRADIENT = range(3)
EXCHANGE_COUNT, EXCHANGE_DATA = range(2)
_POLL_EVERY = 200_000.0  # units of work between checks for Ctrl-C

# The problem's sizes and options. Set by Python, and constant during the search.
_PROBLEM = [
    ("horizon", "i8"),  # N
    ("earliest_arrival", "i8"),  # the least T that is searched
    ("latest_arrival", "i8"),  # the largest
    ("channels", "i8"),  # blocks of z: one for eta and, if K is free, one for each column of K
    ("gains_held", "i8"),  # with one channel: 1 if K is the warm start's, and 0 if K = 0
    ("held_gain_cost", "f8"),  # what the held K adds to (1)
    ("swept", "i8"),  # 1 if one face must keep both ends of a step out of the obstacle
    ("exact_effort", "i8"),  # 1 if the effort in (1) is "exact"
    ("measure", "i8"),  # rho in (5), as a value of measures.KINDS or IN_PYTHON
    ("alpha", "f8"),  # the confidence level of rho
    ("risk_penalty", "f8"),  # the price of a metre of risk past (5), or 0 if (5) is a hard constraint
    ("priced", "i8"),  # 1 if any obstacle has a price
    ("mean_share", "f8"),  # lambda: the share of a price that is charged on the mean of h
]
# When the search must stop.
_BUDGET = [
    ("work_limit", "f8"),  # in units of work, each one or two microseconds
    ("deadline", "f8"),  # in seconds on `clock`
    ("patience", "f8"),  # the work allowed after run.incumbent.improved_at
    ("clock", "i8"),  # a clock id for clock_gettime
    ("work", "f8"),  # units spent so far
    ("stop", "i8"),  # RUNNING, or the reason to stop
]
# The way back into Python: see callback.py.
_CALLBACK = [
    ("address", "i8"),  # of the C function to call
    ("polled_at", "f8"),  # the work spent at the last check for Ctrl-C
]
# The branch-and-bound node being solved.
_NODE = [
    ("steps", "i8"),  # its arrival step T
    ("choices", "i8"),  # how many outcomes have a face: the entries of Faces.choices in use
]
# That node's relaxation, a linear program in z.
_LP = [
    ("size", "i8"),  # the length of z
    ("first_slack", "i8"),  # the index in z at which the policy ends and the slack variables start
    ("active_rows", "i8"),  # m, the size of the basis
    ("stale_pivots", "i8"),  # pivots since the basis was last inverted from scratch
    ("objective", "f8"),  # (1) at the current z, which is a lower bound for the node
    ("price_score", "f8"),  # the score of the worst price cut when the prices were last scanned
]
# The primal heuristic in polish.py.
_POLISH = [
    ("active", "i8"),  # 1 while the linear program is a restriction, and not a node's relaxation
    ("cost", "f8"),  # the incumbent's cost when the faces were last picked
    ("warm_cost", "f8"),  # a lower bound on the warm start's cost; infinite if it clearly breaks (5)
]
# The cache of tube widths in faces.py.
_TUBES = [
    ("version", "i8"),  # rises whenever the response to noise changes, which invalidates the cache
    ("directions", "i8"),  # distinct face normals seen: the entries of Faces.representatives in use
]
# The node pool and the queue in tree.py.
_TREE = [
    ("used_nodes", "i8"),  # slots of the pool ever used
    ("free_node", "i8"),  # the head of the list of freed slots, or NO_NODE
    ("open_nodes", "i8"),  # the length of the queue
    ("order", "i8"),  # the node selection rule that the queue is sorted by
]
# The ring buffer of saved bases in archive.py.
_ARCHIVE = [
    ("written", "i8"),  # numbers written since the start, which is the position of the next one
]
# The best plan so far. Its policy is in SearchState.incumbent.
_INCUMBENT = [
    ("cost", "f8"),  # its cost (1). Before there is one: the cost to beat, or infinity.
    ("steps", "i8"),  # its arrival step T, or 0 before there is one
    ("first_found_at", "f8"),  # when the first plan was found, on the budget's clock
    ("improved_at", "f8"),  # the work spent when it last improved by more than the gap, or infinity
    ("improved_to", "f8"),  # its cost then
]
# The proof of optimality.
_BOUNDS = [
    ("gap", "f8"),  # a node is pruned once its bound is within this fraction of the incumbent's cost
    ("pruned", "f8"),  # the least bound of any pruned node
    ("undecided", "f8"),  # the least bound of any node given up in numerical trouble
    ("lower", "f8"),  # the global lower bound on (1), set when the search ends
]

RUN = np.dtype(
    [
        ("problem", _PROBLEM),
        ("budget", _BUDGET),
        ("callback", _CALLBACK),
        ("node", _NODE),
        ("lp", _LP),
        ("polish", _POLISH),
        ("tubes", _TUBES),
        ("tree", _TREE),
        ("archive", _ARCHIVE),
        ("incumbent", _INCUMBENT),
        ("bounds", _BOUNDS),
    ],
    align=True,
)
Run = Any  # one record of RUN


@inlined
def call_python(run: Run, request: int) -> None:
    """Serve one request in callback.py. An exception there, Ctrl-C included, stops the search."""
    if run.budget.stop != INTERRUPTED and call(run.callback.address, request) != 1:
        run.budget.stop = INTERRUPTED


@kernel
def spend(run: Run, work: float) -> bool:
    """Charge `work` units to the budget. Returns False once the search must stop."""
    budget = run.budget
    budget.work += work
    if budget.work - run.callback.polled_at > _POLL_EVERY:
        run.callback.polled_at = budget.work
        call_python(run, POLL)  # lets Ctrl-C through
    if budget.stop == RUNNING and (
        budget.work > budget.work_limit or seconds(budget.clock) > budget.deadline
    ):
        budget.stop = OUT_OF_BUDGET
    # A polish gives its plan only at the end, so it is never given up for lack of progress.
    idle = budget.work - run.incumbent.improved_at
    if idle > budget.patience and budget.stop == RUNNING and not run.polish.active:
        budget.stop = OUT_OF_PATIENCE
    return budget.stop == RUNNING
