"""Cover points with a few upright prisms: tightly near the plan, and coarsely away from it.

A set of points is cut in two until it fills the box along its own principal axis.
"""

import math

import numpy as np

from ..core.checks import Array
from ..core.shapes import Shape
from .bodies import TALL
from .compiled import compiled, inner
from .grid import Pieces

HEADROOM = 0.9  # m above and below the plan. All that lies beyond is one slab on each side.
_FAR = 1.5  # m from the plan, beyond which any box will do
_TIGHT, _LOOSER = 0.1, 0.3  # m of empty space that a prism may hold, and m more for each m from the plan
_NEAR = 0.5  # m from the plan, within which that does not grow
_POST = 0.75  # m: the vehicle fits between no two points that are nearer
_HOLE = 0.42  # m: an opening of twice this size is always found
_PAD = 0.2  # m added to each side of a box when volumes are compared, so that flat ones count
_BINS, _MOST = 24, 256
_RING = Shape.disc(1.0).normals
_LIDS = np.array([(0.0, 0.0, 1.0), (0.0, 0.0, -1.0)])


def prisms(points: Array, focus: Array, is_tall: bool, slack: float = 0.0) -> Pieces:
    """Pieces that hold all `points` [n, 3], with the dimension of `focus`, which is points on the plan.

    Points that are `is_tall` fill all heights. `slack` is more empty space that a prism may hold.
    """
    dimension, centre = focus.shape[1], np.append(focus[0, :2], 0.0)
    local, plan = points - centre, np.zeros((len(focus), 3))
    plan[:, :2] = focus[:, :2] - centre[:2]
    if is_tall:
        local[:, 2] = 0.0
        layers = [local]
    else:
        plan[:, 2] = focus[:, 2]
        above, below = local[:, 2] > plan[:, 2].max() + HEADROOM, local[:, 2] < plan[:, 2].min() - HEADROOM
        layers = [local[~above & ~below], local[above], local[below]]
    found = np.vstack(
        [_cover(each, plan, _RING, slack, 1 if index else _MOST) for index, each in enumerate(layers)]
    )
    found[:, 10:] += focus[0, 2] if is_tall and dimension == 3 else 0.0
    return _pieces(found, centre, dimension, is_tall)


def _pieces(found: Array, centre: Array, dimension: int, is_tall: bool) -> Pieces:
    cos, sin, extents = found[:, 0], found[:, 1], found[:, 2:10]
    middles, halves = (extents[:, :3:2] - extents[:, 4::2]) / 2, (extents[:, :3:2] + extents[:, 4::2]) / 2
    turns = np.array([[cos, sin], [-sin, cos]]).transpose(2, 0, 1)  # its rows are the prism's axes
    normals, extents = _RING @ turns, extents - middles @ _RING.T
    centres = np.einsum("pi,pij->pj", middles, turns) + centre[:2]
    spans = np.einsum("pi,pij->pj", halves, np.abs(turns))
    if dimension == 3:
        height = np.full(len(found), TALL / 2) if is_tall else (found[:, 11] - found[:, 10]) / 2
        level = np.pad(normals, ((0, 0), (0, 0), (0, 1)))
        normals = np.concatenate([level, np.broadcast_to(_LIDS, (len(found), 2, 3))], axis=1)
        extents, halves = np.column_stack([extents, height, height]), np.column_stack([halves, height])
        centres, spans = np.column_stack([centres, found[:, 10:].mean(1)]), np.column_stack([spans, height])
    radii = np.linalg.norm(halves, axis=1).tolist()
    return Pieces(list(map(Shape, normals, extents, radii)), centres, centres - spans, centres + spans)


@compiled
def _cover(points: Array, plan: Array, ring: Array, slack: float, most: int) -> Array:
    """[prisms, 12]: the cosine and sine of the yaw, 8 extents along `ring`, the bottom and the top.

    `points` are reordered.
    """
    found, count = np.empty((most, 12)), 0
    own, box = np.empty((len(points), 3)), np.empty((2, 3))
    slices, filled = np.empty((3, _BINS, 2, 3)), np.empty(_BINS**3, np.bool_)
    stack, waiting = np.empty((most, 2), np.int64), min(len(points), 1)
    stack[0, 0], stack[0, 1] = 0, len(points)
    while waiting:
        waiting -= 1
        first, last = stack[waiting, 0], stack[waiting, 1]
        cos, sin = _align(points, own, first, last, box)
        gap = _gap(plan, cos, sin, box)
        allowed = _TIGHT + slack + _LOOSER * max(gap - _NEAR, 0.0)
        is_last = gap > _FAR or count + waiting + 2 > most
        if not is_last and not _fills(own, first, last, box, allowed, slices, filled):
            axis, cut = _best_cut(own, first, last, box, slices)
            middle = _partition(points, own, first, last, axis, cut)
            if first < middle < last:
                stack[waiting, 1], stack[waiting + 1, 0], stack[waiting + 1, 1] = middle, middle, last
                waiting += 2
                continue
        found[count, 0], found[count, 1], found[count, 10], found[count, 11] = cos, sin, box[0, 2], box[1, 2]
        for face in range(8):
            extent = -np.inf
            for row in range(first, last):
                extent = max(extent, ring[face, 0] * own[row, 0] + ring[face, 1] * own[row, 1])
            found[count, 2 + face] = extent
        count += 1
    return found[:count]


@inner
def _align(points: Array, own: Array, first: int, last: int, box: Array) -> tuple[float, float]:
    """Put the points into `own` along their principal axis, with their `box`. Gives that axis."""
    x = y = xx = xy = yy = 0.0
    for row in range(first, last):
        a, b = points[row, 0], points[row, 1]
        x, y, xx, xy, yy = x + a, y + b, xx + a * a, xy + a * b, yy + b * b
    n = last - first
    xx, xy, yy = xx - x * x / n, xy - x * y / n, yy - y * y / n
    # A round set has no axis, and its prism would turn from tick to tick.
    is_long = math.sqrt((xx - yy) ** 2 + 4 * xy * xy) > 0.5 * (xx + yy) and xx + yy > 0.003 * n
    yaw = 0.5 * math.atan2(2 * xy, xx - yy) if is_long else 0.0
    cos, sin = math.cos(yaw), math.sin(yaw)
    _empty(box)
    for row in range(first, last):
        a, b = points[row, 0], points[row, 1]
        own[row, 0], own[row, 1], own[row, 2] = cos * a + sin * b, cos * b - sin * a, points[row, 2]
        _include(box, own, row)
    return cos, sin


@inner
def _empty(box: Array) -> None:
    for axis in range(3):
        box[0, axis], box[1, axis] = 1e30, -1e30


@inner
def _include(box: Array, points: Array, row: int) -> None:
    for axis in range(3):
        box[0, axis], box[1, axis] = (
            min(box[0, axis], points[row, axis]),
            max(box[1, axis], points[row, axis]),
        )


@inner
def _gap(plan: Array, cos: float, sin: float, box: Array) -> float:
    """From the box to the nearest point of the plan."""
    least = 1e30
    for row in range(len(plan)):
        u, v, z = (
            cos * plan[row, 0] + sin * plan[row, 1],
            cos * plan[row, 1] - sin * plan[row, 0],
            plan[row, 2],
        )
        u, v = max(box[0, 0] - u, u - box[1, 0], 0.0), max(box[0, 1] - v, v - box[1, 1], 0.0)
        z = max(box[0, 2] - z, z - box[1, 2], 0.0)
        least = min(least, u * u + v * v + z * z)
    return math.sqrt(least)


@inner
def _bin(value: float, box: Array, axis: int, count: int) -> int:
    return min(int((value - box[0, axis]) / (box[1, axis] - box[0, axis] + 1e-9) * count), count - 1)


@inner
def _bins(box: Array, axis: int) -> int:
    return min(int((box[1, axis] - box[0, axis]) / _HOLE) + 1, _BINS)


@inner
def _fills(
    own: Array, first: int, last: int, box: Array, allowed: float, slices: Array, filled: np.ndarray
) -> bool:
    """Whether the box has no hole, and each slice of it reaches to within `allowed` of its sides."""
    is_post = max(box[1, 0] - box[0, 0], box[1, 1] - box[0, 1]) <= _POST
    along, across, up = 1 if is_post else _bins(box, 0), 1 if is_post else _bins(box, 1), _bins(box, 2)
    for cell in range(along * across * up):
        filled[cell] = False
    for index in range(_BINS):
        _empty(slices[0, index])
        _empty(slices[2, index])
    for row in range(first, last):
        u, v = _bin(own[row, 0], box, 0, along), _bin(own[row, 1], box, 1, across)
        z = _bin(own[row, 2], box, 2, up)
        filled[(u * across + v) * up + z] = True
        _include(slices[0, u], own, row)
        _include(slices[2, z], own, row)
    for cell in range(along * across * up):
        if not filled[cell]:
            return False
    short = 0.0
    for u in range(along):
        short = max(short, _short(slices[0, u], box, 1), _short(slices[0, u], box, 2) / 2)
    for z in range(up):
        short = max(short, _short(slices[2, z], box, 0) / 1.5, _short(slices[2, z], box, 1) / 1.5)
    return short <= allowed and along < _BINS


@inner
def _short(part: Array, box: Array, axis: int) -> float:
    return max(part[0, axis] - box[0, axis], box[1, axis] - part[1, axis])


@inner
def _best_cut(own: Array, first: int, last: int, box: Array, slices: Array) -> tuple[int, float]:
    """The axis and the place at which the two halves' boxes are smallest. Ties go to the longest middle."""
    for axis in range(3):
        for index in range(_BINS):
            _empty(slices[axis, index])
        for row in range(first, last):
            _include(slices[axis, _bin(own[row, axis], box, axis, _BINS)], own, row)
    best, place, least = 0, 0.0, 1e30
    for axis in range(3):
        length = box[1, axis] - box[0, axis]
        for cut in range(1, _BINS if length > 0.05 else 0):
            volume = _volume(slices[axis], 0, cut) + _volume(slices[axis], cut, _BINS)
            volume *= 1 + 0.1 * abs(cut / _BINS - 0.5)
            if volume < least:
                best, place, least = axis, box[0, axis] + length * cut / _BINS, volume
    return best, place


@inner
def _volume(slices: Array, first: int, last: int) -> float:
    volume = 1.0
    for axis in range(3):
        low, high = 1e30, -1e30
        for index in range(first, last):
            low, high = min(low, slices[index, 0, axis]), max(high, slices[index, 1, axis])
        volume *= high - low + _PAD
    return volume


@inner
def _partition(points: Array, own: Array, first: int, last: int, axis: int, cut: float) -> int:
    middle = first
    for row in range(first, last):
        if own[row, axis] < cut:
            for column in range(3):
                points[row, column], points[middle, column] = points[middle, column], points[row, column]
            middle += 1
    return middle
