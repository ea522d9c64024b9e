"""What never moves: solids, an occupancy grid, a scanned map and bounds. They are hard, whatever alpha is."""

import copy
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core import checks, limits
from ..core.checks import Array
from ..core.errors import InputError
from ..core.obstacles import Hypothesis, Obstacle
from ..core.shapes import Shape, yaw_of
from .bodies import CORNERS, TALL, Body, spatial
from .frames import Transform
from .grid import Grid, Pieces
from .scanned import ScannedMap

ELBOW_ROOM = 1.0  # metres around the vehicle and its heading in which nothing is left out


class Solid(NamedTuple):
    body: Body
    position: Any


class Surroundings(NamedTuple):
    """Hard obstacles, and the box inside which they are all there is. It is within the world's bounds."""

    obstacles: list[Obstacle]
    lower: Array
    upper: Array


@dataclass(frozen=True, eq=False)
class World:
    """`lower` and `upper` bound x, y and z, and may be infinite. `start` and `goal` are a file's own."""

    solids: Sequence[Solid] = ()
    lower: Any = None
    upper: Any = None
    grid: Grid | None = None
    start: Array | None = None
    goal: Array | None = None
    scanned: ScannedMap | None = None
    _solid_pieces: dict[int, Pieces] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        limits.at_most("obstacles", len(self.solids), limits.OBSTACLES, "obstacles")
        # A solid with NaN would compare as far from everything, and be left out.
        checks.array("obstacles", self._boxes)
        for key, unbounded in (("lower", -np.inf), ("upper", np.inf)):
            given = () if getattr(self, key) is None else getattr(self, key)
            object.__setattr__(self, key, np.append(given, np.full(3 - len(given), unbounded)))
        if not (self.lower < self.upper).all():
            raise InputError("bounds", "must have each lower end below its upper end")

    def near(
        self,
        points: ArrayLike,
        reach: ArrayLike,
        *,
        limit: int = 24,
        origin: ArrayLike | None = None,
    ) -> Surroundings:
        """What lies within `reach` of points[0], the vehicle, on each axis.

        Past `limit` pieces, those furthest from `points` are walled off by a smaller box instead.
        `origin` is subtracted from the whole result.
        """
        focus = np.atleast_2d(np.asarray(points, dtype=float))
        dimension, far = focus.shape[1], np.asarray(reach)
        pieces = self._pieces(focus, focus[0] - far, focus[0] + far)
        close = ((pieces.low <= focus[0] + far) & (pieces.high >= focus[0] - far)).all(axis=1)
        # Columns: how far a piece lies below the focus on each axis, then how far above.
        sides = np.hstack([focus.min(axis=0) - pieces.high, pieces.low - focus.max(axis=0)])
        order = np.flatnonzero(close)[sides[close].max(axis=1).argsort(kind="stable")]
        count = max(limit, int((sides[close].max(axis=1) < ELBOW_ROOM).sum()))
        room = np.full(2 * dimension, np.inf)
        for gaps in sides[order[count:]]:
            if not (gaps >= room).any():
                room[gaps.argmax()] = gaps.max()
        lower = np.maximum(self.lower[:dimension], focus.min(axis=0) - room[:dimension])
        upper = np.minimum(self.upper[:dimension], focus.max(axis=0) + room[dimension:])
        shift = np.zeros(dimension) if origin is None else np.asarray(origin)
        kept = np.sort(order[:count]).tolist()
        obstacles = [wall(pieces.shapes[index], pieces.centres[index], shift) for index in kept]
        return Surroundings(obstacles, lower - shift, upper - shift)

    def distance(self, points: ArrayLike, cap: float = math.inf) -> Array:
        """The signed distance from points [n, dimension] to the solids and the maps, up to `cap`."""
        at = np.atleast_2d(np.asarray(points, dtype=float))
        dimension = at.shape[1]
        result = np.full(len(at), cap) if self.grid is None else self.grid.distance(at[:, :2], cap)
        if self.scanned is not None:
            result = np.minimum(result, self.scanned.distance(at, cap))
        low, high = (corner[:, :dimension] for corner in self._boxes)
        wanted = ((low - cap <= at.max(axis=0)) & (high + cap >= at.min(axis=0))).all(axis=1)
        for index in np.flatnonzero(wanted).tolist():
            body, position = self.solids[index]
            rows = np.flatnonzero((at[:, 0] >= low[index, 0] - cap) & (at[:, 0] <= high[index, 0] + cap))
            rows = rows[((at[rows] >= low[index] - cap) & (at[rows] <= high[index] + cap)).all(axis=1)]
            result[rows] = np.minimum(result[rows], body.distance(at[rows] - position[:dimension]))
        return result

    def room(self, points: ArrayLike) -> Array:
        """How far points [n, dimension] lie inside the bounds."""
        at = np.atleast_2d(np.asarray(points, dtype=float))
        return np.minimum(at - self.lower[: at.shape[1]], self.upper[: at.shape[1]] - at).min(axis=1)

    def extent(self) -> Array:
        """Points [n, 3] whose box holds all solids, the grid and the scanned map."""
        maps = [spatial(each.corners()) for each in (self.grid, self.scanned) if each is not None]
        return np.vstack([*self._boxes, *maps])

    def with_scanned(self, scanned: ScannedMap | None) -> "World":
        """A copy that shares the solids' pieces, since the scanned map changes with every scan."""
        changed = copy.copy(self)
        changed.__dict__["scanned"] = scanned
        return changed

    def transformed(self, transform: Transform) -> "World":
        """In another frame. A grid takes only the yaw, and turned bounds become the box around them."""
        turn, grid = transform.rotation, self.grid
        solids = [Solid(body.turned(turn), transform.apply(position)) for body, position in self.solids]
        if grid is not None:
            grid = grid.moved(transform.apply(spatial(grid.origin))[:2], grid.yaw + yaw_of(turn))
        ends = np.clip(np.where(CORNERS < 0, self.lower, self.upper), -1e18, 1e18)
        corners = ends @ np.where(np.abs(turn) < 1e-9, 0.0, turn).T + transform.translation
        corners = np.where(np.abs(corners) > 1e8, np.copysign(np.inf, corners), corners)
        return World(solids, corners.min(axis=0), corners.max(axis=0), grid)

    @functools.cached_property
    def _boxes(self) -> tuple[Array, Array]:
        """The low and the high corner [solids, 3] of the box around each solid."""
        axes = np.vstack([-np.eye(3), np.eye(3)])
        spans = np.array([body.support(axes) for body, _ in self.solids]).reshape(-1, 6)
        centres = np.array([position for _, position in self.solids], dtype=float).reshape(-1, 3)
        return centres - spans[:, :3], centres + spans[:, 3:]

    def _pieces(self, focus: Array, low: Array, high: Array) -> Pieces:
        dimension = len(low)
        if dimension not in self._solid_pieces:
            shapes = [_chamfered(body, dimension) for body, _ in self.solids]
            centres = np.array([position for _, position in self.solids], dtype=float).reshape(-1, 3)
            arrays = (points[:, :dimension] for points in (centres, *self._boxes))
            self._solid_pieces[dimension] = Pieces(shapes, *arrays)
        parts = [self._solid_pieces[dimension]]
        for tile in [] if self.grid is None else self.grid.pieces(low, high):
            parts.append(tile if dimension == 2 else _raised(tile, (low[2] + high[2]) / 2))
        parts += [] if self.scanned is None else self.scanned.pieces(focus, low, high)
        lists, *columns = zip(*parts, strict=True)
        return Pieces([shape for shapes in lists for shape in shapes], *map(np.vstack, columns))


def _chamfered(body: Body, dimension: int) -> Shape:
    """An upright box gets a face at each upright edge. Grown without them, its corners would close doors."""
    shape = body.shape(dimension)
    if body.kind != "box" or not body.upright:
        return shape
    diagonals = spatial(Shape.disc(1.0).normals[1::2])
    diagonals = diagonals if body.rotation is None else diagonals @ body.rotation.T
    normals = np.vstack([shape.normals, diagonals[:, :dimension]])
    return Shape(normals, np.append(shape.extents, body.support(diagonals)), shape.radius)


def _raised(flat: Pieces, height: float) -> Pieces:
    """Flat pieces placed around this height. `wall` gives the shapes that are used their third axis."""
    levels = (height, height - TALL / 2, height + TALL / 2)
    arrays = (np.insert(points, 2, level, axis=1) for points, level in zip(flat[1:], levels, strict=True))
    return Pieces(flat.shapes, *arrays)


def wall(shape: Shape, centre: Array, origin: Array, name: str = "") -> Obstacle:
    """A hard obstacle, measured from `origin`. A flat shape at a 3-D centre fills all heights."""
    normals, extents, radius = shape.normals, shape.extents, shape.radius
    name = name or "wall at " + ", ".join(f"{value:.1f}" for value in centre[: shape.dimension])
    if shape.dimension < len(centre):
        normals = np.vstack([spatial(normals), (0, 0, 1), (0, 0, -1)])
        extents, radius = np.append(extents, (TALL / 2, TALL / 2)), radius + TALL / 2
    return Obstacle([Hypothesis(1.0, Shape(normals, extents, radius), centre - origin)], name, True, 0.0)
