"""Which order is in force, when `plan` and `goal_pose` both speak and the manager may have restarted."""

import zlib
from array import array
from typing import Any

from std_msgs.msg import MultiArrayDimension, UInt8MultiArray

from ..formats import messages
from ..formats.messages import topics
from ..formats.messages.topics import Topic

RESEND_SECONDS = 3.0
_SOURCES: dict[str, Topic] = {topic.name: topic for topic in (topics.PLAN, topics.GOAL)}


class Orders:
    """The latest order holds. A repeat is not a new order, so it does not displace the other topic's."""

    def __init__(self) -> None:
        self._current: tuple[Topic, bytes] | None = None
        self._digests: dict[Topic, int] = {}
        self._heard_at: dict[Topic, float] = {}

    def take(self, topic: Topic, raw: bytes, message: Any, now: float) -> bool:
        """Whether `message` is a new order."""
        digest = zlib.crc32(messages.path_frame(message).encode() + messages.read_path(message).tobytes())
        in_force = self._current is not None and self._current[0] == topic
        repeated = digest == self._digests.get(topic) and (
            in_force or abs(now - self._heard_at.get(topic, now)) < RESEND_SECONDS
        )
        self._digests[topic], self._heard_at[topic] = digest, now
        if not repeated:
            self._current = topic, raw
        return not repeated

    def forget(self, topic: Topic) -> None:
        """No order is in force, and the next one on `topic` is new whatever it says."""
        self._current = None
        self._digests.pop(topic, None)

    def saved(self) -> Any:
        """The order's bytes, labelled with each topic's digest. Its own topic has a stride of 1."""
        source, raw = self._current or (None, b"")
        message = UInt8MultiArray(data=array("B", raw))
        message.layout.dim = [
            MultiArrayDimension(label=topic.name, size=digest, stride=int(topic == source))
            for topic, digest in self._digests.items()
        ]
        return message

    def restore(self, saved: Any) -> tuple[Topic, bytes] | None:
        """An earlier manager's order, unless something new has been heard since the start."""
        labels = {_SOURCES[each.label]: each for each in saved.layout.dim if each.label in _SOURCES}
        digests = {topic: each.size for topic, each in labels.items()}
        source = next((topic for topic, each in labels.items() if each.stride), None)
        if source is None or not self._digests.items() <= digests.items():
            return None
        self._current, self._digests = (source, bytes(saved.data)), digests
        return self._current
