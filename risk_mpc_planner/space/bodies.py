"""The solids that trackers and world files describe, and the faces that enclose them."""

import functools
import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import Array
from ..core.shapes import Shape

KINDS = ("box", "sphere", "cylinder", "polytope")
TALL = 1000.0  # the height given to what a plane describes
OVERHANG = 0.75  # of the diagonal of its size: no corner of a body's faces is further from its origin

_RING = Shape.disc(1.0).normals
_UNIT = {"box": Shape.box([2, 2, 2]), "sphere": Shape.sphere(1.0), "cylinder": Shape.cylinder(1.0, 2.0)}
CORNERS = np.array(list(itertools.product((-1.0, 1.0), repeat=3)))


def spatial(points: ArrayLike) -> Array:
    """Points [..., 1 to 3] with zeros for the coordinates that they lack."""
    given = np.asarray(points, dtype=float)
    result = np.zeros((*given.shape[:-1], 3))
    result[..., : given.shape[-1]] = given
    return result


class Body(NamedTuple):
    """A convex solid around its origin. `size` is its full length on each of its own three axes.

    A sphere or cylinder of unequal lengths is elliptic, as in RViz. A cylinder's axis is its z.
    In the plane a body is its shadow, whatever its height.
    """

    kind: str
    size: Any
    rotation: Array | None = None
    vertices: Array | None = None

    @classmethod
    def polytope(cls, vertices: ArrayLike, rotation: Array | None = None) -> "Body":
        """The convex hull of points [n, 3]."""
        points = np.asarray(vertices, dtype=float).reshape(-1, 3)
        return cls("polytope", 2 * np.abs(points).max(axis=0, initial=0.0), rotation, points)

    def turned(self, rotation: Array) -> "Body":
        total = rotation if self.rotation is None else rotation @ self.rotation
        return Body(self.kind, self.size, total, self.vertices)

    def grown(self, margins: ArrayLike) -> "Body":
        """Longer at both ends of its own axes, by one margin or three."""
        if self.vertices is None:
            return self._replace(size=np.add(self.size, np.multiply(2.0, margins)))
        return Body.polytope(self.vertices[:, None] + CORNERS * np.asarray(margins), self.rotation)

    def support(self, directions: Array) -> Array:
        """How far it extends along each of the unit `directions` [n, 3]."""
        own = directions if self.rotation is None else directions @ self.rotation
        if self.vertices is not None:
            return (own @ self.vertices.T).max(axis=1)
        scaled = np.abs(own * self.size) / 2
        if self.kind == "box":
            return scaled.sum(axis=1)
        across = np.hypot(scaled[:, 0], scaled[:, 1])
        return across + scaled[:, 2] if self.kind == "cylinder" else np.hypot(across, scaled[:, 2])

    def shape(self, dimension: int) -> Shape:
        """Faces that enclose it."""
        parts = (self.size, self.rotation, self.vertices)
        return _shape(
            self.kind, dimension, *(() if part is None else tuple(np.ravel(part).tolist()) for part in parts)
        )

    def distance(self, offsets: Array) -> Array:
        """The signed distance to points [n, dimension], given from its origin.

        Exact for boxes, spheres and cylinders. For the rest it is the distance to the nearest face's
        plane, which is never more.
        """
        dimension, half = offsets.shape[1], np.asarray(self.size, dtype=float) / 2
        circular = self.kind in ("sphere", "cylinder") and half[0] == half[1]
        if circular and self.kind == "sphere" and half[0] == half[2]:
            return np.linalg.norm(offsets, axis=1) - half[0]
        if not (self.kind == "box" or (circular and self.kind == "cylinder")) or (
            dimension < 3 and not self.upright
        ):
            return -self.shape(dimension).depth(offsets)
        own = spatial(offsets) if self.rotation is None else spatial(offsets) @ self.rotation
        gaps = (np.abs(own) - half)[:, :dimension]
        if circular:
            gaps = np.column_stack([np.hypot(own[:, 0], own[:, 1]) - half[0], gaps[:, 2:]])
        return box_distance(gaps)

    @property
    def upright(self) -> bool:
        return self.rotation is None or abs(self.rotation[2, 2]) > 1 - 1e-9

    @property
    def is_round(self) -> bool:
        """Whether it is a ball, or an upright cylinder with a circular section."""
        width, depth, height = self.size
        return bool(
            width == depth
            and (width == height if self.kind == "sphere" else self.kind == "cylinder" and self.upright)
        )

    def _normals(self, dimension: int) -> Array:
        turn = np.eye(3) if self.rotation is None else self.rotation
        if dimension == 1:
            return np.array([[1.0], [-1.0]])
        if self.vertices is not None:
            return Shape.vertices((self.vertices @ turn.T)[:, :dimension]).normals
        if dimension == 3:
            return _UNIT[self.kind].normals @ turn.T
        if self.upright:
            normals = (_RING[::2] if self.kind == "box" else _RING) @ turn[:2, :2].T
            return normals / np.linalg.norm(normals, axis=1, keepdims=True)
        # The shadow of a tilted box has an edge along each of its axes.
        across = np.column_stack([-turn[1], turn[0]])
        lengths = np.linalg.norm(across, axis=1, keepdims=True)
        across = (across / np.maximum(lengths, 1e-6))[lengths[:, 0] > 1e-6]
        return np.vstack([across, -across, *([] if self.kind == "box" else [_RING])])


@functools.lru_cache(maxsize=2048)
def _shape(kind: str, dimension: int, size: tuple, rotation: tuple, vertices: tuple) -> Shape:
    """Cached, as most bodies are the same from one scene to the next."""
    turn = np.reshape(rotation, (3, 3)) if rotation else None
    body = Body(kind, size, turn, np.reshape(vertices, (-1, 3)) if vertices else None)
    normals = body._normals(dimension)
    return Shape(normals, body.support(spatial(normals)), OVERHANG * math.hypot(*size))


def box_distance(gaps: Array) -> Array:
    """The signed distance to a box, from how far a point is outside each pair of its faces [..., axes]."""
    return np.linalg.norm(np.maximum(gaps, 0.0), axis=-1) + np.minimum(gaps.max(axis=-1), 0.0)


def corners_of(shape: Shape, height: float = 1.0) -> Array:
    """[n, 3], from the shape's origin. A flat shape becomes a prism of this `height`."""
    from scipy.spatial import HalfspaceIntersection

    missing = np.eye(3)[shape.dimension :]
    normals = np.vstack([spatial(shape.normals), missing, -missing])
    extents = np.append(shape.extents, np.full(2 * len(missing), height / 2))
    inside = np.zeros(3)
    if shape.extents.min() <= 1e-6 * shape.extents.max():
        from scipy.optimize import linprog

        with_margin = np.column_stack([normals, np.ones(len(normals))])
        inside = linprog([0, 0, 0, -1], with_margin, extents, bounds=(None, None)).x[:3]
    return HalfspaceIntersection(np.column_stack([normals, -extents]), inside).intersections
