"""Cut a table's text into lines, and lines into cells."""

import csv
import re
from typing import NamedTuple

from ...core import limits
from ...core.errors import InputError

# Commas come late, because in a file with tabs or semicolons they are decimal marks.
DELIMITERS = ("\t", ";", "|", ",", " ")
# A spreadsheet's error cells, such as #N/A, #DIV/0! and ####, are not comments.
_COMMENT = re.compile(r"\s*(?!#[A-Z/0]+[!?]|#N/?[AV]\b|#{3,}[,;\t]-?[0-9])(#|//|%)")
_BLANK = ' \t,;|"\xa0'
_WORD = re.compile(r'"([^"]*)"|([^\s(\[]+(?:\s?[(\[][^)\]]{0,20}[)\]])?|\S+)')
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|]) *"(?:[^"]|"")*$')
_EXCEL_HINT = re.compile(r'"?sep=.?"?[,;\t]*', re.IGNORECASE)


class Row(NamedTuple):
    line: int
    text: str

    @property
    def is_comment(self) -> bool:
        return _COMMENT.match(self.text) is not None

    def uncommented(self) -> "Row":
        """Without the comment sign, and without a lead-in such as "columns:"."""
        return Row(self.line, re.sub(r"^[\s#/%]+(?:[A-Za-z ]+: *)?", "", self.text))

    def cells(self, delimiter: str) -> list[str]:
        if delimiter == " ":
            # A unit in brackets belongs to the name before it.
            plain = not any(mark in self.text for mark in '"([')
            return self.text.split() if plain else ["".join(word) for word in _WORD.findall(self.text)]
        if '"' in self.text:
            cells = next(csv.reader([self.text], delimiter=delimiter, skipinitialspace=True))
        else:
            cells = self.text.split(delimiter)
        return [cell.strip() for cell in cells]

    def refusal(self, message: str) -> InputError:
        return InputError(f"line {self.line}", message)


def split_rows(text: str) -> list[Row]:
    """The lines that hold anything, comments included."""
    limits.at_most("", text.count("\n"), limits.TABLE_LINES, "lines")
    rows, numbered = [], enumerate(text.split("\n"), 1)
    for number, line in numbered:
        row = Row(number, line)
        is_open = len(line) <= limits.LINE_LENGTH and _has_open_quote(row)
        while is_open and len(row.text) <= limits.LINE_LENGTH:
            _, rest = next(numbered, (0, None))
            if rest is None:
                raise row.refusal("opens a quotation that never ends")
            row = Row(number, f"{row.text} {rest}")
            is_open = rest.count('"') % 2 == 0
        if len(row.text) > limits.LINE_LENGTH:
            raise row.refusal(f"is over the limit of {limits.LINE_LENGTH} characters")
        if line.strip(_BLANK) and not _EXCEL_HINT.fullmatch(line):
            rows.append(row)
    return rows


def _has_open_quote(row: Row) -> bool:
    """A quoted cell may go on over several lines."""
    return row.text.count('"') % 2 == 1 and not row.is_comment and _OPEN_QUOTE.search(row.text) is not None


def filled(cells: list[str]) -> int:
    """How many cells there are, up to the last that is not empty."""
    count = len(cells)
    while count and not cells[count - 1]:
        count -= 1
    return count
