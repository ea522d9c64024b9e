"""Depth images and their CameraInfo, to and from their messages.

The frame is an optical one: z is forward, x to the right and y down. A pixel (u, v) of depth d is the point
d ((u - cx) / fx, (v - cy) / fy, 1).
"""

from array import array
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core import checks, limits
from ...core.errors import InputError
from ...perception.scans.scan import Scan
from .common import Make, byte_rows, header, ros_message
from .scans import scan_of

_ENCODINGS = {"16UC1": "u2", "mono16": "u2", "32FC1": "f4", "64FC1": "f8"}
_SATURATED = 65535  # mm: some cameras write this for a pixel without a depth
_TOO_NEAR = 0.3  # m: about the least depth that cameras measure


class Pinhole(NamedTuple):
    """A camera's focal lengths, centre and size, in the pixels of its images. A size of 0 is unknown."""

    fx: float
    fy: float
    cx: float
    cy: float
    width: int = 0
    height: int = 0


def read_camera(message: Any) -> Pinhole:
    """From a CameraInfo: P, which describes the rectified image, or K if P is unset."""
    # ROS 1 has the matrices' names in capitals.
    p, k = (getattr(message, name if hasattr(message, name) else name.upper()) for name in "pk")
    fx, fy, cx, cy = checks.array("P or K", (p[0], p[5], p[2], p[6]) if p[0] else (k[0], k[4], k[2], k[5]))
    if not (fx and fy):
        raise InputError("", "has no focal length in P or K; calibrate the camera")
    # The calibration is of the whole sensor, and the image may be a binned part of it.
    roi, across, down = message.roi, message.binning_x or 1, message.binning_y or 1
    return Pinhole(
        fx / across,
        fy / down,
        (cx - roi.x_offset) / across,
        (cy - roi.y_offset) / down,
        (roi.width or message.width) // across,
        (roi.height or message.height) // down,
    )


def read_depth(message: Any, camera: Pinhole, reach: float) -> Scan:
    """From a rectified depth Image, as in REP 118. Zero and NaN say nothing.

    Minus infinity is too near to measure. Infinity met nothing as far as the depth `reach`, or as far as
    the image's farthest return if that is farther.
    """
    depths = _metres(message)
    height, width = depths.shape
    # Drivers round a binned size either way.
    if abs((camera.width or width) - width) > 1 or abs((camera.height or height) - height) > 1:
        sizes = f"{width} x {height}, but its CameraInfo is for {camera.width} x {camera.height}"
        raise InputError("", f"the image is {sizes}")
    right = ((np.arange(width) - camera.cx) / camera.fx).astype(np.float32)
    down = ((np.arange(height) - camera.cy) / camera.fy).astype(np.float32)
    met_nothing = depths == np.inf
    depths[depths == -np.inf] = _TOO_NEAR
    depths[met_nothing | ~(depths > 0)] = 0
    far = max(reach, float(depths.max(initial=0)))
    points = np.empty((height, width, 3), np.float32)
    points[..., 0], points[..., 1], points[..., 2] = depths * right, depths * down[:, None], depths
    misses = np.empty((np.count_nonzero(met_nothing), 3), np.float32)
    if len(misses):
        for axis, slopes in enumerate((right, down[:, None])):
            misses[:, axis] = np.broadcast_to(far * slopes, depths.shape)[met_nothing]
        misses[:, 2] = far
    return scan_of(message, points.reshape(-1, 3), misses)


def _metres(message: Any) -> np.ndarray:
    """The depths [height, width], as a new array."""
    if message.encoding not in _ENCODINGS:
        wanted = "16UC1 or mono16 in millimetres, or 32FC1 in metres"
        raise InputError("encoding", f"{message.encoding!r:.40} is not a depth image's: send {wanted}")
    limits.at_most("data", max(message.height, 1) * max(message.width, 1), limits.SCAN_POINTS, "pixels")
    number = np.dtype(_ENCODINGS[message.encoding]).newbyteorder(">" if message.is_bigendian else "<")
    values = byte_rows(message.data, message.height, message.width * number.itemsize, message.step)
    values = values.view(number)
    with np.errstate(over="ignore", invalid="ignore"):
        depths = values.astype(np.float32)
    if number.kind == "u":
        depths[values == _SATURATED] = 0
        depths *= 1e-3
    return depths


def depth_messages(
    depths: ArrayLike, camera: Pinhole, frame: str, time: float, make: Make = ros_message
) -> tuple[Any, Any]:
    """The Image and the CameraInfo of depths [height, width] in metres."""
    values = np.asarray(depths, "<f4")
    height, width = values.shape
    shared = {"header": header(frame, time, make), "height": height, "width": width}
    k = np.array([[camera.fx, 0, camera.cx], [0, camera.fy, camera.cy], [0, 0, 1]], float)
    matrices = {"k": k.ravel(), "r": np.eye(3).ravel(), "p": (k @ np.eye(3, 4)).ravel()}
    data = array("B", values.tobytes())
    return (
        make("sensor_msgs/msg/Image", encoding="32FC1", step=4 * width, data=data, **shared),
        make("sensor_msgs/msg/CameraInfo", distortion_model="plumb_bob", d=[0.0] * 5, **matrices, **shared),
    )
