import numpy as np
import pytest

from risk_mpc_planner.core.errors import InputError
from risk_mpc_planner.core.shapes import rotation
from risk_mpc_planner.flight.planning.culling import Envelope, obstacles_within
from risk_mpc_planner.perception.detections import Detection, Future, Percept
from risk_mpc_planner.space.bodies import Body
from risk_mpc_planner.space.frames import Transform

CUBE = Body("box", (1, 1, 1))


def scene(*futures):
    return Percept(10.0, "odom", [Detection(str(index), [future]) for index, future in enumerate(futures)])


def envelope(time, dt, dimension, reach, margin=0.0, **more):
    """Two steps around the origin."""
    centre = np.zeros((3, dimension))
    return Envelope(time, dt, centre, centre + np.reshape(reach, (-1, 1)), np.full(3, margin), **more)


def test_a_path_is_read_at_the_ticks_own_steps_and_carries_on_past_its_end():
    future = Future(1.0, CUBE, (0, 0, 1), [0.5, 1.0], [(1, 0, 1), (1, 1, 1)])
    (obstacle,) = obstacles_within(scene(future), envelope(10.25, 0.5, 2, 9.0, origin=[1, 0]))
    assert obstacle.hypotheses[0].path == pytest.approx(np.array([(-0.5, 0), (0, 0.5), (0, 1.5)]))


def test_only_what_cannot_be_met_is_left_out():
    percept = scene(
        Future(1.0, CUBE, (50, 0, 0)),
        Future(1.0, Body("box", (100, 1, 1)), (50, 0, 0)),
        Future.moving(1.0, CUBE, (-50, 0, 0), (100, 0, 0)),  # passes between two steps
        Future.moving(1.0, CUBE, (5, 0, 0), (10, 0, 0)),
        Future(1.0, CUBE, (4.4, 0, 0)),
    )
    near = obstacles_within(percept, envelope(10.0, 1.0, 3, [0, 2, 4]))
    assert [obstacle.name for obstacle in near] == ["1", "2", "4"]


@pytest.mark.parametrize(
    "future",
    [
        Future(1.0, CUBE, (np.nan, 0, 0)),
        Future(1.0, Body("box", (np.nan, 1, 1)), (50, 0, 0)),
        Future(1.0, CUBE, (50, 0, 0), [1.0], [(np.nan, 0, 0)]),
        Future(np.nan, CUBE, (1, 0, 0)),
        Future(-0.5, CUBE, (1, 0, 0)),
    ],
    ids=["position", "size", "path", "probability", "negative probability"],
)
def test_what_cannot_be_proven_harmless_is_refused_and_not_left_out(future):
    with pytest.raises(InputError):
        obstacles_within(scene(future), envelope(10.0, 1.0, 3, 4.0))


def test_a_future_of_one_point_keeps_its_velocity():
    (obstacle,) = obstacles_within(
        scene(Future(1.0, CUBE, (0, 0, 0), [0.5], [(1, 0, 0)])), envelope(10.0, 1.0, 2, 9.0)
    )
    assert obstacle.hypotheses[0].path[:, 0] == pytest.approx([0, 2, 4])


def test_growth_is_for_what_moves():
    percept = scene(Future(1.0, CUBE, (0, 0, 0)), Future.moving(1.0, CUBE, (0, 0, 0), (0, 1, 0)))
    still, moving = obstacles_within(percept, envelope(10.0, 1.0, 2, 9.0, margin=0.1, growth=[0, 0.2, 0.4]))
    assert still.offsets[0] == pytest.approx(0.6)
    assert moving.offsets[0] == pytest.approx([0.6, 0.8, 1.0])


def test_a_transform_turns_the_body_path_velocity_and_covariance():
    future = Future(1.0, Body("box", (4, 1, 1)), (1, 0, 0), [1.0], [(2, 0, 0)])
    percept = Percept(0.0, "camera", [Detection("a", [future], (1, 0, 0), np.diag([4.0, 1, 1]))])
    (moved,) = percept.transformed(Transform(rotation(3, np.pi / 2), np.array([0, 0, 5])), "odom").detections
    assert moved.futures[0].at([0, 1]) == pytest.approx(np.array([(0, 1, 5), (0, 2, 5)]))
    assert moved.futures[0].body.support(np.eye(3)) == pytest.approx([0.5, 2, 0.5])
    assert moved.velocity == pytest.approx([0, 1, 0])
    assert moved.covariance == pytest.approx(np.diag([1.0, 4, 1]))
