"""Numbers as spreadsheets write them, with one decimal mark for the whole file."""

import re
from collections.abc import Sequence

import numpy as np

from ...core import limits
from ...core.checks import Array
from ...core.errors import InputError

_TIDY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "}
)
_NUMERAL = re.compile(
    r"[-+]?(?:(?:[1-9][0-9]{0,2}(?P<group>[ ',.])[0-9]{3}(?:(?P=group)[0-9]{3})*(?=[.,]|$)|[0-9]+)"
    r"(?:(?P<mark>[.,])[0-9]*)?|(?P<leading>[.,])[0-9]+)(?:[eE][-+]?[0-9]+)?"
)
_PLAIN = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_OTHER = {".": ",", ",": "."}


def is_numeral(cell: str) -> bool:
    return _NUMERAL.fullmatch(cell.translate(_TIDY)) is not None


def read_numbers(
    columns: dict[str, list[str]], scales: dict[str, float], lines: Sequence[int], delimiter: str
) -> list[Array]:
    """Each column's cells as numbers, times its scale. `lines` are their line numbers, for messages."""
    cells = [cell for column in columns.values() for cell in column]
    names = list(columns)

    def refusal(index: int, cause: str) -> InputError:
        column, row = divmod(index, len(lines))
        return InputError(f"line {lines[row]}, {names[column]}", f"{cells[index]!r:.40} {cause}")

    if delimiter == ";" or not all(map(_PLAIN.fullmatch, cells)):
        try:
            plain = _made_plain([cell.translate(_TIDY) for cell in cells], delimiter)
        except _BadCell as error:
            raise refusal(*error.args) from None
    else:
        plain = cells
    each_scale = (scales[name] for name in names for _ in lines)
    values = np.array([float(cell) * scale for cell, scale in zip(plain, each_scale, strict=True)])
    for index in np.flatnonzero(np.abs(values) > limits.MAGNITUDE)[:1]:
        raise refusal(int(index), f"is over the limit of {limits.MAGNITUDE:g}")
    return list(values.reshape(len(names), -1))


class _BadCell(Exception):
    """The cell's index, and the cause."""


def _made_plain(cells: list[str], delimiter: str) -> list[str]:
    shown: dict[str, int] = {}  # the first cell that proves each mark to be the decimal one
    unsure: dict[str, int] = {}  # the first cell like 1,234 for each mark
    for index, cell in enumerate(cells):
        match = _NUMERAL.fullmatch(cell)
        if match is None or (match["group"] and match["group"] == match["mark"]):
            raise _BadCell(index, "is not a number" if cell else "is empty, but a number is needed")
        if _EITHER.fullmatch(cell):
            unsure.setdefault(cell[-4], index)
        elif mark := match["mark"] or match["leading"] or _OTHER.get(match["group"]):
            shown.setdefault(mark, index)
    marks = unsure | shown
    if len(marks) > 1:
        first, second = sorted(marks.values())
        raise _BadCell(second, f"and {cells[first]!r:.40} use different marks: write all numbers like 1234.5")
    mark = next(iter(marks), ".")
    if unsure and not shown and not _is_surely_decimal(mark, delimiter, cells):
        raise _BadCell(
            unsure[mark], "may have a decimal mark or a thousands mark: write it like 1.2340 or 1234"
        )
    table = str.maketrans({" ": None, "'": None, _OTHER[mark]: None, mark: "."})
    return [cell.translate(table) for cell in cells]


def _is_surely_decimal(mark: str, delimiter: str, cells: list[str]) -> bool:
    """When every marked number looks like 1,234: semicolons go with decimal commas, the rest with points."""
    if mark == ("," if delimiter == ";" else "."):
        return True
    return mark == "." and all(mark in cell for cell in cells)
