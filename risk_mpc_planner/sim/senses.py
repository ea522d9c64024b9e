"""What the planner is told of the obstacles and of the vehicle, through the scenario's `sensor`."""

import math
from typing import NamedTuple

from ..flight.signals import Odometry, Setpoint
from ..formats.scenarios.scanner import Scanner
from ..formats.scenarios.scenario import Scenario
from ..formats.scenarios.sensor import Sensor
from ..perception.detections import Percept
from .detector import Detector
from .odometer import EPSILON, Moment, Odometer, numbered_rng
from .scanning import Rangefinder, Sweep
from .sources import Source
from .truth import Actuals

_SCANS = 6  # the first scanner's random stream. The others follow.


class Reading(NamedTuple):
    """The newest scene, and the newest sweep of each scanner, but for those that have been given already."""

    percept: Percept | None
    sweeps: list[Sweep]


class Senses:
    """With no sensor, the planner is told all at once. Call `move` with each true state, in order.

    `reported` has the true names of the obstacles in the last reading.
    """

    def __init__(self, scenario: Scenario, source: Source, seed: int, start: Odometry) -> None:
        self._source, self._seed, self._sensor = source, seed, scenario.sensor
        self._is_ideal, self._odometer = not scenario.sensors, Odometer(scenario, seed, start)
        self._detector = (
            None if self._sensor is None else Detector(self._sensor, scenario, source, seed, self._odometer)
        )
        n = scenario.model.dimension
        self._rangefinders = [Rangefinder(each, scenario.world, n) for each in scenario.scanners]
        self._frames: dict[Sensor | Scanner, int] = {}
        self._rescans = 0
        self.reported: list[str] = []

    def move(self, state: Odometry, setpoint: Setpoint | None) -> None:
        self._odometer.move(state, setpoint)

    def flown(self, setpoint: Setpoint | None) -> Setpoint | None:
        """A setpoint in the true frame, from which the odometry's may have drifted."""
        return self._odometer.flown(setpoint)

    def odometry(self, time: float) -> Odometry:
        odometry = self._odometer.odometry(time)
        return odometry._replace(stamp=time) if self._is_ideal else odometry

    def read(self, time: float) -> Reading:
        self.reported = []
        return Reading(self._scene(time), self._sweeps(time))

    def rescan(self) -> None:
        """Scan again at the next reading, though time has stood still. With new errors, no stray lasts."""
        self._rescans += 1
        self._frames = {sensor: frame for sensor, frame in self._frames.items() if sensor is self._sensor}

    def _due(self, sensor: Sensor | Scanner, time: float) -> tuple[int, float] | None:
        """The number and the stamp of the newest frame that has arrived, unless it has been given."""
        frame = math.floor((time - sensor.delay + EPSILON) * sensor.rate)
        return None if frame == self._frames.get(sensor) else (frame, min(frame / sensor.rate, time))

    def _scene(self, time: float) -> Percept | None:
        if self._is_ideal:
            percept = self._source.observe(time)
            self.reported = [] if percept is None else [each.name for each in percept.detections]
            return percept
        if self._sensor is None or self._detector is None or (due := self._due(self._sensor, time)) is None:
            return None
        if (ideal := self._source.observe(due[1])) is None:
            return None
        self._frames[self._sensor] = due[0]
        percept, self.reported = self._detector.detect(ideal, *due)
        return percept

    def _sweeps(self, time: float) -> list[Sweep]:
        sweeps = []
        for stream, rangefinder in enumerate(self._rangefinders, _SCANS):
            scanner = rangefinder.scanner
            if (due := self._due(scanner, time)) is None:
                continue
            self._frames[scanner], moment = due[0], self._odometer.at(due[1])
            # It is stamped with the sample that it is cast from, so that its pose is exact at any rate.
            stamp = moment.state.stamp if due[1] - moment.state.stamp > EPSILON else due[1]
            truth, rng = (
                Actuals.of(self._source.truth(stamp)),
                numbered_rng(self._seed, stream, due[0] + (self._rescans << 32)),
            )
            ranges, met = rangefinder.measure(moment.pose, truth, rng)
            believed = Moment(self._odometer.believed(moment), moment.yaw, None)
            sweeps.append(Sweep(scanner, stamp, believed.pose @ scanner.mount, ranges))
            self.reported += [name for name in met if name not in self.reported]
        return sweeps
