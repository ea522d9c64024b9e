"""Stamps, clocks and frames, as the nodes and replay meet them."""

import math

import numpy as np
import pytest
from support.bags import header, make, marker, odometry, path, pose, scene, transform, vector

from risk_mpc_planner.flight.route.waypoints import Route
from risk_mpc_planner.flight.settings import Settings
from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.inbox import Inbox, InboxSettings
from risk_mpc_planner.space.world import Grid


@pytest.fixture
def inbox():
    inbox = Inbox(Settings())
    inbox.odometry(odometry(10.0), 10.0)
    return inbox


@pytest.fixture
def route():
    return Route(Settings())


def place(inputs, index=0):
    return np.asarray(inputs.percept.detections[index].futures[0].position)


def test_a_stamp_of_zero_is_now(inbox):
    inbox.odometry(odometry(0.0), 11.0)
    inbox.obstacles(scene(marker()), 11.5)
    inputs = inbox.inputs(12.0)
    assert (inputs.odometry.stamp, inputs.percept.stamp, inputs.faults) == (11.0, 11.5, ())


def test_stamps_of_another_clock_give_one_message_naming_use_sim_time():
    inbox, faults = Inbox(Settings()), set()
    for step in range(3):
        inbox.odometry(odometry(5.0 + step), 1.7e9 + step)
        faults.update(inbox.inputs(1.7e9 + step).faults)
    assert len(faults) == 1
    assert "use_sim_time" in faults.pop()


def test_a_bad_message_is_a_fault_until_a_good_one(inbox):
    inbox.odometry(odometry(10.1, (math.nan, 0, 0)), 10.1)
    inbox.obstacles(scene(marker((0, math.nan, 0))), 10.1)
    assert [("NaN" in text, text[:4]) for text in inbox.inputs(10.1).faults] == [
        (True, "odom"),
        (True, "obst"),
    ]
    inbox.odometry(odometry(10.2), 10.2)
    inbox.obstacles(scene(), 10.2)
    assert inbox.inputs(10.2).faults == ()


def test_late_odometry_does_not_replace_newer(inbox):
    inbox.odometry(odometry(9.9, (9, 9, 9)), 10.1)
    assert inbox.latest.stamp == 10.0


def test_a_scene_waits_for_its_transform_and_for_odometry():
    inbox = Inbox(Settings())
    inbox.obstacles(scene(marker((1, 0, 0), frame="lidar")), 10.0)
    inbox.odometry(odometry(10.0), 10.0)
    assert "'lidar' to 'odom'" in inbox.inputs(10.0).faults[0]
    inbox.transforms(transform("odom", "lidar", (5, 0, 0), math.pi / 2), 10.1, static=True)
    inputs = inbox.inputs(10.1)
    assert inputs.faults == ()
    assert place(inputs) == pytest.approx([5, 1, 0])


def test_a_path_in_another_frame_is_transformed_or_names_both(inbox, route):
    inbox.plan(path([(105, 0, 1)], "map"), 10.0, route)
    inbox.advance(route, 10.0)
    assert "'map' to 'odom'" in inbox.inputs(10.0).faults[0]
    inbox.transforms(transform("map", "odom", (100, 0, 0), time=10.0), 10.0)
    inbox.advance(route, 10.1)
    inputs = inbox.inputs(10.1)
    assert (inputs.leg.points.tolist(), inputs.faults) == ([[0, 0, 1], [5, 0, 1]], ())


def test_a_goal_in_the_vehicles_frame_stays_where_it_was_given(inbox, route):
    inbox.odometry(odometry(10.1, (1, 1, 1), yaw=math.pi / 2), 10.1)
    inbox.plan(path([(2, 0, 1)], "base_link").poses[0], 10.1, route)
    inbox.odometry(odometry(10.2, (1, 2, 1)), 10.2)
    assert inbox.advance(route, 10.2).points[-1] == pytest.approx([1, 3, 2])


@pytest.mark.parametrize(("keep", "height"), [(True, 1), (False, 0)])
def test_a_flat_path_is_flown_at_the_vehicles_height(route, keep, height):
    inbox = Inbox(Settings(), InboxSettings(keep_altitude=keep))
    inbox.odometry(odometry(10.0), 10.0)
    inbox.plan(path([(5, 0, 0)]), 10.0, route)
    assert inbox.advance(route, 10.0).points[-1].tolist() == [5, 0, height]


def test_a_bad_path_ends_the_old_one(inbox, route):
    inbox.plan(path([(5, 0, 1)]), 10.0, route)
    inbox.plan(path([(math.nan, 0, 1)]), 10.0, route)
    assert (route.count, "NaN" in inbox.faults[0]) == (0, True)


def test_a_clock_jump_clears_tracks_and_transforms_and_restarts_the_path(inbox, route):
    inbox.transforms(transform("odom", "lidar", (1, 0, 0), time=10.0), 10.0)
    inbox.obstacles(scene(marker(time=10.0)), 10.0)
    inbox.plan(path([(5, 0, 1)]), 10.0, route)
    inbox.odometry(odometry(10.1, (5, 0, 1)), 10.1)
    assert inbox.advance(route, 10.1).state == "arrived"
    assert inbox.inputs(0.1)[:2] == (None, None)
    inbox.odometry(odometry(0.2), 0.2)
    assert inbox.advance(route, 0.2).state == "following"
    inbox.obstacles(scene(marker(time=0.2, frame="lidar")), 0.2)
    assert "no transform" in inbox.faults[0]


def test_sources_are_merged_and_the_oldest_sets_the_stamp(inbox):
    box = make("vision_msgs/msg/BoundingBox3D", center=pose((0, 9, 0)), size=vector((1, 1, 1)))
    found = [make("vision_msgs/msg/Detection3D", bbox=box)]
    inbox.obstacles(make("vision_msgs/msg/Detection3DArray", header=header(10.0), detections=found), 10.0)
    inbox.obstacles(scene(marker(time=10.5, text="dt=1", points=[(1, 0, 0), (2, 0, 0)])), 10.5)
    percept = inbox.inputs(10.5).percept
    assert (percept.stamp, len(percept.detections)) == (10.0, 2)
    assert percept.detections[1].futures[0].at([0.5, 1.5])[:, 0] == pytest.approx([0, 1])


def test_a_map_follows_its_frame(inbox):
    inbox.grid(messages.grid_message(Grid(np.ones((1, 1), bool), 1.0), "map", 0.0, make), 10.0)
    assert "'map' to 'odom'" in inbox.inputs(10.0).faults[0]
    inbox.transforms(transform("map", "odom", (-4, 0, 0), time=10.0), 10.0)
    world = inbox.inputs(10.0).world
    assert world.distance([(0, 0.5)]) == pytest.approx([4])
    assert inbox.inputs(10.1).world is world
    inbox.transforms(transform("map", "odom", (-3, 0, 0), time=10.2), 10.2)
    assert inbox.inputs(10.2).world.distance([(0, 0.5)]) == pytest.approx([3])
