"""Read a storage file from its start, without its index: all that a crashed recorder leaves.

Each scanner yields a BagTopic before that topic's first Record, and raises Damaged where it must stop.
"""

import bz2
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

import lz4.frame
from rosbags.typesys.msg import normalize_msgtype

from .storage import BagTopic, Damaged, Record, zstd

Items = Iterator[BagTopic | Record]

RECORD_BYTES = 1 << 30
_CUT = "it ends in the middle of a record"
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 3, 4, 5, 6, 15
_ROS1_MESSAGE, _ROS1_CHUNK, _ROS1_CONNECTION = b"\x02", b"\x05", b"\x07"
_DECOMPRESSORS = {
    "zstd": zstd.ZstdDecompressor,
    "lz4": lz4.frame.LZ4FrameDecompressor,
    "bz2": bz2.BZ2Decompressor,
}


def inflate(data: bytes, compression: str) -> bytes:
    """As much of a chunk as can be had, even if it is cut short."""
    if compression in ("", "none"):
        return data
    if compression not in _DECOMPRESSORS:
        raise Damaged(f"its compression {compression!r:.20} is unknown")
    pieces, total, decompressor = [], 0, _DECOMPRESSORS[compression]()
    while not decompressor.eof and (piece := decompressor.decompress(data, max_length=1 << 22)):
        pieces.append(piece)
        data, total = b"", total + len(piece)
        if total > RECORD_BYTES:
            raise Damaged(f"a chunk is over the limit of {RECORD_BYTES} bytes")
    return b"".join(pieces)


def _some(stream: BinaryIO, size: int) -> bytes:
    if size > RECORD_BYTES:
        raise Damaged(f"a record is over the limit of {RECORD_BYTES} bytes")
    return stream.read(size)


def _take(stream: BinaryIO, size: int) -> bytes:
    data = _some(stream, size)
    if len(data) < size:
        raise Damaged(_CUT)
    return data


def _integer(stream: BinaryIO, size: int) -> int:
    return int.from_bytes(_take(stream, size), "little")


def _text(stream: BinaryIO) -> str:
    return _take(stream, _integer(stream, 4)).decode(errors="replace")


def scan_mcap(path: Path) -> Items:
    with path.open("rb") as stream:
        stream.seek(8)
        yield from _mcap_records(stream, {}, {}, nested=False)


def _mcap_records(
    stream: BinaryIO, schemas: dict[int, tuple[str, str]], channels: dict[int, str], nested: bool
) -> Items:
    while (code := stream.read(1)) and code[0] != _DATA_END:
        size = _integer(stream, 8)
        if not code[0]:
            raise Damaged("it holds zeros in place of a record")
        if code[0] == _CHUNK and not nested:
            chunk = BytesIO(_some(stream, size))
            chunk.seek(28)
            compression = _text(chunk)
            inner = inflate(_some(chunk, _integer(chunk, 8)), compression)
            yield from _mcap_records(BytesIO(inner), schemas, channels, nested=True)
            continue
        body = BytesIO(_take(stream, size))
        if code[0] == _SCHEMA:
            key, name, _ = _integer(body, 2), _text(body), _text(body)
            schemas[key] = normalize_msgtype(name), _text(body)
        elif code[0] == _CHANNEL:
            key, (kind, definition) = _integer(body, 2), schemas.get(_integer(body, 2), ("unknown", ""))
            channels[key] = _text(body)
            yield BagTopic(channels[key], kind, 0, definition, _text(body))
        elif code[0] == _MESSAGE:
            key, _, time, _ = struct.unpack("<HIQQ", _take(body, 22))
            yield Record(channels[key], time, body.read())


def scan_ros1(path: Path) -> Items:
    with path.open("rb") as stream:
        stream.readline(20)
        yield from ros1_records(stream, {}, nested=False)


def ros1_records(stream: BinaryIO, connections: dict[int, str], nested: bool = True) -> Items:
    while start := stream.read(4):
        fields = _ros1_fields(_take(stream, int.from_bytes(start, "little")))
        size, code = _integer(stream, 4), fields[b"op"]
        if code == _ROS1_CHUNK and not nested:
            # The size of the chunk that was open when the recorder died is still zero.
            compression = fields[b"compression"].decode()
            data = _some(stream, size or (0 if compression == "none" else 1 << 26))
            yield from ros1_records(BytesIO(inflate(data, compression)), connections)
            continue
        data, key = _take(stream, size), int.from_bytes(fields.get(b"conn", b""), "little")
        if code == _ROS1_CONNECTION:
            about, connections[key] = _ros1_fields(data), fields[b"topic"].decode()
            kind, definition = about[b"type"].decode(), about[b"message_definition"].decode()
            yield BagTopic(connections[key], normalize_msgtype(kind), 0, definition, "ros1")
        elif code == _ROS1_MESSAGE:
            whole, part = struct.unpack("<II", fields[b"time"])
            yield Record(connections[key], whole * 10**9 + part, data)


def _ros1_fields(header: bytes) -> dict[bytes, bytes]:
    fields, at = {}, 0
    while at < len(header):
        end = at + 4 + int.from_bytes(header[at : at + 4], "little")
        name, _, fields[name] = header[at + 4 : end].partition(b"=")
        at = end
    return fields


def scan_sqlite(path: Path) -> Items:
    # Only a database that is not opened as immutable reads the write-ahead log beside it.
    mode = "mode=ro" if has_log(path) else "immutable=1"
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?{mode}", uri=True)) as database:
        # This lets SQLite open a file that is shorter than its header says.
        database.execute("PRAGMA writable_schema=ON")
        definitions = {}
        if database.execute("SELECT 1 FROM sqlite_master WHERE name = 'message_definitions'").fetchall():
            query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
            definitions = dict(database.execute(query))
        names = {}
        query = "SELECT id, name, type, serialization_format FROM topics"
        for key, name, kind, encoding in database.execute(query).fetchall():
            names[key] = name
            yield BagTopic(name, kind, 0, definitions.get(kind, ""), encoding)
        for key, time, data in database.execute("SELECT topic_id, timestamp, data FROM messages ORDER BY id"):
            if key not in names or not isinstance(data, bytes):
                raise Damaged(_CUT)
            yield Record(names[key], time, data)


def has_log(path: Path) -> bool:
    log = path.with_name(f"{path.name}-wal")
    return log.is_file() and log.stat().st_size > 0
