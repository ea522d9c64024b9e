"""Choose the range sensors of a bag. Each topic that is left out is named in a note, with the reason."""

import re
from collections.abc import Callable
from contextlib import suppress

from ...core.errors import InputError
from ...flight.pilot import Pilot
from ...formats.bags.reader import Bag
from ...formats.messages.topics import CAMERA_INFO, DEPTH, ODOM, POINTS, InputTopic
from ...space.frames import Transform
from .mounts import BagFrames
from .selection import NONE, SENSOR_FLAGS, Selection, Wanted, last_part, named, no_odometry, of_type
from .sensor_topics import KINDS, SensorTopic, described, first_message, sensor_topics

_DRAWN = re.compile(
    r"(?<![a-z])((cost|octo|sub|grid)?maps?|markers?|debug|viz|inflated?|occupancy|[et]sdf)(?![a-z])"
)
_SLOWEST = 2.0  # s between the messages of a live sensor


class SensorChoice:
    """`inputs` says how each chosen topic is read. The planner's own recording `is_whole`: all are used."""

    def __init__(self, bag: Bag, topics: Selection, wanted: Wanted, is_whole: bool) -> None:
        self._bag, self._topics = bag, topics
        self.notes: list[str] = []
        self.mounts: dict[str, tuple[str, Transform]] = {}
        given = {flag: wanted.get(flag) or () for flag in SENSOR_FLAGS}
        picked = self._picked(given)
        self.chosen = [
            described(bag, name) for name in dict.fromkeys([*picked, *sensor_topics(bag, is_whole)])
        ]
        for sensor in self.chosen:
            if sensor.name in picked and sensor.kind == DEPTH and not sensor.info:
                raise InputError("--depth", f"no CameraInfo goes with {sensor.name}. {bag.listing()}")
        unwanted = [flag for flag in SENSOR_FLAGS if picked or given[flag]]
        self._drop("not chosen", lambda each: each.kind.flag in unwanted and each.name not in picked)
        if self.chosen:
            self._frames = BagFrames(bag, topics)
            if not picked and not is_whole:
                self._keep_live_sensors()
                self._keep_one_of_each()
        if topics.is_standing and not self.chosen:
            raise no_odometry(bag, self.notes)
        if self.chosen and not is_whole:
            self.mounts = self._frames.mounts(self.chosen)
        self._note_assumptions()

    @property
    def inputs(self) -> dict[str, InputTopic]:
        infos = {each.info: CAMERA_INFO.renamed(each.info) for each in self.chosen if each.info}
        inputs = {each.name: each.kind.renamed(each.name) for each in self.chosen}
        return inputs | infos

    @property
    def first(self) -> SensorTopic:
        """The one that was recorded first."""
        return min(self.chosen, key=lambda each: (not each.frames, each.start))

    def prepare(self, pilot: Pilot) -> None:
        """Give it the assumed mounts, and each calibration, since the first image often comes before that."""
        for child, (parent, pose) in self.mounts.items():
            pilot.inputs.transforms.add(parent, child, 0.0, pose, static=True)
        for name in filter(None, (each.info for each in self.chosen)):
            if (info := first_message(self._bag, name)) is not None:
                with suppress(InputError):
                    CAMERA_INFO.reader(pilot, name, info, 0.0)

    def _picked(self, given: Wanted) -> list[str]:
        return [
            named(self._bag, f"--{flag}", name, [kind for kind in KINDS if KINDS[kind].flag == flag])
            for flag, names in given.items()
            for name in names or ()
            if name.lower() != NONE
        ]

    def _drop(self, reason: str, is_out: Callable[[SensorTopic], object], unless_all: bool = False) -> None:
        out = [each for each in self.chosen if is_out(each)]
        if out and not (unless_all and len(out) == len(self.chosen)):
            self.chosen = [each for each in self.chosen if each not in out]
            flags = " or ".join(dict.fromkeys(f"--{each.kind.flag}" for each in out))
            self.notes.append(f"not using {', '.join(each.name for each in out)}: {reason}; see {flags}")

    def _keep_live_sensors(self) -> None:
        frames = self._frames

        def is_rare(sensor: SensorTopic) -> bool:
            span = max(sensor.stamps) - min(sensor.stamps)
            return self._bag.topics[sensor.name].messages == 1 or span > _SLOWEST * (len(sensor.stamps) - 1)

        def is_drawn(sensor: SensorTopic) -> bool:
            return bool(_DRAWN.search(sensor.name.lower())) or (self._is_fixed(sensor) and is_rare(sensor))

        self._drop("no message can be read", lambda each: not each.frames)
        self._drop("no CameraInfo goes with it", lambda each: each.kind == DEPTH and not each.info)
        self._drop("taken for a map or a display", lambda each: each.kind == POINTS and is_drawn(each))
        self._drop("taken for another vehicle's", self._is_anothers, unless_all=True)
        self._drop("too few messages for a live sensor", is_rare, unless_all=True)
        self._drop("in the world's frame, and not in a sensor's own", self._is_fixed, unless_all=True)
        self._drop(
            "no transform leads to its frame",
            lambda each: not any(map(frames.is_placed, each.frames)),
            unless_all=True,
        )

    def _is_fixed(self, sensor: SensorTopic) -> bool:
        return all(map(self._frames.is_fixed, sensor.frames))

    def _is_anothers(self, sensor: SensorTopic) -> bool:
        """In a fleet, each vehicle's odometry and sensors share a namespace."""
        own = self._topics.odom.rpartition("/")[0]
        spaces = [name.rpartition("/")[0] for name in of_type(self._bag, (last_part(ODOM.type),))]
        nearest = max((each for each in spaces if sensor.name.startswith(f"{each}/")), key=len, default="")
        return bool(own) and not f"{own}/".startswith(f"{nearest}/")

    def _keep_one_of_each(self) -> None:
        """A sensor is often there twice: raw and filtered, or as a cloud and a LaserScan made from it."""

        def rank(sensor: SensorTopic) -> tuple[int, ...]:
            # Clouds come after the other types, which also tell of the rays that met nothing.
            depth, is_usual = (
                len(self._frames.chain(sensor.frames[0])),
                sensor.name.endswith(f"/{sensor.kind.name}"),
            )
            return not sensor.is_flat, depth, sensor.kind != POINTS, is_usual, sensor.returns

        ranked = sorted(self.chosen, key=rank, reverse=True)
        for index, best in enumerate(ranked):
            if best in self.chosen:
                copies = [each for each in ranked[index + 1 :] if self._is_copy(each, best)]
                self._drop(f"taken for the same sensor as {best.name}", copies.__contains__)

    def _is_copy(self, copy: SensorTopic, sensor: SensorTopic) -> bool:
        """It has the sensor's frame, or has its stamps and was moved into a frame that carries the sensor."""
        carriers = {self._frames.body, *self._frames.chain(sensor.frames[0])}
        was_moved = set(copy.frames) <= carriers and not copy.stamps.isdisjoint(sensor.stamps)
        return was_moved or set(copy.frames) <= set(sensor.frames)

    def _note_assumptions(self) -> None:
        for each in filter(self._is_fixed, self.chosen):
            start = "the vehicle" if each.kind == POINTS else "that frame's origin"
            self.notes.append(
                f"{each.name} is in the world's frame, so its rays are taken to start at {start}"
            )
        tops = ", ".join(f"'{frame}'" for frame in self.mounts)
        if self._topics.is_standing:
            self.notes.append("the bag has no odometry, so the sensor is taken to stand, unless /tf moves it")
            if len(self.mounts) > 1:
                self.notes.append(f"no transform joins {tops}, so they are put at one place, facing one way")
        elif self.mounts:
            self.notes.append(
                f"no transform leads from the odometry to {tops}, so each is assumed to be at the origin of "
                f"'{self._frames.body}', level and facing forward"
            )
