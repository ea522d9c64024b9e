"""Thin a cloud to one point a voxel, and find which of those points hang together."""

import math
from typing import NamedTuple

import numpy as np

from ...core.checks import Array, Indices
from ...space.compiled import compiled, inner
from .scan import Scan

_BITS = 20  # of a key for each axis. Keys repeat after 2^20 voxels, far beyond the map's radius.
_MASK = (1 << _BITS) - 1


class Voxels(NamedTuple):
    """The mean `points` [n, 3] of the returns in each voxel, in the world, and their `counts`.

    `table` is an open hash table of their rows, by `keys`.
    """

    points: Array
    counts: Array
    keys: Indices
    table: np.ndarray

    @classmethod
    def of(cls, points: np.ndarray, scan: Scan, size: float, reach: float) -> "Voxels":
        """Of the `points` of the scan's Pixels, without those beyond `reach`."""
        sums, keys = np.empty((len(points), 4)), np.empty(len(points), np.int64)
        table = np.full(2 << len(points).bit_length(), -1, np.int32)
        count = _thin(points, scan.rotation, scan.origin, size, reach, sums, keys, table)
        return cls(sums[:count, :3] / sums[:count, 3:] + scan.origin, sums[:count, 3], keys[:count], table)

    def rows_of(self, keys: Indices) -> Indices:
        """The row of each key, or -1."""
        return _rows(self.table, self.keys, keys)


def components(points: Array, across: Array, upward: Array) -> Indices:
    """A label from 0 for each point. Two are joined if they are within `across` and `upward` of both."""
    if not len(points):
        return np.zeros(0, np.int64)
    cells = ((points[:, :2] - points[:, :2].min(axis=0)) / across.max()).astype(np.int64) + 1
    width = int(cells[:, 1].max()) + 2
    places = cells[:, 0] * width + cells[:, 1]
    heads = np.full(int(places.max()) + width + 2, -1)
    return _components(np.ascontiguousarray(points), across, upward, places, width, heads)


@compiled
def _thin(
    points: np.ndarray,
    rotation: Array,
    origin: Array,
    size: float,
    reach: float,
    sums: Array,
    keys: Indices,
    table: np.ndarray,
) -> int:
    """The count of voxels."""
    count, last_key, row, scale = 0, -1, 0, 1 / size
    for index in range(len(points)):
        a, b, c = points[index, 0], points[index, 1], points[index, 2]
        if a * a + b * b + c * c > reach * reach:
            continue
        x = rotation[0, 0] * a + rotation[0, 1] * b + rotation[0, 2] * c
        y = rotation[1, 0] * a + rotation[1, 1] * b + rotation[1, 2] * c
        z = rotation[2, 0] * a + rotation[2, 1] * b + rotation[2, 2] * c
        key = _cell(x + origin[0], scale) << 2 * _BITS | _cell(y + origin[1], scale) << _BITS
        key |= _cell(z + origin[2], scale)
        if key != last_key:
            slot = _slot(table, keys, key)
            if table[slot] < 0:
                table[slot], keys[count] = count, key
                sums[count, 0] = sums[count, 1] = sums[count, 2] = sums[count, 3] = 0.0
                count += 1
            last_key, row = key, table[slot]
        weight = min(points[index, 3], 2.0)  # a dense camera's speck fills a whole pixel
        sums[row, 0] += weight * x
        sums[row, 1] += weight * y
        sums[row, 2] += weight * z
        sums[row, 3] += weight
    return count


@inner
def _cell(value: float, scale: float) -> int:
    """Voxels are centred on round numbers, where people put walls. Noise then fills one layer, not two."""
    return math.floor(value * scale + 0.5) & _MASK


@inner
def _slot(table: np.ndarray, keys: Indices, key: int) -> int:
    slot = (key * 0x2545F4914F6CDD1D >> 44) & (len(table) - 1)
    while table[slot] >= 0 and keys[table[slot]] != key:
        slot = (slot + 1) & (len(table) - 1)
    return slot


@compiled
def _rows(table: np.ndarray, keys: Indices, wanted: Indices) -> Indices:
    rows = np.empty(len(wanted), np.int64)
    for index in range(len(wanted)):
        rows[index] = table[_slot(table, keys, wanted[index])]
    return rows


@compiled
def _components(
    points: Array, across: Array, upward: Array, places: Indices, width: int, heads: Indices
) -> Indices:
    """Union-find. Each point meets the earlier ones of its own level cell and the eight around it."""
    parents, earlier = np.empty(len(points), np.int64), np.empty(len(points), np.int64)
    for index in range(len(points)):
        parents[index] = root = index
        for around in range(9):
            other = heads[places[index] + (around // 3 - 1) * width + around % 3 - 1]
            while other >= 0:
                if abs(points[other, 2] - points[index, 2]) <= upward[index] and parents[other] != root:
                    x, y = points[other, 0] - points[index, 0], points[other, 1] - points[index, 1]
                    if x * x + y * y <= min(across[index], across[other]) ** 2:
                        found = _root(parents, other)
                        parents[max(found, root)] = min(found, root)
                        parents[other] = root = min(found, root)
                other = earlier[other]
        earlier[index], heads[places[index]] = heads[places[index]], index
    labels, count = earlier, 0
    for index in range(len(points)):
        root = _root(parents, index)
        labels[index] = count if root == index else labels[root]
        count += root == index
    return labels


@inner
def _root(parents: Indices, index: int) -> int:
    while parents[index] != index:
        parents[index] = parents[parents[index]]
        index = parents[index]
    return index
