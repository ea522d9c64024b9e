"""The record of one simulated flight."""

from dataclasses import dataclass
from typing import NamedTuple

from ..core.checks import Array
from ..flight.tick import Tick
from ..formats.scenarios.scenario import Scenario
from ..perception.detections import Percept
from .contact import Contact
from .sources import Actual, Source


class Sample(NamedTuple):
    """`clearance` is the least gap from the vehicle's skin to anything, since the sample before."""

    time: float
    position: Array
    velocity: Array
    clearance: float


class TickRecord(NamedTuple):
    """One tick, with the vehicle's `position`, the `percept` as the source gave it, and the `truth`."""

    time: float
    tick: Tick
    tick_ms: float
    percept: Percept | None
    truth: list[Actual]
    control: Array | None
    position: Array


@dataclass(frozen=True, eq=False)
class FlightLog:
    """The true flight at 50 Hz or more. `path` is what the pilot was first given, `cause` why it ended."""

    scenario: Scenario
    seed: int
    reached: bool
    cause: str
    times: Array
    positions: Array
    velocities: Array
    clearances: Array
    contacts: list[Contact]
    path: Array
    ticks: list[TickRecord]
    source: Source

    @property
    def collisions(self) -> int:
        return len(self.contacts)

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    @property
    def tick_ms(self) -> list[float]:
        return [record.tick_ms for record in self.ticks]
