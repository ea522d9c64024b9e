"""Find the wanted columns in a table as people save it: with a title, comments, a header with units, or none.

Whatever could be read in two ways is refused, with the line and the remedy.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, tee
from typing import NamedTuple

from ...core.checks import Array
from ...core.errors import InputError, within
from .columns import LENGTHS, Column, Heading, find_columns, with_unit
from .numerals import is_numeral, read_numbers
from .rows import DELIMITERS, Row, filled, split_rows

_HEAD = 100  # rows that may come before the data
_SUMMARY = re.compile(
    r"((grand |sub)?total[es]?|sum|summe|somme|suma|gesamt|mean|average|avg):?", re.IGNORECASE
)
_OTHER_FRAME = re.compile(r"\b(lat|latitude|lon|lng|longitude|ned|degrees)\b", re.IGNORECASE)
_OTHER_UNIT = re.compile(
    r"(?:\bin|\bunits?\b|[(\[])\W{0,3}("
    + "|".join(u for u in LENGTHS if LENGTHS[u] != 1 and u != "in")
    + r")\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Table:
    """The wanted columns of a file, as text. `notes` tell what else was there."""

    headings: dict[str, Heading]
    cells: dict[str, list[str]]
    lines: list[int]
    delimiter: str
    has_header: bool
    notes: tuple[str, ...]

    def numbers(self, names: Sequence[str]) -> list[Array]:
        """These columns, in metres or seconds."""
        scales = {name: self.headings[name].scale or 1.0 for name in names}
        return read_numbers({name: self.cells[name] for name in names}, scales, self.lines, self.delimiter)


class _Layout(NamedTuple):
    above: list[Row]
    below: list[Row]
    delimiter: str
    width: int
    headings: dict[str, Heading]
    header: list[str] | None = None


def read_table(text: str, columns: Sequence[Column], orders: Mapping[int, Sequence[str]]) -> Table:
    """Find `columns` by name. For a file with no header, `orders` names the columns of each allowed width."""
    rows = split_rows(text)
    if all(row.is_comment for row in rows):
        raise InputError("", "has no rows")
    layout = _by_header(rows, columns) or _by_order(rows, orders)
    _check_remarks(layout)
    data = [row for row in layout.below if not row.is_comment]
    if len(data) > 2 and any(map(_SUMMARY.fullmatch, data[-1].cells(layout.delimiter))):
        raise data[-1].refusal("looks like a row of totals: remove it")
    cells, lines = _cells(data, layout), [row.line for row in data]
    return Table(layout.headings, cells, lines, layout.delimiter, layout.header is not None, _notes(layout))


def _numeric_delimiter(row: Row) -> str | None:
    """The delimiter that cuts a row into numbers alone."""
    for delimiter in DELIMITERS:
        cells = row.cells(delimiter)
        if filled(cells) > 1 and all(map(is_numeral, cells[: filled(cells)])):
            return delimiter
    return None


def _by_header(rows: list[Row], columns: Sequence[Column]) -> _Layout | None:
    head = rows[:_HEAD]
    end = next((n for n, row in enumerate(head) if not row.is_comment and _numeric_delimiter(row)), len(head))
    # A real header wins over one in a comment, and of two comments the one nearer the data.
    for index in sorted(range(end), key=lambda n: (1, -n) if rows[n].is_comment else (0, n)):
        row = rows[index]
        for candidate in (row.uncommented(), row) if row.is_comment else (row,):
            for delimiter in DELIMITERS:
                with within(f"line {row.line}"):
                    headings = find_columns(candidate.cells(delimiter), columns)
                layout = headings and _under(rows, index, candidate.cells(delimiter), delimiter, headings)
                if layout:
                    return _with_unit_row(layout, columns)
    return None


def _under(
    rows: list[Row], index: int, header: list[str], delimiter: str, headings: dict[str, Heading]
) -> _Layout | None:
    """The table under a header, or None if that was only a sentence with x and y in it."""
    # Files joined end to end repeat their header.
    below, ahead = tee(row for row in islice(rows, index + 1, None) if row.text != rows[index].text)
    first = next((row for row in ahead if not row.is_comment), None)
    if first is None:
        raise rows[index].refusal("is a header with no rows under it")
    width = filled(header)
    if rows[index].is_comment or delimiter == " ":
        fitting = [each for each in (delimiter, *DELIMITERS) if filled(first.cells(each)) == width]
        if not fitting or not any(map(is_numeral, first.cells(fitting[0]))):
            _check_not_header(rows[index], header, headings)
            return None
        delimiter = fitting[0]
    return _Layout(rows[:index], list(below), delimiter, width, headings, header)


def _check_not_header(row: Row, cells: list[str], headings: dict[str, Heading]) -> None:
    if not row.is_comment and len(cells) <= len(headings) + 1:
        raise row.refusal(f"names {len(cells)} columns, but the row under it has another number")


def _with_unit_row(layout: _Layout, columns: Sequence[Column]) -> _Layout:
    """Take in a row of units under the header."""
    row = layout.below[0]
    cells = row.cells(layout.delimiter) + [""] * layout.width
    if len(layout.below) == 1 or cells[layout.headings["x"].place].strip("()[]").lower() not in LENGTHS:
        return layout
    with within(f"line {row.line}"):
        headings = {
            column.name: with_unit(heading, cells[heading.place], column)
            for column in columns
            if (heading := layout.headings.get(column.name))
        }
    return layout._replace(below=layout.below[1:], headings=headings)


def _by_order(rows: list[Row], orders: Mapping[int, Sequence[str]]) -> _Layout:
    remedy = f"add a header row that names the columns, such as {','.join(orders[max(orders)])}"
    for index, row in enumerate(rows[: _HEAD + sum(row.is_comment for row in rows)]):  # noqa: B007
        if not row.is_comment and (delimiter := _numeric_delimiter(row)):
            break
    else:
        raise InputError("", f"has neither a row of plain numbers nor known column names: {remedy}")
    width = filled(row.cells(delimiter))
    for title in rows[:index]:
        cells = [cell for cell in title.uncommented().cells(delimiter) if cell]
        numerals = sum(map(is_numeral, cells))
        if not title.is_comment and (numerals > 1 or re.match(r'[\s",;]*[-+.]?[0-9]', title.text)):
            raise title.refusal(f"{title.text!r:.60} is neither a title nor {width} numbers")
        if (
            len(cells) >= width
            and not numerals
            and (delimiter != " " or _is_header_of_words(title, cells, width))
        ):
            raise title.refusal(f"the column names {title.text!r:.60} are not known: instead {remedy}")
    if width not in orders:
        raise row.refusal(f"has {width} numbers, and it is not clear which is which: {remedy}")
    headings = {name: Heading(place, name) for place, name in enumerate(orders[width])}
    return _Layout(rows[:index], rows[index:], delimiter, width, headings)


def _is_header_of_words(title: Row, cells: list[str], width: int) -> bool:
    return len(cells) == width and (not title.is_comment or any(len(cell) == 1 for cell in cells))


def _check_remarks(layout: _Layout) -> None:
    """A title that speaks of another unit or frame may be all that tells of it."""
    scales = {name: layout.headings[name].scale for name in "xyz" if name in layout.headings}
    if None in scales.values() and any(scale not in (None, 1) for scale in scales.values()):
        raise InputError("", f"only some of {', '.join(scales)} have a unit: give each its own, as in x (m)")
    for row in layout.above:
        if (unit := _OTHER_UNIT.search(row.text)) and None in scales.values():
            raise row.refusal(
                f"speaks of {unit[1]}: put each column's unit in the header, as in x ({unit[1]})"
            )
        frame = _OTHER_FRAME.search(row.text)
        if frame and (layout.header is None or frame[1].lower() == "ned"):
            raise row.refusal(
                f"speaks of {frame[1]}, but columns must be x east, y north and z up, in metres"
            )


def _cells(rows: list[Row], layout: _Layout) -> dict[str, list[str]]:
    wanted: dict[str, list[str]] = {name: [] for name in layout.headings}
    # A row may stop before trailing notes. If it lacks a number, the others may have moved.
    numeric = (
        n for row in rows[:_HEAD] for n, cell in enumerate(row.cells(layout.delimiter)) if is_numeral(cell)
    )
    least = 1 + max(*(heading.place for heading in layout.headings.values()), max(numeric, default=0))
    for row in rows:
        cells = row.cells(layout.delimiter)
        if len(cells) < min(least, layout.width) or filled(cells) > layout.width:
            hint = " (decimal commas need semicolons between the cells)" if layout.delimiter == "," else ""
            more = filled(cells) > layout.width
            raise row.refusal(f"has {filled(cells)} cells, not {layout.width}{hint if more else ''}")
        for name, heading in layout.headings.items():
            wanted[name].append(cells[heading.place])
    return wanted


def _notes(layout: _Layout) -> tuple[str, ...]:
    used = {heading.place for heading in layout.headings.values()}
    unused = [f"{name:.40}" for place, name in enumerate(layout.header or ()) if name and place not in used]
    skipped = [
        str(row.line)
        for row in layout.below
        if row.is_comment and len(row.cells(layout.delimiter)) == layout.width
    ]
    found = {"columns not used": unused, "lines left out as comments": skipped}
    return tuple(f"{what}: {', '.join(items[:20])}" for what, items in found.items() if items)
