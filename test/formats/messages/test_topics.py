"""Stamps, clocks and frames, as the nodes and replay meet them."""

import math

import numpy as np
import pytest
from support.bags import header, make, marker, odometry, path, pose, scene, transform, vector

from risk_mpc_planner.flight.pilot import Pilot
from risk_mpc_planner.flight.settings import InputSettings, Settings
from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.messages.topics import (
    DETECTIONS,
    GOAL,
    MAP,
    OBSTACLES,
    ODOM,
    PLAN,
    TF,
    TF_STATIC,
)
from risk_mpc_planner.space.grid import Grid


@pytest.fixture
def pilot():
    pilot = Pilot()
    ODOM.deliver(odometry(10.0), pilot, 10.0)
    return pilot


def latest(pilot, now):
    pilot.set_time(now)
    return pilot.inputs.latest()


def place(inputs, index=0):
    return np.asarray(inputs.percept.detections[index].futures[0].position)


def test_a_stamp_of_zero_is_now(pilot):
    ODOM.deliver(odometry(0.0), pilot, 11.0)
    OBSTACLES.deliver(scene(marker()), pilot, 11.5)
    inputs = latest(pilot, 12.0)
    assert (inputs.odometry.stamp, inputs.percept.stamp, inputs.faults) == (11.0, 11.5, ())


def test_stamps_of_another_clock_give_one_message_naming_use_sim_time():
    pilot, faults = Pilot(), set()
    for step in range(3):
        ODOM.deliver(odometry(5.0 + step), pilot, 1.7e9 + step)
        faults.update(latest(pilot, 1.7e9 + step).faults)
    assert len(faults) == 1
    assert "use_sim_time" in faults.pop()


def test_a_bad_message_is_a_fault_until_a_good_one(pilot):
    ODOM.deliver(odometry(10.1, (math.nan, 0, 0)), pilot, 10.1)
    OBSTACLES.deliver(scene(marker((0, math.nan, 0))), pilot, 10.1)
    assert [("NaN" in text, text[:4]) for text in latest(pilot, 10.1).faults] == [
        (True, "odom"),
        (True, "obst"),
    ]
    ODOM.deliver(odometry(10.2), pilot, 10.2)
    OBSTACLES.deliver(scene(), pilot, 10.2)
    assert latest(pilot, 10.2).faults == ()


def test_late_odometry_does_not_replace_newer(pilot):
    ODOM.deliver(odometry(9.9, (9, 9, 9)), pilot, 10.1)
    assert pilot.inputs.odometry.stamp == 10.0


def test_a_scene_waits_for_its_transform_and_for_odometry():
    pilot = Pilot()
    OBSTACLES.deliver(scene(marker((1, 0, 0), frame="lidar")), pilot, 10.0)
    ODOM.deliver(odometry(10.0), pilot, 10.0)
    assert "'lidar' to 'odom'" in latest(pilot, 10.0).faults[0]
    TF_STATIC.deliver(transform("odom", "lidar", (5, 0, 0), math.pi / 2), pilot, 10.1)
    inputs = latest(pilot, 10.1)
    assert inputs.faults == ()
    assert place(inputs) == pytest.approx([5, 1, 0])


def test_a_path_in_another_frame_is_transformed_or_names_both(pilot):
    PLAN.deliver(path([(105, 0, 1)], "map"), pilot, 10.0)
    pilot.advance(10.0)
    assert "'map' to 'odom'" in latest(pilot, 10.0).faults[0]
    TF.deliver(transform("map", "odom", (100, 0, 0), time=10.0), pilot, 10.0)
    pilot.advance(10.1)
    inputs = latest(pilot, 10.1)
    assert (inputs.leg.points.tolist(), inputs.faults) == ([[0, 0, 1], [5, 0, 1]], ())


def test_a_goal_in_the_vehicles_frame_stays_where_it_was_given(pilot):
    ODOM.deliver(odometry(10.1, (1, 1, 1), yaw=math.pi / 2), pilot, 10.1)
    GOAL.deliver(path([(2, 0, 1)], "base_link").poses[0], pilot, 10.1)
    ODOM.deliver(odometry(10.2, (1, 2, 1)), pilot, 10.2)
    assert pilot.advance(10.2).points[-1] == pytest.approx([1, 3, 2])


@pytest.mark.parametrize(("keep", "height"), [(True, 1), (False, 0)])
def test_a_flat_path_is_flown_at_the_vehicles_height(keep, height):
    pilot = Pilot(options=InputSettings(keep_altitude=keep))
    ODOM.deliver(odometry(10.0), pilot, 10.0)
    PLAN.deliver(path([(5, 0, 0)]), pilot, 10.0)
    assert pilot.advance(10.0).points[-1].tolist() == [5, 0, height]


def test_a_bad_path_ends_the_old_one(pilot):
    PLAN.deliver(path([(5, 0, 1)]), pilot, 10.0)
    PLAN.deliver(path([(math.nan, 0, 1)]), pilot, 10.0)
    assert (pilot.route.count, "NaN" in pilot.inputs.latest().faults[0]) == (0, True)


def test_a_clock_jump_clears_tracks_and_transforms_and_restarts_the_path(pilot):
    TF.deliver(transform("odom", "lidar", (1, 0, 0), time=10.0), pilot, 10.0)
    OBSTACLES.deliver(scene(marker(time=10.0)), pilot, 10.0)
    PLAN.deliver(path([(5, 0, 1)]), pilot, 10.0)
    ODOM.deliver(odometry(10.1, (5, 0, 1)), pilot, 10.1)
    assert pilot.advance(10.1).state == "arrived"
    assert latest(pilot, 0.1)[:2] == (None, None)
    ODOM.deliver(odometry(0.2), pilot, 0.2)
    assert pilot.advance(0.2).state == "following"
    OBSTACLES.deliver(scene(marker(time=0.2, frame="lidar")), pilot, 0.2)
    assert "no transform" in pilot.inputs.latest().faults[0]


def test_sources_are_merged_and_the_oldest_sets_the_stamp(pilot):
    box = make("vision_msgs/msg/BoundingBox3D", center=pose((0, 9, 0)), size=vector((1, 1, 1)))
    found = [make("vision_msgs/msg/Detection3D", bbox=box)]
    DETECTIONS.deliver(
        make("vision_msgs/msg/Detection3DArray", header=header(10.0), detections=found), pilot, 10.0
    )
    OBSTACLES.deliver(scene(marker(time=10.5, text="dt=1", points=[(1, 0, 0), (2, 0, 0)])), pilot, 10.5)
    percept = latest(pilot, 10.5).percept
    assert (percept.stamp, len(percept.detections)) == (10.0, 2)
    assert percept.detections[1].futures[0].at([0.5, 1.5])[:, 0] == pytest.approx([0, 1])


def test_a_map_follows_its_frame(pilot):
    MAP.deliver(messages.grid_message(Grid(np.ones((1, 1), bool), 1.0), "map", 0.0, make), pilot, 10.0)
    assert "'map' to 'odom'" in latest(pilot, 10.0).faults[0]
    TF.deliver(transform("map", "odom", (-4, 0, 0), time=10.0), pilot, 10.0)
    world = latest(pilot, 10.0).world
    assert world.distance([(0, 0.5)]) == pytest.approx([4])
    assert latest(pilot, 10.1).world is world
    TF.deliver(transform("map", "odom", (-3, 0, 0), time=10.2), pilot, 10.2)
    assert latest(pilot, 10.2).world.distance([(0, 0.5)]) == pytest.approx([3])


def test_a_scene_is_not_lost_when_the_odometry_changes_frame():
    pilot = Pilot(Settings(obstacle_timeout=0))
    ODOM.deliver(odometry(10.0), pilot, 10.0)
    OBSTACLES.deliver(scene(marker((1, 0, 0), time=10.0)), pilot, 10.0)
    moved = odometry(10.1)
    moved.header.frame_id = "map"
    ODOM.deliver(moved, pilot, 10.1)
    assert "'odom' to 'map'" in pilot.inputs.current(10.1).faults[0]
    TF_STATIC.deliver(transform("map", "odom", (5, 0, 0)), pilot, 10.1)
    inputs = pilot.inputs.current(10.1)
    assert (place(inputs).tolist(), inputs.faults) == ([6, 0, 0], ())


def test_a_message_that_cannot_be_unpacked_is_not_excused_by_an_older_one():
    pilot = Pilot()
    OBSTACLES.deliver(scene(), pilot, 10.0)
    pilot.inputs.refuse(OBSTACLES.source, "is too large")
    ODOM.deliver(odometry(10.0), pilot, 10.0)
    assert pilot.inputs.current(10.0).faults == ("obstacles: is too large",)
