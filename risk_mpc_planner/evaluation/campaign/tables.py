"""Results as CSV or JSON text. Every row names the format's version, its campaign and its release."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable
from dataclasses import MISSING, fields
from typing import Any

from ... import __version__
from ...core.errors import InputError, within
from .outcome import Outcome

VERSION = 1
# New columns go last, so that a script which counts columns keeps working.
_FIELDS = sorted(fields(Outcome), key=lambda field: field.default is not MISSING)
COLUMNS = ("version", "campaign", *(field.name for field in _FIELDS), "release")
_UNNAMED_RELEASE = "0.1.0"  # the only one that wrote no `release` column
_NOT_RESULTS = (
    "does not hold results of risk-mpc evaluate: choose another name, or pass --restart to replace it"
)
# A spreadsheet runs a cell that starts with one of these. The apostrophe is the escape itself.
_ACTIVE = ("=", "+", "-", "@", "'")


def to_row(outcome: Outcome, campaign: str) -> dict[str, Any]:
    cells = {field.name: getattr(outcome, field.name) for field in _FIELDS}
    return {"version": VERSION, "campaign": campaign, **cells, "release": __version__}


def origin(row: Any) -> tuple[str, str]:
    """The fingerprint of a row's campaign, and the release that flew it."""
    if not isinstance(row, dict) or "version" not in row or "campaign" not in row:
        raise InputError("", _NOT_RESULTS)
    _check_version(row["version"])
    release = row.get("release") or _UNNAMED_RELEASE
    if not isinstance(release, str) or not re.fullmatch(r"[0-9][0-9A-Za-z.+-]{0,39}", release):
        raise InputError("release", f"cannot be {release!r:.40}")
    return row["campaign"], release


def _check_version(version: Any) -> None:
    if str(version) != str(VERSION):
        raise InputError("version", f"is {version!s:.20}, but this release reads version {VERSION}")


def from_row(row: Any, campaign: str, release: str = __version__) -> Outcome:
    if origin(row) != (campaign, release):
        raise InputError(
            "",
            "holds a different campaign (other scenarios, settings, budget or release): choose another "
            "name, or pass --restart to discard it",
        )
    given = [field for field in _FIELDS if field.name in row or field.default is MISSING]
    return Outcome(**{field.name: _value(field.name, field.type, row.get(field.name)) for field in given})


def write(outcomes: Iterable[Outcome], campaign: str, kind: str) -> str:
    rows = [to_row(outcome, campaign) for outcome in outcomes]
    if kind == "json":
        return f'{{"version": {VERSION}, "flights": [\n' + ",\n".join(map(json.dumps, rows)) + "\n]}\n"
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(COLUMNS)
    writer.writerows(map(_to_cell, row.values()) for row in rows)
    return text.getvalue()


def rows_of(text: str, kind: str) -> list[Any]:
    """The rows of a results file, not yet checked."""
    try:
        return list(_json_rows(text) if kind == "json" else _csv_rows(text))
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError, csv.Error):
        raise InputError("", _NOT_RESULTS) from None


def from_rows(rows: Iterable[Any], campaign: str, release: str = __version__) -> list[Outcome]:
    outcomes = []
    for number, row in enumerate(rows, 1):
        with within(f"flight {number}", ": "):
            outcomes.append(from_row(row, campaign, release))
    return outcomes


def _json_rows(text: str) -> Iterable[Any]:
    document = json.loads(text)
    rows = document["flights"]
    _check_version(document.get("version", VERSION))
    return rows


def _csv_rows(text: str) -> Iterable[dict[str, str]]:
    reader = csv.DictReader(io.StringIO(text, newline=""))
    if not {"version", "campaign"} <= set(reader.fieldnames or ()):
        raise KeyError("version")
    for row in reader:
        yield {name: cell.removeprefix("'") for name, cell in row.items() if isinstance(cell, str)}


def _to_cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str) and (value[:1].isspace() or value.startswith(_ACTIVE)):
        return "'" + value
    return value


def _value(name: str, kind: Any, cell: Any) -> Any:
    """A cell of CSV or JSON as the type of its column."""
    if kind == float | None and cell in (None, ""):
        return None
    try:
        if kind is str and cell is not None:
            return str(cell)
        if kind is bool:
            return {"true": True, "false": False}[str(cell).lower()]
        if math.isfinite(float(cell)):
            return int(cell) if kind is int else float(cell)
    except (KeyError, TypeError, ValueError, OverflowError):
        pass
    raise InputError(name, f"cannot be {cell!r:.40}")
