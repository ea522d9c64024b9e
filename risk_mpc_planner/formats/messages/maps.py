"""Occupancy grids and their updates, to and from their messages."""

import math
from array import array
from typing import Any, NamedTuple

import numpy as np

from ...core import checks, limits, shapes
from ...core.errors import InputError
from ...core.shapes import yaw_of
from ...flight.settings import InputSettings
from ...space.frames import rotation_of
from ...space.grid import MAX_CELLS, Grid
from ...space.occupancy import walls
from .common import Make, frame_of, header, pose, ros_message, seconds, xyz, xyzw

_INFLATION = 3.0  # m: the lethal cells that explain an update's inflation are this near to it


class ReceivedMap(NamedTuple):
    """A map, with the `values` [rows, columns] that its updates overwrite."""

    grid: Grid
    values: np.ndarray
    frame: str
    stamp: float

    def updated(self, update: Any, options: InputSettings) -> "ReceivedMap":
        """With a map_msgs/OccupancyGridUpdate. Only the walls within the update change."""
        patch, (height, width) = _values(update.data, update), self.values.shape
        top, left = update.y, update.x
        bottom, right = top + update.height, left + update.width
        if min(top, left) < 0 or bottom > height or right > width:
            cells = f"{update.width} x {update.height} cells at ({left}, {top})"
            raise InputError("", f"{cells} do not fit the map of {width} x {height}")
        if self.frame and frame_of(update) not in ("", self.frame):
            raise InputError("", f"is in the frame '{frame_of(update)}', but the map is in '{self.frame}'")
        values = self.values.copy()
        values[top:bottom, left:right] = patch
        margin = math.ceil(_INFLATION / self.grid.resolution)
        up, back = min(margin, top), min(margin, left)
        around = values[top - up : bottom + margin, left - back : right + margin]
        found = walls(around, options.map_kind, options.unknown_is_free)
        grid = self.grid.patched(top, left, found[up : up + update.height, back : back + update.width])
        return self._replace(grid=grid, values=values)


def read_map(message: Any, options: InputSettings) -> ReceivedMap:
    info, values = message.info, _values(message.data, message.info)
    if not values.size:
        raise InputError("data", f"has 0 cells, for a map of {info.width} x {info.height}")
    origin = checks.array("origin", xyz(info.origin.position)[:2])
    turn = rotation_of(checks.array("origin", xyzw(info.origin.orientation)))
    if turn[2, 2] < 0.999:
        raise InputError("origin", "the map must be level")
    # The field is a float32, which would turn 0.05 into 0.05000000075.
    resolution = checks.positive("resolution", float(f"{info.resolution:.7g}"))
    occupied = walls(values, options.map_kind, options.unknown_is_free)
    grid = Grid(occupied, resolution, origin, yaw_of(turn))
    return ReceivedMap(grid, values, frame_of(message), seconds(message.header.stamp))


def read_grid(message: Any, unknown_is_free: bool = False) -> Grid:
    return read_map(message, InputSettings(unknown_is_free=unknown_is_free)).grid


def for_map_topic(options: InputSettings, name: str) -> InputSettings:
    """Nav2 and move_base call every costmap's topic `costmap`, which settles the kind of map."""
    is_named = options.map_kind == "auto" and name.rpartition("/")[2] == "costmap"
    return options.changed(map_kind="costmap") if is_named else options


def _values(data: Any, size: Any) -> np.ndarray:
    cells = np.asarray(data, dtype=np.int8)
    if cells.size != size.width * size.height:
        raise InputError("data", f"has {cells.size} cells, for a map of {size.width} x {size.height}")
    limits.at_most("data", cells.size, MAX_CELLS, "cells")
    return cells.reshape(size.height, size.width)


def grid_message(grid: Grid, frame: str, time: float, make: Make = ros_message) -> Any:
    height, width = grid.occupied.shape
    origin = pose(grid.origin, shapes.rotation(3, grid.yaw), make)
    info = make(
        "nav_msgs/msg/MapMetaData",
        resolution=float(grid.resolution),
        width=width,
        height=height,
        origin=origin,
    )
    cells = array("b", (grid.occupied.astype(np.int8) * 100).tobytes())
    return make("nav_msgs/msg/OccupancyGrid", header=header(frame, time, make), info=info, data=cells)
