"""From a scan's points to the things in it that are about the size of a person."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...core.checks import Array, Indices
from ...space.polyline import lengths
from .view import PIXEL, View
from .voxels import components

WIDEST = 0.8  # m: a wider group of points is several people, or no person
OPEN = 0.3  # m by which a beam passes a point, if there is free space beside it
_LINK, _LONGEST_LINK, _RISE = 0.17, 0.35, 0.25  # m between the points of a group: level, and upward
_LEG, _STRIDE = 0.28, 0.65  # m: the widest that a leg is, and the furthest that two are apart
_SLIVER = 0.15  # m across the line of sight
_PERSON = 0.25  # m of radius
_HIDDEN = 0.12  # m by which a beam falls short of a point, if something hides the space beside it
_AXES = np.array([(1.0, 0.0), (0.0, 1.0), (0.5**0.5, 0.5**0.5), (0.5**0.5, -(0.5**0.5))]).T


class Groups:
    """Points by their `labels`, which count from 0 with none left out."""

    def __init__(self, labels: Indices) -> None:
        self.labels, self.counts = labels, np.bincount(labels)
        self._order, self._starts = labels.argsort(kind="stable"), self.counts.cumsum() - self.counts

    @classmethod
    def linked(cls, points: Array, view: View) -> "Groups":
        """Points hang together if they are no further apart than the beams are there."""
        spread = 1.5 * PIXEL * lengths(points - view.origin)
        across = np.clip(view.spacing[0] * spread, _LINK, _LONGEST_LINK)
        return cls(components(points, across, np.maximum(view.spacing[1] * spread, _RISE)))

    def sums(self, values: np.ndarray) -> Array:
        return np.bincount(self.labels, values, len(self.counts)).astype(float)

    def means(self, values: np.ndarray) -> Array:
        return self.sums(values) / self.counts

    def ends(self, values: Array) -> tuple[Array, Array]:
        ordered = values[self._order]
        if not len(ordered):
            return ordered, ordered
        return np.minimum.reduceat(ordered, self._starts), np.maximum.reduceat(ordered, self._starts)

    def extremes(self, values: Array) -> tuple[Indices, Indices]:
        """The rows of each group's least and largest value."""
        order = np.lexsort((values, self.labels))
        return order[self._starts], order[self._starts + self.counts - 1]

    def widths(self, points: Array) -> Array:
        low, high = self.ends(points[:, :2] @ _AXES)
        return (high - low).max(axis=1)

    def thicknesses(self, points: Array) -> Array:
        """The rms distance of each group's points from its main line, seen from above."""
        x, y = (points[:, :2] - self.middles(points)[self.labels]).T
        xx, xy, yy = self.means(x * x), self.means(x * y), self.means(y * y)
        return np.sqrt(np.maximum(xx + yy - np.hypot(xx - yy, 2 * xy), 0.0) / 2)

    def middles(self, points: Array) -> Array:
        return np.column_stack([self.means(points[:, 0]), self.means(points[:, 1])])


class Objects(NamedTuple):
    """Upright cylinders. One is `whole` if neither side is hidden, `aloft` if it flies, and `legs` if that
    may be all that is seen of it. Of `slivers`, hardly anything is.
    """

    groups: Groups
    centres: Array  # [objects, 2]
    radii: Array  # that hold all of their points
    half_widths: Array
    heights: Array  # [objects, 2]: the bottom and the top
    whole: np.ndarray
    aloft: np.ndarray
    legs: np.ndarray
    slivers: np.ndarray


def parted(points: Array, view: View) -> Indices:
    """Labels for points that are all on movers. Those who touch are cut apart, the nearest first."""
    offsets = points[:, :2] - view.origin[:2]
    # From above, so that a head and its feet are one.
    groups = Groups.linked(np.column_stack([points[:, :2], np.full(len(points), view.origin[2])]), view)
    labels, count, ranges = groups.labels.copy(), len(groups.counts), lengths(offsets) + 1e-9
    for wide in np.flatnonzero(groups.widths(points) > WIDEST).tolist():
        left, centres = np.flatnonzero(groups.labels == wide), np.zeros((0, 2))
        while len(left):
            nearest = left[ranges[left].argmin()]
            around = left[lengths(offsets[left] - offsets[nearest]) < _PERSON]
            front = around[ranges[around] <= ranges[nearest] + 0.06]
            centre = offsets[front].mean(axis=0) * (1 + 0.8 * _PERSON / ranges[nearest])
            inside = (lengths(offsets[left] - centre) <= _PERSON + 0.13) | (left == nearest)
            # A scrap beside a person is their arm, or noise.
            gaps = lengths(centres - offsets[left[inside]].mean(axis=0))
            is_scrap = (
                gaps.min(initial=np.inf) < 2 * _PERSON
                and np.ptp(offsets[left[inside]], axis=0).max() < _PERSON
            )
            labels[left[inside]] = count + (gaps.argmin() if is_scrap else len(centres))
            left, centres = left[~inside], centres if is_scrap else np.vstack([centres, centre])
        count += len(centres)
    return labels


def objects_of(
    points: Array, labels: Indices, flanks: Array, view: View, blur: float, usual: float
) -> Objects:
    """`blur` is how far inside an outline its points lie, and `usual` the half width of a whole mover."""
    groups, is_pair = _with_legs_joined(points, Groups(np.unique(labels, return_inverse=True)[1]))
    labels, offsets = groups.labels, points[:, :2] - view.origin[:2]
    middles = groups.middles(offsets)
    ranges = np.hypot(*middles.T) + 1e-9
    ahead = middles / ranges[:, None]
    left = ahead[:, ::-1] * (-1, 1)
    depth, side = (offsets * ahead[labels]).sum(axis=1), (offsets * left[labels]).sum(axis=1)
    first, last = groups.extremes(side)
    edge = blur + 0.5 * view.spacing[0] * PIXEL * ranges
    low, high = side[first] - edge, side[last] + edge
    hides_right, hides_left = flanks[first, 0] < -_HIDDEN, flanks[last, 1] < -_HIDDEN
    whole = ~hides_right & ~hides_left

    # What is partly hidden is taken to be as wide as the others, from the edge that is in view.
    half = np.maximum((high - low) / 2, np.where(whole | is_pair, 0.0, usual))
    middle = np.where(
        hides_right == hides_left, (low + high) / 2, np.where(hides_left, low + half, high - half)
    )
    bulge = np.sqrt(np.maximum(half[labels] ** 2 - (side - middle[labels]) ** 2, 0.0))
    near, far = groups.ends(depth)
    along = np.where(is_pair, (near + far) / 2 + 0.03, groups.means(depth + bulge))
    centres = along[:, None] * ahead + middle[:, None] * left
    radii = groups.ends(np.hypot(*(offsets - centres[labels]).T))[1]

    lowest, highest = groups.extremes(points[:, 2])
    is_open = np.column_stack([flanks[lowest, 2], flanks[highest, 3]]) > OPEN
    rise = blur + view.spacing[1] * PIXEL * ranges[:, None]
    # It may go on where it is hidden, or out of view.
    heights = points[np.column_stack([lowest, highest]), 2] + (-1, 1) * np.where(is_open, rise, 1.0)
    aloft = is_open.all(axis=1) & (points[highest, 2] - points[lowest, 2] < WIDEST)
    return Objects(
        groups,
        centres + view.origin[:2],
        radii,
        half,
        heights,
        whole,
        aloft,
        is_pair | (half <= _LEG / 2),
        high - low < _SLIVER,
    )


def _with_legs_joined(points: Array, groups: Groups) -> tuple[Groups, np.ndarray]:
    """Two narrow groups that are each other's nearest become one. The mask says which groups those are."""
    count, middles = len(groups.counts), np.column_stack([groups.means(axis) for axis in points.T])
    narrow = np.flatnonzero(groups.widths(points) <= _LEG)
    if len(narrow) < 2:
        return groups, np.zeros(count, bool)
    gaps, nearest = (each[:, 1] for each in cKDTree(middles[narrow]).query(middles[narrow], 2))
    rows = np.arange(len(narrow))
    second = (gaps <= _STRIDE) & (nearest[nearest] == rows) & (nearest < rows)
    joined = np.arange(count)
    joined[narrow[second]] = narrow[nearest[second]]
    renumbered = np.unique(joined, return_inverse=True)[1]
    return Groups(renumbered[groups.labels]), np.bincount(renumbered) > 1
