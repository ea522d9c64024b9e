"""Turn what a caller passed into checked numbers and arrays."""

import difflib
import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import limits
from .errors import InputError

Array = NDArray[np.float64]
Indices = NDArray[np.int64]

PROBABILITY_SLACK = 1e-6


def array(key: str, value: Any, shape: tuple[int | None, ...] | None = None) -> Array:
    """A finite float copy of `value`. None in `shape` stands for any length."""
    try:
        result = np.array(value, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(key, "must be numbers, in rows of equal length") from None
    if shape is not None and (
        result.ndim != len(shape) or any(n not in (None, m) for n, m in zip(shape, result.shape, strict=True))
    ):
        wanted = " x ".join("n" if n is None else str(n) for n in shape)
        found = " x ".join(map(str, result.shape)) or "a single value"
        raise InputError(key, f"must have shape {wanted}, not {found}")
    if result.size and not np.abs(result).max() <= limits.MAGNITUDE:
        raise InputError(key, f"must be finite (no NaN), and at most {limits.MAGNITUDE:g} in size")
    return result


def number(key: str, value: Any, low: float = -limits.MAGNITUDE, high: float = limits.MAGNITUDE) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(key, f"must be a number, not {value!r:.40}")
    if not low <= value <= high:  # type: ignore[operator]
        raise InputError(key, f"must be a finite number from {low:g} to {high:g}, not {value!r:.40}")
    return float(value)


def positive(key: str, value: Any) -> float:
    result = number(key, value)
    if result <= 0:
        raise InputError(key, f"must be above 0, not {result:g}")
    return result


def whole(key: str, value: Any, low: int, high: int) -> int:
    result = number(key, value, low, high)
    if not result.is_integer():
        raise InputError(key, f"must be a whole number, not {result:g}")
    return int(result)


def confidence(key: str, value: Any) -> float:
    result = number(key, value)
    if not 0 <= result < 1:
        raise InputError(key, f"must be in [0, 1), not {result:g}")
    return result


def distribution(key: str, value: Any, count: int | None = None, *, partial: bool = False) -> Array:
    """Probabilities that sum to 1, or to at most 1 if `partial`. Rounding in the sum is removed."""
    result = array(key, value, (count,))
    if result.size and result.min() < 0:
        raise InputError(key, f"must not be negative, found {result.min():g}")
    total = float(result.sum())
    if abs(total - 1) <= PROBABILITY_SLACK:
        return result / total
    if total > 1 or not partial:
        raise InputError(key, f"must sum to {'at most ' if partial else ''}1, not {total:.8g}")
    return result


def choice(key: str, value: Any, options: Iterable[str]) -> str:
    """One of `options`, given in any letter case."""
    known = list(options)
    name = str(value).strip().lower().replace("-", "_")
    if name in known:
        return name
    raise InputError(key, f"must be one of {', '.join(known)}, not {value!r:.40}{suggestion(name, known)}")


def suggestion(name: str, options: Iterable[str]) -> str:
    near = difflib.get_close_matches(name[:80].lower(), list(options), n=1)
    return f" (did you mean {near[0]}?)" if near else ""
