"""Problem in, audited Plan out, on any back end."""

import time

from ..core import checks
from ..core.audit import audit, check_fit
from ..core.effort import effort
from ..core.errors import SolverUnavailable
from ..core.plan import Answer, Audit, Plan, Policy
from ..core.problem import Problem

SOLVERS = ("builtin", "highs", "scip", "gurobi", "mosek")
DEFAULT_GAP = 1e-6


def prepare(solver: str = "builtin") -> None:
    """Compile or load a back end, so that no tick has to. Raises SolverUnavailable with the remedy."""
    from . import ranking

    _prepare_back_end(solver)
    ranking.prepare()


def _prepare_back_end(solver: str) -> None:
    if checks.choice("solver", solver, SOLVERS) == "builtin":
        from . import builtin

        builtin.prepare()
    else:
        from . import bigm

        bigm.prepare(solver.strip().lower())


def solve(
    problem: Problem,
    solver: str = "builtin",
    *,
    deadline_ms: float | None = None,
    work: int | None = None,
    warm: Policy | None = None,
    gap: float = DEFAULT_GAP,
    patience: int | None = None,
) -> Plan:
    """The best plan found, which has passed the audit.

    The search ends when the cost is within the fraction `gap` of its lower bound, when `deadline_ms`
    has passed, or when the built-in solver has spent `work` units. Without a deadline the result is
    exactly repeatable. `warm` is a policy to start from, usually the last one shifted. It is
    itself the result if it passes the audit and the search ends with nothing better.

    With `patience`, the built-in solver also stops once it has a plan, and has spent that much work since
    the cost last fell by more than `gap`.
    """
    solver = checks.choice("solver", solver, SOLVERS)
    gap = min(checks.number("gap", gap, 0, 1), 1 - 1e-9)
    work = None if work is None else checks.whole("work", work, 0, 10**12)
    patience = None if patience is None else checks.whole("patience", patience, 0, 10**12)
    seconds = None if deadline_ms is None else checks.number("deadline_ms", deadline_ms, 0) / 1000
    if warm is not None:
        check_fit(problem.model, warm)
    try:
        _prepare_back_end(solver)
    except SolverUnavailable as error:
        return Plan("failed", message=str(error))
    started = time.perf_counter()
    answer = _ask(problem, solver, None if seconds is None else started + seconds, work, warm, gap, patience)
    return _audited(problem, answer, warm, started)


def _ask(
    problem: Problem,
    solver: str,
    deadline: float | None,
    work: int | None,
    warm: Policy | None,
    gap: float,
    patience: int | None,
) -> Answer:
    if solver == "builtin":
        from . import builtin

        return builtin.solve(problem, deadline, work, warm, gap, patience)
    from . import bigm

    try:
        return bigm.solve(problem, solver, deadline, gap)
    except SolverUnavailable as error:
        return Answer("failed", message=str(error))


def _might_beat(problem: Problem, warm: Policy, answer: Answer, report: Audit | None) -> bool:
    """Whether the warm start could be cheaper than the solver's answer, and so is worth an audit.

    It can beat even an optimum, because the audit's tolerance is looser than the solver's.
    """
    if warm.steps > problem.horizon or (report is not None and answer.warm_cost >= 0.9999 * report.cost):
        return False
    if report is None or answer.status != "optimal":
        return True
    return not problem.penalties and warm.steps + effort(problem, warm) < 0.9999 * report.cost


def _audited(problem: Problem, answer: Answer, warm: Policy | None, started: float) -> Plan:
    status, policy, bound, message = answer.status, answer.policy, answer.lower_bound, answer.message
    report = None if policy is None else audit(problem, policy)
    if report is not None and not report.passed:
        status, message = "failed", f"the audit refused the plan: {report.worst} by {report.violation:.3g}"
        policy = report = bound = None
    if warm is not None and _might_beat(problem, warm, answer, report):
        kept = audit(problem, warm)
        if kept.passed and (report is None or kept.cost < report.cost):
            status, policy, report = "optimal" if status == "optimal" else "feasible", warm, kept
    if report is not None and bound is not None:
        bound = min(bound, report.cost)
    elapsed = (time.perf_counter() - started) * 1000
    first = elapsed if answer.first_plan_at is None else (answer.first_plan_at - started) * 1000
    return Plan(
        status=status,
        policy=policy,
        audit=report,
        lower_bound=bound,
        solve_ms=elapsed,
        first_plan_ms=None if policy is None else first,
        work=answer.work,
        message=message,
    )
