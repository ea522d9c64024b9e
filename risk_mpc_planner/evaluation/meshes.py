"""Convex shapes as corners, triangles and edges, for drawing."""

from typing import NamedTuple

import numpy as np

from ..core.checks import Array, Indices
from ..core.shapes import Shape
from ..flight.signals import spatial


class Mesh(NamedTuple):
    """`triangles` and `edges` index the `corners` [n, 3]. Edges are the creases between flat faces."""

    corners: Array
    triangles: Indices
    edges: Indices


def corners_of(shape: Shape, height: float = 1.0) -> Array:
    """[n, 3], from the shape's origin. A flat shape is drawn as a prism of this `height`."""
    from scipy.spatial import HalfspaceIntersection

    missing = np.eye(3)[shape.dimension :]
    normals = np.vstack([spatial(shape.normals), missing, -missing])
    extents = np.append(shape.extents, np.full(2 * len(missing), height / 2))
    planes = np.column_stack([normals, -extents])
    return HalfspaceIntersection(planes, _inside(normals, extents)).intersections


def mesh_of(corners: Array) -> Mesh:
    from scipy.spatial import ConvexHull

    hull = ConvexHull(corners)
    normals, edges = hull.equations[:, :3], []
    for opposite in range(3):
        other = hull.neighbors[:, opposite]
        crease = (other > np.arange(len(other))) & ((normals * normals[other]).sum(axis=1) < 1 - 1e-6)
        edges.append(np.delete(hull.simplices[crease], opposite, axis=1))
    return Mesh(corners, hull.simplices, np.vstack(edges))


def outline(corners: Array) -> Array:
    """[n, 2]: the polygon that points cover when seen from above."""
    from scipy.spatial import ConvexHull

    return corners[ConvexHull(corners[:, :2], qhull_options="QJ").vertices, :2]


def _inside(normals: Array, extents: Array) -> Array:
    if extents.min() > 1e-6 * extents.max():
        return np.zeros(3)
    from scipy.optimize import linprog

    with_margin = np.column_stack([normals, np.ones(len(normals))])
    return linprog([0, 0, 0, -1], with_margin, extents, bounds=(None, None)).x[:3]
