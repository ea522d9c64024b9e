"""The `risk-mpc` command. Each subcommand is a module here, imported only when it is asked for."""

import argparse
import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from .. import __version__
from ..core import checks
from ..core.errors import InputError, SolverUnavailable

COMMANDS = {
    "demo": "fly the paper's scene on three ROS 2 nodes, and save a picture",
    "simulate": "fly scenarios in one process",
    "solve": "solve the planning problem in case files",
    "replay": "run the planner on a rosbag",
    "noise": "estimate the disturbance distribution from a rosbag",
    "evaluate": "run a Monte Carlo campaign over measures, alphas and seeds",
    "reproduce": "repeat the paper's experiments",
    "node": "run a ROS 2 node",
}
BAD_INPUT = 2


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message} (see {self.prog} --help)\n")


def command_parser(name: str) -> argparse.ArgumentParser:
    module = importlib.import_module(f"{__package__}.{name}")
    # Without abbreviations, a later flag cannot break anyone's script.
    parser = _Parser(
        f"risk-mpc {name}", description=module.__doc__, allow_abbrev=False, conflict_handler="resolve"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object a line, and nothing else")
    module.add_arguments(parser)
    parser.set_defaults(run=module.run)
    return parser


def _top_parser() -> argparse.ArgumentParser:
    listed = "\n".join(f"  {name:<11}{summary}" for name, summary in COMMANDS.items())
    parser = _Parser(
        "risk-mpc",
        usage="risk-mpc COMMAND [--help] ...",
        description=f"Risk-averse motion planning among uncertain obstacles.\n\ncommands:\n{listed}",
        epilog="exit status: 0 done; 1 no plan, a goal missed or a collision; 2 bad input",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"risk-mpc {__version__}")
    return parser


def _dispatch(words: list[str]) -> int:
    if not words or words[0].startswith("-"):
        parser = _top_parser()
        parser.parse_args(words)
        parser.print_help(sys.stderr)
        return BAD_INPUT
    name, *rest = words
    args = command_parser(checks.choice("command", name, COMMANDS)).parse_args(rest)
    return args.run(args)


def complain(error: Exception | str) -> None:
    """Tell of a fault in one line on stderr. Text from a file cannot add lines or steer the terminal."""
    line = "".join(letter if letter.isprintable() else " " for letter in str(error))
    print(f"risk-mpc: {line}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = _dispatch(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
        return status
    except InputError as error:
        complain(error)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("risk-mpc: interrupted", file=sys.stderr)
        return 128 + signal.SIGINT
    except BrokenPipeError:
        # Python flushes once more as it exits, and would report the closed pipe then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except ModuleNotFoundError as error:
        # colcon builds the package whether or not its dependencies are there.
        complain(f"the Python package {error.name} is not installed: see docs/install.md")
        return 1
    except (SolverUnavailable, OSError) as error:
        complain(error)
        return 1
