"""Clearance and contact along the vehicle's whole path, between its samples too."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.checks import Array
from ..space.world import World
from .sources import Actual

WALL, BOUNDS = "the world", "the world's bounds"
_SPACING = 0.005  # m between the points at which a close pass is measured
_TOUCH = -1e-6  # m: a plan may ride exactly on a face


class Contact(NamedTuple):
    """From `start` to `end` seconds, the vehicle's skin was inside `name`, by at most `depth` metres."""

    name: str
    start: float
    end: float
    depth: float


class ContactWatch:
    """Give it the vehicle's positions [dimension] in order. Both it and the obstacles go straight between."""

    def __init__(self, radius: float, world: World | None = None) -> None:
        self.contacts: list[Contact] = []
        self._radius, self._world = radius, world
        self._wall, self._stride = math.inf, 0.0
        self._position: Array | None = None
        self._bodies: dict[str, Actual] = {}
        self._open: dict[str, int] = {}

    def update(self, time: float, position: Array, truth: Sequence[Actual]) -> float:
        """The least gap from the vehicle's skin to anything since the last position. Below 0 is contact."""
        last = position if self._position is None else self._position
        gaps = self._gaps(last, position, [actual for actual in truth if actual.counts])
        if self._world is not None:
            # The nearest wall cannot have got further away than the vehicle has flown.
            cap = abs(self._wall) + self._stride + _SPACING
            self._wall = float(self._world.distance(_between(last, position), cap).min())
            self._stride, gaps[WALL] = math.dist(last, position), self._wall - self._radius
            if (room := float(self._world.room(position)[0])) < 0:
                gaps[BOUNDS] = room
        self._position, self._bodies = position, {actual.name: actual for actual in truth}
        self._note(time, {name: -gap for name, gap in gaps.items() if gap < _TOUCH})
        return min(gaps.values(), default=math.inf)

    def _gaps(self, last: Array, position: Array, truth: list[Actual]) -> dict[str, float]:
        """The gaps to the nearest body, and to each that is touched."""
        if not truth:
            return {}
        n = len(position)
        # One that changed its body has jumped there, and has not swept what lies between.
        earlier = [self._bodies.get(now.name, now) for now in truth]
        moved = np.array(
            [was.body is now.body and was is not now for was, now in zip(earlier, truth, strict=True)]
        )
        ends = position - np.array([actual.position for actual in truth])[:, :n]
        starts = np.where(
            moved[:, None], last - np.array([actual.position for actual in earlier])[:, :n], ends
        )
        sizes = np.linalg.norm([actual.body.size for actual in truth], axis=1) / 2
        least = np.linalg.norm(ends, axis=1) - np.linalg.norm(ends - starts, axis=1) - sizes - self._radius
        gaps, nearest = {}, math.inf
        for index in least.argsort():
            if least[index] > max(nearest, 0.0):
                break
            gap = float(truth[index].body.distance(_between(starts[index], ends[index])).min()) - self._radius
            gaps[truth[index].name], nearest = gap, min(nearest, gap)
        return gaps

    def _note(self, time: float, depths: dict[str, float]) -> None:
        self._open = {name: index for name, index in self._open.items() if name in depths}
        for name, depth in depths.items():
            index = self._open.setdefault(name, len(self.contacts))
            if index == len(self.contacts):
                self.contacts.append(Contact(name, time, time, depth))
            ongoing = self.contacts[index]
            self.contacts[index] = ongoing._replace(end=time, depth=max(ongoing.depth, depth))


def _between(start: Array, end: Array) -> Array:
    count = min(int(math.dist(start, end) / _SPACING) + 2, 2000)
    return start + np.outer(np.arange(count) / (count - 1), end - start)
