"""Record a simulated flight as a bag that replays to the same commands."""

import dataclasses
from pathlib import Path

from ..core.checks import Array
from ..flight.pilot import Pilot
from ..flight.settings import Settings
from ..flight.signals import Inputs, Odometry, Setpoint
from ..flight.tick import Tick
from ..formats import messages
from ..formats.bags.recorder import Recorder
from ..formats.bags.types import bag_message
from ..formats.inbox import Inbox
from ..formats.scenarios.scenario import Scenario
from ..perception.detections import Percept
from ..sim.log import FlightLog
from ..sim.loop import Observer, simulate
from ..sim.sources import FRAME

WORK = 30_000  # about 30 ms


def repeatable(settings: Settings) -> Settings:
    """With a work budget in place of a deadline, so that ticks are the same on any machine."""
    timed = settings.deadline_ms and not settings.work and settings.solver == "builtin"
    return settings.changed(work=WORK) if timed else settings


def record_flight(scenario: Scenario, seed: int, path: str | Path, overwrite: bool = False) -> FlightLog:
    """As `simulate`, but never against a deadline, and write the bag at `path`."""
    scenario = dataclasses.replace(scenario, settings=repeatable(scenario.settings))
    with Recorder(path, scenario.settings, None, scenario.custom, scenario.world, overwrite) as recorder:
        pilot = _RecordedPilot(scenario, recorder)
        return simulate(scenario, seed, pilot=pilot, observer=pilot)


class _RecordedPilot(Pilot, Observer):
    """Plans on what its own messages say, as a node does. Their rounding is then the same in a replay."""

    def __init__(self, scenario: Scenario, recorder: Recorder) -> None:
        super().__init__(scenario.settings, scenario.custom)
        self.planner.prepare()
        self._recorder = recorder
        self._inbox = Inbox(scenario.settings, world=scenario.world, recorder=recorder)
        self._between: Odometry | None = None

    def on_path(self, time: float, waypoints: Array) -> None:
        self._recorder.write("plan", messages.path_message(waypoints, FRAME, time, make=bag_message), time)

    def on_odometry(self, odometry: Odometry) -> None:
        self._between = None
        if odometry.state is not None:
            self._recorder.set_time(odometry.stamp)
            self._recorder.note(state=odometry.state)
        message = messages.odometry_message(odometry, FRAME, make=bag_message)
        self._inbox.odometry(message, odometry.stamp, odometry.state)

    def observe(self, odometry: Odometry) -> None:
        super().observe(odometry)
        # It is written with the next setpoint, unless a tick brings the same odometry first.
        self._between = odometry

    def on_percept(self, percept: Percept) -> None:
        self._inbox.obstacles(messages.percept_message(percept, bag_message), percept.stamp)

    def tick(self, now: float, inputs: Inputs) -> Tick:
        leg = self.route.update(now, None if inputs.odometry is None else inputs.odometry.position)
        self._inbox.leg(messages.leg_message(leg, FRAME, bag_message), now)
        tick = self.planner.tick(now, self._inbox.inputs(now))
        self.route.hear(tick.progress)
        self._recorder.commands(tick, None, FRAME)
        return tick

    def on_setpoint(self, time: float, setpoint: Setpoint) -> None:
        if self._between is not None:
            self.on_odometry(self._between)
        self._recorder.set_time(time)
        self._recorder.write("setpoint", messages.setpoint_message(setpoint, FRAME, bag_message))
