"""What the paper's Propositions 1 and 2 and Remarks 1 and 3 give for a plan, beside a bound that is proved.

docs/formulation.md says which of these hold, and under which premises.
"""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from . import checks
from .audit import TOLERANCE, audit
from .checks import Array
from .obstacles import Obstacle
from .plan import Audit, Plan, Policy
from .polytopes import Penalty, Polytope
from .problem import Problem
from .risk import RiskMeasure, WorstCase

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Guarantees:
    """The first four fields bound the probability that the next tick has no plan.

    `infeasible_remark` is Remark 3, and `infeasible_cantelli` is Proposition 1. Both bound
    `infeasible_premise`, the chance that the next disturbance or penetration is above its risk.
    `infeasible_shifted` is the chance that this policy, shifted, fails the next tick's audit. Of the
    four, only that one is a proved bound. `steps` and `confidence` are Proposition 2 for this goal.
    """

    infeasible_remark: float
    infeasible_cantelli: float
    infeasible_premise: float
    infeasible_shifted: float
    steps: int
    confidence: float

    def describe(self) -> str:
        return (
            f"next tick infeasible with probability at most {self.infeasible_shifted:.3g} (the paper: "
            f"{self.infeasible_remark:.3g}); {RouteGuarantee(self.steps, self.confidence).describe()}"
        )


@dataclass(frozen=True)
class RouteGuarantee:
    """Proposition 2: the route is finished within `steps` ticks with at least this `confidence`."""

    steps: int
    confidence: float

    def describe(self) -> str:
        return f"by the paper, arrival within {self.steps} steps with confidence {self.confidence:.3g}"


def route_guarantee(costs: Sequence[float], alpha: float) -> RouteGuarantee:
    """`costs` are those of the first plan toward each waypoint. `alpha` is the confidence of one tick."""
    steps = sum(math.ceil(checks.number("costs", cost, 0) - _ROUNDING) for cost in costs)
    return RouteGuarantee(steps, checks.number("alpha", alpha, 0, 1) ** steps)


def tick_confidence(problem: Problem) -> float:
    """Remarks 1 and 3: 1 less a share 1 - alpha' for the noise and for each obstacle. Split, it is alpha."""
    noise = max(_tail(problem.state_measure), _tail(problem.input_measure))
    return max(0.0, 1 - noise - problem.uncertain_obstacles * _tail(problem.obstacle_measure))


def guarantees(problem: Problem, plan: Plan) -> Guarantees | None:
    """None if the plan has no policy. It takes one audit for each noise value."""
    if plan.policy is None or plan.audit is None:
        return None
    noise, confidence = problem.noise, tick_confidence(problem)
    sizes, spread = np.abs(noise.values), np.minimum(problem.state_spread, problem.input_spread)
    premise = float(noise.probabilities @ (sizes > spread + _ROUNDING).any(axis=1))
    cantelli = sum(_cantelli(size, noise.probabilities, r) for size, r in zip(sizes.T, spread, strict=True))
    for index, risk in enumerate(plan.audit.obstacle_risk[:, 0]):
        depths, chances = _first_penetration(problem, plan.audit, index)
        premise += chances @ (depths > risk + _ROUNDING)
        cantelli += _cantelli(depths, chances, risk)
    route = route_guarantee([plan.audit.cost], confidence)
    bounds = (1 - confidence, cantelli, premise, shift_failure(problem, plan.policy))
    remark, cantelli, premise, shifted = (min(1.0, round(float(bound), 12)) for bound in bounds)
    return Guarantees(remark, cantelli, premise, shifted, route.steps, route.confidence)


def shift_failure(problem: Problem, policy: Policy) -> float:
    """The probability that the policy, shifted and fed the disturbance, fails the next tick's audit.

    A policy of one step has no rest: it fails if it misses the goal.
    """
    later, failure = advanced(problem, problem.start), 0.0
    for disturbance, chance in zip(problem.noise.values, problem.noise.probabilities, strict=True):
        start = problem.model.step(problem.start, policy.eta[0], disturbance)
        rest = policy.shifted(disturbance)
        if rest is None:
            failure += chance * (not problem.goal.contains(start, problem.risk.goal_tolerance + TOLERANCE))
        else:
            failure += chance * (not audit(dataclasses.replace(later, start=start), rest).passed)
    return float(failure)


def advanced(problem: Problem, start: Array) -> Problem:
    """The next tick's problem from `start`, if the predictions of the obstacles stay as they are."""
    return dataclasses.replace(
        problem,
        start=start,
        goal=_advanced_set(problem.goal),
        state_limits=_advanced_set(problem.state_limits),
        input_limits=_advanced_set(problem.input_limits),
        obstacles=[_advanced_obstacle(obstacle) for obstacle in problem.obstacles],
        earliest_arrival=max(1, problem.earliest_arrival - 1),
        penalties=[Penalty(_advanced_set(p.region), _one_on(p.weights)) for p in problem.penalties],
    )


def _one_on(steps: Array) -> Array:
    return np.concatenate([steps[1:], steps[-1:]])


def _advanced_set(region: Polytope) -> Polytope:
    return region if region.g.ndim == 1 else Polytope(region.F, _one_on(region.g))


def _advanced_obstacle(obstacle: Obstacle) -> Obstacle:
    hypotheses = [dataclasses.replace(h, path=_one_on(h.path)) for h in obstacle.hypotheses]
    tolerance, margin, price = (
        None if steps is None else _one_on(np.atleast_1d(steps))
        for steps in (obstacle.tolerance, obstacle.margin, obstacle.price)
    )
    # `bounded_steps` counts from the present, so the next tick bounds one step that this one did not.
    return dataclasses.replace(
        obstacle, hypotheses=hypotheses, tolerance=tolerance, margin=margin, price=price
    )


def _tail(measure: RiskMeasure) -> float:
    """A bound on P(loss > rho(loss)). An event of probability p can be above its risk if that is below 1."""
    if isinstance(measure, WorstCase):
        return 0.0
    tail = 1 - measure.alpha
    above_quantile = measure([1.0, 0.0], [tail, 1 - tail]) > 1 - 1e-6
    return tail if above_quantile else 1.0


def _cantelli(values: Array, probabilities: Array, risk: float) -> float:
    """Cantelli's bound on P(loss > risk). It is zero where no outcome is above the risk."""
    if values[probabilities > 0].max() <= risk + _ROUNDING:
        return 0.0
    mean = probabilities @ values
    variance = probabilities @ (values - mean) ** 2
    return float(variance / (variance + (risk - mean) ** 2))


def _first_penetration(problem: Problem, report: Audit, obstacle: int) -> tuple[Array, Array]:
    """The outcomes of h_1 in (5) and their probabilities. The last is the obstacle's absence."""
    scene, noise = problem.scene, problem.noise
    first, last = scene.first_hypothesis[obstacle : obstacle + 2]
    starts = scene.first_face[first : last + 1]
    faces = slice(starts[0], starts[-1])
    rows = scene.normals[faces] @ problem.model.C
    nominal = scene.offsets[faces, :2] - rows @ report.states[:2].T
    depth = nominal[:, 1:] + np.outer(np.abs(rows @ problem.model.D) @ noise.bounds, noise.levels)
    if problem.swept:
        depth = np.maximum(depth, nominal[:, :1])
    depths = np.maximum(np.minimum.reduceat(depth, starts[:-1] - starts[0]), 0.0)
    chances = np.outer(scene.probabilities[first:last], problem.level_probabilities[1])
    return np.append(depths, 0.0), np.append(chances, max(0.0, 1 - chances.sum()))
