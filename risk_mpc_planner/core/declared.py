"""Declare a setting once. Its checks, its ROS parameter and its row in the docs all follow from that."""

import dataclasses
import functools
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

from . import checks, limits
from .errors import InputError

T = TypeVar("T")
D = TypeVar("D", bound="Declared")


class SettingSpec(NamedTuple):
    """`kind` is bool, int, float, str, tuple (of floats) or list (of names).

    A `live` setting may change in flight.
    """

    name: str
    kind: type
    default: Any
    help: str
    unit: str
    low: float
    high: float
    choices: tuple[str, ...]
    live: bool

    def checked(self, value: Any) -> Any:
        if self.kind is float:
            return checks.number(self.name, value, self.low, self.high)
        if self.kind is int:
            return checks.whole(self.name, value, int(self.low), int(self.high))
        if self.kind is tuple:
            numbers = checks.array(self.name, value).ravel().tolist()
            return tuple(checks.number(self.name, each, self.low, self.high) for each in numbers)
        if self.kind is list:
            names = value.replace(",", " ").split() if isinstance(value, str) else value
            if not isinstance(names, list | tuple) or not all(isinstance(each, str) for each in names):
                raise InputError(self.name, f"must be a list of names, not {value!r:.40}")
            return tuple(filter(None, names))
        if self.choices:
            # YAML reads a bare `off` as false.
            return checks.choice(self.name, "off" if value is False else value, self.choices)
        if self.kind is str and value is None:
            return ""
        if not isinstance(value, self.kind):
            wanted = "true or false" if self.kind is bool else "text"
            raise InputError(self.name, f"must be {wanted}, not {value!r:.40}")
        return value


def setting(
    default: T,
    help: str,
    unit: str = "",
    *,
    low: float = -limits.MAGNITUDE,
    high: float = limits.MAGNITUDE,
    choices: Iterable[str] = (),
    live: bool = True,
    keyword_only: bool = False,
    kind: type | None = None,
) -> T:
    """A field of a `Declared` dataclass. Its type is that of the default, unless `kind` is given.

    A new field of a base class is `keyword_only`, so that its subclasses' fields keep their positions.
    """
    spec = SettingSpec("", kind or type(default), default, help, unit, low, high, tuple(choices), live)
    return dataclasses.field(default=default, metadata={"spec": spec}, kw_only=keyword_only)


@dataclasses.dataclass(frozen=True)
class Declared:
    """The base of a frozen dataclass whose fields are made by `setting`."""

    def __post_init__(self) -> None:
        for spec in self.specs():
            object.__setattr__(self, spec.name, spec.checked(getattr(self, spec.name)))

    @classmethod
    def specs(cls) -> tuple[SettingSpec, ...]:
        return _specs(cls)  # type: ignore[arg-type]

    @classmethod
    def from_mapping(cls: type[D], values: Mapping[str, Any]) -> D:
        """Missing keys take their defaults, and an unknown one is refused."""
        known = [spec.name for spec in cls.specs()]
        for key in values:
            if key not in known:
                raise InputError(str(key), f"is not a setting{checks.suggestion(str(key), known)}")
        return cls(**values)

    def changed(self: D, **values: Any) -> D:
        return self.from_mapping(self.as_dict() | values)

    def as_dict(self) -> dict[str, Any]:
        """Plain values, fit for YAML and JSON."""
        values = {spec.name: getattr(self, spec.name) for spec in self.specs()}
        return {key: list(value) if isinstance(value, tuple) else value for key, value in values.items()}

    def check_live_change(self: D, new: D) -> None:
        for spec in self.specs():
            if not spec.live and getattr(self, spec.name) != getattr(new, spec.name):
                raise InputError(spec.name, "cannot be changed in flight; set it at start-up")

    @classmethod
    def table(cls) -> str:
        """The settings as a Markdown table."""
        lines = ["| Name | Default | Unit | In flight | Meaning |", "|---|---|---|---|---|"]
        for spec in cls.specs():
            shown = list(spec.default) if spec.kind in (tuple, list) else spec.default
            default = str(shown).lower() if spec.kind is bool else str(shown) or '""'
            options = f" One of {', '.join(spec.choices)}." if spec.choices else ""
            live = "yes" if spec.live else "no"
            lines.append(f"| `{spec.name}` | `{default}` | {spec.unit} | {live} | {spec.help}{options} |")
        return "\n".join(lines)


@functools.cache
def _specs(cls: type) -> tuple[SettingSpec, ...]:
    return tuple(field.metadata["spec"]._replace(name=field.name) for field in dataclasses.fields(cls))
