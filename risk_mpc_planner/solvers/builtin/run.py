"""The scalars of one solve, in a record that every kernel shares, and its budget."""

from typing import Any

import numpy as np

from .jit import call, inlined, kernel, seconds

# Rows are eased by EASE, so that a barely feasible problem stays feasible. A relaxation is solved when no
# row is off by SATISFIED, and is a plan when no true risk is off by SAFE. All are inside the audit's 2e-6.
EASE, SATISFIED, SAFE = 1e-7, 3e-7, 6e-7
LIGHTEST = 1e-8  # a weight of zero would leave every pivot degenerate

RUNNING, OUT_OF_BUDGET, TREE_FULL, INTERRUPTED = range(4)
POLL, WORST_DISTRIBUTION, EFFORT_GRADIENT = range(3)
_POLL_EVERY = 200_000.0

_GIVEN = [
    ("horizon", "i8"),
    ("earliest", "i8"),
    ("latest", "i8"),
    ("channels", "i8"),  # of z: eta, then a column of K for each noise component, if K is free
    ("held", "i8"),  # whether K is fixed at the warm start's, and not at zero, when it is not free
    ("held_cost", "f8"),
    ("swept", "i8"),
    ("exact", "i8"),  # whether the effort is the exact one
    ("measure", "i8"),
    ("alpha", "f8"),
    ("risk_penalty", "f8"),  # 0 when (5) is hard
    ("gap", "f8"),
    ("best_cost", "f8"),  # of the best plan so far
    ("work_limit", "f8"),
    ("deadline", "f8"),
    ("clock", "i8"),
    ("callback", "i8"),  # the address of the call back into Python
]
_KEPT = [
    ("steps", "i8"),  # T of the loaded node
    ("first_slack", "i8"),  # where the slacks start in z
    ("size", "i8"),  # of z
    ("active", "i8"),  # rows in the basis
    ("stale", "i8"),  # pivots since the inverse was computed afresh
    ("objective", "f8"),  # of the relaxation, with T
    ("stamp", "i8"),  # counts the roll-outs, to date cached tubes
    ("directions", "i8"),
    ("chosen", "i8"),  # outcomes that have a face
    ("archived", "i8"),  # numbers ever written to the archive
    ("nodes", "i8"),
    ("spare_node", "i8"),
    ("open", "i8"),
    ("order", "i8"),
    ("best_steps", "i8"),
    ("first_plan_at", "f8"),
    ("closed_bound", "f8"),  # the least bound of a node closed by the gap
    ("lost_bound", "f8"),  # the least bound of a node given up in numerical trouble
    ("lower_bound", "f8"),
    ("work", "f8"),
    ("polled", "f8"),
    ("stop", "i8"),
]
RUN = np.dtype(_GIVEN + _KEPT, align=True)
Run = Any  # one record of RUN


@inlined
def call_python(run: Run, request: int) -> None:
    if run.stop != INTERRUPTED and call(run.callback, request) != 1:
        run.stop = INTERRUPTED


@kernel
def spend(run: Run, work: float) -> bool:
    """Count `work`, one or two microseconds a unit. False once the search must stop."""
    run.work += work
    if run.work - run.polled > _POLL_EVERY:
        run.polled = run.work
        call_python(run, POLL)  # lets Ctrl-C through
    if run.stop == RUNNING and (run.work > run.work_limit or seconds(run.clock) > run.deadline):
        run.stop = OUT_OF_BUDGET
    return run.stop == RUNNING
