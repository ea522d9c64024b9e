"""The closed loop, in simulated time: a source of obstacles, the Pilot and a vehicle."""

import math
import time as clock
from collections.abc import Iterator
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..core import checks
from ..core.checks import Array
from ..flight.pilot import Pilot
from ..flight.route.global_planners import NoPath
from ..flight.signals import Inputs, Odometry, Setpoint
from ..flight.tick import Tick
from ..formats.scenarios.scenario import Scenario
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


class ClosedLoop:
    """Iterate over it for each tick's record and the samples flown after it. It keeps no history."""

    def __init__(
        self,
        scenario: Scenario,
        seed: int = 0,
        *,
        pilot: AnyPilot | None = None,
        source: Source | None = None,
    ) -> None:
        self.scenario, self._seed = scenario, checks.whole("seed", seed, 0, 10**12)
        self.source = source or make_source(scenario, self._seed)
        self._vehicle = make_vehicle(scenario, np.random.default_rng([self._seed, 1]))
        self.pilot, self._inputs = pilot or _prepared_pilot(scenario), Inputs(world=scenario.world)
        if source is None and scenario.tracks is not None:
            # A tracker runs before take-off. Without that, the first tick would take walkers as standing.
            for earlier in np.linspace(-scenario.settings.predict_window, 0, 4, endpoint=False).tolist():
                self.pilot.tick(earlier, self._inputs._replace(percept=self.source.observe(earlier)))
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
        self.pilot.follow(navigator.path, navigator.boxes)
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
                self.pilot.follow(navigator.path, navigator.boxes)
            self.cause = f"out of time ({record.tick.state}: {record.tick.cause})"

    def _tick(self, now: float) -> TickRecord:
        odometry, percept = self._vehicle.odometry(now), self.source.observe(now)
        self._inputs = self._inputs._replace(odometry=odometry, percept=percept or self._inputs.percept)
        started = clock.perf_counter()
        tick = self.pilot.tick(now, self._inputs)
        spent = (clock.perf_counter() - started) * 1000
        position = odometry.position[: self.scenario.model.dimension]
        return TickRecord(now, tick, spent, percept, self.source.truth(now), tick.control, position)

    def _fly(self, record: TickRecord, period: float) -> list[Sample]:
        """Until the next tick, or the last waypoint."""
        count = min(math.ceil(period / SAMPLE_PERIOD - 1e-6), _MOST_SAMPLES)
        step, samples = period / count, []
        tracked = self.scenario.airframe.tracks_setpoints
        for index in range(count):
            now = record.time + index * step
            setpoint = self.pilot.setpoint(now)
            if setpoint is not None and not tracked and record.control is not None:
                setpoint = setpoint._replace(control=record.control)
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
) -> FlightLog:
    """Fly until the last waypoint or the time limit. Under a `work` budget, one seed gives one flight."""
    loop = ClosedLoop(scenario, seed, pilot=pilot, source=source)
    ticks, samples = [], [loop.first]
    for record, flown in loop:
        ticks.append(record)
        samples += flown
    times, positions, velocities, clearances = (np.array(column) for column in zip(*samples, strict=True))
    return FlightLog(
        scenario=scenario,
        seed=seed,
        reached=loop.pilot.done,
        cause=loop.cause,
        times=times,
        positions=positions,
        velocities=velocities,
        clearances=clearances,
        contacts=loop.watch.contacts,
        path=loop.path,
        ticks=ticks,
        source=loop.source,
    )


def planned_path(scenario: Scenario, seed: int = 0) -> tuple[Array, Array | None]:
    """The path that a flight starts on, and its boxes. May raise NoPath."""
    navigator = Navigator(scenario, seed)
    return navigator.path, navigator.boxes


def _prepared_pilot(scenario: Scenario) -> Pilot:
    pilot = Pilot(scenario.settings, scenario.custom)
    pilot.planner.prepare()
    return pilot
