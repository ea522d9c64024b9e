"""How each input's message is handed to a Pilot. In all of them, a stamp of zero means now."""

from functools import partial
from typing import Any

from ...core.errors import InputError
from ...flight.pilot import Pilot
from ...flight.signals import Odometry
from ...flight.stamps import clamped
from ...perception.scans.scan import Scan
from ...space.frames import Transform
from .autopilot import read_autopilot_status
from .common import frame_of
from .depth import read_camera, read_depth
from .detections import read_obstacles
from .mavros import MavrosReports
from .navigation import path_frame, read_grid, read_leg, read_odometry_as_set, read_path, read_transforms
from .scans import read_cloud, read_laser


def framed_odometry(pilot: Pilot, message: Any, now: float) -> tuple[Odometry, str, str]:
    """With its frame and the vehicle's."""
    odometry = read_odometry_as_set(message, pilot.inputs.options)
    frames = frame_of(message), message.child_frame_id.lstrip("/")
    return odometry._replace(stamp=odometry.stamp or now), *frames


def take_odometry(pilot: Pilot, source: str, message: Any, now: float) -> None:
    pilot.inputs.set_odometry(*framed_odometry(pilot, message, now), now)


def take_autopilot(pilot: Pilot, source: str, message: Any, now: float) -> None:
    pilot.inputs.set_autopilot(read_autopilot_status(message, now))
    mavros_of(pilot).give_way(now + pilot.inputs.settings.autopilot_timeout)


def mavros_of(pilot: Pilot) -> MavrosReports:
    return pilot.inputs.readers.setdefault("mavros", MavrosReports())


def take_mavros(pilot: Pilot, source: str, message: Any, now: float) -> None:
    if (status := mavros_of(pilot).read(message, now, pilot.inputs.odometry)) is not None:
        pilot.inputs.set_autopilot(status)


def take_scene(pilot: Pilot, source: str, message: Any, now: float) -> None:
    def lookup(target: str, frame: str, stamp: float) -> Transform:
        return pilot.inputs.transforms.lookup(target, frame, clamped(stamp, now))

    pilot.inputs.set_scene(source, partial(read_obstacles, message, lookup, now), now)


def take_map(pilot: Pilot, source: str, message: Any, now: float) -> None:
    pilot.inputs.set_map(read_grid(message, pilot.inputs.options.unknown_is_free), frame_of(message))


def take_transforms(pilot: Pilot, source: str, message: Any, now: float, static: bool = False) -> None:
    for parent, child, stamp, transform in read_transforms(message):
        pilot.inputs.add_transform(parent, child, stamp or now, transform, static, now)


def take_path(pilot: Pilot, source: str, message: Any, now: float) -> None:
    try:
        pilot.follow_in_frame(read_path(message), path_frame(message))
    except InputError:
        pilot.follow([])  # the old path is no longer wanted either
        raise


def take_leg(pilot: Pilot, source: str, message: Any, now: float) -> None:
    leg = read_leg(message)
    pilot.inputs.set_leg(leg._replace(stamp=leg.stamp or now), frame_of(message), now)


def take_laser(pilot: Pilot, source: str, message: Any, now: float) -> None:
    _take_scan(pilot, source, read_laser(message), now)


def take_cloud(pilot: Pilot, source: str, message: Any, now: float) -> None:
    _take_scan(pilot, source, read_cloud(message), now)


def take_camera(pilot: Pilot, source: str, message: Any, now: float) -> None:
    pilot.inputs.latched.setdefault("cameras", {})[frame_of(message)] = read_camera(message)


def take_depth(pilot: Pilot, source: str, message: Any, now: float) -> None:
    """An image goes with the last CameraInfo of the same frame, or else with one that names no frame."""
    cameras, frame = pilot.inputs.latched.get("cameras", {}), frame_of(message)
    if (camera := cameras.get(frame) or cameras.get("")) is None:
        others = f", only for {', '.join(cameras):.80}" if cameras else ""
        raise InputError("", f"no CameraInfo has come for the frame '{frame}'{others}")
    _take_scan(pilot, source, read_depth(message, camera, pilot.inputs.options.depth_range), now)


def _take_scan(pilot: Pilot, source: str, scan: Scan, now: float) -> None:
    pilot.inputs.set_scan(source, scan._replace(stamp=scan.stamp or now), scan.sensor, now)
