"""Rigid transforms, and the tree of them that /tf and /tf_static describe."""

import bisect
import math
import statistics
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core import checks, limits
from ..core.checks import Array
from ..core.errors import InputError

MAX_FRAMES = 10_000
HISTORY = 10.0  # seconds kept of each moving transform, as in tf2
_HISTORY_SAMPLES = 5000
_EXTRAPOLATED = 0.2  # s past its samples, for which a transform keeps its rates of travel and turn
_INTERPOLATED = 0.6  # s: the longest gap between two samples, unless the publisher is always slow
_HELD = 2.0  # s past its samples, for which a slow transform is held
_HICCUP = 0.5  # s for which a fast one is, if it barely moves
_PERIODS = 2.5  # of its publisher, after which a transform has stalled
_HELD_DRIFT, _LEVER = 0.25, 5.0  # m: how far holding may misplace a point, and that point's range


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


class TransformLate(InputError):
    """The frames are connected, but the transform for that stamp has yet to come."""


_VEHICLE, _CORRECTION, _OTHER = "vehicle", "correction", "other"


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

    def at(self, stamp: float | None, role: str) -> Transform:
        """Raises LookupError far from the samples, and its subclass IndexError if that is after them all."""
        if self.static or stamp is None:
            return self.poses[-1]
        first, last = self.stamps[0], self.stamps[-1]
        if first <= stamp <= last:
            after = bisect.bisect_left(self.stamps, stamp)
            earlier, later = self.stamps[max(after - 1, 0)], self.stamps[after]
            is_near = min(stamp - earlier, later - stamp) <= _EXTRAPOLATED or later - earlier <= _INTERPOLATED
            if is_near or later - earlier <= self._patience(role):
                return self._between(stamp)
            raise LookupError(f"is not known between {earlier:.2f} s and {later:.2f} s")
        end, pose = (last, self.poses[-1]) if stamp > last else (first, self.poses[0])
        beyond = abs(stamp - end)
        drift = 0.0 if role == _CORRECTION else self._speed() * beyond
        if beyond <= self._patience(role) and drift <= (_HELD_DRIFT if beyond > _EXTRAPOLATED else 1e-3):
            return pose
        if beyond <= _EXTRAPOLATED:
            # Rates are taken over as long a time as they are used for, so that noise at most doubles.
            base = min(max(2 * end - stamp, first), last)
            is_long_enough = abs(end - base) > beyond / 4
            return (
                self._between(base).towards(pose, (stamp - base) / (end - base)) if is_long_enough else pose
            )
        reason = f"is known from {first:.2f} s to {last:.2f} s, not at {stamp:.2f} s"
        raise IndexError(reason) if stamp > last else LookupError(reason)

    def _between(self, stamp: float) -> Transform:
        after = bisect.bisect_left(self.stamps, stamp)
        if self.stamps[after] == stamp:
            return self.poses[after]
        earlier, later = self.stamps[after - 1 : after + 1]
        return self.poses[after - 1].towards(self.poses[after], (stamp - earlier) / (later - earlier))

    def _patience(self, role: str) -> float:
        """For how long a sample may stand in for the next one."""
        if role == _VEHICLE:
            return 0.0
        gaps = [later - earlier for earlier, later in pairwise(self.stamps[-6:])]
        usual = _PERIODS * statistics.median_low(gaps) if gaps else _HELD
        return min(max(usual, _HELD), HISTORY) if role == _CORRECTION else min(max(usual, _HICCUP), _HELD)

    def _speed(self) -> float:
        """Of a point at _LEVER. The slower of the last two steps, since one jump is not motion."""
        samples = zip(self.stamps[-3:], self.poses[-3:], strict=True)
        speeds = [
            (math.dist(old.translation, new.translation) + _LEVER * np.abs(new.rotation - old.rotation).max())
            / (later - earlier)
            for (earlier, old), (later, new) in pairwise(samples)
        ]
        return float(min(speeds, default=0.0))


class TransformTree:
    """Frames and their parents. Odometry joins its own two frames wherever /tf does not.

    The vehicle's pose is never held, only briefly extrapolated. A correction above the odometry's frame,
    such as map to odom, is held between its updates. Any other transform is held while it barely moves.
    """

    def __init__(self) -> None:
        self._links: dict[str, _Link] = {}
        self._odometry, self._body = _Link("", False), ""

    def add_odometry(self, frame: str, body: str, stamp: float, pose: Transform) -> None:
        """Record the pose of the vehicle's frame `body` in the odometry's `frame`."""
        body = "" if body == frame else body
        if (frame, body) != (self._odometry.parent, self._body):
            self._odometry, self._body = _Link(frame, False), body
        self._odometry.add(stamp, pose)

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
        try:
            return self.lookup_tf(target, source, stamp)
        except InputError as error:
            failure = error
        frame, body = self._odometry.parent, self._body
        for outer, inner in ((target, source), (source, target)) if body else ():
            try:
                mount, world = self.lookup_tf(body, inner, stamp), self.lookup_tf(outer, frame, stamp)
                found = world @ self._odometry.at(stamp, _VEHICLE) @ mount
            except InputError as error:
                failure = error if isinstance(error, TransformLate) else failure
            except LookupError as reason:
                failure = _refusal(target, source, reason, "the odometry ")
            else:
                return found if outer == target else found.inverse()
        raise failure

    def lookup_tf(self, target: str, source: str, stamp: float | None = None) -> Transform:
        """As `lookup`, but through /tf and /tf_static alone."""
        up, down = self.ancestors(source), self.ancestors(target)
        try:
            common = next((frame for frame in up if frame in down), None)
            if common is None:
                raise LookupError("nothing on /tf or /tf_static connects them")
            return self._pose(target, common, stamp).inverse() @ self._pose(source, common, stamp)
        except LookupError as reason:
            raise _refusal(target, source, reason) from None

    def clear(self) -> None:
        """Forget what moves. Static transforms are sent only once, so they stay."""
        self._links = {child: link for child, link in self._links.items() if link.static}
        self._odometry, self._body = _Link("", False), ""

    def _role(self, child: str) -> str:
        if child in self.ancestors(self._odometry.parent) and self._odometry.parent:
            return _CORRECTION
        links = self._links
        carriers = (each for each in self.ancestors(self._body) if each in links and not links[each].static)
        return _VEHICLE if child == next(carriers, None) else _OTHER

    def ancestors(self, frame: str) -> dict[str, None]:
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
                pose = link.at(stamp, self._role(frame)) @ pose
            except LookupError as reason:
                raise type(reason)(f"'{frame}' in '{link.parent}' {reason}") from None
            frame = link.parent
        return pose


def _refusal(target: str, source: str, reason: LookupError, subject: str = "") -> InputError:
    kind = TransformLate if isinstance(reason, IndexError) else InputError
    return kind("tf", f"no transform from '{source}' to '{target}': {subject}{reason}")
