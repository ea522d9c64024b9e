"""The shortest way through a scanned map, by A* on a lattice. It runs inside a tick, so it is compiled.

At the height of its ends, space that has not been seen counts as free: the vehicle will see it on the way.
Above and below, where a sensor looks least, the way leads only through space that has been seen.
"""

import heapq
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.checks import Array, Indices
from .bodies import spatial
from .compiled import compiled, inner
from .polyline import arc_lengths
from .scanned import ScannedMap

STEP, LEVEL = 0.15, 0.2  # m between lattice points: level, and upward
SLOP = 0.06  # m by which the best lattice point may be off the middle of a door
_HEADROOM = 0.1  # m more above and below, since an upright prism fits a slanted branch loosely
_COMFORT = 0.45  # m of room to spare, beyond which more is worth nothing
_REACH, _BORDER, _RISE = 22.0, 1.5, 1.6  # m: the furthest target, the room around everything, the most climb
_CLIMB = 2.5  # the cost of a metre up or down
_ROUNDABOUT = 2.0  # m by which a level way may be longer than the straight one, before others are tried
_GREED = 1.2  # the weight of the heuristic
_AT_ENDS = 0.45  # m around the start and the target, in which the way may be as tight as they are


class Room(NamedTuple):
    """The vehicle's centre keeps `radius` from every point, and stays from `lowest` to `highest`.

    `other` gives the distance from points [n, 3] to what else is in the way. `barred` [n, 3] are places
    where the vehicle has failed to pass.
    """

    radius: float
    lowest: float = -math.inf
    highest: float = math.inf
    other: Callable[[Array], Array] | None = None
    barred: Array = np.zeros((0, 3))


def shortest_way(scanned: ScannedMap, start: Array, target: Array, room: Room) -> Array | None:
    """The corners [n, dimension] from `start` to `target`, or None if the map leaves no way."""
    dimension, start, target = len(start), spatial(start), spatial(target)
    offset = target - start
    aim = start + offset * min(
        1.0, _REACH / max(math.hypot(*offset[:2]), 1e-9), 3 / max(abs(offset[2]), 1e-9)
    )
    way = _search(scanned, start, aim, room, dimension, 0.0)
    is_roundabout = way is None or arc_lengths(way)[-1] > math.dist(start, aim) + _ROUNDABOUT
    if is_roundabout and dimension == 3 and not scanned.tall.all():
        way = _search(scanned, start, aim, room, dimension, _RISE)
    if way is None:
        return None
    return (np.vstack([way, target]) if math.dist(aim, target) > 1e-6 else way)[:, :dimension]


def _search(
    scanned: ScannedMap, start: Array, aim: Array, room: Room, dimension: int, rise: float
) -> Array | None:
    ends, level = np.array([start, aim]), aim[2] + LEVEL * np.rint((start[2] - aim[2]) / LEVEL)
    own = min(level, aim[2]), max(level, aim[2])
    bottom = own[0] - LEVEL * max(math.floor(min(rise, own[0] - room.lowest) / LEVEL + 1e-6), 0)
    top = own[1] + LEVEL * max(math.floor(min(rise, room.highest - own[1]) / LEVEL + 1e-6), 0)
    (x, y, z), tall = scanned.points.T, scanned.tall | (dimension < 3)
    used = scanned.settled & (
        tall | (np.abs(z - (top + bottom) / 2) <= (top - bottom) / 2 + room.radius + _HEADROOM)
    )
    used &= np.maximum(np.abs(x - start[0]), np.abs(y - start[1])) <= _REACH + _BORDER
    points = np.vstack([scanned.points[used], room.barred])
    tall = np.append(tall[used], np.full(len(room.barred), dimension < 3))
    everything = np.vstack([points, ends])
    corner = np.append(
        STEP * np.floor((everything[:, :2].min(axis=0) - _BORDER - room.radius) / STEP), bottom
    )
    counts = (
        np.ceil((everything[:, :2].max(axis=0) + _BORDER + room.radius - corner[:2]) / STEP).astype(int) + 1
    )
    shape, steps = (*counts.tolist(), round((top - bottom) / LEVEL) + 1), np.array([STEP, STEP, LEVEL])
    axes = [first + step * np.arange(count) for first, step, count in zip(corner, steps, shape, strict=True)]

    gaps = np.full(shape, room.radius + _COMFORT, np.float32)
    _stamp(gaps, np.zeros((2 * shape[0], 2 * shape[1], shape[2]), bool), points - corner, tall, room.radius)
    if room.other is not None:
        flat = np.stack(np.broadcast_arrays(axes[0][:, None], axes[1], start[2]), axis=2).reshape(-1, 3)
        np.minimum(gaps, room.other(flat).reshape(*shape[:2], 1), out=gaps)
    if rise:
        _close_unseen(gaps, scanned, axes, own, room.radius)
    first, last = np.rint((ends - corner) / steps).astype(np.int64)
    for end in (first, last):
        _open_around(gaps, end, room.radius)
    costs = np.full(gaps.size, np.inf, np.float32)
    cells = _astar(gaps, costs, np.empty(gaps.size, np.int32), first, last, room.radius)
    if not len(cells):
        return None
    inside = corner + steps * cells[_straightened(gaps, cells, room.radius)][1:-1]
    return np.vstack([start, inside, aim])


def _close_unseen(
    gaps: np.ndarray, scanned: ScannedMap, axes: list[Array], own: tuple[float, float], radius: float
) -> None:
    """Off its own heights, the vehicle's top or bottom must be in seen space too."""
    z, seen = axes[2], np.zeros(gaps.shape, bool)
    outward = radius * ((z > own[1] + 1e-6).astype(float) - (z < own[0] - 1e-6))
    for eye in scanned.eyes:
        if not eye.seen.is_flat:
            seen |= eye.seen.on_lattice(axes) & eye.seen.on_lattice([*axes[:2], z + outward])
    gaps *= seen | (outward == 0)


def _open_around(gaps: np.ndarray, end: Indices, radius: float) -> None:
    """An end may lie within a wall's margin. The way may then lead out of it, but no further in."""
    reach = round(_AT_ENDS / STEP)
    near = gaps[end[0] - reach : end[0] + reach + 1, end[1] - reach : end[1] + reach + 1, end[2]]
    least = max(float(gaps[tuple(end)]), STEP)
    np.maximum(near, radius - SLOP / 2, out=near, where=near >= least)
    gaps[tuple(end)] = max(gaps[tuple(end)], radius - SLOP / 2)


@compiled
def _stamp(gaps: np.ndarray, done: np.ndarray, points: Array, tall: np.ndarray, radius: float) -> None:
    """The level distance from each lattice point to the points within `radius` of its height."""
    span, levels = int((radius + _COMFORT) / STEP) + 1, gaps.shape[2]
    for index in range(len(points)):
        x, y, z = points[index, 0], points[index, 1], points[index, 2]
        low = 0 if tall[index] else max(math.ceil((z - radius - _HEADROOM) / LEVEL), 0)
        high = levels if tall[index] else min(math.floor((z + radius + _HEADROOM) / LEVEL) + 1, levels)
        # A wall has a point for every voxel of its height, and one of them is enough for a level.
        a, b = int(2 * x / STEP), int(2 * y / STEP)
        while low < high and done[a, b, low]:
            low += 1
        while low < high and done[a, b, high - 1]:
            high -= 1
        for k in range(low, high):
            done[a, b, k] = True
        for i in range(a // 2 - span + 1, a // 2 + span + 1 if low < high else 0):
            for j in range(b // 2 - span + 1, b // 2 + span + 1):
                gap = math.sqrt((i * STEP - x) ** 2 + (j * STEP - y) ** 2)
                for k in range(low, high):
                    gaps[i, j, k] = min(gaps[i, j, k], gap)


@inner
def _toll(gap: float, radius: float) -> float:
    """The cost of a metre with this much room. A door that may prove too tight costs much more."""
    return 1 + 2 * ((radius + _COMFORT - gap) / _COMFORT) ** 2 + 200 * max(radius + 0.02 - gap, 0.0)


@compiled
def _astar(
    gaps: np.ndarray, costs: np.ndarray, parents: np.ndarray, first: Indices, last: Indices, radius: float
) -> Indices:
    """The cells [n, 3] from `first` to `last`, or none. A cell that is done has a negative cost."""
    nx, ny, nz = gaps.shape
    start, goal = (first[0] * ny + first[1]) * nz + first[2], (last[0] * ny + last[1]) * nz + last[2]
    costs[start], waiting = 1.0, [(0.0, start)]
    while waiting and costs[goal] > 0:
        cell = heapq.heappop(waiting)[1]
        cost = costs[cell]
        costs[cell] = -abs(cost)
        x, y, z = cell // (ny * nz), cell // nz % ny, cell % nz
        for move in range(11 if cost > 0 else 0):
            i, j, k = (x + move // 3 - 1, y + move % 3 - 1, z) if move < 9 else (x, y, z + 2 * move - 19)
            if 0 <= i < nx and 0 <= j < ny and 0 <= k < nz and gaps[i, j, k] >= radius - SLOP:
                length = _CLIMB * LEVEL if move > 8 else STEP if move % 2 else STEP * math.sqrt(2)
                other, total = (i * ny + j) * nz + k, cost + length * _toll(gaps[i, j, k], radius)
                if total < costs[other]:
                    costs[other], parents[other] = total, cell
                    left = STEP * math.sqrt((i - last[0]) ** 2 + (j - last[1]) ** 2) + _CLIMB * LEVEL * abs(
                        k - last[2]
                    )
                    heapq.heappush(waiting, (total + _GREED * left, other))
    count, cell = int(costs[goal] < 0), goal
    while count and cell != start:
        count, cell = count + 1, parents[cell]
    cells, cell = np.empty((count, 3), np.int64), goal
    for row in range(count - 1, -1, -1):
        cells[row, 0], cells[row, 1], cells[row, 2], cell = (
            cell // (ny * nz),
            cell // nz % ny,
            cell % nz,
            parents[cell],
        )
    return cells


@compiled
def _straightened(gaps: np.ndarray, cells: Indices, radius: float) -> np.ndarray:
    """Which cells are corners: a short cut is taken if it has about as much room as what it replaces."""
    kept, here = np.zeros(len(cells), np.bool_), 0
    kept[0] = True
    while here < len(cells) - 1:
        best, least = here + 1, gaps[cells[here, 0], cells[here, 1], cells[here, 2]]
        for there in range(here + 1, len(cells)):
            least = min(least, gaps[cells[there, 0], cells[there, 1], cells[there, 2]])
            if _is_clear(gaps, cells, here, there, max(least - 0.04, min(least, radius))):
                best = there
            elif there > best + 40:
                break
        kept[best], here = True, best
    return kept


@inner
def _is_clear(gaps: np.ndarray, cells: Indices, first: int, last: int, needed: float) -> bool:
    x, y, z = (
        cells[last, 0] - cells[first, 0],
        cells[last, 1] - cells[first, 1],
        cells[last, 2] - cells[first, 2],
    )
    count = 2 * max(abs(x), abs(y), abs(z))
    for step in range(1, count):
        share = step / count
        i, j = int(cells[first, 0] + share * x + 0.5), int(cells[first, 1] + share * y + 0.5)
        if gaps[i, j, int(cells[first, 2] + share * z + 0.5)] < needed:
            return False
    return True
