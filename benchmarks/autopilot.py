"""Fly the shipped nodes on a PX4 or an ArduPilot Copter that runs in software-in-the-loop on this machine.

It arms the vehicle and takes off, so it refuses any address but a loopback one. Gaps are from the vehicle's
skin, at the position that the autopilot estimates. Exit 1: a contact, a missed goal or a trial that failed.
"""

import argparse
import ipaddress
import json
import subprocess
import sys
import tempfile
import time
from collections import ChainMap
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from sitl.ground import AgentRelay, Operator
from sitl.scenes import KINDS
from sitl.stack import Stack, TrialFailed
from sitl.summary import print_tables, summarised
from sitl.trials import HEIGHT, Trials

from risk_mpc_planner.core.errors import InputError
from risk_mpc_planner.flight.settings import Settings
from risk_mpc_planner.formats.messages import topics
from risk_mpc_planner.mavlink.address import parse_address

CONFIG = Path(__file__).parents[1] / "config"
PX4_TOPICS = [
    each for each in (*topics.INPUTS["px4_link"], *topics.OUTPUTS["px4_link"]) if each.name.startswith("fmu/")
]
TRIALS = ("passes", "takeover", "restart", "link_loss", "land", "ground")
# It spins until its input closes, which also happens if the benchmark is killed.
BUSY = "import select, sys\nwhile not select.select([sys.stdin], [], [], 0)[0]: sum(range(10**5))"


def simulated(text: str) -> str:
    try:
        if not ipaddress.ip_address(parse_address(text).place.strip("[]")).is_loopback:
            raise ValueError(text)
    except ValueError:
        raise argparse.ArgumentTypeError("must be udpin:, udpout: or tcp:, then 127.0.0.1:PORT") from None
    return text


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("address", type=simulated, help="such as udpin:127.0.0.1:14540 (PX4) or tcp:127.0.0.1:5760")
    add("--trials", nargs="*", choices=TRIALS, default=TRIALS, help="to fly after take-off and handover")
    add("--passes", type=int, default=30)
    add("--scenes", nargs="+", choices=sorted(set(KINDS)), default=KINDS, help="taken in turn")
    add("--seed", type=int, default=0)
    add("--load", type=int, default=0, metavar="N", help="busy processes to run during the passes")
    add("--link", choices=("mavlink_link", "px4_link"), default="mavlink_link", help="the planner's link")
    add(
        "--agent-ports",
        type=int,
        nargs=2,
        default=(8888, 8889),
        metavar=("PX4", "AGENT"),
        help="for px4_link: the UDP port that PX4 sends to, and the one that the DDS agent listens on",
    )
    add("--config", type=Path, help="a parameter file, in place of the autopilot's own in config/")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="a parameter of the nodes")
    add("--remap", action="append", default=[], metavar="FROM:=TO", help="a remapping for the nodes")
    add("--logs", type=Path, help="a folder in which to keep the nodes' logs")
    add("--json", action="store_true", help="print one JSON object, with every pass")
    return parser.parse_args()


@contextmanager
def busy_cores(count: int) -> Iterator[None]:
    with ExitStack() as processes:
        for _ in range(count):
            busy = subprocess.Popen(
                [sys.executable, "-c", BUSY], stdin=subprocess.PIPE, start_new_session=True
            )
            processes.enter_context(busy)
        yield


def fly(args: argparse.Namespace, cleanup: ExitStack, results: dict[str, Any]) -> None:
    """Fill in `results` trial by trial, so that a failure keeps the earlier ones."""
    operator = relay = cleanup.enter_context(closing(Operator(args.address)))
    if args.link == "px4_link":
        relay = cleanup.enter_context(closing(AgentRelay(*args.agent_ports)))
    give_up = time.monotonic() + 120
    while operator.firmware is None or not operator.samples:
        if time.monotonic() > give_up:
            raise TrialFailed(f"no position from a PX4 or an ArduPilot Copter at {args.address}")
        time.sleep(0.1)

    config = args.config or CONFIG / f"{operator.firmware.name.lower()}.yaml"
    files = [config, CONFIG / "direct_link.yaml"]
    given = {"mavlink_address": operator.relay_address, "take_off_height": HEIGHT}
    given |= {name: yaml.safe_load(value) for name, _, value in (each.partition("=") for each in args.set)}
    layers = [yaml.safe_load(path.read_text("utf-8"))["/**"]["ros__parameters"] for path in files]
    values = ChainMap(given, *reversed(layers))
    settings = Settings.from_mapping({s.name: values[s.name] for s in Settings.specs() if s.name in values})
    logs = args.logs or Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
    logs.mkdir(parents=True, exist_ok=True)
    # The nodes get a namespace of their own, but PX4's topics stay where they are.
    rules = [*args.remap, *(f"{each.name}:=/{each.name}" for each in PX4_TOPICS)]
    remaps = [word for rule in rules for word in ("-r", rule)]
    stack = cleanup.enter_context(closing(Stack(files, given, remaps, logs)))
    for name in (args.link, "planner", "waypoint_manager"):
        stack.start(name)

    trials = Trials(stack, operator, relay, settings)
    results["set_up"] = {
        "autopilot": operator.firmware.name,
        "link": args.link,
        "config": config.name,
        "clearance_m": settings.clearance,
        "max_speed": settings.max_speed,
        "load": args.load,
    }
    results["take_off"] = trials.take_off()
    results["set_up"]["link_notes"] = stack.diagnostics[args.link].get("notes", "")
    results["handover"] = trials.handover()
    if "passes" in args.trials:
        flown, random = [], np.random.default_rng(args.seed)
        with busy_cores(args.load):
            for index in range(args.passes):
                flown.append(trials.one_pass(args.scenes[index % len(args.scenes)], random))
                results["passes"] = {"summary": summarised(flown, settings.clearance), "each": flown}
                print(f"pass {index + 1}: {flown[-1]}", file=sys.stderr)
    for name in TRIALS[1:]:
        if name in args.trials:
            results[name] = getattr(trials, name)()


def main() -> int:
    args, results = arguments(), {}
    sys.setswitchinterval(0.001)  # the relay shares this process
    try:
        with ExitStack() as cleanup:
            fly(args, cleanup, results)
    except (TrialFailed, InputError, OSError) as error:
        results["failed"] = {"reason": str(error)}
    if args.json:
        print(json.dumps(results))
    else:
        print_tables(results)
    passes = results.get("passes", {}).get("each", [])
    missed = any(not each["reached"] or each["gap_m"] <= 0 for each in passes)
    stranded = any(not each.get("resumed_to_the_goal", True) for each in results.values())
    return int(missed or stranded or "failed" in results)


if __name__ == "__main__":
    sys.exit(main())
