"""The waypoint manager node: Algorithm 1 and psi, and the services that pause, resume and cancel."""

import math
from functools import partial
from typing import Any

from std_msgs.msg import Bool, UInt8
from std_srvs.srv import Trigger

from ..core.errors import InputError
from ..flight.pilot import CLOCK_JUMP, Pilot
from ..flight.settings import InputSettings, Settings
from ..flight.signals import Progress
from ..flight.tick import ERROR, OK, WARN
from ..formats import messages
from ..formats.messages import topics
from ..formats.messages.topics import Topic
from .base import BaseNode
from .orders import Orders
from .parameters import configured
from .receiving import MessageQueue, decoded

_PERIOD = 0.05  # s
_SHOWN_POINTS = 2000


class WaypointManagerNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("waypoint_manager")
        settings, custom, _, _ = configured(self.parameters, self._configure)
        self._pilot = Pilot(settings, custom, options=self.parameters.declare(InputSettings()))
        self._route = self._pilot.route
        # Paths and goals are not queued: `Orders` decides which of them counts.
        queued = [
            topic for topic in topics.inputs_of(topics.MANAGER) if topic not in (topics.PLAN, topics.GOAL)
        ]
        self._queue = MessageQueue(self, self._pilot, queued)
        self._orders, self._refusal = Orders(), ""
        self._silence, self._looked_at = -math.inf, 0.0  # s since the planner was last heard, if ever
        # Send no leg until the planner has returned an earlier manager's path and progress, if it has any.
        self._awaited = {topics.MEMORY, topics.PROGRESS}
        sent = (topics.PSI, topics.STUCK, topics.ROUTE, topics.LEG, topics.ORDER)
        self._out = {topic: self.publisher(topic) for topic in sent}
        for topic in (topics.PLAN, topics.GOAL):
            self.listen(topic, partial(self._on_order, topic))
        self.listen(topics.MEMORY, self._on_memory)
        self.listen(topics.PROGRESS, self._on_progress)
        for name in topics.SERVICES:
            self.create_service(Trigger, name, partial(self._on_request, name))
        self.every(_PERIOD, self._advance)

    def _configure(self, settings: Settings) -> None:
        self._pilot.configure(settings)

    def _on_order(self, topic: Topic, raw: bytes) -> None:
        now = self._queue.deliver()
        try:
            message = decoded(topic, raw)
            if not self._orders.take(topic, raw, message, now):
                return
        except InputError as error:
            # The old path is no longer wanted either.
            self._refusal = f"{topic.name} was refused: {error}"
            self._orders.forget(topic)
            topics.PLAN.deliver(messages.path_message([], "", now), self._pilot, now)
        else:
            self._follow(message, now)
            if self._pilot.path_frame != messages.path_frame(message):
                # An order in the vehicle's own frame means something else each time.
                self._orders.forget(topic)
        self._save()

    def _follow(self, message: Any, now: float) -> None:
        self._refusal = ""
        topics.PLAN.deliver(message, self._pilot, now)
        points = messages.read_path(message)
        shown = points[:: -(1 + len(points) // _SHOWN_POINTS)][::-1]
        self._out[topics.ROUTE].publish(messages.path_message(shown, messages.path_frame(message), 0.0))

    def _save(self) -> None:
        if topics.MEMORY not in self._awaited:
            self._out[topics.ORDER].publish(self._orders.saved())

    def _on_memory(self, raw: bytes) -> None:
        if topics.MEMORY in self._awaited:
            self._awaited.remove(topics.MEMORY)
            if order := self._orders.restore(decoded(topics.MEMORY, raw)):
                self._follow(decoded(*order), self._queue.deliver())
            self._save()

    def _on_progress(self, raw: bytes) -> None:
        stamp, *progress = decoded(topics.PROGRESS, raw).data
        # A stamp from before a jump of the clock is about a flight that has been forgotten.
        if stamp <= self.now() + CLOCK_JUMP or not self._pilot.clock_jumps:
            self._route.hear(Progress._make(map(int, progress)))
            self._awaited.discard(topics.PROGRESS)
            self._silence = 0.0

    def _on_request(self, name: str, _: Any, response: Any) -> Any:
        getattr(self._route, name)()
        self._advance()
        response.success, response.message = True, self._route.state
        return response

    def _pause_if_planner_is_gone(self, now: float) -> None:
        """A planner that restarts must not fly on, even if the autopilot never noticed that it was gone."""
        planner, elapsed, self._looked_at = self._pilot.planner, now - self._looked_at, now
        # Time in which this node did not run, or that the clock jumped over, is not the planner's silence.
        self._silence += min(max(elapsed, 0.0), 2 * _PERIOD)
        if self._silence > planner.settings.route_timeout + planner.period:
            self._silence = -math.inf
            if (status := self._pilot.inputs.autopilot) is not None and status.state != "disarmed":
                self._route.pause("restart")

    def _advance(self) -> None:
        now, route = self._queue.deliver(), self._route
        self._pause_if_planner_is_gone(now)
        leg = self._pilot.advance(now)
        if not self._awaited:
            self._out[topics.LEG].publish(messages.leg_message(leg, self._pilot.path_frame))
        self._out[topics.PSI].publish(UInt8(data=route.psi))
        self._out[topics.STUCK].publish(Bool(data=route.state == "stuck"))
        faults = [text for text in (self._refusal, *self._pilot.inputs.faults.values()) if text]
        level = ERROR if faults else WARN if route.state == "stuck" else OK
        figures = {"psi": route.psi, "waypoints_done": route.index, "waypoints": route.count}
        self.report(
            now, level, route.state, "; ".join(faults) or route.cause, figures | {"linked": not self._awaited}
        )
