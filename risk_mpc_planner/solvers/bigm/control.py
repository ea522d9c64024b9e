"""The policy, the arrival step and the limits (2) to (4), as CVXPY variables and constraints.

Row j of every variable belongs to the input u_j, or to the state x_{j+1} that it leads to. Its constraints
apply while psi_j = 1, so they hold through the arrival step T. The binary mu_j is 1 at j = T - 1.
"""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ...core.checks import Array
from ...core.plan import Policy
from ...core.polytopes import Polytope
from .reach import Reach, box_support


class ControlProgram:
    """The program without its cost and obstacles. `Cost` and `Avoidance` append to its `constraints`.

    `moved` is the nominal state minus the start, which keeps large map coordinates out of the constraints.
    """

    def __init__(self, reach: Reach) -> None:
        self.reach, self.problem = reach, reach.problem
        model, steps = self.problem.model, self.problem.horizon
        self.mu, self.psi = cp.Variable(steps, boolean=True), cp.Variable(steps, bounds=[0, 1])
        self.eta, self.moved = cp.Variable((steps, model.inputs)), cp.Variable((steps, model.states))
        self.constraints: list[cp.Constraint] = []
        self._earlier = sparse.eye_array(steps, k=-1, format="csr")
        # For each noise component that is not always zero: K_s[:, c] in row s, and Phi_s[:, c] in row s - 1.
        self.gains: dict[int, cp.Variable] = {}
        self.responses: dict[int, Any] = {}
        self._arrival()
        self._dynamics()
        self._state_limits()
        self._input_limits()

    def policy(self) -> Policy:
        steps = int(np.argmax(solved(self.mu))) + 1
        gains = np.zeros((steps - 1, self.problem.model.inputs, self.problem.model.disturbances))
        for c, gain in self.gains.items():
            gains[:, :, c] = solved(gain)[1:steps]
        return Policy(solved(self.eta)[:steps] + 0.0, gains + 0.0)

    def while_flying(self, table: Array) -> cp.Expression:
        """Row j of `table` times psi_j."""
        return cp.multiply(table, self.psi[:, None])

    def once_arrived(self, table: Array) -> cp.Expression:
        """Row j of max(`table`, 0) times 1 - psi_j: the big-M term that lifts a constraint after arrival."""
        return cp.multiply(np.maximum(table, 0.0), 1 - self.psi[:, None])

    def size(self, expression: cp.Expression) -> cp.Variable:
        """A variable >= |expression|. cp.abs is avoided: it derives NaN bounds from unbounded variables."""
        size = cp.Variable(expression.shape, nonneg=True)
        self.constraints += [expression <= size, -size <= expression]
        return size

    def tube(self, signals: dict[int, Any], directions: Array, weights: Array) -> Any:
        """[N, rows]: sum over s and c of weights_c |f.signal_s[:, c]|. Parallel rows share variables."""
        if not signals:
            return np.zeros((self.problem.horizon, len(directions)))
        first = np.abs(directions).argmax(axis=1)
        scale = directions[np.arange(len(directions)), first]
        unit = directions / np.where(scale == 0, 1.0, scale)[:, None]
        _, kept, index = np.unique(unit.round(12) + 0.0, axis=0, return_index=True, return_inverse=True)
        spread = sparse.csr_array((np.abs(scale), (index.ravel(), np.arange(len(unit)))))
        total = cp.Variable((self.problem.horizon, len(kept)))
        added = sum(weights[c] * self.size(signal @ unit[kept].T) for c, signal in signals.items())
        self.constraints.append(total >= self._earlier @ total + added)
        return total @ spread

    def _arrival(self) -> None:
        """psi_0 = 1, psi_{k+1} = psi_k - mu_k and psi_N = 0."""
        first = np.eye(self.problem.horizon)[0]
        self.constraints += [
            self.psi == self._earlier @ (self.psi - self.mu) + first,
            self.psi[-1] == self.mu[-1],
            self.mu <= self.reach.arrivals.astype(float),
        ]

    def _dynamics(self) -> None:
        """x_{k+1} = A x_k + B eta_k, and Phi_{s+1} = A Phi_s + B K_s with Phi_1 = D."""
        problem, model = self.problem, self.problem.model
        drift = np.tile(model.A @ problem.start - problem.start, (problem.horizon, 1))
        self.constraints.append(self.moved == self._next(self.moved, self.eta) + drift)
        for c in np.flatnonzero(problem.noise.bounds).tolist():
            kick = np.outer(np.eye(problem.horizon)[0], model.D[:, c])
            gain: Any = np.zeros(self.eta.shape)
            if problem.feedback:
                gain = self.gains[c] = cp.Variable(self.eta.shape)
                self.constraints.append(gain[0] == 0)
            response = self.responses[c] = cp.Variable(self.moved.shape)
            self.constraints.append(response == self._next(response, gain) + kick)

    def _next(self, state: cp.Expression, push: Any) -> cp.Expression:
        model = self.problem.model
        return self._earlier @ state @ model.A.T + push @ model.B.T

    def _state_limits(self) -> None:
        """(2) while psi = 1, and (4) where mu = 1.

        f.x_k + sum_{s <= k} sum_c r_c |f.Phi_s[:, c]| <= g + tolerance
        """
        problem, risk = self.problem, self.problem.risk
        if len(problem.state_limits.F):
            excess, _, after = self._state_excess(problem.state_limits, risk.state_tolerance)
            self.constraints.append(excess <= self.once_arrived(after))
        if len(problem.goal.F):
            excess, before, after = self._state_excess(problem.goal, risk.goal_tolerance)
            not_yet = cp.multiply(np.maximum(before, 0.0), (self.psi - self.mu)[:, None])
            self.constraints.append(excess <= not_yet + self.once_arrived(after))

    def _state_excess(self, region: Polytope, tolerance: float) -> tuple[cp.Expression, Array, Array]:
        """Left side minus right side of each row of (2) or (4), and its big M before and after arrival."""
        problem, spread = self.problem, self.problem.state_spread
        rows, allowed = _scaled(region, tolerance, problem.horizon)
        excess = (
            self.moved @ rows.T + self.tube(self.responses, rows, spread) - (allowed - rows @ problem.start)
        )
        before, after = self.reach.before_arrival(rows, spread), self.reach.after_arrival(rows, spread)
        return excess, before[1:] - allowed, after[1:] - allowed

    def _input_limits(self) -> None:
        """(3) while psi = 1: f.eta_k + sum_{s <= k} sum_c r_c |f.K_s[:, c]| <= g + tolerance.

        Rows on a single input are replaced by the box of `reach`, from which every M was computed. After
        arrival, eta and K are zero.
        """
        problem, reach = self.problem, self.reach
        axes = np.eye(problem.model.inputs)
        rows, allowed = _scaled(problem.input_limits, problem.risk.input_tolerance, problem.horizon)
        oblique = np.count_nonzero(rows, axis=1) != 1
        rows = np.vstack([axes, -axes, rows[oblique]])
        allowed = np.hstack([reach.high, -reach.low, allowed[:, oblique]])
        after = np.tile(box_support(rows, -reach.feedback, reach.feedback), (problem.horizon, 1))
        used = self.eta @ rows.T + self.tube(self.gains, rows, problem.input_spread)
        self.constraints += [
            used <= self.while_flying(allowed) + self.once_arrived(after),
            self.eta <= self.while_flying(reach.high),
            self.eta >= self.while_flying(reach.low),
        ]
        for c, gain in self.gains.items():
            largest = self.while_flying(np.abs(reach.high - reach.low) / (2 * problem.input_spread[c]))
            self.constraints += [gain <= largest, gain >= -largest]


def _scaled(region: Polytope, tolerance: float, steps: int) -> tuple[Array, Array]:
    """F, and g + tolerance as [steps, rows], with each row's largest entry made 1."""
    size = np.abs(region.F).max(axis=1, initial=0.0)
    size[size == 0] = 1.0
    return region.F / size[:, None], (region.over(steps) + tolerance) / size


def solved(expression: cp.Expression) -> Array:
    return np.asarray(expression.value, dtype=float)
