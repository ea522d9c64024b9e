"""Solve random small problems with the built-in solver and with the big-M program, and compare.

python benchmarks/agreement.py [--count 300] [--first 0] [--solver highs] [--tidy] [--priced]

Exits with 1, after naming each seed, if a status differs or a cost differs by more than 1e-4.
"""

import argparse
import sys
from collections import Counter
from pathlib import Path

from tqdm import tqdm

from risk_mpc_planner import Plan, Problem, prepare, solve

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))
from support.random_problems import random_problem, tidy_problem, with_prices

TOLERANCE = 1e-4


def difference(ours: Plan, theirs: Plan) -> float:
    """The relative difference in cost, or infinity unless both proved the same status."""
    if ours.status != theirs.status or ours.status not in ("optimal", "infeasible"):
        return float("inf")
    return 0.0 if ours.cost is None or theirs.cost is None else abs(ours.cost / theirs.cost - 1)


def traits(problem: Problem, plan: Plan) -> list[str]:
    flags = {
        "swept": problem.swept,
        "open loop": not problem.feedback,
        "several obstacles": len(problem.obstacles) > 1,
        "vector noise": problem.model.disturbances > 1,
        "flight extensions": bool(problem.penalties),
        "risk above zero": plan.audit is not None and plan.audit.obstacle_risk.max(initial=0.0) > 1e-6,
        "price paid": plan.audit is not None and plan.audit.risk_cost > 1e-4,
    }
    return [plan.status, problem.risk.measure.name, problem.effort, *(name for name in flags if flags[name])]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=300, help="how many problems")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--solver", default="highs", help="the back end of the big-M program")
    parser.add_argument("--tidy", action="store_true", help="round numbers and aligned boxes, full of ties")
    parser.add_argument("--priced", action="store_true", help="add prices and bounded steps")
    args = parser.parse_args()
    prepare(args.solver)
    seen: Counter[str] = Counter()
    differences = []
    for seed in tqdm(range(args.first, args.first + args.count), disable=None):
        problem = (tidy_problem if args.tidy else random_problem)(seed)
        problem = with_prices(problem, seed) if args.priced else problem
        ours, theirs = solve(problem), solve(problem, args.solver)
        seen.update(traits(problem, ours))
        differences.append(difference(ours, theirs))
        if differences[-1] > TOLERANCE:
            told = (f"{plan.status} {plan.cost} {plan.message}".strip() for plan in (ours, theirs))
            print("seed {}: builtin {}; {solver} {}".format(seed, *told, solver=args.solver), flush=True)
    agreed = [value for value in differences if value <= TOLERANCE]
    print(f"{len(agreed)} of {args.count} agree; their costs differ by at most {max(agreed, default=0):.1e}")
    print(", ".join(f"{name} {count}" for name, count in sorted(seen.items())))
    return int(len(agreed) < args.count)


if __name__ == "__main__":
    sys.exit(main())
