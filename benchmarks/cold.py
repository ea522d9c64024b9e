"""Single problems, each solved once from nothing."""

import dataclasses
import time

import numpy as np
from families import FAMILIES, crowd, quadcopter, walkers
from tables import spread, table

import risk_mpc_planner as rm
from risk_mpc_planner.solvers import DEFAULT_GAP, bigm

DEADLINE_MS = 50.0


def proofs(seeds: range) -> None:
    rows = []
    for name, family in FAMILIES.items():
        plans = [rm.solve(family(seed)) for seed in seeds]
        counts = [sum(plan.status == status for plan in plans) for status in ("optimal", "infeasible")]
        first = np.median([plan.first_plan_ms for plan in plans if plan.policy])
        rows.append([name, len(plans), *counts, *spread([plan.solve_ms for plan in plans]), first])
    header = [
        "Family",
        "Problems",
        "Optimal",
        "Infeasible",
        "Median ms",
        "p99",
        "Worst",
        "First plan, median ms",
    ]
    table("Cold, to a proof", header, rows)

    kinds = (rm.CVaR, rm.EVaR, rm.TVD)
    times = [[rm.solve(quadcopter(s, kind((0.1, 0.8)[s % 2]))).solve_ms for kind in kinds] for s in seeds]
    medians = np.median(times, axis=0)
    table(
        "Quadcopter by measure, median ms",
        ["CVaR", "EVaR", "TVD", "EVaR / CVaR"],
        [[*medians, medians[1] / medians[0]]],
    )


def deadline(seeds: range) -> None:
    hurried = [rm.solve(crowd(seed), deadline_ms=DEADLINE_MS) for seed in seeds]
    best = [
        plan if plan.status == "optimal" else rm.solve(crowd(s))
        for s, plan in zip(seeds, hurried, strict=True)
    ]
    pairs = [(plan, optimum.cost) for plan, optimum in zip(hurried, best, strict=True) if optimum.cost]
    excess = np.array([plan.cost / cost - 1 for plan, cost in pairs if plan.cost])
    row = [
        len(pairs),
        len(excess),
        sum(plan.status == "optimal" for plan in hurried),
        int((excess <= 0.1).sum()),
    ]
    row += [100 * excess.max(), spread([plan.first_plan_ms for plan, _ in pairs if plan.policy])[1]]
    header = [
        "Feasible",
        "With a plan",
        "Proven",
        "Within 10 %",
        "Worst excess %",
        "First plan, p99 ms",
        "Longest ms",
    ]
    table(f"Crowds, cold, in {DEADLINE_MS:g} ms", header, [[*row, max(plan.solve_ms for plan in hurried)]])


def out_of_reach(seeds: range) -> None:
    """Without the split, since more obstacles would otherwise raise alpha and change the problem."""
    times, same = [], 0
    for seed in seeds:
        near = crowd(seed, people=16, split=False)
        far = walkers(np.random.default_rng(seed), 144, aside=100.0)
        few, many = rm.solve(near), rm.solve(dataclasses.replace(near, obstacles=[*near.obstacles, *far]))
        times.append([few.solve_ms, many.solve_ms, many.solve_ms / few.solve_ms])
        same += abs((few.cost or 0) - (many.cost or 0)) < 1e-6
    header = ["16, median ms", "160, median ms", "Median ratio", "Same cost"]
    table(
        "Ten times the obstacles, out of reach",
        header,
        [[*np.median(times, axis=0), f"{same} of {len(seeds)}"]],
    )


def rivals(seeds: range, limit: float) -> None:
    """The other solver's own clock against our whole solve. A run that hits `limit` counts as `limit`."""
    rows = []
    for name, family in FAMILIES.items():
        for solver in ("gurobi", "highs"):
            some = seeds if name == "planar" else seeds[:2]
            try:
                rm.prepare(solver)
                rows.append([name, solver, *_race([family(seed) for seed in some], solver, limit)])
            except rm.SolverUnavailable as error:
                rows.append([name, solver, str(error).split(";")[0], *[""] * 4])
    header = [
        "Family",
        "Solver",
        "Finished",
        "Its median ms",
        "Ours",
        "Median ratio",
        "Largest cost difference",
    ]
    table(f"The big-M program, with {limit:g} s a problem", header, rows)


def _race(problems: list[rm.Problem], solver: str, limit: float) -> list[object]:
    ours = [rm.solve(problem) for problem in problems]
    runs = [
        bigm.solve_timed(problem, solver, time.perf_counter() + limit, DEFAULT_GAP) for problem in problems
    ]
    times = np.array([[1000 * seconds, plan.solve_ms] for (_, seconds), plan in zip(runs, ours, strict=True)])
    finished = sum(answer.status in ("optimal", "infeasible") for answer, _ in runs)
    differences = [
        abs(rm.audit(problem, answer.policy).cost / plan.cost - 1)
        for problem, plan, (answer, _) in zip(problems, ours, runs, strict=True)
        if answer.policy and plan.cost
    ]
    ratio = np.median(times[:, 0] / times[:, 1])
    return [
        f"{finished} of {len(runs)}",
        *np.median(times, axis=0),
        ratio,
        max(differences, default="no plan"),
    ]
