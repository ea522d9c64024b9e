"""Results as CSV or JSON text. Every row carries the format's version and its campaign's fingerprint."""

import csv
import io
import json
import math
from collections.abc import Iterable
from dataclasses import asdict, fields
from typing import Any

from ...core.errors import InputError, within
from .outcome import Outcome

VERSION = 1
COLUMNS = ("version", "campaign", *(field.name for field in fields(Outcome)))
_NOT_RESULTS = (
    "does not hold results of risk-mpc evaluate: choose another name, or pass --restart to replace it"
)
# A spreadsheet runs a cell that starts with one of these. The apostrophe is the escape itself.
_ACTIVE = ("=", "+", "-", "@", "'")


def to_row(outcome: Outcome, campaign: str) -> dict[str, Any]:
    return {"version": VERSION, "campaign": campaign, **asdict(outcome)}


def from_row(row: Any, campaign: str) -> Outcome:
    if not isinstance(row, dict) or "version" not in row or "campaign" not in row:
        raise InputError("", _NOT_RESULTS)
    if str(row["version"]) != str(VERSION):
        raise InputError("version", f"is {row['version']!s:.20}, but this release reads version {VERSION}")
    if row["campaign"] != campaign:
        raise InputError(
            "",
            "holds a different campaign (other scenarios, settings, budget or release): choose another "
            "name, or pass --restart to discard it",
        )
    return Outcome(
        **{field.name: _value(field.name, field.type, row.get(field.name)) for field in fields(Outcome)}
    )


def write(outcomes: Iterable[Outcome], campaign: str, kind: str) -> str:
    rows = [to_row(outcome, campaign) for outcome in outcomes]
    if kind == "json":
        return f'{{"version": {VERSION}, "flights": [\n' + ",\n".join(map(json.dumps, rows)) + "\n]}\n"
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(COLUMNS)
    writer.writerows(map(_to_cell, row.values()) for row in rows)
    return text.getvalue()


def read(text: str, campaign: str, kind: str) -> list[Outcome]:
    try:
        rows = list(json.loads(text)["flights"] if kind == "json" else _csv_rows(text))
    except (ValueError, KeyError, TypeError, RecursionError, csv.Error):
        raise InputError("", _NOT_RESULTS) from None
    outcomes = []
    for number, row in enumerate(rows, 1):
        with within(f"flight {number}", ": "):
            outcomes.append(from_row(row, campaign))
    return outcomes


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
