"""The paper's two propositions, held against what happens in closed loop."""

import numpy as np

from ...core.audit import audit
from ...core.guarantees import guarantees
from ..intervals import proportion, share
from . import scenes
from .runs import PaperRun, RunStep
from .study import PaperTrial, Study
from .table import Cell, ResultColumn, ResultTable

TRIALS = [
    PaperTrial("planar", name, alpha) for name in ("cvar", "evar", "tvd") for alpha in (0.1, 0.4, 0.8, 0.9)
]
TRIALS += [PaperTrial("gusts", alpha=alpha, gust=0.8) for alpha in (0.1, 0.5, 0.9)]

_COLUMNS = [
    ResultColumn("scene"),
    ResultColumn("next tick infeasible", 1, True),
    *(
        ResultColumn(name, 0, True)
        for name in ("shifted-policy bound", "premise fails", "Cantelli", "Remark 3")
    ),
    ResultColumn("ticks within the premise", 0),
    ResultColumn("of them, shift refused", 0),
    ResultColumn("cost fell too little", 0),
    ResultColumn("arrived within the step bound", 0, True),
    ResultColumn("its confidence", 1, True),
]
_NOTE = (
    "The four bounds are means over the ticks that had a plan. A tick is within the premise if its "
    "disturbance was no larger than its risk. The paper then expects the shifted policy to be feasible, and "
    "the cost to fall by 1 + |R eta_0|: the two counts are of ticks where that did not happen."
)


def table(study: Study) -> ResultTable:
    rows = [_row(trial, study[trial]) for trial in TRIALS]
    return ResultTable("The guarantees, measured", _COLUMNS, rows, _NOTE, scenes.PLANAR_ASSUMPTIONS)


def _row(trial: PaperTrial, runs: list[PaperRun]) -> list[Cell]:
    flown = [run for run in runs if run.started]
    claimed = [[g for step in run.steps if (g := guarantees(step.problem, step.plan))] for run in flown]
    failures = [sum(after.plan.policy is None for _, after in run.replans) for run in flown]
    fields = ("shifted", "premise", "cantelli", "remark")
    bounds = [_mean([getattr(g, f"infeasible_{name}") for run in claimed for g in run]) for name in fields]
    within = [(now, after) for run in flown for now, after in run.replans if _within_premise(now)]
    on_time = sum(run.arrived and len(run.steps) <= g[0].steps for run, g in zip(flown, claimed, strict=True))
    return [
        f"{trial.scene}, {trial.measure}, α = {trial.alpha:g}",
        share(list(zip(failures, map(len, claimed), strict=True))),
        *bounds,
        len(within),
        sum(not _shift_passes(*pair) for pair in within),
        sum(not _cost_falls(*pair) for pair in within),
        proportion(on_time, len(flown)),
        _mean([each[0].confidence for each in claimed]),
    ]


def _mean(values: list[float]) -> float | None:
    return float(np.mean(values)) if values else None


def _within_premise(step: RunStep) -> bool:
    assert step.disturbance is not None
    return bool((np.abs(step.disturbance) <= step.problem.state_spread + 1e-9).all())


def _shift_passes(now: RunStep, after: RunStep) -> bool:
    assert now.plan.policy is not None
    rest = now.plan.policy.shifted(now.disturbance)
    return rest is not None and audit(after.problem, rest).passed


def _cost_falls(now: RunStep, after: RunStep) -> bool:
    if now.plan.eta is None or now.plan.cost is None or after.plan.cost is None:
        return False
    return after.plan.cost <= now.plan.cost - 1 - np.abs(now.plan.eta[0]) @ now.problem.input_weights + 1e-4
