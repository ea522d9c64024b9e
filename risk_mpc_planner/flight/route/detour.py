"""A sidestep round a standing obstacle that is too wide for one horizon. Mazes are the global planner's."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.checks import Array
from ...core.obstacles import Obstacle
from ...space import polyline
from ..planning.culling import Envelope
from ..planning.surroundings import assumed_floor, gather
from ..signals import Inputs
from ..vehicle.airframe import Airframe

_REACH = 6.0  # m, aside and ahead
_STRIDE = 0.4  # m between the sidesteps that are tried
_ROOM = 0.25  # m added to the smallest free sidestep, for the tube
_SKIN = 0.02  # m
_BACK = 0.3  # m that the way out keeps back from the face that stopped the vehicle
_STANDING = 0.5  # m that an obstacle may move within the horizon
_BLOCK = 16  # segments at a time: in a crowd, one table of all takes a tick's time to allocate


class Detour(NamedTuple):
    """The corners of a sidestep (out, along and back), from the last one passed. It lapses at `until`."""

    points: Array
    until: float

    def after(self, position: Array, now: float) -> "Detour | None":
        """What is left of the detour. None once that is only the way back, which the path itself gives."""
        points = self.points
        corner = points[1]
        if np.linalg.norm(position - corner) < _STRIDE or polyline.has_rounded(position, *points[:3]):
            points = points[1:]
        return Detour(points, self.until) if len(points) > 2 and now < self.until else None


def find_detour(
    airframe: Airframe, now: float, course: Array, position: Array, inputs: Inputs
) -> Detour | None:
    """The search looks further than a plan does, and takes every standing hypothesis as certain."""
    settings, steps = airframe.settings, airframe.horizon + 1
    margin = settings.obstacle_tolerance + settings.clearance / 2
    envelope = Envelope.around(position, 1.5 * _REACH, now, airframe, margin)._replace(origin=position)
    here = np.vstack([position, course[0]])
    obstacles, lower, upper = gather(airframe, inputs, envelope, here, assumed_floor(airframe, here))
    if not obstacles:
        return None
    blocked = _Standing(obstacles, settings.robot_radius)
    corners = _sidestep(course - position, blocked, lower - position, upper - position)
    if corners is None:
        return None
    seconds = 2 * polyline.arc_lengths(corners)[-1] / settings.max_speed + steps * airframe.model.dt
    return Detour(corners + position, now + seconds)


def _sidestep(course: Array, blocked: "_Standing", lower: Array, upper: Array) -> Array | None:
    """The corners of the least sidestep from the origin that rejoins `course`, if there is one."""
    arc, size = polyline.arc_lengths(course), course.shape[1]
    distances = np.minimum(np.linspace(1.0, 0.25, 4) * _REACH, arc[-1])
    ends = np.column_stack([np.interp(distances, arc, axis) for axis in course.T])
    ends = ends[blocked(0 * ends, ends) & ~blocked(ends, ends)]
    if not len(ends):
        return None
    left = np.zeros(size)
    left[:2] = polyline.unit(np.array([-ends[0, 1], ends[0, 0]])) if ends[0, :2].any() else (0, 1)
    # Going over is the last resort, so it counts double.
    ways = np.array([left, -left, np.eye(size)[-1] / 2][:size])
    ways = (np.arange(_STRIDE, _REACH, _STRIDE)[:, None, None] * ways).reshape(-1, size)
    out, end = ways.repeat(len(ends), 0), np.tile(ends, (len(ways), 1))
    back = -_BACK * polyline.unit(end)
    corners = np.stack([back, back + out, end + out, end], axis=1)
    free = ~blocked(corners[:, :-1].reshape(-1, size), corners[:, 1:].reshape(-1, size)).reshape(-1, 3).any(
        axis=1
    )
    free &= ((corners[:, 1:3] >= lower) & (corners[:, 1:3] <= upper)).all(axis=(1, 2))
    if not free.any():
        return None
    best = corners[free.argmax()]
    best[1:3] += _ROOM * polyline.unit(best[2] - best[3])
    return best


class _Standing:
    """Which segments run through some hypothesis that stays where it is."""

    def __init__(self, obstacles: Sequence[Obstacle], radius: float) -> None:
        normals = np.vstack([each.normals for each in obstacles])
        ends = np.vstack([each.offsets[:, [0, -1]] for each in obstacles])
        counts = np.concatenate([each.face_counts for each in obstacles])
        starts = counts.cumsum() - counts
        # A stalled vehicle is as deep in a hypothesis's margin as the risk allows, so that depth is free.
        waiting = np.minimum.reduceat(ends[:, 0] + radius, starts).clip(min=-_SKIN) + _SKIN
        stands = np.maximum.reduceat(np.abs(ends[:, 0] - ends[:, 1]), starts) < _STANDING
        faces = stands.repeat(counts)
        self._normals, self._offsets = normals[faces], (ends[:, 0] + radius - waiting.repeat(counts))[faces]
        self._starts = counts[stands].cumsum() - counts[stands]

    def __call__(self, start: Array, end: Array) -> np.ndarray:
        if not len(self._starts):
            return np.zeros(len(start), bool)
        blocks = [slice(first, first + _BLOCK) for first in range(0, len(start), _BLOCK)]
        return np.concatenate([self._crossed(start[block], end[block]) for block in blocks])

    def _crossed(self, start: Array, end: Array) -> np.ndarray:
        depth, rate = self._offsets - start @ self._normals.T, (end - start) @ self._normals.T
        crossing = depth / np.where(np.abs(rate) < 1e-9, 1e-9, rate)
        leaving = rate > -1e-9
        enters = np.maximum.reduceat(np.where(leaving, 0.0, crossing), self._starts, axis=1)
        leaves = np.minimum.reduceat(np.where(leaving, crossing, 1.0), self._starts, axis=1)
        return (np.maximum(enters, 0.0) < np.minimum(leaves, 1.0)).max(axis=1)
