"""Fly the paper's scene on three ROS 2 nodes, and save a picture, a report and a bag of the flight."""

import argparse
import math
import signal
import sys
import time
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..core import checks
from ..evaluation.picture import save_picture
from ..evaluation.report import write_report
from ..evaluation.trace import Trace
from ..formats.scenarios.scenario import Scenario, load_scenario
from ..formats.text import output
from ..nodes import missing_ros

_FILES = {"picture": "flight.png", "report": "flight.html", "bag": "bag"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenario", nargs="?", default="quadcopter", help="a file or a shipped name (default: quadcopter)")
    add("--seed", type=int, default=0, metavar="N", help="of the gusts and obstacles (default: 0)")
    add("--speed", type=float, default=1.0, metavar="X", help="fly at up to X times real time (default: 1)")
    add("--out", metavar="FOLDER", help="for the results (default: a new folder in out/)")
    add("--force", action="store_true", help="replace results that exist")


def run(args: argparse.Namespace) -> int:
    checks.whole("--seed", args.seed, 0, 10**12)
    checks.number("--speed", args.speed, 0.01, 1000)
    scenario = load_scenario(args.scenario)
    folder = Path(args.out or time.strftime("out/demo-%Y%m%d-%H%M%S"))
    paths = {key: folder / name for key, name in _FILES.items()}
    folder.mkdir(parents=True, exist_ok=True)
    for path in paths.values():
        output.check_free(path, args.force)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    reason = missing_ros()
    if reason:
        print(f"{reason}.\nFlying the same scene in one process.", file=sys.stderr)
    with output.atomic(paths["bag"], args.force) as bag:
        trace = (_in_one_process if reason else _on_nodes)(args, scenario, bag)
    save_picture(paths["picture"], trace, args.force)
    write_report(paths["report"], trace, args.force)
    result = _result(trace, scenario) | {"ros": not reason} | {key: str(path) for key, path in paths.items()}
    print(output.json_line(result) if args.json else _summary(result, trace))
    return int(not trace.reached or bool(trace.contacts))


def _on_nodes(args: argparse.Namespace, scenario: Scenario, bag: Path) -> Trace:
    from ..nodes.demo import fly

    print("Starting simulator, waypoint_manager and planner, each in its own process.", file=sys.stderr)
    layout = "waypoints {n}/{total} |{bar:20}| {desc}"
    with tqdm(total=len(scenario.waypoints), bar_format=layout, dynamic_ncols=True) as bar:

        def show(done: int, count: int, said: str) -> None:
            if (done, said) != (bar.n, bar.desc):
                bar.n, bar.total = done, count or bar.total
                bar.set_description_str(said)

        return fly(args.scenario, scenario, args.seed, args.speed, bag, show)


def _in_one_process(args: argparse.Namespace, scenario: Scenario, bag: Path) -> Trace:
    from ..evaluation.recording import record_flight

    return Trace.of_flight(record_flight(scenario, args.seed, bag))


def _result(trace: Trace, scenario: Scenario) -> dict[str, Any]:
    return {
        "scenario": scenario.name,
        "reached": trace.reached,
        "collisions": trace.contacts,
        "waypoints": len(scenario.waypoints),
        "duration": 0.0 if trace.last is None else trace.last.time,
        "clearance": None if trace.closest is None else trace.closest.clearance,
        "states": dict(trace.states.most_common()),
        "median_tick_ms": trace.tick_ms(0.5) or math.nan,
        "worst_tick_ms": trace.tick_ms(1.0) or math.nan,
    }


def _summary(result: dict[str, Any], trace: Trace) -> str:
    outcome = "arrived in" if trace.reached else "did not arrive in"
    collisions = "1 collision" if trace.contacts == 1 else f"{trace.contacts or 'no'} collisions"
    lines = [
        f"{result['scenario']}: {outcome} {result['duration']:.1f} s, with {collisions}",
        *([] if result["clearance"] is None else [f"  least clearance: {result['clearance']:.2f} m"]),
        f"  ticks: {', '.join(f'{count} {state}' for state, count in result['states'].items())}",
        f"  tick time: median {result['median_tick_ms']:.1f} ms, worst {result['worst_tick_ms']:.1f} ms",
        *([f"  pace: {trace.facts['Pace']}"] if "Pace" in trace.facts else []),
        *(f"  {key}: {result[key]}" for key in _FILES),
    ]
    return "\n".join(lines)
