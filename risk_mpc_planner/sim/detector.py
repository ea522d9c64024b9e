"""A simulated detector: late, noisy centres of the obstacles in view.

The errors of a scene are drawn from the seed and the scene's number, for every obstacle whether it is in
view or not. So two planners meet the same errors, and a change of one setting leaves the others' draws.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..core.checks import Array
from ..formats.scenarios.scenario import Scenario
from ..formats.scenarios.sensor import Sensor
from ..perception.detections import Detection, Future, Percept
from ..space.bodies import Body, spatial
from .odometer import Odometer, numbered_rng
from .sight import hidden
from .sources import Source
from .truth import Actuals

_SCENES = 3  # the random stream
_FALSE_BODY = Body("sphere", np.full(3, 0.5))
_FALSE_RANGE = 10.0  # m within which false alarms fall, if the range has no limit


class Detector:
    def __init__(
        self, sensor: Sensor, scenario: Scenario, source: Source, seed: int, odometer: Odometer
    ) -> None:
        self._sensor, self._source, self._seed, self._odometer = sensor, source, seed, odometer
        self._world, self._dimension = scenario.world, scenario.model.dimension
        self._frame = 0
        self._ids: dict[str, str] = {}

    def detect(self, ideal: Percept, frame: int, stamp: float) -> tuple[Percept, list[str]]:
        """What is told of scene number `frame`, and the true names of the obstacles in that."""
        sensor = self._sensor
        self._frame, rng, found = frame, numbered_rng(self._seed, _SCENES, frame), ideal.detections
        errors = sensor.noise * spatial(rng.standard_normal((len(found), self._dimension)))
        missed, swapped, renamed, order = rng.random((4, len(found)))
        self._confuse_ids(found, swapped < sensor.id_swaps, renamed < sensor.id_changes)
        state, yaw, drift = self._odometer.at(stamp)
        rows = np.flatnonzero(self._in_view(found, state.position, yaw, stamp) & (missed >= sensor.misses))
        told = [self._told(found[row], errors[row]) for row in rows.tolist()]
        told += self._false_alarms(found, state.position, yaw, rng)
        if sensor.shuffled:
            places = np.append(order[rows], rng.random(len(told) - len(rows)))
            told = [told[index] for index in places.argsort().tolist()]
        if drift is not None:
            told = [each.transformed(drift) for each in told]
        return ideal._replace(detections=told), [found[row].name for row in rows.tolist()]

    def _in_view(self, found: Sequence[Detection], eye: Array, yaw: float, stamp: float) -> np.ndarray:
        """An obstacle is in view if the centre of any of its hypotheses is."""
        sensor, n = self._sensor, self._dimension
        centres = np.array([future.position for each in found for future in each.futures]).reshape(-1, 3)
        x, y, z = spatial((centres - eye)[:, :n]).T
        (bearing, elevation), across = sensor.half_angles, np.hypot(x, y)
        seen = np.hypot(across, z) <= (sensor.range or np.inf)
        seen &= np.abs((np.arctan2(y, x) - yaw + np.pi) % math.tau - np.pi) <= bearing
        seen &= np.arctan2(np.abs(z), across) <= elevation
        if sensor.occlusion:
            truth = Actuals.of(self._source.truth(stamp))
            seen[seen] = ~hidden(eye[:n], centres[seen, :n], truth, self._world)
        owners = np.arange(len(found)).repeat([len(each.futures) for each in found])
        return np.bincount(owners, seen, len(found)) > 0

    def _told(self, detection: Detection, error: Array) -> Detection:
        """One with hypotheses of its own keeps them and its name. They all move by the same error."""
        if detection.predict:
            name = self._ids.get(detection.name, detection.name) if self._sensor.ids else ""
            (future,) = detection.futures
            return Detection.seen(name, future.body, future.position + error)
        return detection._replace(futures=[_moved(future, error) for future in detection.futures])

    def _confuse_ids(self, found: Sequence[Detection], swapped: np.ndarray, renamed: np.ndarray) -> None:
        ids, tracked = self._ids, [each for each in found if each.predict]
        for row in np.flatnonzero(swapped).tolist():
            one = found[row]
            if one.predict and len(tracked) > 1:
                here = one.futures[0].position
                others = (each for each in tracked if each is not one)
                a, b = one.name, min(others, key=lambda each: math.dist(each.futures[0].position, here)).name
                ids[a], ids[b] = ids.get(b, b), ids.get(a, a)
        for row in np.flatnonzero(renamed).tolist():
            ids[found[row].name] = f"id {self._frame}.{row}"

    def _false_alarms(
        self, found: Sequence[Detection], eye: Array, yaw: float, rng: np.random.Generator
    ) -> list[Detection]:
        """Spread evenly over the field of view, each for one scene, with the body of a tracked obstacle."""
        sensor, n = self._sensor, self._dimension
        if not (count := int(rng.poisson(sensor.false_alarms))):
            return []
        body = next((each.futures[0].body for each in found if each.predict), _FALSE_BODY)
        bearings = yaw + sensor.half_angles[0] * rng.uniform(-1, 1, count)
        rises = (n == 3) * math.sin(sensor.half_angles[1]) * rng.uniform(-1, 1, count)
        level = np.sqrt(1 - rises**2)
        ways = np.column_stack([level * np.cos(bearings), level * np.sin(bearings), rises])
        ranges = (sensor.range or _FALSE_RANGE) * rng.random((count, 1)) ** (1 / n)
        return [
            Detection.seen(f"false {self._frame}.{index}" if sensor.ids else "", body, position)
            for index, position in enumerate(eye + ranges * ways)
        ]


def _moved(future: Future, offset: Array) -> Future:
    points = None if future.points is None else future.points + offset
    return future._replace(position=future.position + offset, points=points)
