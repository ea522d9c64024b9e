"""How the time to a proof, and to the first plan, grows with the size of the problem."""

from pathlib import Path

import numpy as np
from families import crowd, quadcopter
from tables import table

import risk_mpc_planner as rm
from risk_mpc_planner.evaluation.figures import PLAN, VEHICLE, figure

_LIMIT_MS = 2000.0
_SWEEPS = {
    "Horizon (quadcopter)": ((8, 15, 25, 40, 80), lambda seed, n: quadcopter(seed, horizon=n)),
    "Obstacles (crowd)": ((1, 4, 16, 50, 200), lambda seed, n: crowd(seed, people=n)),
    "Hypotheses (4 walkers)": ((1, 3, 10, 30, 100), lambda seed, n: crowd(seed, people=4, hypotheses=n)),
}


def growth(seeds: range, picture: Path) -> None:
    rows = []
    picture.parent.mkdir(parents=True, exist_ok=True)
    with figure(picture, (10, 3.2), overwrite=True) as canvas:
        panels = canvas.subplots(1, len(_SWEEPS), sharey=True)
        for axes, (name, (sizes, draw)) in zip(panels, _SWEEPS.items(), strict=True):
            plans = [[rm.solve(draw(seed, size), deadline_ms=_LIMIT_MS) for seed in seeds] for size in sizes]
            whole = np.array([[plan.solve_ms for plan in each] for each in plans])
            first = [np.median([plan.first_plan_ms or plan.solve_ms for plan in each]) for each in plans]
            axes.fill_between(
                sizes, whole.min(1), whole.max(1), color=VEHICLE, alpha=0.15, lw=0, label="range"
            )
            axes.loglog(sizes, np.median(whole, axis=1), "o-", color=VEHICLE, label="proof, median")
            axes.loglog(sizes, first, "s--", color=PLAN, label="first plan, median")
            axes.set(title=name, xticks=sizes, xticklabels=sizes)
            axes.minorticks_off()
            unproven = sum(plan.status not in ("optimal", "infeasible") for each in plans for plan in each)
            rows.append([name, ", ".join(map(str, sizes)), *np.median(whole, axis=1), unproven])
        panels[0].set_ylabel("ms")
        panels[0].yaxis.set_major_formatter("{x:g}")
        panels[0].legend()
    table("Growth, median ms", ["", "Sizes", *"12345", f"Not proven in {_LIMIT_MS:g} ms"], rows)
