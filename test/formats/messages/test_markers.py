"""MarkerArrays as trackers really publish them."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.bags import marker, scene

from risk_mpc_planner.core import shapes
from risk_mpc_planner.core.errors import InputError
from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.bags.types import bag_message
from risk_mpc_planner.formats.messages import marker_bodies as kinds
from risk_mpc_planner.formats.messages import marker_text
from risk_mpc_planner.perception.detections import Detection, Future, Percept
from risk_mpc_planner.perception.memory import Deletion
from risk_mpc_planner.perception.repair import repaired
from risk_mpc_planner.space.bodies import Body
from risk_mpc_planner.space.frames import Transform

CORNERS = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
WIRES = np.array([p for a, b in itertools.combinations(CORNERS, 2) if (a != b).sum() == 1 for p in (a, b)])


def read(*markers, **options):
    return repaired(messages.read_obstacles(scene(*markers), **options))


def covers(percept, point):
    futures = [future for each in percept.detections for future in each.futures]
    return any(f.body.distance(np.array([point], float) - f.position)[0] <= 0 for f in futures)


def test_markers_with_p_and_one_namespace_are_one_obstacle():
    percept = read(
        marker((1, 0, 0), ns="a", id=0, text="p=0.3"),
        marker((5, 0, 0), ns="a", id=7),
        marker((2, 0, 0), ns="a", id=1, text="p=0.5 dt=0.2", points=[(3, 0, 0), (4, 0, 0)]),
        marker((9, 0, 0), ns="b", text="p=1"),
    )
    a, certain, b = percept.detections
    assert [future.probability for future in a.futures] == [0.3, 0.5]
    assert a.futures[1].at([0, 0.2, 0.4])[:, 0] == pytest.approx([2, 3, 4])
    assert (a.predict, certain.predict, b.predict, certain.name) == (False, True, False, "a/7")


@pytest.mark.parametrize(
    ("text", "chance"),
    [("p=0.3", 0.3), ("P = .3", 0.3), ("dt=0.2,p=3e-1;", 0.3), ("p=0,3", 0.3), ("car (p=0.3)", 0.3),
     ("person", 1), ("temp=0.3", 1), ("p=30%", 1), ("p=", 1), ("p=nan", 1),
     ("p=-0.3", 1), ("p=0", 1), ("p=30", 1)],
)  # fmt: skip
def test_a_probability_is_read_or_the_obstacle_is_certain(text, chance):
    percept = read(marker(text=text))
    assert [future.probability for future in percept.detections[0].futures] == [chance]
    assert bool(percept.notes) == (chance == 1 and text.startswith("p="))


@given(st.text("pdt=0123456789.,;/e-n ", max_size=20))
@settings(derandomize=True, max_examples=150, deadline=None)
def test_no_text_loses_the_obstacle(text):
    percept = read(marker(text=text))
    assert covers(percept, (0.4, 0.4, 0.4))
    assert percept.detections[0].futures[0].probability > 0


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=5))
@settings(derandomize=True, max_examples=50, deadline=None)
def test_text_keeps_every_digit(numbers):
    assert marker_text.parse(marker_text.compose(times=numbers)) == ({"times": tuple(numbers)}, ())


def test_a_delete_is_passed_on_unless_the_marker_is_added_again():
    (note,) = read(marker(action=2)).notes
    again = read(marker(action=2), marker())
    assert isinstance(note, Deletion)
    assert (note, again.notes) == (again.detections[0].name, ())


def test_deletes_and_labels_are_not_obstacles():
    assert read(marker(action=3, frame="", type=0)) == Percept(0.0, "", [])
    percept = read(
        marker(action=3), marker(action=2), marker((4, 0, 0)), marker(type=kinds.TEXT, text="p=0.5")
    )
    assert len(percept.detections) == 1
    assert percept.notes == ("text markers are not obstacles",)


def test_markers_that_all_have_one_id_are_all_kept():
    assert [each.name for each in read(marker((0, 0, 0)), marker((4, 0, 0))).detections] == ["", ""]


@pytest.mark.parametrize(
    ("fields", "inside", "outside"),
    [
        ({"size": (4, 1, 1)}, (0, 1.9, 0), (0.6, 0, 0)),
        ({"type": kinds.SPHERE, "size": (2, 2, 2)}, (0.99, 0, 0), (0.6, 0.6, 0.6)),
        ({"type": kinds.CYLINDER, "size": (2, 2, 6)}, (0.7, 0.7, 2.9), (0.8, 0.8, 0)),
        ({"type": kinds.MESH, "size": (2, 2, 2)}, (0.9, 0.9, 0.9), (1.1, 0, 0)),
        ({"type": kinds.CUBE_LIST, "points": [(0, 0, 0), (4, 0, 0)]}, (0, 4.4, 0), (0, 2, 0)),
        (
            {"type": kinds.SPHERE_LIST, "size": (1, 0, 0), "points": [(0, 0, 0), (4, 0, 0)]},
            (0, 4, 0.4),
            (0, 2, 0),
        ),
        ({"type": kinds.POINTS, "size": (1, 1, 0), "points": [(4, 0, 0)]}, (0, 4, 0.4), (0, 0, 0)),
        ({"type": kinds.TRIANGLE_LIST, "size": (2, 2, 2), "points": WIRES}, (0.9, 0.9, 0.9), (1.1, 0, 0)),
        ({"type": kinds.LINE_LIST, "points": [*WIRES, *(WIRES + np.array([4, 0, 0]))]}, (0, 4, 0), (0, 2, 0)),
        (
            {"type": kinds.LINE_LIST, "size": (0.1, 0, 0), "points": [(0, 0, 0), (4, 0, 0)]},
            (0, 2, 9),
            (1, 2, 0),
        ),
        (
            {"type": kinds.LINE_STRIP, "points": [(0, 0, 0), (4, 0, 0), (0, 4, 0), (0, 0, 0)]},
            (-1, 1, 9),
            (-3, 3, 0),
        ),
    ],
)
def test_each_kind_fills_what_it_draws(fields, inside, outside):
    percept = read(marker((10, 0, 0), yaw=math.pi / 2, **fields))
    assert covers(percept, np.add(inside, (10, 0, 0)))
    assert not covers(percept, np.add(outside, (10, 0, 0)))


def test_a_trail_is_named_and_an_unknown_kind_refused():
    trail = read(
        marker(type=kinds.LINE_STRIP, points=[(0, 0, 0), (1, 0, 0), (1, 1, 0), (2, 1, 0), (2, 1, 0)])
    )
    assert (trail.detections, trail.notes) == ([], ("open line strips are trails, not obstacles",))
    with pytest.raises(InputError, match="type 99 is unknown"):
        read(marker(type=99))


def test_points_without_a_step_are_kept_out_of_whole():
    percept = read(marker(text="p=1", points=[(2, 0, 0), (4, 0, 0)]))
    assert covers(percept, (3, 0, 0))
    assert percept.notes


def test_markers_may_differ_in_frame_and_stamp():
    moving = marker(time=10.0, text="dt=1", points=[(1, 0, 0), (2, 0, 0), (3, 0, 0)])
    lookup = {("odom", "lidar"): Transform(np.eye(3), np.array([0, 7.0, 0]))}
    percept = read(moving, marker(id=1, frame="lidar"), lookup=lambda a, b, _: lookup[a, b], now=10.5)
    assert (percept.stamp, percept.frame) == (10.5, "odom")
    assert percept.detections[0].futures[0].at([0, 1, 4])[:, 0] == pytest.approx([0.5, 1.5, 4.5])
    assert covers(percept, (0, 7, 0))
    with pytest.raises(InputError, match="'lidar' to 'odom'"):
        read(moving, marker(frame="lidar"))


def test_a_scene_reads_back_whole():
    wedge = Body.polytope([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)], shapes.rotation(3, 0.4))
    futures = [
        Future(0.25, wedge, (1, 2, 3), [0.1, 0.7], [(2, 2, 3), (3, 2, 3)]),
        Future(0.5, Body("sphere", (1, 1, 1)), (0, 0, 0)),
    ]
    seen = Detection.seen("walker", Body("cylinder", (1, 1, 2)), (4, 4, 0), (1, 0, 0), 0.1 * np.eye(6))
    given = Percept(5.0, "map", [Detection("crate", futures, hard=True, tolerance=0.1), seen])
    crate, walker = messages.read_obstacles(messages.percept_message(given, bag_message)).detections
    assert (crate.name, crate.hard, crate.tolerance, crate.predict) == ("crate", True, (0.1,), False)
    assert crate.futures[0].at([0.4]) == pytest.approx(futures[0].at([0.4]))
    assert crate.futures[0].body.support(np.eye(3)) == pytest.approx(wedge.support(np.eye(3)))
    assert (walker.name, walker.predict, walker.velocity) == ("walker", True, (1, 0, 0))
    assert walker.covariance.tolist() == seen.covariance.tolist()


def test_the_helper_builds_markers_of_ros():
    package = pytest.importorskip("visualization_msgs.msg")
    header = messages.header("map", 3.0)
    hypotheses = [(0.7, [(0, 0, 1), (1, 0, 1), (2, 0, 1)]), (0.2, (0, 0, 1), math.pi / 2)]
    markers = messages.hypothesis_markers("cart", hypotheses, (2, 1, 1), header, dt=0.2)
    assert [each.text for each in markers] == ["p=0.7 dt=0.2", "p=0.2"]
    (cart,) = messages.read_obstacles(package.MarkerArray(markers=markers)).detections
    assert cart.futures[0].at([0.4]).tolist() == [[2, 0, 1]]
    assert cart.futures[1].body.support(np.eye(3)) == pytest.approx([0.5, 1, 0.5])


@pytest.mark.parametrize(
    ("hypotheses", "key"),
    [([(0.7, (0, 0, 0)), (0.7, (1, 0, 0))], "probability"), ([(1, [(0, 0, 0), (1, 0, 0)])], "dt"),
     ([(1, (0, math.nan, 0))], "centres"), ([], "hypotheses"), ([0.5], "hypotheses")],
)  # fmt: skip
def test_the_helper_names_what_is_wrong(hypotheses, key):
    with pytest.raises(InputError, match=key):
        messages.hypothesis_markers("cart", hypotheses, (1, 1, 1), None)
