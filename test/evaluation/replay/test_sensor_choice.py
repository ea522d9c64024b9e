"""Which of a bag's scan topics replay uses, and what it says of the others."""

import numpy as np
import pytest
from support.bags import cruise, make, transform, write_bag

from risk_mpc_planner import InputError
from risk_mpc_planner.evaluation.replay.selection import select
from risk_mpc_planner.evaluation.replay.sensors import SensorChoice
from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.bags.reader import Bag

TIMES = (100.0, 100.1, 100.2)
FLAT, SOLID = [(2, 0, 0), (2, 1, 0)], [(2, 0, 0), (2, 1, 1)]


def laser(topic, frame="laser", ranges=(2, 2, 2)):
    return [(topic, t, messages.laser_message(ranges, 0, 0.1, 8, frame, t, make=make)) for t in TIMES]


def cloud(topic, frame, points, times=TIMES):
    return [(topic, t, messages.cloud_message(points, frame, t, make)) for t in times]


def camera(space, frame="eye", encoding="32FC1", name="image_rect_raw"):
    rows = []
    for t in TIMES:
        image, info = messages.depth_messages(np.ones((2, 2)), messages.Pinhole(2, 2, 1, 1), frame, t, make)
        image.encoding = encoding
        rows += [(f"{space}/{name}", t, image), (f"{space}/camera_info", t, info)]
    return rows


def mounted(*frames):
    return [("/tf_static", 99.0, transform("base_link", frame, (0.1, 0, 0))) for frame in frames]


@pytest.fixture
def choose(tmp_path):
    def run(rows, odometry=True, **wanted):
        rows = sorted(rows + (cruise(0.2) if odometry else []), key=lambda row: row[1])
        with Bag(write_bag(tmp_path / f"bag{len(list(tmp_path.iterdir()))}", rows)) as bag:
            return SensorChoice(bag, select(bag, wanted), wanted, is_whole=False)

    return run


@pytest.mark.parametrize(
    ("used", "unused", "reason"),
    [
        (laser("/front"), cloud("/points", "laser", FLAT), "same sensor as /front"),
        (laser("/front"), cloud("/points", "base_link", FLAT), "same sensor as /front"),
        (cloud("/velodyne_points", "laser", SOLID), laser("/scan"), "same sensor as /velodyne_points"),
        (laser("/raw"), laser("/tidy", ranges=(2, np.nan, 2)), "same sensor as /raw"),
        (laser("/scan"), laser("/stable_scan"), "same sensor as /scan"),
        (laser("/front"), cloud("/registered", "odom", SOLID), "in the world's frame"),
        (laser("/front"), cloud("/local_costmap/voxels", "rear", SOLID), "a map or a display"),
        (laser("/front"), cloud("/survey", "map", SOLID, TIMES[:1]), "a map or a display"),
        (laser("/front"), laser("/loose", "elsewhere"), "no transform"),
        (laser("/front"), camera("/depth")[::2], "no CameraInfo"),
        (camera("/depth")[::2], cloud("/depth/points", "eye", SOLID), "same sensor as /depth/image"),
        ([], cloud("/octomap_centers", "odom", SOLID), "a map or a display"),
    ],
)
def test_a_topic_that_is_left_out_is_named_with_the_reason(choose, used, unused, reason):
    info = camera("/depth")[1::2] if "/depth/image" in reason else []
    sensors = choose(used + unused + info + mounted("laser", "rear", "eye"))
    assert {each.name for each in sensors.chosen} == {row[0] for row in used}
    (note,) = sensors.notes
    assert note.startswith(f"not using {unused[0][0]}: ")
    assert reason in note


def test_different_sensors_are_all_used_and_each_has_faults_of_its_own(choose):
    colour = camera("/camera/color", encoding="rgb8", name="image_raw")
    rows = laser("/a", "a") + laser("/b", "b") + cloud("/c", "c", SOLID) + camera("/camera/depth") + colour
    sensors = choose(rows + mounted("a", "b", "c", "eye"))
    sources = {topic.source for topic in sensors.inputs.values()}
    assert sources == {"a", "b", "c", "camera/depth/image_rect_raw", "camera/depth/camera_info"}
    assert (sensors.notes, sensors.mounts) == ([], {})


def test_a_cloud_in_the_worlds_frame_is_used_if_there_is_no_other(choose):
    assert list(choose(cloud("/cloud_registered", "odom", SOLID)).inputs) == ["/cloud_registered"]


def test_another_vehicles_laser_is_left_out(choose):
    rows = cruise(0.2, topic="/a/odom") + cruise(0.2, topic="/b/odom") + laser("/a/front") + laser("/b/scan")
    assert list(choose(rows, odometry=False, odom="/a/odom").inputs) == ["/a/front"]


def test_the_users_choice_holds_and_a_wrong_one_is_refused(choose):
    rows = laser("/scan") + cloud("/my_map", "laser", FLAT) + camera("/depth")[::2] + mounted("laser")
    assert list(choose(rows, scan=["my_map", "/scan", "/scan"]).inputs) == ["/my_map", "/scan"]
    without = choose(rows, scan=["none"])
    assert (without.inputs, "/my_map, /scan: not chosen" in without.notes[0]) == ({}, True)
    with pytest.raises(InputError, match="not LaserScan or PointCloud2"):
        choose(rows, scan=["/odom"])
    with pytest.raises(InputError, match="no CameraInfo goes with /depth/image_rect_raw"):
        choose(rows, depth=["/depth/image_rect_raw"])
    with pytest.raises(InputError, match=r"has no odometry .*/scan: not chosen"):
        choose(rows, odometry=False, scan=["none"])


def test_a_camera_without_a_transform_is_assumed_to_look_forward(choose):
    sensors = choose(camera("/depth"))
    parent, pose = sensors.mounts["eye"]
    assert (parent, pose.apply([0, 0, 1]).tolist()) == ("base_link", [1, 0, 0])
    assert "'eye', so each is assumed to be at the origin of 'base_link'" in sensors.notes[0]
