"""The built-in predictor: a few manoeuvres of each track, and rings of futures for its error.

The manoeuvres are to go straight, veer to either side, or stop. A ring lies on a calibrated quantile of the
error of going straight, so it is wider for a track that is new, hidden, jittery or fast.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.checks import Array, Indices
from ..core.shapes import rotation
from .bundle import Bundle
from .calibration import SOLID, Calibration
from .covariance import NEGLIGIBLE
from .detections import Detection
from .settings import STILL, PredictionSettings
from .spread import States, is_level, roots

# Each ring's probability, the quantile that it lies on, and its count of futures in the plane.
RINGS = ((0.26, 0.8, 6), (0.09, 0.97, 8))
_TIMES = np.array([0.25, 0.5, 1.0, 1.5, 2.0, 3.0])  # s
_STOPPING = np.linspace(0.25, 1.25, 5)  # more times, as shares of a stop's duration
_NARROWEST = 0.5  # m: a vehicle's own width closes a narrower gap between two futures
_FILL_STEP = 0.05  # m: bodies grow in steps, so that they repeat and their faces are cached


class _Pattern(NamedTuple):
    """The futures of a track, apart from its own state: first the manoeuvres, and then the rings."""

    probabilities: Array
    travel: Array  # [manoeuvres, times, 3, 3]: turns the velocity into the way gone
    directions: Array  # [futures on rings, 3]
    rings: Indices  # the ring of each


class CalibratedPredictor:
    def __init__(self) -> None:
        self.calibration = Calibration()

    def predict(
        self, stamp: float, detections: Sequence[Detection], settings: PredictionSettings
    ) -> list[Detection]:
        states = States.of(detections)
        self.calibration.update(stamp, states)
        if settings.predict == "likeliest":
            return list(detections)
        times = _times(settings.predict_stop_time)
        spread = states.spread(times)
        after = spread[:, times.searchsorted(1.0)]
        is_doubtful = after.diagonal(axis1=1, axis2=2).max(axis=1, initial=0.0) > NEGLIGIBLE**2
        moves = np.linalg.norm(states.velocities, axis=1) > STILL
        kinds = np.where(is_doubtful | moves, moves + 2 * ~is_level(after), -1)
        shapes = roots(spread)
        radii = self.calibration.quantiles([ring[1] for ring in RINGS], times)
        result = [
            each._replace(covariance=None) if kind < 0 else each
            for each, kind in zip(detections, kinds, strict=True)
        ]
        for kind in set(kinds.tolist()) - {-1}:
            rows, pattern = np.flatnonzero(kinds == kind), _pattern(settings, bool(kind % 2), kind >= 2)
            paths = _paths(pattern, states.only(rows), shapes[rows], radii)
            fills = _fills([detections[row] for row in rows.tolist()], paths[:, :, 0], pattern)
            for row, own, fill in zip(rows.tolist(), paths, fills.tolist(), strict=True):
                present, body = detections[row].futures[0][:2]
                body = body.grown((fill, fill, fill * (kind >= 2))) if fill else body
                futures = Bundle(body, present * pattern.probabilities, times[1:], own, len(pattern.travel))
                result[row] = detections[row]._replace(futures=futures, covariance=None)
        return result


def _paths(pattern: _Pattern, states: States, shapes: Array, radii: Array) -> Array:
    """[tracks, futures, times, 3]. A ring's future is at p + v t + r(t) L(t) u, for its direction u."""
    manoeuvres = np.einsum("mtij,nj->nmti", pattern.travel, states.velocities)
    errors = (shapes @ pattern.directions.T).transpose(0, 3, 1, 2) * radii[pattern.rings, :, None]
    return states.positions[:, None, None] + np.concatenate([manoeuvres, manoeuvres[:, :1] + errors], axis=1)


def _fills(detections: Sequence[Detection], places: Array, pattern: _Pattern) -> Array:
    """How much to grow each body: by as much as its inner ring, now at `places`, lies beyond its width.

    Futures that are far apart each weigh little, and a plan would rather thread through them than go round.
    """
    inner = places[:, len(pattern.travel) :][:, : RINGS[0][2], :2] - places[:, :1, :2]
    widths = np.array([min(each.futures[0].body.size[:2]) for each in detections])
    beyond = np.linalg.norm(inner, axis=2).max(axis=1) - np.maximum(widths, _NARROWEST)
    return _FILL_STEP * np.ceil(np.maximum(beyond, 0.0) / _FILL_STEP)


@functools.lru_cache(maxsize=8)
def _times(stop_time: float) -> Array:
    return np.unique(np.concatenate([[0.0], _TIMES, (_STOPPING * stop_time).round(3)]))


def _pattern(settings: PredictionSettings, moves: bool, is_solid: bool) -> _Pattern:
    chances = (settings.predict_veer_probability, settings.predict_stop_probability) if moves else (0.0, 0.0)
    return _made_pattern(*chances, settings.predict_veer, settings.predict_stop_time, moves, is_solid)


@functools.lru_cache(maxsize=32)
def _made_pattern(
    veer: float, stop: float, angle: float, stop_time: float, moves: bool, is_solid: bool
) -> _Pattern:
    """The rings take their probability from going straight, and from the rest if that has too little."""
    times, on_rings = _times(stop_time), sum(ring[0] for ring in RINGS)
    slowing = np.minimum(times, stop_time)
    chances = np.array([max(1 - 2 * veer - stop - on_rings, 1e-3), veer, veer, stop])
    turns = np.array([np.eye(3), rotation(3, angle), rotation(3, -angle), np.eye(3)]) * moves
    distances = np.array([times, times, times, slowing - slowing**2 / (2 * stop_time)])
    directions = [_directions(ring[2], index / 2, is_solid) for index, ring in enumerate(RINGS)]
    shares = [np.full(len(each), ring[0] / len(each)) for each, ring in zip(directions, RINGS, strict=True)]
    return _Pattern(
        np.concatenate([chances[chances > 0] * (1 - on_rings) / chances.sum(), *shares]),
        (turns[:, None] * distances[:, :, None, None])[chances > 0],
        np.vstack(directions),
        np.arange(len(RINGS)).repeat([len(each) for each in directions]),
    )


def _directions(count: int, turned: float, is_solid: bool) -> Array:
    """Evenly around the horizon, and in three dimensions also up and down."""
    angles = (np.arange(count) + turned) * 2 * np.pi / count
    level = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    return SOLID * np.vstack([level, (0, 0, 1), (0, 0, -1)]) if is_solid else level
