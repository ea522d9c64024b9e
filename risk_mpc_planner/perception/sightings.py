"""A scene's detections as arrays, with what they state of their own velocity and uncertainty."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.checks import Array
from .covariance import Mask, stated
from .detections import Detection

GIVEN_VELOCITY = 0.2**2  # (m/s)^2: the most variance that a velocity has if it comes without one
_NO_VELOCITY = (0.0, 0.0, 0.0)


class Sightings(NamedTuple):
    names: Array
    positions: Array
    sizes: Array  # the diagonal of the body's first two sides
    velocities: Array
    has_velocity: Mask  # [n, 3]
    variances: Array  # [n, 6], of position and velocity; 0 where none is given
    unknown: Mask  # [n, 6]: the variance was marked as unknown
    correlation: Array  # [n, 3, 3], of the position

    @classmethod
    def of(cls, detections: Sequence[Detection]) -> "Sightings":
        count, futures = len(detections), [each.futures[0] for each in detections]
        given = [_NO_VELOCITY if each.velocity is None else each.velocity for each in detections]
        velocities = np.array(given, dtype=float).reshape(-1, 3)
        variances, unknown = np.zeros((count, 6)), np.zeros((count, 6), bool)
        correlation = np.zeros((count, 3, 3))
        rows = [row for row, each in enumerate(detections) if each.covariance is not None]
        if rows:
            covariances, unknown[rows] = stated([detections[row].covariance for row in rows])
            variances[rows] = covariances.diagonal(axis1=1, axis2=2)
            deviations = np.sqrt(np.maximum(variances[rows, :3], 1e-12))
            correlation[rows] = covariances[:, :3, :3] / (deviations[:, None] * deviations[:, :, None])
        correlation[:, [0, 1, 2], [0, 1, 2]] = 1.0
        if rows:
            # What is no covariance at all keeps only its variances.
            correlation[np.linalg.eigvalsh(correlation)[:, 0] < -1e-9] = np.eye(3)
        return cls(
            np.array([each.name for each in detections], dtype=object),
            np.array([future.position for future in futures], dtype=float).reshape(-1, 3),
            np.array([math.hypot(*future.body.size[:2], 1e-3) for future in futures]),
            velocities,
            # Many trackers leave `twist` unset, so treat an exact zero as missing.
            velocities.any(axis=1, keepdims=True) & np.ones(3, bool),
            variances,
            unknown,
            correlation,
        )

    def noise(self, measured: Array) -> Array:
        """[n, 3]: each position's variance, where the source as a whole has shown `measured` [3].

        A stated variance is used, and raised by as much as the source understates its noise.
        """
        own = self.variances[:, :3] * ~self.unknown[:, :3]
        if not own.any():
            return own + measured
        typical = own.sum(axis=0) / np.maximum(np.count_nonzero(own, axis=0), 1)
        return np.where(own > 0, np.maximum(own + np.maximum(measured - typical, 0.0), 1e-8), measured)

    def impose(self, estimate: Array) -> None:
        """Put given velocities into an estimate of motion.py, and keep it as doubtful as the source is.

        A stated error may be a bias, or have been filtered already, so it does not average away.
        """
        _, velocity, pp, pv, vv, _ = estimate
        given, variance = self.has_velocity, self.variances[:, 3:] * ~self.unknown[:, 3:]
        if given.any():
            # A velocity of unknown variance is as doubtful as it differs from the filter's.
            unstated = np.where(
                self.unknown[:, 3:], vv + (self.velocities - velocity) ** 2, np.minimum(vv, GIVEN_VELOCITY)
            )
            vv[given] = np.where(variance > 0, variance, unstated)[given]
            velocity[given], pv[given] = self.velocities[given], 0.0
        np.maximum(pp, self.variances[:, :3], out=pp)
        np.maximum(vv, variance, out=vv)
