"""What every kind of storage file offers, and the zstd that rosbag2 may wrap it in."""

import shutil
import sys
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple, Protocol

from ...core.errors import InputError

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_SPARE_DISK = 1 << 28


class BagTopic(NamedTuple):
    """`messages` is how many the bag declares. `definition` is the type's text, where the bag has it."""

    name: str
    type: str
    messages: int
    definition: str = ""
    encoding: str = "cdr"


class Record(NamedTuple):
    """One serialised message, and when it was recorded, in nanoseconds."""

    topic: str
    time: int
    data: bytes


class Storage(Protocol):
    """One file. `damage` says what is wrong with it, if it had to be salvaged."""

    topics: list[BagTopic]
    damage: str

    def records(self, names: Collection[str]) -> Iterator[Record]: ...

    def close(self) -> None: ...


class Damaged(Exception):
    """A file cannot be read past this point."""


def unpack_file(source: Path, target: Path) -> bool:
    """Decompress as far as it goes, and say whether that was to the end."""
    room = shutil.disk_usage(target.parent).free - _SPARE_DISK
    with zstd.open(source, "rb") as packed, target.open("wb") as plain:
        try:
            while piece := packed.read1(1 << 17):
                if plain.tell() > room:
                    raise InputError(
                        source.name, "there is no room to unpack it; set TMPDIR to a larger disk"
                    )
                plain.write(piece)
        except (EOFError, zstd.ZstdError):
            return False
    return True
