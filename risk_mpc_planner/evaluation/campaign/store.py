"""A results file that loses nothing when its campaign is interrupted.

Each flight is appended to a journal beside the file as it lands. On the way out the file is written
whole and the journal removed. A run that was killed leaves the journal, and the next one reads both.
"""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import astuple
from pathlib import Path
from typing import BinaryIO, NamedTuple

from ...core import checks
from ...core.errors import InputError
from ...formats.text.output import check_free, write_text
from ...formats.text.reading import naming, read_text
from . import tables
from .outcome import Outcome, Trial


class Store(NamedTuple):
    outcomes: dict[Trial, Outcome]
    add: Callable[[Outcome], None]


@contextmanager
def open_store(path: Path | None, campaign: str, restart: bool = False) -> Iterator[Store]:
    """The results so far of the campaign with this fingerprint. Without a path they are not kept."""
    outcomes: dict[Trial, Outcome] = {}
    if path is None:
        yield Store(outcomes, lambda outcome: outcomes.update({outcome.trial: outcome}))
        return
    kind = checks.choice(f"{path}: file type", path.suffix.lstrip("."), ("csv", "json"))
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
            outcomes.update(
                (o.trial, o) for o in (*_stored(path, campaign, kind), *_landed(journal, campaign))
            )
        save()
        try:
            yield Store(outcomes, add)
        finally:
            save()


def _stored(path: Path, campaign: str, kind: str) -> list[Outcome]:
    if not path.exists() or not path.stat().st_size:
        return []
    with naming(path):
        return tables.read(read_text(path), campaign, kind)


def _landed(journal: BinaryIO, campaign: str) -> list[Outcome]:
    journal.seek(0)
    # What follows the last newline was cut short, and is flown again.
    lines = journal.read().split(b"\n")[:-1]
    with naming(journal.name):
        try:
            rows = [json.loads(line) for line in lines]
        except ValueError:
            raise InputError("", "is damaged: remove it to fly its flights again") from None
        return [tables.from_row(row, campaign) for row in rows]


@contextmanager
def _journal(path: Path) -> Iterator[BinaryIO]:
    name = path.with_name(path.name + ".journal")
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
