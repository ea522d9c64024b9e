"""Make a percept fit to plan with. A fault is mended on the safe side and noted, or the scene is refused."""

import math

import numpy as np

from ..core import checks, limits
from ..core.errors import InputError
from ..space.bodies import KINDS, Body
from .detections import Detection, Future, Percept

SMALLEST_SIZE = 0.2  # metres, given to a side of no length
ROUNDING = 0.05  # a sum of probabilities this far above 1 is taken for rounding
MAX_HYPOTHESES = 20_000  # in a whole scene
MAX_POINTS = 1_000_000  # on all of a scene's paths
_NOTES = 8


def repaired(percept: Percept) -> Percept:
    """The percept with every fault mended. Raises InputError for one that leaves an obstacle's place open."""
    _check_limits(percept)
    _check_finite(percept)
    detections: list[Detection] = []
    notes = list(percept.notes)
    for index, detection in enumerate(percept.detections):
        faults: list[str] = []
        futures = [_with_path(_with_body(future, faults), faults) for future in detection.futures]
        if not futures:
            raise InputError(_label(detection, index), "has no hypothesis, so its place is unknown")
        detections += _with_probabilities(detection._replace(futures=futures), faults)
        notes += [f"{_label(detection, index)}: {fault}" for fault in dict.fromkeys(faults)]
    if len(notes) > _NOTES:
        notes[_NOTES:] = [f"and {len(notes) - _NOTES} more"]
    return percept._replace(detections=detections, notes=tuple(notes))


def _label(detection: Detection, index: int) -> str:
    return f"obstacle {detection.name[:60] or index}"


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
        "size": [future.body.size for future in futures],
        "orientation": [future.body.rotation for future in futures],
        "probability": [[future.probability for future in futures]],
        "path": [part for future in futures for part in (future.times, future.points)],
        "velocity": [detection.velocity],
        "covariance": [detection.covariance],
    }


def _finite(parts: list) -> bool:
    values = np.concatenate([[0.0], *(part for part in parts if part is not None)], axis=None)
    return bool(np.abs(values).max() <= limits.MAGNITUDE)


def _check_finite(percept: Percept) -> None:
    tables = [_numbers(detection) for detection in percept.detections]
    if _finite([part for table in tables for parts in table.values() for part in parts]):
        return
    for index, table in enumerate(tables):
        for key, parts in table.items():
            if not _finite(parts):
                label = _label(percept.detections[index], index)
                raise InputError(label, f"its {key} is NaN, infinite or too large")


def _with_body(future: Future, faults: list[str]) -> Future:
    body = future.body
    if body.kind not in KINDS:
        checks.choice("kind", body.kind, KINDS)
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
