"""What solving gives: a policy, its audit, and how the search ended."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from .checks import Array

Status = Literal["optimal", "feasible", "infeasible", "timeout", "failed"]
OUT_OF_PATIENCE = "the plan stopped improving within the patience"  # a plan's message


@dataclass(frozen=True, eq=False)
class Policy:
    """u_k = eta[k] + sum over m < k of K[k - m - 1] delta_m. Shapes [T, nu] and [T - 1, nu, nd]."""

    eta: Array
    K: Array

    @property
    def steps(self) -> int:
        return len(self.eta)

    def shifted(self, disturbance: Array | None = None) -> "Policy | None":
        """The rest of the policy one step later, given the disturbance just measured. None at its end."""
        if self.steps == 1:
            return None
        return Policy(
            self.eta[1:] if disturbance is None else self.eta[1:] + self.K @ disturbance, self.K[:-1]
        )

    def controls(self, sequences: Array) -> Array:
        """The inputs [count, T, nu] under sequences of disturbances [count, T - 1 or more, nd]."""
        controls = self.eta[None].repeat(len(sequences), 0)
        for age, gain in enumerate(self.K, 1):
            controls[:, age:] += sequences[:, : self.steps - age] @ gain.T
        return controls


@dataclass(frozen=True, eq=False)
class Audit:
    """A policy measured against a problem. `worst` names the constraint with the largest `violation`."""

    passed: bool
    violation: float
    worst: str
    cost: float
    states: Array  # [T + 1, nx]: the nominal path
    responses: Array  # [T, nx, nd]: Phi_1 to Phi_T
    obstacle_risk: Array  # [obstacles, T]: rho(h_k) from step 1
    risk_cost: float = 0.0  # the part of `cost` that the obstacles' prices add

    def tube(self, directions: Array, bounds: Array) -> Array:
        """[T + 1, rows]: how far disturbances within `bounds` can move the state along each direction."""
        moved = np.abs(directions @ self.responses) @ bounds
        return np.vstack([np.zeros(len(directions)), moved.cumsum(axis=0)])


class Answer(NamedTuple):
    """What a back end claims, before the audit. `first_plan_at` is on time.perf_counter's clock."""

    status: Status
    policy: Policy | None = None
    lower_bound: float | None = None
    message: str = ""
    work: int = 0
    first_plan_at: float | None = None
    warm_cost: float = 0.0  # the least that the warm start can cost if it passes the audit


@dataclass(frozen=True, eq=False)
class Plan:
    """The result of a solve. It has a policy only if that passed the audit: status optimal or feasible."""

    status: Status
    policy: Policy | None = None
    audit: Audit | None = None
    lower_bound: float | None = None
    solve_ms: float = 0.0
    first_plan_ms: float | None = None
    work: int = 0
    message: str = ""

    @property
    def cost(self) -> float | None:
        return None if self.audit is None else self.audit.cost

    @property
    def gap(self) -> float | None:
        """How much of the cost might still be saved, as a fraction."""
        if self.cost is None or self.lower_bound is None:
            return None
        return max(0.0, 1 - self.lower_bound / self.cost)

    @property
    def arrival_step(self) -> int | None:
        return None if self.policy is None else self.policy.steps

    @property
    def eta(self) -> Array | None:
        return None if self.policy is None else self.policy.eta

    @property
    def K(self) -> Array | None:
        return None if self.policy is None else self.policy.K

    def psi(self, horizon: int) -> np.ndarray:
        """The paper's psi_0 to psi_N: 1 before arrival. All ones without a policy."""
        return (np.arange(horizon + 1) < (self.arrival_step or horizon + 1)).astype(int)

    def mu(self, horizon: int) -> np.ndarray:
        """The paper's mu_0 to mu_{N-1}: 1 on the step that arrives."""
        return -np.diff(self.psi(horizon))
