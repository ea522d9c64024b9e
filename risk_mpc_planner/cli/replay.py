"""Run the planner on a rosbag, with no ROS installed: MCAP, sqlite3 or ROS 1, as a folder or one file."""

import argparse
import math
import sys
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TextIO

from tqdm import tqdm

from ..core import checks
from ..core.errors import InputError
from ..evaluation.figures import picture_format
from ..evaluation.replay import summary
from ..evaluation.replay.outputs import CommandTable, FailedTick, TrackTable
from ..evaluation.replay.selection import FLAGS, NONE, SENSOR_FLAGS
from ..evaluation.replay.session import ReplayStep, Session
from ..evaluation.trace import Trace
from ..formats.bags.reader import Bag
from ..formats.text.output import atomic, check_free, json_line
from ..formats.text.reading import naming
from .bag_options import add_bag_options, printable, setting_changes, warn

_OF_A_BAG = (".mcap", ".db3", ".bag", ".zstd", ".yaml")
_SENSORS = {"scan": "a LaserScan or a PointCloud2", "depth": "a depth Image, with its CameraInfo beside it"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_bag_options(parser)
    for flag, group in FLAGS.items():
        names = " or ".join(f"`{topic.name}`" for topic in group)
        action, text = "store", f"the topic to read as {names}, or {NONE}"
        if flag in SENSOR_FLAGS:
            action, text = "append", f"{_SENSORS[flag]}, or {NONE}; once for each sensor"
        parser.add_argument(f"--{flag}", action=action, metavar="TOPIC", help=text)
    parser.add_argument(
        "--mode",
        type=lambda text: text.lower().replace("_", "-"),
        choices=("shadow", "closed-loop"),
        default="shadow",
        help="plan from each recorded state (default), or fly a simulated vehicle among the obstacles",
    )
    parser.add_argument(
        "--work", type=int, metavar="N", help="each tick's repeatable budget; 0 uses the deadline"
    )
    parser.add_argument("--report", metavar="HTML", help="write a report")
    parser.add_argument("--picture", metavar="PNG", help="save a picture")
    parser.add_argument("--tracks", metavar="CSV", help="write the moving tracks of each scan")
    parser.add_argument("--commands", metavar="CSV", help="write each tick's state and commands")
    parser.add_argument("--save-failed", metavar="CASE", help="save the first tick that had no plan")
    parser.add_argument(
        "--save-after", type=float, default=0.0, metavar="S", help="the first from this time on"
    )
    parser.add_argument("--force", action="store_true", help="replace outputs that exist")


def run(args: argparse.Namespace) -> int:
    changes = setting_changes(args) | ({} if args.work is None else {"work": args.work})
    _check_outputs(args)
    after = checks.number("--save-after", args.save_after, 0)
    failed = FailedTick(args.save_failed, after, args.force) if args.save_failed else None
    with Bag(args.bag) as bag, ExitStack() as stack:
        with naming(args.bag):
            wanted = {flag: getattr(args, flag) for flag in ("odom", *FLAGS)}
            session = Session(bag, wanted, changes, closed_loop=args.mode == "closed-loop")
        sinks = [_progress(session, stack, args.json)]
        if failed is not None:
            sinks.append(failed)
        if args.commands:
            stream = _table_file(stack, args.commands, args.force)
            sinks.append(CommandTable(stream, session.pilot.planner.model.inputs))
        if args.tracks:
            session.on_sight = TrackTable(_table_file(stack, args.tracks, args.force), session)
            if not session.sensors.chosen:
                session.note(f"no scans are used, so {args.tracks} has no tracks")
        with naming(args.bag):
            figures, trace = summary.run(session, sinks)
    if failed is not None and failed.time is None:
        figures["notes"].append(f"no tick failed, so {args.save_failed} is not written")
    elif failed is not None:
        figures["notes"].append(
            f"the tick at {failed.time:.2f} s is saved: risk-mpc solve {args.save_failed}"
        )
    warn(figures["warnings"])
    print(json_line(figures) if args.json else "\n".join(map(printable, _lines(figures, bag))), flush=True)
    _show(trace, args)
    return int(not trace.ticks or figures["reached"] is False or bool(figures["collisions"]))


def _table_file(stack: ExitStack, path: str, overwrite: bool) -> TextIO:
    return stack.enter_context(stack.enter_context(atomic(path, overwrite)).open("w", newline=""))


def _show(trace: Trace, args: argparse.Namespace) -> None:
    if not trace.ticks:
        paths = filter(None, (args.report, args.picture))
        warn(f"no tick had usable odometry, so {path} is not written" for path in paths)
        return
    if args.report:
        from ..evaluation.report import write_report

        write_report(args.report, trace, args.force)
    if args.picture:
        from ..evaluation.picture import save_picture

        save_picture(args.picture, trace, args.force)


def _check_outputs(args: argparse.Namespace) -> None:
    if args.picture:
        picture_format(args.picture)
    taken = {
        Path(args.bag).resolve(),
        *(file.resolve() for file in Path(args.bag).glob("*.*") if file.suffix in _OF_A_BAG),
    }
    for output in filter(None, (args.report, args.picture, args.tracks, args.commands, args.save_failed)):
        if Path(output).resolve() in taken:
            raise InputError(output, "is the bag or another output, so it is not written")
        check_free(output, args.force)
        taken.add(Path(output).resolve())


def _progress(session: Session, stack: ExitStack, quiet: bool) -> Callable[[ReplayStep], object]:
    odom, hidden = session.clock_topic, quiet or not sys.stderr.isatty()
    total = session.bag.topics[odom].messages
    bar = stack.enter_context(tqdm(total=total, unit="msg", leave=False, disable=hidden))
    return lambda _: bar.update(session.read[odom] - bar.n)


def _lines(figures: dict[str, Any], bag: Bag) -> list[str]:
    mode = figures["mode"].replace("_", " ")
    lines = [f"{figures['bag']}: {figures['ticks']} ticks over {figures['duration']:.1f} s, {mode}"]
    for name, counts in (each for each in figures["topics"].items() if each[0] in bag.topics):
        refused = f", {counts['refused']} refused" if counts["refused"] else ""
        lines.append(f"  {name}: {counts['read']} of {counts['declared']} messages{refused}")
    lines.append("  states: " + ", ".join(f"{state} {count}" for state, count in figures["states"].items()))
    lines += [f"    {count} x {cause}" for cause, count in figures["causes"].items()]
    if figures["tick_ms_median"] is not None:
        lines.append(
            f"  tick: median {figures['tick_ms_median']:.1f} ms, p99 {figures['tick_ms_p99']:.1f} ms"
        )
    if math.isfinite(figures["min_clearance"]):
        lines.append(f"  least clearance: {figures['min_clearance']:.2f} m")
    if figures["reached"] is not None:
        lines.append(
            f"  {'arrived' if figures['reached'] else 'did not arrive'}, {figures['collisions']} collisions"
        )
    if compared := figures["commands_compared"]:
        lines.append(f"  {compared - figures['commands_differing']} of {compared} commands are as recorded")
    return lines + [f"  note: {text}" for text in figures["notes"]]
