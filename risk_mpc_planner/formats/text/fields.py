"""Check the keys and values of a parsed document."""

from collections.abc import Iterable
from typing import Any

from ...core import checks, limits
from ...core.checks import Array
from ...core.errors import InputError


def section(value: Any, known: Iterable[str] | None, required: Iterable[str] = ()) -> dict[str, Any]:
    """A mapping whose keys are all `known` (any, if that is None). A null counts as not given."""
    if value is None:
        value = {}
    if not isinstance(value, dict):
        raise InputError("", f"must be a mapping of keys to values, not {value!r:.40}")
    if known is not None:
        names = list(known)
        for key in value:
            if key not in names:
                raise InputError(str(key)[:40], f"is not a known key{_nearest(str(key), names)}")
    given = {key: item for key, item in value.items() if item is not None}
    for key in required:
        if key not in given:
            raise InputError(key, "is missing")
    return given


def _nearest(key: str, names: list[str]) -> str:
    same = [name for name in names if name.lower() == key.lower()]
    if same:
        return f" (did you mean {same[0]}?)"
    return checks.suggestion(key, names) or f"; the keys here are {', '.join(names)}"


def one_of(data: dict[str, Any], keys: Iterable[str]) -> str | None:
    """Which of some keys that exclude each other is given."""
    given = [key for key in keys if key in data]
    if len(given) > 1:
        raise InputError(given[1], f"cannot be given together with {given[0]}")
    return given[0] if given else None


def flag(key: str, value: Any) -> bool:
    if value not in (True, False):
        raise InputError(key, f"must be true or false, not {value!r:.40}")
    return bool(value)


def label(key: str, value: Any) -> str:
    if isinstance(value, dict | list):
        raise InputError(key, f"must be text, not {value!r:.40}")
    return str(value)


def listing(key: str, value: Any, limit: int) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(key, f"must be a list, not {value!r:.40}")
    limits.at_most(key, len(value), limit, "entries")
    return value


def numbers(key: str, value: Any, shape: tuple[int | None, ...] | None = None) -> Array:
    """As `checks.array`, but true, null and quoted text are not taken for numbers."""
    level = [value]
    while level:
        for item in level:
            if item is None or isinstance(item, bool | str | dict):
                raise InputError(
                    key, f"must hold only numbers, not {'null' if item is None else repr(item):.40}"
                )
        level = [item for nest in level if isinstance(nest, list) for item in nest]
    return checks.array(key, value, shape)


def check_version(data: Any, newest: int) -> None:
    """Call this before `section`: a newer file's new keys are not the cause to report."""
    if isinstance(data, dict) and data.get("version") is not None:
        version = checks.whole("version", data["version"], 1, 10**9)
        if version > newest:
            raise InputError("version", f"is {version}, but this release reads up to {newest}: upgrade it")
