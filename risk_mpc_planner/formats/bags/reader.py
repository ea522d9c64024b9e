"""A bag of any kind as one stream of messages, with nothing lost unnoticed."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import yaml

from ...core.errors import InputError
from ..text.reading import naming, read_text
from .files import open_storage
from .scan import inflate
from .storage import ZSTD_MAGIC, BagTopic, Record, Storage, unpack_file
from .types import Decoder

_STORAGE_NAME = re.compile(r"[^.].*\.(mcap|db3|bag)(\.zstd?|\.active)?")
_LISTED_TOPICS = 40


class Message(NamedTuple):
    """A decoded message, and when it was recorded, in nanoseconds."""

    topic: str
    time: int
    value: Any


class Bag:
    """A rosbag2 folder, or one MCAP, sqlite3 or ROS 1 file. Use it as a context manager.

    `topics` counts what the files hold. `warnings` names whatever is missing or could not be read.
    """

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.warnings: list[str] = []
        self.topics: dict[str, BagTopic] = {}
        self._storages: list[tuple[str, Storage]] = []
        self._damage: list[str] = []
        self._declared: dict[str, int] = {}
        self._decoders: dict[str, Decoder] = {}
        with ExitStack() as self._stack, naming(self.path):
            try:
                self._open()
            except OSError as error:
                raise InputError("", f"cannot be read: {error.strerror or error}") from None
            self._stack = self._stack.pop_all()

    def __enter__(self) -> "Bag":
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def declared(self, name: str) -> int:
        """How many messages the metadata says that the topic has, or else the files."""
        return self._declared.get(name, self.topics[name].messages)

    def listing(self) -> str:
        """The topics in one line, with the damage that may explain what is lacking."""
        each = [f"{t.name} ({t.type.rpartition('/')[2]}, {t.messages})" for t in self.topics.values()]
        more = f" and {len(each) - _LISTED_TOPICS} more" if len(each) > _LISTED_TOPICS else ""
        topics = f"Its topics: {', '.join(each[:_LISTED_TOPICS])}{more}" if each else "It has no topics"
        return ". ".join([topics, *self._damage[:1]])

    def messages(self, names: Collection[str]) -> Iterator[Message]:
        """The messages of these topics, in the order of recording. At the end the counts are compared."""
        read: Counter[str] = Counter()
        for record in self._records(names):
            try:
                value = self._decode(record)
            except Exception as error:  # Bad bytes can fail in generated code in any way.
                if not any(text.startswith(f"{record.topic}: cannot") for text in self.warnings):
                    self.warn(f"{record.topic}: cannot decode a message: {error!s:.120}")
                continue
            read[record.topic] += 1
            yield Message(record.topic, record.time, value)
        for name in names:
            if read[name] != self.topics[name].messages:
                self.warn(f"{name}: read {read[name]} of {self.topics[name].messages} messages")

    def _records(self, names: Collection[str]) -> Iterator[Record]:
        for file, storage in self._storages:
            try:
                yield from storage.records(names)
            except Exception as error:  # As above, in any of three readers.
                self.warn(f"{file}: cannot be read to its end: {error!s:.120}")

    def _decode(self, record: Record) -> Any:
        if record.topic not in self._decoders:
            self._decoders[record.topic] = Decoder(self.topics[record.topic])
        decoder = self._decoders[record.topic]
        # CDR starts with a zero, so this needs no metadata, which a bare file lacks.
        packed = not decoder.ros1 and record.data.startswith(ZSTD_MAGIC)
        return decoder(inflate(record.data, "zstd") if packed else record.data)

    def _open(self) -> None:
        folder = self.path.parent if self.path.name == "metadata.yaml" else self.path
        if not folder.is_dir():
            if not self.path.is_file():
                raise InputError("", "no such file or folder")
            self._add(self.path)
        else:
            listed, self._declared = self._metadata(folder / "metadata.yaml")
            self._add_all(self._files(folder, listed))
            for name, count in self._declared.items():
                found = self.topics[name].messages if name in self.topics else 0
                if found != count:
                    self.warn(f"{name}: metadata.yaml declares {count} messages, but the files hold {found}")

    def _metadata(self, path: Path) -> tuple[list[str], dict[str, int]]:
        """The file names and message counts that the folder declares."""
        if not path.exists():
            return [], {}
        try:
            about = yaml.safe_load(read_text(path))["rosbag2_bagfile_information"]
            declared: Counter[str] = Counter()
            for entry in about["topics_with_message_count"] or ():
                declared[entry["topic_metadata"]["name"]] += entry["message_count"]
            return [PurePosixPath(name).name for name in about["relative_file_paths"]], declared
        except (yaml.YAMLError, ValueError, KeyError, TypeError, RecursionError):
            self.warn("metadata.yaml cannot be read, so the counts are those of the files")
            return [], {}

    def _files(self, folder: Path, listed: list[str]) -> list[Path]:
        present = [
            path.name for path in folder.iterdir() if _STORAGE_NAME.fullmatch(path.name) and path.is_file()
        ]
        # `ros2 bag play` leaves the unpacked copy of a compressed file beside it.
        twins = {f"{name}.zstd" for name in present}
        present = sorted((name for name in present if name not in twins), key=_natural)
        missing = [name for name in listed if not (folder / name).is_file()]
        if listed and not missing:
            return [folder / name for name in listed]
        if not present:
            raise InputError("", f"lacks {missing[0]}" if missing else "holds no .mcap, .db3 or .bag file")
        if len({re.sub(r"[\d_-]+", "", name.partition(".")[0]) for name in present}) > 1 and not listed:
            raise InputError("", f"holds several bags, so name one: {', '.join(present[:_LISTED_TOPICS])}")
        if missing:
            self.warn(f"metadata.yaml names {', '.join(missing)}, not found; reading {', '.join(present)}")
        return [folder / name for name in present]

    def _add_all(self, files: list[Path]) -> None:
        refusals = []
        for path in files:
            try:
                self._add(path)
            except InputError as error:
                refusals.append(InputError(path.name, error.message))
                self.warn(str(refusals[-1]))
        if not self._storages:
            raise refusals[0]

    def _add(self, path: Path) -> None:
        storage = open_storage(self._unpacked(path))
        self._stack.callback(storage.close)
        self._storages.append((path.name, storage))
        if storage.damage:
            self._damaged(path, storage.damage)
        for topic in storage.topics:
            known = self.topics.get(topic.name)
            total = topic.messages + (known.messages if known else 0)
            self.topics[topic.name] = (known if known and known.messages else topic)._replace(messages=total)

    def _damaged(self, path: Path, cause: str) -> None:
        self._damage.append(f"{path.name}: {cause}")
        self.warn(f"{self._damage[-1]}; reading it as far as it goes")

    def _unpacked(self, path: Path) -> Path:
        with path.open("rb") as stream:
            if stream.read(4) != ZSTD_MAGIC:
                return path
        plain = Path(self._stack.enter_context(TemporaryDirectory())) / "unpacked"
        if not unpack_file(path, plain):
            if not plain.stat().st_size:
                raise InputError("", "cannot be read: it is cut short within its first compressed block")
            self._damaged(path, "its compressed data is cut short")
        return plain


def _natural(name: str) -> list[str]:
    """A key that sorts part_2 before part_10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
