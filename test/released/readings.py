"""Open a stored file through the public interface, and give what it means as plain data.

A release stores its own readings, and later releases must arrive at the same ones. So a reading holds
nothing that a better planner or predictor would change: no command, and no path that was flown anew.
"""

import csv
import json

import numpy as np
from released.common import risk_mpc
from rosbags.highlevel import AnyReader

import risk_mpc_planner as rm

# With so small a budget the first tick finds no plan, and `--save-failed` shows the problem that it built.
# Paper mode adds no margins of its own to that problem.
FAIL_AT_ONCE = ("--work", 1, "--set", "mode=paper")
# The obstacles in the stored files that come with their own hypotheses. The rest are left to the predictor.
TOLD = ("crate", "box")


def of_case(path):
    (solved,) = risk_mpc("solve", path, "--json").records
    problem = rm.read_case(path)
    return {
        "status": solved["status"],
        "cost": solved["cost"],
        "horizon": problem.horizon,
        "start": problem.start.tolist(),
        "switches": {key: getattr(problem, key) for key in ("swept", "feedback", "effort")},
        **_of_problem(problem, [obstacle.name for obstacle in problem.obstacles]),
        **_of_inputs(problem),
    }


def of_bag(bag, scratch):
    table = scratch / "commands.csv"
    (replayed,) = risk_mpc("replay", bag, "--commands", table, "--force", "--json").records
    rows = list(csv.DictReader(table.read_text().splitlines()))
    counts = ("odometry_messages", "ticks", "commands_compared", "topics")
    # Clearance is from the recorded position to the recorded obstacles and world, so it checks all three.
    columns = ("stamp", "x", "y", "z", "clearance")
    last = _failed_tick(scratch, "replay", bag, "--save-after", rows[-1]["time"])
    # Weights and limits that the recording does not give are the planner's own, and free to change.
    given = journal(bag)[0]["custom"]
    return {
        **{key: replayed[key] for key in counts},
        "warnings": len(replayed["warnings"]),
        "rows": [{key: float(row[key]) if row[key] else None for key in columns} for row in rows],
        "last_problem": _of_problem(last)
        | {key: value for key, value in _of_inputs(last).items() if key in given},
    }


def of_noise(bag):
    """Replay does not read the recorded setpoints, but `noise` does. A short step gives it enough samples."""
    (fitted,) = risk_mpc("noise", bag, "--set", "dt=0.05", "--set", "horizon=60", "--json").records
    return {key: fitted[key] for key in ("commands_topic", "samples", "mean", "std", "largest")}


def of_scenario(path, scratch):
    bag = scratch / "flight"
    (flown,) = risk_mpc("simulate", path, "--record", bag, "--force", "--json").records
    setup = journal(bag)[0]
    first = _failed_tick(scratch, "simulate", path, "--set", "vehicle=linear", "--set", "time_limit=0.1")
    return {
        **{key: flown[key] for key in ("reached", "collisions", "path")},
        "start": flown["positions"][0],
        "settings": setup["settings"],
        "world": setup["world"],
        "first_scene": _first_scene(bag),
        "first_problem": _of_problem(first),
    }


def of_parameters(path, bag, scratch):
    """A parameter file, as `replay` applies it."""
    return _of_problem(_failed_tick(scratch, "replay", bag, "--params", path))


def journal(bag):
    """The entries of a recording's journal, read without the package."""
    return [json.loads(message.data) for message in _messages(bag, "/risk_mpc/journal")]


def _messages(bag, topic):
    with AnyReader([bag]) as reader:
        wanted = [each for each in reader.connections if each.topic == topic]
        assert wanted, f"{bag} has no {topic}"
        return [reader.deserialize(raw, each.msgtype) for each, _, raw in reader.messages(wanted)]


def _first_scene(bag):
    """The size of each kind of obstacle that the simulator showed first."""
    markers = _messages(bag, "/obstacles")[0].markers
    return {each.ns: [each.scale.x, each.scale.y, each.scale.z] for each in markers if each.ns}


def _failed_tick(scratch, *words):
    case = scratch / "failed.json"
    case.unlink(missing_ok=True)
    done = risk_mpc(*words, *FAIL_AT_ONCE, "--save-failed", case)
    assert case.exists(), done
    return rm.read_case(case)


def _of_inputs(problem):
    limits = problem.input_limits
    return {
        "input_weights": problem.input_weights.tolist(),
        "input_limits": {"F": limits.F.tolist(), "g": limits.g.tolist()},
    }


def _of_problem(problem, names=TOLD):
    measure = problem.risk.measure
    return {
        "measure": type(measure).__name__,
        "alpha": measure.alpha,
        "obstacle_tolerance": problem.risk.obstacle_tolerance,
        "robot_radius": problem.robot_radius,
        "noise": {"values": problem.noise.values.tolist(), "odds": problem.noise.probabilities.tolist()},
        "obstacles": {each.name: _of_obstacle(each) for each in problem.obstacles if each.name in names},
    }


def _of_obstacle(obstacle):
    """Places are relative to the first hypothesis, since a tick may centre its problem anywhere."""
    origin = obstacle.hypotheses[0].path[0]
    return [
        {"probability": each.probability, "offset": np.round(each.path[0] - origin, 9).tolist()}
        for each in obstacle.hypotheses
    ]
