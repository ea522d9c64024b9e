"""The parts of the nodes that need ROS messages, but no running graph."""

from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("rclpy")

from rclpy.serialization import serialize_message
from support.traces import sight
from visualization_msgs.msg import Marker

from risk_mpc_planner.core.errors import InputError
from risk_mpc_planner.core.shapes import rotation
from risk_mpc_planner.flight.tick import Tick
from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.messages import topics
from risk_mpc_planner.nodes import markers
from risk_mpc_planner.nodes.base import Deduplicator
from risk_mpc_planner.nodes.orders import Orders
from risk_mpc_planner.nodes.receiving import decoded
from risk_mpc_planner.perception.detections import Detection, Future, Percept
from risk_mpc_planner.space.bodies import Body
from risk_mpc_planner.space.grid import Grid
from risk_mpc_planner.space.world import Solid, World


def give(orders, topic, x, now):
    path = messages.path_message([(x, 0, 1)], "odom", now)
    message = path if topic == topics.PLAN else path.poses[0]
    return orders.take(topic, serialize_message(message), message, now)


def test_a_repeated_path_does_not_displace_a_goal_until_it_has_been_silent():
    orders = Orders()
    assert give(orders, topics.PLAN, 1, 0.0)
    assert give(orders, topics.GOAL, 2, 0.5)
    assert not any(give(orders, topics.PLAN, 1, float(now)) for now in range(1, 20))
    assert give(orders, topics.PLAN, 1, 30.0)
    assert give(orders, topics.PLAN, 3, 30.1)


@pytest.mark.parametrize("latched_path_comes_first", [True, False])
def test_a_restart_restores_the_goal_and_not_the_older_latched_path(latched_path_comes_first):
    before, after = Orders(), Orders()
    give(before, topics.PLAN, 1, 0.0)
    give(before, topics.GOAL, 2, 50.0)
    if latched_path_comes_first:
        give(after, topics.PLAN, 1, 100.0)
    assert messages.read_path(decoded(*after.restore(before.saved())))[0, 0] == 2
    assert not give(after, topics.PLAN, 1, 100.1)


def test_a_restart_does_not_override_a_new_order():
    before, after = Orders(), Orders()
    give(before, topics.PLAN, 1, 0.0)
    give(after, topics.PLAN, 5, 100.0)
    assert after.restore(before.saved()) is None


def test_a_late_copy_is_dropped_but_a_second_sending_is_not():
    heard = []
    copies = Deduplicator(heard.append)
    for way, raw in [("a", b"1"), ("a", b"2"), ("b", b"1"), ("b", b"2"), ("b", b"1"), ("a", b"1")]:
        copies.receive(way, raw)
    assert heard == [b"1", b"2", b"1"]


def test_an_oversized_message_is_refused_unread():
    with pytest.raises(InputError, match=r"obstacles: .* 5\.0 MB is over the limit of 4 MB"):
        decoded(topics.OBSTACLES, bytes(5_000_000))


def test_hypotheses_that_look_alike_share_a_marker_and_are_shaded_by_probability():
    body, places = Body("box", (2, 1, 4), rotation(3, 0.7)), np.arange(300.0).reshape(100, 3)
    futures = [
        Future(chance, body, place) for chance, place in zip(np.linspace(0, 1, 100), places, strict=True)
    ]
    percept = Percept(0.0, "odom", [Detection("", [future]) for future in futures])
    (marker,) = markers.of_tick(Tick(0.0, "hovering", ""), percept, 0.25, 0.5)

    assert marker.type == Marker.CUBE_LIST
    assert np.diff([colour.a for colour in marker.colors]).min() > 0
    marker.header = messages.header("odom", 1.0)
    drawn = messages.read_obstacles(markers.MarkerArray(markers=[marker])).detections
    assert np.allclose([each.futures[0].position for each in drawn], places)
    assert np.allclose(drawn[0].futures[0].body.rotation, body.rotation)


def test_a_world_is_drawn_with_its_solids_and_cells():
    wedge = Body.polytope([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)])
    grid = Grid(np.array([[False, True], [False, False]]), 0.5, (10, 20))
    edges, cells = markers.of_world(World([Solid(wedge, np.zeros(3))], grid=grid))
    assert len(edges.points) == 12
    assert [(cells.pose.position.x + p.x, cells.pose.position.y + p.y) for p in cells.points] == [
        (10.75, 20.25)
    ]


def test_markers_show_the_near_part_of_a_large_map_whole_and_the_movers():
    points = np.outer(np.arange(50_000, 0, -1), [0.001, 0, 0])
    world = SimpleNamespace(scanned=SimpleNamespace(points=points))
    shown = {marker.ns: marker for marker in markers.of_scans([sight(1.0)], world)}
    assert set(shown) == {"scanned map", "standing returns", "moving returns", "tracks", "track velocities"}
    xs = np.array([point.x for point in shown["scanned map"].points]) + shown["scanned map"].pose.position.x
    assert (len(xs), (xs < 1.0005).sum(), xs.max()) == (markers.MAP_POINTS, 1000, pytest.approx(50))
    assert (shown["tracks"].pose.position.x, shown["track velocities"].points[1].x) == (1, 1)
