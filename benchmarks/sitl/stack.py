"""The shipped nodes as child processes, and a ROS node that feeds and records them."""

import math
import signal
import time
import uuid
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

from risk_mpc_planner.core.checks import Array
from risk_mpc_planner.flight.signals import AutopilotStatus, Setpoint
from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.messages import topics
from risk_mpc_planner.formats.messages.autopilot import read_autopilot_status
from risk_mpc_planner.nodes import type_support
from risk_mpc_planner.nodes.base import qos
from risk_mpc_planner.nodes.processes import NodeProcess, isolating

from .scenes import Thing


class TrialFailed(Exception):
    """Something that was waited for did not happen."""


class Stack:
    """`ticks` has the time, state and cause of each of the planner's diagnostics."""

    def __init__(
        self, files: list[Path], parameters: Mapping[str, Any], ros_args: list[str], logs: Path
    ) -> None:
        own = isolating(f"sitl_{uuid.uuid4().hex[:8]}")
        self._ros_args = [*own, *(word for path in files for word in ("--params-file", str(path))), *ros_args]
        self._parameters, self._logs, self._started = parameters, logs, 0
        self._context = rclpy.Context()
        self._context.init(["benchmark", *own])
        self._node = rclpy.create_node("benchmark", context=self._context, start_parameter_services=False)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self._node)
        self.nodes: dict[str, NodeProcess] = {}
        self.setpoints: list[Setpoint] = []
        self.statuses: list[AutopilotStatus] = []
        self.ticks: list[tuple[float, str, str]] = []
        self.diagnostics: dict[str, dict[str, str]] = {}
        self.things: list[Thing] = []
        self.things_since = 0.0
        self._clients: dict[str, Any] = {}
        for topic, callback in (
            (topics.SETPOINT, lambda message: self.setpoints.append(messages.read_setpoint(message))),
            (topics.AUTOPILOT, self._on_status),
            (topics.DIAGNOSTICS, self._on_diagnostics),
        ):
            kind = type_support.installed(topic.type)
            self._node.create_subscription(kind, topic.name, callback, qos(topics.BEST_EFFORT, 50))
        self._obstacles = self._node.create_publisher(MarkerArray, "obstacles", qos(topics.BEST_EFFORT))
        self._plan = self._node.create_publisher(
            type_support.installed(topics.PLAN.type), "plan", qos(topics.LATCHED)
        )
        self._node.create_timer(0.1, self._send_obstacles)

    @property
    def status(self) -> str:
        return self.statuses[-1].state if self.statuses else ""

    @property
    def state(self) -> str:
        return self.ticks[-1][1] if self.ticks else ""

    def close(self) -> None:
        for each in self.nodes.values():
            each.stop()
        self._executor.shutdown()
        self._node.destroy_node()
        self._context.shutdown()

    def start(self, name: str) -> None:
        self._started += 1
        log = self._logs / f"{self._started}-{name}.log"
        self.nodes[name] = NodeProcess(name, self._ros_args, self._parameters, log)

    def kill(self, name: str) -> None:
        self.nodes.pop(name).stop(signal.SIGKILL)

    def wait(self, condition: Callable[[], Any], seconds: float) -> bool:
        """Whether the condition came true in time."""
        give_up = time.monotonic() + seconds
        while not condition():
            for each in self.nodes.values():
                if each.process.poll() is not None:
                    raise TrialFailed(f"{each.name} has ended: {each.output[-500:]}")
            if time.monotonic() > give_up:
                return False
            self._executor.spin_once(0.02)
        return True

    def until(self, condition: Callable[[], Any], seconds: float, what: str) -> None:
        if not self.wait(condition, seconds):
            last = [*self.statuses[-1:], *self.ticks[-1:]]
            raise TrialFailed(f"no {what} within {seconds:g} s: {[each[1:] for each in last]}")

    def run(self, seconds: float) -> None:
        self.wait(lambda: False, seconds)

    def call(self, service: str) -> tuple[bool, str]:
        if service not in self._clients:
            self._clients[service] = self._node.create_client(Trigger, service)
        client = self._clients[service]
        self.until(client.service_is_ready, 30, f"service {service}")
        reply = client.call_async(Trigger.Request())
        if not self.wait(reply.done, 12):
            return False, "no reply"
        return reply.result().success, reply.result().message

    def send_path(self, *points: Array) -> None:
        self._plan.publish(messages.path_message(points, "", time.time()))

    def _on_status(self, message: Any) -> None:
        self.statuses.append(read_autopilot_status(message, time.time()))

    def _on_diagnostics(self, message: Any) -> None:
        for status in message.status:
            name, values = status.name.rpartition("/")[2], {pair.key: pair.value for pair in status.values}
            self.diagnostics[name] = values
            if name == "planner":
                self.ticks.append((messages.seconds(message.header.stamp), values["state"], values["cause"]))

    def _send_obstacles(self) -> None:
        """Bare shapes, as a tracker gives them: the planner must find the velocities itself."""
        now, markers = time.time(), []
        for index, thing in enumerate(self.things):
            marker = Marker(
                header=messages.header("", now),
                ns=f"thing_{math.floor(self.things_since)}_{index}",
                type=Marker.CYLINDER if thing.walks else Marker.CUBE,
            )
            place, scale = marker.pose.position, marker.scale
            place.x, place.y, place.z = thing.at(now - self.things_since).tolist()
            scale.x, scale.y, scale.z = thing.size.tolist()
            markers.append(marker)
        self._obstacles.publish(MarkerArray(markers=markers))
