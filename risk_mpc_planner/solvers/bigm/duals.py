"""Each risk measure as constraints: rho(h) = max of q.h, turned by duality into a minimum."""

import math
from collections.abc import Callable
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from ...core.checks import Array, Indices
from ...core.risk import TVD, CVaR, EVaR, Mean, RiskMeasure, WorstCase

_CUT_VIOLATION = 1e-7


class Losses(NamedTuple):
    """Several discrete losses in one vector: entry j is an outcome of loss `owner[j]`. `owner` is sorted."""

    values: cp.Expression
    probabilities: Array
    owner: Indices

    @property
    def rows(self) -> int:
        return int(self.owner[-1]) + 1

    def summed(self, weights: Array) -> sparse.csr_array:
        """The matrix that takes a vector of outcomes to each loss's weighted sum."""
        return sparse.csr_array((weights, (self.owner, np.arange(len(self.owner)))))

    def table(self, entries: Array) -> Array:
        """[losses, outcomes], padded with zeros."""
        slot = np.arange(len(self.owner)) - self.owner.searchsorted(self.owner)
        rows = np.zeros((self.rows, slot.max() + 1))
        rows[self.owner, slot] = entries
        return rows


# An expression, and constraints under which its minimum is the risk of each loss.
DualForm = tuple[cp.Expression, list[cp.Constraint]]


def _mean(losses: Losses, alpha: float) -> DualForm:
    return losses.summed(losses.probabilities) @ losses.values, []


def _worst_case(losses: Losses, alpha: float) -> DualForm:
    largest = cp.Variable(losses.rows)
    return largest, [losses.values <= largest[losses.owner]]


def _cvar(losses: Losses, alpha: float) -> DualForm:
    """min over z of z + E (h - z)+ / (1 - alpha). No loss is negative, so neither is the best z."""
    z, tail = cp.Variable(losses.rows, nonneg=True), cp.Variable(len(losses.owner), nonneg=True)
    # Capping p / (1 - alpha) at 1 leaves the minimum unchanged, and keeps the row well scaled.
    weights = np.minimum(losses.probabilities / (1 - alpha), 1.0)
    return z + losses.summed(weights) @ tail, [tail >= losses.values - z[losses.owner]]


def _tvd(losses: Losses, alpha: float) -> DualForm:
    """alpha max h + (1 - alpha) CVaR(h)."""
    (largest, above), (tail, beyond) = _worst_case(losses, alpha), _cvar(losses, alpha)
    return alpha * largest + (1 - alpha) * tail, above + beyond


def _evar(losses: Losses, alpha: float) -> DualForm:
    """min of z - t ln(1 - alpha), where E u <= t and u >= t exp((h - z) / t): an exponential cone."""
    z, t, u = cp.Variable(losses.rows), cp.Variable(losses.rows), cp.Variable(len(losses.owner))
    cones = cp.ExpCone(losses.values - z[losses.owner], t[losses.owner], u)
    return z - math.log1p(-alpha) * t, [cones, losses.summed(losses.probabilities) @ u <= t]


_LINEAR: dict[type, Callable[[Losses, float], DualForm]] = {
    Mean: _mean,
    WorstCase: _worst_case,
    CVaR: _cvar,
    TVD: _tvd,
}


class RiskLimit:
    """rho(loss) <= limit for each of `losses`: (5), or a price or the exact effort in (1).

    If the solver cannot take the measure's dual form, the constraint is approximated from outside. It starts
    from a smaller measure, and `cut` adds q.h <= limit for the worst-case q of each loss that is too risky.
    """

    def __init__(self, measure: RiskMeasure, losses: Losses, limit: cp.Expression, cones: bool) -> None:
        self.measure, self.losses, self.limit = measure, losses, limit
        evar = type(measure) is EVaR
        form = _evar if evar and cones and measure.alpha > 0 else _LINEAR.get(type(measure))
        self.exact = form is not None
        risk, self._form = (form or (_cvar if evar else _mean))(losses, measure.alpha)
        self._form.append(risk <= limit)
        self._cuts: list[tuple[sparse.csr_array, Indices]] = []

    @property
    def constraints(self) -> list[cp.Constraint]:
        if not self._cuts:
            return self._form
        rows, owners = zip(*self._cuts, strict=True)
        return [*self._form, sparse.vstack(rows) @ self.losses.values <= self.limit[np.concatenate(owners)]]

    def cut(self, values: Array, limits: Array) -> bool:
        """Add a cut for each loss whose risk at `values` is above `limits`. Returns whether any was."""
        if self.exact:
            return False
        losses = self.losses
        worst = self.measure.worst_distribution(losses.table(values), losses.table(losses.probabilities))
        rows = losses.summed(worst[losses.table(np.ones(len(values))) > 0])
        over = np.flatnonzero(rows @ values > limits + _CUT_VIOLATION)
        if len(over):
            self._cuts.append((rows[over], over))
        return bool(len(over))
