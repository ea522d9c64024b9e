"""`--sweep KEY=A,B`: the variants of a scenario that a campaign flies."""

import itertools
import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

from ..core import limits
from ..core.errors import InputError, within
from ..formats.text.documents import parse_document

MOST_VARIANTS = 1000


def read_sweeps(words: Iterable[str]) -> dict[str, list[Any]]:
    """Each key's values, which are the items of a YAML list without its brackets."""
    sweeps: dict[str, list[Any]] = {}
    for word in words:
        key, _, text = (part.strip() for part in word.partition("="))
        if not key or not text:
            raise InputError("--sweep", f"must be KEY=VALUE,VALUE, not {word!r:.40}")
        with within(f"--sweep {key}", ": "):
            values = parse_document(f"[{text}]")
            if key == "name" or not isinstance(values, list) or not values:
                raise InputError("", "cannot be swept" if key == "name" else "must be a list of values")
        sweeps.setdefault(key, []).extend(values)
    return sweeps


def variants(sweeps: Mapping[str, list[Any]], fixed: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The overrides of each combination, by its label. `a.b` is applied after `a`, whichever flag gave it."""
    limits.at_most("--sweep", math.prod(map(len, sweeps.values())), MOST_VARIANTS, "combinations")
    result = {}
    for values in itertools.product(*sweeps.values()) if sweeps else ():
        swept = dict(zip(sweeps, values, strict=True))
        label = ", ".join(f"{key}={_text(swept[key])}" for key in sorted(swept))
        result[label] = dict(sorted({**fixed, **swept}.items(), key=lambda item: "." in item[0]))
    return result


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, default=str)
