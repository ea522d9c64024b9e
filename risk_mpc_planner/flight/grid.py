"""Occupancy grids, and a few convex pieces that cover their occupied cells."""

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core import checks, limits
from ..core.checks import Array
from ..core.errors import InputError
from ..core.shapes import Shape, rotation
from .bodies import box_distance

MAX_CELLS = 100_000_000
OCCUPIED = 65  # of an OccupancyGrid's 100, as in map_server
SLACK = 0.1  # metres that a piece may reach past the occupied cells
_TILE = 128  # cells: a map is cut up only near the vehicle, a tile at a time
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
        cells = np.asarray(values)
        return cls((cells >= OCCUPIED) | ((cells < 0) & (not unknown_is_free)), resolution, origin, yaw)

    def moved(self, origin: Array, yaw: float) -> "Grid":
        return Grid(self.occupied, self.resolution, origin, yaw)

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
        tiles = -(-np.array(self.occupied.shape[::-1]) // _TILE)
        first = np.clip(box.min(axis=0) // _TILE, 0, tiles).astype(int)
        last = np.clip(box.max(axis=0) // _TILE + 1, 0, tiles).astype(int)
        wanted = [(x, y) for x in range(first[0], last[0]) for y in range(first[1], last[1])]
        for tile in wanted:
            if tile not in self._tiles:
                self._tiles[tile] = self._cut(*tile)
        return [self._tiles[tile] for tile in wanted]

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

    def _cut(self, x: int, y: int) -> Pieces:
        cells = self.occupied[y * _TILE : (y + 1) * _TILE, x * _TILE : (x + 1) * _TILE]
        octagons = _cover(cells.tobytes(), cells.shape, int(SLACK / self.resolution + 1e-6))
        middles, halves = (
            (octagons[:, :3:2] - octagons[:, 4::2]) / 2,
            (octagons[:, :3:2] + octagons[:, 4::2]) / 2,
        )
        extents = octagons - middles @ _NORMALS.T
        # A diagonal face is worth its place only if it cuts a corner of the box by more than a cell.
        useful = (halves @ np.abs(_NORMALS.T) - extents > 1) | (np.arange(8) % 2 == 0)
        turn = rotation(2, self.yaw)
        normals, halves = _NORMALS @ turn.T, halves * self.resolution
        shapes = [
            Shape(normals[faces], extent[faces] * self.resolution, math.hypot(*half))
            for faces, extent, half in zip(useful, extents, halves, strict=True)
        ]
        centres, spans = self._to_world(middles + np.array([x, y]) * _TILE), halves @ np.abs(turn.T)
        return Pieces(shapes, centres, centres - spans, centres + spans)


@functools.lru_cache(maxsize=256)
def _cover(content: bytes, shape: tuple[int, int], slack: int) -> Array:
    """[pieces, 8]: octagons around the occupied cells, in cells. Cached, as maps are often sent again."""
    occupied = np.frombuffer(content, dtype=bool).reshape(shape)
    forbidden = ~_widened(occupied, slack)
    octagons, waiting = [], [(0, shape[0], 0, shape[1])] if occupied.any() else []
    while waiting:
        top, bottom, left, right = waiting.pop()
        part = occupied[top:bottom, left:right]
        rows, columns = np.flatnonzero(part.any(axis=1)) + top, np.flatnonzero(part.any(axis=0)) + left
        top, bottom, left, right = rows[0], rows[-1] + 1, columns[0], columns[-1] + 1
        part, window = occupied[top:bottom, left:right], forbidden[top:bottom, left:right]
        y, x = np.ogrid[top:bottom, left:right]
        rising, falling = x + y + 1, x - y
        ends = rising[part].max(), -falling[part].min(), -rising[part].min(), falling[part].max()
        within = (rising <= ends[0]) & (-falling <= ends[1]) & (-rising <= ends[2]) & (falling <= ends[3])
        if not (within & window).any():
            a, b, c, d = (np.array(ends) + 1) / math.sqrt(2)
            octagons.append((right, a, bottom, b, -left, c, -top, d))
            continue
        (row_area, row), (column_area, column) = _best_cut(part), _best_cut(part.T)
        if row_area <= column_area:
            waiting += [(top, top + row, left, right), (top + row, bottom, left, right)]
        else:
            waiting += [(top, bottom, left, left + column), (top, bottom, left + column, right)]
    return np.array(octagons, dtype=float).reshape(-1, 8)


def _widened(cells: np.ndarray, steps: int) -> np.ndarray:
    """The cells, and those within `steps` moves along rows and columns."""
    for _ in range(steps):
        wide = np.pad(cells, 1)
        cells = cells | wide[:-2, 1:-1] | wide[2:, 1:-1] | wide[1:-1, :-2] | wide[1:-1, 2:]
    return cells


def _best_cut(part: np.ndarray) -> tuple[float, int]:
    """The row to cut before so that the boxes around both halves are smallest, and their area."""
    rows = np.flatnonzero(part.any(axis=1))
    if len(rows) < 2:
        return math.inf, 0
    first, last = part[rows].argmax(axis=1), part.shape[1] - part[rows, ::-1].argmax(axis=1)

    def areas(order: slice) -> Array:
        widths = np.maximum.accumulate(last[order]) - np.minimum.accumulate(first[order])
        return (widths * (np.abs(rows[order] - rows[order][0]) + 1))[order]

    # Ties go to the middle, so that a closed room is halved and not peeled row by row.
    total = (
        areas(slice(None))[:-1] + areas(slice(None, None, -1))[1:] + 1e-3 * np.abs(rows[1:] - len(part) / 2)
    )
    return float(total.min()), int(rows[1 + total.argmin()])
