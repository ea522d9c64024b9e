"""Coherent risk measures of a discrete loss, each as rho(h) = max of q.h over a set of distributions q."""

import copy
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .checks import Array

_ROOT_STEPS = 200


@dataclass(frozen=True)
class RiskMeasure(ABC):
    """A measure at confidence `alpha`: 0 is the mean, and it nears the worst case as alpha nears 1.

    A new measure needs only `worst_distribution`. Outcomes of probability zero never count.
    """

    alpha: float = 0.0
    name: ClassVar[str] = "custom"

    def __post_init__(self) -> None:
        object.__setattr__(self, "alpha", checks.confidence("alpha", self.alpha))

    @abstractmethod
    def worst_distribution(self, values: Array, probabilities: Array) -> Array:
        """The maximising q for each row. Both arguments and the result are [rows, outcomes]."""

    def __call__(self, values: ArrayLike, probabilities: ArrayLike) -> float:
        """The risk of one loss."""
        loss = checks.array("values", values, (None,))
        weights = checks.distribution("probabilities", probabilities, len(loss))
        return float(self.of_rows(loss[None], weights[None])[0])

    def of_rows(self, values: Array, probabilities: Array) -> Array:
        """The risk of each row. The arguments are not checked."""
        return (self.worst_distribution(values, probabilities) * values).sum(axis=1)

    def at(self, alpha: float) -> "RiskMeasure":
        """The same measure at another confidence."""
        other = copy.copy(self)
        object.__setattr__(other, "alpha", checks.confidence("alpha", alpha))
        return other


def _largest_first(values: Array, probabilities: Array, mass: float) -> tuple[Array, Any]:
    """The `mass` of probability that lies on each row's largest values, and where its maximum is."""
    rows = np.arange(len(values))[:, None]
    order = np.where(probabilities > 0, -values, np.inf).argsort(axis=1)
    ranked = probabilities[rows, order]
    kept = np.empty(values.shape)
    kept[rows, order] = np.minimum(np.maximum(mass - ranked.cumsum(axis=1) + ranked, 0.0), ranked)
    return kept, (rows[:, 0], order[:, 0])


def below_maximum(values: Array, probabilities: Array) -> Array:
    """Each row moved and scaled into [-1, 0], with its maximum at 0. Impossible outcomes become 0."""
    possible = probabilities > 0
    gaps = np.where(possible, values - np.where(possible, values, -np.inf).max(axis=1, keepdims=True), 0.0)
    return gaps / np.maximum(-gaps.min(axis=1, keepdims=True), 1e-300)


def _normalised(weights: Array) -> Array:
    return weights / weights.sum(axis=1, keepdims=True)


class Mean(RiskMeasure):
    """The expectation, whatever alpha is."""

    name = "mean"

    def worst_distribution(self, values: Array, probabilities: Array) -> Array:
        return probabilities


class WorstCase(RiskMeasure):
    """The largest possible value, whatever alpha is."""

    name = "worst_case"

    def worst_distribution(self, values: Array, probabilities: Array) -> Array:
        return _normalised(probabilities * (below_maximum(values, probabilities) == 0))


class CVaR(RiskMeasure):
    """The mean of the worst 1 - alpha of outcomes: q <= p / (1 - alpha)."""

    name = "cvar"

    def worst_distribution(self, values: Array, probabilities: Array) -> Array:
        return _largest_first(values, probabilities, 1 - self.alpha)[0] / (1 - self.alpha)


class TVD(RiskMeasure):
    """The worst mean within total variation distance alpha: sum |q - p| / 2 <= alpha."""

    name = "tvd"

    def worst_distribution(self, values: Array, probabilities: Array) -> Array:
        kept, largest = _largest_first(values, probabilities, 1 - self.alpha)
        kept[largest] += self.alpha
        return kept


class EVaR(RiskMeasure):
    """The worst mean within a relative entropy: KL(q | p) <= -ln(1 - alpha)."""

    name = "evar"

    def worst_distribution(self, values: Array, probabilities: Array) -> Array:
        if self.alpha < 1e-20:
            return probabilities
        gaps = below_maximum(values, probabilities)
        worst = probabilities * (gaps > -1e-14)
        tilted = worst.sum(axis=1) < (1 - self.alpha) * (1 - 1e-13)
        if tilted.any():
            worst[tilted] = _tilt(gaps[tilted], probabilities[tilted], -math.log1p(-self.alpha))
        return _normalised(worst)


def _tilt(gaps: Array, probabilities: Array, entropy: float) -> Array:
    """p exp(t gaps) at the t where its relative entropy is `entropy`: Newton on ln t, in a bracket."""
    squares = gaps * gaps
    low: Array = np.full(len(gaps), -40.0)
    high = -low
    log_t: Array = np.full(len(gaps), 0.5 * math.log(12 * entropy))
    for _ in range(_ROOT_STEPS):
        t = np.exp(log_t)
        weights = probabilities * np.exp(t[:, None] * gaps)
        total = weights.sum(axis=1)
        mean = (weights * gaps).sum(axis=1) / total
        excess = t * mean - np.log(total) - entropy
        # The risk is off by about excess / t.
        settled = np.abs(excess) <= 1e-11 * t + 1e-15
        if settled.all():
            break
        low, high = np.where(excess < 0, log_t, low), np.where(excess < 0, high, log_t)
        slope = t * t * ((weights * squares).sum(axis=1) / total - mean * mean)
        step = log_t - excess / np.maximum(slope, 0.5 * np.abs(excess) + 1e-300)
        log_t = np.where(settled, log_t, np.where((step > low) & (step < high), step, 0.5 * (low + high)))
    return weights


class ChiSquared(RiskMeasure):
    """The g-entropic measure of g(x) = (x - 1)^2: sum (q - p)^2 / p <= alpha / (1 - alpha)."""

    name = "chi2"

    def worst_distribution(self, values: Array, probabilities: Array) -> Array:
        if self.alpha < 1e-20:
            return probabilities
        # q is p (gaps + t)+ scaled to sum to 1, and its divergence falls as t grows.
        gaps = below_maximum(values, probabilities)
        low: Array = np.full((len(gaps), 1), -40.0)
        high = -low
        for _ in range(52):
            middle = 0.5 * (low + high)
            ratio = np.maximum(1 + gaps * np.exp(-middle), 0.0)
            weights = probabilities * ratio
            second = (weights * ratio).sum(axis=1, keepdims=True)
            outside = second * (1 - self.alpha) > weights.sum(axis=1, keepdims=True) ** 2
            low, high = np.where(outside, middle, low), np.where(outside, high, middle)
        return _normalised(weights)


MEASURES: dict[str, type[RiskMeasure]] = {
    kind.name: kind for kind in (CVaR, EVaR, TVD, ChiSquared, Mean, WorstCase)
}


def measure_named(name: str, alpha: float) -> RiskMeasure:
    return MEASURES[checks.choice("measure", name, MEASURES)](alpha)
