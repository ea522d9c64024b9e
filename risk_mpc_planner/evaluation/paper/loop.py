"""Algorithm 1 on the linear model itself, with any controller: one seeded run, and what it measured."""

import dataclasses
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.audit import TOLERANCE
from ...core.checks import Array
from ...core.obstacles import Hypothesis
from ...core.plan import Plan, Policy
from ...core.problem import Problem
from .scenes import Task

Controller = Callable[[Problem, Policy | None, np.random.Generator], Plan]

_PATIENCE = 4  # horizons for each waypoint
_BETWEEN = np.linspace(0, 1, 50)[:, None, None]


class Step(NamedTuple):
    """One tick. `disturbance` is None if there was nothing to fly."""

    waypoint: int
    problem: Problem
    plan: Plan
    seconds: float
    disturbance: Array | None


@dataclass(frozen=True)
class Run:
    """`body` is the hypothesis that came true. `effort` is the sum of |R u| that was spent."""

    steps: list[Step]
    states: Array
    positions: Array
    body: Hypothesis
    effort: float
    arrived: bool

    @property
    def started(self) -> bool:
        return len(self.states) > 1

    @property
    def cost(self) -> float:
        return len(self.states) - 1 + self.effort

    def depth(self, body: Hypothesis | None = None, *, between: bool = False) -> float:
        """How deep the run went into a body, at its steps or between them too. Below zero is clear."""
        points, body = self.positions, body or self.body
        if between and self.started:
            points = points[:-1] + _BETWEEN * np.diff(points, axis=0)
        return float(body.shape.depth(points - body.path[0]).max())

    @property
    def replans(self) -> list[tuple[Step, Step]]:
        """Each tick that had a plan, with the next tick if that is toward the same waypoint."""
        pairs = zip(self.steps, self.steps[1:], strict=False)
        return [(a, b) for a, b in pairs if a.plan.policy is not None and a.waypoint == b.waypoint]


def fly(task: Task, controller: Controller, seed: tuple[int, ...]) -> Run:
    """A tick with no plan flies the last policy, shifted. The run ends when that is used up too.

    One seed gives the same start, body and disturbances to every controller.
    """
    world, own = np.random.default_rng(seed).spawn(2)
    problem, model, (obstacle,) = task.problem, task.problem.model, task.problem.obstacles
    states = [problem.start + model.state_at(world.uniform(-task.scatter, task.scatter, model.dimension))]
    body = obstacle.hypotheses[world.choice(len(obstacle.hypotheses), p=obstacle.probabilities)]
    steps: list[Step] = []
    effort, waypoint, rest = 0.0, 0, None
    while waypoint < len(task.waypoints) and len(steps) < _PATIENCE * problem.horizon * len(task.waypoints):
        problem = dataclasses.replace(problem, start=states[-1], goal=task.goal(waypoint))
        began = time.process_time()
        plan = controller(problem, rest, own)
        policy, seconds = plan.policy or rest, time.process_time() - began
        disturbance = None if policy is None else problem.noise.sample(world)
        steps.append(Step(waypoint, problem, plan, seconds, disturbance))
        if policy is None:
            break
        states.append(model.step(states[-1], policy.eta[0], disturbance))
        effort += float(np.abs(policy.eta[0]) @ problem.input_weights)
        rest = policy.shifted(disturbance)
        if problem.goal.contains(states[-1], TOLERANCE):
            waypoint, rest = waypoint + 1, None
    path = np.array(states)
    return Run(steps, path, path @ model.C.T, body, effort, waypoint == len(task.waypoints))
