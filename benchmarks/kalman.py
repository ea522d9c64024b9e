"""The textbook tracker that the peers fly behind. It shares no code with the planner's."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from risk_mpc_planner import Percept

ACCELERATION_DENSITY = 0.3  # m^2/s^3 of white acceleration
NEW_SPEED = 1.0  # m/s: the deviation of a new track's velocity, on each axis
LEAST_NOISE = 0.02  # m: recorded tracks have this much jitter of their own
GATE = 13.8  # chi-squared with two degrees of freedom, at 99.9 %
COAST = 1.0  # s
_FORBIDDEN = 1e6


class KalmanTracker:
    """A constant-velocity filter for each disc in the plane, with global nearest-neighbour assignment.

    `states` is [track, position or velocity, axis]. Both axes share one 2 x 2 covariance.
    """

    def __init__(self, noise: float) -> None:
        self._variance, self._stamp = max(noise, LEAST_NOISE) ** 2, -np.inf
        self.states, self._covariances = np.zeros((0, 2, 2)), np.zeros((0, 2, 2))
        self.radii, self._seen, self._names = np.zeros(0), np.zeros(0), np.zeros(0, dtype=object)

    def update(self, percept: Percept) -> None:
        if percept.stamp <= self._stamp:
            return
        self._predict(percept.stamp)
        bodies = [each.futures[0] for each in percept.detections]
        points = np.array([each.position[:2] for each in bodies]).reshape(-1, 2)
        radii = np.array([each.body.size[0] / 2 for each in bodies])
        names = np.array([each.name for each in percept.detections], dtype=object)
        tracks, sightings = self._assign(points, names)
        self._correct(tracks, points[sightings])
        new = np.setdiff1d(np.arange(len(points)), sightings)
        self._renew(points[new], radii[new], names[new])

    def at(self, time: float) -> tuple[np.ndarray, np.ndarray]:
        """Positions and velocities [track, 2], carried from the last scene's stamp over its delay."""
        positions, velocities = self.states[:, 0], self.states[:, 1]
        return positions + (time - self._stamp) * velocities, velocities

    def _predict(self, stamp: float) -> None:
        dt, self._stamp = min(stamp - self._stamp, 2 * COAST), stamp
        motion = np.array([[1, dt], [0, 1]])
        process = ACCELERATION_DENSITY * np.array([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]])
        self.states = motion @ self.states
        self._covariances = motion @ self._covariances @ motion.T + process

    def _assign(self, points: np.ndarray, names: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The likeliest pairs within the gate. Where there are ids, they must agree."""
        variances = self._covariances[:, 0, :1] + self._variance
        distances = ((points - self.states[:, :1]) ** 2).sum(axis=2) / variances
        named = names != ""
        allowed = np.where(named, self._names[:, None] == names, distances < GATE)
        pairs = linear_sum_assignment(np.where(allowed, distances + 2 * np.log(variances), _FORBIDDEN))
        return pairs[0][allowed[pairs]], pairs[1][allowed[pairs]]

    def _correct(self, tracks: np.ndarray, points: np.ndarray) -> None:
        prior = self._covariances[tracks]
        gains = prior[:, :, :1] / (prior[:, :1, :1] + self._variance)
        self.states[tracks] += gains * (points[:, None] - self.states[tracks, :1])
        self._covariances[tracks] -= gains * prior[:, :1]
        self._seen[tracks] = self._stamp

    def _renew(self, points: np.ndarray, radii: np.ndarray, names: np.ndarray) -> None:
        """Drop the tracks that have coasted for too long, and start one at each of these points."""
        kept = self._stamp - self._seen <= COAST + 1e-6
        doubt = np.tile(np.diag([self._variance, NEW_SPEED**2]), (len(points), 1, 1))
        self.states = np.concatenate([self.states[kept], np.stack([points, 0 * points], axis=1)])
        self._covariances = np.concatenate([self._covariances[kept], doubt])
        self._seen = np.append(self._seen[kept], np.full(len(points), self._stamp))
        self.radii, self._names = np.append(self.radii[kept], radii), np.append(self._names[kept], names)
