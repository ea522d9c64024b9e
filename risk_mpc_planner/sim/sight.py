"""Lines of sight from an eye to targets: eye + s (target - eye), for s from 0 to 1."""

from collections import defaultdict

import numpy as np

from ..core.checks import Array
from ..space.bodies import Body
from ..space.grid import Grid
from ..space.world import World
from .truth import Actuals

_TINY = 1e-12
_MOST_GRID_SAMPLES = 4000  # along one line


def hidden(eye: Array, targets: Array, truth: Actuals, world: World | None) -> np.ndarray:
    """Which of the `targets` [k, dimension] lie behind something.

    An obstacle that holds the eye or the target hides nothing, so none hides its own centre.
    """
    n, rays = len(eye), targets - eye
    result = np.zeros(len(targets), dtype=bool)
    if not len(targets):
        return result
    rows_by_body = defaultdict(list)
    for row, body in enumerate(truth.bodies):
        rows_by_body[id(body)].append(row)
    for rows in rows_by_body.values():
        enter, leave = span(truth.bodies[rows[0]], eye - truth.positions[rows, :n], rays)
        result |= ((enter > 0) & (enter < leave) & (leave < 1)).any(axis=0)
    if world is None:
        return result
    for body, position in world.solids:
        enter, leave = span(body, (eye - position[:n])[None], rays)
        result |= np.maximum(enter[0], 0) < np.minimum(leave[0], 1)
    return result if world.grid is None else result | _crosses_cells(world.grid, eye[:2], rays[:, :2])


def span(body: Body, eyes: Array, rays: Array) -> tuple[Array, Array]:
    """[m, k]: the s at which each ray enters and leaves m copies of a body. A miss has enter >= leave.

    `eyes` [m, dimension] is the eye from each copy's origin.
    """
    n, (width, depth, height) = rays.shape[1], body.size
    if body.kind == "sphere" and width == depth == height:
        return _round_span(width / 2, eyes, rays)
    if body.kind != "cylinder" or width != depth or (n < 3 and not body.upright):
        shape = body.shape(n)
        return _face_span(shape.normals, shape.extents, eyes, rays)
    if n == 3 and body.rotation is not None:
        eyes, rays = eyes @ body.rotation, rays @ body.rotation
    enter, leave = _round_span(width / 2, eyes[:, :2], rays[:, :2])
    if n < 3:
        return enter, leave
    low, high = _face_span(np.array([[1.0], [-1.0]]), np.full(2, height / 2), eyes[:, 2:], rays[:, 2:])
    return np.maximum(enter, low), np.minimum(leave, high)


def _round_span(radius: float, eyes: Array, rays: Array) -> tuple[Array, Array]:
    """The roots of |eye + s ray|^2 = radius^2."""
    a, b = np.maximum((rays**2).sum(axis=1), _TINY), eyes @ rays.T
    root = np.sqrt(np.maximum(b**2 - a * ((eyes**2).sum(axis=1) - radius**2)[:, None], 0.0))
    return (-b - root) / a, (-b + root) / a


def _face_span(normals: Array, extents: Array, eyes: Array, rays: Array) -> tuple[Array, Array]:
    """Where normals (eye + s ray) <= extents holds for every face."""
    slopes = normals @ rays.T
    slopes[np.abs(slopes) < _TINY] = _TINY
    meets, enters = (extents - eyes @ normals.T)[:, :, None] / slopes, slopes < 0
    return np.where(enters, meets, -np.inf).max(axis=1), np.where(enters, np.inf, meets).min(axis=1)


def _crosses_cells(grid: Grid, eye: Array, rays: Array) -> np.ndarray:
    """Sampled every half cell: a line is blocked if a sample is within a quarter cell of an occupied one."""
    step = grid.resolution / 2
    count = min(int(np.linalg.norm(rays, axis=1).max() / step) + 2, _MOST_GRID_SAMPLES)
    points = eye + rays[:, None] * np.linspace(0, 1, count)[:, None]
    return grid.distance(points.reshape(-1, 2), step).reshape(len(rays), count).min(axis=1) < step / 2
