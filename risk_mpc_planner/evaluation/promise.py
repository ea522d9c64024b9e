"""What a flight's plans promised, and what the true world made of them.

An audited plan has rho(h) <= epsilon for each obstacle and step, where h >= 0 is the depth in the
obstacle. Every shipped measure but the mean is at least CVaR at its level alpha', and CVaR is at least
epsilon P(h > epsilon) / (1 - alpha'). So, if the world is as the planner was told,

    P(h > epsilon) <= (1 - alpha') rho(h) / epsilon.

Safe mode grows obstacles by epsilon, so h <= epsilon rules out contact. The sum over obstacles is the
promise for one step. It is zero for a step that no hypothesis touches, so it is easily broken.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..core.checks import Array
from ..core.plan import Audit
from ..core.problem import Problem
from ..core.risk import Mean, WorstCase
from ..sim.log import FlightLog, TickRecord

_ROUNDING = 1e-5  # m: more than the audit's tolerance


class Tally(NamedTuple):
    """Of so many `steps`, the most that were `promised` to end in contact on average, and those that did."""

    steps: int
    promised: float
    realised: int


class _Step(NamedTuple):
    position: Array
    promised: float
    depths: dict[str, float]  # for each obstacle that the planner was told of, the depth that breaks it
    flown: bool


def promised(problem: Problem, audit: Audit) -> Array:
    """[T]: the bound on the chance that each step goes deeper than epsilon into some obstacle."""
    measure, soft = problem.obstacle_measure, ~problem.scene.hard
    tail = {Mean: 1.0, WorstCase: 0.0}.get(type(measure), 1 - measure.alpha)
    spent = audit.obstacle_risk[soft]
    allowed = problem.scene.tolerances[soft, : spent.shape[1]]
    shares = np.divide(spent, allowed, out=np.zeros(spent.shape), where=allowed > 0)
    return np.minimum(tail * shares.sum(axis=0), 1.0)


def tally(log: FlightLog) -> tuple[Tally, Tally]:
    """Whole plans, each run to its end under the true noise; and first steps, as the vehicle flew them."""
    rng = np.random.default_rng([log.seed, 2])
    by_time: dict[float, list[_Step]] = defaultdict(list)
    for record in log.ticks:
        for time, step in _steps(log, record, rng):
            by_time[round(time, 9)].append(step)
    rows = [
        (step.flown, step.promised, hit)
        for time in sorted(by_time)
        for step, hit in zip(by_time[time], _hits(log, time, by_time[time]), strict=True)
    ]
    flown, bounds, hits = np.array(rows, dtype=float).reshape(-1, 3).T
    whole, first = (
        Tally(int(some.sum()), float(bounds[some].sum()), int(hits[some].sum()))
        for some in (flown == 0, flown == 1)
    )
    return whole, first


def _steps(log: FlightLog, record: TickRecord, rng: np.random.Generator) -> list[tuple[float, _Step]]:
    """A plan that gave up its tolerance, or had no obstacle to mind, promised nothing."""
    tick, problem, audit = record.tick, record.tick.problem, record.tick.audit
    if problem is None or audit is None or not audit.passed or problem.risk_penalty is not None:
        return []
    if record.percept is None or not record.percept.detections:
        return []
    times, bounds = tick.times[1:].tolist(), promised(problem, audit).tolist()
    positions = tick.path[1:, : problem.model.dimension] + _drift(log, problem, audit, rng)
    settings = log.scenario.settings
    grown = settings.obstacle_tolerance if settings.mode == "safe" else 0.0
    usual = {detection.name: settings.obstacle_tolerance - grown for detection in record.percept.detections}
    depths = [
        usual | {each.name: max(depth, 0.0) for each, depth in zip(problem.obstacles, column, strict=True)}
        for column in (problem.scene.tolerances - grown).T[: len(times)].tolist()
    ]
    steps = [
        (time, _Step(*parts, flown=False))
        for time, *parts in zip(times, positions, bounds, depths, strict=True)
    ]
    if times[0] <= log.duration + 1e-9:
        real = np.array([np.interp(times[0], log.times, axis) for axis in log.positions.T])
        steps.append((times[0], _Step(real, bounds[0], depths[0], flown=True)))
    return steps


def _drift(log: FlightLog, problem: Problem, audit: Audit, rng: np.random.Generator) -> Array:
    """[T, dimension]: how far one sequence of the true noise moves the policy off its nominal path."""
    truth, responses = log.scenario.truth, problem.model.C @ audit.responses
    noise = truth.noise or problem.noise
    draws = truth.noise_scale * rng.choice(noise.values, len(responses), p=noise.probabilities)
    return np.array([np.einsum("sic,sc->i", responses[: k + 1], draws[k::-1]) for k in range(len(draws))])


def _hits(log: FlightLog, time: float, steps: list[_Step]) -> np.ndarray:
    points, radius = np.array([step.position for step in steps]), log.scenario.settings.robot_radius
    hits = np.zeros(len(steps), dtype=bool)
    for actual in log.source.truth(time):
        offsets = points - actual.position[: points.shape[1]]
        if actual.counts and np.abs(offsets).max(axis=1).min() < radius + np.sum(actual.body.size) / 2:
            limits = np.array([step.depths.get(actual.name, np.inf) for step in steps])
            hits |= radius - actual.body.distance(offsets) > limits + _ROUNDING
    return hits
