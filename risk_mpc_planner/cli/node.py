"""Run a ROS 2 node, as `ros2 run risk_mpc_planner NAME` does."""

import argparse
import importlib
import os
import sys
import threading

from ..core.errors import InputError
from ..nodes import NAMES, missing_ros


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", choices=NAMES)
    parser.add_argument(
        "ros_args",
        nargs=argparse.REMAINDER,
        metavar="--ros-args ...",
        help="such as --ros-args -p alpha:=0.95",
    )


def run(args: argparse.Namespace) -> int:
    if reason := missing_ros():
        raise InputError("", reason)
    if args.ros_args and args.ros_args[0] != "--ros-args":
        raise InputError(args.ros_args[0], "must come after --ros-args, as in --ros-args -p alpha:=0.95")
    from ..nodes.base import spin

    module = importlib.import_module(f"..nodes.{args.name}", __package__)
    spin(getattr(module, args.name.title().replace("_", "") + "Node"), args.ros_args)
    if threading.active_count() > 1:
        # A solve or a compilation cannot be interrupted, and Python must not be torn down beneath it.
        sys.stdout.flush()
        os._exit(0)
    return 0
