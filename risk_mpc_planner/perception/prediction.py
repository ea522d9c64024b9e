"""Weighted futures for obstacles of which a tracker gives only the present."""

import math
from dataclasses import dataclass

import numpy as np

from ..core.checks import Array
from ..core.declared import Declared, setting
from ..core.errors import InputError
from ..core.shapes import rotation
from .covariance import sampled
from .detections import Detection, Future, Percept
from .repair import repaired
from .tracking import Tracker

STILL = 0.05  # m/s
_STOPPING = np.linspace(0.25, 1.25, 5)  # the times of a stop's points, as shares of its length


@dataclass(frozen=True)
class PredictionSettings(Declared):
    predict: str = setting(
        "hypotheses",
        "For obstacles that come without a future: `hypotheses` (straight, veer, stop) or `off` (they stay). "
        "`likeliest` keeps one future of every obstacle, for comparison.",
        choices=("hypotheses", "likeliest", "off"),
    )
    predict_window: float = setting(
        0.4, "A velocity is fitted to this much of an obstacle's past.", "s", low=0.01, high=2
    )
    predict_veer: float = setting(0.2, "How far a veering obstacle turns.", "rad", low=0, high=math.pi)
    predict_veer_probability: float = setting(0.15, "Of a veer to each side.", low=0, high=0.5)
    predict_stop_time: float = setting(2.0, "How long a stopping obstacle takes.", "s", low=0.01, high=100)
    predict_stop_probability: float = setting(0.1, "Of a stop.", low=0, high=1)

    def __post_init__(self) -> None:
        super().__post_init__()
        if 2 * self.predict_veer_probability + self.predict_stop_probability > 1:
            raise InputError("predict_stop_probability", "and the two veers must sum to at most 1")


class Predictor:
    """Give it each scene once, in the planning frame. `settings` may be replaced at any time."""

    def __init__(self, settings: PredictionSettings | None = None) -> None:
        self.settings = settings or PredictionSettings()
        self._tracker = Tracker()
        self._frame = ""

    def reset(self) -> None:
        self._tracker.reset()

    def update(self, percept: Percept) -> Percept:
        """The scene repaired, predicted and sampled. Raises InputError if it cannot be flown in."""
        percept = repaired(percept)
        if percept.frame != self._frame:
            self._frame = percept.frame
            self.reset()
        detections = list(percept.detections)
        rows = [row for row, each in enumerate(detections) if each.predict and len(each.futures) == 1]
        if self.settings.predict != "off":
            predicted = self._predicted(percept.stamp, [detections[row] for row in rows])
            for row, detection in zip(rows, predicted, strict=True):
                detections[row] = detection
        finish = _likeliest if self.settings.predict == "likeliest" else sampled
        return percept._replace(detections=[finish(detection) for detection in detections])

    def _predicted(self, stamp: float, seen: list[Detection]) -> list[Detection]:
        positions = np.array([each.futures[0].position for each in seen], dtype=float).reshape(-1, 3)
        names, window = [each.name for each in seen], self.settings.predict_window
        velocities = self._tracker.update(stamp, names, positions, window).copy()
        for row, each in enumerate(seen):
            # A twist of zero is as often one that was never filled in.
            if each.velocity is not None and any(each.velocity):
                velocities[row] = each.velocity
        moves = [
            (chance, times, positions[:, None] + (velocities @ turn.T)[:, None] * progress[:, None])
            for chance, turn, times, progress in self._manoeuvres()
            if chance > 0
        ]
        result = []
        for row, (each, speed) in enumerate(zip(seen, np.linalg.norm(velocities, axis=1), strict=True)):
            present, body, position, *_ = each.futures[0]
            if speed > STILL:
                futures = [
                    Future(present * p, body, position, times, paths[row]) for p, times, paths in moves
                ]
                each = each._replace(futures=futures, velocity=velocities[row])
            result.append(each)
        return result

    def _manoeuvres(self) -> list[tuple[float, Array, Array, Array]]:
        """For each: its probability, the turn of the velocity, times, and the seconds of travel by then."""
        settings, steady = self.settings, np.array([1.0, 2.0])
        veer, stop = settings.predict_veer_probability, settings.predict_stop_probability
        straight = (1 - 2 * veer - stop, np.eye(3), steady, steady)
        if settings.predict == "likeliest":
            return [(1.0, *straight[1:])]
        shares, length = np.minimum(_STOPPING, 1.0), settings.predict_stop_time
        return [
            straight,
            (veer, rotation(3, settings.predict_veer), steady, steady),
            (veer, rotation(3, -settings.predict_veer), steady, steady),
            (stop, np.eye(3), _STOPPING * length, (shares - shares**2 / 2) * length),
        ]


def _likeliest(detection: Detection) -> Detection:
    best = max(detection.futures, key=lambda future: future.probability)
    return detection._replace(futures=[best._replace(probability=1.0)], covariance=None)
