"""From messages to flight's inputs: stamps, clock jumps, frames and prediction. For nodes and replay."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.checks import Array
from ..core.declared import Declared, setting
from ..core.errors import InputError
from ..flight.route.waypoints import Route
from ..flight.settings import Settings
from ..flight.signals import Inputs, Leg, Odometry
from ..perception.detections import Percept
from ..perception.prediction import Predictor
from ..space.frames import Transform, TransformTree
from ..space.world import World
from . import messages
from .messages.common import from_nanoseconds, kind_of, nanoseconds
from .messages.scenes import merged

if TYPE_CHECKING:
    from .bags.recorder import Recorder

JUMP = 0.5  # s: a clock that goes back further has restarted. Less is two threads that raced.
_AHEAD, _BEHIND = 2.0, 30.0  # s: a stamp further from now is on another clock
_MAP_DRIFT = 0.01  # m: moving a map discards the pieces it was cut into, so less is let pass
_OBSTACLE_TOPICS = {
    "MarkerArray": "obstacles",
    "Detection3DArray": "detections",
    "PredictedObjects": "predicted_objects",
}


@dataclass(frozen=True)
class InboxSettings(Declared):
    frame: str = setting("", "The frame to fly in. Empty is the odometry's.", live=False)
    twist_in_child_frame: bool = setting(
        True, "Odometry's twist is in its child frame. Off takes it in the header's frame.", live=False
    )
    keep_altitude: bool = setting(
        True,
        "A path whose every z is 0, as RViz and Nav2 send, is flown at the vehicle's height.",
        live=False,
    )
    unknown_is_free: bool = setting(False, "A map's unknown cells may be flown through.", live=False)


class Inbox:
    """Takes messages on any thread. A bad one raises nothing: it is a fault until a good one follows.

    `now` is the receiver's clock, in seconds. `world` is in the flight's frame.
    """

    def __init__(
        self,
        settings: Settings,
        options: InboxSettings | None = None,
        world: World | None = None,
        recorder: "Recorder | None" = None,
    ) -> None:
        self._settings, self._options = settings, options or InboxSettings()
        self._fixed, self._recorder = world, recorder
        self._lock, self._tree, self._now = threading.RLock(), TransformTree(), -math.inf
        self._faults: dict[str, str] = {}
        self._map: tuple[str, World] | None = None
        self._placed: tuple[Transform, World] | None = None
        self.child, self._route_jumps = "", 0
        self._path: Array = np.zeros((0, 3))
        self.frame, self.path_frame, self.jumps = self._options.frame.lstrip("/"), "", 0
        self.refusals, self.last_refusal = 0, ""
        self._forget()

    def _forget(self) -> None:
        self._tree.clear()
        self._predictors: dict[str, Predictor] = {}
        self._percepts: dict[str, Percept] = {}
        self._seen: dict[str, Percept] = {}
        self._waiting: dict[str, tuple[Any, float]] = {}
        self._leg: tuple[str, Leg] | None = None
        self._faults = {topic: text for topic, text in self._faults.items() if topic == "map"}
        self.latest: Odometry | None = None

    @property
    def faults(self) -> tuple[str, ...]:
        with self._lock:
            return tuple(self._faults.values())

    def configure(self, settings: Settings) -> None:
        with self._lock:
            self._settings = settings
            if self._recorder is not None:
                self._recorder.note(settings=settings.as_dict())

    def odometry(self, message: Any, now: float, state: Array | None = None) -> None:
        """`state` is the model's own, for a simulated vehicle that knows it."""
        with self._receiving("odom", message, now) as now:
            odometry = messages.read_odometry(message, self._options.twist_in_child_frame)
            stamp, frame = _checked_stamp(odometry.stamp or now, now), messages.frame_of(message)
            if not self._options.frame and frame != self.frame:
                self._percepts, self.latest, self.frame = {}, None, frame
            odometry = odometry._replace(stamp=stamp, state=state)
            if (transform := self._transform(self.frame, frame, stamp)) is not None:
                odometry = odometry.transformed(transform)
            if self.latest is None or stamp >= self.latest.stamp:
                self.latest, self.child = odometry, message.child_frame_id.lstrip("/")

    def obstacles(self, message: Any, now: float) -> None:
        """Each type of message is a source of its own, and the scene is all of them."""
        topic = _OBSTACLE_TOPICS[kind_of(message)]
        with self._receiving(topic, message, now) as now:
            self._perceive(topic, message, now)

    def grid(self, message: Any, now: float) -> None:
        with self._receiving("map", message, now):
            grid = messages.read_grid(message, self._options.unknown_is_free)
            self._map, self._placed = (messages.frame_of(message), World(grid=grid)), None

    def transforms(self, message: Any, now: float, static: bool = False) -> None:
        with self._receiving("tf_static" if static else "tf", message, now) as now:
            for parent, child, stamp, transform in messages.read_transforms(message):
                # /tf is everyone's. A bad link that flight needs is named when it is looked up.
                with suppress(InputError):
                    # One that was on its way when the clock jumped would stay the latest for long.
                    if static or stamp <= now + _AHEAD:
                        self._tree.add(parent, child, stamp or now, transform, static)

    def leg(self, message: Any, now: float) -> None:
        with self._receiving("leg", message, now) as now:
            leg = messages.read_leg(message)
            self._leg = messages.frame_of(message), leg._replace(stamp=_checked_stamp(leg.stamp or now, now))

    def plan(self, message: Any, now: float, route: Route) -> None:
        """Give `route` a Path or a PoseStamped. It stays in its own frame, unless that is the vehicle's."""
        with self._receiving("plan", message, now):
            self._restart(route)
            try:
                points, frame = messages.read_path(message), messages.path_frame(message)
            except InputError:
                self._follow(route, np.zeros((0, 3)))
                raise
            level = self._options.keep_altitude and not points[:, 2].any()
            if (body := self.latest) is not None and frame and frame == self.child != self.frame:
                points, frame = Transform(np.asarray(body.rotation), body.position).apply(points), self.frame
            if frame != self.path_frame and route.count:
                self._follow(route, np.zeros((0, 3)))
            self.path_frame = frame
            self._follow(route, points[:, :2] if level else points)

    def advance(self, route: Route, now: float) -> Leg:
        """Show `route` the vehicle, and give its leg in `path_frame`."""
        with self._lock:
            now, position = self._clock(now), None
            self._restart(route)
            with self._guard("path"):
                if self.latest is not None:
                    transform = self._transform(self.frame, self.path_frame)
                    place = self.latest.position
                    position = place if transform is None else transform.inverse().apply(place)
            self._leg = self.path_frame, route.update(now, position)
            return self._leg[1]

    def inputs(self, now: float, delay: float = 0.0) -> Inputs:
        """What a tick at `now` plans with. `delay` is only recorded."""
        with self._lock:
            self._clock(now)
            if self._recorder is not None:
                self._recorder.note(tick=now, delay=delay)
            for topic, (message, then) in list(self._waiting.items()):
                with self._guard(topic):
                    self._perceive(topic, message, then)
            leg, world = None, self._fixed
            if self.latest is not None:
                with self._guard("path"):
                    leg = self._placed_leg()
                with self._guard("map frame"):
                    world = self._placed_world()
            percept = merged(list(self._percepts.values())) if self._percepts else None
            return Inputs(self.latest, percept, world, leg, self.faults)

    def seen(self) -> Percept | None:
        """The latest scene in the flight's frame, as the trackers gave it."""
        with self._lock:
            return merged(list(self._seen.values())) if self._seen else None

    @contextmanager
    def _receiving(self, topic: str, message: Any, now: float) -> Iterator[float]:
        with self._lock:
            now = self._clock(now)
            if self._recorder is not None:
                self._recorder.write(topic, message)
            with self._guard(topic):
                yield now
            if topic in self._faults:
                self.refusals, self.last_refusal = self.refusals + 1, self._faults[topic]

    @contextmanager
    def _guard(self, topic: str) -> Iterator[None]:
        try:
            with np.errstate(all="ignore"):
                yield
        except Exception as error:
            # The vehicle is in the air: no message may end the node.
            reason = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            self._faults[topic] = f"{topic}: {reason}"
        else:
            self._faults.pop(topic, None)

    def _clock(self, now: float) -> float:
        """Whole nanoseconds that never fall, so that a bag holds these very times."""
        now = from_nanoseconds(nanoseconds(now))
        if now < self._now - JUMP:
            self._now, self.jumps = now, self.jumps + 1
            self._forget()
        self._now = max(self._now, now)
        if self._recorder is not None:
            self._recorder.set_time(self._now)
        return self._now

    def _follow(self, route: Route, points: Array) -> None:
        route.follow(points)
        self._path = points

    def _restart(self, route: Route) -> None:
        """After a clock jump the path begins again. A latched one would not be sent a second time."""
        if self._route_jumps != self.jumps:
            self._route_jumps, cancelled = self.jumps, route.state == "cancelled"
            route.reset()
            if len(self._path):
                route.follow(self._path)
            if cancelled:
                route.cancel()

    def _transform(self, target: str, source: str, stamp: float | None = None) -> Transform | None:
        """None where nothing moves. A message that names no frame is in the flight's."""
        return None if source in ("", target) or not target else self._tree.lookup(target, source, stamp)

    def _perceive(self, topic: str, message: Any, now: float) -> None:
        """A scene that comes before its frame is known waits for the next tick."""
        self._waiting[topic] = message, now
        if self.latest is None:
            return
        try:
            percept = messages.read_obstacles(message, self._tree.lookup, now)
            transform = self._transform(self.frame, percept.frame, _checked_stamp(percept.stamp, now))
        except InputError as error:
            if error.key != "tf":
                del self._waiting[topic]
            raise
        del self._waiting[topic]
        percept = (
            percept._replace(frame=self.frame)
            if transform is None
            else percept.transformed(transform, self.frame)
        )
        predictor = self._predictors.setdefault(topic, Predictor())
        predictor.settings = self._settings
        self._percepts[topic], self._seen[topic] = predictor.update(percept), percept

    def _placed_leg(self) -> Leg | None:
        if self._leg is None:
            return None
        frame, leg = self._leg
        transform = self._transform(self.frame, frame)
        return leg if transform is None else leg.transformed(transform)

    def _placed_world(self) -> World | None:
        if self._map is None:
            return self._fixed
        frame, world = self._map
        assert self.latest is not None
        transform = self._transform(self.frame, frame) or Transform.identity()
        if self._placed is None or _drift(self._placed[0], transform, self.latest.position) > _MAP_DRIFT:
            fixed = self._fixed or World()
            if fixed.grid is not None:
                raise InputError("", "there is a map in the world file too; give only one")
            self._placed = (
                transform,
                World(fixed.solids, fixed.lower, fixed.upper, world.transformed(transform).grid),
            )
        return self._placed[1]


def _checked_stamp(stamp: float, now: float) -> float:
    if -_BEHIND <= stamp - now <= _AHEAD:
        return stamp
    side = "ahead of" if stamp > now else "behind"
    raise InputError("", f"its stamps are far {side} the clock: set use_sim_time as its publisher has it")


def _drift(old: Transform, new: Transform, position: Array) -> float:
    """How far what lies within 10 m of `position` has moved."""
    change = new @ old.inverse()
    turned = 10 * np.abs(change.rotation - np.eye(3)).max()
    return float(np.linalg.norm(change.apply(position) - position) + turned)
