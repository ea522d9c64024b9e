"""Describe the public interface as plain data, to store a release and to check today's code against it."""

import argparse
import inspect
import json
import re
import subprocess
import sys
from unittest import mock

import numpy as np
from released.common import HERE, Run, risk_mpc

import risk_mpc_planner as rm

# The fields and methods that the manual names. A constructor's arguments need no entry here.
MEMBERS = {
    "Audit": "passed violation worst cost states responses obstacle_risk",
    "Future": "moving",
    "InputError": "key",
    "Noise": "values probabilities",
    "Pilot": "follow tick setpoint configure reset period done prepare_scans",
    "Plan": "status message cost lower_bound gap arrival_step eta K psi mu policy audit solve_ms "
    "first_plan_ms work",
    "Policy": "eta K shifted",
    "Polytope": "box",
    "RiskMeasure": "alpha __call__ worst_distribution",
    "Scan": "planar",
    "Setpoint": "position velocity acceleration yaw",
    "Shape": "box halfspaces vertices disc cylinder sphere rotated",
    "Tick": "state cause",
}
# The keys of these mappings in `--json` output are data, such as the names of topics.
KEYED_BY_DATA = ("states", "causes", "topics")
WITHOUT_ROS = (
    "import sys; sys.modules['rclpy'] = None; from risk_mpc_planner.cli.main import main; sys.exit(main())"
)
_PLAIN = (type(None), bool, int, float, str, tuple)


def python_api():
    """The names in `__all__` with their arguments, and the documented members of each class."""
    api = {name: _public_name(getattr(rm, name)) for name in rm.__all__}
    for name, instance in _instances().items():
        present = [member for member in MEMBERS[name].split() if hasattr(instance, member)]
        api.setdefault(name, {})["members"] = {each: _member(getattr(instance, each)) for each in present}
    return api


def _public_name(value):
    if not inspect.isclass(value):
        return {"arguments": _arguments(value)}
    bases = [
        base for base in value.__mro__[1:-1] if base.__name__ in rm.__all__ or base.__module__ == "builtins"
    ]
    # An exception without a constructor of its own has no signature.
    inherited = issubclass(value, Exception) and not inspect.isfunction(value.__init__)
    return {
        "arguments": {} if inherited else _arguments(value),
        "bases": [base.__name__ for base in bases if base is not tuple],
        # A new abstract method would break every subclass that a user has written.
        "abstract": {name: {"required": True} for name in sorted(getattr(value, "__abstractmethods__", ()))},
    }


def _member(value):
    return {"arguments": _arguments(value)} if inspect.isroutine(value) else "field"


def _arguments(function):
    """An argument has a `position` if it can be passed by position, and `keyword` if it can by name."""
    found = {}
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            found["*" if each.kind == each.VAR_POSITIONAL else "**"] = {"required": False}
            continue
        found[each.name] = {
            **({} if each.kind == each.KEYWORD_ONLY else {"position": position}),
            **({} if each.kind == each.POSITIONAL_ONLY else {"keyword": True}),
            "required": each.default is each.empty,
            **({"default": _plain(each.default)} if type(each.default) in _PLAIN else {}),
        }
    return found


def _plain(default):
    return json.loads(json.dumps(default, default=str))


def _instances():
    """One of each class in MEMBERS. Tick and Setpoint are not exported, so a Pilot has to make them."""
    plan = rm.solve(rm.Problem(rm.point_mass_2d(dt=0.2), 5, [0, 0, 0, 0], rm.Polytope.box([0] * 4, [1] * 4)))
    pilot = rm.Pilot(rm.Settings(model="point_mass", work=20_000))
    tick = pilot.tick(0.0, rm.Inputs(rm.Odometry(0.0, np.zeros(3), np.zeros(3))))
    return {
        "Audit": plan.audit,
        "Future": rm.Future(1.0, rm.Body("box", (1, 1, 1)), [0, 0, 0]),
        "InputError": rm.InputError("key", "message"),
        "Noise": rm.Noise([[0.0]], [1.0]),
        "Pilot": pilot,
        "Plan": plan,
        "Policy": plan.policy,
        "Polytope": rm.Polytope.box([0], [1]),
        "RiskMeasure": rm.CVaR(0.5),
        "Setpoint": pilot.setpoint(0.1),
        "Shape": rm.Shape.box([1, 1]),
        "Tick": tick,
    }


def command_line():
    """The flags and positional arguments of `risk-mpc`, and of each command that its help lists."""
    names = re.findall(r"^ +([a-z][a-z_-]*) {2,}\S", risk_mpc("--help").stdout, re.MULTILINE)
    return {"risk-mpc": _options(), **{f"risk-mpc {name}": _options(name) for name in names}}


def _options(*command):
    # The help text omits defaults and counts, so catch the parser as it is about to print that text.
    with mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as print_help:
        risk_mpc(*command, "--help")
    actions = print_help.call_args.args[0]._actions
    positional = [action for action in actions if not action.option_strings]
    found = {f"argument {number}": _option(action) for number, action in enumerate(positional, 1)}
    flags = {flag: _option(action) for action in actions for flag in action.option_strings}
    return found | {flag: flags[flag] for flag in flags if flag not in ("-h", "--help")}


def _option(action):
    counts = {None: ["1"], "?": ["0", "1"], "+": ["1", "many"], "*": ["0", "1", "many"]}
    takes = counts.get("*" if action.nargs == argparse.REMAINDER else action.nargs, [str(action.nargs)])
    return {
        "takes": takes,
        # Before Python 3.12, argparse calls even a positional argument that may be empty required.
        "required": action.required and "0" not in takes,
        **({"choices": sorted(action.choices)} if action.choices else {}),
        **({} if action.default in (None, [], argparse.SUPPRESS) else {"default": _plain(action.default)}),
    }


def json_keys(release, scratch):
    """The keys that each command prints with `--json`. Nested keys are joined by dots."""
    gamble, bag = release / "inputs/gamble.yaml", scratch / "bag"
    # One flight starts inside an obstacle, to have contacts. Only paper mode has a guarantee.
    collides = [gamble, "--set", "obstacles=[{size: [1, 1], position: [0, 0]}]", "--set", "time_limit=3"]
    promises = ["planar", "--set", "mode=paper"]
    demo = [sys.executable, "-c", WITHOUT_ROS, "demo", "planar", "--out", scratch / "demo", "--json"]
    done = subprocess.run(demo, capture_output=True, text=True, timeout=600, cwd=scratch)
    runs = {
        "demo": [Run(done.returncode, done.stdout, done.stderr)],
        "simulate": [risk_mpc("simulate", *words, "--json") for words in (promises, collides)],
        "solve": [risk_mpc("solve", release / "cases/moving.json", "--json")],
        "evaluate": [risk_mpc("evaluate", gamble, "--seeds", 1, "--workers", 1, "--json")],
        "reproduce": [risk_mpc("reproduce", "table2", "--runs", 1, "--out", scratch / "paper", "--json")],
    }
    risk_mpc("simulate", gamble, "--set", "waypoints=[[20, 0]]", "--record", bag)
    runs |= {name: [risk_mpc(name, bag, "--json")] for name in ("replay", "noise")}
    return {name: sorted(set(_keys([run.records for run in some]))) for name, some in runs.items()}


def _keys(value, prefix=""):
    if isinstance(value, list):
        for item in value:
            yield from _keys(item, prefix)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield prefix + key
            inner = list(item.values()) if key in KEYED_BY_DATA and isinstance(item, dict) else item
            yield from _keys(inner, f"{prefix}{key}.")


def launch_arguments(checkout):
    files = sorted(checkout.glob("launch/*.launch.py"))
    command = [sys.executable, HERE / "launch_arguments.py", *files]
    return json.loads(subprocess.check_output(command, timeout=600))


def documented_topics(checkout):
    """The topic tables of docs/ros.md, which another test holds to the code.

    They include topics that a running node shows only with an optional message package or a parameter.
    """
    found, node = {}, None
    for line in (checkout / "docs/ros.md").read_text("utf-8").splitlines():
        if heading := re.fullmatch(r"#+ `(\w+)`", line):
            node = heading[1]
        elif row := re.match(r"\| `(\S+)`[ *]*\| (in|out) \| `(\S+)` \| ([a-z ]+) \|", line):
            name, direction, kind, qos = row.groups()
            found.setdefault(node, {})[f"{direction} {name}"] = {"type": kind, "qos": qos}
    return found
