"""Open one storage file: by its index through rosbags, or failing that by scanning it."""

import heapq
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from io import BytesIO
from pathlib import Path
from typing import Any

from rosbags import rosbag1
from rosbags.rosbag2.storage_mcap import McapReader
from rosbags.rosbag2.storage_sqlite3 import Sqlite3Reader

from ...core.errors import InputError
from . import scan
from .storage import BagTopic, Record, Storage

_MCAP_MAGIC = b"\x89MCAP0\r\n"


def open_storage(path: Path) -> Storage:
    """The kind is told by the content, since files get renamed."""
    with path.open("rb") as stream:
        start = stream.read(16)
    if start.startswith(_MCAP_MAGIC):
        return _either(path, McapReader, scan.scan_mcap)
    if start.startswith(b"#ROSBAG V2.0"):
        return _either(path, _Ros1Reader, scan.scan_ros1)
    if start.startswith(b"SQLite format 3"):
        # rosbags would pass over a write-ahead log, and puts the path into a URI as it is.
        if scan.has_log(path) or set(str(path)) & set("?#%"):
            return _Scanned(path, scan.scan_sqlite)
        return _either(path, Sqlite3Reader, scan.scan_sqlite)
    raise InputError("", "is not an MCAP, sqlite3 or ROS 1 bag" if start else "is an empty file")


def _either(path: Path, reader: Callable[[Path], Any], scanner: Callable[[Path], scan.Items]) -> Storage:
    try:
        opened = reader(path)
        opened.open()
    except Exception:  # A damaged file can fail in rosbags in any way.
        return _Scanned(path, scanner, "" if _closed_properly(path) else "it is cut short or was not closed")
    # Without message indexes rosbags finds nothing, or refuses messages that are out of order.
    if isinstance(opened, McapReader) and not any(chunk.channel_count for chunk in opened.chunks):
        opened.close()
        return _Scanned(path, scanner)
    return _Indexed(opened)


def _closed_properly(path: Path) -> bool:
    """Whether the file is whole, so that rosbags refused it only for being unusual."""
    with path.open("rb") as stream:
        start = stream.read(32)
        size = stream.seek(0, 2)
        if start.startswith(b"SQLite"):
            return size >= int.from_bytes(start[16:18], "big") * int.from_bytes(start[28:32], "big")
        stream.seek(max(size - 8, 8))
        return stream.read() == _MCAP_MAGIC


class _Indexed:
    damage = ""

    def __init__(self, reader: Any) -> None:
        self._reader = reader
        self.topics = [
            BagTopic(
                c.topic, c.msgtype, c.msgcount, c.msgdef.data, getattr(c.ext, "serialization_format", "ros1")
            )
            for c in reader.connections
        ]

    def records(self, names: Collection[str]) -> Iterator[Record]:
        if isinstance(self._reader, _Ros1Reader):
            yield from self._reader.records(names)
        elif wanted := [c for c in self._reader.connections if c.topic in names]:
            for connection, time, data in self._reader.messages(wanted):
                yield Record(connection.topic, time, data)

    def close(self) -> None:
        self._reader.close()


class _Ros1Reader(rosbag1.Reader):
    """Merges chunks by time, since rosbags' own index takes memory for every message."""

    def read_index_data(self, pos: int, indexes: Any) -> None:
        """Leave that index unread."""

    def open(self) -> None:
        super().open()
        counts: Counter[int] = Counter()
        for info in self.chunk_infos:
            counts.update(info.connection_counts)
        self.connections = [c._replace(msgcount=counts[c.id]) for c in self.connections]

    def records(self, names: Collection[str]) -> Iterator[Record]:
        wanted = {c.id for c in self.connections if c.topic in names}
        chunks = [
            self._chunk(info, names) for info in self.chunk_infos if wanted & set(info.connection_counts)
        ]
        return (record for record in heapq.merge(*chunks, key=lambda record: record.time) if record.topic)

    def _chunk(self, info: Any, names: Collection[str]) -> Iterator[Record]:
        # A placeholder first, so that the merge loads no chunk before its time.
        yield Record("", info.start_time, b"")
        assert self.bio
        chunk = self.chunks[info.pos]
        self.bio.seek(chunk.datapos)
        topics = {c.id: c.topic for c in self.connections}
        items = scan.ros1_records(BytesIO(chunk.decompressor(self.bio.read(chunk.datasize))), topics)
        records = [item for item in items if isinstance(item, Record) and item.topic in names]
        yield from sorted(records, key=lambda record: record.time)


class _Scanned:
    def __init__(self, path: Path, scanner: Callable[[Path], scan.Items], damage: str = "") -> None:
        self._path, self._scanner, self.damage = path, scanner, damage
        topics: dict[str, BagTopic] = {}
        counts: Counter[str] = Counter()
        for item in self._items():
            if isinstance(item, BagTopic):
                topics.setdefault(item.name, item)
            else:
                counts[item.topic] += 1
        if self.damage and not topics:
            raise InputError("", f"cannot be read: {self.damage}")
        self.topics = [topic._replace(messages=counts[name]) for name, topic in topics.items()]

    def _items(self) -> scan.Items:
        try:
            yield from self._scanner(self._path)
        except Exception as error:  # Each decompressor and SQLite have errors of their own.
            self.damage = self.damage or f"it is damaged ({error})"

    def records(self, names: Collection[str]) -> Iterator[Record]:
        return (item for item in self._items() if isinstance(item, Record) and item.topic in names)

    def close(self) -> None:
        """A scan closes its own file."""
