"""The closed loop, in simulated time: a source of obstacles, the Pilot and a vehicle."""

import math
import time as clock
from collections.abc import Callable, Iterator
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
from ..perception.detections import Percept
from ..perception.scans.scan import Scan
from ..space.world import World
from .contact import ContactWatch
from .log import FlightLog, Sample, TickRecord
from .navigator import Navigator
from .scan_log import MapHistory, thinned_sights
from .scanning import Sweep
from .senses import Senses
from .sources import Source, make_source
from .vehicles import make_vehicle

SAMPLE_PERIOD = 0.02  # s
WARM_UP = 1.0  # s
_WARM_UP_SCENES = 10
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
    """Iterate over it for each tick's record and the samples flown after it. It keeps no history.

    `on_sweep` is given the ranges of each scan before the pilot is given the scan.
    """

    def __init__(
        self,
        scenario: Scenario,
        seed: int = 0,
        *,
        pilot: AnyPilot | None = None,
        source: Source | None = None,
        on_sweep: Callable[[Sweep], None] | None = None,
    ) -> None:
        self.scenario, self._seed = scenario, checks.whole("seed", seed, 0, 10**12)
        self.source = source or make_source(scenario, self._seed)
        self._vehicle = make_vehicle(scenario, np.random.default_rng([self._seed, 1]))
        self.pilot, self._inputs = pilot or prepared_pilot(scenario), Inputs(world=scenario.told_world)
        self._state = self._vehicle.odometry(0.0)
        self._senses = Senses(scenario, self.source, self._seed, self._state)
        self._scans: dict[str, Scan] = {}
        self._on_sweep = on_sweep or (lambda _: None)
        if source is None:
            self._warm_up()
        self.turns: list[float] = []
        self.watch = ContactWatch(scenario.settings.robot_radius, scenario.world)
        self.path, self.cause = scenario.waypoints, ""
        self.first = self._sample()

    @property
    def done(self) -> bool:
        """A patrol never is: it flies until its time limit."""
        return self.pilot.done and not self.scenario.patrol

    def __iter__(self) -> Iterator[tuple[TickRecord, list[Sample]]]:
        try:
            navigator = Navigator(self.scenario, self._seed, self._known_world)
        except NoPath as error:
            self.cause = f"the global planner found no path: {error}"
            return
        self.path = navigator.path
        self.pilot.follow(navigator.path, navigator.boxes)
        period = self.pilot.period
        for count in range(math.ceil(self.scenario.time_limit / period - 1e-6)):
            record = self._tick(count * period)
            samples = [] if self.done else self._fly(record, period, navigator)
            yield record, samples
            if self.done:
                self.cause = "arrived"
                return
            if not np.abs(samples[-1].position - self.first.position).max() < _LOST:
                self.cause = f"the vehicle ran away ({record.tick.state}: {record.tick.cause})"
                return
            if navigator.replanned(record.tick, samples[-1].position):
                self.pilot.follow(navigator.path, navigator.boxes)
            self.cause = f"out of time ({record.tick.state}: {record.tick.cause})"
        if self.turns:
            self.cause = f"completed {len(self.turns)} crossing{'s' * (len(self.turns) > 1)}"

    def _warm_up(self) -> None:
        """A tracker runs before take-off. Without that, the first tick would take movers as standing."""
        for earlier in warm_up_times(self.scenario):
            if self._sense(earlier) is not None or self._scans:
                self.pilot.tick(earlier, self._inputs)

    def _known_world(self) -> World | None:
        scanning = getattr(self.pilot, "inputs", None) if self.scenario.scanners else None
        return self.scenario.told_world if scanning is None else scanning.latest().world

    def _sense(self, now: float) -> Percept | None:
        """Bring the inputs up to date, and give the scene if it is new."""
        percept, sweeps = self._senses.read(now)
        for sweep in sweeps:
            self._on_sweep(sweep)
            self._scans[sweep.scanner.frame] = sweep.scan()
        scans = tuple(self._scans.values())
        self._inputs = self._inputs._replace(percept=percept or self._inputs.percept, scans=scans)
        return percept

    def _tick(self, now: float) -> TickRecord:
        percept = self._sense(now)
        self._inputs = self._inputs._replace(odometry=self._senses.odometry(now))
        started = clock.perf_counter()
        tick = self.pilot.tick(now, self._inputs)
        spent = (clock.perf_counter() - started) * 1000
        position, reported = self._state.position[: self.scenario.model.dimension], self._senses.reported
        return TickRecord(now, tick, spent, percept, self.source.truth(now), tick.control, position, reported)

    def _fly(self, record: TickRecord, period: float, navigator: Navigator) -> list[Sample]:
        """Until the next tick, or the last waypoint."""
        count = min(math.ceil(period / SAMPLE_PERIOD - 1e-6), _MOST_SAMPLES)
        step, samples = period / count, []
        tracked = self.scenario.airframe.tracks_setpoints
        for index in range(count):
            now = record.time + index * step
            setpoint = self._senses.flown(self.pilot.setpoint(now))
            if setpoint is not None and not tracked and record.control is not None:
                setpoint = setpoint._replace(control=record.control)
            self._vehicle.advance(setpoint, step)
            self._state = self._vehicle.odometry(now + step)
            self._senses.move(self._state, setpoint)
            samples.append(self._sample())
            if navigator.turned(samples[-1].position):
                self.turns.append(now + step)
                self.pilot.follow(navigator.path, navigator.boxes)
            # The paper's Algorithm 1 looks at the state only once a step.
            if tracked or index == count - 1:
                self.pilot.observe(self._senses.odometry(now + step))
            if self.done:
                break
        return samples

    def _sample(self) -> Sample:
        now, n = self._state.stamp, self.scenario.model.dimension
        position, truth = self._state.position[:n], self.source.truth(now)
        return Sample(now, position, self._state.velocity[:n], self.watch.update(now, position, truth))


def warm_up_times(scenario: Scenario) -> list[float]:
    """The times before 0 at which the pilot is shown what moves, and what its scanners see."""
    if (
        scenario.tracks is None
        and not scenario.scanners
        and not any(group.count for group in scenario.movers)
    ):
        return []
    return np.linspace(-WARM_UP, 0, _WARM_UP_SCENES, endpoint=False).tolist()


def simulate(
    scenario: Scenario,
    seed: int = 0,
    *,
    pilot: AnyPilot | None = None,
    source: Source | None = None,
    on_sweep: Callable[[Sweep], None] | None = None,
) -> FlightLog:
    """Fly until the last waypoint or the time limit. Under a `work` budget, one seed gives one flight."""
    loop = ClosedLoop(scenario, seed, pilot=pilot, source=source, on_sweep=on_sweep)
    ticks, samples, mapped = [], [loop.first], MapHistory()
    for record, flown in loop:
        ticks.append(record)
        if isinstance(loop.pilot, Pilot) and loop.pilot.inputs.sights:
            ticks[-1] = record._replace(sights=thinned_sights(loop.pilot))
            mapped.add(record.time, loop.pilot.planned_with.world)
        samples += flown
    times, positions, velocities, clearances = (np.array(column) for column in zip(*samples, strict=True))
    return FlightLog(
        scenario=scenario,
        seed=seed,
        reached=loop.done or bool(loop.turns),
        cause=loop.cause,
        times=times,
        positions=positions,
        velocities=velocities,
        clearances=clearances,
        contacts=loop.watch.contacts,
        path=loop.path,
        ticks=ticks,
        source=loop.source,
        turns=loop.turns,
        near_misses=loop.watch.near_misses,
        mapped=mapped,
    )


def planned_path(scenario: Scenario, seed: int = 0) -> tuple[Array, Array | None]:
    """The path that a flight starts on, and its boxes. May raise NoPath."""
    navigator = Navigator(scenario, seed)
    return navigator.path, navigator.boxes


def prepared_pilot(scenario: Scenario) -> Pilot:
    pilot = Pilot(scenario.settings, scenario.custom)
    pilot.planner.prepare()
    if scenario.scanners:
        pilot.prepare_scans()
    return pilot
