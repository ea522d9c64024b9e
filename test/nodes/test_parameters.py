"""Parameters and services."""

import subprocess
import sys

import numpy as np
import pytest

pytest.importorskip("rclpy")

pytestmark = pytest.mark.live


def test_whole_numbers_are_taken_and_a_misspelt_key_is_named(rig):
    file = rig.folder / "mine.yaml"
    file.write_text("/**:\n  ros__parameters:\n    noise_values: []\n    measure: EVaR\n    seed: 3\n")
    rig.ros_args = [*rig.ros_args, "--params-file", str(file)]
    rig.start("planner", alpha=0, max_sped=1.0)
    rig.until(lambda: "alpha" in rig.status["planner"])
    status = rig.status["planner"]
    assert (status["alpha"], status["measure"], status["obstacle_tolerance"]) == ("0", "evar", "0.04")
    assert "max_sped" in status["notes"]
    assert "seed" not in status["notes"]
    assert "did you mean max_speed" in rig.nodes["planner"].output


@pytest.mark.parametrize(
    ("name", "words", "key"),
    [
        ("planner", ["-p", "alpha:=1.5"], "alpha"),
        ("waypoint_manager", ["-p", "model:=hexacopter"], "model"),
        ("simulator", ["-p", "scenario:=nowhere.yaml"], "nowhere.yaml"),
        ("planner", ["--params-file", "nowhere.yaml"], "nowhere.yaml"),
    ],
)
@pytest.mark.usefixtures("isolated")
def test_a_bad_value_is_named_and_the_node_does_not_start(name, words, key):
    command = [sys.executable, "-m", "risk_mpc_planner", "node", name, "--ros-args", *words]
    result = subprocess.run(command, capture_output=True, text=True, timeout=150)
    assert result.returncode == 2
    assert key in result.stderr.splitlines()[-1]
    assert "Traceback" not in result.stderr


def test_risk_and_limits_change_in_flight_and_bad_changes_are_refused(rig):
    rig.latch_plan((5000, 0, 1))
    rig.start()
    rig.until(lambda: rig.velocity[0] > 2)
    assert rig.set("planner", max_speed=1, alpha=0.5).successful
    rig.until(lambda: rig.status["planner"]["alpha"] == "0.5")
    rig.run(3.0)
    assert 0.5 < rig.velocity[0] < 1.1

    for change in ({"alpha": 1.0}, {"max_speed": "fast"}, {"model": "planar"}):
        result = rig.set("planner", **change)
        assert not result.successful
        assert next(iter(change)) in result.reason
    rig.run(0.3)
    assert rig.status["planner"]["alpha"] == "0.5"


def test_pause_holds_until_resume(rig):
    rig.latch_plan((5000, 0, 1))
    rig.start()
    rig.until(lambda: rig.velocity[0] > 1)
    assert rig.call("pause").message == "paused"
    rig.until(lambda: rig.says("planner", "paused"))
    rig.settle()
    rig.trail = []
    rig.run(1.0)
    assert np.ptp(rig.trail, axis=0).max() < 0.3

    assert rig.call("resume").success
    rig.until(lambda: rig.velocity[0] > 1)


def test_a_fence_file_holds_beside_the_parameters_and_the_polygon_changes_in_flight(rig):
    file = rig.folder / "fence.waypoints"
    file.write_text("QGC WPL 110\n0 1 0 16 0 0 0 0 45 7 300 1\n1 0 3 5003 6 0 0 0 45 7 0 1\n")
    rig.latch_plan((50, 0, 1))
    rig.start(geofence_file=str(file), geofence_zones=[5004, 1, 0, 4], geofence=[-3, -9, 3, -9, 3, 9, -3, 9])
    rig.until(lambda: rig.says("planner", "blocked"))
    assert 2 < rig.position[0] < 2.75
    assert rig.set("planner", geofence=[]).successful
    rig.until(lambda: rig.position[0] > 4 and rig.says("planner", "blocked"))
    assert rig.position[0] < 5.75
