import math

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.spatial.transform import Rotation

import risk_mpc_planner as rm
from risk_mpc_planner.core.shapes import rotation

BOX = rm.Shape.box([1, 1])


def problem(**changes):
    parts = {
        "model": rm.point_mass_2d(),
        "horizon": 5,
        "start": np.zeros(4),
        "goal": rm.Polytope.everything(4),
    }
    return rm.Problem(**parts | changes)


@pytest.mark.parametrize(
    ("key", "build"),
    [
        ("start", lambda: problem(start=[0, 0])),
        ("start", lambda: problem(start=[0, 0, math.nan, 0])),
        ("horizon", lambda: problem(horizon=2.5)),
        ("goal", lambda: problem(goal=rm.Polytope.box([0], [1]))),
        ("input_weights", lambda: problem(input_weights=[1, -1])),
        ("noise.values", lambda: problem(noise=rm.Noise([0.1], [1]))),
        ("obstacles[0]", lambda: problem(obstacles=[rm.Obstacle.certain(rm.Shape.sphere(1), [0, 0, 0])])),
        ("effort", lambda: problem(horizon=30, noise=rm.Noise(np.eye(2), [0.5, 0.5]), effort="exact")),
        ("probabilities", lambda: rm.Noise([1, 2], [1.5, -0.5])),
        ("probability", lambda: rm.Obstacle([rm.Hypothesis(0.6, BOX, [0, 0])] * 2)),
        ("lower", lambda: rm.Polytope.box([1], [0])),
        ("F", lambda: rm.Shape.halfspaces([[1, 0], [-1, 0], [0, 1]], [1, 1, 1])),
        ("g", lambda: rm.Shape.halfspaces(BOX.normals, [1, 1, -2, 1])),
        ("vertices", lambda: rm.Shape.vertices([[0, 0], [1, 1], [2, 2]])),
        ("B", lambda: rm.Model(np.eye(2), np.ones((3, 1)), np.eye(2), np.eye(2), 1)),
    ],
)
def test_bad_input_names_its_key(key, build):
    with pytest.raises(rm.InputError) as caught:
        build()
    assert caught.value.key == key


def test_hard_obstacles_take_no_share_of_the_confidence():
    obstacles = [rm.Obstacle.certain(BOX, [5, 5], hard=hard) for hard in (False, False, False, True)]
    split = problem(obstacles=obstacles, risk=rm.Risk(rm.CVaR(0.6), input_alpha=0.2))
    assert (split.obstacle_measure.alpha, split.input_measure.alpha) == pytest.approx((0.9, 0.8))


def test_the_quadcopter_is_the_exact_discretisation_of_the_hover_dynamics():
    rates = np.zeros((16, 16))
    rates[:6, 6:12] = np.eye(6)
    rates[6, 4], rates[7, 3] = 9.81, -9.81
    rates[8:12, 12:] = np.diag([1 / 0.65, 1 / 0.0075, 1 / 0.0075, 1 / 0.0013])
    model = rm.quadcopter(0.1)
    np.testing.assert_allclose(np.hstack([model.A, model.B]), expm(0.1 * rates)[:12], atol=1e-12)


def test_the_largest_level_has_the_distribution_of_a_maximum():
    noise = rm.Noise([[0, 0], [1, 0], [0, -4], [0, 2]], [0.4, 0.1, 0.2, 0.3])
    np.testing.assert_allclose(noise.levels, [0, 0.5, 1])
    np.testing.assert_allclose(noise.level_probabilities(2)[2], [0.16, 0.33, 0.51])


def test_a_box_is_the_same_by_size_vertices_or_half_spaces():
    turn = rotation(3, 0.3, -0.2, 0.5)
    np.testing.assert_allclose(turn, Rotation.from_euler("ZYX", [0.3, -0.2, 0.5]).as_matrix())
    box = rm.Shape.box([2, 4, 6]).rotated(turn)
    corners = np.array([(x, y, z) for x in (1, -1) for y in (2, -2) for z in (3, -3)]) @ turn.T
    points = np.random.default_rng(0).normal(size=(50, 3))
    for other in (rm.Shape.vertices(corners), rm.Shape.halfspaces(3 * box.normals, 3 * box.extents)):
        assert len(other.normals) == 6
        np.testing.assert_allclose(other.depth(points), box.depth(points), atol=1e-12)


@pytest.mark.parametrize("shape", [rm.Shape.sphere(2), rm.Shape.cylinder(2, 4), rm.Shape.disc(2)])
def test_a_round_body_lies_inside_its_faces_and_they_inside_its_radius(shape):
    rays = np.random.default_rng(0).normal(size=(5000, shape.dimension))
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    assert shape.depth(2 * rays).min() >= 0
    assert shape.depth(shape.radius * rays).max() <= 0
