"""From the bytes of a subscription to a message, and on to the Pilot."""

import threading
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from rclpy.serialization import deserialize_message

from ..core.errors import InputError
from ..flight.pilot import CLOCK_JUMP, Pilot
from ..formats.messages.topics import InputTopic, Topic
from . import type_support

if TYPE_CHECKING:
    from ..formats.bags.recorder import Recorder
    from .base import BaseNode

_LONG = 4096  # bytes
_QUEUED = 1000  # messages, of a topic on which each one counts


class MessageQueue:
    """Holds messages as bytes until `deliver`, so that receiving one costs the executor next to nothing.

    It keeps only the latest message of a topic whose depth is 1.
    """

    def __init__(
        self, node: "BaseNode", pilot: Pilot, topics: Iterable[InputTopic], recorder: "Recorder | None" = None
    ) -> None:
        self._node, self._pilot, self._recorder, self._lock = node, pilot, recorder, threading.Lock()
        self._queues: dict[InputTopic, deque[tuple[float, bytes]]] = {
            topic: deque(maxlen=_QUEUED if topic.depth > 1 else 1) for topic in topics
        }
        for topic in self._queues:
            node.listen(topic, partial(self._enqueue, topic))

    def deliver(self) -> float:
        """Give the pilot what has come, in order of arrival. The result is the node's time."""
        with self._lock:
            now = self._node.now()
            queued = [(then, topic, raw) for topic, queue in self._queues.items() for then, raw in queue]
            for queue in self._queues.values():
                queue.clear()
        if jumped := now < self._pilot.time - CLOCK_JUMP:
            self._pilot.set_time(now)
        for arrived, topic, raw in sorted(queued, key=lambda each: each[0]):
            # What came before a jump of the clock is void, unless it will not be sent again.
            if arrived <= now + CLOCK_JUMP or topic.is_latched:
                self._deliver(topic, raw, now if jumped else min(arrived, now))
        return now

    def _deliver(self, topic: InputTopic, raw: bytes, arrived: float) -> None:
        try:
            message = decoded(topic, raw)
        except InputError as error:
            self._pilot.inputs.refuse(topic.source, error.message)
            return
        topic.deliver(message, self._pilot, arrived)
        if self._recorder is not None:
            self._recorder.input(topic, message, self._pilot.time)

    def _enqueue(self, topic: InputTopic, raw: bytes) -> None:
        with self._lock:
            self._queues[topic].append((self._node.now(), raw))


def decoded(topic: Topic, raw: bytes) -> Any:
    """The message in `raw`, to read only. One that would take seconds to unpack is refused by its size."""
    if len(raw) > topic.megabytes * 1e6:
        size = f"a message of {len(raw) / 1e6:.1f} MB"
        raise InputError(topic.name, f"{size} is over the limit of {topic.megabytes} MB")
    kind = type_support.installed(topic.type)
    # rosbags unpacks a long list of markers or poses three times faster than rclpy does.
    if kind is None or (len(raw) > _LONG and topic.type.endswith(("/MarkerArray", "/Path"))):
        from ..formats.bags.types import decode

        with suppress(InputError):
            return decode(raw, topic.type)
    if kind is not None:
        with suppress(RuntimeError, UnicodeError):
            return deserialize_message(raw, kind)
    raise InputError(topic.name, f"is not a readable {topic.type}")


def load_decoder() -> None:
    """Load the decoder now, so that no tick has to."""
    from ..formats.bags.types import typestore

    typestore()
