"""What a sensor reports: weighted futures of bodies, in a frame. `repair` checks them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import Array
from ..space.bodies import Body
from ..space.frames import Transform

_SAME_TIME = 1e-3  # s


class Future(NamedTuple):
    """With this `probability`, `body` is at `position` at the stamp, and at `points` [n, 3] `times` later.

    Without points it stays. After the last point it keeps the velocity with which it got there.
    """

    probability: float
    body: Body
    position: Any
    times: Any = None
    points: Any = None

    @classmethod
    def moving(cls, probability: float, body: Body, position: ArrayLike, velocity: ArrayLike) -> "Future":
        """At a constant velocity."""
        if not np.any(velocity):
            return cls(probability, body, position)
        times = np.array([1.0, 2.0])
        return cls(
            probability, body, position, times, np.add(position, np.outer(times, np.asarray(velocity)))
        )

    def at(self, seconds: ArrayLike) -> Array:
        """Its origin [k, 3] at these times after the stamp."""
        if self.points is None:
            return np.tile(np.asarray(self.position, dtype=float), (np.size(seconds), 1))
        return along(self.times, seconds) @ np.vstack([self.position, self.points])


def along(times: ArrayLike, seconds: ArrayLike) -> Array:
    """[k, n + 1]: the weights of a future's position and n points that give its origin at `seconds`."""
    knots, wanted = np.append(0.0, times), np.maximum(np.atleast_1d(seconds), 0.0)
    before = np.minimum(knots.searchsorted(wanted, side="right"), len(knots) - 1) - 1
    fraction = (wanted - knots[before]) / (knots[before + 1] - knots[before])
    weights, rows = np.zeros((len(wanted), len(knots))), np.arange(len(wanted))
    weights[rows, before], weights[rows, before + 1] = 1 - fraction, fraction
    return weights


class Detection(NamedTuple):
    """One obstacle: futures that exclude each other. Probability short of 1 means that it may be absent.

    `predict` says that only its present position is known. `velocity` is in the frame's axes, and moves
    an obstacle none of whose futures has a path.
    `covariance` is that of its position (3 x 3), or of its position and velocity (6 x 6).
    `hard` and `tolerance` are those of a core Obstacle.

    A tracker sets `track`, a number that stays with the obstacle whatever its name, and `unseen`, the
    seconds since its last sighting.
    """

    name: str
    futures: Sequence[Future]
    velocity: Any = None
    covariance: Any = None
    predict: bool = False
    hard: bool = False
    tolerance: Any = None
    track: int | None = None
    unseen: float = 0.0

    @classmethod
    def seen(
        cls, name: str, body: Body, position: Any, velocity: Any = None, covariance: Any = None
    ) -> "Detection":
        """A body at `position`, whose future is left to the tracker and the predictor.

        `name` is its id, or "" if it has none. `velocity` replaces the tracker's estimate.
        """
        return cls(name, (Future(1.0, body, position),), velocity, covariance, predict=True)

    def transformed(self, transform: Transform) -> "Detection":
        turn, velocity, covariance = transform.rotation, self.velocity, self.covariance
        futures = [
            Future(
                future.probability,
                future.body.turned(turn),
                transform.apply(future.position),
                future.times,
                None if future.points is None else transform.apply(np.reshape(future.points, (-1, 3))),
            )
            for future in self.futures
        ]
        if covariance is not None:
            blocks = np.kron(np.eye(len(covariance) // 3), turn)
            covariance = blocks @ covariance @ blocks.T
        velocity = None if velocity is None else turn @ velocity
        return self._replace(futures=futures, velocity=velocity, covariance=covariance)


class Percept(NamedTuple):
    """The whole scene at one time. `notes` say what had to be assumed or repaired."""

    stamp: float
    frame: str
    detections: Sequence[Detection]
    notes: tuple[str, ...] = ()

    def transformed(self, transform: Transform, frame: str) -> "Percept":
        with np.errstate(invalid="ignore", over="ignore"):
            moved = [detection.transformed(transform) for detection in self.detections]
        return self._replace(frame=frame, detections=moved)


def tracked_places(percept: Percept | None) -> list[Array]:
    """The x and y of each obstacle that a tracker follows."""
    detections = () if percept is None else percept.detections
    return [each.futures[0].position[:2] for each in detections if each.track is not None]


def restamped(future: Future, later: float) -> Future:
    """The same future, counted from a stamp that is `later` seconds on."""
    if future.points is None or abs(later) < _SAME_TIME or not len(future.points):
        return future
    chance, body, position, times, points = future
    if len(times) == len(points) and 0 < later < times[0] - _SAME_TIME:
        # The usual case: a tracker that stamps each marker as it builds it.
        return Future(
            chance, body, position + later / times[0] * (points[0] - position), times - later, points
        )
    times = np.append(0.0, times)
    if len(times) != len(future.points) + 1 or not (np.diff(times) > 0).all():
        return future
    # Two points at least, so that the last velocity still carries on.
    ahead = times[times > later + _SAME_TIME]
    ahead = ahead if len(ahead) > 1 else np.append(ahead, max(times[-1], later) + np.array([1.0, 2.0]))
    return Future(chance, body, future.at([later])[0], ahead - later, future.at(ahead))


def merged(percepts: Sequence[Percept]) -> Percept:
    """Percepts of one frame as one. It has the oldest stamp, so one silent source makes it stale."""
    if len(percepts) == 1:
        return percepts[0]
    stamp = min(percept.stamp for percept in percepts)
    detections = [
        detection._replace(futures=[restamped(future, stamp - percept.stamp) for future in detection.futures])
        if percept.stamp > stamp
        else detection
        for percept in percepts
        for detection in percept.detections
    ]
    notes = tuple(note for percept in percepts for note in percept.notes)
    return Percept(stamp, percepts[0].frame, detections, notes)
