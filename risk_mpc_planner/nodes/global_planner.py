"""A small global planner: from a goal, a path through the map, the world file and the scanned map."""

import math
from typing import Any

import numpy as np

from ..core.checks import Array
from ..core.errors import InputError
from ..flight.pilot import Pilot
from ..flight.route.global_planners import find_path
from ..flight.settings import Settings
from ..flight.tick import ERROR, OK, WARN
from ..formats import messages
from ..formats.messages import topics
from ..space.world import World
from .base import BaseNode
from .options import GlobalPlannerOptions
from .parameters import configured
from .receiving import MessageQueue, decoded
from .subscriptions import input_settings, subscriptions

_PERIOD = 0.2  # s


class GlobalPlannerNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("global_planner")
        settings, custom, world, _ = configured(self.parameters, self._configure)
        self._options = self.parameters.declare(GlobalPlannerOptions(), self._set_options)
        self._pilot = Pilot(settings, custom, options=input_settings(self), world=world)
        queued = [topic for topic in topics.inputs_of(topics.GLOBAL_PLANNER) if topic != topics.GOAL]
        self._queue = MessageQueue(self, self._pilot, *subscriptions(self, queued))
        self._plan = self.publisher(topics.PLAN)
        self._goal: Any = None
        self._takes_scans = False
        self._wanted, self._searches, self._searched_at = False, 0, -math.inf
        self._outcome = OK, "idle", "no goal yet"
        self.listen(topics.GOAL, self._on_goal)
        self.listen(topics.STUCK, self._on_stuck)
        self.every(_PERIOD, self._work)

    def _configure(self, settings: Settings) -> None:
        self._pilot.configure(settings)

    def _set_options(self, options: GlobalPlannerOptions) -> None:
        self._options = options

    def _on_goal(self, raw: bytes) -> None:
        self._goal, self._wanted = decoded(topics.GOAL, raw), True

    def _on_stuck(self, raw: bytes) -> None:
        rested = abs(self.now() - self._searched_at) >= self._pilot.planner.settings.stuck_time
        self._wanted |= decoded(topics.STUCK, raw).data and rested and self._goal is not None

    def _work(self) -> None:
        if not self._takes_scans and self._queue.has_scans:
            self.report(self.now(), WARN, "waiting", "loading the mapper; the first start compiles it")
            self._pilot.prepare_scans()
            self._takes_scans = True
        now = self._queue.deliver()
        if self._wanted:
            self._outcome = self._search(now)
        self.report(now, *self._outcome, {"searches": self._searches})

    def _search(self, now: float) -> tuple[int, str, str]:
        """The goal stays wanted while something that the search needs has yet to come."""
        # A route of one point puts the goal into the flight's frame, by the rules that the manager uses.
        self._pilot.route.reset()
        topics.GOAL.deliver(self._goal, self._pilot, now)
        self._pilot.advance(now)
        odometry, _, world, leg, faults, *_ = self._pilot.inputs.latest()
        if odometry is None or world is None or leg is None or len(leg.points) < 2 or faults:
            return WARN, "waiting", "; ".join(faults) or f"no {'map or scan' if odometry else 'odometry'} yet"
        self._wanted, self._searches, self._searched_at = False, self._searches + 1, now
        try:
            path = self._path(world, odometry.position, leg.points[-1])
            outcome = OK, "planned", f"a path of {np.linalg.norm(np.diff(path, axis=0), axis=1).sum():.1f} m"
        except InputError as error:
            # An empty path stops the vehicle: the old goal is no longer wanted.
            path, outcome = np.zeros((0, 3)), (ERROR, "no_path", str(error))
        self._plan.publish(messages.path_message(path, self._pilot.inputs.frame, now))
        return outcome

    def _path(self, world: World, start: Array, goal: Array) -> Array:
        n, settings = self._pilot.planner.model.dimension, self._pilot.planner.settings
        method = self._options.global_planner
        return find_path(
            world, start[:n], goal[:n], settings.robot_radius, method, self._searches, settings.fence
        )
