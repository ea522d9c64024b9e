"""What the range sensors know at one time: what stands, the ground, and where they have looked."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.checks import Array
from ..core.shapes import Shape
from .bodies import spatial
from .grid import Pieces
from .seen import SeenSpace

_AROUND = spatial(Shape.disc(1.0, 12).normals)


class Ground(NamedTuple):
    """A plane through `point`, which rises by `slope` [2] for each metre in x and y."""

    point: Array
    slope: Array

    def height(self, points: Array) -> Array:
        return self.point[2] + (points[..., :2] - self.point[:2]) @ self.slope


class Eye(NamedTuple):
    """One sensor. `faces` says which points [n, 3] were within its last field of view and its range.

    `bearing` is the middle of that field, from the vehicle's nose, or None if it sees all round.
    """

    seen: SeenSpace
    faces: Callable[[Array], np.ndarray]
    bearing: float | None


@dataclass(frozen=True, eq=False)
class ScannedMap:
    """`points` [n, 3] stand, and are not the ground. Those that are `tall` fill all heights.

    A point is `settled` unless it is new, and on something that may yet turn out to move.
    """

    points: Array
    tall: np.ndarray
    settled: np.ndarray
    ground: Ground | None = None
    eyes: Sequence[Eye] = ()

    def pieces(self, focus: Array, low: Array, high: Array) -> list[Pieces]:
        """Convex pieces that hold every point from `low` to `high`, most tightly near the `focus`."""
        from .prisms import prisms  # Numba is slow to import, and only flights on scans need it here

        return [prisms(points, focus, is_tall) for points, is_tall in self._within(low, high)]

    def distance(self, points: Array, cap: float = math.inf, only_settled: bool = False) -> Array:
        """From points [n, dimension] to the nearest of the map's, up to `cap`."""
        from scipy.spatial import cKDTree

        result = np.full(len(points), cap)
        for some, is_tall in self._within(points.min(axis=0) - cap, points.max(axis=0) + cap, only_settled):
            axes = 2 if is_tall else 3
            tree = cKDTree(some[:, :axes], balanced_tree=False, compact_nodes=False)
            result = np.minimum(result, tree.query(points[:, :axes], distance_upper_bound=cap)[0])
        return result

    def bearings(self, position: Array) -> list[float]:
        """Of the sensors that a turn can point along the way. Empty if one sees all round.

        A sensor that looks only up or down from `position` [3] does neither.
        """
        level = [eye for eye in self.eyes if len(self.eyes) == 1 or eye.faces(position + _AROUND).any()]
        found = [eye.bearing for eye in level if eye.bearing is not None]
        return found if len(found) == len(level) else []

    def has_seen(self, points: Array) -> np.ndarray:
        """Whether any sensor has seen each of the points [n, 3] to be free."""
        return np.any([np.zeros(len(points), bool), *(eye.seen.holds(points) for eye in self.eyes)], axis=0)

    def faces(self, points: Array) -> np.ndarray:
        return np.any([np.zeros(len(points), bool), *(eye.faces(points) for eye in self.eyes)], axis=0)

    def corners(self) -> Array:
        """[0 or 2, 3]: of the box around all points."""
        return np.array([self.points.min(0), self.points.max(0)]) if len(self.points) else self.points

    def _within(self, low: Array, high: Array, only_settled: bool = False) -> list[tuple[Array, bool]]:
        """The points in this box: those that fill all heights, and the others. In the plane, all do."""
        (x, y, z), is_flat, low, high = self.points.T, len(low) < 3, spatial(low), spatial(high)
        near = (x >= low[0]) & (x <= high[0]) & (y >= low[1]) & (y <= high[1])
        near = near & self.settled if only_settled else near
        tall = near if is_flat else near & self.tall
        solid = near & ~tall & (z >= low[2]) & (z <= high[2])
        return [
            (self.points[rows], is_tall) for rows, is_tall in ((tall, True), (solid, False)) if rows.any()
        ]
