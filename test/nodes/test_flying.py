"""Whole flights, with each node in a process of its own."""

import numpy as np
import pytest

pytest.importorskip("rclpy")

from support.live import GOAL

from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.messages import topics

pytestmark = pytest.mark.live


def test_an_outside_vehicle_arrives_on_wall_time(rig):
    rig.use_wall_time()
    rig.scene = lambda: [rig.cube((2.5, 1.5, 1))]
    rig.latch_plan()
    rig.start()
    rig.arrive()


def test_it_keeps_clear_of_each_likely_hypothesis_and_publishes_every_output(rig):
    places = [(2.5, 0.2, 1), (2.5, -0.6, 1)]
    rig.scene = lambda: messages.hypothesis_markers(
        "crate", [(0.5, p) for p in places], (1, 1, 1), rig.header()
    )
    rig.listen(topics.ETA_0, topics.CMD_VEL, topics.LOCAL_PLAN, topics.MARKERS, topics.PSI)
    rig.start()
    rig.until(lambda: all(rig.heard.values()) and "risk/crate" in rig.status["planner"])
    rig.latch_plan()
    rig.arrive()
    rig.until(lambda: rig.says("waypoint_manager", "arrived") and rig.heard[topics.PSI][-1].data == 0)

    assert min(rig.gap_to_box(place) for place in places) > 0.25
    assert {len(message.data) for message in rig.heard[topics.ETA_0]} == {3}
    assert max(message.twist.linear.x for message in rig.heard[topics.CMD_VEL]) > 1
    assert 1 in {message.data for message in rig.heard[topics.PSI]}
    assert np.abs(messages.read_path(rig.heard[topics.LOCAL_PLAN][-1])[-1] - GOAL).max() < 0.5
    shown = {marker.ns for message in rig.heard[topics.MARKERS] for marker in message.markers}
    assert shown >= {"hypotheses", "plan", "tube", "goal"}
    rig.until(lambda: {"solve_ms", "gap", "status"} <= rig.status["planner"].keys())


def test_the_simulated_quadcopter_arrives(rig, tmp_path):
    scenario = tmp_path / "scene.yaml"
    scenario.write_text(
        "{model: quadcopter, start: [0, 0, 2], waypoints: [[7, 0, 2], [7, 3, 2]], wind: {gust: 0.5},"
        " obstacles: [{size: [2, 1, 4], position: [3.5, 0.25, 2]}], sensor: {delay: 0.1, noise: 0.005}}"
    )
    shared = {"model": "quadcopter", "scenario": str(scenario)}
    rig.streams.clear()
    rig.listen(topics.CMD_WRENCH, topics.ODOM, topics.OBSTACLES)
    rig.start("simulator", **shared, speed=100, use_sim_time=False)
    rig.start(**shared)
    rig.until(lambda: rig.says("planner", "arrived") and rig.status["simulator"] and all(rig.heard.values()))
    rig.until(lambda: len(rig.heard[topics.OBSTACLES]) > 1)

    rig.until(
        lambda: np.abs(messages.read_odometry(rig.heard[topics.ODOM][-1]).position - (7, 3, 2)).max() < 0.5
    )
    rig.until(lambda: abs(rig.heard[topics.CMD_WRENCH][-1].wrench.force.z - 0.65 * 9.81) < 0.5)
    assert rig.status["simulator"]["collisions"] == "0"
    assert 0 < float(rig.status["simulator"]["least_clearance"]) < 2
    assert 0 < np.ptp([scene.markers[0].pose.position.x for scene in rig.heard[topics.OBSTACLES]]) < 0.1


def test_the_simulated_vehicle_finds_its_way_past_a_post_by_its_scans(rig, tmp_path):
    scenario = tmp_path / "scene.yaml"
    scenario.write_text(
        "{model: point_mass, start: [0, 0, 1.5], waypoints: [[4, 0, 1.5]],"
        " solids: [{cylinder: [0.6, 0.6], position: [2, 0.1]}],"
        " sensor: [lidar, {preset: lidar_3d, columns: 180}, {preset: depth_camera, columns: 64, lines: 36}]}"
    )
    rig.streams.clear()
    rig.listen(topics.SCAN, topics.POINTS, topics.DEPTH, topics.OBSTACLES)
    rig.start("simulator", scenario=str(scenario), speed=100, use_sim_time=False)
    rig.start(scenario=str(scenario))
    rig.until(lambda: all(rig.heard[topic] for topic in (topics.SCAN, topics.POINTS, topics.DEPTH)))
    rig.until(lambda: rig.says("planner", "arrived") and rig.says("simulator", "running"))

    assert 0 < float(rig.status["simulator"]["least_clearance"]) < 2
    assert not rig.heard[topics.OBSTACLES]


@pytest.mark.parametrize("kind", [topics.RELIABLE, topics.BEST_EFFORT])
def test_a_volatile_path_that_is_sent_again_and_again_is_flown_once(rig, kind):
    points = [(1.5, 0, 1), (1.5, 2, 1)]
    rig.streams["plan"] = lambda: rig.publish(
        topics.PLAN, messages.path_message(points, "odom", rig.now), kind
    )
    rig.start()
    rig.arrive(points[-1])
    rig.run(1.5)
    assert rig.position[1] > 1.5


def test_a_goal_from_rviz_keeps_the_height_and_is_not_undone_by_a_repeated_path(rig):
    rig.streams["plan"] = lambda: rig.publish(
        topics.PLAN, messages.path_message([(50, 0, 1)], "odom", rig.now)
    )
    rig.start()
    rig.until(lambda: rig.position[0] > 0.3)
    rig.publish(topics.GOAL, messages.path_message([(0, 2, 0)], "odom", 0.0).poses[0], topics.LATCHED)
    rig.arrive((0, 2, 1))
    assert np.min(rig.trail, axis=0)[2] > 0.7


def test_stamps_of_zero_mean_now(rig):
    rig.stamp, rig.scene = lambda: 0.0, lambda: [rig.cube((0, 3, 1))]
    rig.latch_plan((2, 0, 1))
    rig.start()
    rig.arrive((2, 0, 1))
