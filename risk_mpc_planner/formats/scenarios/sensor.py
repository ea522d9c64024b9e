"""A scenario's `sensor`: how what the planner is told falls short of the truth."""

import math
from dataclasses import dataclass
from typing import Any

from ...core import checks
from ...core.declared import setting
from ...core.errors import InputError, within
from ...flight.vehicle.airframe import Airframe
from ..text import fields
from .odometry import OdometryErrors
from .scanner import SCANNERS, Scanner

_MOST_SENSORS = 16


@dataclass(frozen=True)
class Sensor(OdometryErrors):
    """A detector of obstacles' centres."""

    rate: float = setting(10.0, "How many scenes it takes in a second.", "Hz", low=0.01, high=1000)
    delay: float = setting(0.0, "The age of a scene when it arrives.", "s", low=0, high=10)
    noise: float = setting(0.0, "The standard deviation of a position, on each axis.", "m", low=0, high=100)
    misses: float = setting(0.0, "The chance that a scene lacks an obstacle in view.", low=0, high=1)
    false_alarms: float = setting(0.0, "The mean number of false obstacles in a scene.", low=0, high=50)
    range: float = setting(0.0, "How far it sees a centre. 0 is no limit.", "m", low=0, high=10_000)
    field_of_view: float = setting(
        360.0, "The whole horizontal angle, centred on the vehicle's yaw.", "degrees", low=1, high=360
    )
    vertical_field_of_view: float = setting(
        180.0, "The whole vertical angle, centred on the horizon.", "degrees", low=1, high=180
    )
    occlusion: bool = setting(False, "Obstacles, walls and the map hide the centres behind them.")
    ids: bool = setting(True, "Obstacles come with ids.")
    id_swaps: float = setting(
        0.0, "The chance in each scene that an obstacle trades ids with its nearest neighbour.", low=0, high=1
    )
    id_changes: float = setting(
        0.0, "The chance in each scene that an obstacle gets a new id.", low=0, high=1
    )
    shuffled: bool = setting(False, "Each scene lists its obstacles in a random order.")

    @property
    def half_angles(self) -> tuple[float, float]:
        """The largest bearing and elevation in view, in radians."""
        return math.radians(self.field_of_view / 2), math.radians(self.vertical_field_of_view / 2)


PRESETS = {
    "perfect": Sensor(),
    "detector": Sensor(
        delay=0.1, noise=0.08, misses=0.1, range=8.0, occlusion=True, ids=False, shuffled=True
    ),
}


def read_sensors(value: Any, airframe: Airframe) -> tuple[Sensor | None, tuple[Scanner, ...]]:
    """The detector and the scanners, of one sensor or a list of them."""
    is_list, found = isinstance(value, list), []
    for index, entry in enumerate(fields.listing("sensor", value if is_list else [value], _MOST_SENSORS)):
        with within(f"sensor[{index}]" if is_list else "sensor"):
            found.append(_read_sensor(entry))
            _check_fit(found[-1], airframe)
    detectors = [each for each in found if isinstance(each, Sensor)]
    if not found or len(detectors) > 1:
        raise InputError("sensor", "must list at least one sensor, and at most one detector")
    if len({each.odometry for each in found} - {OdometryErrors()}) > 1:
        raise InputError("sensor", "gives the odometry different errors: give them with one sensor only")
    scanners: dict[str, Scanner] = {}
    for index, each in enumerate(found):
        if isinstance(each, Scanner):
            named = (
                each.changed(name=f"{each.kind}_{index}") if not each.name and each.kind in scanners else each
            )
            if scanners.setdefault(named.frame, named) is not named:
                raise InputError(f"sensor[{index}].name", f"{named.frame} is the name of another sensor")
    return next(iter(detectors), None), tuple(scanners.values())


def with_key(value: Any, key: str, given: Any) -> Any:
    """The scenario's `sensor` with one key changed, for each sensor of a list."""
    if isinstance(value, list):
        return [fields.section(_keys(each), None) | {key: given} for each in value]
    return fields.section(_keys(value), None) | {key: given}


def _read_sensor(value: Any) -> Sensor | Scanner:
    """The name of a preset, or keys that change a `preset`."""
    presets: dict[str, Sensor | Scanner] = {**PRESETS, **SCANNERS}
    name = fields.section(_keys(value), None).get("preset", "perfect")
    preset = presets[checks.choice("preset" if isinstance(value, dict) else "", name, presets)]
    data = fields.section(_keys(value), ["preset", *(s.name for s in preset.specs() if s.name != "kind")])
    sensor = preset.changed(**{key: item for key, item in data.items() if key != "preset"})
    for key in ("id_swaps", "id_changes"):
        if isinstance(sensor, Sensor) and getattr(sensor, key) and not sensor.ids:
            raise InputError(key, "needs ids: true")
    return sensor


def _check_fit(sensor: Sensor | Scanner, airframe: Airframe) -> None:
    if (isinstance(sensor, Scanner) or sensor.odometry_yaw_drift) and airframe.preset.dimension < 2:
        raise InputError("", "needs a model with two or three position coordinates")
    if sensor.drifts and not airframe.tracks_setpoints:
        key = "odometry_drift" if sensor.odometry_drift else "odometry_yaw_drift"
        raise InputError(key, "needs a vehicle that tracks setpoints, as in safe mode")


def _keys(value: Any) -> Any:
    return {"preset": value} if isinstance(value, str) else value
