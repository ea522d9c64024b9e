"""YAML and JSON as plain dicts, lists and scalars, within the stated limits.

PyYAML only scans. Values are built here from its events, because its loader has no limits, keeps the last
of two equal keys, and reads 1e-3 as text, 010 as eight and 1:30 as ninety.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

import yaml

from ...core import limits
from ...core.errors import InputError
from .reading import FilePath, naming, read_text

_SCANNER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_WHOLE = re.compile(r"[-+]?[0-9]{1,18}")
_REAL = re.compile(r"[-+]?([0-9]+(_[0-9]{3})*(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_WORDS: dict[str, Any] = {
    **dict.fromkeys(("", "~", "null")),
    **dict.fromkeys(("true", "yes", "on"), True),
    **dict.fromkeys(("false", "no", "off"), False),
    **{word: float(word.replace(".", "")) for word in (".inf", "+.inf", "-.inf", ".nan", "inf", "-inf")},
}
_STANDARD = "tag:yaml.org,2002:"
_TAGS = {None, *(_STANDARD + kind for kind in ("str", "int", "float", "bool", "null", "seq", "map"))}
_TOO_DEEP = f"nesting is over the limit of {limits.NESTING} levels"
_TOO_MANY = f"the document is over the limit of {limits.DOCUMENT_VALUES} values"


def read_document(path: FilePath) -> Any:
    text = read_text(path)
    with naming(path):
        return parse_document(text)


def parse_document(text: str) -> Any:
    """The one document in `text`, or None if it is empty. Keys are always strings."""
    if text.count(",") > limits.DOCUMENT_VALUES:
        raise InputError("", _TOO_MANY)
    if text.lstrip().startswith(("{", "[")):
        try:
            return _parse_json(text)
        except json.JSONDecodeError:
            pass  # YAML's flow style starts in the same way.
    try:
        # Text pasted from a web page has no-break spaces, which YAML would take as part of a key.
        return _Builder(yaml.parse(text.replace("\xa0", " "), _SCANNER)).document()
    except yaml.MarkedYAMLError as error:
        if "nesting depth" in str(error.problem):  # the scanner's own limit, which it met while looking ahead
            raise InputError("", _TOO_DEEP) from None
        line = error.problem_mark.line if error.problem_mark else 0
        shown = "".join(text.split("\n", line + 1)[line : line + 1])
        cause = "indent with spaces, not tabs" if re.match(r" *\t", shown) else error.problem
        raise InputError(
            f"line {line + 1}", f"is not valid YAML or JSON: {cause}, at {shown.strip()!r:.40}"
        ) from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError("", f"is not valid YAML or JSON: {str(error).splitlines()[0]}") from None


def _parse_json(text: str) -> Any:
    try:
        value = json.loads(text, object_pairs_hook=_unique, parse_int=_scalar)
    except RecursionError:
        raise InputError("", _TOO_DEEP) from None
    level, count = [value], 0
    for _ in range(limits.NESTING + 1):
        count += len(level)
        if count > limits.DOCUMENT_VALUES:
            raise InputError("", _TOO_MANY)
        nests = [
            item.values() if type(item) is dict else item for item in level if type(item) in (dict, list)
        ]
        if not nests:
            return value
        level = [item for nest in nests for item in nest]
    raise InputError("", _TOO_DEEP)


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            raise InputError(key[:40], "is given twice")
        mapping[key] = value
    return mapping


def _scalar(text: str) -> Any:
    if _WHOLE.fullmatch(text):
        return int(text)
    if _REAL.fullmatch(text):
        return float(text)
    return _WORDS.get(text.lower(), text)


def _refusal(event: Any, message: str) -> InputError:
    return InputError(f"line {event.start_mark.line + 1}", message)


class _Builder:
    """Builds values from events, and counts them as if every alias were written out."""

    def __init__(self, events: Iterator[Any]) -> None:
        self.events = events
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # value, its count of values, its height
        self.values = self.aliases = self.deepest = 0

    def document(self) -> Any:
        found = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self.value(next(self.events), 0)
                if found is not None and value is not None:
                    raise _refusal(event, "starts a second document, but a file holds one")
                found = found if value is None else value
        return found

    def value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event, depth)
        if event.tag not in _TAGS:
            raise _refusal(event, f"the tag {event.tag!r:.60} is not supported: write plain values")
        if event.anchor is None:
            return self.node(event, depth)
        before, deepest, self.deepest = self.values, self.deepest, depth
        value = self.node(event, depth)
        self.anchors[event.anchor] = value, self.values - before, self.deepest - depth
        self.deepest = max(deepest, self.deepest)
        return value

    def node(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.ScalarEvent):
            # Long text counts as many values, or aliases could repeat it without bound.
            self.count(event, 1 + len(event.value) // 64, depth)
            is_text = event.tag == _STANDARD + "str" or (event.style and not event.tag)
            return event.value if is_text else _scalar(event.value)
        self.count(event, 1, depth + 1)
        if isinstance(event, yaml.SequenceStartEvent):
            return [self.value(child, depth + 1) for child in self.children()]
        return self.mapping(depth + 1)

    def mapping(self, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        for key in self.children():
            if not isinstance(key, yaml.ScalarEvent):
                raise _refusal(key, "a key must be a name")
            if key.value in own:
                raise _refusal(key, f"{key.value:.40} is given twice")
            own[key.value] = self.value(next(self.events), depth)
        merged = own.pop("<<", [])
        for source in merged if isinstance(merged, list) else [merged]:
            if not isinstance(source, dict):
                raise InputError("<<", "can only merge mappings")
            for name, value in source.items():
                own.setdefault(name, value)
        return own

    def children(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def alias(self, event: Any, depth: int) -> Any:
        if event.anchor not in self.anchors:
            raise _refusal(event, f"the alias *{event.anchor:.40} has no finished anchor before it")
        self.aliases += 1
        if self.aliases > limits.ALIASES:
            raise _refusal(event, f"the document is over the limit of {limits.ALIASES} aliases")
        value, values, height = self.anchors[event.anchor]
        self.count(event, values, depth + height)
        return value

    def count(self, event: Any, values: int, depth: int) -> None:
        self.values += values
        self.deepest = max(self.deepest, depth)
        if depth > limits.NESTING:
            raise _refusal(event, _TOO_DEEP)
        if self.values > limits.DOCUMENT_VALUES:
            raise _refusal(event, f"{_TOO_MANY}, with aliases written out" if self.aliases else _TOO_MANY)
