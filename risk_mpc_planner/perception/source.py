"""What the tracker learns about a source as a whole: its noise, its ids, and how its obstacles move."""

from collections import deque

import numpy as np

from ..core.checks import Array
from .covariance import Mask

LEAST_NOISE = 0.002**2  # m^2
FIRST_NOISE = 0.05**2  # m^2, until a track has three sightings
WALKING = 0.8**2  # (m/s)^2 on each level axis: the least velocity variance of a newcomer that moves
_SCENES, _SAMPLES, _SAMPLES_A_SCENE = 100, 600, 100
_CHI_SQUARED_MEDIAN = (1.386, 0.455)  # of two degrees of freedom, and of one
_AXES = (slice(0, 2), slice(2, 3))
_HABIT = 3.0  # s: the time constant of the population's statistics


class SourceModel:
    """`noise`, `moving` and `speeds` have one value for each axis."""

    def __init__(self) -> None:
        self.noise: Array = np.full(3, FIRST_NOISE)  # the variance of a reported position
        self.moving: Array = np.array([0.7, 0.7, 0.2])  # the share of obstacles that move
        self.speeds: Array = np.array([WALKING, WALKING, 0.25])  # their mean squared velocity
        self.id_trust = 0.9  # how often an obstacle keeps its id from one sighting to the next
        self._residuals: tuple[deque[Array], ...] = deque(maxlen=_SCENES), deque(maxlen=_SCENES)
        self._id_count, self._scenes = 1.0, 0

    def learn_noise(self, residuals: Array, usable: Mask, exact: Mask) -> None:
        """`residuals` [n, 3] are second differences of sightings, scaled to have the noise's variance.

        They do not depend on the filter, and their median ignores turns and wrong matches. Positions that
        repeat `exact`ly say nothing of the others: a source may mix mapped boxes with detected people.
        """
        for axes, median, kept in zip(_AXES, _CHI_SQUARED_MEDIAN, self._residuals, strict=True):
            repeats = exact[:, axes.start]
            fresh = residuals[usable & ~repeats, axes]
            if len(fresh):
                kept.append((fresh * fresh).sum(axis=1)[:: len(fresh) // _SAMPLES_A_SCENE + 1])
                squares = np.concatenate(kept)
                if len(squares) > _SAMPLES:
                    kept.popleft()
                middle = len(squares) // 2
                # Too low a guess does more harm than too high a one, so a few samples count for more.
                variance = np.partition(squares, middle)[middle] / median * (1 + 3 / len(squares))
                self.noise[axes] = max(variance, LEAST_NOISE)
            elif not kept and repeats.any():
                self.noise[axes] = LEAST_NOISE

    def learn_ids(self, kept: int, count: int) -> None:
        """Of `count` named sightings that lie where a named track was expected, `kept` have its name."""
        self._id_count = min(self._id_count, 50.0) + count
        self.id_trust += (kept - count * self.id_trust) / self._id_count

    def learn_motion(self, velocity: Array, variance: Array, dt: float) -> None:
        """From the estimates [n, 3] of settled tracks."""
        if not len(velocity):
            return
        self._scenes += 1
        rate = min(max(dt / _HABIT, 1 / self._scenes), 1.0)
        squares = velocity * velocity
        climbs = squares[:, 2] > 4 * variance[:, 2] + 0.01
        level = max(squares[:, :2].sum() / (2 * len(squares)), WALKING)
        self.speeds[:2] += rate * (level - self.speeds[:2])
        count = np.count_nonzero(climbs)
        if count:
            self.speeds[2] += rate * (max(squares[climbs, 2].sum() / count, 0.25) - self.speeds[2])
        self.moving[2] += rate * (min(0.001 + 2 * count / len(climbs), 0.9) - self.moving[2])
