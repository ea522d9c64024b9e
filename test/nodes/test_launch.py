"""The launch files, under the real `ros2 launch`. It exits 0 whatever the nodes do, so these watch topics."""

import contextlib
import shutil
import signal
import subprocess
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rclpy")

from rclpy.parameter_client import AsyncParameterClient

from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.messages import topics

pytestmark = [
    pytest.mark.live,
    pytest.mark.skipif(not shutil.which("ros2"), reason="needs the ros2 command, which is not on PyPI"),
]


@contextlib.contextmanager
def launched(rig, name, *arguments):
    """Launched nodes keep the global /diagnostics, and run on wall time."""
    rig.use_wall_time()
    rig.hear_global_diagnostics()
    command = [
        "ros2",
        "launch",
        "risk_mpc_planner",
        name,
        f"namespace:={rig.namespace}",
        "rviz:=false",
        *arguments,
    ]
    with (rig.folder / "launch.log").open("w+") as log:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        try:
            yield
        finally:
            process.send_signal(signal.SIGINT)
            process.wait(60)
            log.seek(0)
            print(output := log.read())
    assert "Traceback" not in output
    assert "process has died" not in output


def test_the_simulation_arrives(rig):
    rig.streams.clear()
    with launched(rig, "simulation.launch.py"):
        rig.until(
            lambda: rig.says("planner", "arrived") and rig.status["waypoint_manager"].get("waypoints") == "4"
        )


def test_the_planner_alone_flies_an_outside_vehicle_with_the_arguments_given(rig):
    rig.publish(
        replace(topics.PLAN, name="mine"), messages.path_message([(3, 0, 1)], "odom", 0), topics.LATCHED
    )
    with launched(
        rig, "planner.launch.py", "model:=point_mass", "alpha:=0", "plan_topic:=mine", "work:=20000"
    ):
        rig.arrive((3, 0, 1))
        assert rig.status["planner"]["alpha"] == "0"


def test_the_px4_preset_speaks_on_the_topics_of_mavros(rig):
    odom = replace(topics.ODOM, name="mavros/local_position/odom")
    command = replace(topics.SETPOINT, name="mavros/setpoint_trajectory/local", qos=topics.BEST_EFFORT)
    rig.streams["odom"] = lambda: rig.publish(odom, rig.odometry())
    rig.listen(command)
    with launched(rig, "planner.launch.py", "autopilot:=px4"):
        rig.until(lambda: rig.heard[command])
    assert messages.read_setpoint(rig.heard[command][0]).position == pytest.approx((0, 0, 1), abs=0.1)


def test_the_dds_preset_starts_its_link_and_carries_the_yaw_rate(rig, provide):
    provide("px4_msgs")
    rig.listen(topics.AUTOPILOT)
    with launched(rig, "planner.launch.py", "autopilot:=px4_dds", "mavros_state_topic:=elsewhere"):
        rig.until(lambda: rig.says("px4_link", "lost") and rig.heard[topics.AUTOPILOT] and rig.setpoint)
        client = AsyncParameterClient(rig.node, "planner")
        rig.until(client.services_are_ready)
        answer = client.get_parameters(["send_yaw_rate", "limits"])
        rig.until(answer.done)
    yaw_rate, limits = answer.result().values
    assert (yaw_rate.bool_value, limits.string_value) == (True, "norm")


def test_a_clicked_goal_is_reached(rig):
    rig.streams.clear()
    rig.listen(topics.ODOM)
    rig.publish(topics.GOAL, messages.path_message([(6, 0, 0)], "odom", 0).poses[0], topics.LATCHED)
    with launched(rig, "global_planner.launch.py"):
        rig.until(lambda: rig.says("planner", "arrived") and rig.says("global_planner", "planned"))
        rig.until(
            lambda: (
                np.abs(messages.read_odometry(rig.heard[topics.ODOM][-1]).position[:2] - (6, 0)).max() < 0.5
            )
        )


def test_the_forest_is_crossed_on_the_simulated_lidar(rig):
    rig.streams.clear()
    with launched(rig, "simulation.launch.py", "scenario:=forest"):
        rig.until(lambda: rig.says("planner", "arrived") and rig.status["simulator"])
        assert rig.status["simulator"]["collisions"] == "0"
