"""From the bytes of a subscription to one message."""

import zlib
from collections import Counter, OrderedDict
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rclpy.serialization import deserialize_message

from ..core.errors import InputError
from . import type_support
from .topics import Topic

_REMEMBERED = 64
_LONG = 4096  # bytes


class Copies:
    """Passes a message on once, though it comes by several subscriptions, and some of them late."""

    def __init__(self, callback: Callable[[bytes], None]) -> None:
        self._callback = callback
        self._counts: OrderedDict[int, Counter[str]] = OrderedDict()

    def hear(self, way: str, raw: bytes) -> None:
        counts = self._counts.setdefault(zlib.crc32(raw), Counter())
        if len(self._counts) > _REMEMBERED:
            self._counts.popitem(last=False)
        is_new = counts[way] == max(counts.values(), default=0)
        counts[way] += 1
        if is_new:
            self._callback(raw)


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


def prepare() -> None:
    """Load the decoder now, so that no tick has to."""
    from ..formats.bags.types import typestore

    typestore()
