"""A results file that loses nothing when its campaign is interrupted.

Each flight is appended to a journal beside the file as it lands. On the way out the file is written
whole and the journal removed. A run that was killed leaves the journal, and the next one reads both.

Another release's results are only ever read. Its planner differs, so their flights and ours are not
samples of the same thing.
"""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import astuple
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from ... import __version__
from ...core import checks
from ...core.errors import InputError, within
from ...formats.text.output import check_free, write_text
from ...formats.text.reading import naming, read_text
from . import tables
from .outcome import Outcome, Trial


class Store(NamedTuple):
    outcomes: dict[Trial, Outcome]
    add: Callable[[Outcome], None]


class Archive(NamedTuple):
    """The results that another release left."""

    release: str
    outcomes: dict[Trial, Outcome]


def read_archive(path: Path) -> Archive | None:
    """The flights in a results file and its journal, if another release flew them. Nothing is written.

    A fingerprint hashes the classes of the release that made it, so no other release can compute it.
    The rows are only checked to share one.
    """
    sources = _rows(path)
    first = next((source for source, rows in sources.items() if rows), None)
    if first is None:
        return None
    with naming(first), within("flight 1", ": "):
        campaign, release = tables.origin(sources[first][0])
    return None if release == __version__ else Archive(release, _outcomes(sources, campaign, release))


@contextmanager
def open_store(path: Path | None, campaign: str, restart: bool = False) -> Iterator[Store]:
    """The results so far of the campaign with this fingerprint. Without a path they are not kept."""
    outcomes: dict[Trial, Outcome] = {}
    if path is None:
        yield Store(outcomes, lambda outcome: outcomes.update({outcome.trial: outcome}))
        return
    kind = _kind(path)
    check_free(path, overwrite=True)
    with _journal(path) as journal:

        def add(outcome: Outcome) -> None:
            outcomes[outcome.trial] = outcome
            journal.write(json.dumps(tables.to_row(outcome, campaign)).encode() + b"\n")
            os.fsync(journal.fileno())

        def save() -> None:
            ordered = [outcomes[trial] for trial in sorted(outcomes, key=astuple)]
            write_text(path, tables.write(ordered, campaign, kind), overwrite=True)
            journal.truncate(0)

        if not restart:
            outcomes.update(_outcomes(_rows(path), campaign, __version__))
        save()
        try:
            yield Store(outcomes, add)
        finally:
            save()


def _kind(path: Path) -> str:
    return checks.choice(f"{path}: file type", path.suffix.lstrip("."), ("csv", "json"))


def _journal_path(path: Path) -> Path:
    return path.with_name(path.name + ".journal")


def _rows(path: Path) -> dict[Path, list[Any]]:
    """The rows of the results file and of its journal, not yet checked."""
    stored, journal = _stored_rows(path), _journal_path(path)
    return {path: stored, journal: _journal_rows(journal)}


def _outcomes(sources: dict[Path, list[Any]], campaign: str, release: str) -> dict[Trial, Outcome]:
    outcomes: dict[Trial, Outcome] = {}
    for source, rows in sources.items():
        with naming(source):
            outcomes.update((each.trial, each) for each in tables.from_rows(rows, campaign, release))
    return outcomes


def _stored_rows(path: Path) -> list[Any]:
    kind = _kind(path)
    if not os.path.isfile(path) or not path.stat().st_size:
        return []
    with naming(path):
        return tables.rows_of(read_text(path), kind)


def _journal_rows(journal: Path) -> list[Any]:
    try:
        # What follows the last newline was cut short, and does not count.
        return [json.loads(line) for line in journal.read_bytes().split(b"\n")[:-1]]
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        raise InputError(str(journal), f"cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError(str(journal), "is damaged: remove it to fly its flights again") from None


@contextmanager
def _journal(path: Path) -> Iterator[BinaryIO]:
    name = _journal_path(path)
    try:
        name.parent.mkdir(parents=True, exist_ok=True)
        journal = name.open("a+b", buffering=0)
    except OSError as error:
        raise InputError(str(name), f"cannot be written: {error.strerror}") from None
    with journal:
        _lock(journal, path)
        try:
            yield journal
        finally:
            with suppress(OSError):
                if not name.stat().st_size:
                    name.unlink()


def _lock(journal: BinaryIO, path: Path) -> None:
    try:
        import fcntl

        fcntl.flock(journal, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(str(path), "is being written by another campaign") from None
    except (ImportError, OSError):
        pass  # this system or file system has no locks
