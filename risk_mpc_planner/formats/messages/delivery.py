"""How each input's message is handed to a Pilot. In all of them, a stamp of zero means now."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ...core.errors import InputError
from ...flight.pilot import Pilot
from ...flight.signals import Odometry
from ...flight.stamps import OTHER_CLOCK_AHEAD, clamped
from ...perception.scans.scan import Scan
from ...space.frames import Transform
from .autopilot import read_autopilot_status
from .common import frame_of, seconds
from .depth import read_camera, read_depth
from .detections import read_obstacles
from .maps import read_map
from .mavros import MavrosReports
from .navigation import path_frame, read_leg, read_odometry_as_set, read_path, read_transforms
from .scans import read_cloud, read_laser

MAP_UPDATES = "map_updates"
_REFUSAL_MEMORY = 2.0  # s: a sensor that is still broken has sent again by then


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
    inputs = pilot.inputs
    received = inputs.latched["map"] = read_map(message, inputs.options)
    inputs.set_map(received.grid, received.frame)
    # A whole map makes up for any update that was refused. The latched update may have overtaken it.
    with inputs.guard(MAP_UPDATES):
        early = inputs.latched.pop(MAP_UPDATES, None)
        if early is not None and seconds(early.header.stamp) > received.stamp:
            take_map_update(pilot, MAP_UPDATES, early, now)


def take_map_update(pilot: Pilot, source: str, message: Any, now: float) -> None:
    inputs = pilot.inputs
    if (before := inputs.latched.get("map")) is None:
        inputs.latched[MAP_UPDATES] = message
        raise InputError("", "the map that they change has not come yet")
    # An update from before the map is part of it, unless the clock has gone back since.
    if 0 < seconds(message.header.stamp) < before.stamp <= now + OTHER_CLOCK_AHEAD:
        return
    received = inputs.latched["map"] = before.updated(message, inputs.options)
    if received.grid is not before.grid:
        inputs.set_map(received.grid, received.frame)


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
    _take_scan(pilot, source, message, now, read_laser)


def take_cloud(pilot: Pilot, source: str, message: Any, now: float) -> None:
    _take_scan(pilot, source, message, now, read_cloud)


def take_camera(pilot: Pilot, source: str, message: Any, now: float) -> None:
    inputs, frame = pilot.inputs, frame_of(message)
    inputs.latched.setdefault("cameras", {})[frame] = read_camera(message)
    if (early := inputs.readers.get("images", {}).pop(frame, None)) is not None:
        image_source, image = early
        with inputs.guard(image_source):
            take_depth(pilot, image_source, image, now)


def take_depth(pilot: Pilot, source: str, message: Any, now: float) -> None:
    """An image goes with the last CameraInfo of the same frame, or else with one that names no frame."""
    inputs, frame = pilot.inputs, frame_of(message)

    def read(image: Any) -> Scan:
        cameras = inputs.latched.get("cameras", {})
        if (camera := cameras.get(frame) or cameras.get("")) is None:
            inputs.readers["images"] = {frame: (source, image)}
            others = f", only for {', '.join(cameras):.80}" if cameras else ""
            raise InputError("", f"no CameraInfo has come for the frame '{frame}'{others}")
        return read_depth(image, camera, inputs.options.depth_range)

    _take_scan(pilot, source, message, now, read)


def _take_scan(pilot: Pilot, source: str, message: Any, now: float, read: Callable[[Any], Scan]) -> None:
    """Several sensors may share a topic, and the good messages of one must not clear another's fault."""
    inputs, frame = pilot.inputs, frame_of(message)
    refused: dict[str, tuple[float, str]] = inputs.readers.setdefault(f"refused on {source}", {})
    for other, (then, reason) in list(refused.items()):
        if other == frame or now - then > _REFUSAL_MEMORY:
            del refused[other]
            inputs.faults.pop(f"{source} ({other})", None)
        else:
            inputs.refuse(f"{source} ({other})", reason)
    try:
        scan = read(message)
        inputs.set_scan(source, scan._replace(stamp=scan.stamp or now), frame, now)
    except InputError as error:
        refused[frame] = now, str(error)
        raise
