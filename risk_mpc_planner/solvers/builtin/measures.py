"""The worst-case distribution q of each measure, for which rho(h) = q.h."""

import math
from typing import NamedTuple

import numpy as np

from ...core import risk
from ...core.checks import Array, Indices
from .jit import allocating, inlined, kernel
from .run import EXCHANGE_COUNT, EXCHANGE_DATA, WORST_DISTRIBUTION, Run, call_python
from .vectors import copy, dot

MEAN, WORST_CASE, CVAR, TVD, EVAR, CHI_SQUARED, IN_PYTHON = range(7)
KINDS: dict[type, int] = {
    risk.Mean: MEAN,
    risk.WorstCase: WORST_CASE,
    risk.CVaR: CVAR,
    risk.TVD: TVD,
    risk.EVaR: EVAR,
    risk.ChiSquared: CHI_SQUARED,
}


class Loss(NamedTuple):
    """Scratch space for the outcomes of one h_k that are above zero."""

    values: Array  # h
    probabilities: Array  # p
    q: Array  # the worst-case distribution, set by `risk_of`
    labels: Indices  # the packed choice or outcome that each value belongs to
    ranks: Indices  # indices of `values`, from the largest down
    exchange: Array  # the array shared with the Python callback


@allocating
def new_loss(outcomes: int, exchange: Array) -> Loss:
    numbers, indices = np.empty((3, outcomes + 1)), np.empty((2, outcomes + 1), np.int64)
    return Loss(
        values=numbers[0],
        probabilities=numbers[1],
        q=numbers[2],
        labels=indices[0],
        ranks=indices[1],
        exchange=exchange,
    )


@kernel
def risk_of(run: Run, loss: Loss, count: int, hard: bool) -> float:
    """rho of `count` positive outcomes, with the rest of the probability at zero. Leaves q in `loss`."""
    values, p, q = loss.values, loss.probabilities, loss.q
    rest, top = 1.0, 0
    for i in range(count):
        rest, top = rest - p[i], i if values[i] > values[top] else top
    if rest > 1e-14:
        values[count], p[count] = 0.0, rest
        count += 1
    on_top = 0.0
    for i in range(count):
        on_top += p[i] if values[i] == values[top] else 0.0
    kind = WORST_CASE if hard else run.problem.measure
    run.budget.work += 0.02 * count
    if kind == IN_PYTHON:
        _ask_python(run, loss, count)
    elif kind == MEAN or (kind != WORST_CASE and run.problem.alpha < 1e-20):
        copy(q, p, count)
    elif kind == WORST_CASE or on_top >= (1 - run.problem.alpha) * (1 - 1e-13):
        # All mass goes to the maximum. Tied outcomes share it, or q could leave the measure's allowed set.
        for i in range(count):
            q[i] = p[i] / on_top if values[i] == values[top] else 0.0
    elif kind == EVAR:
        run.budget.work += 0.1 * count
        _evar_distribution(values, p, q, count, values[top], -math.log1p(-run.problem.alpha))
    else:
        _rank(values, loss.ranks, count)
        if kind == CHI_SQUARED:
            _chi_squared_distribution(values, p, q, loss.ranks, count, run.problem.alpha)
        else:
            _tail_distribution(p, q, loss.ranks, count, run.problem.alpha, kind == TVD)
    return dot(q, values, count)


@inlined
def mix_with_mean(loss: Loss, count: int, share: float) -> float:
    """After `risk_of`: (1 - share) rho(h) + share E h. Leaves the distribution that gives it in `loss.q`."""
    total = 0.0
    for i in range(count):
        loss.q[i] += share * (loss.probabilities[i] - loss.q[i])
        total += loss.q[i] * loss.values[i]
    return total


@kernel
def _rank(values: Array, ranks: Indices, count: int) -> None:
    """Sort the indices into `ranks`, from the largest value down. Shell's sort needs no extra memory."""
    for i in range(count):
        ranks[i] = i
    gap = count
    while gap > 1:
        gap = gap // 3 + 1 if gap > 12 else 1
        for i in range(gap, count):
            moved, slot = ranks[i], i
            while slot >= gap and values[ranks[slot - gap]] < values[moved]:
                ranks[slot] = ranks[slot - gap]
                slot -= gap
            ranks[slot] = moved


@kernel
def _tail_distribution(
    p: Array, q: Array, ranks: Indices, count: int, alpha: float, to_maximum: bool
) -> None:
    """Keep the top 1 - alpha of the probability. CVaR scales it up; TVD puts the rest on the maximum."""
    left, scale = 1 - alpha, 1.0 if to_maximum else 1 / (1 - alpha)
    for i in ranks[:count]:
        kept = min(left, p[i])
        q[i], left = kept * scale, left - kept
    if to_maximum:
        q[ranks[0]] += alpha


@kernel
def _evar_distribution(values: Array, p: Array, q: Array, count: int, top: float, entropy: float) -> None:
    """EVaR: q proportional to p exp(t h), at the t where KL(q | p) = entropy. Newton on ln t."""
    span = 1e-300
    for i in range(count):
        span = max(span, top - values[i])
    low, high, log_t, total = -40.0, 40.0, 0.5 * math.log(12 * entropy), 1.0
    for _ in range(200):
        t, total, mean, square = math.exp(log_t), 0.0, 0.0, 0.0
        for i in range(count):
            exponent = t * (values[i] - top) / span
            q[i] = p[i] * math.exp(exponent)
            total, mean, square = total + q[i], mean + q[i] * exponent, square + q[i] * exponent**2
        mean /= total
        excess = mean - math.log(total) - entropy
        if abs(excess) <= 1e-11 * t + 1e-15:
            break
        low, high = (log_t, high) if excess < 0 else (low, log_t)
        log_t -= excess / max(square / total - mean * mean, 0.5 * abs(excess))
        if not low < log_t < high:
            log_t = 0.5 * (low + high)
    for i in range(count):
        q[i] /= total


@kernel
def _chi_squared_distribution(
    values: Array, p: Array, q: Array, ranks: Indices, count: int, alpha: float
) -> None:
    """Chi-squared: q proportional to p (h - t)+, with t from the moments of the outcomes above it."""
    top, mass, mean, scatter, threshold = values[ranks[0]], 0.0, 0.0, 0.0, 0.0
    for rank in range(count):
        i = ranks[rank]
        step = values[i] - top - mean
        mean += step * p[i] / (mass + p[i])
        scatter += step * step * p[i] * mass / (mass + p[i])
        mass += p[i]
        room = alpha if rank == count - 1 else mass - (1 - alpha)
        if room > 0 and scatter > 0:
            threshold = mean - math.sqrt(scatter / mass * (1 - alpha) / room)
            if rank == count - 1 or threshold >= values[ranks[rank + 1]] - top:
                break
    total = 0.0
    for i in range(count):
        q[i] = p[i] * max(values[i] - top - threshold, 0.0)
        total += q[i]
    for i in range(count):
        q[i] /= total


@kernel
def _ask_python(run: Run, loss: Loss, count: int) -> None:
    """Get q from a measure that has no kernel."""
    loss.exchange[EXCHANGE_COUNT] = count
    copy(loss.exchange[EXCHANGE_DATA:], loss.values, count)
    copy(loss.exchange[EXCHANGE_DATA + count :], loss.probabilities, count)
    call_python(run, WORST_DISTRIBUTION)
    copy(loss.q, loss.exchange[EXCHANGE_DATA:], count)
    run.budget.work += 500
