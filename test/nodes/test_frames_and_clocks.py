import math

import numpy as np
import pytest

pytest.importorskip("rclpy")

from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.messages import topics

pytestmark = pytest.mark.live


@pytest.mark.parametrize(("in_child", "expected"), [(True, (0, 1, 0)), (False, (1, 0, 0))])
def test_the_twist_is_read_in_the_frame_that_the_parameter_names(rig, in_child, expected):
    # The rig sends this as a body twist of (1, 0, 0). With the clock held, the first setpoint lasts.
    rig.frozen, rig.yaw, rig.velocity = True, math.pi / 2, np.array([0.0, 1.0, 0.0])
    rig.start("planner", twist_in_child_frame=in_child)
    rig.until(lambda: rig.setpoint is not None and rig.setpoint.time == rig.now)
    assert rig.setpoint.velocity == pytest.approx(expected, abs=0.1)
    assert rig.setpoint.yaw == pytest.approx(math.pi / 2)


def test_a_path_in_another_frame_waits_for_its_transform(rig):
    rig.latch_plan((10, 2, 1), frame="map")
    rig.start()
    rig.until(lambda: rig.says("planner", "stopped", "map", "odom"))
    rig.run(0.5)
    assert np.abs(np.array(rig.trail) - (0, 0, 1)).max() < 0.1

    rig.publish(topics.TF_STATIC, rig.transform("map", "odom", (10, 0, 0), math.pi / 2))
    rig.arrive((2, 0, 1))


def test_a_jump_of_the_clock_clears_the_transforms_and_planning_resumes(rig):
    rig.streams["tf"] = lambda: rig.publish(topics.TF, rig.transform("map", "odom", (10, 0, 0)))
    rig.latch_plan((13, 0, 1), frame="map")
    rig.start()
    rig.arrive((3, 0, 1))
    transforms = rig.streams.pop("tf")
    rig.run(0.5)

    rig.now, rig.position, rig.velocity, rig.setpoint = 0.0, np.array([0.0, 0.0, 1.0]), np.zeros(3), None
    rig.until(lambda: rig.now > 0.5 and rig.says("planner", "stopped", "map", "odom"))
    rig.until(lambda: rig.says("waypoint_manager", "following"))
    rig.streams["tf"] = transforms
    rig.arrive((3, 0, 1))


def test_simulated_stamps_on_wall_time_get_a_message_that_names_use_sim_time(rig):
    rig.use_wall_time()
    rig.stamp = lambda: 12.5
    del rig.streams["obstacles"]
    rig.start("planner", obstacle_timeout=0)
    rig.until(lambda: rig.says("planner", "waiting", "use_sim_time"))
    since = rig.stamps["planner"]
    rig.until(lambda: rig.stamps["planner"] > since + 0.5)
    assert rig.nodes["planner"].output.count("use_sim_time") == 1
    assert rig.setpoint is None


def test_obstacles_in_a_sensor_frame_are_transformed(rig):
    def seen_from_the_camera():
        cube = rig.cube((0, -2.5, 1))
        cube.header = messages.header("camera", rig.now)
        return [cube]

    rig.scene = seen_from_the_camera
    rig.publish(topics.TF_STATIC, rig.transform("odom", "camera", (0, 0, 0), math.pi / 2))
    rig.latch_plan()
    rig.start()
    rig.arrive()
    assert rig.gap_to_box((2.5, 0, 1)) > 0.25


def test_stamps_a_little_ahead_are_flown_and_far_ahead_are_a_named_fault(rig):
    rig.stamp = lambda: rig.now + 0.1
    rig.latch_plan((50, 0, 1))
    rig.start()
    rig.until(lambda: rig.position[0] > 2)
    rig.stamp = lambda: rig.now + 0.6
    rig.until(lambda: rig.says("planner", "stopped", "odom: its stamp is", "ahead of the clock"))
    rig.stamp = lambda: rig.now
    rig.until(lambda: rig.says("planner", "flying"))


def test_obstacles_in_the_vehicles_frame_need_no_tf(rig):
    def seen_from_the_vehicle():
        cube = rig.cube((2.5, 0, 1) - rig.position)
        cube.header = messages.header("base_link", rig.now)
        return [cube]

    rig.scene = seen_from_the_vehicle
    rig.latch_plan()
    rig.start()
    rig.arrive()
    assert rig.gap_to_box((2.5, 0, 1)) > 0.25
