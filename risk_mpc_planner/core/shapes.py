"""Convex bodies, as faces around their own origin."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import checks, limits
from .checks import Array
from .errors import InputError


@dataclass(frozen=True, eq=False)
class Shape:
    """{y : normals y <= extents}, with unit normals. No point of it is further than `radius` from 0.

    Build one with the class methods, which check their input. Round bodies are enclosed by faces.
    """

    normals: Array
    extents: Array
    radius: float

    @classmethod
    def box(cls, size: ArrayLike) -> "Shape":
        """An axis-aligned box of full `size`."""
        half = checks.array("size", size, (None,)) / 2
        if not 1 <= len(half) <= 3 or half.min() <= 0:
            raise InputError("size", "must be one to three lengths above 0")
        return cls(_axes(len(half)), np.concatenate([half, half]), math.hypot(*half))

    @classmethod
    def halfspaces(cls, F: ArrayLike, g: ArrayLike) -> "Shape":
        """{y : F y <= g}, which must be bounded and have an inside."""
        rows = checks.array("F", F, (None, None))
        limits.at_most("F", len(rows), limits.FACES, "faces")
        limits.at_most("F", rows.shape[1], 3, "coordinates")
        lengths = np.linalg.norm(rows, axis=1)
        if not rows.size or lengths.min() == 0:
            raise InputError("F", "must have rows, and none of them zero")
        normals, extents = rows / lengths[:, None], checks.array("g", g, (len(rows),)) / lengths
        return cls(normals, extents, _reach(normals, extents))

    @classmethod
    def vertices(cls, points: ArrayLike) -> "Shape":
        """The convex hull of `points`."""
        from scipy.spatial import ConvexHull, QhullError

        corners = checks.array("vertices", points, (None, None))
        if corners.shape[1] not in (2, 3):
            raise InputError("vertices", "must be points in 2-D or 3-D")
        limits.at_most("vertices", len(corners), limits.PATH_POINTS, "points")
        try:
            planes = ConvexHull(corners).equations[:, :-1]
        except (QhullError, ValueError):
            raise InputError("vertices", "must enclose an area in 2-D, or a volume in 3-D") from None
        # The hull comes as triangles, so one flat face appears several times.
        normals = planes[np.sort(np.unique(planes.round(9) + 0.0, axis=0, return_index=True)[1])]
        limits.at_most("vertices", len(normals), limits.FACES, "faces")
        return cls(normals, (normals @ corners.T).max(axis=1), float(np.linalg.norm(corners, axis=1).max()))

    @classmethod
    def disc(cls, radius: float, sides: int = 8) -> "Shape":
        """The regular polygon around a circle."""
        radius, sides = checks.positive("radius", radius), checks.whole("sides", sides, 3, limits.FACES - 2)
        return cls(_ring(sides), np.full(sides, radius), radius / math.cos(math.pi / sides))

    @classmethod
    def cylinder(cls, radius: float, height: float, sides: int = 8) -> "Shape":
        """The upright prism around a cylinder."""
        disc, half = cls.disc(radius, sides), checks.positive("height", height) / 2
        normals = np.zeros((len(disc.extents) + 2, 3))
        normals[:-2, :2], normals[-2:, 2] = disc.normals, (1, -1)
        return cls(normals, np.append(disc.extents, (half, half)), math.hypot(disc.radius, half))

    @classmethod
    def sphere(cls, radius: float) -> "Shape":
        """A cube with its corners cut, around a sphere."""
        radius = checks.positive("radius", radius)
        corners = np.array([(x, y, z) for x in (1, -1) for y in (1, -1) for z in (1, -1)]) / math.sqrt(3)
        reach = math.hypot(1, math.sqrt(3) - 1)
        return cls(np.vstack([_axes(3), corners]), np.full(14, radius), radius * reach)

    @property
    def dimension(self) -> int:
        return self.normals.shape[1]

    def rotated(self, rotation: Array) -> "Shape":
        """Turned about its origin by a rotation matrix."""
        return Shape(self.normals @ rotation.T, self.extents, self.radius)

    def depth(self, offset: Array) -> Array:
        """How far points [..., dimension], given from the origin, lie behind the nearest face."""
        return (self.extents - offset @ self.normals.T).min(axis=-1)


def rotation(dimension: int, yaw: float, pitch: float = 0.0, roll: float = 0.0) -> Array:
    """Roll about x, then pitch about y, then yaw about z. Only yaw acts in the plane."""
    (cy, sy), (cp, sp), (cr, sr) = ((math.cos(angle), math.sin(angle)) for angle in (yaw, pitch, roll))
    if dimension < 3:
        return np.array([[cy, -sy], [sy, cy]]) if dimension == 2 else np.eye(1)
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
            [-sp, cp * sr, cp * cr],
        ]
    )


def yaw_of(turn: Array) -> float:
    """The yaw of a rotation matrix, as `rotation` takes it."""
    return math.atan2(turn[1, 0], turn[0, 0])


@functools.cache
def _axes(dimension: int) -> Array:
    return np.vstack([np.eye(dimension), -np.eye(dimension)])


@functools.cache
def _ring(sides: int) -> Array:
    angles = np.arange(sides) * (2 * np.pi / sides)
    return np.column_stack([np.cos(angles), np.sin(angles)]).round(15)


def _reach(normals: Array, extents: Array) -> float:
    """The distance to the far corner of the bounding box."""
    from scipy.optimize import linprog

    dimension = normals.shape[1]
    with_margin = np.column_stack([normals, np.ones(len(normals))])
    inside = linprog(-np.eye(dimension + 1)[-1], with_margin, extents, bounds=(None, None))
    if inside.status == 0 and -inside.fun <= 1e-9:
        raise InputError("g", "the half-spaces enclose nothing")
    ends = [linprog(axis, normals, extents, bounds=(None, None)) for axis in _axes(dimension)]
    if any(end.status != 0 for end in ends):
        raise InputError("F", "the obstacle is unbounded: its half-spaces must close it on every side")
    return float(np.linalg.norm(np.abs([end.fun for end in ends]).reshape(2, -1).max(axis=0)))
