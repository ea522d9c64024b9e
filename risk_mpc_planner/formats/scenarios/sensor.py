"""A scenario's `sensor`: how what the planner is told falls short of the truth."""

import math
from dataclasses import dataclass
from typing import Any

from ...core import checks
from ...core.declared import Declared, setting
from ...core.errors import InputError
from ..text import fields


@dataclass(frozen=True)
class Sensor(Declared):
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
    odometry_delay: float = setting(0.0, "The age of odometry when it arrives.", "s", low=0, high=10)
    odometry_noise: float = setting(
        0.0, "The standard deviation of the vehicle's position, on each axis.", "m", low=0, high=100
    )
    odometry_velocity_noise: float = setting(
        0.0, "The standard deviation of the vehicle's velocity, on each axis.", "m/s", low=0, high=100
    )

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


def read_sensor(value: Any) -> Sensor:
    """The name of a preset, or keys that change a `preset`."""
    known = ["preset", *(spec.name for spec in Sensor.specs())]
    data = fields.section(sensor_keys(value), known)
    preset = checks.choice(
        "preset" if isinstance(value, dict) else "", data.pop("preset", "perfect"), PRESETS
    )
    sensor = PRESETS[preset].changed(**data)
    for key in ("id_swaps", "id_changes"):
        if getattr(sensor, key) and not sensor.ids:
            raise InputError(key, "needs ids: true")
    return sensor


def sensor_keys(value: Any) -> Any:
    """A preset's name as a mapping, to which changes can be added."""
    return {"preset": value} if isinstance(value, str) else value
