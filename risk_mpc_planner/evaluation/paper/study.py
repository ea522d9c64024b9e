"""The runs behind the tables: who flies what, how often, and with which seeds."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ... import solvers
from ...core.plan import Plan, Policy
from ...core.problem import Problem
from . import scenes
from .runs import Controller, PaperRun, fly

_EXACT_GAP = 1e-3


class PaperTrial(NamedTuple):
    """One cell of a table. `samples` above zero puts particle control in the planner's place."""

    scene: str
    measure: str = "cvar"
    alpha: float = 0.9
    effort: str = "bound"
    samples: int = 0
    gust: float = 0.0
    feedback: bool = True

    @property
    def task(self) -> scenes.Task:
        if self.scene == "planar":
            return scenes.planar(self.measure, self.alpha, self.effort)
        if self.scene == "quadcopter":
            return scenes.quadcopter(self.measure, self.alpha)
        return scenes.gusts(self.measure, self.alpha, self.gust, self.feedback)

    @property
    def controller(self) -> Controller:
        return self._particles if self.samples else _planner

    def _particles(self, problem: Problem, warm: Policy | None, rng: np.random.Generator) -> Plan:
        from ...solvers import particles

        answer = particles.solve(problem, particles.draw(problem, self.samples, rng))
        return Plan(answer.status, answer.policy)


def _planner(problem: Problem, warm: Policy | None, rng: np.random.Generator) -> Plan:
    if problem.effort != "exact":
        return solvers.solve(problem, warm=warm)
    # The bound's plan is nearly the same, and spares the search the long arrivals with their many sequences.
    near = solvers.solve(replace(problem, effort="bound"), warm=warm)
    return near if near.policy is None else solvers.solve(problem, warm=near.policy, gap=_EXACT_GAP)


@dataclass
class Study:
    """Particle control is slow, so it has its own count. Run n of every trial has the same seed."""

    runs: int
    particle_runs: int
    seed: int
    flown: dict[PaperTrial, list[PaperRun]] = field(default_factory=dict)

    def count(self, trial: PaperTrial) -> int:
        return self.particle_runs if trial.samples else self.runs

    def fly(self, trial: PaperTrial, after_each: Callable[[], object] = lambda: None) -> None:
        solvers.prepare("highs" if trial.samples else "builtin")
        task, runs = trial.task, []
        for index in range(self.count(trial)):
            runs.append(fly(task, trial.controller, (self.seed, index)))
            after_each()
        self.flown[trial] = runs

    def __getitem__(self, trial: PaperTrial) -> list[PaperRun]:
        return self.flown[trial]
