"""A mission's geofence, as the items of the setting `geofence_zones`."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...core import checks
from ...core.checks import Array
from ...core.errors import InputError, within
from ...space import fence
from ..text import fields

_CIRCLES = (fence.CIRCLE_INCLUSION, fence.CIRCLE_EXCLUSION)
COMMANDS = (fence.POLYGON_INCLUSION, fence.POLYGON_EXCLUSION, *_CIRCLES)

Place = tuple[float, float, float]  # latitude, longitude and altitude above the sea
# A zone's place in its file, and what reads its items [n, 4]: command, count or radius, latitude, longitude.
Source = tuple[str, Callable[[], Array]]


class Geofence(NamedTuple):
    """`items` are the zones that can be enforced. `faults` say why any others cannot."""

    items: tuple[float, ...] = ()
    faults: tuple[str, ...] = ()


def placed(sources: Iterable[Source], home: Place) -> Geofence:
    """The zones in metres east and north of home. A faulty one does not take the others with it."""
    import pymap3d

    zones, faults = [], []
    try:
        for where, read in sources:
            try:
                with within(where, ": "):
                    items = read()
                    for latitude, longitude in items[:, 2:]:
                        checks.number("latitude", latitude, -90, 90)
                        checks.number("longitude", longitude, -180, 180)
                    items[:, 2:] = np.column_stack(pymap3d.geodetic2enu(*items[:, 2:].T, home[2], *home)[:2])
                    fence.first_zone(items)
                zones.append(items)
            except InputError as error:
                faults.append(str(error))
    except InputError as error:
        faults.append(str(error))
    exclusions = [each for each in zones if each[0, 0] in (fence.POLYGON_EXCLUSION, fence.CIRCLE_EXCLUSION)]
    for kept in (zones, exclusions):
        flat = tuple(value for each in kept for value in each.ravel().tolist())
        try:
            fence.fence_from((), flat)
        except InputError as error:
            faults.append(f"{'its inclusion zones' if kept is zones else 'its other zones'}: {error.message}")
        else:
            return Geofence(flat, tuple(faults))
    return Geofence((), tuple(faults))


def plan_zones(value: Any, home: Place) -> Iterator[Source]:
    """The zones of a .plan file's `geoFence`."""
    with within("geoFence"):
        data = fields.section(value, None)
        fields.check_version(data, 2)
        polygons, circles = (
            fields.listing(key, data.get(key, []), fence.MAX_ITEMS) for key in ("polygons", "circles")
        )
    if data.get("polygon"):  # version 1 has one polygon, to stay in
        yield "geoFence.polygon", partial(_polygon, {"polygon": data["polygon"], "inclusion": True})
    for index, entry in enumerate(polygons):
        yield f"geoFence.polygons[{index}]", partial(_polygon, entry)
    for index, entry in enumerate(circles):
        yield f"geoFence.circles[{index}]", partial(_circle, entry, home)


def _polygon(entry: Any) -> Array:
    data = fields.section(entry, None, ("polygon", "inclusion"))
    if len(fields.listing("polygon", data["polygon"], fence.MAX_ITEMS)) < 3:
        raise InputError("", "needs at least 3 different corners")
    corners, inside = _spots("polygon", data["polygon"]), fields.flag("inclusion", data["inclusion"])
    command = fence.POLYGON_INCLUSION if inside else fence.POLYGON_EXCLUSION
    return np.column_stack([np.tile([command, len(corners)], (len(corners), 1)), corners])


def _circle(entry: Any, home: Place) -> Array:
    data = fields.section(entry, None, ("circle", "inclusion"))
    with within("circle"):
        circle = fields.section(data["circle"], None, ("center", "radius"))
        radius = float(fields.numbers("radius", circle["radius"], ()))
        centre = _spots("center", [circle["center"]])[0]
    at_home = fields.flag("homeCentered", data.get("homeCentered", False))
    inside = fields.flag("inclusion", data["inclusion"])
    command = fence.CIRCLE_INCLUSION if inside else fence.CIRCLE_EXCLUSION
    return np.array([[command, radius, *(home[:2] if at_home else centre)]])


def _spots(key: str, value: Any) -> Array:
    """Latitudes and longitudes [n, 2]. Some writers add an altitude."""
    spots = fields.numbers(key, value, (None, None))
    if spots.shape[1] not in (2, 3):
        raise InputError(key, "must give a latitude and a longitude for each point")
    return spots[:, :2]


def item_zones(items: list[tuple[str, list[float | None]]]) -> Iterator[Source]:
    """The zones of MAVLink's fence items, each given as its place in the file and its four numbers."""
    first = 0
    while first < len(items):
        where, (command, size, *_) = items[first]
        rows, most = [items[first][1]], 1 if command in _CIRCLES else size or 0
        for _, row in items[first + 1 : first + 1 + fence.MAX_ITEMS]:
            if len(rows) >= most or row[:2] != [command, size]:
                break
            rows.append(row)
        yield where, partial(fields.numbers, "", rows)
        first += len(rows)
