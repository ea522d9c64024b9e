"""Write a standard MCAP rosbag2, whole or not at all."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any, Final

from rosbags.interfaces import Qos, QosDurability, QosHistory, QosLiveliness, QosReliability, QosTime
from rosbags.rosbag2 import StoragePlugin, Writer

from ..text.output import atomic
from .types import typestore

# Jazzy reads version 9 too, but Humble and Iron cannot read its way of writing QoS.
_VERSION: Final = 8
_NEVER = QosTime(0, 0)
_LATCHED = Qos(
    QosHistory.KEEP_LAST,
    1,
    QosReliability.RELIABLE,
    QosDurability.TRANSIENT_LOCAL,
    _NEVER,
    _NEVER,
    QosLiveliness.AUTOMATIC,
    _NEVER,
    False,
)


class BagWriter:
    """The folder `path` appears on `close`, or when a `with` block ends well."""

    def __init__(self, path: str | Path, overwrite: bool = False) -> None:
        self._connections: dict[str, Any] = {}
        with ExitStack() as stack:
            place = stack.enter_context(atomic(path, overwrite))
            writer = Writer(place, version=_VERSION, storage_plugin=StoragePlugin.MCAP)
            self._writer = stack.enter_context(writer)
            self._stack = stack.pop_all()

    def __enter__(self) -> "BagWriter":
        return self

    def __exit__(self, *failure: Any) -> None:
        self._stack.__exit__(*failure)

    def close(self) -> None:
        self._stack.close()

    def write(self, topic: str, kind: str, data: bytes, time: int, latched: bool = False) -> None:
        """`data` is a serialised message of the type `kind`, and `time` is in nanoseconds."""
        if topic not in self._connections:
            offered = [_LATCHED] if latched else []
            self._connections[topic] = self._writer.add_connection(
                topic, kind, typestore=typestore(), offered_qos_profiles=offered
            )
        self._writer.write(self._connections[topic], time, data)
