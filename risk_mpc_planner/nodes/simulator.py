"""The simulator node: a vehicle that tracks the setpoints, among the obstacles of a scenario."""

import dataclasses
import math
from collections import deque
from contextlib import suppress
from typing import Any

import numpy as np
from rclpy.clock import Clock, ClockType
from rosgraph_msgs.msg import Clock as ClockMessage

from ..core.checks import Array
from ..core.errors import InputError
from ..flight.signals import Odometry, Setpoint
from ..flight.tick import ERROR, OK
from ..formats import messages
from ..formats.bags.types import bag_message, encode
from ..formats.messages import topics
from ..formats.scenarios.scenario import Scenario, shipped_scenarios
from ..perception.detections import Percept
from ..sim.contact import ContactWatch
from ..sim.drivers import SCAN_TOPICS, mounts_message, sweep_messages
from ..sim.loop import SAMPLE_PERIOD, planned_path
from ..sim.senses import Senses
from ..sim.sources import FRAME, make_source
from ..sim.vehicles import make_vehicle
from ..space.bodies import Body, spatial
from . import markers
from .base import BaseNode
from .lockstep import Lockstep
from .options import SimulatorOptions
from .parameters import configured
from .receiving import decoded
from .type_support import carrier

_SETPOINT_LIFE = 0.5  # s: without a newer one, the vehicle holds the last position, as an autopilot would
_LONGEST_STEP = 0.5  # s
_SLOW_EVERY = 3  # steps between two reports, and two scenes if there is no sensor
_RESCAN = 0.1  # s between two scans while the scenario's time stands
_TRAIL_POINTS = 400


class SimulatorNode(BaseNode):
    """The scenario's time starts with the first command, so a slow start changes nothing."""

    def __init__(self) -> None:
        super().__init__("simulator")
        options = self.parameters.declare(SimulatorOptions())
        self._scenario = scenario = self._read_scenario(options)
        self._source = make_source(scenario, options.seed)
        self._vehicle = make_vehicle(scenario, np.random.default_rng([options.seed, 1]))
        self._senses = Senses(scenario, self._source, options.seed, self._vehicle.odometry(0.0))
        self._scene: Percept | None = None
        self._sensed_at, self._scanned_at = 0.0, -math.inf
        self._watch = ContactWatch(scenario.settings.robot_radius, scenario.world)
        self._trail: deque[Array] = deque([self._vehicle.odometry(0.0).position], maxlen=_TRAIL_POINTS)
        self._setpoint: Setpoint | None = None
        self._elapsed, self._last, self._steps = 0.0, math.nan, 0
        self._clearance = self._least = self._stepped_at = math.inf

        sent = (topics.ODOM, topics.OBSTACLES, *SCAN_TOPICS, topics.TF_STATIC, topics.TRUTH, topics.WORLD)
        self._out = {topic: self.publisher(topic) for topic in sent if carrier(topic.type) is not None}
        if scenario.scanners:
            self._publish_fixtures()
        if options.send_plan:
            self._plan = self.publisher(topics.PLAN)
            self._plan.publish(messages.path_message(planned_path(scenario, options.seed)[0], FRAME, 0.0))
        self.listen(topics.SETPOINT, self._on_setpoint)
        if not scenario.airframe.tracks_setpoints:
            self.listen(topics.ETA_0, self._on_control)
        self._lockstep = Lockstep(self, scenario.airframe.period) if options.speed else None
        if self._lockstep is None:
            self.every(SAMPLE_PERIOD, lambda: self._step(self.now()))
        else:
            self._clock_out = self.publisher(topics.CLOCK)
            wall = Clock(clock_type=ClockType.STEADY_TIME)
            self.create_timer(max(SAMPLE_PERIOD / options.speed, 0.002), self._step_own_clock, clock=wall)

    def _read_scenario(self, options: SimulatorOptions) -> Scenario:
        model = str(self.parameters.given("model").get("model")).lower()
        default = model if model in shipped_scenarios() else "quadcopter"
        start = {"start": list(options.start)} if options.start else {}
        settings, _, world, scenario = configured(self.parameters, None, default, start)
        if scenario is None:
            raise InputError("scenario", "must not be empty")
        return dataclasses.replace(scenario, settings=settings, world=world or scenario.world)

    def _publish_fixtures(self) -> None:
        """The scanners' mounts, and for RViz the world, which the planner cannot show if it is not told."""
        scenario = self._scenario
        if topics.TF_STATIC not in self._out:
            raise InputError("sensor", "needs tf2_msgs, to publish where it is mounted")
        self._out[topics.TF_STATIC].publish(bytes(encode(mounts_message(scenario.scanners, bag_message))))
        if scenario.world is not None and not scenario.known_world:
            self._out[topics.WORLD].publish(markers.array(markers.of_world(scenario.world), FRAME, 0.0))

    def _on_setpoint(self, raw: bytes) -> None:
        with suppress(InputError):
            self._setpoint = messages.read_setpoint(decoded(topics.SETPOINT, raw))

    def _on_control(self, raw: bytes) -> None:
        """The paper's loop: an eta_0 moves the linear model by one step, at most once a period."""
        control, rest = np.array(decoded(topics.ETA_0, raw).data), np.zeros(3)
        period = self._scenario.airframe.period
        is_due = abs(self._last - self._stepped_at) >= period / 2
        if is_due and np.isfinite(control).all() and (self._elapsed or control.any()):
            self._stepped_at = self._last
            self._fly(Setpoint(0.0, rest, rest, rest, control=control), period)

    def _step_own_clock(self) -> None:
        assert self._lockstep is not None
        if (now := self._lockstep.step(SAMPLE_PERIOD, self._setpoint)) is not None:
            self._clock_out.publish(ClockMessage(clock=messages.header("", now).stamp))
            self._step(now)

    def _step(self, now: float) -> None:
        seconds, self._last = min(now - self._last, _LONGEST_STEP), now
        if self._scenario.airframe.tracks_setpoints and self._setpoint is not None and seconds > 0:
            self._fly(_carried_to(self._setpoint, now - seconds), seconds)
        self._publish_senses(now)
        if self._steps % _SLOW_EVERY == 0:
            self._report(now)
        if self._steps % (2 * _SLOW_EVERY) == 0 and self._out[topics.TRUTH].get_subscription_count():
            self._out[topics.TRUTH].publish(
                markers.array(self._truth(self._vehicle.odometry(now)), FRAME, now)
            )
        self._steps += 1

    def _publish_senses(self, now: float) -> None:
        """Stamps keep their age on the node's clock. While the scenario's time stands, sensors repeat."""
        elapsed, is_due = self._elapsed, self._steps % _SLOW_EVERY == 0
        odometry = self._senses.odometry(elapsed)
        odometry = odometry._replace(stamp=now - (elapsed - odometry.stamp))
        self._out[topics.ODOM].publish(messages.odometry_message(odometry, FRAME))
        if elapsed == self._sensed_at and now >= self._scanned_at + _RESCAN - 1e-6:
            self._senses.rescan()
        fresh, sweeps = self._senses.read(elapsed) if is_due or self._scenario.sensors else (None, [])
        for sweep in sweeps:
            self._scanned_at = now
            for topic, message in sweep_messages(sweep, now - (elapsed - sweep.stamp)):
                self._out[topic].publish(message)
        repeats = is_due and elapsed == self._sensed_at
        self._scene, self._sensed_at = fresh or self._scene, elapsed
        if self._scene is not None and (fresh or repeats):
            percept = self._scene._replace(stamp=now - (elapsed - self._scene.stamp))
            self._out[topics.OBSTACLES].publish(messages.percept_message(percept))

    def _fly(self, setpoint: Setpoint | None, seconds: float) -> None:
        setpoint = self._senses.flown(setpoint)
        self._vehicle.advance(setpoint, seconds)
        self._elapsed += seconds
        state = self._vehicle.odometry(self._elapsed)
        self._senses.move(state, setpoint)
        position, truth = state.position, self._source.truth(self._elapsed)
        self._clearance = self._watch.update(self._elapsed, position[: self._scenario.model.dimension], truth)
        self._least = min(self._least, self._clearance)
        if math.dist(position, self._trail[-1]) > 0.2:
            self._trail.append(position)

    def _report(self, now: float) -> None:
        contacts = self._watch.contacts
        figures = {
            "time": self._elapsed,
            "collisions": len(contacts),
            "clearance": self._clearance,
            "least_clearance": self._least,
        }
        if contacts:
            self.report(now, ERROR, "collided", f"with {contacts[-1].name}", figures)
        else:
            state, cause = (
                ("running", self._scenario.name) if self._elapsed else ("waiting", "no command yet")
            )
            self.report(now, OK, state, cause, figures, self._scenario.notes)

    def _truth(self, odometry: Odometry) -> list[Any]:
        width = 2 * max(self._scenario.settings.robot_radius, 0.05)
        craft = Body("cylinder", (width, width, width / 4), odometry.rotation)
        real = [
            markers.Placed(a.body, spatial(a.position), (*markers.REAL, 0.9))
            for a in self._source.truth(self._elapsed)
        ]
        return [
            *markers.solids("vehicle", [markers.Placed(craft, odometry.position, (0.1, 0.1, 0.15, 1.0))]),
            markers.line("trail", np.array([*self._trail, odometry.position]), (0.2, 0.2, 0.25, 0.8), 0.03),
            *markers.solids("obstacles", real),
        ]


def _carried_to(setpoint: Setpoint, time: float) -> Setpoint | None:
    age = time - setpoint.time if setpoint.time else 0.0
    if abs(age) > _SETPOINT_LIFE:
        return None
    position, velocity = (
        setpoint.position + age * setpoint.velocity,
        setpoint.velocity + age * setpoint.acceleration,
    )
    return setpoint._replace(time=time, position=position, velocity=velocity)
