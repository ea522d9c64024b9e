"""Solve the program to an audited optimum, by outer approximation where a measure needs it."""

import math
import time

from ...core.audit import audit
from ...core.plan import Answer, Policy, Status
from . import backends
from .program import Program
from .reach import Reach

_ROUNDS = 200
# The solvers' own tolerances allow no closer match between a bound and an audited cost.
_LEAST_GAP = 2e-7


class OuterApproximation:
    """Solve in turn the mixed-integer program, for a bound, and the same with fixed binaries, for a plan.

    Fixing the binaries also removes the slack that a big M leaves when a binary is not exactly 0 or 1.
    """

    def __init__(self, reach: Reach, name: str, deadline: float | None, gap: float) -> None:
        self.problem, self.name, self.deadline, self.gap = reach.problem, name, deadline, gap
        self.program = Program(reach, cones=name == "mosek")
        self.best: Policy | None = None
        self.cost, self.bound, self.seconds = math.inf, float(self.problem.earliest_arrival), 0.0
        self.first_plan_at: float | None = None

    def run(self) -> Answer:
        for _ in range(_ROUNDS):
            result = self._call(None)
            if result.status == "infeasible" and self.best is None:
                return Answer("infeasible")
            if result.status in ("optimal", "feasible", "timeout") and result.bound < math.inf:
                self.bound = max(self.bound, result.bound)
            if not result.solved:
                return self._ended(result.status, f"{self.name} ended with {result.message}")
            self._offer()
            cut = not self._proven() and self._polish()
            if self._proven():
                return self._ended("optimal")
            if result.status == "feasible":
                return self._ended("timeout")
            if not cut:
                break
        return self._ended("failed", f"{self.name} could not reach the accuracy of the audit")

    def _call(self, fixed: list | None) -> backends.BackendResult:
        result = backends.run(self.name, self.program.in_cvxpy(fixed), self.deadline, self.gap / 2)
        self.seconds += result.seconds
        return result

    def _offer(self) -> None:
        """Make the last solution the incumbent if it passes the audit and is cheaper."""
        policy = self.program.control.policy()
        report = audit(self.problem, policy)
        if report.passed and report.cost < self.cost:
            self.best, self.cost = policy, report.cost
            self.first_plan_at = self.first_plan_at or time.perf_counter()

    def _proven(self) -> bool:
        return self.best is not None and self.cost - self.bound <= (self.gap + _LEAST_GAP) * self.cost

    def _polish(self) -> bool:
        """Find the best plan with the last solution's arrival and faces. Returns whether cuts were added."""
        choices, any_cut = self.program.choices(), self.program.cut()
        for _ in range(_ROUNDS):
            if not self._call(choices).solved:
                break
            self._offer()
            if self._proven() or not self.program.cut():
                break
            any_cut = True
        return any_cut

    def _ended(self, status: Status, message: str = "") -> Answer:
        if self.best is None:
            if status == "timeout":
                return Answer("timeout", lower_bound=self.bound)
            return Answer("failed", message=message)
        status = "optimal" if self._proven() else "feasible"
        return Answer(status, self.best, self.bound, first_plan_at=self.first_plan_at)
