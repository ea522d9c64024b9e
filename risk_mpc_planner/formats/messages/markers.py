"""A MarkerArray as a scene of weighted hypotheses."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core import limits
from ...core.errors import InputError
from ...perception.detections import Detection, Future, Percept, restamped
from ...perception.memory import Deletion
from ...perception.repair import MAX_HYPOTHESES
from ...space.bodies import Body
from ...space.frames import Transform
from . import marker_bodies as kinds
from . import marker_text
from .common import Lookup, frame_of, no_lookup, positions, seconds, turn_of, xyz, xyzw

SOLIDS = {kinds.CUBE: "box", kinds.SPHERE: "sphere", kinds.CYLINDER: "cylinder"}
DELETE, DELETE_ALL = 2, 3
_ANNOTATIONS = {kinds.TEXT: "text", kinds.ARROW: "arrow", kinds.ARROW_STRIP: "arrow"}

Words = Mapping[str, tuple[float, ...]]


def read_markers(message: Any, lookup: Lookup = no_lookup, now: float = 0.0) -> Percept:
    """In the first marker's frame, at the newest stamp. A message is the whole scene."""
    limits.at_most("markers", len(message.markers), MAX_HYPOTHESES, "markers")
    shown = [marker for marker in message.markers if marker.action not in (DELETE, DELETE_ALL)]
    notes = {
        f"{_ANNOTATIONS[m.type]} markers are not obstacles": None for m in shown if m.type in _ANNOTATIONS
    }
    markers = [marker for marker in shown if marker.type not in _ANNOTATIONS]
    stamps, frames = [seconds(m.header.stamp) or now for m in markers], [frame_of(m) for m in markers]
    stamp, frame = max(stamps, default=now), next(filter(None, frames), "")
    moves: dict[str, Transform] = {}
    found: list[tuple[Detection, bool]] = []
    for marker, own_stamp, own_frame in zip(markers, stamps, frames, strict=True):
        for detection, shared in _detections(marker, notes):
            if own_frame and own_frame != frame:
                if own_frame not in moves:
                    moves[own_frame] = lookup(frame, own_frame, own_stamp)
                detection = detection.transformed(moves[own_frame])
            if stamp > own_stamp:
                detection = detection._replace(futures=[restamped(detection.futures[0], stamp - own_stamp)])
            found.append((detection, shared))
        limits.at_most("markers", len(found), MAX_HYPOTHESES, "hypotheses")
    # Many publishers delete all that they then add again, which is no news of any obstacle.
    deleted = {_name(marker) for marker in message.markers if marker.action == DELETE}
    if deleted:
        deleted.difference_update(map(_name, shown))
    return Percept(stamp, frame, _gathered(found), (*notes, *map(Deletion, sorted(deleted))))


def _name(marker: Any) -> str:
    return f"{marker.ns}/{marker.id}".lstrip("/") if marker.id or not marker.ns else marker.ns


def _gathered(found: list[tuple[Detection, bool]]) -> list[Detection]:
    """Hypotheses of one name become one obstacle. Others that share a name lose it: it tracks nothing."""
    detections: list[Detection] = []
    groups: dict[str, list[Future]] = {}
    uses = Counter(detection.name for detection, shared in found if not shared)
    for detection, shared in found:
        if not shared:
            detections.append(detection if uses[detection.name] == 1 else detection._replace(name=""))
        elif detection.name in groups:
            groups[detection.name] += detection.futures
        else:
            groups[detection.name] = list(detection.futures)
            detections.append(detection._replace(futures=groups[detection.name]))
    return detections


def _detections(marker: Any, notes: dict[str, None]) -> list[tuple[Detection, bool]]:
    """What one marker shows, and whether each is a hypothesis among others of its namespace."""
    words, unread = marker_text.parse(marker.text)
    name = _name(marker)
    for key in unread:
        notes[f"marker {marker.ns[:60]}: the value of {key}= cannot be read, and is ignored"] = None
    if marker.type in SOLIDS or marker.type == kinds.MESH:
        if marker.type == kinds.MESH:
            notes["a mesh marker is taken as the box of its scale"] = None
        return [
            (_detection(marker.ns if "p" in words else name, _future(marker, words), words), "p" in words)
        ]
    if marker.type not in kinds.DRAWN:
        raise InputError(f"marker {name[:60]}", f"its type {marker.type} is unknown")
    bodies = kinds.drawn_bodies(marker)
    if bodies is None:
        notes["open line strips are trails, not obstacles"] = None
        return []
    chance = words.get("p", (1.0,))[0]
    if len(bodies) == 1:
        future = Future(chance, *bodies[0])
        return [(_detection(marker.ns if "p" in words else name, future, words), "p" in words)]
    # Cells and points sample a surface. Tracking them would find motion where there is none.
    moves = "p" not in words and marker.type not in (kinds.CUBE_LIST, kinds.POINTS)
    return [(Detection("", (Future(chance, *placed),), predict=moves), False) for placed in bodies]


def _future(marker: Any, words: Words) -> Future:
    place = marker.pose
    turn, position = turn_of(xyzw(place.orientation)), xyz(place.position)
    if "vertices" in words:
        body = Body.polytope(words["vertices"], turn)
    else:
        body = Body(SOLIDS.get(marker.type, "box"), xyz(marker.scale), turn)
    chance, count = words.get("p", (1.0,))[0], len(marker.points)
    if not count:
        return Future(chance, body, position)
    limits.at_most("points", count, limits.PATH_POINTS, "points")
    # Points without a step get times that do not rise, and the whole path is then kept out of.
    times = (
        np.array(words["times"]) if "times" in words else words.get("dt", (0.0,))[0] * np.arange(1, count + 1)
    )
    return Future(chance, body, position, times, positions(marker.points))


def _detection(name: str, future: Future, words: Words) -> Detection:
    covariance = words.get("covariance")
    return Detection(
        name,
        (future,),
        words.get("velocity"),
        None if covariance is None else np.reshape(covariance, (3, 3) if len(covariance) == 9 else (6, 6)),
        predict="p" not in words and future.points is None,
        hard=bool(words.get("hard", (0,))[0]),
        tolerance=words.get("tolerance"),
    )
