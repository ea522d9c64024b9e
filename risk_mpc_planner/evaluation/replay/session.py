"""One replay: its settings, its pilot, and the tally of what happened."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ...core import limits
from ...core.checks import Array
from ...core.errors import InputError
from ...flight.pilot import Pilot
from ...flight.settings import InputSettings, Settings
from ...flight.signals import Setpoint
from ...flight.tick import Tick
from ...formats import messages
from ...formats.bags import journal
from ...formats.bags.reader import Bag
from ...formats.bags.types import bag_message
from ...formats.messages.common import xyz
from ...formats.messages.maps import for_map_topic
from ...formats.messages.topics import LEG, MAP, PLAN, STATUS_TOPICS, InputTopic
from ...perception.scans.sight import Sight
from ...sim.truth import Actual
from ...space.bodies import Body
from ...space.world import World
from ..recording import repeatable
from .clock import Reception, by_odometry, not_before_their_stamps
from .selection import FLAGS, Wanted, select
from .sensors import SensorChoice
from .standing import with_odometry

_SPACING, _ROUTE_POINTS = 0.25, 20_000  # of the recorded route; the spacing doubles to stay under the count
_NOTES = 20
_COASTED = 1.0  # s after a sensor's last scan for which its movers go on


class ReplayStep(NamedTuple):
    """A tick, `time` seconds into the replay. `position` is None before there has been usable odometry."""

    time: float
    position: Array | None
    tick: Tick
    setpoint: Setpoint | None
    bodies: Sequence[Actual]
    clearance: float | None = None


def recorded_setup(bag: Bag) -> journal.Setup | None:
    """The settings that the bag was flown with, if this planner recorded it."""
    if journal.TOPIC not in bag.topics:
        return None
    first = next(bag.messages([journal.TOPIC]), None)
    return None if first is None else journal.Setup.from_entry(journal.read_entry(first.value.data))


def changed(setup: journal.Setup, changes: Mapping[str, Any]) -> journal.Setup:
    reading = {spec.name for spec in InputSettings.specs()}
    return setup._replace(
        settings=setup.settings.changed(**{key: changes[key] for key in changes if key not in reading}),
        options=setup.options.changed(**{key: changes[key] for key in changes if key in reading}),
    )


class Session:
    """`changes` replace settings. An `exact` replay repeats the very ticks of a recording."""

    def __init__(
        self,
        bag: Bag,
        wanted: Wanted,
        changes: Mapping[str, Any],
        closed_loop: bool = False,
    ) -> None:
        self.bag, self._changes, self.closed_loop = bag, changes, closed_loop
        self.topics = select(bag, wanted)
        recorded = recorded_setup(bag)
        self.exact = recorded is not None and not closed_loop and not any(map(wanted.get, FLAGS))
        if self.exact:
            status = {f"/{topic.source}": topic for topic in STATUS_TOPICS}
            self.topics.inputs.update({name: topic for name, topic in status.items() if name in bag.topics})
        self.sensors = SensorChoice(bag, self.topics, wanted, is_whole=recorded is not None)
        self.topics.inputs.update(self.sensors.inputs)
        self.notes = list(self.sensors.notes)
        self.on_sight: Callable[[Sight], None] | None = None
        self.scans_fed, self.scans_placed, self.odometry_frame = 0, 0, ""
        self.read: Counter[str] = Counter()
        self.refusals: Counter[str] = Counter()
        self.path: Array | None = None
        self.reached: bool | None = None
        self.collisions: int | None = None
        self.differences: Counter[bool] = Counter()
        self.largest_difference = 0.0
        setup = recorded or journal.Setup(Settings())
        for name in self.topics.picked_by(MAP.flag):
            setup = setup._replace(options=for_map_topic(setup.options, name))
        if not closed_loop and not self.exact:
            # The recorded vehicle does not follow these plans, so each one starts from its state.
            setup = changed(setup, {"tracking_tolerance": 0.0})
        self.setup = changed(setup._replace(settings=self.adapted(setup.settings)), changes)
        settings, options, custom, world = self.setup
        self.pilot = Pilot(settings, custom, options=options, world=world)
        self.inputs = self.pilot.inputs
        self.inputs.on_sight = self._count_sight
        if not self.exact:
            self.sensors.prepare(self.pilot)
        self._routes: list[Any] = []
        self._note_what_is_lacking(recorded)

    @property
    def world(self) -> World | None:
        return self.pilot.planned_with.world

    @property
    def clock_topic(self) -> str:
        return self.topics.odom or self.sensors.first.name

    @property
    def _has_obstacles(self) -> bool:
        return bool(self.topics.picked_by("obstacles") or self.sensors.chosen)

    def prepare(self) -> None:
        """Compile or load the kernels, so that no tick's time includes that."""
        self.pilot.planner.prepare()
        if self.sensors.chosen:
            self.pilot.prepare_scans()

    def adapted(self, settings: Settings) -> Settings:
        """With a repeatable budget, and not waiting for obstacles that the bag does not have."""
        settings = repeatable(settings)
        if not self._has_obstacles and not self.exact:
            settings = settings.changed(obstacle_timeout=0.0)
        return changed(journal.Setup(settings), self._changes).settings

    def note(self, text: str) -> None:
        if text not in self.notes and len(self.notes) < _NOTES:
            self.notes.append(text)

    def arrivals(self) -> Iterator[Reception]:
        """The messages that flight needs. Without a path among them, the recorded route is made one."""
        if not self.topics.picked_by("path"):
            odom = self.topics.odom
            heard = by_odometry(self.bag, odom, [odom]) if odom else self._arrivals()
            self._routes = _recorded_routes(each for each in heard if each.topic == odom)
        return self._arrivals()

    def _arrivals(self) -> Iterator[Reception]:
        arrivals = by_odometry(self.bag, self.clock_topic, list(filter(None, self.topics.inputs)))
        arrivals = not_before_their_stamps(arrivals, [each.name for each in self.sensors.chosen])
        return with_odometry(arrivals, self.topics, self.sensors) if self.topics.is_standing else arrivals

    def feed(self, reception: Reception, state: Array | None = None) -> None:
        """Hand a message to the pilot, as a node would. `state` is the model's own, beside an odometry."""
        now, name, message = reception
        self.read[name] += 1
        topic = LEG if name == journal.LEG_TOPIC else self.topics.inputs.get(name)
        if topic is None:
            return
        if name == self.topics.odom:
            self.odometry_frame = messages.frame_of(message)
        self.scans_fed += any(name == each.name for each in self.sensors.chosen)
        if refusal := self._deliver(topic, message, now):
            self.refusals[name] += 1
            self.note(f"refused a message: {refusal}")
        elif name == self.topics.odom and state is not None:
            self.inputs.set_model_state(state)

    def tick(self, now: float, delay: float = 0.0) -> Tick:
        """One tick of both nodes. An exact replay has the waypoint manager's legs from the recording."""
        if not self.exact:
            self._follow_recorded_route(now)
            self.pilot.advance(now)
        return self.pilot.plan(now, delay)

    def commanded(self, tick: Tick) -> Setpoint | None:
        """Where the tick's own plan has taken the setpoint after one period."""
        return self.pilot.setpoint(max(tick.start, tick.time) + self.pilot.period)

    def _follow_recorded_route(self, now: float) -> None:
        """Each stretch between two clock jumps is a path of its own."""
        jumps = self.pilot.clock_jumps
        if jumps < len(self._routes) and (route := self._routes[jumps]) is not None:
            self._routes[jumps] = None
            self._deliver(PLAN, messages.path_message(route[1], route[0], now, make=bag_message), now)

    def bodies(self, now: float) -> list[Actual]:
        """A bag holds no truth, so each obstacle is taken to be where it was likeliest, or was tracked."""
        movers = [
            Actual(f"track {number}", Body("cylinder", size), position + (now - sight.stamp) * velocity)
            for sight in self.inputs.sights.values()
            if now - sight.stamp <= _COASTED
            for number, position, velocity, size in sight.movers
        ]
        if (seen := self.inputs.seen()) is None:
            return movers
        likeliest = [(each.name, max(each.futures, key=lambda f: f.probability)) for each in seen.detections]
        return movers + [
            Actual(name or f"obstacle {index}", future.body, future.at([now - seen.stamp])[0])
            for index, (name, future) in enumerate(likeliest)
        ]

    def _count_sight(self, sight: Sight) -> None:
        self.scans_placed += 1
        if self.on_sight is not None:
            self.on_sight(sight)

    def _deliver(self, topic: InputTopic, message: Any, now: float) -> str:
        """A path is also kept for the report. In an exact replay, that is its only use."""
        if topic.flag != PLAN.flag:
            return topic.deliver(message, self.pilot, now)
        with suppress(InputError):
            points, frame = messages.read_path(message), messages.path_frame(message)
            if len(points) and (frame in ("", self.inputs.frame) or not self.inputs.frame):
                self.path = points
        return "" if self.exact else topic.deliver(message, self.pilot, now)

    def _note_what_is_lacking(self, recorded: journal.Setup | None) -> None:
        if not self._has_obstacles:
            self.note("the bag has no obstacles, so the scene is empty")
        if not self.topics.picked_by("path") and not self.exact and not self.topics.is_standing:
            self.note("the bag has no path, so the recorded route is the path")
        if self.exact and recorded is not None and repeatable(recorded.settings) != recorded.settings:
            self.note("it was flown against a deadline and not a `work` budget, so commands may differ")


def _recorded_routes(arrivals: Iterator[Reception]) -> list[Any]:
    """The frame and thinned positions of each stretch between two clock jumps."""
    routes: list[tuple[str, list[tuple[float, float, float]]]] = []
    spacing, before = _SPACING, np.inf
    for now, _, message in arrivals:
        if now < before:
            routes.append((messages.frame_of(message), []))
        before, points, place = now, routes[-1][1], xyz(message.pose.pose.position)
        if not math.hypot(*place) <= limits.MAGNITUDE:
            continue
        # The last point is provisional: it keeps up with the vehicle until it is a spacing on.
        if len(points) > 1 and math.dist(points[-1], points[-2]) < spacing:
            points.pop()
        points.append(place)
        if len(points) > _ROUTE_POINTS:
            points[:], spacing = [*points[:-1:2], place], 2 * spacing
    return list(routes)
