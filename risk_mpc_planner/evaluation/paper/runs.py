"""One seeded run of a Pilot in paper mode on the linear model itself, and what it measured."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...core.checks import Array
from ...core.plan import Plan, Policy
from ...core.problem import Problem
from ...flight.pilot import Pilot
from ...flight.signals import Inputs
from ...perception.detections import Detection, Future, Percept
from .scenes import Task

# Solves a tick's problem for the pilot, from a warm start. A sampling method draws from the generator.
Controller = Callable[[Problem, Policy | None, np.random.Generator], Plan]

_PATIENCE = 4  # horizons for each waypoint
_BETWEEN = np.linspace(0, 1, 50)[:, None, None]


class RunStep(NamedTuple):
    """One tick. `seconds` is its solve's processor time. With nothing to fly, `disturbance` is None."""

    waypoint: int
    problem: Problem
    plan: Plan
    seconds: float
    disturbance: Array | None


@dataclass(frozen=True)
class PaperRun:
    """`truth` is the hypothesis that came true. `effort` is the sum of |R u| that was spent."""

    steps: list[RunStep]
    states: Array
    positions: Array
    truth: Future
    effort: float
    arrived: bool

    @property
    def started(self) -> bool:
        return len(self.states) > 1

    @property
    def cost(self) -> float:
        return len(self.states) - 1 + self.effort

    def depth(self, future: Future | None = None, *, between: bool = False) -> float:
        """How deep the run went into a body, at its steps or between them too. Below zero is clear."""
        points, future, n = self.positions, future or self.truth, self.positions.shape[1]
        if between and self.started:
            points = points[:-1] + _BETWEEN * np.diff(points, axis=0)
        return float(future.body.shape(n).depth(points - future.position[:n]).max())

    @property
    def replans(self) -> list[tuple[RunStep, RunStep]]:
        """Each tick that had a plan, with the next tick if that is toward the same waypoint."""
        pairs = zip(self.steps, self.steps[1:], strict=False)
        return [(a, b) for a, b in pairs if a.plan.policy is not None and a.waypoint == b.waypoint]


def fly(task: Task, controller: Controller, seed: tuple[int, ...]) -> PaperRun:
    """The run ends at the last waypoint, or when the pilot has neither a plan nor a previous one to fly.

    One seed gives the same start, true obstacle and disturbances to every controller.
    """
    world, own = np.random.default_rng(seed).spawn(2)
    solves: list[tuple[Problem, Plan, float]] = []

    def timed_solve(problem: Problem, solver: str, warm: Policy | None, **_: Any) -> Plan:
        began = time.process_time()
        plan = controller(problem, warm, own)
        solves.append((problem, plan, time.process_time() - began))
        return plan

    pilot = Pilot(task.settings, task.custom, timed_solve)
    pilot.follow(task.waypoints)
    airframe, model = pilot.planner.airframe, pilot.planner.model
    states = [task.start + model.state_at(world.uniform(-task.scatter, task.scatter, model.dimension))]
    truth = task.futures[world.choice(len(task.futures), p=[each.probability for each in task.futures])]
    steps: list[RunStep] = []
    effort = 0.0
    for count in range(_PATIENCE * airframe.horizon * len(task.waypoints) + 1):
        now = count * pilot.period
        odometry = airframe.odometry_of(now, states[-1])._replace(state=states[-1])
        tick = pilot.tick(now, Inputs(odometry, Percept(now, "", [Detection("box", task.futures)])))
        if pilot.done:
            break
        if not solves:
            # In flight this ends in the brake. Here it would pass for an infeasible tick.
            raise RuntimeError(f"a tick of the experiment failed: {tick.cause}")
        disturbance = None if tick.policy is None else airframe.noise.sample(world)
        steps.append(RunStep(pilot.route.index, *solves.pop(), disturbance))
        if tick.policy is None:
            break
        states.append(model.step(states[-1], tick.policy.eta[0], disturbance))
        effort += float(np.abs(tick.policy.eta[0]) @ airframe.weights)
    path = np.array(states)
    return PaperRun(steps, path, path @ model.C.T, truth, effort, pilot.done)
