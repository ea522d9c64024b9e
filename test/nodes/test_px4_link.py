"""The px4_msgs link, against a stand-in for PX4 that has its topics, frames and QoS."""

import importlib.util
import math
import signal

import numpy as np
import pytest

pytest.importorskip("rclpy")

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import serialize_message

from risk_mpc_planner.flight.signals import Setpoint
from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.messages import topics

pytestmark = pytest.mark.live

FROM_PX4 = QoSProfile(
    depth=1, reliability=ReliabilityPolicy.BEST_EFFORT, durability=DurabilityPolicy.TRANSIENT_LOCAL
)
TO_PX4 = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
POSCTL, OFFBOARD, LAND = 2, 14, 18
BOOTED = 4.0  # s of ROS time


def swapped(vector):
    return np.array([vector[1], vector[0], -vector[2]])


def last_sent(*heard):
    """By their stamps, in ROS time. A count would depend on how far the rig lags in reading them."""
    return BOOTED + max(each[-1].timestamp for each in heard) / 1e6


class Firmware:
    """It moves the rig's vehicle by the TrajectorySetpoints that it gets."""

    def __init__(self, rig, kinds, status="vehicle_status_v1", edit=bytes):
        self.rig, self.kinds, self.edit = rig, kinds, edit
        self.mode, self.landed, self.setpoints, self.control_modes = POSCTL, False, [], []
        self.odometry, self.status, self.land = (
            rig.node.create_publisher(kind, f"fmu/out/{name}", FROM_PX4)
            for kind, name in (
                (kinds.VehicleOdometry, "vehicle_odometry"),
                (kinds.VehicleStatus, status),
                (kinds.VehicleLandDetected, "vehicle_land_detected"),
            )
        )
        listen = rig.node.create_subscription
        listen(kinds.TrajectorySetpoint, "fmu/in/trajectory_setpoint", self.setpoints.append, TO_PX4)
        listen(kinds.OffboardControlMode, "fmu/in/offboard_control_mode", self.control_modes.append, TO_PX4)
        rig.streams["odom"], rig.follows = self.send, self.target
        rig.header = lambda: messages.header("map", rig.now)

    def target(self):
        if not self.setpoints or self.mode != OFFBOARD:
            return None
        last = self.setpoints[-1]
        vectors = map(swapped, (last.position, last.velocity, last.acceleration))
        return Setpoint(BOOTED + last.timestamp / 1e6, *vectors)

    def send(self):
        rig, kinds, stamp = self.rig, self.kinds, round((self.rig.now - BOOTED) * 1e6)
        half = (math.pi / 2 - rig.yaw) / 2
        estimate = kinds.VehicleOdometry(
            timestamp=stamp, timestamp_sample=stamp, pose_frame=1, velocity_frame=1
        )
        estimate.position[:], estimate.velocity[:] = swapped(rig.position), swapped(rig.velocity)
        estimate.q[:] = math.cos(half), 0, 0, math.sin(half)
        self.odometry.publish(estimate)
        self.land.publish(kinds.VehicleLandDetected(timestamp=stamp, landed=self.landed))
        status = kinds.VehicleStatus(arming_state=2, nav_state=self.mode, nav_state_user_intention=self.mode)
        self.status.publish(self.edit(serialize_message(status)))


def test_a_flight_past_a_box_and_what_px4_hears_when_the_planner_dies(rig, provide):
    px4 = Firmware(rig, provide("px4_msgs"))
    rig.scene = lambda: [rig.cube((2.5, 1, 1))]
    rig.latch_plan((5, 2, 1.5), frame="map")
    rig.start("px4_link", "planner", "waypoint_manager")
    rig.until(lambda: rig.says("px4_link", "manual", "POSCTL") and px4.control_modes)
    rig.run(0.5)
    assert px4.setpoints == []
    px4.mode = OFFBOARD
    rig.arrive((5, 2, 1.5))
    assert rig.gap_to_box((2.5, 1, 1)) > 0.25
    assert (px4.control_modes[-1].position, px4.control_modes[-1].velocity) == (True, False)
    assert min(each.yawspeed for each in px4.setpoints) < -0.1
    sent = rig.node.get_publisher_names_and_types_by_node("px4_link", f"/{rig.namespace}")
    assert not any("command" in name for name, _ in sent)

    px4.mode = LAND
    rig.velocity = np.zeros(3)
    rig.until(lambda: rig.says("px4_link", "manual", "AUTO.LAND"))
    since = rig.now
    rig.until(lambda: last_sent(px4.control_modes) > since + 1)
    assert last_sent(px4.setpoints) < since + 0.4
    px4.mode = OFFBOARD
    rig.until(lambda: last_sent(px4.setpoints) > since + 1)

    rig.end("planner", signal.SIGKILL)
    rig.run(1.5)
    assert last_sent(px4.setpoints, px4.control_modes) < rig.now - 1


def test_the_status_follows_px4_and_no_setpoint_passes_once_it_is_silent(rig, provide):
    px4, rest = Firmware(rig, provide("px4_msgs")), np.zeros(3)
    px4.mode, px4.landed, rig.follows = OFFBOARD, True, lambda: None
    rig.streams["setpoint"] = lambda: rig.publish(
        topics.SETPOINT, messages.setpoint_message(Setpoint(rig.now, rig.position, rest, rest), "map")
    )
    rig.listen(topics.AUTOPILOT, topics.ODOM)
    rig.start("px4_link")
    said = rig.heard[topics.AUTOPILOT]
    rig.until(
        lambda: said and said[-1].data == "landed: OFFBOARD" and px4.setpoints and rig.heard[topics.ODOM]
    )
    rig.until(lambda: abs(messages.read_odometry(rig.heard[topics.ODOM][-1]).stamp - rig.now) < 0.1)
    rig.until(lambda: px4.setpoints[-1].position[2] > -0.6)  # pressed down, from a height of 1 m
    px4.landed = False
    rig.until(lambda: said[-1].data == "offboard: OFFBOARD")

    del rig.streams["odom"]
    rig.until(lambda: said[-1].data == "lost: vehicle_status is silent")
    rig.run(1.5)
    assert last_sent(px4.setpoints, px4.control_modes) < rig.now - 1


@pytest.mark.parametrize("edit", [bytes, lambda raw: raw[:-8]], ids=["same layout", "another layout"])
def test_a_firmware_of_another_release_is_read_and_named(rig, provide, edit):
    px4 = Firmware(rig, provide("px4_msgs"), "vehicle_status", edit)
    px4.mode = OFFBOARD
    rig.start("px4_link")
    rig.until(
        lambda: (
            rig.says("px4_link", "offboard") and "px4_msgs is for" in rig.status["px4_link"].get("notes", "")
        )
    )
    assert ("its layout is not" in rig.status["px4_link"]["notes"]) == (edit is not bytes)


def test_a_topic_that_is_offered_but_never_comes_is_named(rig, provide):
    Firmware(rig, provide("px4_msgs"))
    del rig.streams["odom"]
    rig.start("px4_link")
    rig.until(lambda: "vehicle_status_v1 is offered" in rig.status["px4_link"].get("notes", ""))
    assert rig.says("px4_link", "lost")


def test_a_setpoint_in_another_frame_is_dropped(rig, provide):
    px4, rest = Firmware(rig, provide("px4_msgs")), np.zeros(3)
    px4.mode = OFFBOARD
    message = messages.setpoint_message(Setpoint(0.0, rest, rest, rest), "world")
    rig.streams["setpoint"] = lambda: rig.publish(topics.SETPOINT, message)
    rig.start("px4_link")
    rig.until(
        lambda: rig.says("px4_link", "offboard") and "is 'world'" in rig.status["px4_link"].get("notes", "")
    )
    rig.run(0.5)
    assert px4.setpoints == []


@pytest.mark.skipif(importlib.util.find_spec("px4_msgs") is not None, reason="px4_msgs is installed")
def test_without_px4_msgs_it_says_what_to_build(rig):
    rig.start("px4_link")
    node = rig.nodes["px4_link"]
    assert node.process.wait(120) == 2
    assert "build the px4_msgs of your firmware's release" in node.output
    assert "Traceback" not in node.output
