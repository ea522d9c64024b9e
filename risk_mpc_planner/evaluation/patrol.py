"""The patrol: shuttle across the main flow of a recorded crowd, and count contacts for each crossing."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..core.checks import Array
from ..core.errors import InputError
from ..formats.places.tracks import Tracks
from ..formats.scenarios.scenario import Scenario
from ..sim.contact import Contact
from ..sim.loop import AnyPilot, ClosedLoop
from . import intervals
from .crowds import among, placed
from .intervals import Estimate

LENGTH = 8.0  # m between the two ends
_RULES = {"max_speed": 1.5, "max_acceleration": 3.0, "sensor": "perfect", "patrol": True}


class PatrolResult(NamedTuple):
    """One patrol of `time` seconds. `turns` are the times at which it completed a crossing.

    `near_misses` counts the passes with a gap under 0.1 m, contacts included.
    """

    time: float
    turns: list[float]
    touched: list[Contact]
    near_misses: int

    @property
    def crossings(self) -> int:
        return len(self.turns)

    @property
    def contacts(self) -> int:
        return len(self.touched)

    @property
    def last_turn(self) -> float:
        return self.turns[-1] if self.turns else 0.0


class Counted(Protocol):
    """What a score needs of a patrol: a PatrolResult, or a campaign's row."""

    @property
    def time(self) -> float: ...
    @property
    def crossings(self) -> int: ...
    @property
    def contacts(self) -> int: ...
    @property
    def near_misses(self) -> int: ...
    @property
    def last_turn(self) -> float: ...


class Score(NamedTuple):
    """Only completed crossings count, but so do the time and the contacts of each unfinished last one.

    `between_turns` leaves that time out. It resolves small changes of pace, but misses a stall at the end.
    """

    crossings: int
    contacts: int
    contacts_in_100: Estimate
    near_misses_in_100: Estimate
    seconds: Estimate
    between_turns: Estimate

    def text(self) -> str:
        return (
            f"{self.contacts} contacts in {self.crossings} crossings: {self.contacts_in_100.text(1)} in 100, "
            f"near misses {self.near_misses_in_100.text(1)}, {self.seconds.text()} s a crossing"
        )


def patrol_scenario(
    tracks: str | Path, seconds_per_frame: float | None, overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """The vehicle, its sensor and the people. `patrol` gives it a place and a time."""
    scenario = among(tracks, seconds_per_frame, _RULES, overrides)
    if not scenario.patrol:
        raise InputError("patrol", "cannot be turned off for a patrol")
    return scenario


def patrol(scenario: Scenario, index: int, count: int) -> Scenario:
    """Patrol `index` of `count`. Every other one starts from the far end."""
    assert scenario.tracks is not None
    half = LENGTH / 2 * (-1) ** index * _across_flow(scenario.tracks.tracks)
    return placed(scenario, half, index, count)


def fly_patrol(scenario: Scenario, seed: int = 0, *, pilot: AnyPilot | None = None) -> PatrolResult:
    """Fly what `patrol` gave, and keep no ticks. `sim.loop.simulate` flies the same and keeps them all."""
    loop, time = ClosedLoop(scenario, seed, pilot=pilot), 0.0
    for _, samples in loop:
        time = samples[-1].time
    return PatrolResult(time, loop.turns, loop.watch.contacts, loop.watch.near_misses)


def score(patrols: Iterable[Counted]) -> Score:
    flown = list(patrols)
    return Score(
        sum(each.crossings for each in flown),
        sum(each.contacts for each in flown),
        intervals.rate([(each.contacts, each.crossings / 100) for each in flown]),
        intervals.rate([(each.near_misses, each.crossings / 100) for each in flown]),
        intervals.ratio([(each.time, each.crossings) for each in flown]),
        intervals.ratio([(each.last_turn, each.crossings) for each in flown]),
    )


def _across_flow(tracks: Tracks) -> Array:
    """The unit vector at right angles to the principal axis of the walkers' velocities."""
    seconds = np.diff(tracks.times)
    steps = (tracks.ids[1:] == tracks.ids[:-1]) & (seconds > 0)
    x, y = (np.diff(tracks.positions[:, :2], axis=0)[steps] / seconds[steps, None]).T
    flow = np.arctan2(2 * x @ y, x @ x - y @ y) / 2
    return np.array([-np.sin(flow), np.cos(flow)])
