"""Cast rays into a world: for each, the least s > 0 at which eye + s ray meets a surface.

Rays are sorted by their bearing. Each body is then tested only against the rays that cross its shadow.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.checks import Array, Indices
from ..core.shapes import rotation
from ..space.bodies import CORNERS, Body
from ..space.grid import Grid
from ..space.world import World
from .sight import span
from .truth import Actuals

_BINS = 4096  # of bearing
_TINY = 1e-12


class Hits(NamedTuple):
    """`ranges` are s, and infinite where nothing is met. `owners` are rows of the truth, or -1."""

    ranges: Array
    owners: Indices


class _Fan:
    """Rays [3, k] in the order of their bearings, and the nearest hit of each so far."""

    def __init__(self, eye: Array, rays: Array, most: float) -> None:
        bins = (_bin(np.arctan2(rays[1], rays[0])) % _BINS).astype(np.uint16)
        self.order = bins.argsort(kind="stable")
        self._starts = np.append(0, np.bincount(bins, minlength=_BINS).cumsum())
        self.eye, self.rays = eye, rays.take(self.order, axis=1)
        self.reach = most * math.sqrt((rays[0] ** 2 + rays[1] ** 2).max())  # m over the ground
        self.ranges, self.owners = np.full(len(bins), np.inf), np.full(len(bins), -1)

    def windows(self, corners: Array) -> tuple[Indices, Indices]:
        """The first ray and the number of rays that may cross each convex shadow. A window can wrap round.

        `corners` [m, c] are x + iy, from the eye.
        """
        middle, count = corners.mean(axis=1), len(self.ranges)
        sides = np.angle(corners * middle.conj()[:, None])
        right, left = np.angle(middle) + sides.min(axis=1), np.angle(middle) + sides.max(axis=1)
        first, end = (
            self._starts[bins % _BINS] + count * (bins // _BINS)
            for bins in (_bin(right - 1e-9), _bin(left + 1e-9) + 1)
        )
        surrounds = (left - right > math.pi - 1e-6) | (np.abs(middle) < 1e-9)
        return first % count, np.where(surrounds, count, end - first)

    def pairs(self, corners: Array) -> tuple[Indices, Indices]:
        """Each shadow with each ray of its window."""
        first, counts = self.windows(corners)
        rays = np.arange(counts.sum()) + (first - counts.cumsum() + counts).repeat(counts)
        return np.arange(len(counts)).repeat(counts), rays % len(self.ranges)

    def meet(self, rays: Indices, ranges: Array, owners: Indices | int) -> None:
        np.minimum.at(self.ranges, rays, ranges)
        nearest = ranges == self.ranges[rays]
        self.owners[rays[nearest]] = np.broadcast_to(owners, rays.shape)[nearest]


class _Bodies:
    """Bodies in columns. Balls and upright round cylinders are most of them, and are met all at once."""

    def __init__(self, bodies: Sequence[Body], positions: Array, dimension: int) -> None:
        self._bodies, self._positions, self._dimension = bodies, positions, dimension
        distinct = list({id(body): body for body in bodies}.values())
        row_of = {id(body): row for row, body in enumerate(distinct)}
        rows = [row_of[id(body)] for body in bodies]
        self._shadows = np.array([_shadow(body) for body in distinct]).reshape(-1, len(CORNERS))[rows]
        self._halves = np.array([body.size for body in distinct], float).reshape(-1, 3)[rows] / 2
        self._is_ball = np.array([body.kind == "sphere" for body in distinct], bool)[rows]
        self._is_round = np.array([body.is_round for body in distinct], bool)[rows]

    def cast(self, fan: _Fan, owned: bool) -> None:
        offsets = self._positions - fan.eye
        centres = offsets[:, 0] + 1j * offsets[:, 1]
        near = np.abs(centres) - np.abs(self._shadows).max(axis=1) <= fan.reach
        corners = centres[:, None] + self._shadows
        if len(rows := np.flatnonzero(near & self._is_round)):
            shadows, rays = fan.pairs(corners[rows])
            rows = rows[shadows]
            enter, leave = self._round_spans(rows, offsets, fan.rays.take(rays, axis=1))
            met = np.flatnonzero((enter > 0) & (enter < leave))
            fan.meet(rays[met], enter[met], rows[met] if owned else -1)
        if not len(rows := np.flatnonzero(near & ~self._is_round)):
            return
        n, total = self._dimension, len(fan.ranges)
        for row, first, count in zip(rows.tolist(), *fan.windows(corners[rows]), strict=True):
            for part in (slice(first, first + count), slice(0, max(first + count - total, 0))):
                if (ranges := fan.ranges[part]).size:
                    (enter,), (leave,) = span(
                        self._bodies[row], -offsets[row, None, :n], fan.rays[:n, part].T
                    )
                    met = (enter > 0) & (enter < np.minimum(leave, ranges))
                    ranges[met], fan.owners[part][met] = enter[met], row if owned else -1

    def _round_spans(self, rows: Indices, offsets: Array, rays: Array) -> tuple[Array, Array]:
        """As `sight.span`, for pairs: the roots of |s ray - centre| = radius, without z for a cylinder."""
        (dx, dy, dz), (x, y, z) = rays, offsets.T.take(rows, axis=1)
        a, b, c = dx * dx + dy * dy, dx * x + dy * y, x * x + y * y - self._halves[:, 0][rows] ** 2
        if self._dimension == 3 and self._is_ball.any():
            ball = self._is_ball[rows]
            a, b, c = a + ball * dz * dz, b + ball * dz * z, c + ball * z * z
        a = np.maximum(a, _TINY**2)
        root = np.sqrt(np.maximum(b * b - a * c, 0.0))
        enter, leave = (b - root) / a, (b + root) / a
        if self._dimension < 3:
            return enter, leave
        dz = np.where(dz == 0, _TINY, dz)
        level, half = z / dz, self._halves[:, 2][rows] / np.abs(dz)
        return np.maximum(enter, level - half), np.minimum(leave, level + half)


class Caster:
    """The world's finite bounds are surfaces too. A body that holds the eye is not seen.

    With a `dimension` of 2, each body is its shadow at all heights.
    """

    def __init__(self, world: World, dimension: int) -> None:
        self._world, self._dimension = world, dimension
        positions = np.array([solid.position for solid in world.solids], float).reshape(-1, 3)
        self._solids = _Bodies([solid.body for solid in world.solids], positions, dimension)

    def cast(self, eye: Array, rays: Array, most: float, truth: Actuals) -> Hits:
        """`rays` [3, k] need not have unit length. Nothing is met beyond s = `most`."""
        fan, world = _Fan(eye, rays, most), self._world
        for axis in range(self._dimension):
            _meet_bounds(fan, axis, world.lower[axis], world.upper[axis])
        if world.grid is not None:
            _meet_cells(fan, world.grid)
        if world.solids:
            self._solids.cast(fan, owned=False)
        if len(truth):
            _Bodies(truth.bodies, truth.positions, self._dimension).cast(fan, owned=True)
        hits, beyond = Hits(np.empty_like(fan.ranges), np.empty_like(fan.owners)), fan.ranges > most
        hits.ranges[fan.order] = np.where(beyond, np.inf, fan.ranges)
        hits.owners[fan.order] = np.where(beyond, -1, fan.owners)
        return hits


def _bin(bearings: Array) -> Indices:
    return np.floor(bearings * (_BINS / math.tau)).astype(int)


def _shadow(body: Body) -> np.ndarray:
    """The corners of the box around it, as x + iy."""
    corners = CORNERS * body.size / 2
    corners = corners if body.rotation is None else corners @ body.rotation.T
    return corners[:, 0] + 1j * corners[:, 1]


def _meet_bounds(fan: _Fan, axis: int, lower: float, upper: float) -> None:
    """A bound is seen only from inside."""
    for gap, sign in ((fan.eye[axis] - lower, -1.0), (upper - fan.eye[axis], 1.0)):
        if 0 < gap < math.inf:
            slopes = sign * fan.rays[axis]
            np.minimum(fan.ranges, gap / np.maximum(slopes, _TINY**2), out=fan.ranges)


def _meet_cells(fan: _Fan, grid: Grid) -> None:
    """Rays meet the edges between a free cell and an occupied one that face the eye. Lengths are in cells."""
    turn = rotation(2, grid.yaw)
    eye, rays = (fan.eye[:2] - grid.origin) @ turn / grid.resolution, turn.T @ fan.rays[:2] / grid.resolution
    reach, shape = fan.reach / grid.resolution + 1, grid.occupied.shape[::-1]
    low, high = (np.clip(eye + side * reach, 0, shape).astype(int) for side in (-1, 1))
    cells = np.pad(grid.occupied[low[1] : high[1], low[0] : high[0]].T, 1).astype(np.int8)
    for axis, along in ((0, 1), (1, 0)):
        steps = np.diff(cells, axis=axis)
        places = np.array(np.divmod(np.flatnonzero(steps), steps.shape[1]))
        entering = steps[tuple(places)]
        starts = places + (low - eye - np.eye(2)[along])[:, None]
        starts = starts[:, entering * starts[axis] > 0]
        ends = (starts[0] + 1j * starts[1])[:, None] + np.array([0, 1j**along])
        edges, met = fan.pairs(ends * np.exp(1j * grid.yaw))
        with np.errstate(divide="ignore", invalid="ignore"):
            ranges = starts[axis][edges] / rays[axis][met]
            inside = (ranges > 0) & (
                np.abs(ranges * rays[along][met] - starts[along][edges] - 0.5) <= 0.5 + 1e-9
            )
        fan.meet(met[inside], ranges[inside], -1)
