"""The fallback ladder: a new plan, else the previous one, else the least risky, else the brake."""

import dataclasses
import time
from collections.abc import Callable
from typing import NamedTuple

from ...core.audit import audit
from ...core.plan import Audit, Plan, Policy
from ...core.polytopes import Polytope
from ...core.problem import Problem
from ..settings import Settings
from . import escapes
from .formulation import Form
from .timeline import Start

Solve = Callable[..., Plan]

_FIRST_SHARE = 0.55  # of the budget, where a second solve may be needed
_SOLVING = 0.92  # of the deadline, less _CLOSING_MS; the rest is for the last audit and the commands
_CLOSING_MS = 2.0


class Choice(NamedTuple):
    """What to fly, the rung it came from ("" is the first), and why. `plan` answers the first problem."""

    fallback: str
    cause: str
    plan: Plan | None = None
    problem: Problem | None = None
    policy: Policy | None = None
    audit: Audit | None = None


class TickBudget:
    """One tick's time, or its work, shared between its solves."""

    def __init__(self, settings: Settings, solve: Solve) -> None:
        self._settings, self._solve = settings, solve
        self._started, self._work = time.perf_counter(), settings.work

    @property
    def elapsed_ms(self) -> float:
        return (time.perf_counter() - self._started) * 1000

    def solve(self, problem: Problem, warm: Policy | None, share: float) -> Plan:
        """Spend up to this share of what is left. A solver that raises has failed, and no more."""
        settings = self._settings
        work = int(share * self._work) if settings.work else None
        left = max(_SOLVING * settings.deadline_ms - _CLOSING_MS - self.elapsed_ms, 0.0)
        # Only the built-in solver counts work, or has a use for a warm start.
        warm = warm if settings.solver == "builtin" else None
        timed = settings.deadline_ms and not (settings.work and settings.solver == "builtin")
        deadline = share * left if timed else None
        try:
            plan = self._solve(
                problem, settings.solver, deadline_ms=deadline, work=work, warm=warm, gap=settings.gap
            )
        except Exception as error:
            return Plan("failed", message=f"{type(error).__name__}: {error}")
        self._work = max(self._work - plan.work, 0)
        return plan


def climb_down(problem: Problem, form: Form, start: Start, budget: TickBudget) -> Choice:
    """The paper's plain method flies the previous policy without a new audit, and has no third rung."""
    airframe, previous = form.airframe, start.previous
    plain, warm = airframe.settings.mode == "paper", previous
    if warm is None and airframe.rests:
        warm = Policy(airframe.braking(start.state, airframe.horizon), airframe.gains)
    kept = None if previous is None else audit(problem, previous)
    holds = kept is not None and (plain or kept.passed)
    plan = budget.solve(problem, warm, 1.0 if holds or plain or not problem.obstacles else _FIRST_SHARE)
    if plan.policy is not None:
        return Choice("", "", plan, problem, plan.policy, plan.audit)
    if previous is not None:
        # It need not reach this tick's goal: only be safe.
        aimless = dataclasses.replace(problem, goal=Polytope.everything(problem.model.states))
        worth_a_look = holds or (kept is not None and kept.worst.startswith("goal"))
        report = audit(aimless, previous) if worth_a_look else None
        if report is not None and (report.passed or plain):
            return Choice("previous", _why_not(plan), plan, aimless, previous, report)
    return _evade(problem, form, warm, plan, budget)


def _evade(problem: Problem, form: Form, warm: Policy | None, plan: Plan, budget: TickBudget) -> Choice:
    priced, cause = form.least_risk(problem), _why_not(plan)
    if priced is not None and form.airframe.rests:
        warm = escapes.least_risky(form.airframe, priced, warm)
    evasion = Plan("infeasible") if priced is None else budget.solve(priced, warm, 1.0)
    if evasion.policy is None:
        return Choice("brake", cause, plan, problem)
    # The first search may only have run out of budget, and this one found a plan within every limit.
    report = audit(problem, evasion.policy)
    if report.passed:
        return Choice("", "", plan, problem, evasion.policy, report)
    cause = f"{cause}: {report.worst} is {report.violation:.2f} m over its tolerance"
    return Choice("least_risk", cause, plan, priced, evasion.policy, evasion.audit)


def _why_not(plan: Plan) -> str:
    reasons = {"infeasible": "no plan meets the constraints", "timeout": "no plan was found in time"}
    return reasons.get(plan.status, f"the solver failed: {plan.message}")
