"""The fallback ladder: a new plan, else the previous one, else the least risky, else the brake."""

import dataclasses
import time
from collections.abc import Callable
from typing import NamedTuple

from ...core.audit import audit
from ...core.errors import reason_of
from ...core.plan import Audit, Plan, Policy
from ...core.polytopes import Polytope
from ...core.problem import Problem
from ..settings import Settings
from .formulation import Formulation
from .timeline import Start

Solve = Callable[..., Plan]

_FIRST_SHARE = 0.55  # of the budget, where a second solve may be needed
_SOLVING = 0.92  # of the deadline, less _CLOSING_MS; the rest is for the last audit and the commands
_CLOSING_MS = 2.0
_OVERTIME = 0.2  # of the deadline
_MINOR = 0.02  # m of risk over the tolerance


class Choice(NamedTuple):
    """What to fly. `fallback` names the rung of the ladder ("" for a new plan), and `cause` says why.

    `plan` is the solver's answer to the tick's own problem. `audit` measures `policy` against `problem`.
    A fallback `is_minor` if it only lacked time, or is over a tolerance by no more than sensor noise.
    """

    fallback: str
    cause: str
    plan: Plan | None = None
    problem: Problem | None = None
    policy: Policy | None = None
    audit: Audit | None = None
    is_minor: bool = False


class TickBudget:
    """One tick's time or work, shared between its solves. `started` is on time.perf_counter's clock."""

    def __init__(self, settings: Settings, solve: Solve, started: float) -> None:
        self._settings, self._solve = settings, solve
        self._started, self._work = started, settings.work
        self.is_last_chance = False  # without a new plan, nothing that has passed the audit is left to fly

    @property
    def elapsed_ms(self) -> float:
        return (time.perf_counter() - self._started) * 1000

    def solve(self, problem: Problem, warm: Policy | None, share: float) -> Plan:
        """Spend up to this share of what is left. An exception in the solver gives a failed plan."""
        settings = self._settings
        work = int(share * self._work) if settings.work else None
        left = max(_SOLVING * settings.deadline_ms - _CLOSING_MS - self.elapsed_ms, 0.0)
        if self.is_last_chance and not left:
            # The process was held up. A plan that is a little late is safer than the unaudited brake.
            left = _OVERTIME * settings.deadline_ms
        # Only the built-in solver counts work, or has a use for a warm start.
        warm = warm if settings.solver == "builtin" else None
        timed = settings.deadline_ms and not (settings.work and settings.solver == "builtin")
        deadline = share * left if timed else None
        try:
            plan = self._solve(
                problem, settings.solver, deadline_ms=deadline, work=work, warm=warm, gap=settings.gap
            )
        except Exception as error:
            return Plan("failed", message=reason_of(error))
        self._work = max(self._work - plan.work, 0)
        return plan


def choose_policy(problem: Problem, formulation: Formulation, start: Start, budget: TickBudget) -> Choice:
    """Go down the ladder. As in the paper, paper mode flies the previous policy even if its audit fails."""
    previous, warm = start.previous, formulation.warm_start(start)
    as_paper = formulation.airframe.settings.mode == "paper"
    kept = None if previous is None else audit(problem, previous)
    if previous is not None and kept is not None and not kept.passed:
        strict, problem = problem, formulation.eased(problem, kept)
        kept = kept if problem is strict else audit(problem, previous)
    holds = kept is not None and (as_paper or kept.passed)
    budget.is_last_chance = not holds
    plan = budget.solve(problem, warm, 1.0 if holds or as_paper or not problem.obstacles else _FIRST_SHARE)
    if plan.policy is not None:
        return Choice("", "", plan, problem, plan.policy, plan.audit)
    if previous is not None:
        # The previous policy must be safe, but need not reach this tick's goal.
        without_goal = dataclasses.replace(problem, goal=Polytope.everything(problem.model.states))
        may_pass = holds or (kept is not None and kept.worst.startswith("goal"))
        report = audit(without_goal, previous) if may_pass else None
        if report is not None and (report.passed or as_paper):
            return Choice(
                "previous", _why_not(plan), plan, without_goal, previous, report, plan.status == "timeout"
            )
    return _evade(problem, formulation, warm, plan, budget)


def _evade(
    problem: Problem, formulation: Formulation, warm: Policy | None, plan: Plan, budget: TickBudget
) -> Choice:
    (priced, warm), cause = formulation.least_risk(problem, warm) or (None, None), _why_not(plan)
    evasion = Plan("infeasible") if priced is None else budget.solve(priced, warm, 1.0)
    if evasion.policy is None:
        return Choice("brake", cause, plan, problem)
    # If the first search only ran out of budget, this policy may meet every constraint after all.
    report = audit(problem, evasion.policy)
    if report.passed:
        return Choice("", "", plan, problem, evasion.policy, report)
    cause = f"{cause}: {report.worst} is {report.violation:.2f} m over its tolerance"
    return Choice(
        "least_risk", cause, plan, priced, evasion.policy, evasion.audit, report.violation <= _MINOR
    )


def _why_not(plan: Plan) -> str:
    reasons = {"infeasible": "no plan meets the constraints", "timeout": "no plan was found in time"}
    return reasons.get(plan.status, f"the solver failed: {plan.message}")
