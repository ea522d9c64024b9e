"""ROS messages to and from flight's types. The same code serves rclpy's messages and those of a bag."""

from .commands import control_message, read_setpoint, setpoint_message, velocity_message, wrench_message
from .common import frame_of, header, seconds
from .depth import Pinhole, depth_messages, read_camera, read_depth
from .detections import read_obstacles
from .hypotheses import hypothesis_markers, percept_message
from .maps import grid_message, read_grid
from .navigation import (
    leg_message,
    odometry_message,
    path_frame,
    path_message,
    read_leg,
    read_odometry,
    read_odometry_as_set,
    read_path,
    read_transforms,
)
from .scans import cloud_message, laser_message, read_cloud, read_laser

__all__ = [
    "Pinhole",
    "cloud_message",
    "control_message",
    "depth_messages",
    "frame_of",
    "grid_message",
    "header",
    "hypothesis_markers",
    "laser_message",
    "leg_message",
    "odometry_message",
    "path_frame",
    "path_message",
    "percept_message",
    "read_camera",
    "read_cloud",
    "read_depth",
    "read_grid",
    "read_laser",
    "read_leg",
    "read_obstacles",
    "read_odometry",
    "read_odometry_as_set",
    "read_path",
    "read_setpoint",
    "read_transforms",
    "seconds",
    "setpoint_message",
    "velocity_message",
    "wrench_message",
]
