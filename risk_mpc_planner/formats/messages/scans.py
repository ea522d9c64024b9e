"""Laser scans and point clouds, to and from their messages.

A scan that is read has its pose in the header's frame, which also names its sensor.
"""

import math
from array import array
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core import checks, limits
from ...core.errors import InputError
from ...perception.scans.scan import Scan
from .common import Make, byte_rows, frame_of, header, ros_message, seconds

# By PointField's datatype.
_NUMBERS = dict(enumerate(["i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8", "i8", "u8"], 1))
_FLOAT32 = 7
# No sensor has most of its returns beyond this many metres, or within this many millimetres.
_MOST_METRES = 100
_MOST_TURNS = 1.1


def scan_of(message: Any, points: Any, misses: Any = None) -> Scan:
    return Scan(seconds(message.header.stamp), np.zeros(3), np.eye(3), points, misses, frame_of(message))


def read_laser(message: Any) -> Scan:
    """Ray i is at angle_min + i angle_increment, as RViz draws it.

    Many drivers' `angle_max` disagrees with their count of rays, so it is used only without an increment.
    """
    first, step, count = message.angle_min, message.angle_increment, len(message.ranges)
    limits.at_most("ranges", count, limits.SCAN_POINTS, "rays")
    if step == 0 and count > 1:
        step = (checks.number("angle_max", message.angle_max) - first) / (count - 1)
    if abs(checks.number("angle_increment", step)) * (count - 1) > _MOST_TURNS * math.tau:
        raise InputError("angle_increment", f"{count} rays {step:.3g} rad apart are more than a full turn")
    stamp, origin, rotation, *_, sensor = scan_of(message, ())
    return Scan.planar(
        stamp, origin, rotation, first, step, message.ranges, message.range_max, message.range_min, sensor
    )


def read_cloud(message: Any) -> Scan:
    """The x, y and z of a PointCloud2, in any layout. Fields with a count above 1 hold that many points."""
    height, width, size = message.height, message.width, message.point_step
    rows = byte_rows(message.data, height, width * size, message.row_step)
    if not height * width:
        return scan_of(message, np.zeros((0, 3), np.float32))
    axes = _axes(message)
    count = axes[0][2]
    limits.at_most("data", height * width * count, limits.SCAN_POINTS, "points")
    records = rows.reshape(height, width, size)
    points = np.empty((height, width, count, 3), np.float32)
    start = axes[0][0]
    if axes == [(start + 4 * axis, points.dtype, 1) for axis in range(3)]:
        # The usual layout. Copying the 12 bytes as one item reads the message once, not three times.
        points.view("V12")[..., 0] = records[..., start : start + 12].view("V12")
    else:
        with np.errstate(over="ignore", invalid="ignore"):
            for axis, (offset, number, _) in enumerate(axes):
                points[..., axis] = records[..., offset : offset + count * number.itemsize].view(number)
    points = points.reshape(-1, 3)
    if all(number.kind != "f" for _, number, _ in axes):
        points *= _integer_unit(points)
    return scan_of(message, points)


def _axes(message: Any) -> list[tuple[int, np.dtype, int]]:
    """The offset, number type and count of x, y and z."""
    axes, spans = [], []
    for name in "xyz":
        found = [field for field in message.fields if field.name.lower() == name]
        if len(found) != 1:
            names = ", ".join(field.name for field in message.fields) or "none"
            raise InputError("fields", f"must have one each of x, y and z, but has {names:.80}")
        field = found[0]
        if field.datatype not in _NUMBERS:
            raise InputError("fields", f"{name} has datatype {field.datatype}, which is not a number")
        number = np.dtype(_NUMBERS[field.datatype]).newbyteorder(">" if message.is_bigendian else "<")
        count = field.count or 1  # some drivers leave it unset
        axes.append((field.offset, number, count))
        spans.append((field.offset, field.offset + count * number.itemsize))
    if len({count for *_, count in axes}) > 1:
        raise InputError("fields", "x, y and z must have the same count")
    edges = [edge for span in sorted(spans) for edge in span] + [message.point_step]
    if edges != sorted(edges):
        raise InputError("fields", f"x, y and z overlap, or end beyond point_step ({message.point_step})")
    return axes


def _integer_unit(points: np.ndarray) -> float:
    """ROS asks for metres, but the cameras that send integers mean millimetres. The size tells which."""
    sizes = np.abs(points.T, order="C").max(axis=0)
    return 1e-3 if 2 * np.count_nonzero(sizes > _MOST_METRES) > np.count_nonzero(sizes) else 1.0


def laser_message(
    ranges: ArrayLike,
    angle_min: float,
    angle_increment: float,
    range_max: float,
    frame: str,
    time: float,
    range_min: float = 0.0,
    make: Make = ros_message,
) -> Any:
    values = array("f", np.asarray(ranges, np.float32).tobytes())
    return make(
        "sensor_msgs/msg/LaserScan",
        header=header(frame, time, make),
        angle_min=float(angle_min),
        angle_max=float(angle_min + angle_increment * (len(values) - 1)),
        angle_increment=float(angle_increment),
        range_min=float(range_min),
        range_max=float(range_max),
        ranges=values,
    )


def cloud_message(points: ArrayLike, frame: str, time: float, make: Make = ros_message) -> Any:
    """From points [n, 3], or [height, width, 3] for an organised cloud."""
    values = np.asarray(points, "<f4")
    height, width = values.shape[:2] if values.ndim == 3 else (1, len(values))
    fields = [
        make("sensor_msgs/msg/PointField", name=name, offset=4 * axis, datatype=_FLOAT32, count=1)
        for axis, name in enumerate("xyz")
    ]
    return make(
        "sensor_msgs/msg/PointCloud2",
        header=header(frame, time, make),
        height=height,
        width=width,
        fields=fields,
        point_step=12,
        row_step=12 * width,
        data=array("B", values.tobytes()),
        is_dense=bool(np.isfinite(values).all()),
    )
