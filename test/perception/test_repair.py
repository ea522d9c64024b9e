import numpy as np
import pytest

from risk_mpc_planner.core import limits
from risk_mpc_planner.core.errors import InputError
from risk_mpc_planner.flight.planning.culling import Envelope, obstacles_within
from risk_mpc_planner.perception.detections import Detection, Future, Percept
from risk_mpc_planner.perception.repair import repaired
from risk_mpc_planner.space.bodies import Body

CUBE, HERE = Body("box", (1, 1, 1)), (2.0, 0.0, 1.0)


def mended(*futures, **more):
    return repaired(Percept(0.0, "odom", [Detection("crate", futures, **more)]))


def obstacles(percept, dimension=3):
    centre = np.zeros((6, dimension))
    return obstacles_within(percept, Envelope(0.0, 0.1, centre, centre + 100, np.zeros(6)))


@pytest.mark.parametrize(
    ("given", "kept", "note"),
    [
        ([0.3, 0.2], [[0.3, 0.2]], None),
        ([0.51, 0.51], [[0.5, 0.5]], "sum to 1.02"),
        ([1, 1, 1], [[1], [1], [1]], "sum to 3"),
        ([0.9, 0.4], [[0.9], [0.4]], "sum to 1.3"),
        ([-0.2, 0.5], [[1], [1]], "negative"),
        ([0, 0], [[1], [1]], "every probability is 0"),
    ],
)
def test_no_hypothesis_is_lost_to_bad_probabilities(given, kept, note):
    percept = mended(*(Future(p, CUBE, HERE) for p in given))
    assert [each.probabilities.tolist() for each in obstacles(percept)] == kept
    assert [note in text and "crate" in text for text in percept.notes] == ([True] if note else [])


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize(
    "body",
    [
        Body("box", (0, 0, 0)),
        Body("cylinder", (1, -1, 0)),
        Body.polytope([(0, 0, 0), (1, 0, 0), (0, 1, 0)]),
        Body.polytope([]),
        Body.polytope(np.random.default_rng(0).normal(size=(500, 3))),
    ],
)
def test_a_degenerate_body_becomes_a_solid_one(body, dimension):
    percept = mended(Future(1.0, body, HERE))
    assert obstacles(percept, dimension)[0].hypotheses[0].shape.depth(np.zeros(dimension)) > 0.09
    assert len(percept.notes) == 1


@pytest.mark.parametrize(
    ("key", "future", "more"),
    [
        ("position", Future(1, CUBE, (np.nan, 0, 0)), {}),
        ("size", Future(1, Body("box", (1, np.inf, 1)), HERE), {}),
        ("orientation", Future(1, CUBE.turned(np.full((3, 3), np.nan)), HERE), {}),
        ("probability", Future(np.nan, CUBE, HERE), {}),
        ("path", Future(1, CUBE, HERE, [1.0], [(0, np.nan, 0)]), {}),
        ("velocity", Future(1, CUBE, HERE), {"velocity": (np.nan, 0, 0)}),
        ("covariance", Future(1, CUBE, HERE), {"covariance": np.full((3, 3), np.nan)}),
    ],
)
def test_nan_refuses_the_scene_and_says_where(key, future, more):
    with pytest.raises(InputError, match=f"obstacle crate: its {key} is NaN"):
        mended(future, **more)


@pytest.mark.parametrize(
    ("key", "future", "more"),
    [
        ("position", Future(1, CUBE, (2, 0)), {}),
        ("position", Future(1, CUBE, [HERE]), {}),
        ("size", Future(1, Body("sphere", 0.5), HERE), {}),
        ("orientation", Future(1, Body("box", (1, 1, 1), np.array([0, 0, 0, 1.0])), HERE), {}),
        ("orientation", Future(1, Body("box", (1, 1, 1), np.zeros((3, 3))), HERE), {}),
        ("kind", Future(1, Body("cone", (1, 1, 1)), HERE), {}),
        ("vertices", Future(1, Body("polytope", (1, 1, 1)), HERE), {}),
        ("path", Future(1, CUBE, HERE, [1.0, 2.0, 3.0], [1, 2, 3]), {}),
        ("velocity", Future(1, CUBE, HERE), {"velocity": 3.0}),
        ("covariance", Future(1, CUBE, HERE), {"covariance": [0.1, 0.1, 0.1]}),
    ],
)
def test_a_wrong_shape_refuses_the_scene_and_says_where(key, future, more):
    with pytest.raises(InputError, match=f"obstacle crate: its {key} must"):
        mended(future, **more)


def test_a_planner_in_the_plane_takes_points_without_a_height():
    flat = Detection(7, [Future(1, CUBE, (2, 1), [1.0], [(3, 1)])], velocity=(1, 0))
    (detection,) = repaired(Percept(0.0, "odom", [flat]), dimension=2).detections
    assert detection.futures[0].at([0, 1]).tolist() == [[2, 1, 0], [3, 1, 0]]
    assert (detection.name, detection.velocity.tolist()) == ("7", [1, 0, 0])


def test_a_path_without_usable_times_is_avoided_whole():
    percept = mended(Future(1, CUBE, HERE, [0.0, 0.0], [(3, 0, 1), (6, 2, 1)]))
    hypothesis = obstacles(percept)[0].hypotheses[0]
    assert hypothesis.shape.depth(np.array([HERE, (6, 2, 1)]) - hypothesis.path[0]) == pytest.approx(0.5)
    assert "times" in percept.notes[0]


def test_too_many_obstacles_are_refused():
    crowd = [Detection.seen("", CUBE, HERE)] * (limits.OBSTACLES + 1)
    with pytest.raises(InputError, match="over the limit"):
        repaired(Percept(0.0, "odom", crowd))
