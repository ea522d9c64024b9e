"""A simulated ranging sensor: a planar laser, a 3-D lidar or a depth camera."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core import checks, limits
from ...core.checks import Array
from ...core.declared import setting
from ...core.errors import InputError
from ...core.shapes import rotation
from ...space.bodies import spatial
from ...space.frames import Transform
from .odometry import OdometryErrors

_MOST_RAYS = 1_000_000
_TAKEN_FRAMES = ("odom", "base_link")
_WIDEST_PINHOLE = 170.0  # degrees
_OPTICAL = np.array([[0.0, 0.0, 1.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]])  # x right, y down, z ahead


@dataclass(frozen=True)
class Scanner(OdometryErrors):
    """A camera's ranges are depths along its axis."""

    kind: str = setting("laser", "What it is.", choices=("laser", "lidar", "camera"))
    name: str = setting("", "Its frame, and its name in faults. By default, its kind.")
    rate: float = setting(10.0, "How many scans it takes in a second.", "Hz", low=0.01, high=50)
    delay: float = setting(0.1, "The age of a scan when it arrives.", "s", low=0, high=10)
    columns: int = setting(720, "Rays from side to side.", low=2, high=100_000)
    lines: int = setting(1, "Rays from top to bottom.", low=1, high=10_000)
    field_of_view: float = setting(360.0, "The whole horizontal angle.", "degrees", low=1, high=360)
    vertical_field_of_view: float = setting(0.0, "The whole vertical angle.", "degrees", low=0, high=180)
    min_range: float = setting(0.0, "What is nearer blocks a ray, and has no range.", "m", low=0, high=1000)
    range: float = setting(8.0, "The longest range.", "m", low=0.01, high=1000)
    noise: float = setting(0.02, "The standard deviation of a range.", "m", low=0, high=100)
    noise_growth: float = setting(
        0.0, "This times the square of the range is added to `noise`.", "1/m", low=0, high=1
    )
    misses: float = setting(0.0, "The chance that a return is lost.", low=0, high=1)
    strays: float = setting(0.0, "The mean number of false returns in a scan.", low=0, high=100_000)
    offset: tuple[float, ...] = setting(
        (0.0, 0.0, 0.0), "Where it is mounted: ahead, left and up.", "m", low=-100, high=100
    )
    yaw: float = setting(0.0, "How far it is turned to the left.", "degrees", low=-360, high=360)
    pitch: float = setting(0.0, "How far it is tilted down.", "degrees", low=-180, high=180)
    ground: bool = setting(True, "It sees the ground: the world's lower bound, or else z = 0.")
    bounds: bool = setting(True, "It sees the world's other bounds, as walls and a ceiling.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.offset) not in (2, 3):
            raise InputError("offset", "must be two or three lengths")
        if self.name in _TAKEN_FRAMES or self.name != self.name.strip().lstrip("/"):
            raise InputError("name", f"{self.name!r:.40} cannot be a sensor's frame")
        if self.min_range >= self.range:
            raise InputError("min_range", "must be below range")
        limits.at_most("columns", self.columns * self.lines, _MOST_RAYS, "rays over all lines")
        if self.kind == "laser" and (self.lines > 1 or self.vertical_field_of_view):
            key = "lines" if self.lines > 1 else "vertical_field_of_view"
            raise InputError(key, "is not for a planar laser: use the preset lidar_3d")
        if self.kind != "laser":
            checks.whole("lines", self.lines, 2, _MOST_RAYS)
            checks.positive("vertical_field_of_view", self.vertical_field_of_view)
        for key in ("field_of_view", "vertical_field_of_view") if self.kind == "camera" else ():
            checks.number(key, getattr(self, key), 0, _WIDEST_PINHOLE)

    @property
    def frame(self) -> str:
        return self.name or self.kind

    @cached_property
    def mount(self) -> Transform:
        """From its own frame to the vehicle's."""
        turn = rotation(3, math.radians(self.yaw), math.radians(self.pitch))
        return Transform(turn @ _OPTICAL if self.kind == "camera" else turn, spatial(self.offset))

    @property
    def sweep(self) -> tuple[float, float]:
        """The first column's angle and the step to the next, in radians. A full circle repeats no ray."""
        whole = math.radians(self.field_of_view)
        return -whole / 2, whole / (self.columns - (self.field_of_view < 360))

    @property
    def intrinsics(self) -> tuple[float, float, float, float]:
        """A camera's fx, fy, cx and cy, in pixels."""
        wide, high = (
            math.tan(math.radians(a / 2)) for a in (self.field_of_view, self.vertical_field_of_view)
        )
        return self.columns / 2 / wide, self.lines / 2 / high, (self.columns - 1) / 2, (self.lines - 1) / 2

    @cached_property
    def rays(self) -> Array:
        """[3, lines x columns] in its own frame, line by line from the top. A return is range x ray."""
        line, column = np.indices((self.lines, self.columns)).reshape(2, -1)
        if self.kind == "camera":
            fx, fy, cx, cy = self.intrinsics
            return np.array([(column - cx) / fx, (line - cy) / fy, np.ones(len(line))])
        first, step = self.sweep
        bearing = first + step * column
        elevation = math.radians(self.vertical_field_of_view) * (0.5 - line / max(self.lines - 1, 1))
        level = np.cos(elevation)
        return np.array([level * np.cos(bearing), level * np.sin(bearing), np.sin(elevation)])


SCANNERS = {
    "lidar": Scanner(),
    "lidar_3d": Scanner(
        kind="lidar",
        lines=16,
        vertical_field_of_view=30.0,
        min_range=0.2,
        range=20.0,
        misses=0.02,
        strays=2.0,
    ),
    "depth_camera": Scanner(
        kind="camera",
        columns=160,
        lines=90,
        field_of_view=87.0,
        vertical_field_of_view=58.0,
        min_range=0.2,
        range=6.0,
        noise=0.002,
        noise_growth=0.003,
        misses=0.02,
        strays=2.0,
    ),
}
