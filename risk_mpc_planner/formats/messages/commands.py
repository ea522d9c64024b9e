"""What the planner tells the vehicle, to and from its messages."""

from typing import Any

import numpy as np

from ...core import checks, shapes
from ...core.checks import Array
from ...core.errors import InputError
from ...core.shapes import yaw_of
from ...flight.signals import Setpoint
from ...space.frames import rotation_of
from .common import Make, header, quaternion, ros_message, seconds, twist, vector, xyz, xyzw

# MAVROS sends a point on a timer of this period: zero makes it spin, and 20 ms or more never fires.
_TIME_FROM_START_NS = 2_000_000


def setpoint_message(setpoint: Setpoint, frame: str, make: Make = ros_message) -> Any:
    turn = quaternion(shapes.rotation(3, setpoint.yaw), make)
    place = make("geometry_msgs/msg/Transform", translation=vector(setpoint.position, make), rotation=turn)
    target = make(
        "trajectory_msgs/msg/MultiDOFJointTrajectoryPoint",
        transforms=[place],
        velocities=[twist(setpoint.velocity, (0, 0, setpoint.yaw_rate), make)],
        accelerations=[twist(setpoint.acceleration, (0, 0, 0), make)],
        time_from_start=make("builtin_interfaces/msg/Duration", sec=0, nanosec=_TIME_FROM_START_NS),
    )
    top = header(frame, setpoint.time, make)
    return make(
        "trajectory_msgs/msg/MultiDOFJointTrajectory", header=top, joint_names=["base_link"], points=[target]
    )


def read_setpoint(message: Any) -> Setpoint:
    """The first point of a MultiDOFJointTrajectory. What it leaves out is zero."""
    if not len(message.points) or not len(message.points[0].transforms):
        raise InputError("points", "must hold a pose")
    target = message.points[0]
    position = checks.array("translation", xyz(target.transforms[0].translation))
    turn = rotation_of(checks.array("rotation", xyzw(target.transforms[0].rotation)))
    velocity, acceleration = (
        checks.array(key, xyz(each[0].linear) if len(each) else (0, 0, 0))
        for key, each in (("velocities", target.velocities), ("accelerations", target.accelerations))
    )
    yaw_rate = checks.number("velocities", target.velocities[0].angular.z) if len(target.velocities) else 0.0
    yaw = yaw_of(turn)
    return Setpoint(seconds(message.header.stamp), position, velocity, acceleration, yaw, yaw_rate)


def control_message(control: Array, make: Make = ros_message) -> Any:
    return make("std_msgs/msg/Float64MultiArray", data=np.asarray(control, float).tolist())


def velocity_message(setpoint: Setpoint, frame: str, make: Make = ros_message) -> Any:
    motion = twist(setpoint.velocity, (0, 0, setpoint.yaw_rate), make)
    return make("geometry_msgs/msg/TwistStamped", header=header(frame, setpoint.time, make), twist=motion)


def wrench_message(setpoint: Setpoint, frame: str, make: Make = ros_message) -> Any:
    """Total thrust and torques. `frame` is the vehicle's own."""
    thrust, *torques = (0, 0, 0, 0) if setpoint.wrench is None else setpoint.wrench
    wrench = make(
        "geometry_msgs/msg/Wrench", force=vector((0, 0, thrust), make), torque=vector(torques, make)
    )
    return make("geometry_msgs/msg/WrenchStamped", header=header(frame, setpoint.time, make), wrench=wrench)
