"""Bring parts of a scene that differ in stamp or frame into one percept."""

from collections.abc import Callable, Sequence

import numpy as np

from ...core.errors import InputError
from ...perception.detections import Future, Percept
from ...space.frames import Transform

# From a target frame, a source frame and a stamp.
Lookup = Callable[[str, str, float], Transform]

_SAME_TIME = 1e-3


def no_lookup(target: str, source: str, stamp: float) -> Transform:
    raise InputError("tf", f"no transform from '{source}' to '{target}'")


def restamped(future: Future, later: float) -> Future:
    """The same future, told from a stamp that is `later` seconds on."""
    if future.points is None or abs(later) < _SAME_TIME or not len(future.points):
        return future
    chance, body, position, times, points = future
    if len(times) == len(points) and 0 < later < times[0] - _SAME_TIME:
        # The usual case: a tracker that stamps each marker as it builds it.
        return Future(
            chance, body, position + later / times[0] * (points[0] - position), times - later, points
        )
    times = np.append(0.0, times)
    if len(times) != len(future.points) + 1 or not (np.diff(times) > 0).all():
        return future
    # Two points at least, so that the last velocity still carries on.
    ahead = times[times > later + _SAME_TIME]
    ahead = ahead if len(ahead) > 1 else np.append(ahead, max(times[-1], later) + np.array([1.0, 2.0]))
    return Future(chance, body, future.at([later])[0], ahead - later, future.at(ahead))


def merged(percepts: Sequence[Percept]) -> Percept:
    """Percepts of one frame as one. It has the oldest stamp, so one silent source makes it stale."""
    if len(percepts) == 1:
        return percepts[0]
    stamp = min(percept.stamp for percept in percepts)
    detections = [
        detection._replace(futures=[restamped(future, stamp - percept.stamp) for future in detection.futures])
        for percept in percepts
        for detection in percept.detections
    ]
    notes = tuple(note for percept in percepts for note in percept.notes)
    return Percept(stamp, percepts[0].frame, detections, notes)
