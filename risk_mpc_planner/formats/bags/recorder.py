"""Record what a planner is given and what it commands, in the order that it happened."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...flight.settings import Custom, Settings
from ...flight.signals import Setpoint
from ...flight.tick import Tick
from ...space.world import World
from .. import messages
from ..inbox import InboxSettings
from ..messages.common import nanoseconds
from . import journal
from .types import bag_message, encode
from .writer import BagWriter

_LATCHED = ("/map", "/plan", "/tf_static")


class Recorder:
    """Give it to an Inbox, which writes the inputs and ticks. `serialize` is for messages of rclpy.

    A full disk must not end a flight, so a failure to write is raised only by `close`.
    """

    def __init__(
        self,
        path: str | Path,
        settings: Settings,
        options: InboxSettings | None = None,
        custom: Custom | None = None,
        world: World | None = None,
        overwrite: bool = False,
        serialize: Callable[[Any], bytes] = encode,
    ) -> None:
        self._setup = journal.Setup(settings, options or InboxSettings(), custom, world)
        self._serialize, self._lock = serialize, threading.RLock()
        self._time: int | None = None
        self._shift = 0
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
        """Of all that is written next. A bag is read in order of time, so its own never falls."""
        with self._lock:
            time, last = nanoseconds(now) + self._shift, self._time
            self._time = time if last is None else max(time, last)
            if last is None:
                self.note(**self._setup.entry())
            elif time < last:
                self._shift += last - time
                self.note(shift=self._shift)

    def note(self, **entry: Any) -> None:
        with self._lock:
            if self._time is not None:
                self.write(journal.TOPIC, bag_message("std_msgs/msg/String", data=journal.write_entry(entry)))
            elif "settings" in entry:
                self._setup = self._setup._replace(settings=Settings.from_mapping(entry["settings"]))

    def write(self, topic: str, message: Any, now: float | None = None) -> None:
        """`now` matters only before the Inbox has heard anything: from then on its clock is the bag's."""
        name = journal.LEG_TOPIC if topic == "leg" else f"/{topic.lstrip('/')}"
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

    def commands(self, tick: Tick, setpoint: Setpoint | None, frame: str) -> None:
        """What a tick led to."""
        if tick.control is not None:
            self.write("eta_0", messages.control_message(tick.control, bag_message))
        if setpoint is not None:
            self.write("setpoint", messages.setpoint_message(setpoint, frame, bag_message))
