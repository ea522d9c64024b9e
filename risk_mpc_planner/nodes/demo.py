"""Fly a scenario on three node processes, and follow the flight on their topics."""

import os
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from ..evaluation.trace import Frame, Trace
from ..flight.pilot import Pilot
from ..flight.planning.culling import Envelope, obstacles_within
from ..flight.settings import UNBOUNDED
from ..flight.signals import Odometry
from ..formats import messages
from ..formats.messages import topics
from ..formats.scenarios.scenario import Scenario
from ..sim.drivers import SCAN_TOPICS
from ..sim.scan_log import thinned_sights
from ..sim.sources import make_source
from .base import BaseNode
from .processes import NodeProcess, isolating
from .receiving import decoded

# Called with the waypoints done, their number, and what the planner says.
OnProgress = Callable[[int, int, str], None]

_SILENCE = 900.0  # s of wall time without the clock moving; a first compilation takes a few minutes


class Spectator(BaseNode):
    """Adds a frame to the trace for each tick that the planner reports."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        super().__init__("spectator")
        self.trace = Trace(scenario.name, radius=scenario.settings.robot_radius)
        self.trace.route, self.trace.world = scenario.waypoints, scenario.world
        self.status: dict[str, dict[str, str]] = {"planner": {}, "waypoint_manager": {}, "simulator": {}}
        self._scenario, self._source = scenario, make_source(scenario, seed)
        # This pilot never plans. It only reads the scene and scans as the planner node does, to draw them.
        self._pilot = Pilot(scenario.settings, scenario.custom)
        self._latest: dict[topics.Topic, bytes] = {}
        self._now = 0.0
        for topic in (topics.OBSTACLES, topics.LOCAL_PLAN):
            self.listen(topic, partial(self._latest.__setitem__, topic))
        if scenario.scanners:
            self._pilot.prepare_scans()
        for each in (topics.ODOM, *((topics.TF_STATIC, *SCAN_TOPICS) if scenario.scanners else ())):
            self.listen(each, partial(self._deliver, each))
        self.listen(topics.DIAGNOSTICS, self._on_diagnostics)

    @property
    def elapsed(self) -> float:
        return float(self.status["simulator"].get("time", 0))

    def _deliver(self, topic: topics.InputTopic, raw: bytes) -> None:
        """The odometry's stamps are the clock. A scan may come just before the odometry of its time."""
        message = decoded(topic, raw)
        if topic != topics.TF_STATIC:
            self._now = max(self._now, messages.seconds(message.header.stamp))
        topic.deliver(message, self._pilot, self._now)

    def _on_diagnostics(self, raw: bytes) -> None:
        for status in decoded(topics.DIAGNOSTICS, raw).status:
            name = status.name.rpartition("/")[2]
            self.status[name] = {pair.key: pair.value for pair in status.values}
            odometry = self._pilot.inputs.odometry
            if name == "planner" and self.elapsed and odometry and topics.LOCAL_PLAN in self._latest:
                self.trace.add(self._frame(self.status[name], odometry))

    def _frame(self, said: dict[str, str], odometry: Odometry) -> Frame:
        heard = {topic: decoded(topic, raw) for topic, raw in self._latest.items()}
        if topics.OBSTACLES in heard:
            topics.OBSTACLES.deliver(heard[topics.OBSTACLES], self._pilot, self._now)
        inputs = self._pilot.inputs.latest()
        self.trace.mapped.add(self.elapsed, inputs.world)
        airframe, percept = self._scenario.airframe, inputs.percept
        n, plan = airframe.model.dimension, messages.read_path(heard[topics.LOCAL_PLAN])
        position = odometry.position[:n]
        obstacles = []
        if percept is not None:
            obstacles = obstacles_within(
                percept, Envelope.around(position, UNBOUNDED, percept.stamp, airframe)
            )
        return Frame(
            self.elapsed,
            position,
            plan[:, :n] if len(plan) else None,
            obstacles=obstacles,
            bodies=[(real.body.shape(n), real.position[:n]) for real in self._source.truth(self.elapsed)],
            clearance=float(self.status["simulator"]["clearance"]),
            risk=max((float(value) for key, value in said.items() if key.startswith("risk/")), default=0.0),
            tolerance=self._scenario.settings.obstacle_tolerance,
            tick_ms=float(said.get("tick_ms", "nan")),
            state=said["state"],
            cause=said["cause"],
            fallback="fallback" in said,
            sights=thinned_sights(self._pilot),
        )


def fly(
    source: str, scenario: Scenario, seed: int, speed: float, bag: Path, on_progress: OnProgress
) -> Trace:
    """`source` names the `scenario` for the nodes. Raises ChildProcessError if one of them ends."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    ros_args, shared = isolating(f"demo_{os.getpid()}"), {"scenario": source, "use_sim_time": True}
    parameters: dict[str, dict[str, Any]] = {
        "simulator": {"scenario": source, "seed": seed, "speed": speed},
        "waypoint_manager": shared,
        "planner": shared | {"record": str(bag)},
    }
    with ExitStack() as stack:
        logs, nodes = Path(stack.enter_context(tempfile.TemporaryDirectory())), []
        for name, values in parameters.items():
            nodes.append(NodeProcess(name, ros_args, values, logs / name))
            stack.callback(nodes[-1].stop)
        rclpy.init(args=["demo", *ros_args], signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.try_shutdown)
        spectator = Spectator(scenario, seed)
        stack.callback(spectator.destroy_node)
        _watch(spectator, nodes, scenario.time_limit, on_progress)
        if nodes[-1].stop():
            raise ChildProcessError(f"the planner did not end well: {nodes[-1].output[-500:]}")
    return spectator.trace


def _watch(
    spectator: Spectator, nodes: list[NodeProcess], time_limit: float, on_progress: OnProgress
) -> None:
    executor, status, trace = SingleThreadedExecutor(), spectator.status, spectator.trace
    executor.add_node(spectator)
    began = moved = time.monotonic()
    elapsed, trace.reached = 0.0, False
    while not trace.reached and elapsed < time_limit:
        executor.spin_once(0.1)
        for node in nodes:
            if node.process.poll() is not None:
                raise ChildProcessError(f"the {node.name} node ended: {node.output[-500:]}")
        if spectator.elapsed > elapsed:
            moved, elapsed = time.monotonic(), spectator.elapsed
        elif time.monotonic() - moved > _SILENCE:
            raise ChildProcessError(f"the nodes do not hear each other, or have stalled: {status}")
        began = began if elapsed else time.monotonic()
        route, planner = status["waypoint_manager"], status["planner"]
        said = f"{planner['state']}: {planner['cause']}" if planner else "starting the nodes"
        on_progress(int(route.get("waypoints_done", 0)), int(route.get("waypoints", 0)), said)
        trace.reached = route.get("state") == "arrived" and "collisions" in status["simulator"]
    trace.contacts = int(status["simulator"]["collisions"])
    trace.facts["Pace"] = f"{elapsed / max(time.monotonic() - began, 1e-3):.2f} x real time"
