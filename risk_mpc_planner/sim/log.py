"""The record of one simulated flight."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..core.checks import Array
from ..flight.tick import Tick
from ..formats.scenarios.scenario import Scenario
from ..perception.calibration import Coverage
from ..perception.detections import Percept
from ..perception.scans.sight import Sight
from .contact import Contact
from .scan_log import MapHistory
from .sources import Source
from .truth import Actual


class Sample(NamedTuple):
    """`clearance` is the least gap from the vehicle's skin to anything, since the sample before."""

    time: float
    position: Array
    velocity: Array
    clearance: float


class TickRecord(NamedTuple):
    """One tick, with the vehicle's `position`, the `percept` if a new one came, and the `truth`.

    `reported` has the true names of the obstacles in that percept, and of those that a new scan met.
    `sights` is each sensor's last scan, thinned.
    """

    time: float
    tick: Tick
    tick_ms: float
    percept: Percept | None
    truth: Sequence[Actual]
    control: Array | None
    position: Array
    reported: Sequence[str] = ()
    sights: Sequence[Sight] = ()


@dataclass(frozen=True, eq=False)
class FlightLog:
    """The true flight at 50 Hz or more. `path` is what the pilot was first given, `cause` why it ended.

    `turns` are the times at which a patrol completed a crossing. It has `reached` if there is one.
    """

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
    turns: Sequence[float] = ()
    near_misses: int = 0
    mapped: MapHistory = field(default_factory=MapHistory)

    @property
    def collisions(self) -> int:
        return len(self.contacts)

    @property
    def coverage(self) -> Coverage | None:
        return self.ticks[-1].tick.coverage if self.ticks else None

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    @property
    def tick_ms(self) -> list[float]:
        return [record.tick_ms for record in self.ticks]
