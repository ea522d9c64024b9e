"""The first steps of the pipeline: each input is checked, moved into the flight's frame, and perceived."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import numpy as np

from ..core import checks, limits
from ..core.checks import Array
from ..core.errors import InputError, reason_of
from ..core.shapes import yaw_of
from ..perception.calibration import Coverage
from ..perception.detections import Percept, merged
from ..perception.pipeline import Perception
from ..perception.scans.scan import Scan
from ..perception.scans.sight import Sight
from ..space.frames import Transform, TransformTree
from ..space.grid import Grid
from ..space.world import World
from .placed_map import PlacedMap
from .scanning import Scanning, body_pose, from_vehicle
from .scene_queue import ReadScene, SceneQueue
from .settings import InputSettings, Settings
from .signals import AutopilotStatus, Inputs, Leg, Odometry
from .stamps import OTHER_CLOCK_AHEAD, clamped

# The names under which faults are reported. Each source of obstacles has a name of its own.
ODOMETRY, OBSTACLES, MAP, PATH, AUTOPILOT = "odom", "obstacles", "map", "path", "autopilot_status"
SCANS = "scans"

_MOST_SOURCES = 64
_CHANGES = 32
_EMPTY = World()
_NO_OBSTACLES = (
    "no obstacles message yet, nor a scan (send an empty one if all is clear, or set obstacle_timeout to 0)"
)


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
        dimension: int,
    ) -> None:
        self.settings, self.options, self._world = settings, options, world
        self.frame, self.body_frame = options.frame.lstrip("/"), ""
        self.transforms = TransformTree()
        self.faults: dict[str, str] = {}
        self._new_perception = new_perception
        self.on_sight: Callable[[Sight], None] | None = None  # is called with each scan's result
        self._scanning = Scanning(dimension)
        self.latched: dict[str, Any] = {}  # what readers keep of messages that may be sent only once
        self._map: PlacedMap | None = None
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
        self.readers: dict[str, Any] = {}  # what a reader of messages keeps from one to the next
        self._scenes: dict[str, SceneQueue] = {}
        self._held_stamps: dict[str, tuple[float, float]] = {}
        self._odometry_was_clamped = self._is_frozen = self._had_percept = False
        self._now = -math.inf
        self._forget_tracks()

    def _forget_tracks(self) -> None:
        """Each source's last scene is then perceived again, so that none is lost."""
        for queue in self._scenes.values():
            queue.rewind()
        self.sights: dict[str, Sight] = {}  # of each sensor's last scan
        self._scanning.forget()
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
        self._scenes.pop(source, None)

    def take(self, inputs: Inputs, now: float) -> None:
        """All inputs at once, already in the flight's frame. What is None is absent.

        The caller may have held them for any time, so only the timeouts judge their age.
        """
        self.odometry, self._world, self._callers_faults = None, inputs.world, tuple(inputs.faults)
        with self.guard(ODOMETRY):
            if inputs.odometry is not None:
                odometry = inputs.odometry.checked()
                self.odometry = odometry._replace(stamp=self._held_stamp(ODOMETRY, odometry.stamp, now))
        with self.guard(OBSTACLES):
            if inputs.percept is None:
                self._predicted.pop(OBSTACLES, None)
            else:
                self._had_percept, stamp = True, self._held_stamp(OBSTACLES, inputs.percept.stamp, now)
                self._perceive(OBSTACLES, inputs.percept._replace(stamp=stamp))
        with self.guard(SCANS):
            self._take_scans([inputs.scans] if isinstance(inputs.scans, Scan) else inputs.scans or (), now)
        with self.guard(AUTOPILOT):
            if inputs.autopilot is not None:
                stamp = self._held_stamp(AUTOPILOT, inputs.autopilot.stamp, now)
                self.set_autopilot(inputs.autopilot._replace(stamp=stamp))

    def _take_scans(self, scans: Sequence[Scan], now: float) -> None:
        """A sensor that is no longer given is reported as silent, whatever was wrong with its last scan."""
        self.faults = {source: text for source, text in self.faults.items() if not source.startswith("scan ")}
        for index, given in enumerate(scans):
            name = f"scan {getattr(given, 'sensor', '') or index}"
            with self.guard(name):
                if not isinstance(given, Scan):
                    raise InputError("", f"must be a Scan, not {given!r:.40}")
                scan = given.checked()
                scan = scan._replace(stamp=self._held_stamp(name, scan.stamp, now))
                self._add_scan(name, scan, *body_pose(self.odometry, scan))

    def set_odometry(self, odometry: Odometry, frame: str, body_frame: str, now: float) -> None:
        """Unless a frame is set, the odometry's is the flight's. One older than the last is ignored."""
        is_clamped = odometry.stamp > now
        odometry = self.add_body_pose(odometry, frame, body_frame, now)
        if not self.options.frame and frame != self.frame:
            self.odometry, self.frame = None, frame
            self._forget_tracks()
        if (transform := self.transform_from(frame, odometry.stamp)) is not None:
            odometry = odometry.transformed(transform)
        # A clamped stamp is later than the truth, so it must not keep out the sound one that follows.
        is_sounder = self._odometry_was_clamped and not is_clamped
        if self.odometry is None or odometry.stamp >= self.odometry.stamp or is_sounder:
            self.odometry, self.body_frame, self._odometry_was_clamped = odometry, body_frame, is_clamped

    def add_body_pose(self, odometry: Odometry, frame: str, body_frame: str, now: float) -> Odometry:
        """Use odometry only as the transform between its frames. The result is checked, and clamped."""
        self._now, odometry = now, odometry.checked()
        odometry = odometry._replace(stamp=clamped(odometry.stamp, now))
        rotation = np.eye(3) if odometry.rotation is None else odometry.rotation
        self.transforms.add_odometry(
            frame, body_frame, odometry.stamp, Transform(rotation, odometry.position)
        )
        return odometry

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

    def set_scene(self, source: str, read: ReadScene, now: float) -> None:
        """`read` gives the scene, and may look up transforms.

        A scene that comes before the first odometry, or before its transform, is tried again at each tick.
        """
        self._now, queue = now, self._scenes.setdefault(source, SceneQueue())
        queue.add(read, now)
        if self.odometry is None:
            queue.rewind()
        else:
            queue.place(partial(self._place_scene, source), now)

    def set_scan(self, source: str, scan: Scan, frame: str, now: float) -> None:
        """The scan's pose is in `frame`. It waits for odometry and its transform, as a scene does."""
        # Sensors may share a topic, and a good scan from one must not clear the fault of another.
        name, read = f"{source} from {scan.sensor or frame or 'its sensor'}", (scan.checked(), frame)
        limits.at_most("", len(self._scenes.keys() | {name}), _MOST_SOURCES, "sensors")
        with self.guard(name):
            self.set_scene(name, lambda: read, now)

    def set_map(self, grid: Grid, frame: str) -> None:
        self._map = PlacedMap(grid, frame)

    def add_transform(
        self, parent: str, child: str, stamp: float, transform: Transform, static: bool, now: float
    ) -> None:
        self._now = now
        if self.options.invert_pitch and child == self.body_frame:
            return  # The driver puts the same wrong pitch on /tf, so the corrected odometry stands in.
        # /tf is shared with other programs, so a bad link is a fault only when flight looks it up.
        with suppress(InputError):
            # A transform from before a backward clock jump would otherwise stay the latest for long.
            # Localisers post-date their corrections, so a smaller lead is clamped and is no fault.
            if static or stamp <= now + OTHER_CLOCK_AHEAD:
                self.transforms.add(parent, child, min(stamp, now), transform, static)

    def set_leg(self, leg: Leg, frame: str, now: float) -> None:
        self.leg = frame, leg._replace(stamp=clamped(leg.stamp, now, lead=OTHER_CLOCK_AHEAD))

    def transform_from(self, frame: str, stamp: float | None = None) -> Transform | None:
        """Into the flight's frame. None if `frame` is that one, or if either has no name.

        Without a stamp it is the present one on /tf, for a path or a map. Odometry does not stand in for
        that: a path that is tied to the vehicle would never end.
        """
        if frame in ("", self.frame) or not self.frame:
            return None
        if stamp is not None:
            return self.transforms.lookup(self.frame, frame, stamp)
        return self.transforms.lookup_tf(self.frame, frame, None if self._is_frozen else self._now)

    def seen(self) -> Percept | None:
        """The latest scene in the flight's frame, before prediction."""
        return merged(list(self._seen.values())) if self._seen else None

    def coverage(self) -> Coverage | None:
        """Of the predictions for all sources. None before any has been scored."""
        parts = [each.coverage(self.settings.alpha) for each in self._perceptions.values()]
        scored = sum(each.scored for each in parts)
        return (
            Coverage(sum(each.outside * each.scored for each in parts) / scored, scored) if scored else None
        )

    def freeze_scene(self, now: float) -> None:
        """Take the last scene and transforms as new, for a replay that flies on past the end of its bag."""
        self._is_frozen = True
        self._predicted = {source: each._replace(stamp=now) for source, each in self._predicted.items()}

    def latest(self) -> Inputs:
        """All inputs in the flight's frame, however old they are."""
        for source, queue in self._scenes.items():
            if len(queue) and self.odometry is not None and not self._is_frozen:
                with self.guard(source):
                    queue.place(partial(self._place_scene, source), self._now)
        leg, world = None, self._world
        if self.odometry is not None:
            with self.guard(PATH):
                leg = self._placed_leg()
            with self.guard("map frame"):
                world = self._placed_world(self.odometry.position)
        if self._scanning.is_changed:
            with self.guard("movers"):
                self._predicted[SCANS] = self._scanning.renewed(
                    self.frame, self._perception(SCANS), self.settings
                )
        if self._scanning.scanned is not None:
            world = (world or _EMPTY).with_scanned(self._scanning.scanned)
        percept = merged(list(self._predicted.values())) if self._predicted else None
        faults = (*self._callers_faults, *self.faults.values())
        return Inputs(self.odometry, percept, world, leg, faults, self.autopilot)

    def current(self, now: float) -> Inputs:
        """What a tick plans with: `latest`, with a fault for each input that is missing or past its timeout.

        Old odometry and an old leg are left out. An old scene stays, so that it is still avoided.
        """
        self._now = now
        inputs, settings = self.latest(), self.settings
        odometry, leg, faults = inputs.odometry, inputs.leg, list(inputs.faults)
        if odometry is None and ODOMETRY not in self.faults:
            faults.append("no odometry yet")
        if odometry is not None and (age := now - odometry.stamp) > settings.odom_timeout:
            odometry = None
            faults.append(f"odometry is silent for {age:.1f} s")
        stamps = [each.stamp for source, each in self._predicted.items() if source != SCANS]
        if settings.obstacle_timeout and not stamps and (self._had_percept or not self._scanning.is_used):
            was_refused = not self.faults.keys().isdisjoint([OBSTACLES, *self._scenes])
            faults += [] if was_refused else [_NO_OBSTACLES]
        if stamps and (age := now - min(stamps)) > settings.obstacle_timeout > 0:
            faults.append(f"obstacles are silent for {age:.1f} s")
        faults += [] if self._is_frozen else self._scanning.faults(now, settings)
        if leg is not None and (age := now - leg.stamp) > settings.route_timeout:
            leg = None
            faults.append(f"the waypoint manager is silent for {age:.1f} s")
        if self.autopilot is not None and (age := now - self.autopilot.stamp) > settings.autopilot_timeout:
            faults.append(f"the autopilot's status is silent for {age:.1f} s")
        return inputs._replace(odometry=odometry, leg=leg, faults=tuple(faults))

    def _held_stamp(self, source: str, stamp: float, now: float) -> float:
        """An input that is given again keeps the stamp that it was first clamped to, so that it ages."""
        if source not in self._held_stamps or self._held_stamps[source][0] != stamp:
            self._held_stamps[source] = stamp, clamped(stamp, now, age=math.inf)
        return self._held_stamps[source][1]

    def _place_scene(self, source: str, read: ReadScene, arrived: float) -> None:
        if not isinstance(percept := read(), Percept):
            return self._place_scan(source, *percept, arrived)
        percept = percept._replace(stamp=clamped(percept.stamp, arrived))
        transform = self.transform_from(percept.frame, percept.stamp)
        placed = percept._replace(frame=self.frame)
        self._perceive(source, placed if transform is None else percept.transformed(transform, self.frame))

    def _place_scan(self, name: str, scan: Scan, frame: str, arrived: float) -> None:
        scan = scan._replace(stamp=clamped(scan.stamp, arrived))
        body = None
        with suppress(InputError):  # a sensor need not be on the vehicle
            body = self.transform_from(self.body_frame, scan.stamp)
        if (transform := self.transform_from(frame, scan.stamp)) is not None:
            scan = scan.transformed(transform)
        if body is None:
            return self._add_scan(name, scan, body_pose(self.odometry, scan)[0], None)
        if scan.misses is None and (not frame or frame in self.transforms.ancestors(self.frame)):
            scan = from_vehicle(scan, body)
        self._add_scan(name, scan, body.translation, yaw_of(body.rotation))

    def _add_scan(self, name: str, scan: Scan, position: Array, yaw: float | None) -> None:
        if (sight := self._scanning.add(name, scan, position, yaw, self.settings)) is not None:
            self.sights[name] = sight
            if self.on_sight is not None:
                self.on_sight(sight)

    def _perception(self, source: str) -> Perception:
        if source not in self._perceptions:
            self._perceptions[source] = self._new_perception()
        return self._perceptions[source]

    def _perceive(self, source: str, percept: Percept) -> None:
        self._predicted[source] = self._perception(source).update(percept, self.settings)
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
        transform = self.transform_from(self._map.frame) or Transform.identity()
        return self._map.added_to(self._world, transform, position)
