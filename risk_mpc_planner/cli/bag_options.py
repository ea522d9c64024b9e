"""What the commands that read a bag have in common."""

import argparse
import sys
from collections.abc import Iterable
from typing import Any

from ..core import checks
from ..core.errors import InputError
from ..flight.settings import InputSettings, Settings
from ..formats.scenarios.scenario import read_overrides
from ..formats.text.documents import read_document
from ..formats.text.reading import naming

_SPECS = {spec.name: spec for family in (Settings, InputSettings) for spec in family.specs()}


def add_bag_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bag", metavar="BAG", help="a rosbag2 folder, or an .mcap, .db3 or .bag file")
    parser.add_argument("--odom", metavar="TOPIC", help="the odometry, if the bag has several")
    parser.add_argument("--params", metavar="YAML", help="settings: the nodes' parameter file, or plain keys")
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="one setting, such as alpha=0.5"
    )


def setting_changes(args: argparse.Namespace) -> dict[str, Any]:
    """The settings of `--params` and `--set`, each one checked."""
    changes = _parameter_file(args.params) if args.params else {}
    for key, value in read_overrides(args.set).items():
        if key not in _SPECS:
            raise InputError(key, f"is not a setting{checks.suggestion(key, _SPECS)}")
        changes[key] = _SPECS[key].checked(value)
    return changes


def _parameter_file(path: str) -> dict[str, Any]:
    given = _parameters(read_document(path))
    if given is None:
        raise InputError(path, "must hold settings by name")
    if others := [str(key) for key in given if key not in _SPECS and key != "use_sim_time"]:
        named = [f"{key}{checks.suggestion(key, _SPECS)}" for key in others]
        warn([f"{path}: not settings of flight, so ignored: {', '.join(named)}"])
    with naming(path):
        return {key: _SPECS[key].checked(value) for key, value in given.items() if key in _SPECS}


def _parameters(document: Any) -> dict[str, Any] | None:
    """Plain keys, or those that a ROS parameter file gives to the planner and the waypoint manager."""
    if not isinstance(document, dict):
        return None
    if not any(isinstance(value, dict) for value in document.values()):
        return document
    given: dict[str, Any] = {}
    for name, inner in document.items():
        if name == "ros__parameters" and isinstance(inner, dict):
            given |= inner
        elif str(name).rpartition("/")[2] not in ("simulator", "global_planner"):
            given |= _parameters(inner) or {}
    return given


def printable(text: str) -> str:
    """Names from a bag cannot add lines or steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def warn(texts: Iterable[str]) -> None:
    for text in texts:
        print(f"risk-mpc: warning: {printable(text)}", file=sys.stderr)
