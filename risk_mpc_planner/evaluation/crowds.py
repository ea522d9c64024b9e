"""The crowd crossing: 10 m through recorded people, who do not react, at times spread over the recording."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..core.checks import Array
from ..core.errors import InputError
from ..formats.places.tracks import Tracks
from ..formats.scenarios.scenario import Scenario, scenario_from

HALF_WAY = 5.0  # m on each side of the median of all track points
# A flight is put off until no centre comes within this many metres of its start, for this many seconds.
START_ROOM, START_QUIET = 1.0, 2.0
_WAIT_STEP = 0.1  # s
_RULES = {"model": "point_mass_2d", "robot_radius": 0.25, "time_limit": 30.0}


def crowd_scenario(
    tracks: str | Path, seconds_per_frame: float | None, overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """The vehicle and the people. `crossing` gives it a place and a time."""
    return among(tracks, seconds_per_frame, {"max_speed": 2.5, "max_acceleration": 4.0}, overrides)


def crossing(scenario: Scenario, index: int, count: int) -> Scenario:
    """Crossing `index` of `count`: along y, and back on every other one."""
    return placed(scenario, np.array([0.0, HALF_WAY * (-1) ** index]), index, count)


def among(
    tracks: str | Path,
    seconds_per_frame: float | None,
    rules: Mapping[str, Any],
    overrides: Mapping[str, Any] | None,
) -> Scenario:
    """A point mass among recorded people, with the scenario keys `rules`."""
    people = {"file": str(tracks), "seconds_per_frame": seconds_per_frame, "radius": 0.25}
    keys = {**_RULES, **rules, "start": [0.0, -HALF_WAY], "waypoints": [[0.0, HALF_WAY]], "tracks": people}
    scenario = scenario_from(keys, ".", Path(tracks).stem, overrides)
    if scenario.model.name != _RULES["model"] or scenario.tracks is None:
        raise InputError("--set", "a crowd is crossed by point_mass_2d, among its tracks")
    return scenario


def placed(scenario: Scenario, half: Array, index: int, count: int) -> Scenario:
    """From `half` before the median track point to `half` beyond it, at start time `index` of `count`."""
    assert scenario.tracks is not None
    tracks = scenario.tracks.tracks
    # The last one still has people until its time limit, unless that would waste most of the recording.
    last = tracks.end - min(scenario.time_limit, (tracks.end - tracks.start) / 2)
    middle = np.median(tracks.positions[:, :2], axis=0)
    time = _first_quiet(tracks, middle - half, float(np.linspace(tracks.start, last, count)[index]))
    return replace(
        scenario,
        start=scenario.model.state_at(middle - half),
        waypoints=(middle + half)[None],
        tracks=scenario.tracks._replace(start_time=time),
    )


def _first_quiet(tracks: Tracks, start: Array, earliest: float) -> float:
    first = step = 0
    while (step - first) * _WAIT_STEP <= START_QUIET + 1e-9:
        time = earliest + step * _WAIT_STEP
        if time > tracks.end and first:
            raise InputError(
                "tracks", f"from {earliest:g} s on, somebody is always within {START_ROOM:g} m of the start"
            )
        step += 1
        if (np.linalg.norm(tracks.at(time)[1][:, :2] - start, axis=1) < START_ROOM).any():
            first = step
    return earliest + first * _WAIT_STEP
