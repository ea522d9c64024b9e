"""What the first messages of a bag's range sensors show about them."""

from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ...core.errors import InputError
from ...formats import messages
from ...formats.bags.reader import Bag
from ...formats.messages.topics import CAMERA_INFO, COMPANIONS, DEPTH, SCAN, SENSOR_TOPICS, InputTopic
from .selection import last_part, of_type

KINDS = {last_part(topic.type): topic for topic in SENSOR_TOPICS}
_LOOKED_AT = 6  # messages
_DEPTH_ENCODINGS = ("16UC1", "mono16", "32FC1", "64FC1")
FLAT = 1e-3  # m


class SensorTopic(NamedTuple):
    """`start` is when it was first recorded. `returns` is the most in one message, and `is_flat` says that
    they lie in a plane. `info` is a depth image's CameraInfo topic, or "" if it has none.
    """

    name: str
    kind: InputTopic
    frames: tuple[str, ...]
    stamps: frozenset[float]
    start: int
    returns: int
    is_flat: bool
    info: str


def sensor_topics(bag: Bag, every_image: bool) -> list[str]:
    """Every laser scan, point cloud and depth image."""
    names = of_type(bag, tuple(KINDS))
    return [name for name in names if every_image or _kind(bag, name) != DEPTH or _is_depth(bag, name)]


def described(bag: Bag, name: str) -> SensorTopic:
    kind, first = _kind(bag, name), list(islice(bag.messages([name]), _LOOKED_AT))
    values = [each.value for each in first]
    frames = tuple(dict.fromkeys(map(messages.frame_of, values)))
    clouds = [] if kind == DEPTH else [_returns(kind, value) for value in values]
    heights = [np.ptp(cloud[:, 2]) for cloud in clouds if len(cloud)]
    return SensorTopic(
        name,
        kind,
        frames,
        frozenset(messages.seconds(value.header.stamp) for value in values),
        first[0].time if first else 0,
        max(map(len, clouds), default=0),
        kind == SCAN or (bool(heights) and max(heights) < FLAT),
        _camera_info(bag, name, frames) if kind == DEPTH else "",
    )


def first_message(bag: Bag, name: str) -> Any:
    """None if none can be read."""
    return next((each.value for each in bag.messages([name])), None)


def _kind(bag: Bag, name: str) -> InputTopic:
    return KINDS[last_part(bag.topics[name].type)]


def _is_depth(bag: Bag, name: str) -> bool:
    """Thermal and infrared cameras send 16 bits too, so the name must agree."""
    if "depth" not in name.lower() or "confidence" in name.lower():
        return False
    return getattr(first_message(bag, name), "encoding", "") in _DEPTH_ENCODINGS


def _returns(kind: InputTopic, message: Any) -> np.ndarray:
    # A message that cannot be read is refused, with the reason, when it is replayed.
    with suppress(InputError), np.errstate(all="ignore"):
        points = (messages.read_laser if kind == SCAN else messages.read_cloud)(message).points
        return points[np.isfinite(points).all(axis=1) & points.any(axis=1)]
    return np.zeros((0, 3))


def _camera_info(bag: Bag, image: str, frames: tuple[str, ...]) -> str:
    """Of those in the image's frame or namespace, the one whose name is most like the image's."""
    fitting = []
    for name in of_type(bag, (last_part(CAMERA_INFO.type),)):
        info = first_message(bag, name)
        has_frame = info is not None and messages.frame_of(info) in frames
        if has_frame or name == COMPANIONS[DEPTH][1](image):
            fitting.append((has_frame, len(set(name.split("/")) & set(image.split("/"))), name))
    return max(fitting)[2] if fitting else ""
