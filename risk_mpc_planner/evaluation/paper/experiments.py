"""The paper's three tables and its quadcopter, beside its own numbers, and feedback against open loop."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..intervals import mean
from . import claims, scenes, scores
from .study import PaperTrial, Study
from .table import Cell, ResultColumn, ResultTable

_ALPHAS = (0.1, 0.4, 0.8, 0.9)
_NAMES = {"cvar": "CVaR", "evar": "EVaR", "tvd": "TVD", "exact": "exact", "bound": "upper bound"}
_ALPHA, _TICK, _PAPER_TICK = (
    ResultColumn("α"),
    ResultColumn("tick (ms)", 1),
    ResultColumn("paper: tick (ms)", 0),
)
_ARRIVED, _INFEASIBLE = ResultColumn("arrived", 0, True), ResultColumn("infeasible ticks", 1, True)
_CONTACT, _PAST = ResultColumn("contact", 0, True), ResultColumn("past ε", 0, True)

# What the paper prints: a value for each alpha, and seconds for a tick.
_PAPER_COSTS = {"exact": ((4440, 4510, 5360, 6200), 83.68), "bound": ((3940, 3940, 3930, 3890), 6.32)}
_PAPER_INFEASIBLE = {
    "cvar": ((5.3, 5.9, 6.4, 2.7), 6.32),
    "evar": ((1.64, 1.09, 0.18, 0), 42.33),
    "tvd": ((0, 0, 0, 0), 3.61),
}
_PAPER_COLLISIONS = {
    ("cvar", 25): ((6, 4), 1.5),
    ("cvar", 100): ((4, 4), 14.2),
    ("cvar", 0): ((4, 0), 6.32),
    ("tvd", 0): ((0, 2), 3.61),
}

COSTS = [
    PaperTrial("planar", "cvar", a, effort) for effort in ("exact", "bound", "delta_max") for a in _ALPHAS
]
MEASURES = [PaperTrial("planar", measure, a) for measure in _PAPER_INFEASIBLE for a in _ALPHAS]
BASELINES = [
    PaperTrial("planar", measure, a, samples=n) for measure, n in _PAPER_COLLISIONS for a in (0.1, 0.9)
]
QUADCOPTER = [PaperTrial("quadcopter", "tvd", alpha) for alpha in (0.001, 0.8, 0.99)]
GUSTS = [
    PaperTrial("gusts", gust=g, feedback=f)
    for g in (0.1, 0.2, 0.3, 0.4, 0.8, 1.6, 2.4)
    for f in (True, False)
]


def _costs(study: Study) -> ResultTable:
    rows: list[list[Cell]] = []
    for trial in COSTS:
        runs, paper = study[trial], _PAPER_COSTS.get(trial.effort)
        theirs = (paper[0][_ALPHAS.index(trial.alpha)], 1000 * paper[1]) if paper else (None, None)
        planned = mean(run.steps[0].plan.cost or 0.0 for run in runs if run.started)
        ours = planned, scores.cost(runs), scores.arrival(runs), scores.tick_ms(runs)
        rows.append([_NAMES.get(trial.effort, "δ_max"), f"{trial.alpha:g}", *ours, *theirs])
    costs = ResultColumn("first plan's cost", 3), ResultColumn("cost flown", 3)
    columns = [
        ResultColumn("effort"),
        _ALPHA,
        *costs,
        _ARRIVED,
        _TICK,
        ResultColumn("paper: cost", 0),
        _PAPER_TICK,
    ]
    note = (
        "The cost flown is the steps plus the sum of |R u|, over the runs that arrived. The exact cost is "
        "solved to 0.1 %, starting from the upper bound's plan."
    )
    return ResultTable("Table 1: the cost of CVaR plans", columns, rows, note, scenes.PLANAR_ASSUMPTIONS)


def _measures(study: Study) -> ResultTable:
    rows: list[list[Cell]] = []
    for trial in MEASURES:
        runs, (percents, seconds) = study[trial], _PAPER_INFEASIBLE[trial.measure]
        ours = scores.infeasible(runs), scores.arrival(runs), scores.tick_ms(runs)
        theirs = percents[_ALPHAS.index(trial.alpha)] / 100, 1000 * seconds
        rows.append([_NAMES[trial.measure], f"{trial.alpha:g}", *ours, *theirs])
    paper = ResultColumn("paper: infeasible", 2, True)
    columns = [ResultColumn("measure"), _ALPHA, _INFEASIBLE, _ARRIVED, _TICK, paper, _PAPER_TICK]
    note = "A tick with no plan flies the last policy, shifted. A run ends when that is used up too."
    return ResultTable("Table 2: ticks with no plan", columns, rows, note, scenes.PLANAR_ASSUMPTIONS)


def _baselines(study: Study) -> ResultTable:
    rows: list[list[Cell]] = []
    for trial in BASELINES:
        runs, (percents, seconds) = study[trial], _PAPER_COLLISIONS[trial.measure, trial.samples]
        name = f"{trial.samples} particles" if trial.samples else _NAMES[trial.measure]
        touches = scores.contact(runs), scores.past_epsilon(runs), scores.contact(runs, between=True)
        theirs = percents[trial.alpha > 0.5] / 100, 1000 * seconds
        rows.append([name, f"{trial.alpha:g}", *touches, scores.arrival(runs), scores.tick_ms(runs), *theirs])
    between, paper = ResultColumn("contact between steps", 0, True), ResultColumn("paper: collision", 0, True)
    columns = [
        ResultColumn("controller"),
        _ALPHA,
        _CONTACT,
        _PAST,
        between,
        _ARRIVED,
        _TICK,
        paper,
        _PAPER_TICK,
    ]
    note = (
        "Each run draws one true obstacle. Contact is any depth inside it at a step, and past ε is more "
        f"than {scenes.EPSILON} m. Particle control is solved on HiGHS to 0.1 %, with no time limit."
    )
    return ResultTable("Table 3: against particle control", columns, rows, note, scenes.PLANAR_ASSUMPTIONS)


def _quadcopter(study: Study) -> ResultTable:
    rows: list[list[Cell]] = []
    for trial in QUADCOPTER:
        runs, bodies = study[trial], trial.task.futures
        deepest = mean(max(run.depth(body) for body in bodies) for run in runs)
        tilt = max(float(np.abs(run.states[:, 3:5]).max()) for run in runs)
        safety = deepest, scores.contact(runs), scores.past_epsilon(runs)
        ours = scores.arrival(runs), scores.infeasible(runs), *safety, tilt, scores.tick_ms(runs)
        rows.append([f"{trial.alpha:g}", *ours, 5400])
    deep, tilted = ResultColumn("deepest in any configuration (m)", 3), ResultColumn("largest tilt (rad)", 1)
    columns = [_ALPHA, _ARRIVED, _INFEASIBLE, deep, _CONTACT, _PAST, tilted, _TICK, _PAPER_TICK]
    return ResultTable("The quadcopter at 0.02 s", columns, rows, "", scenes.QUADCOPTER_ASSUMPTIONS)


def _gusts(study: Study) -> ResultTable:
    rows: list[list[Cell]] = []
    for trial in GUSTS:
        runs = study[trial]
        ours = scores.rate(runs, lambda run: run.started), scores.arrival(runs), scores.cost(runs)
        policy = "feedback" if trial.feedback else "open loop"
        rows.append([trial.gust, policy, *ours, scores.past_epsilon(runs)])
    columns = [
        ResultColumn("gust (m/s²)", 1),
        ResultColumn("policy"),
        ResultColumn("has a first plan", 0, True),
    ]
    columns += [_ARRIVED, ResultColumn("cost flown"), _PAST]
    return ResultTable("Disturbance feedback against open loop", columns, rows, "", scenes.GUST_ASSUMPTIONS)


class Experiment(NamedTuple):
    trials: list[PaperTrial]
    table: Callable[[Study], ResultTable]


EXPERIMENTS = {
    "table1": Experiment(COSTS, _costs),
    "table2": Experiment(MEASURES, _measures),
    "table3": Experiment(BASELINES, _baselines),
    "quadcopter": Experiment(QUADCOPTER, _quadcopter),
    "gusts": Experiment(GUSTS, _gusts),
    "guarantees": Experiment(claims.TRIALS, claims.table),
}
