"""The tracks of one scene as arrays, and the covariance of the error of predicting each at its velocity."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.checks import Array, Indices
from .covariance import Mask, stated
from .detections import Detection

# The deviation that manoeuvres add after one second: so many metres, plus so many for each m/s of speed.
_DRIFT, _DRIFT_BY_SPEED = 0.05, 0.09
_FLAT = 0.3  # an error is level if its vertical deviation is under this share of the horizontal one
_JITTER = 1e-8  # m^2: keeps a level covariance invertible


class States(NamedTuple):
    """`numbers` are the tracks' own, or -1. `drift` [n, 3] is the deviation that manoeuvres add in 1 s."""

    numbers: Indices
    positions: Array
    velocities: Array
    covariances: Array  # [n, 6, 6]
    drift: Array
    is_seen: Mask

    @classmethod
    def of(cls, detections: Sequence[Detection]) -> "States":
        positions = np.array([each.futures[0].position for each in detections], dtype=float).reshape(-1, 3)
        given = [(0, 0, 0) if each.velocity is None else each.velocity for each in detections]
        velocities = np.array(given, dtype=float).reshape(-1, 3)
        covariances = stated([[[0]] if each.covariance is None else each.covariance for each in detections])[
            0
        ]
        # What stands exactly still is taken to stay, and what keeps its height to go on keeping it.
        doubts = np.sqrt(covariances.diagonal(axis1=1, axis2=2)[:, 3:])
        level = np.hypot(velocities[:, 0], velocities[:, 1])
        drift = (_DRIFT + _DRIFT_BY_SPEED * level) * (level + doubts[:, :2].sum(axis=1) > 0)
        climb = np.abs(velocities[:, 2])
        vertical = np.minimum(_DRIFT + _DRIFT_BY_SPEED * climb, climb + doubts[:, 2])
        return cls(
            np.array([-1 if each.track is None else each.track for each in detections], dtype=np.int64),
            positions,
            velocities,
            covariances,
            np.column_stack([drift, drift, vertical]),
            np.array([each.unseen <= 0 for each in detections], dtype=bool),
        )

    def only(self, rows: Indices) -> "States":
        return States._make(each[rows] for each in self)

    def spread(self, times: Array) -> Array:
        """[n, times, 3, 3]: S(t) = P_pp + t (P_pv + P_vp) + t² P_vv + t³ diag(drift²)."""
        p, t = self.covariances[:, None], times[:, None, None]
        mixed = p[..., :3, 3:] + p[..., 3:, :3]
        manoeuvres = np.eye(3) * self.drift[:, None, None] ** 2
        return p[..., :3, :3] + t * (mixed + t * (p[..., 3:, 3:] + t * manoeuvres))


def is_level(spread: Array) -> Mask:
    """For covariances [..., 3, 3]."""
    return spread[..., 2, 2] <= _FLAT**2 * (spread[..., 0, 0] + spread[..., 1, 1]) / 2


def roots(spread: Array) -> Array:
    """The lower triangular L with L Lᵀ = S. An S that is no covariance counts by its diagonal."""
    variances = np.abs(spread.diagonal(axis1=-2, axis2=-1))[..., None] * np.eye(3)
    try:
        return np.asarray(np.linalg.cholesky(spread + 1e-9 * variances + _JITTER * np.eye(3)), dtype=float)
    except np.linalg.LinAlgError:
        return np.sqrt(variances + _JITTER * np.eye(3))
