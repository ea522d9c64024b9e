"""Odometry, paths and transforms, to and from their messages."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...core import checks, limits
from ...core.checks import Array
from ...core.shapes import yaw_of
from ...flight.settings import InputSettings
from ...flight.signals import Leg, Odometry
from ...space.frames import Transform, rotation_of
from .common import Make, frame_of, header, pose, positions, ros_message, seconds, twist, xyz, xyzw


def read_odometry(
    message: Any,
    twist_in_child_frame: bool = True,
    invert_pitch: bool = False,
    rates_in_degrees: bool = False,
) -> Odometry:
    """In the header's frame. Raises InputError, naming the field, for NaN."""
    place, motion = message.pose.pose, message.twist.twist
    position = checks.array("position", xyz(place.position))
    rotation = rotation_of(checks.array("orientation", xyzw(place.orientation)))
    linear = checks.array("linear velocity", xyz(motion.linear))
    angular = checks.array("angular velocity", xyz(motion.angular))
    rotation = _with_pitch_inverted(rotation) if invert_pitch else rotation
    angular = np.radians(angular) if rates_in_degrees else angular
    stamp = seconds(message.header.stamp)
    if twist_in_child_frame:
        return Odometry.from_body_twist(stamp, position, rotation, linear, angular)
    return Odometry(stamp, position, linear, rotation, angular @ rotation)


def read_odometry_as_set(message: Any, options: InputSettings) -> Odometry:
    return read_odometry(
        message, options.twist_in_child_frame, options.invert_pitch, options.rates_in_degrees
    )


def _with_pitch_inverted(rotation: Array) -> Array:
    """Rz(yaw) Ry(-pitch) Rx(roll), from Rz(yaw) Ry(pitch) Rx(roll)."""
    yaw = yaw_of(rotation)
    pitch = math.atan2(-rotation[2, 0], math.hypot(rotation[0, 0], rotation[1, 0]))
    # A turn of -2 pitch about the level axis that points to the vehicle's left.
    sine = -math.sin(pitch)
    return rotation_of([-math.sin(yaw) * sine, math.cos(yaw) * sine, 0.0, math.cos(pitch)]) @ rotation


def odometry_message(
    odometry: Odometry, frame: str, child: str = "base_link", make: Make = ros_message
) -> Any:
    """With the twist in the child frame, as the message's definition asks."""
    rotation = odometry.rotation
    linear = odometry.velocity if rotation is None else odometry.velocity @ rotation
    motion = twist(linear, (0, 0, 0) if odometry.body_rates is None else odometry.body_rates, make)
    return make(
        "nav_msgs/msg/Odometry",
        header=header(frame, odometry.stamp, make),
        child_frame_id=child,
        pose=make("geometry_msgs/msg/PoseWithCovariance", pose=pose(odometry.position, rotation, make)),
        twist=make("geometry_msgs/msg/TwistWithCovariance", twist=motion),
    )


def read_path(message: Any) -> Array:
    """The positions [n, 3] of a Path, or the one of a PoseStamped. Orientations are ignored."""
    poses = message.poses if hasattr(message, "poses") else [message]
    limits.at_most("poses", len(poses), limits.PATH_POINTS, "poses")
    return checks.array("poses", positions(each.pose.position for each in poses))


def path_frame(message: Any) -> str:
    """The header's frame. Some planners name it only in the poses."""
    poses = getattr(message, "poses", [])
    return frame_of(message) or (frame_of(poses[0]) if len(poses) else "")


def path_message(points: Any, frame: str, time: float, times: Any = None, make: Make = ros_message) -> Any:
    """`times` stamps each pose with when it is to be reached."""
    top = header(frame, time, make)
    headers = [top] * len(points) if times is None else [header(frame, each, make) for each in times]
    poses = [
        make("geometry_msgs/msg/PoseStamped", header=stamp, pose=pose(position, None, make))
        for stamp, position in zip(headers, points, strict=True)
    ]
    return make("nav_msgs/msg/Path", header=top, poses=poses)


def read_leg(message: Any) -> Leg:
    return Leg.from_rows(seconds(message.header.stamp), read_path(message))


def leg_message(leg: Leg, frame: str, make: Make = ros_message) -> Any:
    return path_message(leg.rows(), frame, leg.stamp, make=make)


def read_transforms(message: Any) -> Iterator[tuple[str, str, float, Transform]]:
    """Parent, child, stamp and transform. One with NaN is left out, as tf2 does."""
    for each in message.transforms:
        translation, turn = xyz(each.transform.translation), xyzw(each.transform.rotation)
        if math.isfinite(sum(translation) + sum(turn)):
            transform = Transform.from_quaternion(translation, turn)
            yield frame_of(each), each.child_frame_id.lstrip("/"), seconds(each.header.stamp), transform
