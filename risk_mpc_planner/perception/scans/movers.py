"""Track a sensor's objects, and tell which of them move."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ...core.checks import Array, Indices
from ...space.bodies import Body
from ...space.polyline import lengths
from ..detections import Detection, Future
from ..settings import PredictionSettings
from ..tracking import ImmTracker
from .objects import Objects
from .sight import Mover
from .view import View

_EVIDENCE, _SUDDEN = 0.2, 0.6  # shares of an object's points that are in space that was free
_BRISK, _SLOWEST = 0.25, 0.15  # m/s at which a track is found to move, and under which it is not listed
_STRIDING = 0.6  # m/s at which it is taken for a mover, briefly, before free space can bear that out
_HOLD, _BRIEFLY = 3.0, 0.5  # s for which a track stays a mover: if it has moved, and if it only appeared
_CONFIRMED = 3  # scans with evidence, after which a mover is listed
_LISTED = 0.3  # s for which a hidden mover still is
_MOST, _WATCHED = 60, 5.0  # objects that are tracked without evidence of motion, and within how many m
_NEAR = 0.6  # m from a track, within which a partly hidden object may belong to it
_NOISE = 0.04  # m by which noise puts the outermost point beyond a body
_BODY, _LEAST, _STEP = 0.25, 0.1, 0.05  # m of radius: a person's, who is wider than their legs; a flier's
_PARTLY_HIDDEN = np.diag([0.07**2, 0.07**2, 0.0])
_STILL = np.zeros(3)
_TALL = 6.0  # m given to what a planar laser sees


@dataclass
class _Label:
    number: int
    until: float
    evidence: int = 0


class MoverTracks:
    """A track moves if it has a speed, and free space bears that out. The centre of a standing thing also
    shifts, as the vehicle sees it from another side.
    """

    def __init__(self, numbers: Iterator[int]) -> None:
        self._tracker, self._numbers = ImmTracker(), numbers
        self._labels: dict[int, _Label] = {}
        self._heights: dict[int, Array | None] = {}
        self._tracks: list[Detection] = []
        self._stamp, self._level = -math.inf, math.nan
        self.usual_half_width = _BODY
        self.found: list[int] = []  # the tracks that have turned out to move in the last scan

    def expected(self, stamp: float, only_moving: bool = True) -> Array:
        """[n, 2]: where the tracks should be."""
        tracks = [each for each in self._tracks if not only_moving or each.track in self._labels]
        places = np.array([each.futures[0].position for each in tracks]).reshape(-1, 3)
        velocities = np.array(
            [_STILL if each.velocity is None else each.velocity for each in tracks]
        ).reshape(-1, 3)
        return (places + (stamp - self._stamp) * velocities)[:, :2] if tracks else places[:, :2]

    def update(
        self,
        view: View,
        objects: Objects | None,
        appeared: Array,
        left: Mapping[int, float],
        thin: Array,
        settings: PredictionSettings,
    ) -> tuple[Indices, np.ndarray]:
        """The track of each object or -1, and whether that moves.

        `appeared` is the share of each one's points in space that was free, and `left` the same for a track's
        earlier points. `thin` [objects, 2] is the share that is thin sideways, and upward.
        """
        stamp = view.stamp
        rows = [] if objects is None else self._worth_tracking(view, objects, appeared, thin).tolist()
        seen = [self._sighting(objects, row) for row in rows if objects is not None]
        self._tracks, self._stamp, self.found = self._tracker.track(stamp, seen, settings), stamp, []
        owners = np.full(len(appeared), -1)
        for row, track in zip(rows, self._tracks, strict=False):
            assert objects is not None
            assert track.track is not None
            owners[row] = number = track.track
            self._heights[number] = None if objects.aloft[row] else objects.heights[row]
            if _speed(track) > _BRISK and max(appeared[row], left.get(number, 0.0)) >= _EVIDENCE:
                self._label(number, stamp + _HOLD).evidence += 1
                if objects.whole[row]:
                    self.usual_half_width += 0.02 * (objects.half_widths[row] - self.usual_half_width)
            elif (appeared[row] >= _SUDDEN and thin[row, 0] < 0.5) or _speed(track) > _STRIDING:
                self._label(number, stamp + _BRIEFLY)
        alive = {each.track for each in self._tracks}
        self._labels = {n: each for n, each in self._labels.items() if n in alive and each.until > stamp}
        self._heights = {n: each for n, each in self._heights.items() if n in alive}
        return owners, np.array([owner in self._labels for owner in owners.tolist()], dtype=bool)

    def detections(self, level: float | None) -> list[Detection]:
        """The moving tracks, hidden ones too. `level` is the height of a planar laser."""
        result = []
        for track in self._tracks:
            if track.track in self._labels:
                number, (chance, body, position, *_) = self._labels[track.track].number, track.futures[0]
                if (heights := self._heights.get(track.track)) is not None:
                    height = _TALL if level is not None else _rounded_up(heights[1] - heights[0], 5 * _STEP)
                    position = np.append(position[:2], heights.mean() if level is None else level)
                    body = Body("cylinder", np.append(body.size[:2], height))
                futures = (Future(chance, body, position),)
                result.append(track._replace(name=f"mover {number}", futures=futures, track=number))
        return result

    def listed(self, detections: list[Detection]) -> list[Mover]:
        """Those of `detections` that surely move now."""
        sure = {each.number for each in self._labels.values() if each.evidence >= _CONFIRMED}
        return [
            Mover(each.track, each.futures[0].position, each.velocity, each.futures[0].body.size)
            for each in detections
            if each.track in sure
            and each.track is not None
            and each.unseen <= _LISTED
            and _speed(each) > _SLOWEST
        ]

    def _worth_tracking(self, view: View, objects: Objects, appeared: Array, thin: Array) -> Indices:
        """A wall at a grazing angle falls into pieces that hide each other, and slide along it.

        So do the returns from a wire, which beams hit by chance.
        """
        wanted, places = objects.whole & (objects.groups.counts > 1), self.expected(view.stamp, False)
        if len(places):
            wanted |= np.linalg.norm(objects.centres[:, None] - places, axis=2).min(axis=1) < _NEAR
        ranges, moving = lengths(objects.centres - view.origin[:2]), self.expected(view.stamp)
        wanted &= ranges <= min(_WATCHED, np.sort(ranges)[:_MOST][-1])
        if len(moving):
            wanted |= np.linalg.norm(objects.centres[:, None] - moving, axis=2).min(axis=1) < _NEAR
        return np.flatnonzero((wanted | (appeared >= _EVIDENCE)) & (thin[:, 1] < 0.7))

    def _sighting(self, objects: Objects, row: int) -> Detection:
        """Only a flier is tracked in height. The middle of the others depends on how much is in view."""
        aloft, (bottom, top) = objects.aloft[row], objects.heights[row].tolist()
        self._level = (bottom + top) / 2 if math.isnan(self._level) else self._level
        width = 2 * _rounded_up(max(objects.radii[row] - _NOISE, _LEAST if aloft else _BODY), _STEP)
        body = Body("cylinder", (width, width, _rounded_up(top - bottom, _STEP) if aloft else 1.0))
        position = (*objects.centres[row].tolist(), (bottom + top) / 2 if aloft else self._level)
        return Detection.seen("", body, position, covariance=None if objects.whole[row] else _PARTLY_HIDDEN)

    def _label(self, track: int, until: float) -> _Label:
        if track not in self._labels:
            self._labels[track] = _Label(next(self._numbers), until)
            self.found.append(track)
        label = self._labels[track]
        label.until = max(label.until, until)
        return label


def carried(track: Detection, seconds: float) -> Detection:
    """The track so much later, at its velocity."""
    if track.velocity is None or not seconds:
        return track
    future = track.futures[0]
    return track._replace(futures=(future._replace(position=future.position + seconds * track.velocity),))


def _speed(track: Detection) -> float:
    return 0.0 if track.velocity is None else math.hypot(*track.velocity)


def _rounded_up(length: float, step: float) -> float:
    """Bodies come in steps, so that they repeat and their faces are cached."""
    return step * max(math.ceil(length / step - 0.3), 1)
