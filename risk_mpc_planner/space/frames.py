"""Rigid transforms, and the tree of them that /tf and /tf_static describe."""

import bisect
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core import checks, limits
from ..core.checks import Array
from ..core.errors import InputError

MAX_FRAMES = 10_000
HISTORY = 10.0  # seconds kept of each moving transform, as in tf2
_HISTORY_SAMPLES = 5000


def rotation_of(quaternion: ArrayLike) -> Array:
    """The matrix of a quaternion x, y, z, w of any length. One that was left at zero is no rotation."""
    x, y, z, w = np.asarray(quaternion, dtype=float).tolist()
    square = x * x + y * y + z * z + w * w
    s = 0.0 if square < 1e-20 else 2 / square
    return np.array(
        [
            [1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w)],
            [s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w)],
            [s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y)],
        ]
    )


def quaternion_of(rotation: Array) -> Array:
    """x, y, z, w, with w >= 0. SciPy's Rotation would add half a second to a node's start."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = np.asarray(rotation).tolist()
    # 4 q q': the row with the largest diagonal entry is the best conditioned multiple of q.
    outer = np.array(
        [
            [1 + xx - yy - zz, xy + yx, xz + zx, zy - yz],
            [xy + yx, 1 - xx + yy - zz, yz + zy, xz - zx],
            [xz + zx, yz + zy, 1 - xx - yy + zz, yx - xy],
            [zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz],
        ]
    )
    row = outer[outer.diagonal().argmax()]
    return row / math.copysign(math.sqrt(row @ row), row[3])


class Transform(NamedTuple):
    """Takes a point p to rotation p + translation."""

    rotation: Array
    translation: Array

    @classmethod
    def identity(cls) -> "Transform":
        return cls(np.eye(3), np.zeros(3))

    @classmethod
    def from_quaternion(cls, translation: ArrayLike, quaternion: ArrayLike) -> "Transform":
        turn = rotation_of(checks.array("rotation", quaternion, (4,)))
        return cls(turn, checks.array("translation", translation, (3,)))

    def apply(self, points: ArrayLike) -> Array:
        return np.asarray(points, dtype=float) @ self.rotation.T + self.translation

    def inverse(self) -> "Transform":
        return Transform(self.rotation.T, -self.translation @ self.rotation)

    def __matmul__(self, first: "Transform") -> "Transform":
        return Transform(self.rotation @ first.rotation, self.apply(first.translation))

    def towards(self, other: "Transform", fraction: float) -> "Transform":
        """Part of the way to `other`, at constant rates of travel and turn."""
        turn = quaternion_of(self.rotation.T @ other.rotation)
        sine = math.hypot(*turn[:3])
        half = math.atan2(sine, turn[3]) * fraction
        part = rotation_of([*(turn[:3] * (math.sin(half) / max(sine, 1e-300))), math.cos(half)])
        shift = fraction * (other.translation - self.translation)
        return Transform(self.rotation @ part, self.translation + shift)


@dataclass
class _Link:
    """The history of one frame's pose in its parent."""

    parent: str
    static: bool
    stamps: list[float] = field(default_factory=list)
    poses: list[Transform] = field(default_factory=list)

    def add(self, stamp: float, pose: Transform) -> None:
        index = bisect.bisect_left(self.stamps, stamp)
        end = index + (self.stamps[index : index + 1] == [stamp])
        self.stamps[index:end], self.poses[index:end] = [stamp], [pose]
        # The last sample before the window stays, so that slow publishers can be interpolated.
        old = bisect.bisect_left(self.stamps, self.stamps[-1] - HISTORY) - 1
        old = max(0, old, len(self.stamps) - _HISTORY_SAMPLES)
        del self.stamps[:old], self.poses[:old]

    def at(self, stamp: float | None, tolerance: float) -> Transform:
        if self.static or stamp is None:
            return self.poses[-1]
        first, last = self.stamps[0], self.stamps[-1]
        if not first - tolerance <= stamp <= last + tolerance:
            raise LookupError(f"is known from {first:.2f} s to {last:.2f} s, not at {stamp:.2f} s")
        if not first < stamp < last:
            return self.poses[0 if stamp <= first else -1]
        after = bisect.bisect_right(self.stamps, stamp)
        earlier, later = self.stamps[after - 1 : after + 1]
        return self.poses[after - 1].towards(self.poses[after], (stamp - earlier) / (later - earlier))


class TransformTree:
    """Frames and their parents. A moving transform is held for `tolerance` seconds past its samples."""

    def __init__(self, tolerance: float = 2.0) -> None:
        self._tolerance = tolerance
        self._links: dict[str, _Link] = {}

    def add(self, parent: str, child: str, stamp: float, transform: Transform, static: bool = False) -> None:
        """Record the pose of `child` in `parent`."""
        parent, child = parent.lstrip("/"), child.lstrip("/")
        if not parent or not child or parent == child:
            raise InputError("tf", f"a transform needs two different frames, not '{parent}' and '{child}'")
        if not (math.isfinite(stamp) and all(np.isfinite(part).all() for part in transform)):
            raise InputError("tf", f"the transform from '{child}' to '{parent}' is not finite (NaN)")
        link = self._links.get(child)
        if link is None:
            limits.at_most("tf", len(self._links) + 1, MAX_FRAMES, "frames")
        if link is None or static or link.static or link.parent != parent:
            link = self._links[child] = _Link(parent, static)
        link.add(stamp, transform)

    def lookup(self, target: str, source: str, stamp: float | None = None) -> Transform:
        """What takes points from `source` to `target` at `stamp`, or at the latest time if that is None."""
        target, source = target.lstrip("/"), source.lstrip("/")
        up, down = self._ancestors(source), self._ancestors(target)
        try:
            common = next((frame for frame in up if frame in down), None)
            if common is None:
                raise LookupError("nothing on /tf or /tf_static connects them")
            return self._pose(target, common, stamp).inverse() @ self._pose(source, common, stamp)
        except LookupError as reason:
            raise InputError("tf", f"no transform from '{source}' to '{target}': {reason}") from None

    def clear(self) -> None:
        """Forget what moves. Static transforms are sent only once, so they stay."""
        self._links = {child: link for child, link in self._links.items() if link.static}

    def _ancestors(self, frame: str) -> dict[str, None]:
        """The frame, then its parents in order. A loop in the tree ends the walk."""
        chain = {frame: None}
        while frame in self._links and (frame := self._links[frame].parent) not in chain:
            chain[frame] = None
        return chain

    def _pose(self, frame: str, ancestor: str, stamp: float | None) -> Transform:
        pose = Transform.identity()
        while frame != ancestor:
            link = self._links[frame]
            try:
                pose = link.at(stamp, self._tolerance) @ pose
            except LookupError as reason:
                raise LookupError(f"'{frame}' in '{link.parent}' {reason}") from None
            frame = link.parent
        return pose
