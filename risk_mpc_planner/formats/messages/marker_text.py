"""The `key=value` words in a marker's text. A list's numbers are joined by slashes."""

import functools
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

# The lengths that each key takes. None is any.
_LENGTHS = {
    "p": (1,),
    "dt": (1,),
    "hard": (1,),
    "velocity": (3,),
    "covariance": (9, 36),
    "tolerance": None,
    "times": None,
    "vertices": None,
}
# A comma before a digit belongs to the value, so that p=0,3 is not read as p=0.
_WORD = re.compile(rf"(?<![\w.])({'|'.join(_LENGTHS)})\s*=\s*((?:[^\s,;)\]}}]|,\d)*)", re.IGNORECASE)


@functools.lru_cache(1024)
def parse(text: str) -> tuple[Mapping[str, tuple[float, ...]], tuple[str, ...]]:
    """The values by key, and the keys whose values cannot be read."""
    values, unread = {}, []
    for word, value in _WORD.findall(text):
        key = word.lower()
        try:
            numbers = tuple(float(each) for each in value.replace(",", ".").split("/"))
        except ValueError:
            numbers = ()
        if _fits(key, numbers):
            values[key] = numbers
        else:
            unread.append(key)
    return values, tuple(unread)


def _fits(key: str, numbers: tuple[float, ...]) -> bool:
    lengths = _LENGTHS[key]
    if not numbers or (lengths and len(numbers) not in lengths) or not all(map(math.isfinite, numbers)):
        return False
    return key != "vertices" or len(numbers) % 3 == 0


def compose(**values: Any) -> str:
    """The text for these values, to full precision. None leaves a key out."""
    given = {key: np.ravel(value).tolist() for key, value in values.items() if value is not None}
    return " ".join(f"{key}={'/'.join(map(repr, numbers))}" for key, numbers in given.items())
