"""The built-in tracker: velocities from a stream of positions, whether or not their ids can be trusted."""

from collections.abc import Sequence

import numpy as np

from ..core.checks import Array, Indices
from .detections import Detection
from .settings import STILL, PredictionSettings

JITTER = 0.01  # metres: the least error that a position is taken to have
SAME_ID = 0.2  # metres: how much nearer another track must be to outweigh an id
SURPRISE = 0.3  # metres that an obstacle may land from where it was expected ...
SWERVE = 4.0  # ... and metres for each second since it was seen
FASTEST = 30.0  # m/s, of an obstacle seen only once, if its id holds
MEMORY = 2.5  # seconds after which a lost track is forgotten
_SAMPLES = 64
_BATCH = 250  # positions matched at once, which bounds the memory
_LOST = 500  # tracks kept while they are out of sight


class LineFitTracker:
    """Matches each scene to the last, and fits a line to the last `predict_window` seconds of each track."""

    def __init__(self) -> None:
        # Imported here and not at the top, as it would add a third of a second to every command's start.
        from scipy.optimize import linear_sum_assignment

        self._assign = linear_sum_assignment
        self._names: list[str] = []
        self._stamps: Array = np.empty(0)
        self._past: Array = np.empty((0, 0, 3))  # [tracks, stamps, 3], NaN where a track was not seen
        self._velocities: Array = np.empty((0, 3))

    def track(
        self, stamp: float, detections: Sequence[Detection], settings: PredictionSettings
    ) -> list[Detection]:
        """A velocity that comes with a detection is kept. One that is new or stands still gets none."""
        positions = np.array([each.futures[0].position for each in detections], dtype=float).reshape(-1, 3)
        fitted = self._update(stamp, [each.name for each in detections], positions, settings.predict_window)
        result = list(detections)
        for row in np.flatnonzero(np.linalg.norm(fitted, axis=1) > STILL).tolist():
            # Many trackers leave `twist` unset, so treat an exact zero as missing.
            if result[row].velocity is None or not any(result[row].velocity):
                result[row] = result[row]._replace(velocity=fitted[row].copy())
        return result

    def _update(self, stamp: float, names: Sequence[str], positions: Array, window: float) -> Array:
        """[n, 3]: the velocity of each position. Zero for a new one, and for one that only jitters."""
        self._forget(stamp)
        track = self._match(stamp, names, positions)
        lost = np.setdiff1d(np.arange(len(self._names)), track)[:_LOST]
        unseen = np.full((1, len(self._stamps), 3), np.nan)
        past = np.concatenate([self._past, unseen])[np.append(track, lost)]
        latest = np.vstack([positions, np.full((len(lost), 3), np.nan)])
        velocities = self._velocities[lost]
        self._names = [*names, *(self._names[index] for index in lost)]
        self._stamps, self._past = np.append(self._stamps, stamp), np.hstack([past, latest[:, None]])
        self._velocities = np.vstack([self._fit(self._past[: len(names)], window), velocities])
        return self._velocities[: len(names)]

    def _forget(self, stamp: float) -> None:
        """Keep only the recent past. After a jump of the clock, that is nothing."""
        ages = stamp - self._stamps
        recent = np.flatnonzero((ages > 1e-6) & (ages <= MEMORY))[-_SAMPLES:]
        past = self._past[:, recent]
        alive = np.flatnonzero(~np.isnan(past[:, :, 0]).all(axis=1))
        self._names = [self._names[index] for index in alive]
        self._stamps, self._past, self._velocities = (
            self._stamps[recent],
            past[alive],
            self._velocities[alive],
        )

    def _match(self, stamp: float, names: Sequence[str], positions: Array) -> Indices:
        """The track of each position, or -1."""
        if not self._names or not names:
            return np.full(len(names), -1)
        seen = ~np.isnan(self._past[:, :, 0])
        last = seen.shape[1] - 1 - seen[:, ::-1].argmax(axis=1)
        ages = stamp - self._stamps[last]
        expected = self._past[np.arange(len(last)), last] + self._velocities * ages[:, None]
        known = {name: index for index, name in reversed(list(enumerate(self._names))) if name}
        named = np.array([known.pop(name, -1) for name in names])
        errors = np.linalg.norm(positions - expected[named], axis=1)
        track = np.where(errors < SAME_ID, named, -1)

        rows, free = np.flatnonzero(track < 0), np.setdiff1d(np.arange(len(last)), track)
        seen_once = seen.sum(axis=1) == 1
        for some in np.array_split(rows[positions[rows, 0].argsort()], len(rows) // _BATCH + 1):
            gaps = np.sqrt(
                sum((positions[some, None, axis] - expected[free, axis]) ** 2 for axis in range(3))
            )
            same = named[some, None] == free
            possible = gaps <= SURPRISE + np.where(same & seen_once[free], FASTEST, SWERVE) * ages[free]
            # A track lost long ago must not take a position from one that was just seen.
            chosen, partners = self._assign(np.where(possible, gaps - SAME_ID * same + ages[free], 1e6))
            kept = possible[chosen, partners]
            track[some[chosen[kept]]] = free[partners[kept]]
            free = np.delete(free, partners[kept])
        return track

    def _fit(self, past: Array, window: float) -> Array:
        """Least-squares slopes, set to zero where they are within three standard errors of it."""
        ages = self._stamps - self._stamps[-1]
        seen = ~np.isnan(past[:, :, 0])
        # A tracker slower than the window still gives two positions.
        used = seen & ((ages >= -window - 1e-6) | (seen[:, ::-1].cumsum(axis=1)[:, ::-1] <= 2))
        counts = used.sum(axis=1)
        times = used * (ages - (used @ ages / counts)[:, None])
        points = np.where(used[:, :, None], past - past[:, -1:], 0.0)
        points -= used[:, :, None] * (points.sum(axis=1) / counts[:, None])[:, None]
        squares = np.maximum((times**2).sum(axis=1), 1e-12)[:, None]
        slopes = (times[:, :, None] * points).sum(axis=1) / squares
        residuals = ((points - times[:, :, None] * slopes[:, None]) ** 2).sum(axis=1)
        threshold = 9 * np.maximum(residuals / np.maximum(counts - 2, 1)[:, None], JITTER**2) / squares
        moves = (slopes[:, :2] ** 2).sum(axis=1) > threshold[:, :2].mean(axis=1)
        return slopes * np.column_stack([moves, moves, slopes[:, 2] ** 2 > threshold[:, 2]])
