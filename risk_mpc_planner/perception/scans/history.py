"""The evidence of motion: a return where an earlier scan saw free space, or the other way round.

A shadow that moves over a wall gives neither, since nothing is known of the space in a shadow.
A wrong pose gives both, everywhere. So if one rigid shift explains the change, only what it leaves counts.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from ...core.checks import Array, Indices
from ...core.shapes import rotation, yaw_of
from ...space.frames import Transform
from ...space.polyline import lengths
from .matching import Match, matched
from .view import View

_AGES = (0.1, 0.25, 0.5, 1.0, 1.8)  # s: the earlier scans that a return is compared with
_LEFT = (0.2, 0.4)  # s: those whose returns are compared with this scan
_BEFORE = 0.8  # s: what was in its place so long ago only flickers, as dark surfaces do
_SPACING = 0.07  # s between the scans that are kept
_SLACK, _DRIFT = 0.03, 0.04  # m, and m/s, by which the pose may be wrong
_YAW_DRIFT, _SKEW = 0.01, 0.04  # rad/s, and s by which a stamp may be wrong while the sensor turns
_MISMATCH = 0.3  # the share of a measured shift by which that may be wrong
_WALLS, _MANY = 0.15, 6  # the share of walls in a scan, or the count of things, that can show the pose
_FEWEST = 3  # points in free space that raise doubt about the pose
_FAR_OFF = 0.2  # the share of points in free space from which the match needs a first guess
_FASTEST_DRIFT, _MOVING_WALLS = 0.35, 0.05  # m/s, and the share of points on walls that can show a faster one
_BASELINE = 0.8  # s between the two scans that are matched to check the pose
_FITS, _BETTER = 0.6, 0.15  # the share of points that a good match pairs, and its gain over the odometry
_JITTER, _UNKNOWN = 0.08, 0.6  # m/s: the noise of scan matching, and the error that is assumed without it
_WARY, _RETRY = 3.0, 0.35  # s for which all scans are then matched, and between two checks of the pose


@dataclass
class _Past:
    """`around` is all its points, and `points` those on something solid.

    By scan matching, `shift` takes the present scan's points to where they would be in this one.
    `travel` and `turn` add up the sizes of its steps.
    """

    view: View
    around: Array
    points: Array
    shift: Transform
    travel: float = 0.0
    turn: float = 0.0


class History:
    """Call `appeared`, `left` and `add` with each scan.

    It `is_wary` while the pose is known to be off, and `is_lost` while scan matching cannot make up for that.
    """

    def __init__(self) -> None:
        self._past: deque[_Past] = deque()
        self._wary_until = self._tried = -math.inf
        self.is_wary = self.is_lost = False

    def appeared(self, view: View, points: Array, is_wall: np.ndarray, things: int) -> np.ndarray:
        """Which points lie in space that was free. `things` is the count of groups that they form."""
        self.is_wary, self.is_lost = view.stamp < self._wary_until, False
        found = self._in_free_space(view, points, False)
        if not self._past or not len(points):
            return found
        step = self._step(view, points) if self.is_wary else None
        could_tell = found.sum() >= _FEWEST and (is_wall.mean() >= _WALLS or things >= _MANY)
        if (self.is_wary or could_tell) and view.stamp - self._tried >= _RETRY:
            self._check_pose(view, points, found, is_wall)
        if self.is_wary:
            found[found] = self._in_free_space(view, points[found], True)
            self.is_lost = step is not None and step.share < _FITS / 2
        return found & (not self.is_lost)

    def _check_pose(self, view: View, points: Array, found: np.ndarray, is_wall: np.ndarray) -> None:
        """Over one scan, a crowd also moves as one. Over most of a second, only what stands does."""
        earlier = self._aged(view.stamp, (_BASELINE,), self._past[-1])[0]
        age, guess = view.stamp - earlier.view.stamp, earlier.shift
        if age < _BASELINE / 2:
            return
        if not self.is_wary and found.mean() > _FAR_OFF:
            last = self._past[-1]
            step = matched(points, last.around, view.origin, Transform.identity()).shift
            guess = _scaled(step, view.origin, age / (view.stamp - last.view.stamp))
        self._tried, match = view.stamp, matched(points, earlier.around, view.origin, guess)
        if match.share < _FITS or match.share - match.unshifted < _BETTER:
            return
        # People who walk in step look the same as a drift that fast. Only walls can tell the two apart.
        walls_move = (found & is_wall).mean() > _MOVING_WALLS
        if not (self.is_wary or walls_move or _sizes(match.shift, view.origin)[0] < _FASTEST_DRIFT * age):
            return
        for past in () if self.is_wary else self._past:
            past.shift = _scaled(match.shift, view.origin, (view.stamp - past.view.stamp) / age)
            past.travel, past.turn = _sizes(past.shift, view.origin)
        self.is_wary, self._wary_until = True, view.stamp + _WARY

    def doubt(self, view: View, places: Array) -> Array:
        """How fast standing things at these places [n, 2] may seem to move, by the pose's recent error."""
        ranges = lengths(places - view.origin[:2])
        if not self.is_wary:
            return 0 * ranges
        past = self._aged(view.stamp, (0.5,))[0]
        if self.is_lost or past.view is view:
            return np.full(len(ranges), _UNKNOWN)
        return np.maximum((past.travel + past.turn * ranges) / (view.stamp - past.view.stamp) - _JITTER, 0.0)

    def left(self, view: View) -> Array:
        """[n, 3]: earlier points, behind which this scan has a return."""
        found = np.zeros((0, 3))
        for past in [] if self.is_lost else self._aged(view.stamp, _LEFT):
            points = past.points[view.saw_past(past.points, *_slack(view, past), needs_return=True)]
            if self.is_wary:
                points = points[view.saw_past(past.shift.inverse().apply(points), *_slack(view, past))]
            found = max(found, points, key=len)
        return found

    def add(self, view: View, points: Array, solid: Indices) -> None:
        """Only the `solid` rows can be seen to leave: beams miss the others by chance."""
        if not self._past or view.stamp - self._past[-1].view.stamp >= _SPACING:
            self._past.append(_Past(view, points, points[solid], Transform.identity()))
        while view.stamp - self._past[0].view.stamp > _AGES[-1] and len(self._past) > 1:
            self._past.popleft()

    def _in_free_space(self, view: View, points: Array, is_matched: bool) -> np.ndarray:
        def there(past: _Past, rows: Indices | slice) -> Array:
            return np.ascontiguousarray(past.shift.apply(points[rows]) if is_matched else points[rows])

        found = np.zeros(len(points), bool)
        for past in self._aged(view.stamp, _AGES):
            found |= past.view.saw_past(there(past, slice(None)), *_slack(view, past))
        rows, hits = np.flatnonzero(found), 0
        for past in list(self._past)[:: len(self._past) // 12 + 1] if len(rows) else ():
            if view.stamp - past.view.stamp >= _BEFORE:
                hits += past.view.met(there(past, rows), *_slack(view, past))
        found[rows] = hits < 2
        return found

    def _step(self, view: View, points: Array) -> Match:
        """Match to the last scan. The shifts to the earlier ones follow from that."""
        last, guess = self._past[-1], self._past[max(len(self._past) - 2, 0)].shift
        match = matched(points, last.around, view.origin, guess)
        step = last.shift.inverse() @ match.shift
        travel, turn = _sizes(step, view.origin)
        for past in self._past:
            past.shift, past.travel, past.turn = past.shift @ step, past.travel + travel, past.turn + turn
        return match

    def _aged(self, stamp: float, ages: tuple[float, ...], default: _Past | None = None) -> list[_Past]:
        stamps = np.array([past.view.stamp for past in self._past])
        rows = {int(np.abs(stamp - age - stamps).argmin()) for age in ages} if len(stamps) else set()
        found = [self._past[row] for row in sorted(rows) if stamp - stamps[row] <= 1.5 * _AGES[-1]]
        return found or ([default] if default else [])


def _sizes(shift: Transform, origin: Array) -> tuple[float, float]:
    """How far it moves and turns the sensor."""
    return math.dist(shift.apply(origin), origin), abs(yaw_of(shift.rotation))


def _scaled(shift: Transform, origin: Array, factor: float) -> Transform:
    """The same motion of the sensor, for `factor` times as long."""
    turn = rotation(3, factor * yaw_of(shift.rotation))
    return Transform(turn, origin + factor * (shift.apply(origin) - origin) - turn @ origin)


def _slack(now: View, then: _Past) -> tuple[float, float]:
    """In metres and radians."""
    age, rate = now.stamp - then.view.stamp, max(now.turn_rate, then.view.turn_rate)
    return (
        _SLACK + _DRIFT * age + _MISMATCH * then.travel,
        _YAW_DRIFT * age + _SKEW * rate + _MISMATCH * then.turn,
    )
