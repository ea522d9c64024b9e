"""A small global planner: from a goal, a path through the map or the world file."""

import math
from typing import Any

import numpy as np

from ..core.checks import Array
from ..core.errors import InputError
from ..core.models import model_named
from ..flight.route.global_planners import find_path
from ..flight.route.waypoints import Route
from ..flight.tick import ERROR, OK, WARN
from ..formats import messages
from ..formats.inbox import Inbox, InboxSettings
from ..space.world import World
from . import topics
from .base import BaseNode
from .configured import configured
from .hearing import decoded
from .mail import Mail
from .options import GlobalPlannerOptions

_PERIOD = 0.2  # s


class GlobalPlannerNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("global_planner")
        self._settings, custom, world, _ = configured(self.parameters, self._set_settings)
        self._options = self.parameters.declare(GlobalPlannerOptions(), self._set_options)
        self._dimension = (custom.model or model_named(self._settings.model)).dimension
        self._inbox = Inbox(self._settings, self.parameters.declare(InboxSettings()), world)
        self._mail = Mail(self, self._inbox, topics.INPUTS["global_planner"])
        self._plan = self.publisher(topics.PLAN)
        self._goal: Any = None
        self._wanted, self._searches, self._searched_at = False, 0, -math.inf
        self._outcome = OK, "idle", "no goal yet"
        self.listen(topics.GOAL, self._on_goal)
        self.listen(topics.STUCK, self._on_stuck)
        self.every(_PERIOD, self._work)

    def _set_settings(self, settings: Any) -> None:
        self._settings = settings

    def _set_options(self, options: GlobalPlannerOptions) -> None:
        self._options = options

    def _on_goal(self, raw: bytes) -> None:
        self._goal, self._wanted = decoded(topics.GOAL, raw), True

    def _on_stuck(self, raw: bytes) -> None:
        rested = abs(self.now() - self._searched_at) >= self._settings.stuck_time
        self._wanted |= decoded(topics.STUCK, raw).data and rested and self._goal is not None

    def _work(self) -> None:
        now = self._mail.deliver()
        if self._wanted:
            self._outcome = self._search(now)
        self.report(now, *self._outcome, {"searches": self._searches})

    def _search(self, now: float) -> tuple[int, str, str]:
        """The goal stays wanted while something that the search needs has yet to come."""
        # A route of one point puts the goal into the flight's frame, by the rules that the manager uses.
        route = Route(self._settings, self._dimension)
        self._inbox.plan(self._goal, now, route)
        self._inbox.advance(route, now)
        odometry, _, world, leg, faults = self._inbox.inputs(now)
        faults += self._mail.refusals
        if odometry is None or world is None or leg is None or len(leg.points) < 2 or faults:
            return WARN, "waiting", "; ".join(faults) or f"no {'map' if odometry else 'odometry'} yet"
        self._wanted, self._searches, self._searched_at = False, self._searches + 1, now
        try:
            path = self._path(world, odometry.position, leg.points[-1])
            outcome = OK, "planned", f"a path of {np.linalg.norm(np.diff(path, axis=0), axis=1).sum():.1f} m"
        except InputError as error:
            # An empty path stops the vehicle: the old goal is no longer wanted.
            path, outcome = np.zeros((0, 3)), (ERROR, "no_path", str(error))
        self._plan.publish(messages.path_message(path, self._inbox.frame, now))
        return outcome

    def _path(self, world: World, start: Array, goal: Array) -> Array:
        n, settings = self._dimension, self._settings
        method = self._options.global_planner
        return find_path(world, start[:n], goal[:n], settings.robot_radius, method, seed=self._searches)
