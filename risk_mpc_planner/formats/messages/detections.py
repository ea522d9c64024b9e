"""Obstacle messages as scenes: vision_msgs/Detection3DArray, Autoware's PredictedObjects, or markers."""

import math
from collections import Counter
from typing import Any

import numpy as np

from ...core import limits
from ...core.checks import Array
from ...core.errors import InputError
from ...perception.detections import Detection, Future, Percept
from ...space.bodies import TALL, Body
from .common import Lookup, frame_of, no_lookup, positions, seconds, turn_of, xyz, xyzw
from .markers import read_markers

_BOUNDING_BOX, _CYLINDER, _POLYGON = range(3)


def read_obstacles(message: Any, lookup: Lookup = no_lookup, now: float = 0.0) -> Percept:
    """Not yet checked or repaired. `lookup` is asked only if one message mixes frames.

    A stamp of zero means `now`.
    """
    if hasattr(message, "markers"):
        return read_markers(message, lookup, now)
    percept = read_detections(message, lookup) if hasattr(message, "detections") else read_objects(message)
    return percept._replace(stamp=percept.stamp or now)


def read_detections(message: Any, lookup: Lookup = no_lookup) -> Percept:
    """Every detection is there for certain: a score says what it is, not whether it is."""
    limits.at_most("detections", len(message.detections), limits.OBSTACLES, "obstacles")
    parts = [message, *message.detections]
    frame = next(filter(None, map(frame_of, parts)), "")
    stamp = next(filter(None, (seconds(part.header.stamp) for part in parts)), 0.0)
    # The field has had other names, and ROS 1 has none.
    names = [str(getattr(each, "id", "") or getattr(each, "tracking_id", "")) for each in message.detections]
    uses, detections = Counter(names), []
    for each, name in zip(message.detections, names, strict=True):
        detection = _detection(each, name if uses[name] == 1 else "")
        if frame_of(each) not in ("", frame):
            detection = detection.transformed(lookup(frame, frame_of(each), stamp))
        detections.append(detection)
    return Percept(stamp, frame, detections)


def _detection(message: Any, name: str) -> Detection:
    place, covariance = message.bbox.center, None
    if len(message.results):
        likeliest = max(message.results, key=_score)
        covariance = _block(likeliest.pose.covariance)
        # Some detectors put the pose in the result, and leave only a size in the box.
        if not any(xyz(place.position)) and any(xyz(likeliest.pose.pose.position)):
            place = likeliest.pose.pose
    body = Body("box", xyz(message.bbox.size), turn_of(xyzw(place.orientation)))
    return Detection.seen(name, body, xyz(place.position), covariance=covariance)


def _score(result: Any) -> float:
    """Before Galactic the score was a field of the result itself."""
    return (result.hypothesis if hasattr(result, "hypothesis") else result).score


def _block(covariance: Any) -> Array | None:
    """The linear part of a 6 x 6 covariance. All zeros, or -1 in the first place, means unknown."""
    block = np.asarray(covariance, dtype=float).reshape(6, 6)[:3, :3]
    return block if block.any() and block[0, 0] != -1 else None


def read_objects(message: Any) -> Percept:
    limits.at_most("objects", len(message.objects), limits.OBSTACLES, "obstacles")
    detections = [_object(each) for each in message.objects]
    uses = Counter(detection.name for detection in detections)
    named = [each if uses[each.name] == 1 else each._replace(name="") for each in detections]
    return Percept(seconds(message.header.stamp), frame_of(message), named)


def _object(message: Any) -> Detection:
    name, motion = bytes(message.object_id.uuid).hex(), message.kinematics
    place, speed = motion.initial_pose_with_covariance, motion.initial_twist_with_covariance
    turn, position = turn_of(xyzw(place.pose.orientation)), xyz(place.pose.position)
    body, spread = _body(message.shape, turn, name), _block(place.covariance)
    paths = [path for path in motion.predicted_paths if len(path.path) > 1]
    if paths:
        limits.at_most("predicted_paths", len(paths), limits.HYPOTHESES, "hypotheses")
        futures = [
            Future(chance, body, position, *_timed(path))
            for chance, path in zip(_chances(paths, message.existence_probability), paths, strict=True)
        ]
        return Detection(name, futures, covariance=spread)
    # The twist and its covariance are in the object's own frame.
    axes, drift = np.eye(3) if turn is None else turn, _block(speed.covariance)
    if drift is not None:
        both = np.zeros((6, 6))
        both[:3, :3], both[3:, 3:] = 0 if spread is None else spread, axes @ drift @ axes.T
        spread = both
    return Detection.seen(name, body, position, axes @ xyz(speed.twist.linear), spread)


def _timed(path: Any) -> tuple[Array, Array]:
    """A path's first pose is where the object is now."""
    limits.at_most("predicted_paths", len(path.path), limits.PATH_POINTS, "points")
    points = positions(pose.position for pose in path.path)[1:]
    return np.multiply(seconds(path.time_step), np.arange(1, len(points) + 1)), points


def _chances(paths: list[Any], existence: float) -> list[float]:
    """Confidences rank the paths, and seldom sum to 1. An existence left at 0 was never set."""
    weights = [float(path.confidence) for path in paths]
    if not all(weight >= 0 for weight in weights):
        return weights
    total, there = math.fsum(weights), float(existence) if 0 < existence < 1 else 1.0
    return [there * (weight / total if total else 1 / len(weights)) for weight in weights]


def _body(shape: Any, turn: Array | None, name: str) -> Body:
    length, width, height = xyz(shape.dimensions)
    if shape.type == _BOUNDING_BOX:
        return Body("box", (length, width, height), turn)
    if shape.type == _CYLINDER:
        return Body("cylinder", (length, width or length, height), turn)
    if shape.type != _POLYGON:
        raise InputError(f"obstacle {name}", f"its shape type {shape.type} is unknown")
    limits.at_most("footprint", len(shape.footprint.points), limits.PATH_POINTS, "points")
    footprint = positions(shape.footprint.points) * (1, 1, 0)
    lift = np.array([0, 0, (height or TALL) / 2])
    return Body.polytope(np.vstack([footprint - lift, footprint + lift]), turn)
