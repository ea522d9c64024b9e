"""Solve the planning problem in each case file, and print the audited plan."""

import argparse
import dataclasses
from typing import Any

from ..core import checks
from ..core.errors import InputError
from ..core.guarantees import Guarantees, guarantees
from ..core.plan import Plan
from ..formats.scenarios.case import read_case
from ..formats.text.output import json_line
from ..formats.text.reading import naming
from ..solvers import SOLVERS, solve
from .main import BAD_INPUT, complain

_FIELDS = ("status", "cost", "lower_bound", "gap", "arrival_step", "eta", "K", "solve_ms", "work", "message")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cases", nargs="+", metavar="CASE", help="a case file, in JSON or YAML")
    parser.add_argument("--solver", default="builtin", help=f"one of {', '.join(SOLVERS)} (default: builtin)")
    parser.add_argument("--deadline-ms", type=float, metavar="N", help="give the best plan found in N ms")
    parser.add_argument("--work", type=int, metavar="N", help="a repeatable budget for the built-in solver")


def run(args: argparse.Namespace) -> int:
    solver = checks.choice("--solver", args.solver, SOLVERS)
    if args.deadline_ms is not None:
        checks.number("--deadline-ms", args.deadline_ms, 0)
    if args.work is not None:
        checks.whole("--work", args.work, 0, 10**12)
        if solver != "builtin":
            raise InputError("--work", "counts the built-in solver's work: use --deadline-ms with the others")
    status = 0
    for path in args.cases:
        try:
            problem = read_case(path)
            with naming(path):
                plan = solve(problem, solver, deadline_ms=args.deadline_ms, work=args.work)
                promised = guarantees(problem, plan)
        except InputError as error:
            complain(error)
            status = BAD_INPUT
            # In a batch, line n must still answer file n.
            if args.json and len(args.cases) > 1:
                print(json_line(_record(path, Plan("failed", message=str(error)), None)), flush=True)
            continue
        print(
            json_line(_record(path, plan, promised)) if args.json else _summary(path, plan, promised),
            flush=True,
        )
        status = max(status, int(plan.policy is None))
    return status


def _record(path: str, plan: Plan, promised: Guarantees | None) -> dict[str, Any]:
    record = {"case": path, **{name: getattr(plan, name) for name in _FIELDS}}
    return record | {"guarantees": promised and dataclasses.asdict(promised)}


def _summary(path: str, plan: Plan, promised: Guarantees | None) -> str:
    facts: list[str] = [plan.status]
    if plan.eta is not None:
        facts += [f"cost {plan.cost:.6f}", f"arrives at step {plan.arrival_step}"]
        facts.append(f"first control [{', '.join(f'{value + 0.0:.4g}' for value in plan.eta[0].round(9))}]")
    if plan.status == "feasible" and plan.gap is not None:
        facts.append(f"within {plan.gap:.2%} of the best")
    facts.append(f"{plan.solve_ms:.1f} ms")
    line = f"{path}: {', '.join(facts)}" + (f" ({plan.message})" if plan.message else "")
    return line if promised is None else f"{line}\n  {promised.describe()}"
