"""Occupancy grids, and a few convex pieces that cover their occupied cells."""

import functools
import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core import checks, limits
from ..core.checks import Array, Indices
from ..core.errors import InputError
from ..core.shapes import Shape, rotation
from .bodies import box_distance
from .occupancy import walls
from .octagons import octagons

MAX_CELLS = 100_000_000
_TILE = 128  # cells
_EAGER = 64  # tiles: a larger map is cut up only as the vehicle gets there
_NORMALS = Shape.disc(1.0).normals


class Pieces(NamedTuple):
    """Convex shapes at their `centres`, and the box around each."""

    shapes: list[Shape]
    centres: Array
    low: Array
    high: Array


@dataclass(frozen=True, eq=False)
class Grid:
    """`occupied` [rows, columns], with columns along x. Cell (0, 0) has its outer corner at `origin`.

    An occupied cell is taken to fill all heights.
    """

    occupied: np.ndarray
    resolution: float
    origin: Any = (0.0, 0.0)
    yaw: float = 0.0
    _covers: dict[tuple[int, int], Array] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        occupied = np.asarray(self.occupied, dtype=bool)
        if occupied.ndim != 2:
            raise InputError("data", "must be rows of cells")
        limits.at_most("data", occupied.size, MAX_CELLS, "cells")
        self.__dict__.update(
            occupied=occupied,
            resolution=checks.number("resolution", self.resolution, 1e-3, 1e3),
            origin=checks.array("origin", self.origin, (2,)),
            yaw=checks.number("origin yaw", self.yaw),
        )
        # Done now, so that no tick has to.
        if self._counts.prod() <= _EAGER:
            for x, y in np.ndindex(*self._counts):
                self._octagons(x, y)

    @classmethod
    def from_occupancy(
        cls,
        values: ArrayLike,
        resolution: float,
        origin: Any,
        yaw: float = 0.0,
        unknown_is_free: bool = False,
    ) -> "Grid":
        """From an OccupancyGrid's values [rows, columns]: 0 to 100, and -1 for unknown."""
        return cls(walls(np.asarray(values), "occupancy", unknown_is_free), resolution, origin, yaw)

    def patched(self, row: int, column: int, cells: np.ndarray) -> "Grid":
        """With `cells` written from that row and column on. Tiles far from any change keep their pieces."""
        window = np.s_[row : row + len(cells), column : column + cells.shape[1]]
        changed = np.argwhere(self.occupied[window] != cells)
        if not len(changed):
            return self
        occupied = self.occupied.copy()
        occupied[window] = cells
        # A tile's pieces depend on its neighbours' cells too.
        tiles = (changed + np.array([row, column]))[:, ::-1] // _TILE
        (left, top), (right, bottom) = tiles.min(axis=0) - 1, tiles.max(axis=0) + 1
        kept = {
            (x, y): cover
            for (x, y), cover in self._covers.items()
            if not (left <= x <= right and top <= y <= bottom)
        }
        return replace(self, occupied=occupied, _covers=kept)

    def moved(self, origin: Array, yaw: float) -> "Grid":
        return replace(self, origin=origin, yaw=yaw)

    def corners(self) -> Array:
        """[4, 2]: the corners of the map."""
        rows, columns = self.occupied.shape
        return self._to_world(np.array([(0, 0), (columns, 0), (columns, rows), (0, rows)]))

    def distance(self, points: Array, cap: float = math.inf) -> Array:
        """The signed distance from points [n, 2] to the occupied cells, up to `cap`."""
        cells = self._to_cells(points)
        if not self._edges.n:
            return np.full(len(points), cap)
        # The nearest square need not be the one with the nearest centre.
        _, nearest = self._edges.query(cells, k=3, distance_upper_bound=cap / self.resolution + 1)
        centres = np.vstack([self._edges.data, [1e30, 1e30]])[nearest]
        gaps = np.minimum(
            box_distance(np.abs(cells[:, None] - centres) - 0.5).min(axis=1) * self.resolution, cap
        )
        column, row = np.floor(cells).astype(int).T
        rows, columns = self.occupied.shape
        inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        inside[inside] = self.occupied[row[inside], column[inside]]
        return np.where(inside, -np.abs(gaps), gaps)

    def pieces(self, low: Array, high: Array) -> list[Pieces]:
        """Pieces that cover every occupied cell from `low` to `high`, tile by tile."""
        box = self._to_cells(np.array([(x, y) for x in (low[0], high[0]) for y in (low[1], high[1])]))
        first = np.clip(box.min(axis=0) // _TILE, 0, self._counts).astype(int)
        last = np.clip(box.max(axis=0) // _TILE + 1, 0, self._counts).astype(int)
        wanted = [(x, y) for x in range(first[0], last[0]) for y in range(first[1], last[1])]
        for tile in wanted:
            if tile not in self._tiles:
                self._tiles[tile] = self._cut(*tile)
        return [self._tiles[tile] for tile in wanted]

    @property
    def _counts(self) -> Indices:
        """Of tiles, along x and y."""
        return -(-np.array(self.occupied.shape[::-1]) // _TILE)

    @functools.cached_property
    def _tiles(self) -> dict[tuple[int, int], Pieces]:
        return {}

    @functools.cached_property
    def _edges(self) -> Any:
        """A k-d tree of the occupied cells that have a free neighbour."""
        from scipy.spatial import cKDTree

        wide = np.pad(self.occupied, 1)
        buried = wide[:-2, 1:-1] & wide[2:, 1:-1] & wide[1:-1, :-2] & wide[1:-1, 2:]
        return cKDTree(np.argwhere(self.occupied & ~buried)[:, ::-1] + 0.5)

    def _to_cells(self, points: Array) -> Array:
        return (points - self.origin) @ rotation(2, self.yaw) / self.resolution

    def _to_world(self, cells: Array) -> Array:
        return cells * self.resolution @ rotation(2, self.yaw).T + self.origin

    def _octagons(self, x: int, y: int) -> Array:
        if (x, y) not in self._covers:
            rows, columns = (slice(index * _TILE, (index + 1) * _TILE) for index in (y, x))
            self._covers[x, y] = octagons(self.occupied, rows, columns, self.resolution)
        return self._covers[x, y]

    def _cut(self, x: int, y: int) -> Pieces:
        found = self._octagons(x, y)
        middles, halves = (found[:, :3:2] - found[:, 4::2]) / 2, (found[:, :3:2] + found[:, 4::2]) / 2
        extents = found - middles @ _NORMALS.T
        turn = rotation(2, self.yaw)
        normals, halves = _NORMALS @ turn.T, halves * self.resolution
        shapes = [
            Shape(normals, extent * self.resolution, math.hypot(*half))
            for extent, half in zip(extents, halves, strict=True)
        ]
        centres, spans = self._to_world(middles + np.array([x, y]) * _TILE), halves @ np.abs(turn.T)
        return Pieces(shapes, centres, centres - spans, centres + spans)
