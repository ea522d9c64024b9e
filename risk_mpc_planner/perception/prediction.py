"""The built-in predictor: a moving obstacle goes straight, veers to either side, or stops."""

from collections.abc import Sequence

import numpy as np

from ..core.checks import Array
from ..core.shapes import rotation
from .detections import Detection, Future
from .settings import STILL, PredictionSettings

_STOPPING = np.linspace(0.25, 1.25, 5)  # the times of a stop's points, as shares of its duration


class ManoeuvrePredictor:
    def predict(
        self, stamp: float, detections: Sequence[Detection], settings: PredictionSettings
    ) -> list[Detection]:
        positions = np.array([each.futures[0].position for each in detections], dtype=float).reshape(-1, 3)
        given = [(0, 0, 0) if each.velocity is None else each.velocity for each in detections]
        velocities = np.array(given, dtype=float).reshape(-1, 3)
        moves = [
            (chance, times, positions[:, None] + (velocities @ turn.T)[:, None] * travel[:, None])
            for chance, turn, times, travel in _manoeuvres(settings)
            if chance > 0
        ]
        result = list(detections)
        for row in np.flatnonzero(np.linalg.norm(velocities, axis=1) > STILL).tolist():
            present, body, position, *_ = detections[row].futures[0]
            futures = [Future(present * p, body, position, times, paths[row]) for p, times, paths in moves]
            result[row] = detections[row]._replace(futures=futures)
        return result


def _manoeuvres(settings: PredictionSettings) -> list[tuple[float, Array, Array, Array]]:
    """For each: its probability, the rotation of the velocity, times t, and the distance over speed at t."""
    steady, veer, stop = (
        np.array([1.0, 2.0]),
        settings.predict_veer_probability,
        settings.predict_stop_probability,
    )
    if settings.predict == "likeliest":
        return [(1.0, np.eye(3), steady, steady)]
    shares, duration = np.minimum(_STOPPING, 1.0), settings.predict_stop_time
    return [
        (1 - 2 * veer - stop, np.eye(3), steady, steady),
        (veer, rotation(3, settings.predict_veer), steady, steady),
        (veer, rotation(3, -settings.predict_veer), steady, steady),
        (stop, np.eye(3), _STOPPING * duration, (shares - shares**2 / 2) * duration),
    ]
