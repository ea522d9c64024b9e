"""Convex shapes as corners, triangles and edges, for drawing."""

from typing import NamedTuple

import numpy as np

from ..core.checks import Array, Indices
from ..core.shapes import Shape
from ..space.bodies import corners_of

_SKIN, _TALLEST, _PERSON = 1e-3, 100.0, 1.8  # m


class Mesh(NamedTuple):
    """`triangles` and `edges` index the `corners` [n, 3]. Edges are the creases between flat faces."""

    corners: Array
    triangles: Indices
    edges: Indices


def drawn_corners(shape: Shape) -> Array:
    """A shape without thickness gets a little. One that fills all heights is drawn as tall as a person."""
    corners = corners_of(Shape(shape.normals, shape.extents + _SKIN, shape.radius))
    if np.ptp(corners[:, 2]) > _TALLEST:
        corners[:, 2] = corners[:, 2].clip(-_PERSON / 2, _PERSON / 2)
    return corners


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
