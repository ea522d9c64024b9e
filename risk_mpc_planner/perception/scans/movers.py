"""Track a sensor's objects, and tell which of them move."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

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

_EVIDENCE, _STRONG = (
    0.2,
    0.6,
)  # the share of its points that shows motion, and that does while the pose is off
_BRISK, _SLOWEST = 0.25, 0.15  # m/s at which a track is found to move, and under which it is not listed
_STRIDING = 0.6  # m/s at which it is taken for a mover, briefly, before free space can bear that out
_HOLD, _BRIEFLY = 3.0, 0.5  # s for which a track stays a mover: if it has moved, and if that is in doubt
_CONFIRMED = 3  # scans with evidence, after which a mover is listed
_NEW, _SLIGHT = 1.0, 0.12  # s for which a thing of at least this half width may be a person about to move
_STEP_TAKEN = 0.3  # m that something thin must go, since beams hit a pole by chance
_GRACE = 0.15  # s for which a mover that was not found is kept, even if its place is seen to be free
_LISTED = 0.3  # s for which a hidden mover still is
_MOST, _WATCHED = 60, 5.0  # objects that are tracked without evidence of motion, and within how many m
_NEAR = 0.6  # m from a track, within which a partly hidden object may belong to it
_NOISE = 0.04  # m by which noise puts the outermost point beyond a body
_BODY, _LEAST, _STEP = 0.25, 0.1, 0.05  # m of radius: a person's, who is wider than their legs; a flier's
_PARTLY_HIDDEN, _GAIT = (np.diag([each**2, each**2, 0.0]) for each in (0.07, 0.12))  # of a position
_STILL = np.zeros(3)
_TALL = 6.0  # m given to what a planar laser sees


class Evidence(NamedTuple):
    """For each object: the shares of its points that have `appeared` in free space, and `left` a place.

    One that `is_apart` touches nothing wide. `doubt` is the speed that errors of the pose may give it.
    """

    appeared: Array
    left: Array
    is_pole: np.ndarray
    is_wire: np.ndarray
    is_apart: np.ndarray
    doubt: Array


@dataclass
class _TrackState:
    """It moves `until` then. `evidence` counts the scans in which free space showed that.

    `heights` are None for a flier. `number` is its id among all sensors, from when it is first reported.
    """

    born: float
    start: Array
    heights: Array | None = None
    until: float = -math.inf
    evidence: int = 0
    is_new: bool = False
    number: int = 0


class MoverTracks:
    """A track moves if it has a speed, and free space bears that out. The centre of a standing thing also
    shifts, as the vehicle sees it from another side.
    """

    def __init__(self, numbers: Iterator[int]) -> None:
        self._tracker, self._numbers = ImmTracker(), numbers
        self._states: dict[int | None, _TrackState] = {}
        self._tracks: list[Detection] = []
        self._stamp, self._level = -math.inf, math.nan
        self.usual_half_width = _BODY
        self.found: list[int] = []  # the tracks that have turned out to move in the last scan

    def expected(self, stamp: float, only_moving: bool = True) -> Array:
        """[n, 2]: where the tracks should be."""
        tracks = [each for each in self._tracks if not only_moving or self._moves(each.track)]
        places = np.array([each.futures[0].position for each in tracks]).reshape(-1, 3)
        velocities = np.array(
            [_STILL if each.velocity is None else each.velocity for each in tracks]
        ).reshape(-1, 3)
        return (places + min(stamp - self._stamp, _HOLD) * velocities)[:, :2]

    def update(
        self, view: View, objects: Objects, evidence: Evidence, settings: PredictionSettings
    ) -> tuple[Indices, np.ndarray]:
        """The track of each object or -1, and whether that moves."""
        stamp, rows = view.stamp, self._worth_tracking(view, objects, evidence).tolist()
        seen = [self._sighting(objects, row) for row in rows]
        self._tracks, self._stamp, self.found = self._tracker.track(stamp, seen, settings), stamp, []
        owners = np.full(len(objects.centres), -1)
        for row, track in zip(rows, self._tracks, strict=False):
            assert track.track is not None
            owners[row] = track.track
            state = self._states.setdefault(track.track, _TrackState(stamp, objects.centres[row]))
            state.heights = None if objects.aloft[row] else objects.heights[row]
            self._judge(track, state, objects, evidence, row)
        alive = {each.track for each in self._tracks} - self._refuted(view, len(seen))
        self._states = {number: each for number, each in self._states.items() if number in alive}
        return owners, np.array([self._moves(owner) for owner in owners.tolist()], dtype=bool)

    def detections(self, level: float | None) -> list[Detection]:
        """The moving tracks, hidden ones too, and the new ones. `level` is a planar laser's height."""
        result = []
        for track in self._tracks:
            state = self._states.get(track.track)
            if state is None or not (self._moves(track.track) or (state.is_new and not track.unseen)):
                continue
            state.number, (chance, body, position, *_) = state.number or next(self._numbers), track.futures[0]
            if (heights := state.heights) is not None:
                height = _TALL if level is not None else _rounded_up(heights[1] - heights[0], 5 * _STEP)
                position = np.append(position[:2], heights.mean() if level is None else level)
                body = Body("cylinder", np.append(body.size[:2], height))
            futures = (Future(chance, body, position),)
            result.append(track._replace(name=f"object {state.number}", futures=futures, track=state.number))
        return result

    def listed(self, detections: list[Detection]) -> list[Mover]:
        """Those of `detections` that surely move now."""
        sure = {
            each.number
            for each in self._states.values()
            if each.evidence >= _CONFIRMED and each.until > self._stamp
        }
        return [
            Mover(each.track, each.futures[0].position, each.velocity, each.futures[0].body.size)
            for each in detections
            if each.track and each.track in sure and each.unseen <= _LISTED and _speed(each) > _SLOWEST
        ]

    def _moves(self, track: int | None) -> bool:
        return track in self._states and self._states[track].until > self._stamp

    def _judge(
        self, track: Detection, state: _TrackState, objects: Objects, evidence: Evidence, row: int
    ) -> None:
        """Extend the time for which the track counts as moving."""
        doubt, stamp, moved = evidence.doubt[row], self._stamp, self._moves(track.track)
        speed, gone = _speed(track) - 1.5 * doubt, math.dist(state.start, objects.centres[row])
        is_steady, is_apart = doubt < _BRISK, evidence.is_apart[row] and not objects.slivers[row]
        state.is_new = bool(
            is_steady and is_apart and stamp - state.born < _NEW and objects.half_widths[row] > _SLIGHT
        )
        if not is_steady:
            state.until = min(state.until, stamp + _BRIEFLY)
        if evidence.is_pole[row] and not moved and gone < _STEP_TAKEN:
            return
        if speed > _BRISK and max(evidence.appeared[row], evidence.left[row]) >= (
            _EVIDENCE if is_steady else _STRONG
        ):
            state.until, state.evidence = stamp + (_HOLD if is_steady else _BRIEFLY), state.evidence + 1
            if objects.whole[row]:
                self.usual_half_width += 0.02 * (objects.half_widths[row] - self.usual_half_width)
        elif is_steady and evidence.is_apart[row] and speed > _STRIDING:
            state.until = max(state.until, stamp + (_HOLD if gone > 2 * _STEP_TAKEN else _BRIEFLY))
        if self._moves(track.track) and not moved and track.track is not None:
            self.found.append(track.track)

    def _refuted(self, view: View, count: int) -> set[int | None]:
        """The hidden movers whose place is free, or taken. They come after the `count` seen tracks."""
        hidden = [each for each in self._tracks[count:] if self._moves(each.track) and each.unseen > _GRACE]
        if not hidden:
            return set()
        places = np.array([each.futures[0].position for each in hidden])
        standing = [self._states[each.track].heights is not None for each in hidden]
        places[standing, 2] = view.origin[2]
        taken = np.array([each.futures[0].position[:2] for each in self._tracks[:count]]).reshape(-1, 2)
        gaps = np.linalg.norm(places[:, None, :2] - taken, axis=2).min(axis=1, initial=np.inf)
        is_gone = view.saw_past(places, _BODY) | (gaps < _BODY)
        return {each.track for each, gone in zip(hidden, is_gone.tolist(), strict=True) if gone}

    def _worth_tracking(self, view: View, objects: Objects, evidence: Evidence) -> Indices:
        """A wall at a grazing angle falls into slivers that hide each other, and slide along it.

        So do the returns from a wire, which beams hit by chance.
        """
        ranges = lengths(objects.centres - view.origin[:2])
        is_watched = ranges <= np.sort(ranges)[:_MOST].max(initial=0.0).clip(max=_WATCHED)
        is_plain = (objects.whole & (objects.groups.counts > 1)) | (evidence.is_apart & ~objects.slivers)
        wanted = is_watched & (is_plain | _is_near(objects.centres, self.expected(view.stamp, False)))
        wanted |= _is_near(objects.centres, self.expected(view.stamp))
        wanted |= np.maximum(evidence.appeared, evidence.left) >= _EVIDENCE
        return np.flatnonzero(wanted & ~evidence.is_wire)

    def _sighting(self, objects: Objects, row: int) -> Detection:
        """Only a flier is tracked in height. The middle of the others depends on how much is in view."""
        aloft, (bottom, top) = objects.aloft[row], objects.heights[row].tolist()
        self._level = (bottom + top) / 2 if math.isnan(self._level) else self._level
        width = 2 * _rounded_up(max(objects.radii[row] - _NOISE, _LEAST if aloft else _BODY), _STEP)
        body = Body("cylinder", (width, width, _rounded_up(top - bottom, _STEP) if aloft else 1.0))
        position = (*objects.centres[row].tolist(), (bottom + top) / 2 if aloft else self._level)
        doubt = _GAIT if objects.legs[row] and not aloft else None if objects.whole[row] else _PARTLY_HIDDEN
        return Detection.seen("", body, position, covariance=doubt)


def carried(track: Detection, seconds: float) -> Detection:
    """The track so much later, at its velocity."""
    if track.velocity is None or not seconds:
        return track
    future = track.futures[0]
    return track._replace(futures=(future._replace(position=future.position + seconds * track.velocity),))


def _is_near(centres: Array, places: Array) -> np.ndarray:
    return np.linalg.norm(centres[:, None] - places, axis=2).min(axis=1, initial=np.inf) < _NEAR


def _speed(track: Detection) -> float:
    return 0.0 if track.velocity is None else math.hypot(*track.velocity)


def _rounded_up(length: float, step: float) -> float:
    """Bodies come in steps, so that they repeat and their faces are cached."""
    return step * max(math.ceil(length / step - 0.3), 1)
