"""One sensor's memory of what stands: a point for each voxel, with the evidence that it is still there."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...core.checks import Array, Indices
from ...space.compiled import compiled, inner
from ...space.scanned import Ground
from .view import View
from .voxels import Voxels

MOST_POINTS = 120_000
ESTABLISHED = 1.5  # s after which a point is not given up for a mover that touches it
# The kinds of a point. LONE is too few returns to be believed at once, and MOVING stays out of the map.
SOLID, POLE, WIRE, LONE, GROUND, MOVING = range(6)
# Its columns, after x, y and z.
_EVIDENCE, _WEIGHT, _BORN, _OWNER, _KIND = range(3, 8)
_SURE, _MOST_EVIDENCE = 2.5, 3.0  # a lone return gives 1, and any other the most
# Evidence lost in a second: by what rays pass through; by that without a return behind it, which may be a
# fault of the sensor; and by a wire, which rays pass by chance.
_PASSED, _UNANSWERED, _MISSED = 12.0, 4.0, 0.15
# The same at 1 m, by a lone return that does not repeat, and by a pole that the beams miss.
# Further off they lose less, since beams spread and hit a thin thing less often.
_FADING, _POLE_MISSED = 4.0, 4.0
_LONGEST_STEP = 0.15  # s: one scan counts for no more, so that it takes two to clear a point
_BEYOND = 0.02  # m by which all beams around a point must pass it. So little also wears off what noise adds.
_TOO_NEAR = 0.6  # m within which a sensor may have no return from a wall
_SAME = 0.08  # m within which a lone return repeats another
_MOST_WEIGHT = 4.0  # of a point's past against one scan
_SETTLING = 0.6  # s in which something of a person's size shows whether it moves
_OFF_GROUND, _WAS_GROUND = 0.08, 0.3  # m over the ground from which a point is an obstacle, or one of its own


class Labelled(NamedTuple):
    """A scan's voxels, each with its kind, and the number of the track that it belongs to, or -1."""

    voxels: Voxels
    kinds: Indices
    owners: Indices


class PointMap:
    """Holds the points within a radius of the sensor, and no more than MOST_POINTS and one scan's."""

    def __init__(self) -> None:
        self._rows: Array = np.zeros((0, 8))
        self._keys: Indices = np.zeros(0, np.int64)
        self._matches, self._count, self._stamp = self._keys, 0, -math.inf

    def __len__(self) -> int:
        return self._count

    @property
    def is_full(self) -> bool:
        return self._count >= MOST_POINTS

    def match(self, voxels: Voxels, stamp: float) -> Array:
        """For how long the map has had each of the voxels. Call it before `update`."""
        self._matches, ages = voxels.rows_of(self._keys[: self._count]), np.zeros(len(voxels.points))
        found = np.flatnonzero(self._matches >= 0)
        ages[self._matches[found]] = stamp - self._rows[found, _BORN]
        return ages

    def update(self, scan: Labelled, view: View, reach: float, radius: float, moved: Sequence[int]) -> None:
        """Rays clear points only within `reach`. The tracks in `moved` have just turned out to move."""
        voxels, old = scan.voxels, self._rows[: self._count]
        ranges, pixels = view.look(old, reach=reach)
        if self._count > MOST_POINTS:
            radius = min(radius, float(np.partition(ranges, MOST_POINTS)[MOST_POINTS]))
        self._match_lone(voxels.points, np.flatnonzero(scan.kinds == LONE))
        if moved:
            young = np.flatnonzero(old[:, _BORN] > view.stamp - ESTABLISHED)
            ranges[young[np.isin(old[young, _OWNER], moved)]] = np.inf
        if (needed := self._count + len(voxels.points)) > len(self._rows):
            self._rows, self._keys = np.resize(old, (2 * needed, 8)), np.resize(self._keys, 2 * needed)
        dt, self._stamp = min(view.stamp - self._stamp, _LONGEST_STEP), view.stamp
        _wear(
            self._rows,
            self._matches,
            ranges,
            pixels,
            radius,
            view.open_range,
            view.miss_range,
            dt,
        )
        self._count = _merge(
            self._rows, self._keys, self._matches, view.stamp, voxels.points, voxels.keys, *scan[1:]
        )

    def standing(self, ground: Ground | None, low: float, high: float) -> tuple[Array, np.ndarray]:
        """The points over the ground from z = `low` to `high`, and which of them are settled."""
        plane = (
            np.array([0.0, 0.0, -1e30])
            if ground is None
            else np.append(ground.slope, ground.height(np.zeros(2)))
        )
        return _standing(self._rows[: self._count], plane, low, high, self._stamp)

    def _match_lone(self, points: Array, lone: Indices) -> None:
        """Noise scatters the returns from a thin pole over several voxels."""
        rows = np.flatnonzero(self._rows[: self._count, _KIND] == LONE) if len(lone) else lone
        if len(rows := rows[self._matches[rows] < 0]):
            gaps, nearest = cKDTree(points[lone]).query(self._rows[rows, :3], distance_upper_bound=_SAME)
            self._matches[rows[gaps < np.inf]] = lone[nearest[gaps < np.inf]]


@compiled
def _wear(
    rows: Array,
    matches: Indices,
    ranges: Array,
    pixels: Array,
    radius: float,
    open_range: float,
    miss_range: float,
    dt: float,
) -> None:
    """Take evidence from the points that this scan has passed, and all of it from those beyond `radius`."""
    for index in range(len(ranges)):
        distance, kind, is_open = ranges[index], rows[index, _KIND], pixels[index] >= miss_range
        free = open_range * (distance > _TOO_NEAR) if pixels[index] == np.inf else pixels[index]
        if distance >= radius:
            rows[index, _EVIDENCE], matches[index] = 0.0, -1
        elif matches[index] >= 0:
            continue
        elif kind == LONE:
            rows[index, _EVIDENCE] -= dt * _FADING / max(distance, 1.0)
        elif free > distance + _BEYOND:
            solid, pole = _UNANSWERED if is_open else _PASSED, _POLE_MISSED / max(distance, 1.0) ** 2
            rows[index, _EVIDENCE] -= dt * (_MISSED if kind == WIRE else pole if kind == POLE else solid)


@compiled
def _merge(
    rows: Array,
    row_keys: Indices,
    matches: Indices,
    stamp: float,
    points: Array,
    keys: Indices,
    kinds: Indices,
    owners: Indices,
) -> int:
    """Add the voxels to the rows that they match, and as new rows. The result is the count of rows."""
    is_known, count = np.zeros(len(points), np.bool_), len(matches)
    for index in range(count - 1, -1, -1):
        voxel = matches[index]
        if voxel >= 0 and kinds[voxel] != MOVING:
            is_known[voxel] = True
            _hit(rows, index, points, voxel, kinds[voxel], owners[voxel])
        elif rows[index, _EVIDENCE] <= 0 or (voxel >= 0 and stamp - rows[index, _BORN] < ESTABLISHED):
            count -= 1
            row_keys[index] = row_keys[count]
            for column in range(8):
                rows[index, column] = rows[count, column]
    for voxel in range(len(points)):
        # The ground is kept thinly, in case that it turns out to be a table.
        if not (is_known[voxel] or kinds[voxel] == MOVING or (kinds[voxel] == GROUND and keys[voxel] % 7)):
            for column in range(8):
                rows[count, column] = 0.0
            rows[count, _BORN], rows[count, _KIND], row_keys[count] = stamp, LONE, keys[voxel]
            _hit(rows, count, points, voxel, kinds[voxel], owners[voxel])
            count += 1
    return count


@inner
def _hit(rows: Array, row: int, points: Array, voxel: int, kind: int, owner: int) -> None:
    rows[row, _WEIGHT], rows[row, _OWNER] = min(rows[row, _WEIGHT], _MOST_WEIGHT) + 1, owner
    for axis in range(3):
        rows[row, axis] += (points[voxel, axis] - rows[row, axis]) / rows[row, _WEIGHT]
    rows[row, _EVIDENCE] = min(rows[row, _EVIDENCE] + 1, _MOST_EVIDENCE) if kind == LONE else _MOST_EVIDENCE
    if kind == LONE and rows[row, _KIND] == LONE and rows[row, _EVIDENCE] >= _SURE:
        rows[row, _KIND] = POLE
    elif kind != LONE and (
        rows[row, _KIND] != WIRE or kind == GROUND
    ):  # who passes a wire does not make it thick
        rows[row, _KIND] = kind


@compiled
def _standing(rows: Array, plane: Array, low: float, high: float, stamp: float) -> tuple[Array, np.ndarray]:
    points, settled, count = np.empty((len(rows), 3)), np.empty(len(rows), np.bool_), 0
    for row in range(len(rows)):
        x, y, z, kind = rows[row, 0], rows[row, 1], rows[row, 2], rows[row, _KIND]
        least = plane[0] * x + plane[1] * y + plane[2] + (_WAS_GROUND if kind == GROUND else _OFF_GROUND)
        if kind != LONE and max(low, least) <= z <= high:
            points[count, 0], points[count, 1], points[count, 2] = x, y, z
            settled[count] = rows[row, _OWNER] < 0 or stamp - rows[row, _BORN] >= _SETTLING
            count += 1
    return points[:count], settled[:count]
