"""The built-in solver: lazy branch and bound over a cutting-plane dual simplex. See docs/architecture.md."""

import math
import threading
import time
from typing import Any

import numpy as np

from ...core.checks import Array
from ...core.models import point_mass_2d
from ...core.obstacles import Obstacle
from ...core.plan import Answer, Policy, Status
from ...core.polytopes import Polytope
from ...core.problem import Problem
from ...core.shapes import Shape
from .basis import MOST_ROWS
from .cache import compiling
from .host import Host
from .measures import IN_PYTHON, KINDS
from .run import OUT_OF_BUDGET, RUN, TREE_FULL, Run
from .search import search
from .spec import describe, policy_from
from .tree import MOST_NODES, Tree, new_tree

_ARCHIVE = 8_000_000  # numbers
TUNE = np.array([1e300, 1, 1, 1, 0, 0, 1, 0.3, 1, 0.3, 1, 3000, 0.5, 0.5, 0, 0], float)
LAST: list = [None]

_compiled: Any = None
_compile_lock = threading.Lock()
_memory = threading.local()


def prepare() -> None:
    """Compile the kernels, or load them from the cache, and solve one small problem with them."""
    global _compiled
    with _compile_lock:
        if _compiled is None:
            goal = Polytope.box([2, None, None, None], [None] * 4)
            box = Obstacle.certain(Shape.box([1, 1]), np.array([1.0, 0.0]))
            with compiling(search) as function:
                _run(
                    function,
                    Problem(point_mass_2d(), 4, np.zeros(4), goal, obstacles=[box]),
                    None,
                    None,
                    None,
                    0,
                )
            # From here on, an argument of an unforeseen type is an error and never a compile in flight.
            function.disable_compile()
            _compiled = function


def solve(
    problem: Problem, deadline: float | None, work: int | None, warm: Policy | None, gap: float
) -> Answer:
    return _run(_compiled, problem, deadline, work, warm, gap)


def _run(
    function: Any, problem: Problem, deadline: float | None, work: int | None, warm: Policy | None, gap: float
) -> Answer:
    free_gains = problem.feedback and problem.noise.levels[-1] > 0
    channels = 1 + problem.model.disturbances * bool(free_gains)
    host, measure = Host(problem, channels), problem.obstacle_measure
    clock_offset = time.clock_gettime(time.CLOCK_MONOTONIC) - time.perf_counter()
    runs = np.zeros(1, RUN)
    run = runs[0]
    run["horizon"], run["earliest"], run["channels"] = problem.horizon, problem.earliest_arrival, channels
    run["swept"], run["exact"] = bool(problem.swept), problem.effort == "exact"
    run["measure"], run["alpha"] = KINDS.get(type(measure), IN_PYTHON), measure.alpha
    run["risk_penalty"], run["gap"] = problem.risk_penalty or 0.0, gap
    run["work_limit"] = math.inf if work is None else work
    run["deadline"] = math.inf if deadline is None else deadline + clock_offset - _audit_seconds(problem)
    run["clock"], run["host"] = time.CLOCK_MONOTONIC, host.address
    run["tune"] = TUNE
    LAST[0] = run
    size = problem.horizon * (channels * problem.model.inputs + len(problem.penalties) + 1) + 1
    best = function(runs, *describe(problem, warm), problem.scene, *_workspace(size), host.exchange)
    if host.errors:
        raise host.errors[0]
    return _answer(run, best, gap, clock_offset)


def _audit_seconds(problem: Problem) -> float:
    """The time to leave for the audit."""
    return 6e-4 + 1e-8 * problem.scene.offsets.size


def _workspace(size: int) -> tuple[Tree, Array]:
    """Each thread keeps its memory between solves, since fresh pages cost more than a small solve."""
    if not hasattr(_memory, "tree"):
        _memory.tree, _memory.numbers = new_tree(), np.empty(0)
    needed = _ARCHIVE + min(size, MOST_ROWS) * (size + min(size, MOST_ROWS))
    if len(_memory.numbers) < needed:
        _memory.numbers = np.empty(needed + _ARCHIVE // 8)
    return _memory.tree, _memory.numbers[:needed]


def _answer(run: Run, best: Array, gap: float, clock_offset: float) -> Answer:
    cost, bound, work = float(run["best_cost"]), float(run["lower_bound"]), int(run["work"])
    proven = bound >= cost * (1 - gap)
    if proven:
        cause = ""
    elif run["stop"] == OUT_OF_BUDGET:
        cause = "the deadline or the work budget ran out"
    elif run["stop"] == TREE_FULL:
        cause = f"the search tree reached its cap of {MOST_NODES} nodes"
    else:
        cause = "numerical trouble left part of the search undecided; check the model's scaling"
    if cost < math.inf:
        policy, first = policy_from(best[:, : run["best_steps"]]), float(run["first_plan_at"]) - clock_offset
        return Answer("optimal" if proven else "feasible", policy, bound, cause, work, first)
    if bound == math.inf:
        return Answer("infeasible", message="no policy meets the constraints within the horizon", work=work)
    status: Status = "timeout" if run["stop"] == OUT_OF_BUDGET else "failed"
    return Answer(status, None, bound, cause, work)
