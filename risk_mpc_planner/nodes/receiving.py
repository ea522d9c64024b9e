"""From the bytes of a subscription to a message, and on to the Pilot."""

import itertools
import threading
from collections.abc import Hashable, Iterable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from rclpy.serialization import deserialize_message

from ..core.errors import InputError
from ..flight.pilot import CLOCK_JUMP, Pilot
from ..formats.messages import topics
from ..formats.messages.topics import InputTopic, Topic
from . import type_support

if TYPE_CHECKING:
    from ..formats.bags.recorder import Recorder
    from .base import BaseNode

_LONG = 4096  # bytes
_QUEUED = 1000  # messages, of a topic on which each one counts
_SLOTS = 32  # messages, of any other
_POSE_PERIOD = 0.02  # s
_SENSORS = {topic.type for topic in topics.SENSOR_TOPICS}
# rosbags unpacks long lists three times faster than rclpy does, and does not copy a cloud's or image's bytes.
_FASTER_WITHOUT_RCLPY = ("/MarkerArray", "/Path", "/PointCloud2", "/Image")


class _Arrival(NamedTuple):
    number: int
    time: float
    topic: InputTopic
    raw: bytes


class MessageQueue:
    """Holds messages as bytes until `deliver`, so that receiving one costs the executor next to nothing.

    A message replaces the one that waits in its slot, so a slow tick leaves no backlog.
    Each `required` topic is a fault until its first message.
    """

    def __init__(
        self,
        node: "BaseNode",
        pilot: Pilot,
        inputs: Iterable[InputTopic],
        required: Iterable[InputTopic] = (),
        recorder: "Recorder | None" = None,
    ) -> None:
        self._node, self._pilot, self._recorder, self._lock = node, pilot, recorder, threading.Lock()
        self._queues: dict[InputTopic, dict[Hashable, _Arrival]] = {topic: {} for topic in inputs}
        self._numbers, self._required = itertools.count(), tuple(required)
        self._has_scans, self._clock_jumps = bool(self._required), -1
        for topic in self._queues:
            node.listen(topic, partial(self._enqueue, topic))

    @property
    def has_scans(self) -> bool:
        """Whether a sensor is listed, has been heard, or has a publisher."""
        node = self._node
        sensors = (node.resolve_topic_name(topic.name) for topic in self._queues if topic.type in _SENSORS)
        return self._has_scans or any(map(node.count_publishers, sensors))

    def deliver(self) -> float:
        """Give the pilot what has come, in order of arrival. The result is the node's time."""
        with self._lock:
            now = self._node.now()
            queued = sorted(each for queue in self._queues.values() for each in queue.values())
            for queue in self._queues.values():
                queue.clear()
        if jumped := now < self._pilot.time - CLOCK_JUMP:
            self._pilot.set_time(now)
            if self._recorder is not None:
                self._recorder.set_time(now)
        if self._clock_jumps != self._pilot.clock_jumps:
            self._clock_jumps = self._pilot.clock_jumps
            for topic in self._required:
                self._refuse(topic, "no message yet from this listed sensor")
        for _, arrived, topic, raw in queued:
            # What came before a jump of the clock is void, unless it will not be sent again.
            if arrived <= now + CLOCK_JUMP or topic.is_latched:
                self._deliver(topic, raw, now if jumped else min(arrived, now))
        return now

    def _deliver(self, topic: InputTopic, raw: bytes, arrived: float) -> None:
        try:
            message = decoded(topic, raw)
        except InputError as error:
            self._refuse(topic, error.message)
            return
        topic.deliver(message, self._pilot, arrived)
        if self._recorder is not None:
            self._recorder.input(topic, message, self._pilot.time)

    def _refuse(self, topic: InputTopic, reason: str) -> None:
        self._pilot.inputs.refuse(topic.source, reason)
        if self._recorder is not None:
            self._recorder.note(refused=[topic.source, reason])

    def _enqueue(self, topic: InputTopic, raw: bytes) -> None:
        with self._lock:
            arrival, queue = _Arrival(next(self._numbers), self._node.now(), topic, raw), self._queues[topic]
            self._has_scans |= topic.type in _SENSORS
            slot = self._slot(arrival)
            queue.pop(slot, None)
            queue[slot] = arrival
            if len(queue) > (_QUEUED if slot == arrival.number else _SLOTS):
                del queue[next(iter(queue))]

    def _slot(self, arrival: _Arrival) -> Hashable:
        topic = arrival.topic
        if topic.type in _SENSORS or topic.type == topics.CAMERA_INFO.type:
            return _frame_bytes(arrival.raw)
        if topic.type == topics.ODOM.type and self._has_scans:
            # A scan is placed between two poses, and a tick apart those are too coarse for a turning vehicle.
            return (arrival.time // _POSE_PERIOD,)
        return arrival.number if topic.depth > 1 else None


def _frame_bytes(raw: bytes) -> bytes:
    """The frame of a serialised message that begins with a Header: after 4 bytes of CDR's and 8 of stamp."""
    length = int.from_bytes(raw[12:16], "little" if raw[1:2] == b"\x01" else "big")
    return raw[16 : 16 + min(length, 256)]


def decoded(topic: Topic, raw: bytes) -> Any:
    """The message in `raw`, to read only. One that would take seconds to unpack is refused by its size."""
    if len(raw) > topic.megabytes * 1e6:
        size = f"a message of {len(raw) / 1e6:.1f} MB"
        raise InputError(topic.name, f"{size} is over the limit of {topic.megabytes} MB")
    kind = type_support.installed(topic.type)
    if kind is None or (len(raw) > _LONG and topic.type.endswith(_FASTER_WITHOUT_RCLPY)):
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
