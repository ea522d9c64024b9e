"""Recorded tracks: a table of frame or time, id, x, y and perhaps z."""

import re

import numpy as np

from ..core import checks
from ..core.checks import Array
from ..core.errors import InputError
from ..flight.tracks import Tracks
from .columns import COORDINATES, DURATIONS, Column
from .tables import Table, read_table
from .text import FilePath, naming, read_text

_WHO = ("track", "ped", "pedestrian", "person", "agent", "object", "obstacle")
_COLUMNS = (
    Column("frame", ("frame", "frameid", "framenumber", "frameno", "frameindex")),
    Column("time", ("time", "t", "timestamp", "stamp", "seconds"), DURATIONS),
    Column("id", (*(f"{who}id" for who in _WHO), "id", *_WHO, "name"), required=True),
    *COORDINATES,
)


def read_tracks(path: FilePath, seconds_per_frame: float | None = None) -> Tracks:
    """Without a header the columns are frame, id, x, y. Frames need `seconds_per_frame`."""
    if seconds_per_frame is not None:
        checks.positive("seconds_per_frame", seconds_per_frame)
    text = read_text(path)
    with naming(path):
        table = read_table(text, _COLUMNS, {4: ("frame", "id", "x", "y")})
        clock, scale = _clock(table, seconds_per_frame)
        ticks, *axes = table.numbers([clock, *(axis for axis in "xyz" if axis in table.headings)])
        ids, positions = _ids(table), np.column_stack(axes)
        kept = _distinct(table, ticks, ids, positions)
        return Tracks(ticks[kept] * scale, ids[kept], positions[kept])


def _clock(table: Table, seconds_per_frame: float | None) -> tuple[str, float]:
    """The column that tells the time, and the seconds that one of its steps stands for."""
    time = table.headings.get("time")
    if "frame" in table.headings and seconds_per_frame is not None:
        return "frame", seconds_per_frame
    if time is None:
        if "frame" not in table.headings:
            raise InputError("", "needs a column named frame or time")
        raise InputError("", "counts in frames, so it needs seconds_per_frame (1 if they are seconds)")
    if time.scale is None and seconds_per_frame not in (None, 1):
        remedy = "name it frame or time (s), or leave out seconds_per_frame"
        raise InputError("", f"the column {time.text!r} may hold frames or seconds: {remedy}")
    return "time", 1.0


def _ids(table: Table) -> np.ndarray:
    cells = table.cells["id"]
    if "" in cells:
        raise InputError(f"line {table.lines[cells.index('')]}, id", "is empty")
    names = {cell: _name(cell) for cell in set(cells)}
    return np.array([names[cell] for cell in cells], dtype=object)


def _name(cell: str) -> str:
    """7, 7.0, 7,0 and 7.0e+00 are the same person."""
    if re.fullmatch(r"[0-9]{1,15}([.,][0-9]*)?([eE]\+?[0-9]{1,2})?", cell):
        value = float(cell.replace(",", "."))
        return str(int(value)) if value.is_integer() else cell
    return cell


def _distinct(table: Table, ticks: Array, ids: np.ndarray, positions: Array) -> list[int]:
    """The rows that do not repeat another. Nobody is in two places at once."""
    first: dict[tuple[float, str], int] = {}
    for row, key in enumerate(zip(ticks.tolist(), ids.tolist(), strict=True)):
        earlier = first.setdefault(key, row)
        if earlier != row and (positions[earlier] != positions[row]).any():
            place = f"is somewhere else at the same time on line {table.lines[earlier]}"
            raise InputError(f"line {table.lines[row]}", f"id {key[1]:.40} {place}")
    return list(first.values())
