"""Patrol recorded crowds with the planner, pytorch-mppi and ORCA, from the same starts and with one sensor.

    python benchmarks/patrol.py TRACKS... --seconds-per-frame 0.04 --results out/patrol --picture curve.png

A method is `planner`, `planner:KEY=VALUE,...`, `mppi:MARGIN` or `orca:MARGIN`, with the margin in metres.
`alphas`, `likeliest`, `mppi` and `orca` stand for their sweeps. The peers need pytorch-mppi and pyrvo.

With --results a run continues where the last one stopped, so the work can be split by recording and method.
Other settings get other files. After a change to the code, remove the files of the methods that it touches.
"""

import argparse
import hashlib
import math
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from patrol_runs import STARTS, Method, Row, Run, complete, open_run
from patrol_targets import Point, draw, targets
from peers import PEERS
from tables import table

from risk_mpc_planner import InputError, solvers
from risk_mpc_planner.evaluation.campaign import workers
from risk_mpc_planner.evaluation.campaign.summary import judge
from risk_mpc_planner.evaluation.figures import picture_format
from risk_mpc_planner.evaluation.patrol import patrol_scenario, score
from risk_mpc_planner.flight.settings import Settings
from risk_mpc_planner.formats.scenarios.scanner import SCANNERS
from risk_mpc_planner.formats.scenarios.scenario import read_overrides
from risk_mpc_planner.formats.scenarios.sensor import PRESETS

MARGINS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.7)
SWEEPS = {
    "alphas": [
        "planner" if alpha == Settings().alpha else f"planner:alpha={alpha}"
        for alpha in sorted({0.5, 0.8, 0.9, 0.95, 0.99, Settings().alpha})
    ],
    "likeliest": [f"planner:predict=likeliest,clearance={clearance}" for clearance in (0.1, 0.2, 0.3, 0.5)],
    "mppi": [f"mppi:{margin}" for margin in MARGINS],
    "orca": [f"orca:{margin}" for margin in MARGINS],
}
HEADER = ["Method", "Patrols", "Crossings", "Contacts", "In 100 crossings", "Seconds", "Between turns"]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("tracks", nargs="+", type=Path, help="track files")
    parser.add_argument("--seconds-per-frame", type=float, help="for files that count frames")
    parser.add_argument("--methods", nargs="+", help="default: every sweep that can use the sense")
    parser.add_argument("--sense", choices=[*PRESETS, *SCANNERS], default="detector")
    length = parser.add_mutually_exclusive_group()
    length.add_argument("--crossings", type=int, default=400, help="add patrols until a method has so many")
    length.add_argument("--patrols", type=int, help="fly this many with every method")
    parser.add_argument(
        "--set", nargs="+", default=[], metavar="KEY=VALUE", help="change the scenario of every method"
    )
    parser.add_argument("--workers", type=int, help="processes (default: one a core)")
    parser.add_argument("--results", type=Path, metavar="FOLDER", help="keep each patrol's row, and resume")
    parser.add_argument("--picture", type=Path, metavar="FILE", help="draw contacts against seconds")
    args = parser.parse_args()
    if args.crossings < 1 or not (args.patrols is None or 1 <= args.patrols <= STARTS):
        parser.error(f"--crossings must be at least 1, and --patrols from 1 to {STARTS}")
    if len({path.stem for path in args.tracks}) < len(args.tracks):
        parser.error("two track files have one name")
    return args


def open_runs(args: argparse.Namespace, path: Path) -> list[Run]:
    overrides = {"sensor": args.sense} | read_overrides(args.set)
    scenario = patrol_scenario(path, args.seconds_per_frame, overrides)
    conditions = hashlib.sha256(path.read_bytes()).hexdigest(), args.seconds_per_frame, overrides
    methods = args.methods or [name for name in SWEEPS if not (scenario.scanners and name in PEERS)]
    names = dict.fromkeys(name for given in methods for name in SWEEPS.get(given, [given]))
    return [open_run(scenario, Method.read(name), args.results, conditions) for name in names]


def promise(rows: Sequence[Row]) -> str:
    """The verdicts on whole plans, first steps and calm steps."""
    verdicts = [f"{kind} {judge([row.tallies[kind] for row in rows]).verdict}" for kind in rows[0].tallies]
    return ", ".join(verdicts) or "-"


def report(title: str, runs: Sequence[Run], patrols: int, crossings: float) -> list[Point]:
    lines, points = [], []
    for run in runs:
        rows, settings = run.counted(patrols, crossings), run.scenario.settings
        found, tick_ms = score(rows), float(np.median([row.tick_ms for row in rows]))
        counts = len(rows), found.crossings, found.contacts
        estimates = found.contacts_in_100.text(1), found.seconds.text(), found.between_turns.text()
        lines.append([run.method.name, *counts, *estimates, tick_ms, promise(rows)])
        if found.crossings:
            points.append(Point.of(run.method, settings.alpha, settings.clearance, found))
    table(title, [*HEADER, "Tick, ms", "Promise"], lines)
    if verdicts := [[target, found, "met" if met else "missed"] for target, found, met in targets(points)]:
        table(f"{title}: targets", ["Target", "Contacts in 100 crossings", "Verdict"], verdicts)
    return points


def main() -> None:
    args = arguments()
    if args.picture:
        picture_format(args.picture)
    length = (args.patrols, math.inf) if args.patrols else (STARTS, args.crossings)
    recordings = {path.stem: open_runs(args, path) for path in args.tracks}
    runs = [run for each in recordings.values() for run in each]
    # Compiled once here, the solver is in the cache for every worker.
    for solver in {
        r.scenario.settings.solver for r in runs if r.method.kind == "planner" and r.missing(*length)
    }:
        solvers.prepare(solver)
    complete(runs, *length, args.workers or workers.cores())
    points = {name: report(f"{name}, {args.sense}", each, *length) for name, each in recordings.items()}
    if args.picture:
        draw(points, args.picture)


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(str(error))
