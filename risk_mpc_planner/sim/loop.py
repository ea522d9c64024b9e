"""The closed loop, in simulated time: a source, the flight code and a vehicle."""

import math
import time as clock
from collections.abc import Iterator
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..core import checks
from ..core.checks import Array
from ..core.errors import InputError
from ..flight.pilot import Pilot
from ..flight.route.global_planners import NoPath
from ..flight.signals import Inputs, Odometry, Setpoint
from ..flight.tick import Tick
from ..formats.scenarios.scenario import Scenario
from ..perception.detections import Percept
from ..perception.prediction import Predictor
from .contact import ContactWatch
from .log import FlightLog, Sample, TickRecord
from .navigator import Navigator
from .sources import Source, make_source
from .vehicles import make_vehicle

SAMPLE_PERIOD = 0.02  # s
_MOST_SAMPLES = 50  # in one tick
_LOST = 1e7  # m from the start: an unstable vehicle has run away


class AnyPilot(Protocol):
    """What the loop asks of `flight.pilot.Pilot`, and of a baseline that takes its place."""

    @property
    def period(self) -> float: ...

    @property
    def done(self) -> bool: ...

    def follow(self, points: ArrayLike, tolerance: ArrayLike | None = None) -> None: ...

    def observe(self, odometry: Odometry) -> None: ...

    def tick(self, now: float, inputs: Inputs) -> Tick: ...

    def setpoint(self, time: float) -> Setpoint | None: ...


class Observer:
    """Sees what the pilot is fed and the setpoints it gives, in order. Override what you need."""

    def on_path(self, time: float, waypoints: Array) -> None: ...

    def on_odometry(self, odometry: Odometry) -> None: ...

    def on_percept(self, percept: Percept) -> None: ...

    def on_setpoint(self, time: float, setpoint: Setpoint) -> None: ...


class ClosedLoop:
    """Iterate over it for each tick's record and the samples flown after it. It keeps no history."""

    def __init__(
        self,
        scenario: Scenario,
        seed: int = 0,
        *,
        pilot: AnyPilot | None = None,
        source: Source | None = None,
        observer: Observer | None = None,
    ) -> None:
        self.scenario, self._seed = scenario, checks.whole("seed", seed, 0, 10**12)
        self.source = source or make_source(scenario, self._seed)
        self._vehicle = make_vehicle(scenario, np.random.default_rng([self._seed, 1]))
        self.pilot, self._observer = pilot or _prepared_pilot(scenario), observer or Observer()
        self._predictor, self._inputs = Predictor(scenario.settings), Inputs(world=scenario.world)
        if source is None and scenario.tracks is not None:
            # A tracker runs before take-off. Without that, the first tick would take walkers as standing.
            for earlier in np.linspace(-scenario.settings.predict_window, 0, 4, endpoint=False):
                self._predict(self.source.observe(earlier))
        self.watch = ContactWatch(scenario.settings.robot_radius, scenario.world)
        self.path, self.cause = scenario.waypoints, ""
        self.first = self._sample(0.0)

    def __iter__(self) -> Iterator[tuple[TickRecord, list[Sample]]]:
        try:
            navigator = Navigator(self.scenario, self._seed)
        except NoPath as error:
            self.cause = f"the global planner found no path: {error}"
            return
        self.path = navigator.path
        self._follow(0.0, navigator)
        period = self.pilot.period
        for count in range(math.ceil(self.scenario.time_limit / period - 1e-6)):
            record = self._tick(count * period)
            samples = [] if self.pilot.done else self._fly(record, period)
            yield record, samples
            if self.pilot.done:
                self.cause = "arrived"
                return
            if not np.abs(samples[-1].position - self.first.position).max() < _LOST:
                self.cause = f"the vehicle ran away ({record.tick.state}: {record.tick.cause})"
                return
            if navigator.replanned(record.tick, samples[-1].position):
                self._follow((count + 1) * period, navigator)
            self.cause = f"out of time ({record.tick.state}: {record.tick.cause})"

    def _follow(self, now: float, navigator: Navigator) -> None:
        self._observer.on_path(now, navigator.path)
        self.pilot.follow(navigator.path, navigator.boxes)

    def _predict(self, percept: Percept | None) -> None:
        if percept is None:
            return
        try:
            self._inputs = self._inputs._replace(percept=self._predictor.update(percept), faults=())
        except InputError as error:
            self._inputs = self._inputs._replace(faults=(str(error),))

    def _tick(self, now: float) -> TickRecord:
        odometry, percept = self._vehicle.odometry(now), self.source.observe(now)
        self._observer.on_odometry(odometry)
        if percept is not None:
            self._observer.on_percept(percept)
        self._predict(percept)
        started = clock.perf_counter()
        tick = self.pilot.tick(now, self._inputs._replace(odometry=odometry))
        spent = (clock.perf_counter() - started) * 1000
        position = odometry.position[: self.scenario.model.dimension]
        return TickRecord(now, tick, spent, percept, self.source.truth(now), tick.control, position)

    def _fly(self, record: TickRecord, period: float) -> list[Sample]:
        """Until the next tick, or the last waypoint."""
        count = min(math.ceil(period / SAMPLE_PERIOD - 1e-6), _MOST_SAMPLES)
        step, samples = period / count, []
        tracked = self.scenario.airframe.rests
        for index in range(count):
            now = record.time + index * step
            setpoint = self.pilot.setpoint(now)
            if setpoint is not None:
                if not tracked and record.control is not None:
                    setpoint = setpoint._replace(control=record.control)
                self._observer.on_setpoint(now, setpoint)
            self._vehicle.advance(setpoint, step)
            samples.append(self._sample(now + step))
            # The paper's Algorithm 1 looks at the state only once a step.
            if tracked or index == count - 1:
                self.pilot.observe(self._vehicle.odometry(now + step))
            if self.pilot.done:
                break
        return samples

    def _sample(self, now: float) -> Sample:
        odometry, n = self._vehicle.odometry(now), self.scenario.model.dimension
        position = odometry.position[:n]
        clearance = self.watch.update(now, position, self.source.truth(now))
        return Sample(now, position, odometry.velocity[:n], clearance)


def simulate(
    scenario: Scenario,
    seed: int = 0,
    *,
    pilot: AnyPilot | None = None,
    source: Source | None = None,
    observer: Observer | None = None,
) -> FlightLog:
    """Fly until the last waypoint or the time limit. Under a `work` budget, one seed gives one flight."""
    loop = ClosedLoop(scenario, seed, pilot=pilot, source=source, observer=observer)
    ticks, samples = [], [loop.first]
    for record, flown in loop:
        ticks.append(record)
        samples += flown
    times, positions, velocities, clearances = (np.array(column) for column in zip(*samples, strict=True))
    outcome = (scenario, seed, loop.pilot.done, loop.cause)
    flight = (times, positions, velocities, clearances)
    return FlightLog(*outcome, *flight, loop.watch.contacts, loop.path, ticks, loop.source)


def planned_path(scenario: Scenario, seed: int = 0) -> tuple[Array, Array | None]:
    """The path that a flight starts on, and its boxes. May raise NoPath."""
    navigator = Navigator(scenario, seed)
    return navigator.path, navigator.boxes


def _prepared_pilot(scenario: Scenario) -> Pilot:
    pilot = Pilot(scenario.settings, scenario.custom)
    pilot.planner.prepare()
    return pilot
