"""The world around live nodes: an outside point-mass vehicle, a tracker, and the clock.

By default the rig owns simulated time and moves it only when the nodes have kept up, so a test sees the
same flight on a loaded machine. Wall time bounds the waits and decides nothing else.
"""

import math
import time
import uuid
from collections import defaultdict
from functools import partial

import numpy as np
import pytest
import rclpy
from rclpy.event_handler import PublisherEventCallbacks
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.parameter_client import AsyncParameterClient
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

from risk_mpc_planner.core.shapes import rotation
from risk_mpc_planner.flight.signals import Odometry
from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.bags.types import bag_message, encode
from risk_mpc_planner.formats.messages import topics
from risk_mpc_planner.nodes import type_support
from risk_mpc_planner.nodes.base import qos
from risk_mpc_planner.nodes.processes import NodeProcess, isolating

PATIENCE = 150.0  # s of wall time for any one wait
STEP = 0.025  # s
LAGS = {
    "planner": 0.13,
    "waypoint_manager": 0.13,
    "global_planner": 0.23,
    "px4_link": 0.13,
}  # s: a period and a step
GOAL = (5.0, 0.0, 1.0)
FLIGHT = {"model": "point_mass", "work": 20_000}


class Rig:
    """`streams` are called at every step, and again while the clock waits. Remove one to silence it."""

    def __init__(self, folder):
        self.folder, self.namespace = folder, f"test_{uuid.uuid4().hex[:12]}"
        self.ros_args = isolating(self.namespace)
        self.context = rclpy.Context()
        self.context.init(["rig", *self.ros_args])
        self.node = rclpy.create_node("rig", context=self.context, start_parameter_services=False)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self.nodes, self.ended, self._publishers = {}, [], {}
        self.status, self.stamps, self.heard = defaultdict(dict), {}, defaultdict(list)
        self.simulated, self.frozen, self.unawaited = True, False, set()
        self.now, self._sent_at, self.stamp = 10.0, 0.0, lambda: self.now
        self.position, self.velocity, self.yaw = np.array([0.0, 0.0, 1.0]), np.zeros(3), 0.0
        self.setpoint, self.trail, self.scene = None, [], list
        self.follows = lambda: self.setpoint  # with None, the vehicle keeps its velocity
        self.streams = {"odom": self._send_odometry, "obstacles": self._send_obstacles}
        self._subscribe(topics.DIAGNOSTICS, self._on_diagnostics)
        self._subscribe(topics.SETPOINT, self._on_setpoint)

    def close(self):
        for each in self.nodes.values():
            each.process.terminate()
        for each in self.nodes.values():
            each.stop()
        self.executor.shutdown()
        self.node.destroy_node()
        self.context.shutdown()

    def start(self, *names, **parameters):
        """Start nodes; by default, the planner and its manager."""
        for name in names or ("planner", "waypoint_manager"):
            self.status.pop(name, None)
            self.stamps.pop(name, None)
            values = FLIGHT | {"use_sim_time": self.simulated} | parameters
            log = self.folder / f"{name}-{len(self.ended)}.log"
            self.nodes[name] = NodeProcess(name, self.ros_args, values, log)

    def end(self, name, signal):
        self.ended.append(self.nodes.pop(name))
        return self.ended[-1].stop(signal), self.ended[-1].output

    def use_wall_time(self):
        self.simulated, self.now = False, time.time()

    def until(self, condition):
        """Run the world until `condition()` holds."""
        give_up = time.monotonic() + PATIENCE
        while not condition():
            if time.monotonic() > give_up or any(n.process.poll() is not None for n in self.nodes.values()):
                logs = "\n".join(f"--- {name}\n{each.output[-3000:]}" for name, each in self.nodes.items())
                pytest.fail(
                    f"waited in vain at {self.now} s, at {self.position}\n{dict(self.status)}\n{logs}"
                )
            self.executor.spin_once(0.005)
            self._step()

    def run(self, seconds):
        end = self.now + seconds
        self.until(lambda: self.now >= end)

    def says(self, name, state=None, *words):
        status = self.status[name]
        return bool(status) and state in (None, status["state"]) and all(w in status["cause"] for w in words)

    def arrive(self, goal=GOAL):
        self.until(lambda: self.says("planner", "arrived") and np.abs(self.position - goal).max() < 0.5)

    def settle(self):
        self.until(lambda: np.abs([self.velocity, self.setpoint.velocity]).max() < 0.02)

    def publish(self, topic, message, kind=None):
        key = topic, kind or (topics.RELIABLE if topic.qos == topics.ANY else topic.qos)
        if key not in self._publishers:
            quiet = PublisherEventCallbacks(use_default_callbacks=False)
            self._publishers[key] = self.node.create_publisher(
                type_support.carrier(topic.type), topic.name, qos(key[1], topic.depth), event_callbacks=quiet
            )
        self._publishers[key].publish(message)

    def matched(self, topic, kind=None):
        """How many subscriptions hear what has been published on the topic."""
        publisher = self._publishers.get((topic, kind or topic.qos))
        return 0 if publisher is None else publisher.get_subscription_count()

    def latch_plan(self, *points, frame="odom"):
        self.publish(topics.PLAN, messages.path_message(points or [GOAL], frame, 0.0), topics.LATCHED)

    def transform(self, parent, child, translation, yaw=0.0):
        """A TFMessage as bytes, so that no test needs tf2_msgs."""
        make = bag_message
        turn = make("geometry_msgs/msg/Quaternion", x=0.0, y=0.0, z=math.sin(yaw / 2), w=math.cos(yaw / 2))
        shift = make("geometry_msgs/msg/Vector3", **dict(zip("xyz", map(float, translation), strict=True)))
        link = make(
            "geometry_msgs/msg/TransformStamped",
            header=messages.header(parent, self.now, make),
            child_frame_id=child,
            transform=make("geometry_msgs/msg/Transform", translation=shift, rotation=turn),
        )
        return bytes(encode(make(type_support.TF_MESSAGE, transforms=[link])))

    def odometry(self):
        state = Odometry(self.stamp(), self.position, self.velocity, rotation(3, self.yaw))
        return messages.odometry_message(state, "odom")

    def hear_global_diagnostics(self):
        other = rclpy.create_node("ear", context=self.context, use_global_arguments=False)
        other.create_subscription(
            type_support.installed(topics.DIAGNOSTICS.type), "/diagnostics", self._on_diagnostics, 10
        )
        self.executor.add_node(other)

    def header(self):
        return messages.header("odom", self.stamp())

    def cube(self, position, size=(1, 1, 1), name="cube"):
        marker = Marker(header=self.header(), ns=name, type=Marker.CUBE)
        marker.pose.position.x, marker.pose.position.y, marker.pose.position.z = map(float, position)
        marker.scale.x, marker.scale.y, marker.scale.z = map(float, size)
        return marker

    def listen(self, *wanted):
        for topic in wanted:
            self._subscribe(topic, self.heard[topic].append)

    def call(self, service):
        client = self.node.create_client(Trigger, service)
        return self._answer(client.service_is_ready, partial(client.call_async, Trigger.Request()))

    def set(self, name, **values):
        client = AsyncParameterClient(self.node, name)
        parameters = [Parameter(key, value=value) for key, value in values.items()]
        return self._answer(
            client.services_are_ready, partial(client.set_parameters_atomically, parameters)
        ).result

    def _answer(self, is_ready, ask):
        """A reply can be lost while discovery is under way, so the request is repeated."""
        self.until(is_ready)
        asked = []

        def answered():
            if not asked or time.monotonic() - asked[-1][1] > 3:
                asked.append((ask(), time.monotonic()))
            return asked[-1][0].done()

        self.until(answered)
        return asked[-1][0].result()

    def _subscribe(self, topic, callback):
        kind = topics.LATCHED if topic.qos == topics.ANY else topic.qos
        self.node.create_subscription(type_support.installed(topic.type), topic.name, callback, qos(kind, 10))

    def _on_diagnostics(self, message):
        for status in message.status:
            name = status.name.removeprefix(f"{self.namespace}/")
            self.status[name] = {pair.key: pair.value for pair in status.values} | {"level": status.level[0]}
            self.stamps[name] = messages.seconds(message.header.stamp)

    def _on_setpoint(self, message):
        self.setpoint = messages.read_setpoint(message)

    def _step(self):
        wall = time.monotonic()
        if not self.simulated:
            if wall - self._sent_at < STEP:
                return
            self._fly(min(time.time() - self.now, 0.2))
            self.now = time.time()
        elif self._all_kept_up():
            self._fly(STEP)
            self.now = round(self.now + STEP, 6)
        elif wall - self._sent_at < 0.05:
            return
        self._sent_at = wall
        for stream in self.streams.values():
            stream()
        if self.simulated and self._owns_clock():
            self.publish(topics.CLOCK, Clock(clock=messages.header("", self.now).stamp))

    def _owns_clock(self):
        return "simulator" not in self.nodes

    def _all_kept_up(self):
        if self.frozen or self.says("planner", "starting") or not self._owns_clock():
            return False
        awaited = self.nodes.keys() - self.unawaited
        ages = [(self.now - self.stamps.get(name, -math.inf), LAGS[name]) for name in awaited]
        if self.setpoint is not None and "planner" in self.nodes:
            ages.append((self.now - self.setpoint.time, 0.03))
        return all(-STEP < age < limit for age, limit in ages)

    def _fly(self, seconds):
        target = self.follows()
        for _ in range(4 if target is not None else 0):
            age = np.clip(self.now - target.time, 0, 0.1)
            gap = target.position + age * target.velocity - self.position
            push = target.acceleration + 9 * gap + 6 * (target.velocity - self.velocity)
            self.velocity = self.velocity + push.clip(-8, 8) * seconds / 4
            self.position = self.position + self.velocity * seconds / 4
        if target is None:
            self.position = self.position + self.velocity * seconds
        self.trail.append(self.position)

    def _send_odometry(self):
        self.publish(topics.ODOM, self.odometry())

    def _send_obstacles(self):
        self.publish(topics.OBSTACLES, MarkerArray(markers=self.scene()))

    def gap_to_box(self, centre, size=(1, 1, 1)):
        """How near the vehicle's centre has come."""
        outside = np.abs(np.array(self.trail) - centre) - np.divide(size, 2)
        return np.linalg.norm(outside.clip(0), axis=1).min()
