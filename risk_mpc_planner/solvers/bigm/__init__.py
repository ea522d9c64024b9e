"""The paper's big-M program in CVXPY, on HiGHS, SCIP, Gurobi or MOSEK."""

import importlib

import numpy as np

from ...core.audit import audit
from ...core.plan import Answer
from ...core.problem import Problem
from . import backends
from .reach import Reach, enclosing_box

# Big M needs a bound on every input. An input with no limit is bounded by the effort that it may cost in one
# step. These budgets, in multiples of the horizon, are tried in turn until the program is feasible.
_BUDGETS = (2.0, 50.0, 1000.0)
_NEEDS_LIMITS = "the big-M program needs input_limits on every input to prove"


def prepare(name: str) -> None:
    """Load a back end. Raises SolverUnavailable if it is not installed, or not licensed."""
    backends.load(name)
    importlib.import_module(".outer_approximation", __name__)


def solve(problem: Problem, name: str, deadline: float | None, gap: float) -> Answer:
    """`deadline` is on time.perf_counter's clock. Raises SolverUnavailable past a licence's size limit."""
    return solve_timed(problem, name, deadline, gap)[0]


def solve_timed(problem: Problem, name: str, deadline: float | None, gap: float) -> tuple[Answer, float]:
    """The answer, and the seconds spent inside the solver by its own clock."""
    from .outer_approximation import OuterApproximation

    low, high = enclosing_box(problem.input_limits, problem.risk.input_tolerance, problem.horizon)
    unlimited = ~np.isfinite(high - low).all(axis=0)
    prices = np.where(problem.input_weights > 0, problem.input_weights, 1.0)
    seconds = 0.0

    def within(budget: float) -> Answer:
        """Solve with each missing input limit replaced by weight * |u| <= budget."""
        nonlocal seconds
        floor = np.where(np.isfinite(low), low, -budget / prices)
        ceiling = np.where(np.isfinite(high), high, budget / prices)
        search = OuterApproximation(Reach(problem, floor, ceiling), name, deadline, gap)
        answer = search.run()
        seconds += search.seconds
        return answer

    for budget in np.multiply(_BUDGETS, problem.horizon):
        answer = within(budget)
        if answer.status != "infeasible" or not unlimited.any():
            break
    if not unlimited.any():
        return answer, seconds
    if answer.status == "infeasible":
        return Answer("failed", message=f"no plan was found, and {_NEEDS_LIMITS} that none exists"), seconds
    if answer.policy is None:
        return answer._replace(lower_bound=None), seconds
    # No cheaper plan spends more than `cost` on one input, so a budget of `cost` cannot exclude the optimum.
    cost = audit(problem, answer.policy).cost
    if cost > budget:
        wider = within(cost)
        answer, budget = (answer, budget) if wider.status != "optimal" else (wider, cost)
    priced = problem.input_weights[unlimited].all() and not (problem.effort == "exact" and problem.feedback)
    if cost > budget or not priced:
        answer = answer._replace(status="feasible", lower_bound=None, message=f"{_NEEDS_LIMITS} an optimum")
    return answer, seconds
