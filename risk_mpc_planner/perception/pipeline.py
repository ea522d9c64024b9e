"""From one source's scene to weighted futures: repair, track, predict, and sample the covariances."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar, runtime_checkable

import numpy as np

from ..core.errors import InputError, within
from .calibration import Coverage
from .covariance import sampled
from .detections import Detection, Future, Percept
from .memory import Deletion, Memory
from .prediction import CalibratedPredictor
from .repair import numbers_of, repaired
from .settings import STILL, PredictionSettings
from .tracking import ImmTracker

Stage = TypeVar("Stage")


@runtime_checkable
class Tracker(Protocol):
    """Follows obstacles from one scene to the next."""

    def track(
        self, stamp: float, detections: Sequence[Detection], settings: PredictionSettings
    ) -> Sequence[Detection]:
        """Each detection with its estimated `velocity`, and any that are remembered but not seen now."""


@runtime_checkable
class Predictor(Protocol):
    """Says where tracked obstacles may go."""

    def predict(
        self, stamp: float, detections: Sequence[Detection], settings: PredictionSettings
    ) -> Sequence[Detection]:
        """Each detection with its weighted `futures`."""


class Perception:
    """For the scenes of one source, all in one frame. `dimension` is that of the planner's positions."""

    def __init__(
        self,
        dimension: int = 3,
        tracker: Callable[[], Tracker] | None = None,
        predictor: Callable[[], Predictor] | None = None,
    ) -> None:
        self._dimension, self._is_built_in = dimension, tracker is None and predictor is None
        self._tracker = _made("tracker", tracker or ImmTracker, Tracker)
        self._predictor = _made("predictor", predictor or CalibratedPredictor, Predictor)
        self._memory = Memory()
        self._sighting: object = None
        self._predicted: Sequence[Detection] = ()

    def update(self, percept: Percept, settings: PredictionSettings) -> Percept:
        """Raises InputError if the scene leaves an obstacle's place unknown."""
        percept = repaired(self._after_deletions(percept), self._dimension)
        stamp, detections, rows = percept.stamp, list(percept.detections), []
        coasting: Sequence[Detection] = ()
        if settings.predict != "off":
            rows = [row for row, each in enumerate(detections) if each.predict and len(each.futures) == 1]
            predicted = self._predict(stamp, [detections[row] for row in rows], settings)
            for row, detection in zip(rows, predicted, strict=False):
                detections[row] = detection
            detections = [_carried_on(each) for each in detections]
            coasting = [_carried_on(each) for each in predicted[len(rows) :]]
        tracked = set(rows)
        untracked = [each for row, each in enumerate(detections) if row not in tracked]
        # An obstacle may come with futures in one scene, and without them in the next.
        coasting = [coasting[row] for row in self._memory.absent(coasting, untracked, 0.0)]
        detections += [
            *coasting,
            *self._memory.missing(stamp, untracked, detections, settings.obstacle_memory),
        ]
        finish = _likeliest if settings.predict == "likeliest" else sampled
        return percept._replace(detections=[finish(detection) for detection in detections])

    def forecast(self, percept: Percept, settings: PredictionSettings) -> Percept:
        """For a scene that the built-in tracker has followed already. A user's own stages start afresh."""
        tracked = percept.detections
        if self._is_built_in and settings.predict == "hypotheses":
            return percept._replace(detections=self._predictor.predict(percept.stamp, tracked, settings))
        seen = [Detection.seen(each.name, *each.futures[0][1:3]) for each in tracked if not each.unseen]
        return self.update(percept._replace(detections=seen), settings)

    def _after_deletions(self, percept: Percept) -> Percept:
        deleted = {note for note in percept.notes if isinstance(note, Deletion)}
        if not deleted:
            return percept
        self._memory.forget(deleted)
        if isinstance(self._tracker, ImmTracker):
            self._tracker.forget(deleted)
        return percept._replace(notes=tuple(note for note in percept.notes if note not in deleted))

    def coverage(self, alpha: float) -> Coverage:
        """How the built-in predictor's regions of probability `alpha` have fared."""
        if isinstance(self._predictor, CalibratedPredictor):
            return self._predictor.calibration.coverage(alpha)
        return Coverage(0.0, 0)

    def _predict(
        self, stamp: float, seen: Sequence[Detection], settings: PredictionSettings
    ) -> Sequence[Detection]:
        """A scene that is given again is no new sighting, and would look like a stop to a filter."""
        sighting = stamp, settings, [each.name for each in seen], numbers_of(seen).tobytes()
        if sighting != self._sighting:
            tracked = self._checked("tracker", seen, self._tracker.track(stamp, seen, settings))
            answer = self._predictor.predict(stamp, tracked, settings)
            if isinstance(self._tracker, ImmTracker) and not self._is_built_in:
                answer = _with_given_covariances(answer, tracked, seen)
            predicted = self._checked("predictor", tracked, answer)
            self._sighting, self._predicted = sighting, predicted
        return self._predicted

    def _checked(
        self, stage: str, given: Sequence[Detection], answer: Sequence[Detection]
    ) -> Sequence[Detection]:
        """What a user's stage returns is checked as any other input is, and may leave no obstacle out."""
        if self._is_built_in:
            return answer
        if len(answer) < len(given):
            raise InputError(stage, f"was given {len(given)} obstacles, but returned {len(answer)}")
        with within(stage, ": "):
            return repaired(Percept(0.0, "", answer), self._dimension).detections


def _with_given_covariances(
    predicted: Sequence[Detection], tracked: Sequence[Detection], seen: Sequence[Detection]
) -> list[Detection]:
    """A user's futures are taken as given, so the built-in tracker's covariance is not sampled on top."""
    given = [each.covariance for each in seen] + [None] * (len(tracked) - len(seen))
    replacing = {id(each.covariance): own for each, own in zip(tracked, given, strict=True)}
    return [
        each._replace(covariance=replacing.get(id(each.covariance), each.covariance)) for each in predicted
    ]


def _made(key: str, make: Callable[[], Stage], protocol: type) -> Stage:
    stage = make() if callable(make) else None
    if stage is None or not isinstance(stage, protocol):
        raise InputError(key, f"must be a class (not an instance) with the method of {protocol.__name__}")
    return stage


def _carried_on(detection: Detection) -> Detection:
    """An obstacle that has a velocity but no path keeps that velocity."""
    velocity, futures = detection.velocity, detection.futures
    if (
        velocity is None
        or any(each.points is not None for each in futures)
        or np.linalg.norm(velocity) <= STILL
    ):
        return detection
    return detection._replace(futures=[Future.moving(*each[:3], velocity) for each in futures])


def _likeliest(detection: Detection) -> Detection:
    best = max(detection.futures, key=lambda future: future.probability)
    return detection._replace(futures=[best._replace(probability=1.0)], covariance=None)
