"""Write results whole or not at all, and never over a user's file unasked."""

import json
import math
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import InputError
from .reading import FilePath

_TAKEN = "already exists: choose another name, or pass --force to replace it"


def check_free(path: FilePath, overwrite: bool = False) -> None:
    """Refuse now, before any long work, an output that could not be written later."""
    name, target = os.fspath(path), Path(os.path.realpath(path))
    if os.path.lexists(name) and not overwrite:
        raise InputError(name, _TAKEN)
    if os.path.exists(name) and not (os.path.isfile(name) or _is_replaceable_folder(target)):
        raise InputError(name, "is not a plain file or a bag, so it is never replaced")
    folder = next(parent for parent in target.parents if os.path.exists(parent))
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(name, f"cannot be written: {folder} is not a writable folder")


def _is_replaceable_folder(target: Path) -> bool:
    """Only a bag is: a slip such as `--record . --force` must not cost anyone their files."""
    if not os.path.isdir(target):
        return False
    names = os.listdir(target)
    others = [name for name in names if not name.endswith((".mcap", ".db3"))]
    return not names or others == ["metadata.yaml"]


@contextmanager
def atomic(path: FilePath, overwrite: bool = False) -> Iterator[Path]:
    """Yield a place to make a file or folder, which becomes `path` if the block ends well."""
    check_free(path, overwrite)
    target = Path(os.path.realpath(path))
    scratch = None
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".partial-", dir=target.parent))
        made = scratch / target.name
        yield made
        check_free(path, overwrite)
        _move_in(made, target)
    except OSError as error:
        if isinstance(error, BrokenPipeError):
            raise
        raise InputError(os.fspath(path), f"cannot be written: {error.strerror or error}") from None
    finally:
        if scratch is not None:
            shutil.rmtree(scratch, ignore_errors=True)


def _move_in(made: Path, target: Path) -> None:
    for file in made.iterdir() if made.is_dir() else [made]:
        if file.is_file():
            with file.open("rb+") as handle:
                os.fsync(handle.fileno())
    if target.is_dir() and not made.is_dir():
        raise IsADirectoryError("it is a folder")
    if target.exists() and made.is_dir():
        # A rename cannot replace a folder, so the old one first moves to the scratch space.
        target.rename(made.with_name(made.name + ".old"))
    made.replace(target)


def write_text(path: FilePath, text: str, overwrite: bool = False) -> None:
    with atomic(path, overwrite) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")


def json_line(value: Any) -> str:
    """One line of strict JSON. Arrays become lists, and numbers that are not finite become null."""
    return json.dumps(_plain(value), allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value
