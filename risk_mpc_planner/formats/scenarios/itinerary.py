"""Where a scenario's vehicle starts, and where it must go."""

from pathlib import Path
from typing import Any

import numpy as np

from ...core.checks import Array
from ...core.errors import InputError, within
from ...core.models import Model
from ...core.polytopes import Polytope
from ...flight.vehicle.airframe import Airframe
from ...space.world import World
from ..places.waypoints import Waypoints, parse_points, read_waypoints
from ..text import fields
from . import parts, scenery


def read_itinerary(
    data: dict[str, Any], folder: Path, world: World | None, airframe: Airframe, goal: Polytope | None
) -> tuple[Array, Waypoints, Array | None]:
    """The start, the waypoints and their boxes. A world file's own start and goal are defaults."""
    model, n = airframe.preset, airframe.preset.dimension
    defaults = {}
    if world is not None and world.start is not None and len(world.start) >= n:
        defaults["start"] = world.start[:n].tolist()
    if world is not None and world.goal is not None and len(world.goal) >= n and goal is None:
        defaults["waypoints"] = [world.goal[:n].tolist()]
    data = fields.section(defaults | data, None, ("start",) if goal else ("start", "waypoints"))
    with within("start"):
        start = parts.read_start(data["start"], model)
    route, boxes = Waypoints(np.zeros((0, n))), None
    if isinstance(data.get("waypoints"), str):
        path = scenery.file_in(folder, "waypoints", data["waypoints"])
        with within("waypoints", ": "):
            route = read_waypoints(path, n)
    elif "waypoints" in data:
        route = Waypoints(parse_points(data["waypoints"], n))
    if goal is not None:
        low, high = _extent(goal, model)
        boxes = np.vstack(
            [np.full(route.points.shape, airframe.settings.waypoint_tolerance), (high - low) / 2]
        )
        route = route._replace(points=np.vstack([route.points, (low + high) / 2]))
    return start, route, boxes


def _extent(goal: Polytope, model: Model) -> Array:
    """The low and the high corner of the positions in a goal set."""
    from scipy.optimize import linprog

    ends = [linprog(row, goal.F, goal.over(1)[0], bounds=(None, None)) for row in (*model.C, *-model.C)]
    if any(end.status != 0 for end in ends):
        raise InputError("goal", "must bound the position on every side, and not be empty")
    low, high = np.reshape([end.fun for end in ends], (2, -1)) * [[1], [-1]]
    return np.array([low - 1e-6, high + 1e-6])
