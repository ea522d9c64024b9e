"""The global planner's part in a flight: a path at the start, and a new one when stuck or turning back."""

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise

import numpy as np

from ..core.checks import Array
from ..core.errors import InputError
from ..flight.route.global_planners import NoPath, find_path
from ..flight.tick import Tick
from ..formats.scenarios.scenario import TURN, Scenario
from ..space.world import World


class Navigator:
    """`path` is the waypoints with the global planner's corners between them. May raise NoPath.

    `known` gives the world as the pilot knows it by now, if that is more than it was told.
    """

    def __init__(
        self, scenario: Scenario, seed: int, known: Callable[[], World | None] | None = None
    ) -> None:
        self._scenario, self._seed = scenario, seed
        self._known = known or (lambda: scenario.told_world)
        self._planned_at, self._stops, self._boxes = 0.0, scenario.waypoints, scenario.boxes
        self._home = scenario.model.C @ scenario.start
        self._set_out(self._home)

    def turned(self, position: Array) -> bool:
        """Whether a patrol has come to an end here. Its path then leads back to the other one."""
        if not self._scenario.patrol or math.dist(position, self._stops[0]) > TURN:
            return False
        self._stops, self._home = self._home[None], self._stops[0]
        with suppress(InputError):
            self._set_out(position)
        return True

    def _set_out(self, start: Array) -> None:
        self.path, self.boxes = self._stops, self._boxes
        self._leads_to = np.arange(len(self.path))  # for each point of the path, its waypoint
        if self._scenario.global_planner is None:
            return
        try:
            self._plan(start, 0)
        except NoPath:
            # A scanned map may show no way until the vehicle has moved, or somebody else has.
            if not self._scenario.scanners:
                raise

    def replanned(self, tick: Tick, position: Array) -> bool:
        """Whether this tick called for a new path, and there is one."""
        rested = tick.time - self._planned_at >= self._scenario.settings.stuck_time
        if self._scenario.global_planner is None or not tick.progress.stuck or not rested:
            return False
        self._planned_at, self._seed = tick.time, self._seed + 1
        try:
            self._plan(position, int(self._leads_to[min(tick.progress.index, len(self.path) - 1)]))
        except InputError:
            return False
        return True

    def _plan(self, start: Array, first: int) -> None:
        scenario = self._scenario
        assert scenario.global_planner is not None
        how = (scenario.settings.robot_radius, scenario.global_planner, self._seed, scenario.settings.fence)
        stops = [start, *self._stops[first:]]
        world = self._known() or World()
        legs = [find_path(world, a, b, *how)[1:] for a, b in pairwise(stops)]
        # Beginning at the vehicle tells the route that none of the path has been flown.
        legs[0] = np.vstack([start, legs[0]])
        self.path = np.vstack(legs)
        self._leads_to = first + np.arange(len(legs)).repeat([len(leg) for leg in legs])
        self.boxes = None if self._boxes is None else self._boxes[self._leads_to]
