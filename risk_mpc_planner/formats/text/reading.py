"""Read a user's file, however their editor or spreadsheet encoded it."""

import codecs
import os
import re
from contextlib import AbstractContextManager

from ...core import limits
from ...core.errors import InputError, within

FilePath = str | os.PathLike[str]

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")


def naming(path: FilePath) -> AbstractContextManager[None]:
    """Put the file's name before any InputError raised inside."""
    return within(os.fspath(path), ": ")


def read_bytes(path: FilePath) -> bytes:
    with naming(path):
        try:
            with open(path, "rb") as file:
                data = file.read(limits.FILE_BYTES + 1)
        except (OSError, ValueError) as error:
            raise InputError("", f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
        if len(data) > limits.FILE_BYTES:
            raise InputError("", f"is over the limit of {limits.FILE_BYTES // 2**20} MiB")
    return data


def read_text(path: FilePath) -> str:
    """The file's text, with every kind of line end as a newline."""
    data = read_bytes(path)
    with naming(path):
        return decode(data)


def decode(data: bytes) -> str:
    if data.startswith(_WORKBOOKS):
        raise InputError("", "is a workbook or an archive, not text: save it as CSV")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError("", f"is not valid {encoding.upper()} text: it may be cut short") from None
        # Numbers and keys are the same in every code page, so a wrong guess can only garble a label.
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="backslashreplace")
    text = text.replace("\ufeff", "").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if _CONTROL.search(text):
        raise InputError("", "is not a text file")
    return text


def _unmarked(data: bytes) -> str:
    """UTF-16 without its mark shows as a zero in every other byte."""
    head = data[:1024]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
