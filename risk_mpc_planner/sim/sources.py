"""What moves in a simulated world: what a tracker would say of it, and where it really is.

Nothing here reacts to the vehicle, so one seed gives the same world whatever flies through it.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ..core.checks import Array
from ..core.errors import InputError
from ..formats.scenarios.scenario import Scenario
from ..formats.scenarios.scenery import Crowd, Movers
from ..perception.detections import Detection, Percept
from ..space.bodies import spatial
from .realizations import Realization
from .truth import Actual, Actuals

FRAME = "odom"
NOTICE = 1.0  # s that a recorded person must have been in view before a contact counts
_START_ROOM = 1.5  # m between a mover and the vehicle, during the first seconds


class Source(Protocol):
    def observe(self, time: float) -> Percept | None:
        """What the planner is told now. None if there is nothing new."""

    def truth(self, time: float) -> Sequence[Actual]: ...


class Wanderers:
    """Bodies on smooth random curves inside a box: two slow waves of random pitch and phase on each axis."""

    def __init__(
        self, group: Movers, first: int, start: Array, radius: float, rng: np.random.Generator
    ) -> None:
        self._body, self._names = group.body, [f"mover {first + k}" for k in range(group.count)]
        self._middle, half = (group.lower + group.upper) / 2, (group.upper - group.lower) / 2
        self._sizes = half[:, None] * [0.8, 0.2]
        shares = rng.uniform(0.5, 1.0, (group.count, 3, 2)) * np.sqrt(self._sizes)
        shares /= np.maximum(np.linalg.norm(shares, axis=(1, 2), keepdims=True), 1e-9)
        self._rates = np.sqrt(2) * group.speed * shares / np.maximum(self._sizes, 1e-9)
        self._phases = np.zeros_like(self._rates)
        self._place(start, radius, rng)

    def _place(self, start: Array, radius: float, rng: np.random.Generator) -> None:
        """Draw phases until each keeps clear of the start. In a tight region, keep each one's best draw."""
        best, gaps = self._phases.copy(), np.full(len(self._names), -np.inf)
        for _ in range(100):
            if not (again := gaps < max(_START_ROOM, 2 * radius)).any():
                break
            self._phases[again] = rng.uniform(0, 2 * np.pi, (again.sum(), 3, 2))
            early = np.vstack([self._positions(time) for time in (0.0, 0.5, 1.0)]) - start
            found = self._body.distance(early).reshape(3, -1).min(axis=0)
            best[found > gaps], gaps = self._phases[found > gaps], np.maximum(gaps, found)
        self._phases = best
        if (gaps < radius).any():
            raise InputError("movers", "have no room beside the vehicle's start: widen lower and upper")

    def truth(self, time: float) -> Actuals:
        return Actuals.alike(self._names, self._body, self._positions(time), np.ones(len(self._names), bool))

    def _positions(self, time: float) -> Array:
        return self._middle + (self._sizes * np.sin(self._rates * time + self._phases)).sum(axis=2)


class Recording:
    """People who walk as they were recorded."""

    def __init__(self, crowd: Crowd) -> None:
        self._crowd = crowd
        self._ids: list[str] = []
        self._names: list[str] = []

    def truth(self, time: float) -> Actuals:
        tracks, start_time, body, lift = self._crowd
        ids, positions, ages = tracks.at(start_time + time)
        positions[:, 2] += lift
        if ids != self._ids:
            self._ids, self._names = ids, [f"track {each}" for each in ids]
        return Actuals.alike(self._names, body, positions, ages >= NOTICE - 1e-9)


class SimulatedScene:
    """Of what is `tracked`, the planner is told the present positions only. Of the rest, the hypotheses."""

    def __init__(
        self, uncertain: Sequence[Realization], tracked: Sequence[Wanderers | Recording], ahead: Array
    ) -> None:
        self._uncertain, self._tracked, self._ahead = uncertain, tracked, ahead

    def observe(self, time: float) -> Percept:
        real = Actuals.joined([part.truth(time) for part in self._tracked])
        seen = map(Detection.seen, real.names, real.bodies, real.positions)
        return Percept(time, FRAME, [*(each.told(time, self._ahead) for each in self._uncertain), *seen])

    def truth(self, time: float) -> Actuals:
        drawn = [Actual(each.name, *real) for each in self._uncertain if (real := each.real(time))]
        parts = [part.truth(time) for part in self._tracked]
        return Actuals.joined([Actuals.of(drawn), *parts] if drawn else parts)


def make_source(scenario: Scenario, seed: int | np.random.Generator = 0) -> SimulatedScene:
    """The scenario's obstacles. Both of its methods depend on nothing but the time and the seed."""
    rng, airframe = np.random.default_rng(seed), scenario.airframe
    uncertain: list[Realization] = []
    for index, obstacle in enumerate(scenario.obstacles):
        taken = not obstacle.name or any(each.name == obstacle.name for each in uncertain)
        name = f"{obstacle.name or 'obstacle'} {index}" if taken else obstacle.name
        uncertain.append(
            Realization(obstacle, name, scenario.truth, np.random.default_rng(rng.integers(2**63)))
        )
    tracked: list[Wanderers | Recording] = [] if scenario.tracks is None else [Recording(scenario.tracks)]
    start, first = spatial(scenario.model.C @ scenario.start), 1
    for group in scenario.movers:
        tracked.append(Wanderers(group, first, start, scenario.settings.robot_radius, rng))
        first += group.count
    return SimulatedScene(
        uncertain, tracked, airframe.model.dt * np.arange(1, airframe.horizon + 3, dtype=float)
    )
