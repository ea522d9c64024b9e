"""One sensor's memory of what stands: a point for each voxel, with the evidence that it is still there."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...core.checks import Array, Indices
from ...space.compiled import compiled
from .view import View
from .voxels import Voxels

MOST_POINTS = 120_000
# The columns of a point, after x, y and z.
EVIDENCE, WEIGHT, BORN, OWNER, KIND = range(3, 8)
# Its kinds. LONE is too few returns to be believed at once, and MOVING stays out of the map.
SOLID, THIN, LONE, GROUND, MOVING = range(5)
SURE = 2.5  # the evidence at which a point is believed. A lone return gives 1, and any other the most.
_MOST_EVIDENCE = 3.0
# Evidence lost in a second: by what rays pass through; by that without a return behind it, which may be a
# fault of the sensor; and by a thin thing, which rays pass by chance.
_PASSED, _UNANSWERED, _MISSED = 12.0, 3.0, 0.15
# The same at 1 m, by a lone return that does not repeat, and by a pole that a planar laser misses.
# Further off they lose less, since beams spread and hit a thin thing less often.
_FADING, _POLE_MISSED = 4.0, 2.0
_SAME = 0.08  # m within which a lone return repeats another
ESTABLISHED = 1.5  # s after which a point is not given up for a mover that touches it
_LONGEST_STEP = 0.15  # s: one scan counts for no more, so that it takes two to clear a point
_BEYOND = 0.02  # m by which all beams around a point must pass it. So little also wears off what noise adds.
_TOO_NEAR = 0.6  # m within which a sensor may have no return from a wall
_MOST_WEIGHT = 4.0  # of a point's past against one scan


class Update(NamedTuple):
    """For each voxel of a scan: its kind, and the number of the track that it belongs to, or -1."""

    kinds: Indices
    owners: Indices


class PointMap:
    """Holds the points within a radius of the sensor, and no more than MOST_POINTS and one scan's."""

    def __init__(self) -> None:
        self.rows: Array = np.zeros((0, 8))
        self._keys: Indices = np.zeros(0, np.int64)
        self._matches: Indices = self._keys
        self.is_full = False

    def match(self, voxels: Voxels, stamp: float) -> Array:
        """For how long the map has had each of the voxels. Call it before `update`."""
        self._matches, ages = voxels.rows_of(self._keys), np.zeros(len(voxels.points))
        found = np.flatnonzero(self._matches >= 0)
        ages[self._matches[found]] = stamp - self.rows[found, BORN]
        return ages

    def update(self, voxels: Voxels, update: Update, view: View, dt: float, radius: float) -> None:
        ranges, pixels = view.look(self.rows)
        is_open = pixels == np.inf
        passed = np.where(is_open, view.open_range * (ranges > _TOO_NEAR), pixels) > ranges + _BEYOND
        kinds, far = self.rows[:, KIND], np.maximum(ranges, 1.0)
        losses = np.where(is_open, _UNANSWERED, _PASSED) * passed
        thin, lone = np.flatnonzero(passed & (kinds == THIN)), np.flatnonzero(kinds == LONE)
        losses[thin] = _MISSED if view.spacing[1] else _POLE_MISSED / far[thin] ** 2
        losses[lone] = _FADING / far[lone]
        self._match_lone(lone[self._matches[lone] < 0], voxels, np.flatnonzero(update.kinds == LONE))
        self.is_full = len(ranges) > MOST_POINTS
        if self.is_full:
            radius = min(radius, float(np.partition(ranges, MOST_POINTS)[MOST_POINTS]))
        self.rows, self._keys = _merged(
            self.rows,
            self._keys,
            self._matches,
            ranges < radius,
            losses,
            min(dt, _LONGEST_STEP),
            view.stamp,
            voxels.points,
            voxels.keys,
            *update,
        )

    def _match_lone(self, rows: Indices, voxels: Voxels, lone: Indices) -> None:
        """Noise scatters the returns from a thin pole over several voxels."""
        if len(rows) and len(lone):
            gaps, nearest = cKDTree(voxels.points[lone]).query(
                self.rows[rows, :3], distance_upper_bound=_SAME
            )
            self._matches[rows[gaps < np.inf]] = lone[nearest[gaps < np.inf]]

    def erase(self, owners: Sequence[int], stamp: float) -> None:
        """These tracks have turned out to move. Their established points are left for rays to clear."""
        kept = ~(np.isin(self.rows[:, OWNER], owners) & (stamp - self.rows[:, BORN] < ESTABLISHED))
        self.rows, self._keys = self.rows[kept], self._keys[kept]


@compiled
def _merged(
    old: Array,
    old_keys: Indices,
    matches: Indices,
    is_near: np.ndarray,
    losses: Array,
    dt: float,
    stamp: float,
    points: Array,
    keys: Indices,
    kinds: Indices,
    owners: Indices,
) -> tuple[Array, Indices]:
    rows, row_keys = np.empty((len(old) + len(points), 8)), np.empty(len(old) + len(points), np.int64)
    is_known, count = np.zeros(len(points), np.bool_), 0
    for index in range(len(old) + len(points)):
        row = rows[count]
        if index < len(old):
            voxel, row_keys[count] = matches[index], old_keys[index]
            for column in range(8):
                row[column] = old[index, column]
        else:
            voxel = index - len(old)
            # The ground is kept thinly, in case that it turns out to be a table.
            if is_known[voxel] or (kinds[voxel] == GROUND and keys[voxel] % 7):
                continue
            row_keys[count] = keys[voxel]
            row[0] = row[1] = row[2] = row[EVIDENCE] = row[WEIGHT] = 0.0
            row[BORN], row[KIND] = stamp, LONE
        if voxel >= 0 and kinds[voxel] == MOVING:
            if stamp - row[BORN] < ESTABLISHED:
                continue
        elif voxel >= 0:
            is_known[voxel], row[OWNER] = True, owners[voxel]
            row[WEIGHT] = min(row[WEIGHT], _MOST_WEIGHT) + 1
            for axis in range(3):
                row[axis] += (points[voxel, axis] - row[axis]) / row[WEIGHT]
            if kinds[voxel] != LONE:
                row[EVIDENCE], row[KIND] = _MOST_EVIDENCE, kinds[voxel]
            else:
                row[EVIDENCE] = min(row[EVIDENCE] + 1, _MOST_EVIDENCE)
                row[KIND] = THIN if row[KIND] == LONE and row[EVIDENCE] >= SURE else row[KIND]
        else:
            row[EVIDENCE] -= dt * losses[index]
            if row[EVIDENCE] <= 0 or not is_near[index]:
                continue
        count += 1
    return rows[:count], row_keys[:count]
