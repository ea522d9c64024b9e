"""From a flight's log to its row of results."""

from dataclasses import asdict

import numpy as np

from ...sim.log import FlightLog
from ..promise import tally
from .outcome import Outcome, Trial

_MOST_LISTED = 20  # contacts in one cell


def outcome_of(trial: Trial, log: FlightLog) -> Outcome:
    whole, first, calm = tally(log)
    share, scored = log.coverage or (0.0, 0)
    least = float(log.clearances.min())
    median, p99, worst = (
        np.quantile(log.tick_ms, [0.5, 0.99, 1.0]).round(3).tolist() if log.ticks else [None] * 3
    )
    return Outcome(
        **asdict(trial),
        reached=bool(log.reached),
        contacts=log.collisions,
        clearance=_rounded(least) if np.isfinite(least) else None,
        time=_rounded(log.duration),
        distance=_travel(log.positions),
        effort=_travel(log.velocities),
        ticks=len(log.ticks),
        fallbacks=sum(bool(record.tick.fallback) for record in log.ticks),
        steps=whole.steps,
        promised=_rounded(whole.promised),
        realised=whole.realised,
        first_steps=first.steps,
        first_promised=_rounded(first.promised),
        first_realised=first.realised,
        tick_ms_median=median,
        tick_ms_p99=p99,
        tick_ms_max=worst,
        patrol=log.scenario.patrol,
        crossings=len(log.turns),
        last_turn=_rounded(max(log.turns, default=0.0)),
        near_misses=log.near_misses,
        touched="; ".join(f"{hit.name} at {hit.start:.2f} s" for hit in log.contacts[:_MOST_LISTED]),
        calm_steps=calm.steps,
        calm_promised=_rounded(calm.promised),
        calm_realised=calm.realised,
        scored=scored,
        outside=round(share * scored),
    )


def _travel(vectors: np.ndarray) -> float:
    return _rounded(np.nansum(np.linalg.norm(np.diff(vectors, axis=0), axis=1)))


def _rounded(value: float) -> float:
    return round(float(value), 6)
