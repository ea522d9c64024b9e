"""What was stored with a release opens whole, and means the same."""

import json
import re

import numpy as np
import pytest
from released import readings
from released.common import breaks, load, risk_mpc

import risk_mpc_planner as rm


def test_cases_have_the_same_optimum(release):
    expected = load(release / "expected/cases.yaml")
    assert breaks(expected, {name: readings.of_case(f"cases/{name}") for name in expected}) == []


def written_out(path):
    """A saved case with a point for every step. A shorter path means the same: it stays at its last point."""
    case = json.loads(path.read_text("utf-8"))
    for hypothesis in (each for obstacle in case["obstacles"] for each in obstacle["hypotheses"]):
        hypothesis["path"] += hypothesis["path"][-1:] * (case["horizon"] + 1 - len(hypothesis["path"]))
    return case | {"version": "any"}


def test_a_case_that_is_saved_again_loses_nothing(release, tmp_path):
    for name in load(release / "expected/cases.yaml"):
        rm.write_case(rm.read_case(f"cases/{name}"), tmp_path / name)
        assert breaks(written_out(release / "cases" / name), written_out(tmp_path / name)) == []


def test_the_scenario_flies_with_its_waypoints_tracks_and_world(release, tmp_path):
    today = readings.of_scenario("inputs/yard.yaml", tmp_path)
    assert breaks(load(release / "expected/scenario.yaml"), today) == []


def test_bags_replay_whole(release, tmp_path):
    expected = load(release / "expected/bags.yaml")
    assert (
        breaks(expected, {name: readings.of_bag(release / "bags" / name, tmp_path) for name in expected})
        == []
    )


def test_recorded_setpoints_give_the_same_disturbance(release):
    assert breaks(load(release / "expected/noise.yaml"), readings.of_noise("bags/yard")) == []


def test_a_replay_flies_with_the_settings_of_the_journal(release, tmp_path):
    """Today's commands need not be the recorded ones, but must be those that the same settings give today."""

    def commands(bag, settings):
        given, table = tmp_path / "settings.json", tmp_path / "commands.csv"
        given.write_text(json.dumps(settings))
        run = risk_mpc("replay", bag, "--params", given, "--commands", table, "--force")
        assert (run.status, run.stderr) == (0, "")
        return table.read_text()

    for name in load(release / "expected/bags.yaml"):
        bag = release / "bags" / name
        setup, *changes = (entry for entry in readings.journal(bag) if "settings" in entry)
        recorded, today = setup["settings"], rm.Settings(**setup["settings"])
        assert breaks(recorded, {key: np.asarray(getattr(today, key)).tolist() for key in recorded}) == []

        # A setting that is given holds for the whole replay, so those that changed in flight are left out.
        fixed = {
            key: recorded[key]
            for key in recorded
            if all(c["settings"][key] == recorded[key] for c in changes)
        }
        assert commands(bag, {}) == commands(bag, fixed | setup["options"])
        assert commands(bag, {}) != commands(bag, {"robot_radius": 0.45})


def numbers(text):
    return re.findall(r"-?\d+(?:\.\d+)?", text)


def test_campaign_results_give_the_same_summary(release):
    for name, expected in load(release / "expected/results.yaml").items():
        plain, as_json = (risk_mpc(*expected["command"].split(), *more) for more in ([], ["--json"]))
        assert (plain.status, as_json.status) == (expected["status"],) * 2, plain.stderr
        # The summary has tick times, so flights that were flown anew could not pass for the stored ones.
        assert breaks(expected["json"], as_json.records) == []
        # The text may be reworded or grow, but keeps every figure, in order.
        printed = iter(numbers(plain.stdout))
        assert all(each in printed for each in numbers((release / f"expected/{name}.txt").read_text("utf-8")))


def test_replay_takes_the_parameter_file(release, tmp_path):
    today = readings.of_parameters("inputs/parameters.yaml", "bags/node", tmp_path)
    assert breaks(load(release / "expected/parameters.yaml"), today) == []


@pytest.mark.live
def test_each_node_takes_every_value_of_the_parameter_file(release, rig):
    from released import graph

    path, names = release / "inputs/parameters.yaml", list(load(release / "surface/parameters.yaml"))
    sections = {key: section["ros__parameters"] for key, section in load(path).items()}
    rig.ros_args = [*rig.ros_args, "--params-file", str(path)]
    graph.start(rig, names)
    for name in names:
        assert breaks(sections["/**"] | sections[f"/**/{name}"], graph.values(rig, name), name) == []

    rig.until(lambda: "alpha" in rig.status["planner"])
    in_force = {key: str(sections["/**"][key]) for key in ("measure", "alpha", "obstacle_tolerance")}
    assert breaks(in_force, rig.status["planner"]) == []
    # A `speed` above 0 makes the simulator publish the clock.
    rig.until(lambda: "clock" in graph.endpoints(rig, "simulator")["out"])
