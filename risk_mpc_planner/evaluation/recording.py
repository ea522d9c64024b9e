"""Record a simulated flight as a bag that replays to the same commands."""

import dataclasses
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from ..flight.pilot import Pilot
from ..flight.settings import Settings
from ..flight.signals import Inputs, Odometry, Setpoint
from ..flight.tick import Tick
from ..formats import messages
from ..formats.bags.recorder import Recorder
from ..formats.bags.types import bag_message
from ..formats.messages import topics
from ..formats.scenarios.scenario import Scenario
from ..perception.detections import Percept
from ..sim.drivers import mounts_message, sweep_messages
from ..sim.log import FlightLog
from ..sim.loop import simulate
from ..sim.scanning import Sweep
from ..sim.sources import FRAME

WORK = 30_000  # about 30 ms


def repeatable(settings: Settings) -> Settings:
    """With a work budget in place of a deadline, so that ticks are the same on any machine."""
    timed = settings.deadline_ms and not settings.work and settings.solver == "builtin"
    return settings.changed(work=WORK) if timed else settings


def record_flight(scenario: Scenario, seed: int, path: str | Path, overwrite: bool = False) -> FlightLog:
    """As `simulate`, but never against a deadline, and write the bag at `path`."""
    scenario = dataclasses.replace(scenario, settings=repeatable(scenario.settings))
    with Recorder(path, scenario.settings, None, scenario.custom, scenario.told_world, overwrite) as recorder:
        pilot = _RecordedPilot(scenario, recorder)
        return simulate(scenario, seed, pilot=pilot, on_sweep=pilot.sweeps.append)


class _RecordedPilot(Pilot):
    """Takes its inputs as messages, as a node does, so that a replay sees the very same numbers."""

    def __init__(self, scenario: Scenario, recorder: Recorder) -> None:
        super().__init__(scenario.settings, scenario.custom, world=scenario.told_world)
        self.planner.prepare()
        if scenario.scanners:
            self.prepare_scans()
        self._recorder = recorder
        self._between_ticks: Odometry | None = None
        self._scene: Percept | None = None
        self._unsent: list[Percept] = []
        self._unmounted = scenario.scanners
        self.sweeps: list[Sweep] = []  # that are yet to be sent

    def follow(self, points: ArrayLike, tolerance: ArrayLike | None = None) -> None:
        super().follow(points, tolerance)
        now = max(self.time, 0.0)
        self._recorder.write("plan", messages.path_message(points, FRAME, now, make=bag_message), now)

    def observe(self, odometry: Odometry) -> None:
        super().observe(odometry)
        # It is written with the next setpoint, unless a tick brings the same odometry first.
        self._between_ticks = odometry

    def tick(self, now: float, inputs: Inputs) -> Tick:
        if inputs.percept is not None and inputs.percept is not self._scene:
            self._scene = inputs.percept
            self._unsent.append(inputs.percept)
        if inputs.odometry is None:
            # A bag begins at time 0, so the scenes from before it all follow the first odometry.
            return Tick(now, "waiting", "no odometry yet")
        if self._unmounted:
            self._mount(inputs.odometry, now)
        self._receive_odometry(inputs.odometry, now)
        for sweep in self.sweeps:
            for topic, message in sweep_messages(sweep, _stamp(sweep.stamp, now), bag_message):
                self._receive(topic, message, now)
        self.sweeps.clear()
        for percept in self._unsent:
            stamped = percept._replace(stamp=_stamp(percept.stamp, now))
            self._receive(topics.OBSTACLES, messages.percept_message(stamped, bag_message), now)
        self._unsent.clear()
        self._receive(topics.LEG, messages.leg_message(self.advance(now), FRAME, bag_message), now)
        self._recorder.tick(now, 0.0, self.time)
        tick = self.plan(now)
        self._recorder.commands(tick, None, FRAME)
        return tick

    def setpoint(self, time: float) -> Setpoint | None:
        if self._between_ticks is not None:
            self._receive_odometry(self._between_ticks, time)
        if (setpoint := super().setpoint(time)) is not None:
            self._recorder.set_time(self.set_time(time))
            self._recorder.write("setpoint", messages.setpoint_message(setpoint, FRAME, bag_message))
        return setpoint

    def _mount(self, first: Odometry, now: float) -> None:
        """Send what places the scans: the mounts, and odometry for the time that the vehicle stood."""
        self._receive(topics.TF_STATIC, mounts_message(self._unmounted, bag_message), now)
        self._unmounted = ()
        for stamp in sorted({sweep.stamp for sweep in self.sweeps if sweep.stamp < first.stamp}):
            self._receive_odometry(first._replace(stamp=stamp), now)

    def _receive_odometry(self, odometry: Odometry, now: float) -> None:
        self._between_ticks = None
        if odometry.state is not None:
            self._recorder.set_time(self.set_time(now))
            self._recorder.note(state=odometry.state)
        stamped = odometry._replace(stamp=_stamp(odometry.stamp, now))
        self._receive(topics.ODOM, messages.odometry_message(stamped, FRAME, make=bag_message), now)
        if odometry.state is not None:
            self.inputs.set_model_state(odometry.state)

    def _receive(self, topic: topics.InputTopic, message: Any, now: float) -> None:
        topic.deliver(message, self, now)
        self._recorder.input(topic, message, self.time)


def _stamp(taken: float, now: float) -> float:
    """A message's stamp of exactly 0 reads as unset, so a late one from time 0 is given 1 ns."""
    return 1e-9 if taken == 0 < now else taken
