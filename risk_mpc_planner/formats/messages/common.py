"""The small parts that messages share. Anything with the right fields will do: rclpy's or rosbags'."""

import functools
import importlib
import math
from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any

import numpy as np

from ...core.checks import Array
from ...core.errors import InputError
from ...space.frames import Transform, quaternion_of, rotation_of

# Builds a message from its type's name and some of its fields.
Make = Callable[..., Any]
# Gives the transform for a target frame, a source frame and a stamp.
Lookup = Callable[[str, str, float], Transform]


def no_lookup(target: str, source: str, stamp: float) -> Transform:
    raise InputError("tf", f"no transform from '{source}' to '{target}'")


@functools.cache
def _ros_class(kind: str) -> type:
    module, _, name = kind.rpartition("/")
    return getattr(importlib.import_module(module.replace("/", ".")), name)


def ros_message(kind: str, /, **fields: Any) -> Any:
    """A message of the installed ROS 2."""
    return _ros_class(kind)(**fields)


def seconds(stamp: Any) -> float:
    return stamp.sec + stamp.nanosec / 1e9


def nanoseconds(time: float) -> int:
    whole = math.floor(time)
    return whole * 10**9 + round((time - whole) * 1e9)


def from_nanoseconds(count: int) -> float:
    return count // 10**9 + count % 10**9 / 1e9


def whole_nanoseconds(time: float) -> float:
    return from_nanoseconds(nanoseconds(time))


def frame_of(message: Any) -> str:
    """Without the slash that ROS 1 allowed before it."""
    return message.header.frame_id.lstrip("/")


def xyz(vector: Any) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z


def xyzw(turn: Any) -> tuple[float, float, float, float]:
    return turn.x, turn.y, turn.z, turn.w


def positions(vectors: Iterable[Any]) -> Array:
    return np.fromiter(chain.from_iterable(map(xyz, vectors)), float).reshape(-1, 3)


@functools.lru_cache(1024)
def turn_of(quaternion: tuple[float, float, float, float]) -> Array | None:
    """The rotation, or None where there is none. NaN stays NaN, for whoever checks it."""
    if not all(map(math.isfinite, quaternion)):
        return np.full((3, 3), np.nan)
    return rotation_of(quaternion) if any(quaternion[:3]) else None


def byte_rows(data: Any, height: int, length: int, step: int) -> np.ndarray:
    """A view [height, length] of the bytes of an image or a cloud, whose rows begin `step` apart."""
    raw = np.frombuffer(data, np.uint8)
    # Some drivers leave the step unset, or give it for the whole. Only unpadded rows then fit.
    if raw.size == height * length and (height == 1 or step < length or step == raw.size):
        step = length
    needed = (height - 1) * step + length if height and length else 0
    # A buffer may be longer than its rows, but not with anything in the rest.
    if (needed and step < length) or raw.size < needed or raw[height * step :].any():
        layout = f"{height} rows of {length} bytes, {step} apart"
        raise InputError("data", f"has {raw.size} bytes, which does not fit {layout}")
    if not needed:
        return np.zeros((height, length), np.uint8)
    return np.ndarray((height, length), np.uint8, raw, strides=(step, 1))


def header(frame: str, time: float, make: Make = ros_message) -> Any:
    sec, nanosec = divmod(nanoseconds(time), 10**9)
    stamp = make("builtin_interfaces/msg/Time", sec=sec, nanosec=nanosec)
    return make("std_msgs/msg/Header", stamp=stamp, frame_id=frame)


def point(values: Any, make: Make, kind: str = "geometry_msgs/msg/Point") -> Any:
    x, y, z = [*values, 0, 0][:3]
    return make(kind, x=float(x), y=float(y), z=float(z))


def vector(values: Any, make: Make) -> Any:
    return point(values, make, "geometry_msgs/msg/Vector3")


def quaternion(rotation: Array | None, make: Make) -> Any:
    x, y, z, w = (0.0, 0.0, 0.0, 1.0) if rotation is None else map(float, quaternion_of(rotation))
    return make("geometry_msgs/msg/Quaternion", x=x, y=y, z=z, w=w)


def pose(position: Any, rotation: Array | None, make: Make) -> Any:
    return make(
        "geometry_msgs/msg/Pose", position=point(position, make), orientation=quaternion(rotation, make)
    )


def twist(linear: Any, angular: Any, make: Make) -> Any:
    return make("geometry_msgs/msg/Twist", linear=vector(linear, make), angular=vector(angular, make))
