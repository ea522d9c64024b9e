"""Build the markers that tell the planner of obstacles."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core import checks, shapes
from ...core.errors import InputError, within
from ...perception.detections import Detection, Future, Percept
from ...space.bodies import Body, spatial
from . import marker_text
from .common import Make, header, point, pose, ros_message, vector
from .marker_bodies import CUBE
from .markers import SOLIDS

_TYPES = {kind: number for number, kind in SOLIDS.items()}


def hypothesis_markers(
    name: str,
    hypotheses: Sequence[tuple],
    size: ArrayLike,
    header: Any,
    *,
    dt: float | None = None,
    shape: str = "box",
) -> list[Any]:
    """The markers of one obstacle. Put those of all obstacles into one MarkerArray.

    A hypothesis is (probability, centres) or (probability, centres, yaw). `centres` is one point, or
    a path that begins at the stamp of `header` and has a point every `dt` seconds. `size` is the full
    length on each axis of the `shape`: box, sphere or cylinder.
    """
    sides = checks.array("size", size, (3,))
    if sides.min() <= 0:
        raise InputError("size", "must be three lengths above 0")
    body, futures = Body(checks.choice("shape", shape, _TYPES), sides), []
    for index, hypothesis in enumerate(hypotheses):
        with within(f"hypotheses[{index}]"):
            futures.append(_future(hypothesis, body, dt))
    if not futures:
        raise InputError("hypotheses", "must not be empty")
    checks.distribution("probability", [future.probability for future in futures], partial=True)
    return _markers(Detection(name, futures), name, header, ros_message)


def _future(hypothesis: tuple, body: Body, dt: float | None) -> Future:
    if not isinstance(hypothesis, Sequence) or len(hypothesis) not in (2, 3):
        raise InputError("", "must be (probability, centres) or (probability, centres, yaw)")
    path = np.atleast_2d(checks.array("centres", hypothesis[1]))
    if path.ndim != 2 or not len(path) or path.shape[1] not in (2, 3):
        raise InputError("centres", "must be a point, or a list of points, of two or three coordinates")
    if len(hypothesis) == 3:
        body = body.turned(shapes.rotation(3, checks.number("yaw", hypothesis[2])))
    chance, path = checks.number("probability", hypothesis[0], 0, 1), spatial(path)
    if len(path) == 1:
        return Future(chance, body, path[0])
    return Future(chance, body, path[0], checks.positive("dt", dt) * np.arange(1, len(path)), path[1:])


def percept_message(percept: Percept, make: Make = ros_message) -> Any:
    """The whole scene as a MarkerArray, which reads back as the same scene."""
    top, markers, used = header(percept.frame, percept.stamp, make), [], set()
    for index, detection in enumerate(percept.detections):
        name = detection.name
        if name in used or not (name or detection.predict):
            name = f"{name}#{index}"
        used.add(name or None)
        markers += _markers(detection, name, top, make)
    return make("visualization_msgs/msg/MarkerArray", markers=markers)


def _markers(detection: Detection, name: str, top: Any, make: Make) -> list[Any]:
    return [
        make(
            "visualization_msgs/msg/Marker",
            header=top,
            ns=name,
            id=index,
            type=_TYPES.get(future.body.kind, CUBE),
            pose=pose(future.position, future.body.rotation, make),
            scale=vector(future.body.size, make),
            color=make(
                "std_msgs/msg/ColorRGBA", r=0.9, g=0.4, b=0.1, a=0.15 + 0.65 * float(future.probability)
            ),
            points=[] if future.points is None else [point(each, make) for each in future.points],
            text=_text(detection, future),
        )
        for index, future in enumerate(detection.futures)
    ]


def _text(detection: Detection, future: Future) -> str:
    times = None if future.points is None or not len(future.points) else np.asarray(future.times, float)
    step = None if times is None else times[0]
    even = times is not None and np.allclose(times, times[0] * np.arange(1, len(times) + 1), 1e-12, 0)
    return marker_text.compose(
        p=None if detection.predict else float(future.probability),
        dt=step if even else None,
        times=None if even else times,
        hard=1 if detection.hard else None,
        tolerance=detection.tolerance,
        velocity=detection.velocity,
        covariance=detection.covariance,
        vertices=future.body.vertices,
    )
