"""What reports and pictures show of one flight or replay, in bounded memory however long it is."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..core.checks import Array
from ..flight.tick import Tick
from ..perception.scans.sight import Sight
from ..sim.scan_log import MapHistory, thinned
from ..space.bodies import spatial
from ..space.world import World
from .stills import Frame, Placed, Still, frame_of, nearest, still_of
from .trails import Trails

if TYPE_CHECKING:
    from ..sim.log import FlightLog

__all__ = ["Frame", "Trace"]

OUTSIDE = "Tracks outside their predicted α region"
SAMPLES = 2000  # points on each curve
STILLS = 200  # stops of the time slider
WALL_FACES = 20_000
_WALL_REACH = 10.0  # metres around the flight in which a map is drawn
_BINS_PER_E = 100  # tick times are counted to within 1 %


class CurvePoint(NamedTuple):
    """The worst of a run of ticks, at the time and place of the first. NaN is unknown."""

    time: float
    position: Array
    clearance: float
    risk: float
    tolerance: float
    tick_ms: float
    fallback: bool

    def merged(self, later: "CurvePoint") -> "CurvePoint":
        riskier = math.isnan(self.risk) or later.risk - later.tolerance > self.risk - self.tolerance
        return (later if riskier else self)._replace(
            time=self.time,
            position=self.position,
            clearance=float(np.fmin(self.clearance, later.clearance)),
            tick_ms=float(np.fmax(self.tick_ms, later.tick_ms)),
            fallback=self.fallback or later.fallback,
        )


class Trace:
    """Takes frames in order of time, and thins itself. Curves keep their worst values.

    `route` is the path asked for, `world` what never moves, `facts` rows of text and `notes` warnings.
    `mapped` is the map that was made from scans, and `trails` are the ways of the movers in them.
    """

    def __init__(self, title: str, kind: str = "flight", radius: float = 0.0) -> None:
        self.title, self.kind, self.radius = title, kind, radius
        self.route: Array | None = None
        self.world: World | None = None
        self.mapped, self.trails = MapHistory(), Trails()
        self.facts: dict[str, str] = {}
        self.notes: list[str] = []
        self.reached: bool | None = None
        self.contacts: int | None = None
        self.ticks = 0
        self.fallbacks = 0
        self.states: Counter[str] = Counter()
        self.samples: list[CurvePoint] = []
        self.closest: Frame | None = None
        self.last: Frame | None = None
        self._stills: list[Still] = []
        self._sample_stride = self._still_stride = 1
        self._tick_bins: Counter[int] = Counter()

    @classmethod
    def of_flight(cls, log: "FlightLog") -> "Trace":
        scenario, settings = log.scenario, log.scenario.settings
        trace = cls(scenario.name, "flight", settings.robot_radius)
        trace.route, trace.world = np.vstack([log.positions[0], log.path]), scenario.world
        trace.reached, trace.contacts = log.reached, log.collisions
        trace.mapped = log.mapped
        trace.notes = [*scenario.notes, *([] if log.reached else [f"Not reached: {log.cause}"])]
        trace.notes += [
            f"Contact with {c.name} at {c.start:.2f} s, {c.depth:.2f} m deep" for c in log.contacts
        ]
        trace.facts = {
            "Model": f"{scenario.model.name}, in {settings.mode} mode, on the {scenario.vehicle} vehicle",
            "Risk": f"{settings.measure}, α = {settings.alpha:g}, ε = {settings.obstacle_tolerance:g} m",
            "Budget for a tick": f"{settings.work} work" if settings.work else f"{settings.deadline_ms:g} ms",
            "Seed": str(log.seed),
        }
        if log.coverage is not None:
            trace.facts[OUTSIDE] = log.coverage.text(settings.alpha)
        # Each tick takes the least clearance of the samples up to the next one.
        firsts = log.times.searchsorted([record.time + 1e-9 for record in log.ticks[1:]])
        for record, flown in zip(log.ticks, np.split(log.clearances, firsts), strict=False):
            bodies = [(each.body.shape(len(record.position)), each.position) for each in record.truth]
            frame = frame_of(record.time, record.position, record.tick)._replace(sights=record.sights)
            least = flown.min(initial=np.inf)
            trace.add(frame._replace(clearance=least, bodies=bodies, tick_ms=record.tick_ms))
        trace.finish(log.duration, log.positions[-1])
        return trace

    def finish(self, time: float, position: Array) -> None:
        """Where the vehicle ended, after its last tick."""
        if self.last is not None and time > self.last.time:
            self.last = self.last._replace(time=time, position=position)
            self.samples.append(self.samples[-1]._replace(time=time, position=position))

    def add_tick(
        self,
        time: float,
        position: Array,
        tick: Tick,
        clearance: float | None = None,
        bodies: Sequence[Placed] = (),
        sights: Sequence[Sight] = (),
    ) -> None:
        self.add(frame_of(time, position, tick)._replace(clearance=clearance, bodies=bodies, sights=sights))

    def add(self, frame: Frame) -> None:
        frame = frame._replace(position=np.array(frame.position, dtype=float))
        if not np.isfinite(frame.position).all():
            return
        self._add_sample(frame)
        self._add_still(frame)
        self.trails.add(frame.time, frame.sights)
        if _known(frame.clearance) < (math.inf if self.closest is None else _known(self.closest.clearance)):
            self.closest = frame
        if _known(frame.tick_ms) > 0:
            self._tick_bins[round(_BINS_PER_E * math.log(_known(frame.tick_ms)))] += 1
        self.states[frame.state] += 1
        self.fallbacks += frame.fallback
        self.ticks += 1
        self.last = frame

    @property
    def duration(self) -> float:
        return 0.0 if self.last is None else self.last.time - self.samples[0].time

    def stills(self) -> list[Still]:
        """Evenly spaced frames, with the closest approach and the last one among them."""
        extra = [self._still(frame) for frame in (self.closest, self.last) if frame is not None]
        by_time = {still.frame.time: still for still in (*self._stills, *extra)}
        return [by_time[time] for time in sorted(by_time)]

    def highlight(self) -> Still:
        """A second before the closest approach, when the plan still has it ahead. Or else the middle."""
        if self.closest is None:
            return self._stills[len(self._stills) // 2]
        wanted = self.closest.time - 1.0
        return min(self.stills(), key=lambda still: abs(still.frame.time - wanted))

    def thinned_route(self) -> Array | None:
        return None if self.route is None else thinned(np.asarray(self.route, dtype=float), SAMPLES)

    def walls(self) -> list[Placed]:
        """The world's solids, and the pieces of its map, near the flight. Flat ones lie at its height."""
        if self.world is None:
            return []
        flown = np.array([sample.position for sample in self.samples])
        dimension, middle = flown.shape[1], spatial(flown[len(flown) // 2])
        walls = [(body.shape(dimension), np.asarray(at, float)[:dimension]) for body, at in self.world.solids]
        if self.world.grid is not None:
            for tile in self.world.grid.pieces(
                flown.min(axis=0) - _WALL_REACH, flown.max(axis=0) + _WALL_REACH
            ):
                walls += [
                    (shape, np.append(at, middle[2]))
                    for shape, at in zip(tile.shapes, tile.centres, strict=True)
                ]
        return [walls[i] for i in nearest(middle, walls, WALL_FACES)]

    def tick_ms(self, q: float) -> float | None:
        """A quantile of the time that ticks took."""
        if not self._tick_bins:
            return None
        bins, counts = np.array(sorted(self._tick_bins.items())).T
        return math.exp(bins[counts.cumsum().searchsorted(q * counts.sum())] / _BINS_PER_E)

    def _still(self, frame: Frame) -> Still:
        return still_of(frame, with_hard=self.world is None and not frame.sights)

    def _add_sample(self, frame: Frame) -> None:
        values = (_known(x) for x in (frame.clearance, frame.risk, frame.tolerance, frame.tick_ms))
        sample = CurvePoint._make((frame.time, frame.position, *values, frame.fallback))
        if self.ticks % self._sample_stride:
            self.samples[-1] = self.samples[-1].merged(sample)
            return
        if len(self.samples) == SAMPLES:
            self.samples = [a.merged(b) for a, b in zip(self.samples[::2], self.samples[1::2], strict=True)]
            self._sample_stride *= 2
        self.samples.append(sample)

    def _add_still(self, frame: Frame) -> None:
        if self.ticks % self._still_stride:
            return
        if len(self._stills) == STILLS:
            self._stills = self._stills[::2]
            self._still_stride *= 2
        self._stills.append(self._still(frame))


def _known(value: float | None) -> float:
    return float(value) if value is not None and math.isfinite(value) else math.nan
