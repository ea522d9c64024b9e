"""What a flight's plans promised, and what the true world made of them.

An audited plan has rho(h) <= epsilon for each obstacle and step, where h is the depth of (5). Every
shipped measure but the mean is at least the value at risk, so P(h > epsilon) <= 1 - alpha'. Most steps
are far from anything and would keep that ceiling whatever happened. So a step's promise is taken as
P(h > epsilon) itself, by the planner's own hypotheses and noise, summed over the obstacles.

Safe mode grows obstacles by at least epsilon, so there a contact needs h > epsilon.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..core.audit import TOLERANCE, audit
from ..core.checks import Array
from ..core.plan import Policy
from ..core.problem import Problem, Risk
from ..core.risk import Mean
from ..sim.log import FlightLog, TickRecord


class Tally(NamedTuple):
    """Of so many `steps`, the most that were `promised` to end in contact on average, and those that did."""

    steps: int
    promised: float
    realised: int


class _Step(NamedTuple):
    time: float
    position: Array
    promised: float
    known: frozenset[str]  # nothing is promised about an obstacle that was not yet reported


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


def tally(log: FlightLog) -> tuple[Tally, Tally]:
    """Whole plans, each run to its end under the true noise; and first steps, as the vehicle flew them."""
    rng = np.random.default_rng([log.seed, 2])
    plans = [steps for record in log.ticks if (steps := _planned(log, record, rng))]
    flown = [
        first._replace(position=np.array([np.interp(first.time, log.times, x) for x in log.positions.T]))
        for first, *_ in plans
        if first.time <= log.duration + 1e-9
    ]
    return _count(log, [step for steps in plans for step in steps]), _count(log, flown)


def _planned(log: FlightLog, record: TickRecord, rng: np.random.Generator) -> list[_Step]:
    """A plan that gave up its tolerance, or had no obstacle to mind, promised nothing."""
    tick, problem, report = record.tick, record.tick.problem, record.tick.audit
    if problem is None or report is None or tick.policy is None or record.percept is None:
        return []
    if not report.passed or problem.risk_penalty is not None or not record.percept.detections:
        return []
    chances = promised(problem, tick.policy) if report.obstacle_risk.any() else np.zeros(tick.policy.steps)
    noise, responses = log.scenario.truth.noise or problem.noise, problem.model.C @ report.responses
    draws = log.scenario.truth.noise_scale * rng.choice(noise.values, len(responses), p=noise.probabilities)
    drift = [np.einsum("sic,sc->i", responses[: k + 1], draws[k::-1]) for k in range(len(draws))]
    positions = tick.path[1:, : problem.model.dimension] + drift
    known = frozenset(detection.name for detection in record.percept.detections)
    return [_Step(*step, known) for step in zip(tick.times[1:], positions, chances, strict=True)]


def _count(log: FlightLog, steps: list[_Step]) -> Tally:
    by_time: dict[float, list[_Step]] = defaultdict(list)
    for step in steps:
        by_time[round(float(step.time), 9)].append(step)
    contacts = sum(_contacts(log, time, some) for time, some in by_time.items())
    return Tally(len(steps), float(sum(step.promised for step in steps)), contacts)


def _contacts(log: FlightLog, time: float, steps: list[_Step]) -> int:
    settings, points = log.scenario.settings, np.array([step.position for step in steps])
    # The paper's problem allows a depth of epsilon, and promises nothing about less.
    reach = settings.robot_radius - (settings.mode == "paper") * settings.obstacle_tolerance - 2 * TOLERANCE
    hits = np.zeros(len(steps), dtype=bool)
    for actual in log.source.truth(time):
        offsets = points - actual.position[: points.shape[1]]
        if actual.counts and np.abs(offsets).max(axis=1).min() < reach + sum(actual.body.size) / 2:
            hits |= (actual.body.distance(offsets) < reach) & [actual.name in step.known for step in steps]
    return int(hits.sum())
