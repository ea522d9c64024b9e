"""Fly each scenario in one process, in simulated time, and say how it went."""

import argparse
import dataclasses
import math
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from ..core import checks
from ..core.errors import InputError
from ..core.guarantees import RouteGuarantee, route_guarantee, tick_confidence
from ..formats.scenarios.case import write_case
from ..formats.scenarios.scenario import VEHICLES, load_scenario, read_overrides, shipped_scenarios
from ..formats.text import output
from ..formats.text.reading import naming
from ..sim.log import FlightLog
from ..sim.loop import simulate
from .main import BAD_INPUT, complain

_OUTPUTS = ("record", "report", "picture", "save_failed")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "scenarios", nargs="+", metavar="SCENARIO", help=f"a file, or one of {', '.join(shipped_scenarios())}"
    )
    add("--seed", type=int, default=0, metavar="N", help="of the disturbances and obstacles (default: 0)")
    add("--vehicle", metavar="NAME", help=f"one of {', '.join(VEHICLES)}")
    add("--work", type=int, metavar="N", help="a repeatable budget for each tick, in place of the deadline")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="replace a key, as in alpha=0.5")
    add("--record", metavar="BAG", help="write the flight as a rosbag2 (MCAP)")
    add("--report", metavar="HTML", help="write a report that works offline")
    add("--picture", metavar="PNG", help="save a picture of the flight")
    add("--save-failed", metavar="CASE", help="save the first tick without a plan, for `risk-mpc solve`")
    add("--force", action="store_true", help="replace outputs that exist")


def run(args: argparse.Namespace) -> int:
    checks.whole("--seed", args.seed, 0, 10**12)
    overrides = {key: getattr(args, key) for key in ("vehicle", "work") if getattr(args, key) is not None}
    overrides, status = overrides | read_overrides(args.set), 0
    _check_outputs(args)
    for number, source in enumerate(args.scenarios, 1):
        try:
            log = _fly(source, overrides, args, _outputs(args, number))
        except InputError as error:
            complain(error)
            status = BAD_INPUT
            # In a batch, line n must still answer scenario n.
            if args.json and len(args.scenarios) > 1:
                empty: dict[str, Any] = {"times": [], "positions": [], "tick_ms": [], "collisions": 0}
                print(output.json_line({"scenario": source, "reached": False, "cause": str(error), **empty}))
            continue
        print(output.json_line(_record(source, log)) if args.json else _summary(source, log), flush=True)
        status = max(status, int(not log.reached or log.collisions > 0))
    return status


def _outputs(args: argparse.Namespace, number: int) -> dict[str, Path]:
    """With several scenarios, each one's files carry its number."""
    paths = {key: Path(getattr(args, key)) for key in _OUTPUTS if getattr(args, key) is not None}
    if len(args.scenarios) == 1:
        return paths
    return {key: path.parent / f"{path.stem}-{number}{path.suffix}" for key, path in paths.items()}


def _check_outputs(args: argparse.Namespace) -> None:
    if args.picture is not None:
        from ..evaluation.figures import picture_format

        picture_format(args.picture)
    for number in range(1, len(args.scenarios) + 1):
        paths = list(_outputs(args, number).values())
        for path in paths:
            output.check_free(path, args.force)
            if paths.count(path) > 1:
                raise InputError(str(path), "is named for two outputs")


def _fly(
    source: str, overrides: dict[str, Any], args: argparse.Namespace, paths: dict[str, Path]
) -> FlightLog:
    scenario = load_scenario(source, overrides)
    for note in scenario.notes:
        _tell(f"{source}: {note}")
    with naming(source):
        if "record" in paths:
            from ..evaluation.recording import record_flight

            log = record_flight(scenario, args.seed, paths["record"], overwrite=args.force)
        else:
            log = simulate(scenario, args.seed)
    _write(log, paths, args.force)
    return log


def _write(log: FlightLog, paths: dict[str, Path], overwrite: bool) -> None:
    if "report" in paths or "picture" in paths:
        from ..evaluation.picture import save_picture
        from ..evaluation.report import write_report
        from ..evaluation.trace import Trace

        trace = Trace.of_flight(log)
        for key, write in (("report", write_report), ("picture", save_picture)):
            if key in paths:
                write(paths[key], trace, overwrite)
    if "save_failed" in paths:
        failed = next((record.tick.failed for record in log.ticks if record.tick.failed is not None), None)
        if failed is None:
            _tell(f"every tick had a plan, so {paths.pop('save_failed')} was not written")
        else:
            write_case(failed, paths["save_failed"], overwrite)
    for path in paths.values():
        _tell(f"wrote {path}")


def _tell(text: str) -> None:
    print("".join(letter if letter.isprintable() else " " for letter in text), file=sys.stderr)


def _guarantee(log: FlightLog) -> RouteGuarantee | None:
    """Proposition 2, from the first plan toward each waypoint. Only paper mode meets its premises."""
    firsts: dict[int, tuple[float, float]] = {}
    for record in log.ticks if log.scenario.settings.mode == "paper" else ():
        tick = record.tick
        if tick.problem is not None and tick.audit is not None and not tick.fallback:
            firsts.setdefault(tick.progress.index, (tick.audit.cost, tick_confidence(tick.problem)))
    if len(firsts) < len(log.path):
        return None
    costs, confidences = zip(*firsts.values(), strict=True)
    return route_guarantee(costs, min(confidences))


def _record(source: str, log: FlightLog) -> dict[str, Any]:
    guarantee = _guarantee(log)
    return {
        "scenario": source,
        "seed": log.seed,
        "reached": log.reached,
        "collisions": log.collisions,
        "cause": log.cause,
        "duration": log.duration,
        "clearance": log.clearances.min(),
        "near_misses": log.near_misses,
        "turns": log.turns,
        "contacts": [contact._asdict() for contact in log.contacts],
        "states": Counter(record.tick.state for record in log.ticks),
        "coverage": log.coverage and log.coverage._asdict(),
        "guarantee": guarantee and dataclasses.asdict(guarantee),
        "path": log.path,
        "times": log.times.round(9),
        "positions": log.positions,
        "tick_ms": log.tick_ms,
    }


def _summary(source: str, log: FlightLog) -> str:
    outcome = f"arrived in {log.duration:.1f} s" if log.reached else f"did not arrive: {log.cause}"
    if log.turns:
        outcome = f"{log.cause} in {log.duration:.1f} s"
    collisions = {0: "no collision", 1: "1 collision"}.get(log.collisions, f"{log.collisions} collisions")
    lines = [f"{source} (seed {log.seed}): {outcome}, {collisions}"]
    flown = f"  flew {np.linalg.norm(np.diff(log.positions, axis=0), axis=1).sum():.1f} m"
    least = float(log.clearances.min())
    lines.append(flown + (f", least clearance {least:.2f} m" if math.isfinite(least) else ""))
    lines += [f"  hit {hit.name} at {hit.start:.2f} s, {hit.depth:.2f} m deep" for hit in log.contacts[:10]]
    if log.coverage is not None:
        lines.append(f"  outside their predicted region: {log.coverage.text(log.scenario.settings.alpha)}")
    if log.ticks:
        states = Counter(record.tick.state for record in log.ticks).most_common()
        lines.append(f"  {len(log.ticks)} ticks: {', '.join(f'{count} {state}' for state, count in states)}")
        lines.append(f"  tick time: median {np.median(log.tick_ms):.1f} ms, worst {max(log.tick_ms):.1f} ms")
    if guarantee := _guarantee(log):
        lines.append(f"  {guarantee.describe()}")
    return "\n".join(lines)
