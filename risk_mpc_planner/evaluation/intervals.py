"""Estimates with 95 % confidence intervals. Each assumes that its samples are independent."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

TAIL = 0.025


class Estimate(NamedTuple):
    """A value from `samples` samples. An end that so few cannot bound is None, as is the value of none."""

    value: float | None
    low: float | None
    high: float | None
    samples: int

    def text(self, digits: int = 2, percent: bool = False) -> str:
        """As in `4.20 (3.90 to 4.50)` or `22 % (14 to 31)`."""
        if self.value is None:
            return "-"
        value, low, high = (
            "?" if x is None else f"{x * (100 if percent else 1):.{digits}f}"
            for x in (self.value, self.low, self.high)
        )
        value += " %" if percent else ""
        return value if low == high == "?" else f"{value} ({low} to {high})"


_NOTHING = Estimate(None, None, None, 0)


def proportion(successes: int, samples: int) -> Estimate:
    """The Clopper-Pearson interval, which keeps its coverage for rare events."""
    from scipy.special import betaincinv

    if not samples:
        return _NOTHING
    failures = samples - successes
    low = betaincinv(successes, failures + 1, TAIL) if successes else 0.0
    high = betaincinv(successes + 1, failures, 1 - TAIL) if failures else 1.0
    return Estimate(successes / samples, float(low), float(high), samples)


def mean(values: Iterable[float]) -> Estimate:
    """Student's t interval."""
    from scipy.special import stdtrit

    data = np.fromiter(values, float)
    if len(data) < 2:
        return Estimate(float(data[0]), None, None, 1) if len(data) else _NOTHING
    centre = float(data.mean())
    half = float(stdtrit(len(data) - 1, 1 - TAIL) * data.std(ddof=1) / math.sqrt(len(data)))
    return Estimate(centre, centre - half, centre + half, len(data))


def ratio(groups: Sequence[tuple[float, float]]) -> Estimate:
    """The pooled ratio of (amount, exposure) in independent groups, from the spread between the groups."""
    amount, exposure = (sum(group[column] for group in groups) for column in (0, 1))
    if not exposure:
        return _NOTHING
    value = amount / exposure
    spread = mean((found - value * count) * len(groups) / exposure for found, count in groups)
    if not amount or spread.high is None:
        return Estimate(value, None, None, len(groups))
    return Estimate(value, max(0.0, value - spread.high), value + spread.high, len(groups))


def share(groups: Sequence[tuple[int, int]]) -> Estimate:
    """The pooled share of (events, chances) in independent groups, such as the ticks of each flight.

    Events may cluster within a group, so the interval comes from the spread between groups. With no
    event there is no spread, and no interval.
    """
    pooled = ratio(groups)
    return pooled._replace(high=pooled.high and min(1.0, pooled.high))


def rate(groups: Sequence[tuple[int, float]]) -> Estimate:
    """Events for each unit of exposure: the exact Poisson interval, widened to `ratio`'s if they cluster."""
    from scipy.special import gammaincinv

    pooled = ratio(groups)
    if pooled.value is None:
        return pooled
    events, exposure = (sum(group[column] for group in groups) for column in (0, 1))
    low = float(gammaincinv(events, TAIL)) / exposure if events else 0.0
    high = float(gammaincinv(events + 1, 1 - TAIL)) / exposure
    if pooled.low is not None and pooled.high is not None:
        low, high = min(low, pooled.low), max(high, pooled.high)
    return pooled._replace(low=low, high=high)


def quantile(values: Iterable[float], q: float = 0.5) -> Estimate:
    """An interval between two order statistics, which holds for any distribution."""
    from scipy.special import bdtr

    data = np.sort(np.fromiter(values, float))
    if not len(data):
        return _NOTHING
    # at_most[j] is the chance that no more than j samples lie below the true quantile.
    at_most = bdtr(np.arange(len(data)), len(data), q)
    below, above = data[at_most <= TAIL], data[at_most >= 1 - TAIL]
    return Estimate(
        float(np.quantile(data, q)),
        float(below[-1]) if len(below) else None,
        float(above[0]) if len(above) else None,
        len(data),
    )
