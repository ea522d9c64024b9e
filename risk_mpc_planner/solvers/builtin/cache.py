"""The on-disk cache of the compiled solver."""

import fcntl
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numba

from .jit import OPTIONS

_HERE = Path(__file__).parent


def _folder() -> Path | None:
    """A writable cache folder, named by a hash of every source file here.

    Numba's own cache only notices edits to the file that holds the entry function.
    """
    digest = hashlib.sha256(f"{sys.version_info[:2]} {numba.__version__}".encode())
    for source in sorted(_HERE.glob("*.py")):
        digest.update(source.read_bytes())
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    places = [os.environ.get("NUMBA_CACHE_DIR"), _HERE / "__pycache__", Path(home, "risk_mpc_planner")]
    for place in filter(None, places):
        with suppress(OSError):
            folder = Path(place, f"kernels-{digest.hexdigest()[:16]}")
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


@contextmanager
def compiling(entry: Callable[..., Any]) -> Iterator[Any]:
    """`entry` as a cached function that releases the GIL, to be called once inside this block.

    A file lock lets one process compile while the others wait, and then load its result.
    """
    folder = _folder()
    if folder is None:
        yield numba.njit(**OPTIONS, nogil=True)(entry)
        return
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        function = numba.njit(**OPTIONS, nogil=True, cache=True)(entry)
    finally:
        config.CACHE_DIR = before
    with (folder / "lock").open("a") as lock:
        with suppress(OSError):
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield function
