"""Recorded positions of people or other movers: a table of frame or time, id, x, y and perhaps z."""

import re

import numpy as np
from numpy.typing import ArrayLike

from ...core import checks
from ...core.checks import Array
from ...core.errors import InputError
from ...space.bodies import spatial
from ..text.columns import COORDINATES, DURATIONS, Column
from ..text.reading import FilePath, naming, read_text
from ..text.tables import Table, read_table

_WHO = ("track", "ped", "pedestrian", "person", "agent", "object", "obstacle")
_COLUMNS = (
    Column("frame", ("frame", "frameid", "framenumber", "frameno", "frameindex")),
    Column("time", ("time", "t", "timestamp", "stamp", "seconds"), DURATIONS),
    Column("id", (*(f"{who}id" for who in _WHO), "id", *_WHO, "name"), required=True),
    *COORDINATES,
)


class Tracks:
    """Rows of time (s), id and position [n, 2 or 3], in any order.

    Each id is in view from its first row to its last, and moves straight between rows.
    """

    def __init__(self, times: ArrayLike, ids: ArrayLike, positions: ArrayLike) -> None:
        seconds = checks.array("times", times, (None,))
        points = checks.array("positions", positions, (len(seconds), None))
        if not len(seconds) or points.shape[1] not in (2, 3):
            raise InputError("positions", "must be at least one point, in 2-D or 3-D")
        names, owner = np.unique(np.asarray(ids), return_inverse=True)
        order = np.lexsort((seconds, owner))
        self.times, self.ids, self.positions = seconds[order], names[owner[order]], points[order]
        self.start, self.end = float(seconds.min()), float(seconds.max())
        self.names = [str(name) for name in names]
        self._first = owner[order].searchsorted(np.arange(len(names) + 1))
        # One sorted key for each row lets a single search find every id's row at a time.
        self._clock, ranks = np.unique(self.times, return_inverse=True)
        self._keys = owner[order] * len(self._clock) + ranks
        self._appears, self._leaves = self.times[self._first[:-1]], self.times[self._first[1:] - 1]

    def at(self, time: float) -> tuple[list[str], Array, Array]:
        """Who is in view, where [k, 3], and for how many seconds."""
        seen = np.flatnonzero((self._appears <= time + 1e-9) & (self._leaves >= time - 1e-9))
        first, last = self._first[seen], self._first[seen + 1] - 1
        rank = self._clock.searchsorted(time, side="right")
        before = (self._keys.searchsorted(seen * len(self._clock) + rank) - 1).clip(first, last)
        after = np.minimum(before + 1, last)
        share = ((time - self.times[before]) / np.maximum(self.times[after] - self.times[before], 1e-9)).clip(
            0, 1
        )
        points = self.positions[before] + share[:, None] * (self.positions[after] - self.positions[before])
        return [self.names[index] for index in seen], spatial(points), time - self._appears[seen]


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
