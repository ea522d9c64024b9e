"""The fallback ladder: a new plan, else the previous one, else the least risky, else the brake."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from ...core.audit import audit
from ...core.plan import OUT_OF_PATIENCE, Audit, Plan, Policy
from ...core.polytopes import Polytope
from ...core.problem import Problem
from .budget import TickBudget
from .formulation import CentredProblem, Formulation
from .timeline import Start

_FIRST_SHARE = 0.55  # of the budget, where a second solve may be needed
_SOON = 1.0  # s
_MINOR = 0.02  # m of risk over the tolerance, or a quarter of `clearance`


class Choice(NamedTuple):
    """What to fly. `fallback` names the rung of the ladder ("" for a new plan), and `cause` says why.

    `plan` is the solver's answer to the tick's own problem. `audit` measures `policy` against `problem`.
    A fallback `is_minor` if it only lacked time, or is over a tolerance by a small part of the margin.
    A search `is_hurried` if the budget ended it, and `is_starved` if that left it with only its warm start.
    `braking` is the audit of the brake's path, which is flown whatever that says.
    """

    fallback: str
    cause: str
    plan: Plan | None = None
    problem: Problem | None = None
    policy: Policy | None = None
    audit: Audit | None = None
    is_minor: bool = False
    is_starved: bool = False
    is_hurried: bool = False
    braking: Audit | None = None


def choose_policy(
    built: CentredProblem, formulation: Formulation, start: Start, budget: TickBudget, was_starved: bool
) -> Choice:
    """Go down the ladder. As in the paper, paper mode flies the previous policy even if its audit fails."""
    problem, previous, warm = built.problem, start.previous, formulation.warm_start(start)
    as_paper = formulation.airframe.settings.mode == "paper"
    kept = None if previous is None else audit(problem, previous)
    if previous is not None and kept is not None and not kept.passed:
        strict, problem = problem, formulation.eased(problem, kept)
        kept = kept if problem is strict else audit(problem, previous)
    holds = kept is not None and (as_paper or kept.passed)
    budget.is_last_chance = not holds
    if was_starved or problem.priced:
        warm = formulation.best_manoeuvre(built._replace(problem=problem), warm)
    plan = budget.solve(problem, warm, 1.0 if holds or as_paper or not problem.obstacles else _FIRST_SHARE)
    if plan.policy is not None:
        is_hurried = plan.status != "optimal" and plan.message != OUT_OF_PATIENCE
        is_starved = is_hurried and _is_same(plan.policy, warm)
        return Choice(
            "", "", plan, problem, plan.policy, plan.audit, is_starved=is_starved, is_hurried=is_hurried
        )
    if previous is not None:
        # The previous policy must be safe, but need not reach this tick's goal.
        without_goal = dataclasses.replace(problem, goal=Polytope.everything(problem.model.states))
        may_pass = holds or (kept is not None and kept.worst.startswith("goal"))
        report = audit(without_goal, previous) if may_pass else None
        if report is not None and (report.passed or as_paper):
            is_minor = plan.status == "timeout"
            return Choice("previous", _why_not(plan), plan, without_goal, previous, report, is_minor)
    if not was_starved and not problem.priced:
        warm = formulation.best_manoeuvre(built._replace(problem=problem), warm)
    return _evade(problem, formulation, warm, plan, budget)


def _evade(
    problem: Problem, formulation: Formulation, warm: Policy | None, plan: Plan, budget: TickBudget
) -> Choice:
    priced, cause = formulation.least_risk(problem, warm, budget.is_scanned), _why_not(plan)
    evasion = Plan("infeasible") if priced is None else budget.solve(priced, warm, 1.0)
    if evasion.policy is None or evasion.audit is None:
        brake = formulation.brake(problem)
        return Choice("brake", cause, plan, problem, braking=None if brake is None else audit(problem, brake))
    # If the first search only ran out of budget, this policy may meet every constraint after all.
    report = audit(problem, evasion.policy)
    if report.passed:
        return Choice("", "", plan, problem, evasion.policy, report)
    # A search that ran out of time has ticks left to remove a violation that is still far ahead.
    steps = math.ceil(_SOON / problem.model.dt) if plan.status == "timeout" else problem.horizon
    excess = report.obstacle_risk - problem.scene.tolerances[:, : evasion.policy.steps]
    is_minor = bool(excess[:, :steps].max() <= max(_MINOR, formulation.airframe.settings.clearance / 4))
    cause = f"{cause}: {report.worst} is {report.violation:.2f} m over its tolerance"
    taken = dataclasses.replace(evasion.audit, violation=report.violation, worst=report.worst)
    return Choice("least_risk", cause, plan, priced, evasion.policy, taken, is_minor)


def _is_same(policy: Policy, warm: Policy | None) -> bool:
    """A warm start that the solver keeps comes back with rounding."""
    return warm is not None and warm.steps == policy.steps and np.allclose(policy.eta, warm.eta)


def _why_not(plan: Plan) -> str:
    reasons = {"infeasible": "no plan meets the constraints", "timeout": "no plan was found in time"}
    return reasons.get(plan.status, f"the solver failed: {plan.message}")
