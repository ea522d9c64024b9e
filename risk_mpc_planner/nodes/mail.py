"""Messages wait here as bytes, so that hearing one costs the executor next to nothing."""

import threading
from collections import deque
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from ..core.errors import InputError
from ..formats.inbox import JUMP, Inbox
from . import topics
from .base import BaseNode
from .hearing import decoded
from .topics import Topic

_LASTING = (topics.MAP, topics.TF_STATIC)
_TRANSFORMS = 1000


class Mail:
    """Keeps the latest message of each topic, and all recent transforms, until `deliver`."""

    def __init__(self, node: BaseNode, inbox: Inbox, wanted: Iterable[Topic]) -> None:
        self._node, self._lock = node, threading.Lock()
        self._readers: dict[Topic, Callable[[Any, float], None]] = {
            topics.ODOM: inbox.odometry,
            topics.MAP: inbox.grid,
            topics.LEG: inbox.leg,
            topics.TF: inbox.transforms,
            topics.TF_STATIC: partial(inbox.transforms, static=True),
            **dict.fromkeys(topics.SCENES, inbox.obstacles),
        }
        self._boxes: dict[Topic, deque[tuple[float, bytes]]] = {
            topic: deque(maxlen=_TRANSFORMS if topic.depth > 1 else 1)
            for topic in wanted
            if topic in self._readers
        }
        self._refusals: dict[Topic, str] = {}
        self._last = 0.0
        for topic in self._boxes:
            node.listen(topic, partial(self._hear, topic))

    @property
    def refusals(self) -> tuple[str, ...]:
        """Why a topic's last message was not read."""
        return tuple(self._refusals.values())

    def deliver(self) -> float:
        """Give the inbox what has come, in order of arrival. The result is the time up to which that is."""
        with self._lock:
            now = self._node.now()
            letters = [(then, topic, raw) for topic, box in self._boxes.items() for then, raw in box]
            for box in self._boxes.values():
                box.clear()
        jumped, self._last = now < self._last - JUMP, now
        for then, topic, raw in sorted(letters, key=lambda letter: letter[0]):
            if then > now + JUMP and topic not in _LASTING:
                continue
            try:
                self._readers[topic](decoded(topic, raw), now if jumped else min(then, now))
            except InputError as error:
                self._refusals[topic] = str(error)
            else:
                self._refusals.pop(topic, None)
        return now

    def _hear(self, topic: Topic, raw: bytes) -> None:
        with self._lock:
            self._boxes[topic].append((self._node.now(), raw))
