"""The cost (1): the steps flown, the control effort in each of its forms, and the soft limits."""

import cvxpy as cp
import numpy as np

from ...core.effort import gain_prices, noise_sequences
from .control import ControlProgram, solved
from .duals import Losses, RiskLimit


class Cost:
    """`total` is the objective. The constraints that define it are appended to `control.constraints`."""

    def __init__(self, control: ControlProgram, cones: bool) -> None:
        self.control, self.problem = control, control.problem
        self.risks: list[RiskLimit] = []
        exact = self.problem.effort == "exact" and bool(control.gains)
        effort = self._exact_effort(cones) if exact else self._priced_effort()
        self.total = cp.sum(control.psi) + effort + self._penalties()

    def cut(self) -> bool:
        return any(risk.cut(solved(risk.losses.values), solved(risk.limit)) for risk in self.risks)

    def _priced_effort(self) -> cp.Expression:
        """sum_k |R eta_k| + sum_s (T - s) sum_c price_c(T) |R K_s[:, c]|.

        This is the effort in (1). Its coefficients depend on T, so |R K_s| is split into one share for each
        possible T, and share_T <= M mu_{T-1} leaves only the chosen T's share above zero.
        """
        control, problem = self.control, self.problem
        weights, steps = problem.input_weights, problem.horizon
        nominal = cp.sum(control.size(control.eta) @ weights)
        age, last = np.nonzero(np.triu(np.ones((steps, steps))) * control.reach.arrivals)
        age, last = age[age > 0], last[age > 0]
        if not control.gains or not len(age):
            return nominal
        prices = gain_prices(problem)
        c = next(iter(control.gains))
        unit, factor = prices[-1], prices[last + 1, c] / prices[-1, c]
        size = sum(unit[c] * (control.size(gain) @ weights) for c, gain in control.gains.items())
        largest = max(unit[c] / problem.input_spread[c] for c in control.gains) * (
            control.reach.feedback @ weights
        )
        share = cp.Variable(len(age), nonneg=True)
        control.constraints += [
            size <= (np.arange(steps)[:, None] == age).astype(float) @ share,
            share <= largest * control.mu[last],
        ]
        return nominal + ((last + 1 - age) * factor) @ share

    def _exact_effort(self, cones: bool) -> cp.Expression:
        """The exact effort in (1): rho(sum_k |R u_k|) <= effort, over all noise sequences.

        Sequences with the same first k disturbances share one u_k.
        """
        control, problem = self.control, self.problem
        spent: cp.Expression = cp.Constant(np.zeros(1))
        widest = max(problem.noise.bounds[c] / problem.input_spread[c] for c in control.gains)
        most_after_arrival = widest * (control.reach.feedback @ problem.input_weights)
        for k in range(problem.horizon):
            pasts, probabilities = noise_sequences(problem, k)
            inputs = np.ones((len(pasts), 1)) @ control.eta[k : k + 1]
            for c, gain in control.gains.items() if k else ():
                inputs = inputs + pasts[:, ::-1, c] @ gain[1 : k + 1]
            step = cp.Variable(len(pasts), nonneg=True)
            waived = most_after_arrival * (1 - control.psi[k])
            used = control.size(inputs) @ problem.input_weights
            control.constraints.append(step >= used - waived)
            spent = spent[np.arange(len(pasts)) % spent.size] + step
        effort = cp.Variable(1, nonneg=True)
        losses = Losses(spent, probabilities, np.zeros(len(probabilities), dtype=np.int64))
        self.risks.append(RiskLimit(problem.input_measure, losses, effort, cones))
        return effort[0]

    def _penalties(self) -> cp.Expression:
        """The soft limits in (1): sum_k weight_k outside_k, with f.x_k - g <= outside_k until arrival."""
        control, problem = self.control, self.problem
        total: cp.Expression = cp.Constant(0.0)
        for penalty in problem.penalties:
            rows, allowed = penalty.region.F, penalty.region.over(problem.horizon)
            if not len(rows):
                continue
            after = control.reach.after_arrival(rows, np.zeros(problem.model.disturbances))[1:] - allowed
            outside = cp.Variable(problem.horizon, nonneg=True)
            excess = control.moved @ rows.T - (allowed - rows @ problem.start)
            control.constraints.append(excess <= outside[:, None] + control.once_arrived(after))
            total = total + penalty.weights @ outside
        return total
