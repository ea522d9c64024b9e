"""Which topics a node hears, and which of their messages reach the pilot."""

from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rclpy")

import rclpy
from support.bags import make, odometry

from risk_mpc_planner.core.errors import InputError
from risk_mpc_planner.flight.pilot import Pilot
from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.bags.types import encode
from risk_mpc_planner.formats.messages import topics
from risk_mpc_planner.nodes.base import BaseNode
from risk_mpc_planner.nodes.receiving import MessageQueue, decoded
from risk_mpc_planner.nodes.subscriptions import input_settings, subscriptions

pytestmark = pytest.mark.live


@pytest.fixture
def node_with(isolated):
    made = []

    def node(*words):
        rclpy.init(args=["test", "--ros-args", "-r", "__ns:=/drone", *words])
        made.append(BaseNode("planner"))
        return made[0]

    yield node
    made[0].destroy_node()
    rclpy.shutdown()


def heard_by(node):
    """The full name of each source, and the sources that are required."""
    inputs, required = subscriptions(node, list(topics.inputs_of(topics.PLANNER)))
    names = {topic.source: node.resolve_topic_name(topic.name) for topic in inputs}
    assert len(names) == len(set(names.values())) == len(inputs)
    return names, [topic.source for topic in required]


def test_updates_and_calibration_follow_a_remapped_topic(node_with):
    node = node_with("-r", "map:=/local/costmap", "-r", "depth/image:=/camera/depth/raw")
    names, required = heard_by(node)
    assert (names["map_updates"], required) == ("/local/costmap_updates", [])
    assert names["depth/camera_info"] == "/camera/depth/camera_info"
    assert input_settings(node).map_kind == "costmap"


def test_a_remapping_of_their_own_wins(node_with):
    assert heard_by(node_with("-r", "map:=/a", "-r", "map_updates:=/b"))[0]["map_updates"] == "/b"


def test_each_listed_sensor_is_heard_once_under_a_source_of_its_own(node_with):
    lists = ["-p", "scan_topics:=[/drone/scan, /scan]", "-p", "depth_topics:=rear/depth"]
    names, required = heard_by(node_with(*lists))
    assert [names[source] for source in required] == ["/drone/scan", "/scan", "/drone/rear/depth"]
    assert "/drone/rear/camera_info" in names.values()


def test_a_bad_name_in_a_list_is_refused(node_with):
    with pytest.raises(InputError, match="points_topics: '1st'"):
        heard_by(node_with("-p", "points_topics:=[1st]"))


def test_a_backlog_leaves_the_newest_scan_of_each_sensor_and_a_few_poses(node_with, monkeypatch):
    node, callbacks, delivered = node_with(), {}, []
    monkeypatch.setattr(node, "listen", callbacks.__setitem__)
    scan, odom = (
        replace(topic, reader=lambda pilot, source, message, now: delivered.append(message.header))
        for topic in (topics.SCAN, topics.ODOM)
    )
    queue = MessageQueue(node, Pilot(), [scan, odom])
    assert not queue.has_scans
    for time in np.arange(1, 2001) / 200:
        monkeypatch.setattr(node, "now", lambda time=time: time)
        callbacks[odom](encode(odometry(time)))
        for frame in ("left", "right") if time <= 9 else ("left",):
            callbacks[scan](encode(messages.laser_message([1], 0, 1, 5, frame, time, make=make)))
    queue.deliver()
    stamps = [(each.frame_id, messages.seconds(each.stamp)) for each in delivered]
    assert [each for each in stamps if each[0] != "odom"] == [("right", 9), ("left", 10)]
    assert (queue.has_scans, 5 < len(stamps) < 50, stamps[-2]) == (True, True, ("odom", 10))


def test_a_colour_cloud_of_1280_by_720_fits_and_one_cut_short_is_named():
    size = 720 * 1280 * 32
    cloud = messages.cloud_message(np.zeros((0, 3)), "camera", 1.0, make)
    raw = encode(replace(cloud, height=720, width=1280, point_step=32, data=np.zeros(size, np.uint8)))
    assert len(messages.read_cloud(decoded(topics.POINTS, raw)).points) == 720 * 1280
    with pytest.raises(InputError, match="is not a readable"):
        decoded(topics.POINTS, raw[: size // 2])
