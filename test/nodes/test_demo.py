import json
import subprocess
import sys

import psutil
import pytest
from PIL import Image

WITHOUT_ROS = (
    "import sys; sys.modules['rclpy'] = None; from risk_mpc_planner.cli.main import main; sys.exit(main())"
)


def run(*words, folder, python=("-m", "risk_mpc_planner")):
    command = [sys.executable, *python, *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=600, cwd=folder)


@pytest.mark.live
@pytest.mark.usefixtures("isolated")
def test_the_demo_flies_on_three_processes_and_its_bag_replays_exactly(tmp_path):
    pytest.importorskip("rclpy")
    done = run("demo", "--json", "--speed", 100, "--out", tmp_path, folder=tmp_path)
    assert done.stdout, done.stderr
    result = json.loads(done.stdout)
    assert (result["ros"], result["reached"], result["waypoints"]) == (True, True, 4)
    assert done.returncode == (result["collisions"] > 0)
    assert "waypoints 4/4" in done.stderr
    assert Image.open(result["picture"]).width > 800
    assert not [
        each for each in psutil.process_iter(["cmdline"]) if str(tmp_path) in str(each.info["cmdline"])
    ]

    replayed = json.loads(run("replay", result["bag"], "--json", folder=tmp_path).stdout)
    assert replayed["commands_compared"] > 50
    assert replayed["commands_differing"] == 0


def test_without_ros_the_demo_says_so_and_flies_in_one_process(tmp_path):
    done = run("demo", "planar", folder=tmp_path, python=("-c", WITHOUT_ROS))
    assert done.returncode == 0, done.stderr
    assert "one process" in done.stderr
    assert "no collisions" in done.stdout
    (picture,) = tmp_path.glob("out/demo-*/flight.png")

    again = run("demo", "planar", "--out", picture.parent, folder=tmp_path, python=("-c", WITHOUT_ROS))
    assert (again.returncode, "--force" in again.stderr) == (2, True)


def test_without_ros_a_node_says_what_to_install(tmp_path):
    done = run("node", "planner", folder=tmp_path, python=("-c", WITHOUT_ROS))
    assert done.returncode == 2
    assert "`ros` extra" in done.stderr
