"""What every kind of storage file offers."""

from collections.abc import Collection, Iterator
from typing import NamedTuple, Protocol


class BagTopic(NamedTuple):
    """`messages` is how many the bag declares. `definition` is the type's text, where the bag has it."""

    name: str
    type: str
    messages: int
    definition: str = ""
    encoding: str = "cdr"


class Record(NamedTuple):
    """One serialised message, and when it was recorded, in nanoseconds."""

    topic: str
    time: int
    data: bytes


class Storage(Protocol):
    """One file. `damage` says what is wrong with it, if it had to be salvaged."""

    topics: list[BagTopic]
    damage: str

    def records(self, names: Collection[str]) -> Iterator[Record]: ...

    def close(self) -> None: ...


class Damaged(Exception):
    """A file cannot be read past this point."""
