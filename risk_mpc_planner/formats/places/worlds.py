"""Static worlds from RotorPy, Dynobench and map_server files. Their keys tell which."""

from pathlib import Path
from typing import Any

import numpy as np

from ...core import checks, limits
from ...core.checks import Array
from ...core.errors import InputError, within
from ...space.bodies import TALL, Body, spatial
from ...space.world import Solid, World
from ..text import fields
from ..text.documents import read_document
from ..text.reading import FilePath, naming
from .maps import parse_map


def read_world(path: FilePath) -> World:
    document = read_document(path)
    with naming(path):
        data = fields.section(document, None)
        if data.keys() & {"blocks", "bounds"}:
            return _rotorpy(data)
        if "environment" in data:
            return _dynobench(data)
        if data.keys() & {"image", "resolution"}:
            return World(grid=parse_map(data, Path(path).parent))
        raise InputError(
            "", "is not a world: it needs blocks (RotorPy), environment (Dynobench) or image (map_server)"
        )


def _rotorpy(data: dict[str, Any]) -> World:
    # Other keys are let through, so a misspelt `blocks` must not read as an empty world.
    fields.section(data, None, ("bounds", "blocks"))
    with within("bounds"):
        lower, upper = _extents(data["bounds"])
    solids = []
    for index, block in enumerate(fields.listing("blocks", data["blocks"], limits.OBSTACLES)):
        with within(f"blocks[{index}]"):
            low, high = _extents(block)
        solids.append(Solid(Body("box", high - low), (low + high) / 2))
    start, goal = (fields.numbers(key, data[key], (3,)) if key in data else None for key in ("start", "goal"))
    return World(solids, lower, upper, start=start, goal=goal)


def _extents(value: Any) -> tuple[Array, Array]:
    data = fields.section(value, ("extents", "color", "name"), ("extents",))
    low, high = fields.numbers("extents", data["extents"], (6,)).reshape(3, 2).T
    if not (low < high).all():
        raise InputError("extents", "must be xmin, xmax, ymin, ymax, zmin, zmax, each min below its max")
    return low, high


def _dynobench(data: dict[str, Any]) -> World:
    with within("environment"):
        place = fields.section(data["environment"], ("min", "max", "obstacles"), ("min", "max"))
        lower = fields.numbers("min", place["min"], (None,))
        if len(lower) not in (2, 3):
            raise InputError("min", f"must have 2 or 3 coordinates, not {len(lower)}")
        upper = fields.numbers("max", place["max"], lower.shape)
        if not (lower < upper).all():
            raise InputError("max", "must be above min on each axis")
        solids = []
        for index, entry in enumerate(
            fields.listing("obstacles", place.get("obstacles", []), limits.OBSTACLES)
        ):
            with within(f"obstacles[{index}]"):
                solids.append(_dynobench_solid(entry, len(lower)))
    robots = fields.listing("robots", data.get("robots", []), limits.OBSTACLES)
    with within("robots[0]"):
        robot = fields.section(robots[0] if robots else None, None)
        start, goal = (_position(key, robot, len(lower)) for key in ("start", "goal"))
    return World(solids, lower, upper, start=start, goal=goal)


def _dynobench_solid(value: Any, dimension: int) -> Solid:
    data = fields.section(value, ("type", "center", "size", "color", "name"), ("type", "center", "size"))
    kind = checks.choice("type", data["type"], ("box", "sphere"))
    centre = spatial(fields.numbers("center", data["center"], (dimension,)))
    size = fields.numbers("size", data["size"], (dimension if kind == "box" else 1,))
    if size.min() <= 0:
        raise InputError("size", "must be above 0")
    if kind == "sphere":  # its size is its radius
        size, kind = np.full(dimension, 2 * size[0]), "sphere" if dimension == 3 else "cylinder"
    return Solid(Body(kind, size if dimension == 3 else np.append(size, TALL)), centre)


def _position(key: str, robot: dict[str, Any], dimension: int) -> Array | None:
    """A robot's state begins with its position."""
    if key not in robot:
        return None
    state = fields.numbers(key, robot[key], (None,))
    if len(state) < dimension:
        raise InputError(key, f"must begin with {dimension} coordinates")
    return spatial(state[:dimension])
