"""The first steps of the pipeline: each input is checked, moved into the flight's frame, and perceived."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import numpy as np

from ..core import checks
from ..core.checks import Array
from ..core.errors import InputError, reason_of
from ..perception.detections import Percept, merged
from ..perception.pipeline import Perception
from ..space.frames import Transform, TransformTree
from ..space.grid import Grid
from ..space.world import World
from .settings import InputSettings, Settings
from .signals import AutopilotStatus, Inputs, Leg, Odometry

# The names under which faults are reported. Each source of obstacles has a name of its own.
ODOMETRY, OBSTACLES, MAP, PATH, AUTOPILOT = "odom", "obstacles", "map", "path", "autopilot_status"

_AHEAD, _BEHIND = 2.0, 30.0  # s: a message stamped further from its arrival is on another clock
_CHANGES = 32
_MAP_DRIFT = 0.01  # m: a map that moves less stays put, since moving it discards its convex pieces
_NO_OBSTACLES = "no obstacles message yet (send an empty one if all is clear, or set obstacle_timeout to 0)"


class InputBuffer:
    """Holds the latest of each input. Use it from one thread.

    Call the setters inside `guard`: an unusable input then raises nothing, and is a fault of its source
    until a good one follows. Any fault stops the vehicle, which goes on avoiding the last good scene.
    `now` is when the input arrived, and `world` is the static obstacles in the flight's frame.
    """

    def __init__(
        self,
        settings: Settings,
        options: InputSettings,
        world: World | None,
        new_perception: Callable[[], Perception],
    ) -> None:
        self.settings, self.options, self._world = settings, options, world
        self.frame, self.body_frame = options.frame.lstrip("/"), ""
        self.transforms = TransformTree()
        self.faults: dict[str, str] = {}
        self._new_perception = new_perception
        self._map: tuple[str, World] | None = None
        self._placed_map: tuple[Transform, World] | None = None
        self.forget()

    def forget(self) -> None:
        """Drop all that has a time. The map and the static transforms are sent only once, so they stay."""
        self.odometry: Odometry | None = None
        self.leg: tuple[str, Leg] | None = None  # with its frame
        self.autopilot: AutopilotStatus | None = None
        self.autopilot_changes: deque[AutopilotStatus] = deque(maxlen=_CHANGES)  # until the route takes them
        self.transforms.clear()
        self.faults = {source: text for source, text in self.faults.items() if source == MAP}
        self._callers_faults: tuple[str, ...] = ()
        self._last_scenes: dict[str, tuple[Callable[[], Percept], float]] = {}
        self._forget_tracks()

    def _forget_tracks(self) -> None:
        """Each source's last scene is then perceived again, so that none is lost."""
        self._unperceived = set(self._last_scenes)
        self._seen: dict[str, Percept] = {}
        self._predicted: dict[str, Percept] = {}
        # The first one is made now, so that its imports and a user's mistakes do not come in flight.
        self._perceptions = {OBSTACLES: self._new_perception()}

    @contextmanager
    def guard(self, source: str) -> Iterator[None]:
        try:
            with np.errstate(all="ignore"):
                yield
        except Exception as error:
            # The vehicle is in the air: no input may end the program.
            self.faults[source] = f"{source}: {reason_of(error)}"
        else:
            self.faults.pop(source, None)

    def refuse(self, source: str, reason: str) -> None:
        """A message came that could not even be unpacked."""
        self.faults[source] = f"{source}: {reason}"
        self._last_scenes.pop(source, None)
        self._unperceived.discard(source)

    def take(self, inputs: Inputs, now: float) -> None:
        """All inputs at once, already in the flight's frame. What is None is absent.

        The caller may have held them for any time, so only the timeouts judge their age.
        """
        self.odometry, self._world, self._callers_faults = None, inputs.world, tuple(inputs.faults)
        with self.guard(ODOMETRY):
            if inputs.odometry is not None:
                odometry = inputs.odometry.checked()
                _check_stamp(odometry.stamp, now, oldest=math.inf)
                self.odometry = odometry
        with self.guard(OBSTACLES):
            if inputs.percept is None:
                self._predicted.pop(OBSTACLES, None)
            else:
                _check_stamp(inputs.percept.stamp, now, oldest=math.inf)
                self._perceive(OBSTACLES, inputs.percept)
        with self.guard(AUTOPILOT):
            if inputs.autopilot is not None:
                self.set_autopilot(inputs.autopilot)

    def set_odometry(self, odometry: Odometry, frame: str, body_frame: str, now: float) -> None:
        """Unless a frame is set, the odometry's is the flight's. One older than the last is ignored."""
        odometry = odometry.checked()
        _check_stamp(odometry.stamp, now)
        if not self.options.frame and frame != self.frame:
            self.odometry, self.frame = None, frame
            self._forget_tracks()
        if (transform := self.transform_from(frame, odometry.stamp)) is not None:
            odometry = odometry.transformed(transform)
        if self.odometry is None or odometry.stamp >= self.odometry.stamp:
            self.odometry, self.body_frame = odometry, body_frame

    def set_autopilot(self, status: AutopilotStatus) -> None:
        """Every change of state is kept, since a failsafe may come and go between two ticks."""
        status = status.checked()
        if self.autopilot is None or status.state != self.autopilot.state:
            self.autopilot_changes.append(status)
        self.autopilot = status

    def set_model_state(self, state: Array) -> None:
        """The model's whole state at the last odometry. A simulated vehicle knows it, but no message does."""
        if self.odometry is not None:
            self.odometry = self.odometry._replace(state=checks.array("state", state))

    def set_scene(self, source: str, read: Callable[[], Percept], now: float) -> None:
        """`read` gives the scene, and may look up transforms.

        A scene that comes before the first odometry, or before its transform, is tried again at each tick.
        """
        self._last_scenes[source] = read, now
        self._unperceived.add(source)
        self._place_scene(source)

    def set_map(self, grid: Grid, frame: str) -> None:
        self._map, self._placed_map = (frame, World(grid=grid)), None

    def add_transform(
        self, parent: str, child: str, stamp: float, transform: Transform, static: bool, now: float
    ) -> None:
        # /tf is shared with other programs, so a bad link is a fault only when flight looks it up.
        with suppress(InputError):
            # A transform from before a backward clock jump would otherwise stay the latest for long.
            if static or stamp <= now + _AHEAD:
                self.transforms.add(parent, child, stamp, transform, static)

    def set_leg(self, leg: Leg, frame: str, now: float) -> None:
        _check_stamp(leg.stamp, now)
        self.leg = frame, leg

    def transform_from(self, frame: str, stamp: float | None = None) -> Transform | None:
        """Into the flight's frame. None if `frame` is that one, or if either has no name."""
        is_same = frame in ("", self.frame) or not self.frame
        return None if is_same else self.transforms.lookup(self.frame, frame, stamp)

    def seen(self) -> Percept | None:
        """The latest scene in the flight's frame, before prediction."""
        return merged(list(self._seen.values())) if self._seen else None

    def freeze_scene(self, now: float) -> None:
        """Take the last scene as new, for a replay that flies on past the end of its bag."""
        self._predicted = {source: each._replace(stamp=now) for source, each in self._predicted.items()}

    def latest(self) -> Inputs:
        """All inputs in the flight's frame, however old they are."""
        for source in self._last_scenes:
            if source in self._unperceived:
                with self.guard(source):
                    self._place_scene(source)
        leg, world = None, self._world
        if self.odometry is not None:
            with self.guard(PATH):
                leg = self._placed_leg()
            with self.guard("map frame"):
                world = self._placed_world(self.odometry.position)
        percept = merged(list(self._predicted.values())) if self._predicted else None
        faults = (*self._callers_faults, *self.faults.values())
        return Inputs(self.odometry, percept, world, leg, faults, self.autopilot)

    def current(self, now: float) -> Inputs:
        """What a tick plans with: `latest`, with a fault for each input that is missing or past its timeout.

        Old odometry and an old leg are left out. An old scene stays, so that it is still avoided.
        """
        inputs, settings = self.latest(), self.settings
        odometry, percept, leg, faults = inputs.odometry, inputs.percept, inputs.leg, list(inputs.faults)
        if odometry is None and ODOMETRY not in self.faults:
            faults.append("no odometry yet")
        if odometry is not None and (age := now - odometry.stamp) > settings.odom_timeout:
            odometry = None
            faults.append(f"odometry is silent for {age:.1f} s")
        if settings.obstacle_timeout and percept is None:
            was_refused = not self.faults.keys().isdisjoint([OBSTACLES, *self._last_scenes])
            faults += [] if was_refused else [_NO_OBSTACLES]
        if percept is not None and (age := now - percept.stamp) > settings.obstacle_timeout > 0:
            faults.append(f"obstacles are silent for {age:.1f} s")
        if leg is not None and (age := now - leg.stamp) > settings.route_timeout:
            leg = None
            faults.append(f"the waypoint manager is silent for {age:.1f} s")
        if self.autopilot is not None and (age := now - self.autopilot.stamp) > settings.autopilot_timeout:
            faults.append(f"the autopilot's status is silent for {age:.1f} s")
        return inputs._replace(odometry=odometry, leg=leg, faults=tuple(faults))

    def _place_scene(self, source: str) -> None:
        if self.odometry is None:
            return
        read, arrived = self._last_scenes[source]
        self._unperceived.remove(source)
        try:
            percept = read()
            _check_stamp(percept.stamp, arrived)
            transform = self.transform_from(percept.frame, percept.stamp)
        except InputError as error:
            if error.key == "tf":
                self._unperceived.add(source)
            raise
        placed = percept._replace(frame=self.frame)
        self._perceive(source, placed if transform is None else percept.transformed(transform, self.frame))

    def _perceive(self, source: str, percept: Percept) -> None:
        if source not in self._perceptions:
            self._perceptions[source] = self._new_perception()
        self._predicted[source] = self._perceptions[source].update(percept, self.settings)
        self._seen[source] = percept

    def _placed_leg(self) -> Leg | None:
        if self.leg is None:
            return None
        frame, leg = self.leg
        transform = self.transform_from(frame)
        return leg if transform is None else leg.transformed(transform)

    def _placed_world(self, position: Array) -> World | None:
        """The static world, with the map where its frame now is."""
        if self._map is None:
            return self._world
        frame, mapped = self._map
        transform = self.transform_from(frame) or Transform.identity()
        if self._placed_map is None or _drift(self._placed_map[0], transform, position) > _MAP_DRIFT:
            fixed = self._world or World()
            if fixed.grid is not None:
                raise InputError("", "there is a map in the world file too; give only one")
            grid = mapped.transformed(transform).grid
            self._placed_map = transform, World(fixed.solids, fixed.lower, fixed.upper, grid)
        return self._placed_map[1]


def _check_stamp(stamp: float, now: float, oldest: float = _BEHIND) -> None:
    if not -oldest <= checks.number("stamp", stamp) - now <= _AHEAD:
        side = "ahead of" if stamp > now else "behind"
        raise InputError("", f"its stamps are far {side} the clock: set use_sim_time as its publisher has it")


def _drift(old: Transform, new: Transform, position: Array) -> float:
    """How far a change of transform moves the points within 10 m of `position`."""
    change = new @ old.inverse()
    turned = 10 * np.abs(change.rotation - np.eye(3)).max()
    return float(np.linalg.norm(change.apply(position) - position) + turned)
