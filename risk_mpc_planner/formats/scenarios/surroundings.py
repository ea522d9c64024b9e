"""A scenario's static world, from a file and from its own `solids`, and the planner that searches it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...core import checks, limits
from ...core.checks import Array
from ...core.errors import InputError, within
from ...core.shapes import rotation
from ...flight.route.global_planners import GLOBAL_PLANNERS
from ...space.bodies import TALL, Body, spatial
from ...space.world import Solid, World
from ..places.worlds import read_world
from ..text import fields
from .scenery import file_in

_SHAPES = ("box", "cylinder", "sphere")
_ANGLES = ("yaw", "pitch", "roll")


def read_surroundings(data: dict[str, Any], folder: Path, dimension: int) -> World | None:
    if not (keys := [key for key in ("world", "solids") if key in data]):
        return None
    if dimension < 2:
        raise InputError(keys[0], "needs a model with two or three position coordinates")
    world = World()
    if "world" in data:
        path = file_in(folder, "world", data["world"])
        with within("world", ": "):
            world = read_world(path)
    solids = []
    for index, entry in enumerate(fields.listing("solids", data.get("solids", []), limits.OBSTACLES)):
        with within(f"solids[{index}]"):
            solids.append(_solid(entry))
    return replace(world, solids=[*world.solids, *solids]) if solids else world


def _solid(value: Any) -> Solid:
    """With two coordinates, it fills all heights."""
    data = fields.section(value, (*_SHAPES, "position", *_ANGLES), ("position",))
    position = fields.numbers("position", data["position"], (None,))
    if len(position) not in (2, 3):
        raise InputError("position", f"must have 2 or 3 coordinates, not {len(position)}")
    if (kind := fields.one_of(data, _SHAPES)) is None:
        raise InputError("", f"needs its size under one of {', '.join(_SHAPES)}")
    size = np.array(
        [checks.positive(kind, side) for side in fields.numbers(kind, data[kind], position.shape)]
    )
    angles = [checks.number(key, data.get(key, 0.0)) for key in _ANGLES]
    if len(size) == 2:
        if any(angles[1:]):
            raise InputError("pitch" if angles[1] else "roll", "needs a position with three coordinates")
        kind, size = "box" if kind == "box" else "cylinder", np.append(size, TALL)
    return Solid(Body(kind, size, rotation(3, *angles) if any(angles) else None), spatial(position))


def region_of(stops: Array, world: World | None) -> tuple[Array, Array]:
    """Where movers wander by default: around the route, and inside the world."""
    n = stops.shape[1]
    lower, upper = stops.min(axis=0) - [2, 2, 0.5][:n], stops.max(axis=0) + [2, 2, 0.5][:n]
    if world is None:
        return lower, upper
    return lower.clip(world.lower[:n], world.upper[:n]), upper.clip(world.lower[:n], world.upper[:n])


def read_global_planner(value: Any, is_open: bool) -> str | None:
    """A flight `is_open` if nothing can be in the way of its path."""
    if str(value).lower() == "none":
        return None
    name = checks.choice("global_planner", "astar" if str(value).lower() == "a*" else value, GLOBAL_PLANNERS)
    if is_open:
        raise InputError("global_planner", "needs a world or a geofence to plan through")
    return name
