"""The messages that the drivers of the simulated ranging sensors send."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..formats import messages
from ..formats.messages import topics
from ..formats.messages.common import Make, quaternion, ros_message, vector
from ..formats.scenarios.scanner import Scanner
from .scanning import Sweep

BODY_FRAME = "base_link"
SCAN_TOPICS = (topics.SCAN, topics.POINTS, topics.DEPTH, topics.CAMERA_INFO)


def sweep_messages(
    sweep: Sweep, stamp: float, make: Make = ros_message
) -> list[tuple[topics.InputTopic, Any]]:
    """In the order in which to send them. Sensors of one kind share a topic, and differ in their frames."""
    scanner, frame = sweep.scanner, sweep.scanner.frame
    if scanner.kind == "laser":
        # Rounded as on the wire, so that a pilot that is handed the message sees what a replay will.
        first, step, least, most = np.array([*scanner.sweep, scanner.min_range, scanner.range], "f4").tolist()
        return [
            (topics.SCAN, messages.laser_message(sweep.ranges, first, step, most, frame, stamp, least, make))
        ]
    if scanner.kind == "lidar":
        points = sweep.scan().points.reshape(scanner.lines, scanner.columns, 3)
        return [(topics.POINTS, messages.cloud_message(points, frame, stamp, make))]
    depths = sweep.returns.reshape(scanner.lines, scanner.columns)
    image, info = messages.depth_messages(depths, messages.Pinhole(*scanner.intrinsics), frame, stamp, make)
    return [(topics.CAMERA_INFO, info), (topics.DEPTH, image)]


def mounts_message(scanners: Sequence[Scanner], make: Make) -> Any:
    """For /tf_static."""
    links = [
        make(
            "geometry_msgs/msg/TransformStamped",
            header=messages.header(BODY_FRAME, 0.0, make),
            child_frame_id=each.frame,
            transform=make(
                "geometry_msgs/msg/Transform",
                translation=vector(each.mount.translation, make),
                rotation=quaternion(each.mount.rotation, make),
            ),
        )
        for each in scanners
    ]
    return make("tf2_msgs/msg/TFMessage", transforms=links)
