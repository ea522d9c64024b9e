"""What the planner is told of the obstacles and of the vehicle, through the scenario's `sensor`.

The errors of a scene are drawn from the seed and the scene's number, for every obstacle whether it is in
view or not. So two planners meet the same errors, and a change of one setting leaves the others' draws.
"""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from ..core.checks import Array
from ..flight.signals import Odometry, Setpoint
from ..formats.scenarios.scenario import Scenario
from ..formats.scenarios.sensor import Sensor
from ..perception.detections import Detection, Future, Percept
from ..space.bodies import Body, spatial
from .sight import hidden
from .sources import Source
from .truth import Actuals

_SCENES, _ODOMETRY = 3, 4  # random streams; the world, the vehicle and the promise have 0 to 2
_EPSILON = 1e-6  # s
_FALSE_BODY = Body("sphere", np.full(3, 0.5))
_FALSE_RANGE = 10.0  # m within which false alarms fall, if the range has no limit


class Senses:
    """With no sensor, the planner is told all at once. Call `move` with each true state, in order.

    `reported` has the true names of the obstacles in the last scene.
    """

    def __init__(self, scenario: Scenario, source: Source, seed: int, start: Odometry) -> None:
        self._source, self._state = source, start
        self.reported: list[str] = []

    def move(self, state: Odometry, setpoint: Setpoint | None) -> None:
        self._state = state

    def odometry(self, time: float) -> Odometry:
        return self._state._replace(stamp=time)

    def scene(self, time: float) -> Percept | None:
        """The newest scene that has arrived, or None if that has been given already."""
        percept = self._source.observe(time)
        self.reported = [] if percept is None else [each.name for each in percept.detections]
        return percept


class ImperfectSenses(Senses):
    """The vehicle stood at its start before time 0."""

    def __init__(self, scenario: Scenario, source: Source, seed: int, start: Odometry) -> None:
        super().__init__(scenario, source, seed, start)
        self._sensor, self._seed = scenario.sensor or Sensor(), seed
        self._world, self._dimension = scenario.world, scenario.model.dimension
        self._position_to_state = np.linalg.pinv(scenario.model.C)
        self._history = deque([(start, start.yaw)])
        self._memory = max(self._sensor.delay + 1 / self._sensor.rate, self._sensor.odometry_delay)
        self._frame: int | None = None
        self._ids: dict[str, str] = {}

    def move(self, state: Odometry, setpoint: Setpoint | None) -> None:
        # A point mass has no attitude, so its sensor points where the setpoint says.
        is_commanded = state.rotation is None and setpoint is not None
        self._history.append((state, setpoint.yaw if setpoint and is_commanded else state.yaw))
        while self._history[1][0].stamp < state.stamp - self._memory - _EPSILON:
            self._history.popleft()

    def odometry(self, time: float) -> Odometry:
        sensor, n = self._sensor, self._dimension
        state = self._at(time - sensor.odometry_delay)[0]
        if time < sensor.odometry_delay:
            state = state._replace(stamp=time - sensor.odometry_delay)
        if not (sensor.odometry_noise or sensor.odometry_velocity_noise):
            return state
        position, velocity = self._rng(_ODOMETRY, round(state.stamp * 1000)).standard_normal((2, n))
        position *= sensor.odometry_noise
        return state._replace(
            position=state.position + spatial(position),
            velocity=state.velocity + spatial(sensor.odometry_velocity_noise * velocity),
            # A general model's state has no known velocity, so it takes only the error in position.
            state=None if state.state is None else state.state + self._position_to_state @ position,
        )

    def scene(self, time: float) -> Percept | None:
        sensor, self.reported = self._sensor, []
        frame = math.floor((time - sensor.delay + _EPSILON) * sensor.rate)
        stamp = min(frame / sensor.rate, time)
        if frame == self._frame or (ideal := self._source.observe(stamp)) is None:
            return None
        self._frame, rng, found = frame, self._rng(_SCENES, frame), ideal.detections
        errors = sensor.noise * spatial(rng.standard_normal((len(found), self._dimension)))
        missed, swapped, renamed, order = rng.random((4, len(found)))
        self._confuse_ids(found, swapped < sensor.id_swaps, renamed < sensor.id_changes)
        state, yaw = self._at(stamp)
        rows = np.flatnonzero(self._in_view(found, state.position, yaw, stamp) & (missed >= sensor.misses))
        self.reported = [found[row].name for row in rows.tolist()]
        told = [self._told(found[row], errors[row]) for row in rows.tolist()]
        told += self._false_alarms(found, state.position, yaw, rng)
        if sensor.shuffled:
            places = np.append(order[rows], rng.random(len(told) - len(rows)))
            told = [told[index] for index in places.argsort().tolist()]
        return ideal._replace(detections=told)

    def _rng(self, stream: int, number: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, stream, number % 2**63])

    def _at(self, time: float) -> tuple[Odometry, float]:
        """The last true state at or before this time, and the sensor's yaw."""
        earlier = (each for each in reversed(self._history) if each[0].stamp <= time + _EPSILON)
        return next(earlier, self._history[0])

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


def make_senses(scenario: Scenario, source: Source, seed: int, start: Odometry) -> Senses:
    return (Senses if scenario.sensor is None else ImperfectSenses)(scenario, source, seed, start)
