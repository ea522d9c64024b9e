"""Odometry, paths, maps and commands, as rosbags' messages and as those of ROS itself."""

import math

import numpy as np
import pytest
from support import bags

from risk_mpc_planner.core import shapes
from risk_mpc_planner.core.errors import InputError
from risk_mpc_planner.flight.signals import Leg, Odometry, Setpoint
from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.bags.types import bag_message, decode, encode
from risk_mpc_planner.formats.messages.common import from_nanoseconds, nanoseconds, ros_message
from risk_mpc_planner.space.grid import Grid


@pytest.fixture(params=["rosbags", "rclpy"])
def make(request):
    if request.param == "rclpy":
        pytest.importorskip("rclpy")
    return bag_message if request.param == "rosbags" else ros_message


def test_a_body_twist_at_a_quarter_turn_is_along_y():
    message = bags.odometry(1.0, yaw=math.pi / 2)
    message.twist.twist.linear.x = 1.0
    assert messages.read_odometry(message).velocity == pytest.approx([0, 1, 0])
    assert messages.read_odometry(message, twist_in_child_frame=False).velocity == pytest.approx([1, 0, 0])


def test_odometry_reads_back(make):
    given = Odometry(
        12.5, np.array([5e5, 4e6, 2]), np.array([1, -2, 0.5]), shapes.rotation(3, 2, 0.3, -0.2), np.ones(3)
    )
    read = messages.read_odometry(messages.odometry_message(given, "odom", make=make))
    for mine, theirs in zip(read[:5], given[:5], strict=True):
        np.testing.assert_allclose(mine, theirs, rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    ("part", "name"),
    [
        (lambda m: m.pose.pose.position, "position"),
        (lambda m: m.pose.pose.orientation, "orientation"),
        (lambda m: m.twist.twist.linear, "linear velocity"),
        (lambda m: m.twist.twist.angular, "angular velocity"),
    ],
)
def test_nan_in_odometry_is_refused_by_name(part, name):
    message = bags.odometry(1.0)
    part(message).x = math.nan
    with pytest.raises(InputError, match=f"{name}.*NaN"):
        messages.read_odometry(message)


def test_paths_ignore_orientation_and_may_name_the_frame_in_their_poses():
    message = bags.path([(1, 2, 3), (4, 5, 6)], "/map")
    message.header = bags.header(frame="")
    message.poses[0].pose.orientation.w = math.nan
    assert messages.read_path(message).tolist() == [[1, 2, 3], [4, 5, 6]]
    assert messages.read_path(message.poses[1]).tolist() == [[4, 5, 6]]
    assert messages.path_frame(message) == "map"
    assert messages.read_path(bags.path([])).shape == (0, 3)


def test_legs_grids_and_setpoints_read_back(make):
    leg = Leg(3.0, 77, 2, np.array([[0.0, 0, 1], [5, 0, 1]]), np.array([False, True]), True, "following")
    assert messages.read_leg(messages.leg_message(leg, "map", make)).rows().tolist() == leg.rows().tolist()

    grid = Grid(np.array([[1, 0, 0], [0, 0, 1]], bool), 0.05, (1.0, -2.0), 0.5)
    read = messages.read_grid(messages.grid_message(grid, "map", 0.0, make))
    assert (read.occupied.tolist(), read.resolution) == (grid.occupied.tolist(), 0.05)
    assert (*read.origin, read.yaw) == pytest.approx((1, -2, 0.5))

    setpoint = Setpoint(2.0, np.array([1.0, 2, 3]), np.array([4.0, 5, 6]), np.array([7.0, 8, 9]), -2.0, 0.3)
    read = messages.read_setpoint(messages.setpoint_message(setpoint, "odom", make))
    assert np.hstack(read[:6]) == pytest.approx(np.hstack(setpoint[:6]))


def test_a_wrench_is_thrust_along_the_body_z(make):
    setpoint = Setpoint(2.0, *np.ones((3, 3)), wrench=np.array([6.0, 0.1, 0.2, 0.3]))
    wrench = messages.wrench_message(setpoint, "base_link", make).wrench
    assert (wrench.force.x, wrench.force.z, wrench.torque.x, wrench.torque.z) == (0, 6, 0.1, 0.3)


def test_a_grid_of_the_wrong_size_is_refused():
    message = messages.grid_message(Grid(np.ones((2, 2), bool), 1.0), "map", 0.0, bag_message)
    message.info.width = 3
    with pytest.raises(InputError, match="4 cells, for a map of 3 x 2"):
        messages.read_grid(message)


def test_ros_and_rosbags_read_each_others_bytes():
    serialization = pytest.importorskip("rclpy.serialization")
    percept = messages.read_obstacles(
        bags.scene(bags.marker((1, 2, 3), text="p=0.5 dt=0.2", ns="a", points=[(2, 2, 3)]))
    )
    theirs = messages.percept_message(percept)
    assert (
        serialization.deserialize_message(
            encode(messages.percept_message(percept, bag_message)), type(theirs)
        )
        .markers[0]
        .text
        == theirs.markers[0].text
    )
    read = decode(serialization.serialize_message(theirs), "visualization_msgs/msg/MarkerArray")
    assert messages.read_obstacles(read).detections[0].futures[0].at([0.2]).tolist() == [[2, 2, 3]]


def test_times_survive_as_whole_nanoseconds():
    for time in np.random.default_rng(0).uniform(0, 1, 200) * np.logspace(-3, 9.3, 200):
        once = from_nanoseconds(nanoseconds(time))
        assert abs(once - time) < 1e-9 + 1e-15 * time
        assert from_nanoseconds(nanoseconds(once)) == once
