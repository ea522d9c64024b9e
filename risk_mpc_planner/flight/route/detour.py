"""The shortest way past an obstacle on the course. Mazes are the global planner's.

A plan sees only one horizon ahead, so by itself it would fly up to the obstacle, slow down and step aside.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.checks import Array
from ...core.obstacles import Obstacle
from ...core.risk import RiskMeasure, WorstCase
from ...space import polyline
from ..planning.culling import Envelope
from ..planning.surroundings import assumed_floor, gather
from ..signals import Inputs
from ..vehicle.airframe import Airframe
from .encounters import STANDING, in_the_way

_REACH = 6.0  # m, aside and ahead
_STRIDE = 0.1  # m between the points of the course that are checked
_OFFSETS = np.geomspace(0.3, _REACH, 32)  # m aside
_EARLIER, _LATER = (
    (0.0, 0.7, 2.0, _REACH),
    (0.0, 0.7, 2.0),
)  # m by which a lane may outrun the blocked stretch
_ROOM = 0.1  # m added to the smallest free offset, for the tube
_GRAZE = 0.25  # m: a plan gets round an obstacle that reaches less far over the course, without slowing
_SKIN = 0.02  # m
_BACK = 0.3  # m that the way out keeps back from the face that stopped the vehicle
_CORNER = 0.3  # m from a corner at which the next stretch begins
_LOYALTY = 0.5  # m of length that the side already chosen is worth
_ENTRIES, _MOST_ENTRIES = 30_000, 1_500_000  # segments times faces: at once, and in one search


class Detour(NamedTuple):
    """The corners of a way past (out, along and back), from the last one passed. It lapses at `until`."""

    points: Array
    side: Array
    until: float

    def after(self, position: Array, now: float) -> "Detour | None":
        """What is left of the detour. None once that is only the way back, which the path itself gives."""
        points = self.points
        if np.linalg.norm(position - points[1]) < _CORNER or polyline.has_rounded(position, *points[:3]):
            points = points[1:]
        return self._replace(points=points) if len(points) > 2 and now < self.until else None


class Search(NamedTuple):
    """`margin` is for tracking error, and `side` is that of an earlier detour.

    Once the vehicle has `stalled`, every standing hypothesis counts as certain, however little it intrudes.
    """

    now: float
    position: Array
    course: Array
    margin: float
    stalled: bool
    side: Array | None


def find_detour(airframe: Airframe, inputs: Inputs, search: Search) -> Detour | None:
    settings, position = airframe.settings, search.position
    course = polyline.sampled(search.course, _STRIDE, 1.5 * _REACH)
    seconds = airframe.horizon * airframe.model.dt
    inputs = in_the_way(airframe, inputs, course, search.now, search.stalled)
    margin = settings.obstacle_tolerance + settings.clearance + search.margin
    envelope = Envelope.around(position, 1.5 * _REACH, search.now, airframe, margin)._replace(origin=position)
    floor = assumed_floor(airframe, np.vstack([position, course]))
    obstacles, lower, upper = gather(airframe, inputs, envelope, course, floor)
    if not obstacles:
        return None
    measure = WorstCase() if search.stalled else airframe.risk.measure
    blocked = _Standing(obstacles, settings.robot_radius, measure, settings.obstacle_tolerance)
    course = course - position
    if not (blocked.depths(course[: round(_REACH / _STRIDE) + 1]) > (0 if search.stalled else _GRAZE)).any():
        return None
    corners, sides = _candidates(course, blocked, lower - position, upper - position, search.side)
    if (best := blocked.first_free(corners)) is None:
        return None
    points = corners[best] + position + _ROOM * np.outer([0, 1, 1, 0], sides[best])
    seconds += 2 * polyline.arc_lengths(points)[-1] / settings.max_speed
    return Detour(points, sides[best], search.now + seconds)


def _candidates(
    course: Array, blocked: "_Standing", lower: Array, upper: Array, side: Array | None
) -> tuple[Array, Array]:
    """[candidates, 4, axes] and their sides, shortest first: out to a lane beside the course, and back."""
    depths = blocked.depths(course)
    inside, entry = depths > 0, int((depths > min(_GRAZE, depths.max() / 2)).argmax())
    if inside[entry:].all():
        return np.zeros((0, 4, course.shape[1])), course[:0]
    first = int(np.flatnonzero(np.append(True, ~inside[:entry]))[-1])
    first, last = max(first - 1, 0), entry + int(inside[entry:].argmin())
    heading = polyline.unit(course[last] - course[first])
    ways, weights = _ways(heading)
    asides, costs = ways[:, None] * _OFFSETS[:, None], np.outer(weights, _OFFSETS)
    if side is not None:
        costs += _LOYALTY * (ways @ side < 0.5)[:, None]
    middles = course[(first + last) // 2] + asides
    usable = ((middles >= lower) & (middles <= upper)).all(axis=2)
    usable &= blocked.depths(middles.reshape(-1, len(heading))).reshape(usable.shape) <= 0
    asides, costs = asides[usable], costs[usable]

    free = np.flatnonzero(~inside)
    back = course[0] - _BACK * heading
    outs = np.unique(
        [course[i] if (i := first - round(m / _STRIDE)) > 0 else back for m in _EARLIER] + [course[first]],
        axis=0,
    )
    exits = np.unique([min(last + round(m / _STRIDE), len(course) - 1) for m in _LATER])
    ends = np.unique(free[np.minimum(free.searchsorted(np.append(exits, len(course))), len(free) - 1)])
    pairs = np.array([(a, b) for a in exits for b in ends if b >= a]).reshape(-1, 2)
    lane, out, pair = (each.ravel() for each in np.indices((len(asides), len(outs), len(pairs))))
    leave, end = course[pairs[pair, 0]], course[pairs[pair, 1]]
    corners = np.stack([0 * end, outs[out] + asides[lane], leave + asides[lane], end], axis=1)
    rest = _STRIDE * (len(course) - 1 - pairs[pair, 1])
    order = (np.linalg.norm(np.diff(corners, axis=1), axis=2).sum(axis=1) + rest + costs[lane]).argsort(
        kind="stable"
    )
    return corners[order], polyline.unit(asides[lane[order]])


def _ways(heading: Array) -> tuple[Array, Array]:
    """The directions across `heading`, and the extra cost of each metre: going over is the last resort."""
    left = np.zeros(len(heading))
    left[:2] = (
        polyline.unit(np.array([-heading[1], heading[0]])) if np.abs(heading[:2]).max() > 1e-6 else (0, 1)
    )
    if len(heading) == 2:
        return np.array([left, -left]), np.zeros(2)
    over = np.cross(heading, left)
    if abs(heading[2]) > 0.7:
        return np.array([left, -left, over, -over]), np.zeros(4)
    return np.array([left, -left, over]), np.array([0.0, 0.0, 2.0])


class _Standing:
    """The hypotheses that stay where they are, each shrunk by the depth that the risk allows in it alone."""

    def __init__(
        self, obstacles: Sequence[Obstacle], radius: float, measure: RiskMeasure, tolerance: float
    ) -> None:
        normals = np.vstack([each.normals for each in obstacles])
        ends = np.vstack([each.offsets[:, [0, -1]] for each in obstacles])
        counts = np.concatenate([each.face_counts for each in obstacles])
        chances = np.concatenate([np.maximum(each.probabilities, each.hard) for each in obstacles]).clip(0, 1)
        weights = measure.of_rows(
            np.tile([1.0, 0.0], (len(chances), 1)), np.column_stack([chances, 1 - chances])
        )
        starts = counts.cumsum() - counts
        # A stalled vehicle is as deep in a hypothesis's margin as the risk allows, so that depth is free.
        waiting = np.minimum.reduceat(ends[:, 0] + radius, starts).clip(min=-_SKIN) + _SKIN
        own = [tolerance if each.tolerance is None else np.min(each.tolerance) for each in obstacles]
        tolerances = np.repeat(own, [len(each.hypotheses) for each in obstacles])
        allowed = np.maximum(waiting, tolerances / np.maximum(weights, 1e-9) - tolerance)
        stands = np.maximum.reduceat(np.abs(ends[:, 0] - ends[:, 1]), starts) < STANDING
        faces = stands.repeat(counts)
        self._normals, self._offsets = normals[faces], (ends[:, 0] + radius - allowed.repeat(counts))[faces]
        self._starts = counts[stands].cumsum() - counts[stands]

    def depths(self, points: Array) -> Array:
        """How deep each point is in the hypothesis that it is deepest in."""
        if not len(self._starts):
            return np.full(len(points), -np.inf)
        return np.minimum.reduceat(self._offsets - points @ self._normals.T, self._starts, axis=1).max(axis=1)

    def first_free(self, paths: Array) -> int | None:
        """The first of `paths` [count, corners, axes] that runs through no hypothesis."""
        each = len(self._normals) * (paths.shape[1] - 1)
        count = max(_ENTRIES // each, 1)
        for first in range(0, min(len(paths), _MOST_ENTRIES // each + 1), count):
            some = paths[first : first + count]
            start, end = (part.reshape(-1, paths.shape[2]) for part in (some[:, :-1], some[:, 1:]))
            free = ~self._crossed(start, end).reshape(len(some), -1).any(axis=1)
            if free.any():
                return first + int(free.argmax())
        return None

    def _crossed(self, start: Array, end: Array) -> np.ndarray:
        depth, rate = self._offsets - start @ self._normals.T, (end - start) @ self._normals.T
        crossing = depth / np.where(np.abs(rate) < 1e-9, 1e-9, rate)
        leaving = rate > -1e-9
        enters = np.maximum.reduceat(np.where(leaving, 0.0, crossing), self._starts, axis=1)
        leaves = np.minimum.reduceat(np.where(leaving, crossing, 1.0), self._starts, axis=1)
        return (np.maximum(enters, 0.0) < np.minimum(leaves, 1.0)).max(axis=1)
