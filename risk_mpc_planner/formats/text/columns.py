"""Recognise a table's columns, and their units, from the header."""

import functools
import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...core.errors import InputError


def _units(**scales: float) -> dict[str, float]:
    """Each keyword lists the spellings of one unit."""
    return {
        word + end: scale for words, scale in scales.items() for word in words.split("_") for end in ("", "s")
    }


LENGTHS = _units(metre_meter=1, centimetre_centimeter=0.01, millimetre_millimeter=0.001, foot_feet=0.3048)
LENGTHS |= {"m": 1, "dm": 0.1, "cm": 0.01, "mm": 0.001, "km": 1000, "ft": 0.3048}
LENGTHS |= {"in": 0.0254, "inch": 0.0254, "inches": 0.0254}
DURATIONS = _units(sec_second=1, msec_millisecond=1e-3, microsecond=1e-6, nsec_nanosecond=1e-9, minute=60)
DURATIONS |= {"s": 1, "ms": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9, "min": 60}

# Words around a name that say nothing more, as in pos_x or pose.position.x.
_FILLERS = {"p", "pos", "position", "pose", "point", "coord", "coordinate", "field", "enu", "local", "world"}
_BRACKETED = re.compile(r"(.*?)[(\[{]([^)\]}]*)[)\]}]\s*")


class Column(NamedTuple):
    """A wanted column. Earlier `spellings` win, so that z is taken before altitude."""

    name: str
    spellings: tuple[str, ...]
    units: Mapping[str, float] | None = None
    required: bool = False


class Heading(NamedTuple):
    """Where a column is, and its unit in metres or seconds if the file names one."""

    place: int
    text: str
    scale: float | None = None


COORDINATES = (
    Column("x", ("x", "px", "posx", "xpos", "east", "easting"), LENGTHS, required=True),
    Column("y", ("y", "py", "posy", "ypos", "north", "northing"), LENGTHS, required=True),
    Column("z", ("z", "pz", "posz", "zpos", "up", "height", "alt", "altitude"), LENGTHS),
)


def find_columns(cells: Sequence[str], columns: Sequence[Column]) -> dict[str, Heading] | None:
    """The headings among `cells`, or None if this is not a header."""
    matches = {column.name: _matches(cells, column) for column in columns}
    if not all(matches[column.name] for column in columns if column.required):
        return None
    headings = {}
    for column in columns:
        found = matches[column.name]
        if len(found) > 1 and found[0][0] == found[1][0]:
            raise InputError("", f"two columns could be {column.name}: rename or remove one")
        if found:
            _, place, unit = found[0]
            headings[column.name] = with_unit(Heading(place, cells[place]), unit, column)
    return headings


def with_unit(heading: Heading, unit: str, column: Column) -> Heading:
    unit = _folded(unit).strip(" ()[]").removeprefix("in ")
    if unit in ("", "-") or column.units is None:
        return heading
    if unit not in column.units:
        known = ", ".join(name for name in column.units if len(name) <= 2)
        raise InputError("", f"the unit {unit!r:.20} of {heading.text!r:.40} is not one of {known}")
    if heading.scale is not None and not math.isclose(heading.scale, column.units[unit]):
        raise InputError("", f"{heading.text!r:.40} has two units")
    return heading._replace(scale=column.units[unit])


def _matches(cells: Sequence[str], column: Column) -> list[tuple[int, int, str]]:
    """The rank, place and unit of each cell that names `column`, best first."""
    found = []
    for place, cell in enumerate(cells):
        words, unit = _words(cell[:80])
        if not unit and len(words) > 1 and words[-1] in (column.units or ()):
            words, unit = words[: -2 if words[-2] == "in" else -1], words[-1]
        if "".join(words) in column.spellings:
            found.append((column.spellings.index("".join(words)), place, unit))
    return sorted(found)


@functools.lru_cache(maxsize=8192)
def _words(cell: str) -> tuple[tuple[str, ...], str]:
    """The words of a heading that tell which column it is, and what it has in brackets."""
    bracketed = _BRACKETED.fullmatch(cell)
    name, unit = bracketed.groups() if bracketed else (cell, "")
    return tuple(word for word in re.findall(r"[^\W_]+", _folded(name)) if word not in _FILLERS), unit


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).lower()
