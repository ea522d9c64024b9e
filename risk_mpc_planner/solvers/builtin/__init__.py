"""The built-in solver: lazy branch and bound over a cutting-plane dual simplex.

This file is the Python side. To read the kernels, start at search.py, and keep run.py beside it. (1) to (5)
and the symbols are those of docs/formulation.md, and docs/architecture.md has a map of the files.
"""

import math
import threading
import time
from typing import Any, NamedTuple

import numpy as np

from ...core import plan
from ...core.checks import Array
from ...core.effort import effort
from ...core.models import point_mass_2d
from ...core.obstacles import Obstacle
from ...core.plan import Answer, Policy, Status
from ...core.polytopes import Polytope
from ...core.problem import Problem
from ...core.shapes import Shape
from .arrays import fitted, policy_from, to_arrays
from .basis import MOST_ROWS
from .cache import compiling
from .callback import PythonCallback
from .measures import IN_PYTHON, KINDS
from .run import OUT_OF_BUDGET, OUT_OF_PATIENCE, RUN, TREE_FULL, Run
from .search import search
from .tree import MOST_NODES, Tree, new_tree

_ARCHIVE = 8_000_000  # floats in the ring buffer of saved bases
_HELD_SHARE = 0.6  # the most of the budget that the search with K held fixed may use

_compiled: Any = None
_compile_lock = threading.Lock()
_memory = threading.local()


class SearchBudget(NamedTuple):
    deadline: float  # on time.perf_counter's clock
    work: float  # in units of one or two microseconds
    patience: float = math.inf  # the work allowed since the incumbent last improved by more than the gap
    idle: float = 0.0  # how much of that an earlier search has used


def prepare() -> None:
    """Compile the kernels, or load them from the cache, and solve one small problem with them."""
    global _compiled
    with _compile_lock:
        if _compiled is None:
            goal = Polytope.box(lower=[2, None, None, None], upper=[None] * 4)
            box = Obstacle.certain(Shape.box([1, 1]), np.array([1.0, 0.0]))
            problem = Problem(model=point_mass_2d(), horizon=4, start=np.zeros(4), goal=goal, obstacles=[box])
            with compiling(search) as function:
                _search(function, problem, SearchBudget(deadline=math.inf, work=math.inf), warm=None, gap=0.0)
            # An argument of a new type now raises an error, and cannot start a long compile in flight.
            function.disable_compile()
            _compiled = function


def solve(
    problem: Problem,
    deadline: float | None,
    work: int | None,
    warm: Policy | None,
    gap: float,
    patience: int | None = None,
) -> Answer:
    """`deadline` is on time.perf_counter's clock. Call `prepare` first."""
    end = math.inf if deadline is None else deadline - _audit_seconds(problem) * (1 + (warm is not None))
    budget = SearchBudget(end, math.inf if work is None else work, math.inf if patience is None else patience)
    start = None if warm is None else fitted(problem, warm)
    limited = min(budget.deadline, budget.work, budget.patience) < math.inf
    if start is not None and limited and _has_gains(problem) and problem.effort != "exact":
        run, policy = _search_twice(problem, budget, start, gap)
    else:
        run, policy = _search(_compiled, problem, budget, start, gap)
    unchanged = warm is not None and start is not None and warm.steps == start.steps
    return _answer(run, policy, gap)._replace(
        warm_cost=float(run["polish"]["warm_cost"]) if unchanged else 0.0
    )


def _search_twice(
    problem: Problem, budget: SearchBudget, warm: Policy, gap: float
) -> tuple[Run, Policy | None]:
    """Search with T and K held at the warm start's, and then with both free.

    K changes little between ticks, and the first search is several times faster. Its plan is the incumbent
    and the warm start of the second. Only the second gives a valid lower bound.
    """
    share = budget._replace(
        deadline=_HELD_SHARE * budget.deadline + (1 - _HELD_SHARE) * time.perf_counter(),
        work=_HELD_SHARE * budget.work,
    )
    first, held = _search(_compiled, problem, share, warm, gap, hold=True)
    spent = first["budget"]["work"]
    idle = 0.0 if held is None else spent - first["incumbent"]["improved_at"]
    # The second search repeats the first with 1 + nd times the variables. Skip it if it would not get as far.
    if held is not None and idle + spent * (1 + problem.model.disturbances) > budget.patience:
        first["bounds"]["lower"] = problem.earliest_arrival
        if first["budget"]["stop"] != OUT_OF_BUDGET:
            first["budget"]["stop"] = OUT_OF_PATIENCE
        return first, held
    rest = budget._replace(work=budget.work - spent, idle=idle)
    run, policy = _search(_compiled, problem, rest, held or warm, gap, to_beat=first["incumbent"]["cost"])
    run["budget"]["work"] += spent
    run["polish"]["warm_cost"] = first["polish"]["warm_cost"]
    if held is not None:
        run["incumbent"]["first_found_at"] = first["incumbent"]["first_found_at"]
    return run, policy or held


def _has_gains(problem: Problem) -> bool:
    """Whether K matters: there is feedback, and some noise to feed back."""
    return bool(problem.feedback and problem.noise.levels[-1] > 0)


def _search(
    function: Any,
    problem: Problem,
    budget: SearchBudget,
    warm: Policy | None,
    gap: float,
    hold: bool = False,
    to_beat: float = math.inf,
) -> tuple[Run, Policy | None]:
    """Run the compiled search once. `hold` fixes T and K at those of `warm`.

    Returns the final record, and the best policy if one cheaper than `to_beat` was found.
    """
    channels = 1 + problem.model.disturbances * (_has_gains(problem) and not hold)
    callback = PythonCallback(problem, channels)
    clock_offset = time.clock_gettime(time.CLOCK_MONOTONIC) - time.perf_counter()
    runs = np.zeros(1, RUN)
    run = runs[0]
    _set_problem(run["problem"], problem, channels, held=warm if hold else None)
    run["budget"]["work_limit"], run["budget"]["patience"] = budget.work, budget.patience
    run["budget"]["deadline"] = budget.deadline + clock_offset
    run["budget"]["clock"] = time.CLOCK_MONOTONIC
    run["callback"]["address"] = callback.address
    run["incumbent"]["cost"] = run["incumbent"]["improved_to"] = run["polish"]["cost"] = to_beat
    run["incumbent"]["improved_at"] = -budget.idle if to_beat < math.inf else math.inf
    run["bounds"]["gap"] = gap
    # At least the length of z: see iterate.py.
    size = problem.horizon * (channels * problem.model.inputs + len(problem.penalties) + 2) + 1
    best = function(runs, *to_arrays(problem, warm), problem.scene, *_workspace(size), callback.exchange)
    if callback.errors:
        raise callback.errors[0]
    if not run["incumbent"]["steps"]:
        return run, None
    run["incumbent"]["first_found_at"] -= clock_offset
    policy = policy_from(best[:, : run["incumbent"]["steps"]])
    return run, Policy(policy.eta, warm.K) if hold and warm is not None else policy


def _set_problem(part: Any, problem: Problem, channels: int, held: Policy | None) -> None:
    """Fill in `run.problem`. With `held`, T and K are fixed at that policy's."""
    part["horizon"], part["channels"] = problem.horizon, channels
    part["swept"], part["exact_effort"] = bool(problem.swept), problem.effort == "exact"
    part["measure"] = KINDS.get(type(problem.obstacle_measure), IN_PYTHON)
    part["alpha"] = problem.obstacle_measure.alpha
    part["risk_penalty"] = problem.risk_penalty or 0.0
    part["priced"], part["mean_share"] = problem.priced, problem.price_mean_share
    if held is None:
        part["earliest_arrival"], part["latest_arrival"] = problem.earliest_arrival, problem.horizon
    else:
        part["earliest_arrival"] = part["latest_arrival"] = held.steps
        part["gains_held"], part["held_gain_cost"] = True, effort(problem, Policy(0 * held.eta, held.K))


def _audit_seconds(problem: Problem) -> float:
    """The time to leave for the audit."""
    return 6e-4 + 1e-8 * problem.scene.offsets.size


def _workspace(size: int) -> tuple[Tree, Array]:
    """The tree, and memory for the basis and the archive, for a z of up to `size` entries.

    Each thread reuses its own between solves, since faulting in new pages takes longer than a small solve.
    """
    if not hasattr(_memory, "tree"):
        _memory.tree, _memory.numbers = new_tree(), np.empty(0)
    needed = _ARCHIVE + min(size, MOST_ROWS) * (size + min(size, MOST_ROWS))
    if len(_memory.numbers) < needed:
        _memory.numbers = np.empty(needed + _ARCHIVE // 8)
    return _memory.tree, _memory.numbers[:needed]


def _answer(run: Run, policy: Policy | None, gap: float) -> Answer:
    cost, bound = float(run["incumbent"]["cost"]), float(run["bounds"]["lower"])
    work = int(run["budget"]["work"])
    proven = bound >= cost * (1 - gap)
    if proven:
        cause = ""
    elif run["budget"]["stop"] == OUT_OF_BUDGET:
        cause = "the deadline or the work budget ran out"
    elif run["budget"]["stop"] == OUT_OF_PATIENCE:
        cause = plan.OUT_OF_PATIENCE
    elif run["budget"]["stop"] == TREE_FULL:
        cause = f"the search tree reached its cap of {MOST_NODES} nodes"
    else:
        cause = "numerical trouble left part of the search undecided; check the model's scaling"
    if policy is not None:
        first_plan_at = float(run["incumbent"]["first_found_at"])
        return Answer(
            "optimal" if proven else "feasible",
            policy,
            lower_bound=bound,
            message=cause,
            work=work,
            first_plan_at=first_plan_at,
        )
    if bound == math.inf:
        return Answer("infeasible", message="no policy meets the constraints within the horizon", work=work)
    status: Status = "timeout" if run["budget"]["stop"] == OUT_OF_BUDGET else "failed"
    return Answer(status, lower_bound=bound, message=cause, work=work)
