"""What a tracker reports: timed hypotheses of bodies, in a frame. Always in 3-D, and not yet checked."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import Array
from ..space.bodies import Body
from ..space.frames import Transform

__all__ = ["Body", "Detection", "Future", "Percept", "along"]


class Future(NamedTuple):
    """With this `probability`, `body` is at `position` at the stamp, and at `points` [n, 3] `times` later.

    Without points it stays. After the last point it keeps the velocity between the last two.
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
    if len(knots) == 2:
        wanted = np.minimum(wanted, knots[1])
    before = np.minimum(knots.searchsorted(wanted, side="right"), len(knots) - 1) - 1
    fraction = (wanted - knots[before]) / (knots[before + 1] - knots[before])
    weights, rows = np.zeros((len(wanted), len(knots))), np.arange(len(wanted))
    weights[rows, before], weights[rows, before + 1] = 1 - fraction, fraction
    return weights


class Detection(NamedTuple):
    """One obstacle: futures that exclude each other. Probability short of 1 means that it may be absent.

    `predict` says that the tracker gave only where it is, and perhaps a `velocity` in the frame's axes.
    `covariance` is that of its position (3 x 3), or of its position and velocity (6 x 6).
    `hard` and `tolerance` are those of a core Obstacle.
    """

    name: str
    futures: Sequence[Future]
    velocity: Any = None
    covariance: Any = None
    predict: bool = False
    hard: bool = False
    tolerance: Any = None

    @classmethod
    def seen(
        cls, name: str, body: Body, position: Any, velocity: Any = None, covariance: Any = None
    ) -> "Detection":
        """A body whose future is left to the predictor."""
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
