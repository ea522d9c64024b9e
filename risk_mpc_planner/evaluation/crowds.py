"""The crowd crossing: 10 m through recorded people, who do not react, at times spread over the recording."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..formats.scenarios.scenario import Scenario, scenario_from

HALF_WAY = 5.0  # m on each side of the median of all track points
_RULES = {
    "model": "point_mass_2d",
    "robot_radius": 0.25,
    "max_speed": 2.5,
    "max_acceleration": 4.0,
    "time_limit": 30.0,
}


def crowd_scenario(
    tracks: str | Path, seconds_per_frame: float | None, overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """The vehicle and the people. `crossing` gives it a place and a time."""
    people = {"file": str(tracks), "seconds_per_frame": seconds_per_frame, "radius": 0.25}
    route = {"start": [0.0, -HALF_WAY], "waypoints": [[0.0, HALF_WAY]]}
    scenario = scenario_from({**_RULES, **route, "tracks": people}, ".", Path(tracks).stem, overrides)
    if scenario.model.name != _RULES["model"] or scenario.tracks is None:
        raise InputError("--set", "a crowd is crossed by point_mass_2d, among its tracks")
    return scenario


def crossing(scenario: Scenario, index: int, count: int) -> Scenario:
    """Crossing `index` of `count`: along y, and back on every other one."""
    assert scenario.tracks is not None
    tracks = scenario.tracks.tracks
    # The last one still has people until its time limit, unless that would waste most of the recording.
    last = tracks.end - min(scenario.time_limit, (tracks.end - tracks.start) / 2)
    middle, half = np.median(tracks.positions[:, :2], axis=0), np.array([0.0, HALF_WAY * (-1) ** index])
    return replace(
        scenario,
        start=scenario.model.state_at(middle - half),
        waypoints=(middle + half)[None],
        tracks=scenario.tracks._replace(start_time=float(np.linspace(tracks.start, last, count)[index])),
    )
