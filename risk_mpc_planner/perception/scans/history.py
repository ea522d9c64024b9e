"""The evidence of motion: a return where an earlier scan saw free space, or the other way round.

A shadow that moves over a wall gives neither, since nothing is known of the space in a shadow.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from ...core.checks import Array, Indices
from ...space.frames import Transform
from .matching import outline, registered
from .view import View

_AGES = (0.1, 0.25, 0.5, 1.0, 1.8)  # s: the earlier scans that a return is compared with
_LEFT = (0.1, 0.25, 0.5)  # s: those whose returns are compared with this scan
_SPACING = 0.07  # s between the scans that are kept
_SLACK, _DRIFT = 0.03, 0.04  # m, and m/s, by which the pose may be wrong
_YAW_DRIFT, _SKEW = 0.01, 0.04  # rad/s, and s by which a stamp may be wrong while the sensor turns
_STRUCTURE = 0.3  # the share of a scan that walls must make up, to say anything about the pose
_SUSPECT, _LOST = 0.03, 0.25  # the share of them that seems to move, if the pose is off, or far off
_WARY = 3.0  # s for which scans are then matched to each other


@dataclass
class _Past:
    """`shift` takes the present scan's points to where they would be in this one, by scan matching.

    `around` is all its points, if it has walls to match, and `points` those of its tracks.
    """

    view: View
    around: Array
    points: Array
    owners: Indices
    shift: Transform


class History:
    """Call `appeared` and then `add` with each scan. It `is_lost` while all that it sees seems to move."""

    def __init__(self) -> None:
        self._past: deque[_Past] = deque()
        self._wary_until, self.is_lost = -math.inf, False
        self._around = np.zeros((0, 3))

    def appeared(self, view: View, points: Array, is_wall: np.ndarray) -> np.ndarray:
        """Which points lie in space that was free, both by the odometry and by scan matching."""
        has_walls = is_wall.any() and is_wall.mean() >= _STRUCTURE
        self._around = points if has_walls else points[:0]
        found = self._in_free_space(view, points, False)
        if has_walls and found[is_wall].mean() > _SUSPECT:
            self._wary_until = view.stamp + _WARY
        if view.stamp < self._wary_until and self._past:
            self._match(view)
            found[found] = self._in_free_space(view, points[found], True)
        self.is_lost = bool(has_walls and found[is_wall].mean() > _LOST)
        return found & (not self.is_lost)

    def left(self, view: View) -> dict[int, float]:
        """For each track, the largest share of its earlier points that this scan sees past."""
        shares: dict[int, float] = {}
        for past in [] if self.is_lost else self._aged(view.stamp, _LEFT):
            if len(past.points):
                slack = _slack(view, past.view)
                gone = view.saw_past(past.points, *slack)
                if view.stamp < self._wary_until:
                    gone &= view.saw_past(past.shift.inverse().apply(past.points), *slack)
                owners, groups, counts = np.unique(past.owners, return_inverse=True, return_counts=True)
                found = np.bincount(groups, gone) / np.maximum(counts, 4)
                for owner, share in zip(owners.tolist(), found.tolist(), strict=True):
                    shares[owner] = max(shares.get(owner, 0.0), share)
        return shares

    def add(self, view: View, points: Array, owners: Indices) -> None:
        """`points` are those of the tracks, and `owners` the number of each one's track."""
        if not self._past or view.stamp - self._past[-1].view.stamp >= _SPACING:
            self._past.append(_Past(view, self._around, points, owners, Transform.identity()))
        while view.stamp - self._past[0].view.stamp > _AGES[-1] and len(self._past) > 1:
            self._past.popleft()

    def _in_free_space(self, view: View, points: Array, is_matched: bool) -> np.ndarray:
        found = np.zeros(len(points), bool)
        for past in self._aged(view.stamp, _AGES):
            there = past.shift.apply(points) if is_matched else points
            found |= past.view.saw_past(np.ascontiguousarray(there), *_slack(view, past.view))
        return found

    def _match(self, view: View) -> None:
        """Match to the last scan. The shifts to the earlier ones follow from it."""
        last = self._past[-1]
        guess = last.shift if len(self._past) < 2 else self._past[-2].shift
        shift = registered(outline(self._around), outline(last.around), view.origin, guess)
        step = last.shift.inverse() @ shift
        for past in self._past:
            past.shift = past.shift @ step

    def _aged(self, stamp: float, ages: tuple[float, ...]) -> list[_Past]:
        stamps = np.array([past.view.stamp for past in self._past])
        rows = {int(np.abs(stamp - age - stamps).argmin()) for age in ages} if len(stamps) else set()
        return [self._past[row] for row in sorted(rows) if stamp - stamps[row] <= 1.5 * _AGES[-1]]


def _slack(now: View, then: View) -> tuple[float, float]:
    """In metres and radians."""
    age = now.stamp - then.stamp
    return _SLACK + _DRIFT * age, _YAW_DRIFT * age + _SKEW * max(now.turn_rate, then.turn_rate)
