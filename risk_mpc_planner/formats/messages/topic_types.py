"""What is declared about a topic."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ...flight.pilot import Pilot
from .common import whole_nanoseconds

BEST_EFFORT, RELIABLE, LATCHED, ANY = "best effort", "reliable", "latched", "any"


@dataclass(frozen=True)
class Topic:
    """`qos` ANY hears every publisher, latched or not. An `optional` type's package may be absent.

    A message over `megabytes` is refused unread.
    """

    name: str
    type: str
    qos: str
    help: str
    optional: bool = False
    depth: int = 1
    megabytes: int = 4

    @property
    def is_latched(self) -> bool:
        """Whether a message may be sent only once, and holds until the next."""
        return self.qos in (LATCHED, ANY)


@dataclass(frozen=True, kw_only=True)
class InputTopic(Topic):
    """A topic whose messages go to a Pilot, in each of `nodes`.

    `reader` takes the pilot, the source's name, a message and its time of arrival. `flag` is the option of
    `risk-mpc replay` that picks the topic in a bag. Unpicked, it is found by its type, and if that type has
    many uses, only under one of `bag_names`. Topics with the same `shares_source` replace each other.
    """

    reader: Callable[[Pilot, str, Any, float], None]
    nodes: tuple[str, ...]
    flag: str = ""
    bag_names: tuple[str, ...] = ()
    shares_source: str = ""

    @property
    def source(self) -> str:
        """The name under which its faults are reported."""
        return self.shares_source or self.name.rpartition("/")[2]

    def renamed(self, name: str) -> "InputTopic":
        """A further topic of this kind, with faults and sensors of its own."""
        return replace(self, name=name, shares_source=name.lstrip("/"))

    def deliver(self, message: Any, pilot: Pilot, now: float) -> str:
        """Give the pilot a message that arrived at `now`. The result is why it was refused, if it was."""
        # Whole nanoseconds, so that a recording holds this very time.
        now = whole_nanoseconds(pilot.set_time(whole_nanoseconds(now)))
        with pilot.inputs.guard(self.source):
            self.reader(pilot, self.source, message, now)
        return pilot.inputs.faults.get(self.source, "")
