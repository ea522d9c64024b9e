"""QGroundControl plans and QGC WPL missions, as points and a geofence east, north and up of home."""

from collections.abc import Iterator
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from ...core import checks, limits
from ...core.checks import Array
from ...core.errors import InputError, within
from ..text import fields
from ..text.rows import DELIMITERS, Row, filled, split_rows
from . import fences
from .fences import Geofence, Place

# MAVLink's MAV_CMD and MAV_FRAME numbers.
_WAYPOINT, _RETURN = 16, 20
_GO_TO = {_WAYPOINT: "NAV_WAYPOINT", 22: "NAV_TAKEOFF", 82: "NAV_SPLINE_WAYPOINT", 84: "NAV_VTOL_TAKEOFF"}
_LOITER = {17: "NAV_LOITER_UNLIM", 18: "NAV_LOITER_TURNS", 19: "NAV_LOITER_TIME", 31: "NAV_LOITER_TO_ALT"}
_LAND = {_RETURN: "NAV_RETURN_TO_LAUNCH", 21: "NAV_LAND", 85: "NAV_VTOL_LAND"}
_NAMES = {
    **_GO_TO,
    **_LOITER,
    **_LAND,
    93: "NAV_DELAY",
    115: "CONDITION_YAW",
    177: "DO_JUMP",
    178: "DO_CHANGE_SPEED",
    183: "DO_SET_SERVO",
    195: "DO_SET_ROI_LOCATION",
    201: "DO_SET_ROI",
    205: "DO_MOUNT_CONTROL",
    206: "DO_SET_CAM_TRIGG_DIST",
    530: "SET_CAMERA_MODE",
    2000: "IMAGE_START_CAPTURE",
    2001: "IMAGE_STOP_CAPTURE",
    2500: "VIDEO_START_CAPTURE",
    2501: "VIDEO_STOP_CAPTURE",
    5000: "NAV_FENCE_RETURN_POINT",
}
_ABOVE_SEA, _ABOVE_HOME = (0, 5), (3, 6)


class Mission(NamedTuple):
    """`notes` name all that is not flown."""

    points: Array
    notes: list[str]
    fence: Geofence = Geofence()


class _Item(NamedTuple):
    where: str
    command: int
    frame: int
    parameters: list[float | None]

    @property
    def title(self) -> str:
        return f"{self.where} ({_NAMES.get(self.command, f'command {self.command}')})"

    def spot(self) -> tuple[float, float] | None:
        """Latitude and longitude. MAVLink writes "here" as two zeros, or as no numbers."""
        if not any(self.parameters[4:6]):
            return None
        return _spot(*self.parameters[4:6])


def _spot(latitude: Any, longitude: Any) -> tuple[float, float]:
    return checks.number("latitude", latitude, -90, 90), checks.number("longitude", longitude, -180, 180)


def parse_plan(document: dict[str, Any], fence_only: bool = False) -> Mission:
    """A .plan file. With `fence_only` its points are not read, so it need have none."""
    fields.check_version(document, 1)
    notes: list[str] = []
    with within("mission"):
        mission = fields.section(document.get("mission"), None, ("items",))
        items = list(_plan_items(mission["items"], "item ", notes))
        home = None
        if "plannedHomePosition" in mission:
            with within("plannedHomePosition"):
                latitude, longitude, altitude = fields.numbers("", mission["plannedHomePosition"], (3,))
                home = (*_spot(latitude, longitude), altitude) if latitude or longitude else None
    return _mission(items, home, document.get("geoFence") or None, notes, fence_only)


def _plan_items(value: Any, prefix: str, notes: list[str]) -> Iterator[_Item]:
    for number, entry in enumerate(fields.listing("items", value, limits.PATH_POINTS), 1):
        where = f"{prefix}{number}"
        with within(f"items[{number - 1}]"):
            data = fields.section(entry, None)
            if data.get("type") != "ComplexItem":
                yield _plan_item(where, data)
                continue
            # Surveys and corridor scans store the items that they stand for; other patterns do not.
            stored = fields.section(data.get("TransectStyleComplexItem"), None).get("Items")
            if stored:
                yield from _plan_items(stored, f"{where}.", notes)
            else:
                notes.append(
                    f"{where} ({data.get('complexItemType')!s:.40}) is not flown: it holds no waypoints"
                )


def _plan_item(where: str, data: dict[str, Any]) -> _Item:
    fields.section(data, None, ("command", "frame", "params"))
    # Older plans keep the last three parameters under another key.
    given = fields.listing("params", data["params"], 7) + fields.listing(
        "coordinate", data.get("coordinate", []), 3
    )
    if len(given) < 7:
        raise InputError("params", f"must have 7 entries, not {len(given)}")
    parameters = [None if value is None else checks.number("params", value) for value in given[:7]]
    return _item(where, data["command"], data["frame"], parameters)


def _item(where: str, command: Any, frame: Any, parameters: list[float | None]) -> _Item:
    return _Item(
        where, checks.whole("command", command, 0, 65535), checks.whole("frame", frame, 0, 255), parameters
    )


def parse_wpl(text: str, fence_only: bool = False) -> Mission:
    """A QGC WPL file. With `fence_only` its points are not read, so it need have none."""
    first, *rows = (row for row in split_rows(text) if not row.is_comment)
    if first.text.strip(' \t,;"').upper().split() not in (["QGC", "WPL", "110"], ["QGC", "WPL", "120"]):
        raise first.refusal(f"must be QGC WPL 110 or QGC WPL 120, not {first.text!r:.40}")
    limits.at_most("", len(rows), limits.PATH_POINTS, "items")
    numbered = [_wpl_item(row) for row in rows]
    for (before, _), (number, item) in pairwise(numbered):
        if number <= before:
            raise InputError(
                item.where, f"has the number {number:g}, after {before:g}: the order is not clear"
            )
    items, home = [item for _, item in numbered], None
    # Ground stations store home as item 0: a plain waypoint above the sea.
    if items and numbered[0][0] == 0 and items[0].command == _WAYPOINT and items[0].frame in _ABOVE_SEA:
        stored = items.pop(0)
        with within(stored.where, ": "):
            spot = stored.spot()
        home = spot and (*spot, stored.parameters[6] or 0.0)
    return _mission(items, home, None, [], fence_only)


def _wpl_item(row: Row) -> tuple[float, _Item]:
    cells = next((cells for each in DELIMITERS if filled(cells := row.cells(each)) == 12), None)
    if cells is None:
        raise row.refusal("must have the 12 fields of a mission item")
    with within(f"line {row.line}", ": "):
        number, _, frame, command, *parameters, _ = map(_wpl_number, cells[:12])
        return checks.number("number", number), _item(f"line {row.line}", command, frame, parameters)


def _wpl_number(cell: str) -> float | None:
    try:
        # No ground station groups digits, so a comma is a decimal mark.
        value = float(cell.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        raise InputError("", f"{cell!r:.40} is not a number") from None
    return None if np.isnan(value) else checks.number("", value)


def _mission(
    items: list[_Item], home: Place | None, geo_fence: Any, notes: list[str], fence_only: bool
) -> Mission:
    if home is None:
        home = (*_first_spot(items), 0.0)
        if len({item.frame in _ABOVE_SEA for item in items if item.command in _GO_TO | _LOITER}) > 1:
            raise InputError(
                "", "has no home, so its altitudes above the sea and above home cannot be compared"
            )
        notes.append("the mission has no home: the origin is under its first point, at altitude 0")
    fence_items = [
        (item.where, [item.command, item.parameters[0], *item.parameters[4:6]])
        for item in items
        if item.command in fences.COMMANDS
    ]
    fence = fences.placed(chain(fences.item_zones(fence_items), fences.plan_zones(geo_fence, home)), home)
    if fence_only:
        return Mission(np.zeros((0, 3)), notes, fence)
    points, more = _route([item for item in items if item.command not in fences.COMMANDS], home)
    unenforced = [f"a part of the geofence is not enforced: {fault}" for fault in fence.faults]
    return Mission(points, notes + unenforced + more, fence)


def _route(items: list[_Item], home: Place) -> tuple[Array, list[str]]:
    import pymap3d

    notes: list[str] = []
    places = [home]
    for item in items:
        if item.command not in _GO_TO | _LOITER | _LAND:
            notes.append(f"{item.title} is not flown")
            continue
        with within(item.title, ": "):
            places.append(_place(item, places[-1], home))
        if item.command in _LAND:
            notes.append(f"{item.title} is flown at the altitude before it, and does not land")
        elif item.command in _LOITER or (item.command in (_WAYPOINT, 82) and item.parameters[0]):
            notes.append(f"{item.title} is flown as a waypoint, without the wait")
    if len(places) == 1:
        raise InputError("", "has no item that can be flown" + (f": {notes[0]}" if notes else ""))
    return np.column_stack(pymap3d.geodetic2enu(*np.array(places[1:]).T, *home)), notes


def _first_spot(items: list[_Item]) -> tuple[float, float]:
    for item in items:
        if item.command in _GO_TO | _LOITER | _LAND and item.command != _RETURN:
            with within(item.title, ": "):
                if spot := item.spot():
                    return spot
    raise InputError("", "has no home, and no item with a position to fly to")


def _place(item: _Item, last: Place, home: Place) -> Place:
    if item.command == _RETURN:
        return home[0], home[1], last[2]
    if item.frame not in _ABOVE_SEA + _ABOVE_HOME:
        raise InputError("frame", f"is {item.frame}, but only altitudes above home or the sea can be flown")
    latitude, longitude = item.spot() or last[:2]
    altitude = item.parameters[6]
    # A loiter at altitude zero stays at the present altitude.
    if item.command in _LAND or altitude is None or (altitude == 0 and item.command in _LOITER):
        return latitude, longitude, last[2]
    return latitude, longitude, altitude + (home[2] if item.frame in _ABOVE_HOME else 0.0)
