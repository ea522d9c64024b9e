"""Waypoints from a table, a YAML or JSON list, or a ground station's mission. The content tells which."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...core import limits
from ...core.checks import Array
from ...core.errors import InputError, within
from ..text import fields
from ..text.columns import COORDINATES, Column
from ..text.documents import parse_document
from ..text.reading import FilePath, naming, read_text
from ..text.tables import read_table
from .missions import Mission, parse_plan, parse_wpl

_LINE = re.compile(r"\S.*")
_DOCUMENT = re.compile(r"[{\[]|---|- |waypoints *:\s*(\[|#|$)|version *:")


class Waypoints(NamedTuple):
    """`points` [count, 2 or 3] in metres. `notes` name what the file held that is not flown: show them.

    `fence` is a mission's geofence, as items for the setting `geofence_zones`: enforce it.
    """

    points: Array
    notes: tuple[str, ...] = ()
    fence: tuple[float, ...] = ()


def read_waypoints(path: FilePath, dimension: int | None = None) -> Waypoints:
    """The waypoints in a file, with `dimension` coordinates each if that is given."""
    text = read_text(path)
    with naming(path):
        if _is_wpl(text):
            points, notes, fence = parse_wpl(text)
        elif _is_document(path, text):
            points, notes, fence = _from_document(parse_document(text), dimension)
        else:
            points, notes, fence = Mission(*_from_table(text, dimension))
        limits.at_most("", len(points), limits.PATH_POINTS, "waypoints")
        if dimension is not None and points.shape[1] < dimension:
            raise InputError("z", "is missing, and the model flies in 3-D")
    if dimension is not None and points.shape[1] > dimension:
        points, notes = points[:, :dimension], [*notes, "heights are not used: the model flies in a plane"]
    if dimension == 1 and fence.items:
        return Waypoints(points, (*notes, "the geofence is not enforced: the model moves along a line"))
    return Waypoints(points, tuple(notes), fence.items)


def read_geofence(path: FilePath) -> tuple[float, ...]:
    """A mission file's geofence, for the setting `geofence_zones`. All of it must be usable."""
    text = read_text(path)
    with naming(path):
        document = parse_document(text) if not _is_wpl(text) and _is_document(path, text) else None
        if isinstance(document, dict) and "mission" in document:
            fence = parse_plan(document, fence_only=True).fence
        elif _is_wpl(text):
            fence = parse_wpl(text, fence_only=True).fence
        else:
            raise InputError("", "must be a QGroundControl plan or a QGC WPL file")
        if fence.faults or not fence.items:
            raise InputError("", "; ".join(fence.faults[:3]) or "holds no geofence")
    return fence.items


def _first_line(text: str) -> str:
    return next((line[0] for line in _LINE.finditer(text) if not line[0].startswith("#")), "")


def _is_wpl(text: str) -> bool:
    return _first_line(text).lstrip('"').upper().startswith("QGC")


def _is_document(path: FilePath, text: str) -> bool:
    named = Path(path).suffix.lower() in (".yaml", ".yml", ".json", ".plan")
    return named or bool(_DOCUMENT.match(_first_line(text)))


def _from_document(document: Any, dimension: int | None) -> Mission:
    if document is None:
        raise InputError("", "is empty")
    if isinstance(document, dict) and "mission" in document:
        return parse_plan(document)
    if isinstance(document, dict):
        fields.check_version(document, 1)
        document = fields.section(document, ("version", "waypoints"), ("waypoints",))["waypoints"]
    return Mission(parse_points(document, dimension), [])


def parse_points(value: Any, dimension: int | None = None) -> Array:
    """A list of points, each as [x, y, z] or as a mapping with these keys."""
    points: list[Array] = []
    for index, entry in enumerate(fields.listing("waypoints", value, limits.PATH_POINTS)):
        with within(f"waypoints[{index}]"):
            if isinstance(entry, dict):
                named = fields.section(entry, ("x", "y", "z", "name"), ("x", "y"))
                entry = [named[axis] for axis in "xyz" if axis in named]
            points.append(fields.numbers("", entry, (len(points[0]) if points else dimension,)))
            if len(points[0]) > 3 or (len(points[0]) < 2 and dimension is None):
                raise InputError("", f"must have 2 or 3 coordinates, not {len(points[0])}")
    if not points:
        raise InputError("waypoints", "must not be empty")
    return np.array(points)


def _from_table(text: str, dimension: int | None) -> tuple[Array, list[str]]:
    table = read_table(text, (*COORDINATES, Column("down", ("down",))), {2: "xy", 3: "xyz"})
    limits.at_most("", len(table.lines), limits.PATH_POINTS, "waypoints")
    points = np.column_stack(table.numbers([axis for axis in "xyz" if axis in table.headings]))
    if "down" in table.headings and "z" not in table.headings:
        raise InputError("down", "is not read: give heights as z, which points up")
    if not table.has_header:
        _check_unnamed(points, dimension)
    return points, list(table.notes)


def _check_unnamed(points: Array, dimension: int | None) -> None:
    """Refuse the columns that people leave unnamed and that are not x, y, z."""
    remedy = "add a header row that names the columns, such as x,y,z"
    if dimension == 2 and points.shape[1] == 3 and np.ptp(points[:, 2]) > 0:
        raise InputError("", f"has three columns for a model that flies in a plane: {remedy}")
    plane, spread = np.abs(points[:, :2]), np.ptp(points[:, :2], axis=0).max()
    if 0 < spread < 0.05 and 1 < plane.max() <= 180 and (plane != plane.round(4)).any():
        raise InputError(
            "", f"looks like latitudes and longitudes: use a mission file, or if it is metres, {remedy}"
        )
