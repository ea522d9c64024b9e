"""Clearance and contact along the vehicle's whole path, between its samples too."""

import math
import operator
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.checks import Array
from ..space.bodies import Body
from ..space.polyline import lengths
from ..space.world import World
from .truth import Actual, Actuals

WALL, BOUNDS = "the world", "the world's bounds"
NEAR = 0.1  # m: a smaller gap is a near miss
_SPACING = 0.005  # m between the points at which a close pass is measured
_TOUCH = -1e-6  # m: a plan may ride exactly on a face


class Contact(NamedTuple):
    """From `start` to `end` seconds, the vehicle's skin was inside `name`, by at most `depth` metres."""

    name: str
    start: float
    end: float
    depth: float


class ContactWatch:
    """Give it the vehicle's positions [dimension] in order. Both it and the obstacles go straight between.

    `near_misses` counts the unbroken passes within NEAR of something, those that end in contact too.
    """

    def __init__(self, radius: float, world: World | None = None) -> None:
        self.contacts: list[Contact] = []
        self.near_misses = 0
        self._near: set[str] = set()
        self._radius, self._world = radius, world
        self._wall, self._stride = math.inf, 0.0
        self._position: Array | None = None
        self._truth = Actuals.of(())
        self._open: dict[str, int] = {}

    def set_world(self, world: World | None) -> None:
        """A map may change in flight. A contact that goes on in the new one is still the same contact."""
        if world is not self._world:
            self._world, self._wall = world, math.inf

    def update(self, time: float, position: Array, truth: Sequence[Actual]) -> float:
        """The least gap from the vehicle's skin to anything since the last position. Below 0 is contact."""
        last = position if self._position is None else self._position
        truth = Actuals.of(truth)
        gaps = self._gaps(last, position, truth)
        if self._world is not None:
            # The nearest wall cannot have got further away than the vehicle has flown.
            cap = abs(self._wall) + self._stride + _SPACING
            self._wall = float(self._world.distance(_between(last, position), cap).min())
            self._stride, gaps[WALL] = math.dist(last, position), self._wall - self._radius
            if (room := float(self._world.room(position)[0])) < 0:
                gaps[BOUNDS] = room
        near = {name for name, gap in gaps.items() if gap < NEAR}
        self.near_misses += len(near - self._near)
        self._position, self._truth, self._near = position, truth, near
        self._note(time, {name: -gap for name, gap in gaps.items() if gap < _TOUCH})
        return min(gaps.values(), default=math.inf)

    def _gaps(self, last: Array, position: Array, truth: Actuals) -> dict[str, float]:
        """The gaps to the nearest body, and to each within NEAR."""
        if not len(truth):
            return {}
        n = len(position)
        ends = position - truth.positions[:, :n]
        starts = self._starts(last, ends, truth)
        least = lengths(ends) - lengths(ends - starts) - truth.radii - self._radius
        gaps, nearest = {}, math.inf
        for index in least.argsort().tolist():
            if least[index] > max(nearest, NEAR):
                break
            if truth.counts[index]:
                gap = _least_distance(truth.bodies[index], starts[index], ends[index]) - self._radius
                gaps[truth.names[index]], nearest = gap, min(nearest, gap)
        return gaps

    def _starts(self, last: Array, ends: Array, truth: Actuals) -> Array:
        """The last position, from each body. A new or changed body has jumped, and has swept nothing."""
        before, n = self._truth, len(last)
        if before.names == truth.names and all(map(operator.is_, before.bodies, truth.bodies)):
            return last - before.positions[:, :n]
        rows, starts = {name: row for row, name in enumerate(before.names)}, ends.copy()
        for index, (name, body) in enumerate(zip(truth.names, truth.bodies, strict=True)):
            if name in rows and before.bodies[rows[name]] is body:
                starts[index] = last - before.positions[rows[name], :n]
        return starts

    def _note(self, time: float, depths: dict[str, float]) -> None:
        self._open = {name: index for name, index in self._open.items() if name in depths}
        for name, depth in depths.items():
            index = self._open.setdefault(name, len(self.contacts))
            if index == len(self.contacts):
                self.contacts.append(Contact(name, time, time, depth))
            ongoing = self.contacts[index]
            self.contacts[index] = ongoing._replace(end=time, depth=max(ongoing.depth, depth))


def _least_distance(body: Body, start: Array, end: Array) -> float:
    """From the body to a segment, given from its origin. A disc in the plane has a closed form."""
    if len(start) != 2 or not body.is_round:
        return float(body.distance(_between(start, end)).min())
    (x, y), (dx, dy) = start.tolist(), (end - start).tolist()
    share = min(max(-(x * dx + y * dy) / max(dx * dx + dy * dy, 1e-18), 0.0), 1.0)
    return math.hypot(x + share * dx, y + share * dy) - float(body.size[0]) / 2


def _between(start: Array, end: Array) -> Array:
    count = min(int(math.dist(start, end) / _SPACING) + 2, 2000)
    return start + np.outer(np.arange(count) / (count - 1), end - start)
