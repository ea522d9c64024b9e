"""What a flight's plans promised, and what the true world made of them.

An audited plan has rho(h) <= epsilon for each obstacle and step, where h is the depth of (5). Every
shipped measure but the mean is at least the value at risk, so P(h > epsilon) <= 1 - alpha'. Most steps
are far from anything and would keep that ceiling whatever happened. So a step's promise is taken as
P(h > epsilon) itself, by the planner's own hypotheses and noise, summed over the obstacles.

That chance is defined for every plan, so fallbacks are counted too. Their large promises could cover for
contacts elsewhere, so the calm steps, which promise at most 1 - alpha, are also tallied on their own.

Safe mode grows obstacles by at least epsilon, so there a contact needs h > epsilon.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..core.audit import TOLERANCE, audit
from ..core.checks import Array
from ..core.plan import Policy
from ..core.problem import Problem, Risk
from ..core.risk import Mean
from ..sim.log import FlightLog, TickRecord
from ..sim.truth import Actuals

RECENT = 1.0  # s before the newest scene: an obstacle that was reported since then is known
_MOST_PLANS = 100  # of one flight; a longer one is sampled evenly


class Tally(NamedTuple):
    """Of so many `steps`, the most that were `promised` to end in contact on average, and those that did."""

    steps: int
    promised: float
    realised: int


class Tallies(NamedTuple):
    """`whole` plans run to their end under the true noise, their `calm` steps, and `first` steps flown."""

    whole: Tally
    first: Tally
    calm: Tally


class _Step(NamedTuple):
    time: float
    position: Array
    promised: float
    known: frozenset[str]  # nothing is promised about an obstacle that was not reported


@dataclass(frozen=True)
class _Chance(Mean):
    """Lets the audit count the outcomes that go past `depth`."""

    depth: float = 0.0

    def of_rows(self, values: Array, probabilities: Array) -> Array:
        return super().of_rows((values > self.depth).astype(float), probabilities)


def promised(problem: Problem, policy: Policy) -> Array:
    """[T]: at most this chance that each step goes deeper than epsilon into some obstacle."""
    depth = problem.risk.obstacle_tolerance + TOLERANCE
    chances = audit(replace(problem, risk=Risk(_Chance(depth=depth), False)), policy).obstacle_risk
    # For a hard obstacle the audit gives the worst depth instead.
    chances[problem.scene.hard] = chances[problem.scene.hard] > depth
    return np.minimum(chances.sum(axis=0), 1.0)


def tally(log: FlightLog) -> Tallies:
    if log.scenario.odometry_errors.drifts:
        # Plans are in the odometry's frame, which has then left the frame of the truth.
        return Tallies(*[Tally(0, 0.0, 0)] * 3)
    rng = np.random.default_rng([log.seed, 2])
    ticks = list(zip(log.ticks, _known(log), strict=True))[:: len(log.ticks) // (_MOST_PLANS + 1) + 1]
    plans = [steps for record, known in ticks if (steps := _planned(log, record, known, rng))]
    flown = [
        first._replace(position=np.array([np.interp(first.time, log.times, x) for x in log.positions.T]))
        for first, *_ in plans
        if first.time <= log.duration + 1e-9
    ]
    steps = [step for steps in plans for step in steps]
    chances, hits = np.array([step.promised for step in steps]), _hits(log, steps)
    calm = chances <= 1 - log.scenario.settings.alpha + 1e-9
    return Tallies(
        _count(chances, hits),
        _count(np.array([step.promised for step in flown]), _hits(log, flown)),
        _count(chances[calm], hits[calm]),
    )


def _known(log: FlightLog) -> Iterator[frozenset[str]]:
    """For each tick, the true names of what the sensors have reported recently, whatever ids they gave.

    A scan reports each obstacle that gave it a return, whether the pilot then tracks or maps it.
    """
    last_seen: dict[str, float] = {}
    for record in log.ticks:
        if record.percept is not None or log.scenario.scanners:
            last_seen = {name: at for name, at in last_seen.items() if at >= record.time - RECENT - 1e-9}
            last_seen.update(dict.fromkeys(record.reported, record.time))
        yield frozenset(last_seen)


def _planned(
    log: FlightLog, record: TickRecord, known: frozenset[str], rng: np.random.Generator
) -> list[_Step]:
    """A tick with no plan, or with no obstacle to mind, promised nothing."""
    tick, problem, report = record.tick, record.tick.problem, record.tick.audit
    if problem is None or report is None or tick.policy is None or not known:
        return []
    chances = promised(problem, tick.policy) if report.obstacle_risk.any() else np.zeros(tick.policy.steps)
    noise, responses = log.scenario.truth.noise or problem.noise, problem.model.C @ report.responses
    draws = log.scenario.truth.noise_scale * rng.choice(noise.values, len(responses), p=noise.probabilities)
    drift = [np.einsum("sic,sc->i", responses[: k + 1], draws[k::-1]) for k in range(len(draws))]
    positions = tick.path[1:, : problem.model.dimension] + drift
    return [_Step(*step, known) for step in zip(tick.times[1:], positions, chances, strict=True)]


def _count(chances: Array, hits: np.ndarray) -> Tally:
    return Tally(len(chances), float(chances.sum()), int(hits.sum()))


def _hits(log: FlightLog, steps: list[_Step]) -> np.ndarray:
    """Which steps meet a true obstacle that was known."""
    settings, hits = log.scenario.settings, np.zeros(len(steps), dtype=bool)
    # The paper's problem allows a depth of epsilon, and promises nothing about less.
    reach = settings.robot_radius - (settings.mode == "paper") * settings.obstacle_tolerance - 2 * TOLERANCE
    by_time: dict[float, list[int]] = defaultdict(list)
    for index, step in enumerate(steps):
        by_time[round(float(step.time), 9)].append(index)
    for time, rows in by_time.items():
        truth, points = Actuals.of(log.source.truth(time)), np.array([steps[row].position for row in rows])
        offsets = points - truth.positions[:, None, : points.shape[1]]
        close = np.linalg.norm(offsets, axis=2).min(axis=1) < reach + truth.radii
        for index in np.flatnonzero(close & truth.counts).tolist():
            known = [truth.names[index] in steps[row].known for row in rows]
            hits[rows] |= (truth.bodies[index].distance(offsets[index]) < reach) & known
    return hits
