"""Record what a planner is given and what it commands, in the order that it happened."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...flight.settings import Custom, InputSettings, Settings
from ...flight.signals import Setpoint
from ...flight.tick import Tick
from ...space.world import World
from .. import messages
from ..messages.common import nanoseconds
from ..messages.topics import INPUT_TOPICS, LEG, InputTopic
from . import journal
from .types import bag_message, encode
from .writer import BagWriter

_LATCHED = {f"/{topic.source}" for topic in INPUT_TOPICS if topic.is_latched}


class Recorder:
    """Writes each input, tick and command of one Pilot. `serialize` is for messages of rclpy.

    A full disk must not end a flight, so a failure to write is raised only by `close`.
    """

    def __init__(
        self,
        path: str | Path,
        settings: Settings,
        options: InputSettings | None = None,
        custom: Custom | None = None,
        world: World | None = None,
        overwrite: bool = False,
        serialize: Callable[[Any], bytes] = encode,
    ) -> None:
        self._setup = journal.Setup(settings, options or InputSettings(), custom, world)
        self._serialize, self._lock = serialize, threading.RLock()
        self._time: int | None = None
        self._shift = 0
        self._early: list[dict[str, Any]] = []  # entries from before the first time
        self._failure: OSError | None = None
        self._bag: BagWriter | None = BagWriter(path, overwrite)

    def __enter__(self) -> "Recorder":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._lock:
            bag, self._bag = self._bag, None
            if bag is not None:
                with bag:
                    if self._failure is not None:
                        raise self._failure

    def set_time(self, now: float) -> None:
        """The time of what is written next. A bag's time must not fall, so a jump back becomes a shift."""
        with self._lock:
            time, last = nanoseconds(now) + self._shift, self._time
            self._time = time if last is None else max(time, last)
            if last is None:
                for entry in (self._setup.entry(), *self._early):
                    self.note(**entry)
            elif time < last:
                self._shift += last - time
                self.note(shift=self._shift)

    def note(self, **entry: Any) -> None:
        with self._lock:
            if self._time is not None:
                self.write(journal.TOPIC, bag_message("std_msgs/msg/String", data=journal.write_entry(entry)))
            elif "settings" in entry:
                self._setup = self._setup._replace(settings=Settings.from_mapping(entry["settings"]))
            else:
                self._early.append(entry)

    def write(self, topic: str, message: Any, now: float | None = None) -> None:
        """At the time that was last set. `now` is used only if none has been."""
        name = f"/{topic.lstrip('/')}"
        if hasattr(message, "__msgtype__"):
            kind, data = message.__msgtype__, encode(message)
        else:
            package = type(message).__module__.partition(".")[0]
            kind, data = f"{package}/msg/{type(message).__name__}", self._serialize(message)
        with self._lock:
            if self._time is None:
                self.set_time(now or 0.0)
            if self._bag is not None and self._failure is None:
                try:
                    self._bag.write(name, kind, data, self._time or 0, name in _LATCHED)
                except OSError as error:
                    self._failure = error

    def input(self, topic: InputTopic, message: Any, time: float) -> None:
        """A message that the pilot was given, at its own `time`."""
        with self._lock:
            self.set_time(time)
            self.write(journal.LEG_TOPIC if topic == LEG else topic.source, message)

    def tick(self, now: float, delay: float, time: float) -> None:
        """The arguments of a tick that plans on the inputs written so far, at the pilot's own `time`."""
        with self._lock:
            self.set_time(time)
            self.note(tick=now, delay=delay)

    def commands(self, tick: Tick, setpoint: Setpoint | None, frame: str) -> None:
        """What a tick led to."""
        if tick.control is not None:
            self.write("eta_0", messages.control_message(tick.control, bag_message))
        if setpoint is not None:
            self.write("setpoint", messages.setpoint_message(setpoint, frame, bag_message))
