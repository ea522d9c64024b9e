"""Make a percept fit to plan with. A fault is mended on the safe side and noted, or the scene is refused."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core import checks, limits
from ..core.checks import Array
from ..core.errors import InputError
from ..space.bodies import KINDS, Body, spatial
from .detections import Detection, Future, Percept

SMALLEST_SIZE = 0.2  # metres, given to a side of no length
ROUNDING = 0.05  # an error this small in a sum of probabilities, or in a rotation, is taken for rounding
MAX_HYPOTHESES = 20_000  # in a whole scene
MAX_POINTS = 1_000_000  # on all of a scene's paths
_NOTES = 8
_SOLIDS = tuple(kind for kind in KINDS if kind != "polytope")
_IDENTITY = np.eye(3)


def repaired(percept: Percept, dimension: int = 3) -> Percept:
    """The percept with every fault mended. Raises InputError for one that leaves an obstacle's place open.

    Positions need at least `dimension` coordinates, and come back with three.
    """
    _check_limits(percept)
    if len(percept.notes) <= _NOTES and _are_plain(percept.detections):
        return percept._replace(detections=list(percept.detections), notes=tuple(percept.notes))
    shaped = []
    for index, detection in enumerate(percept.detections):
        try:
            shaped.append(_well_formed(detection, dimension))
        except InputError as error:
            raise InputError(_label(detection, index), f"its {error.key} {error.message}") from None
    _check_finite(shaped)
    detections: list[Detection] = []
    notes = list(percept.notes)
    for index, detection in enumerate(shaped):
        faults: list[str] = []
        futures = [_with_path(_with_body(future, faults), faults) for future in detection.futures]
        if not futures:
            raise InputError(_label(detection, index), "has no hypothesis, so its place is unknown")
        detections += _with_probabilities(detection._replace(futures=futures), faults)
        notes += [f"{_label(detection, index)}: {fault}" for fault in dict.fromkeys(faults)]
    if len(notes) > _NOTES:
        notes[_NOTES:] = [f"and {len(notes) - _NOTES} more"]
    return percept._replace(detections=detections, notes=tuple(notes))


def numbers_of(detections: Sequence[Detection]) -> Array:
    """Every number in the detections, in one flat array."""
    parts: list = [[each.hard for each in detections]]
    for each in detections:
        parts += each.velocity, each.covariance, each.tolerance
        for _, body, position, times, points in each.futures:
            parts += position, body.size, body.vertices, body.rotation, times, points
    parts.append([future.probability for each in detections for future in each.futures])
    return _flat(parts)


def _are_plain(detections: Sequence[Detection]) -> bool:
    """Whether all are certain solids without a path or a fault: the usual scene, checked as whole arrays."""
    positions, sizes, turns, velocities = [], [], [], []
    for each in detections:
        if len(each.futures) != 1 or not isinstance(each.name, str) or each.tolerance is not None:
            return False
        chance, body, position, times, points = each.futures[0]
        extras = times, points, body.vertices, each.covariance
        if (
            chance != 1
            or body.kind not in _SOLIDS
            or each.hard not in (0, 1)
            or any(x is not None for x in extras)
        ):
            return False
        positions.append(position)
        sizes.append(body.size)
        turns += [] if body.rotation is None else [body.rotation]
        velocities += [] if each.velocity is None else [each.velocity]
    try:
        vectors, turn = np.array([*sizes, *positions, *velocities]), np.array(turns or [_IDENTITY])
    except ValueError:
        return False
    return bool(
        vectors.dtype == turn.dtype == float
        and (vectors.shape[1:], turn.shape[1:]) == ((3,), (3, 3))
        and _finite(vectors)
        and vectors[: len(sizes)].min() > 0
        and np.abs(turn @ turn.transpose(0, 2, 1) - _IDENTITY).max() <= ROUNDING
    )


def _label(detection: Detection, index: int) -> str:
    return f"obstacle {_name(detection)[:60] or index}"


def _name(detection: Detection) -> str:
    """Trackers often number their tracks."""
    return "" if detection.name is None else str(detection.name)


def _well_formed(detection: Detection, dimension: int) -> Detection:
    """Check the shape of each part, and give every point three coordinates."""
    futures = []
    for chance, body, position, times, points in detection.futures:
        if points is not None and len(points):
            points = _padded("path", points, 2, dimension)
        futures.append(
            Future(chance, _checked(body), _padded("position", position, 1, dimension), times, points)
        )
    velocity, covariance = detection.velocity, detection.covariance
    if covariance is not None and np.shape(covariance) not in [(n, n) for n in (dimension, 3, 6)]:
        raise InputError("covariance", "must be 3 x 3, or 6 x 6 with the velocity")
    velocity = None if velocity is None else _padded("velocity", velocity, 1, dimension)
    return detection._replace(name=_name(detection), futures=futures, velocity=velocity)


def _checked(body: Body) -> Body:
    """A matrix that is no rotation would shrink the body unnoticed."""
    if body.kind not in KINDS:
        body = body._replace(kind=checks.choice("kind", body.kind, KINDS))
    if np.shape(body.size) != (3,):
        raise InputError("size", "must be three lengths")
    if body.kind == "polytope" and body.vertices is None:
        raise InputError("vertices", "must be given for a polytope")
    if body.rotation is not None:
        turn = np.asarray(body.rotation)
        if turn.shape != (3, 3) or np.abs(turn @ turn.T - _IDENTITY).max() > ROUNDING:
            raise InputError("orientation", "must be a 3 x 3 rotation matrix")
    return body


def _padded(key: str, points: Any, axes: int, dimension: int) -> Any:
    """A missing height is 0 only where the planner ignores heights."""
    shape = np.shape(points)
    if len(shape) != axes or not dimension <= shape[-1] <= 3:
        raise InputError(key, f"must have {'3' if dimension == 3 else f'{dimension} to 3'} coordinates")
    return points if shape[-1] == 3 else spatial(points)


def _check_limits(percept: Percept) -> None:
    limits.at_most("obstacles", len(percept.detections), limits.OBSTACLES, "obstacles")
    counts = [len(detection.futures) for detection in percept.detections]
    limits.at_most("obstacles", max(counts, default=0), limits.HYPOTHESES, "hypotheses of one obstacle")
    limits.at_most("obstacles", sum(counts), MAX_HYPOTHESES, "hypotheses")
    points = sum(len(f.points) for d in percept.detections for f in d.futures if f.points is not None)
    limits.at_most("obstacles", points, MAX_POINTS, "predicted points")


def _numbers(detection: Detection) -> dict[str, list]:
    futures = detection.futures
    return {
        "position": [future.position for future in futures],
        "size": [part for future in futures for part in (future.body.size, future.body.vertices)],
        "orientation": [future.body.rotation for future in futures],
        "probability": [[future.probability for future in futures]],
        "path": [part for future in futures for part in (future.times, future.points)],
        "velocity": [detection.velocity],
        "covariance": [detection.covariance],
        "tolerance": [detection.tolerance, detection.hard],
    }


def _flat(parts: list) -> Array:
    return np.concatenate([[0.0], *(part for part in parts if part is not None)], axis=None)


def _finite(values: Array) -> bool:
    return bool(np.abs(values).max() <= limits.MAGNITUDE)


def _check_finite(detections: Sequence[Detection]) -> None:
    if _finite(numbers_of(detections)):
        return
    for index, detection in enumerate(detections):
        for key, parts in _numbers(detection).items():
            if not _finite(_flat(parts)):
                raise InputError(_label(detection, index), f"its {key} is NaN, infinite or too large")


def _with_body(future: Future, faults: list[str]) -> Future:
    body = future.body
    if body.vertices is not None:
        return future._replace(body=_solid_polytope(body, faults))
    if min(body.size) > 0:
        return future
    faults.append(f"a side has no length or a negative one, and was made at least {SMALLEST_SIZE:g} m")
    size = [side if side > 0 else max(-side, SMALLEST_SIZE) for side in body.size]
    return future._replace(body=body._replace(size=size))


def _solid_polytope(body: Body, faults: list[str]) -> Body:
    points = body.vertices
    assert points is not None
    if len(points) > limits.FACES // 2:
        faults.append(f"its {len(points)} vertices were replaced by the box around them")
        ends = np.array([points.min(axis=0), points.max(axis=0)])
        points = np.stack(np.meshgrid(*ends.T), axis=-1).reshape(-1, 3)
    if len(points) > 3 and np.linalg.svd(points - points[0], compute_uv=False)[2] > 1e-6:
        return Body.polytope(points, body.rotation)
    faults.append(f"it is flat, and was made {SMALLEST_SIZE:g} m thicker")
    return Body.polytope(points if len(points) else np.zeros(3), body.rotation).grown(SMALLEST_SIZE / 2)


def _with_path(future: Future, faults: list[str]) -> Future:
    if future.points is None:
        return future
    if not len(future.points):
        return future._replace(times=None, points=None)
    times = np.asarray(() if future.times is None else future.times, dtype=float)
    if len(times) == len(future.points) and times[0] > 1e-9 and (times[1:] > times[:-1] + 1e-9).all():
        return future
    if len(times) == len(future.points) and times[0] <= 1e-9 < times[-1] and (np.diff(times) > 1e-9).all():
        ahead = times > 1e-9  # a path may begin with where the obstacle is now
        return future._replace(times=times[ahead], points=np.asarray(future.points)[ahead])
    faults.append("its path's times do not rise, so the whole path is kept out of")
    offsets = np.vstack([future.position, future.points]) - future.position
    low, high = offsets.min(axis=0), offsets.max(axis=0)
    axes = np.vstack([np.eye(3), -np.eye(3)])
    size = high - low + 2 * future.body.support(axes).reshape(2, 3).max(axis=0)
    return Future(future.probability, Body("box", size), future.position + (low + high) / 2)


def _with_probabilities(detection: Detection, faults: list[str]) -> list[Detection]:
    futures = detection.futures
    chances = [float(future.probability) for future in futures]
    total = math.fsum(chances)
    if min(chances) >= 0 and 0 < total <= 1 + checks.PROBABILITY_SLACK:
        return [detection]
    if min(chances) >= 0 and 0 < total <= 1 + ROUNDING:
        faults.append(f"its probabilities sum to {total:.3g}, and were scaled to 1")
        scaled = [future._replace(probability=future.probability / total) for future in futures]
        return [detection._replace(futures=scaled)]
    # Scaling these could make a real obstacle look unlikely, so none loses any of its probability.
    if min(chances) < 0 or total == 0:
        found = "a probability is negative" if min(chances) < 0 else "every probability is 0"
        faults.append(f"{found}, so each hypothesis is taken as certain")
        chances = [1.0] * len(futures)
    else:
        faults.append(f"its probabilities sum to {total:.3g}, so each hypothesis is an obstacle of its own")
    return [
        detection._replace(
            name=f"{detection.name}[{index}]", futures=[future._replace(probability=min(p, 1))]
        )
        for index, (future, p) in enumerate(zip(futures, chances, strict=True))
    ]
