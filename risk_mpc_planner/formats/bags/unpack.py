"""zstd, as rosbag2 uses it on whole files and on single messages."""

import shutil
import sys
from pathlib import Path

from ...core.errors import InputError

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_SPARE_DISK = 1 << 28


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
