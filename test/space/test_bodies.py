import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from risk_mpc_planner.core.shapes import rotation
from risk_mpc_planner.space.bodies import CORNERS, KINDS, Body, corners_of


def body_and_surface(kind, turn, rng):
    """A random body, and points on it that were found without its own methods."""
    size, unit = rng.uniform(0.2, 3, 3), rng.normal(size=(400, 3))
    if kind == "polytope":
        return Body.polytope(unit[:12] + 1, turn), (unit[:12] + 1) @ turn.T
    if kind == "cylinder":
        unit = np.column_stack([unit[:, :2] / np.hypot(*unit.T[:2])[:, None], np.sign(unit[:, 2])])
    else:
        unit = CORNERS if kind == "box" else unit / np.linalg.norm(unit, axis=1, keepdims=True)
    return Body(kind, size, turn), (unit * size / 2) @ turn.T


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_the_faces_enclose_the_body_and_touch_it(kind, dimension):
    rng = np.random.default_rng(0)
    for turn in [
        rotation(3, 0.7),
        rotation(3, 0, np.pi / 2),
        *Rotation.random(10, random_state=2).as_matrix(),
    ]:
        body, points = body_and_surface(kind, turn, rng)
        shape = body.shape(dimension)
        gaps = (shape.extents - points[:, :dimension] @ shape.normals.T).min(axis=0)
        assert gaps.min() > -1e-9
        assert gaps.max() < 0.1
        assert np.linalg.norm(corners_of(shape, 1e-3), axis=1).max() <= shape.radius
        assert body.distance(points[:, :dimension]).max() < 1e-9


@pytest.mark.parametrize(
    ("body", "point", "distance"),
    [
        (Body("box", (2, 2, 2)), (4, 5, 0), 5),
        (Body("box", (2, 4, 2), rotation(3, np.pi / 2)), (3, 0), 1),
        (Body("box", (2, 2, 0.1)), (0.5, 0), -0.5),
        (Body("sphere", (2, 2, 2)), (0, 3, 4), 4),
        (Body("cylinder", (2, 2, 4)), (4, 0, 6), 5),
        (Body("cylinder", (2, 2, 4)), (3, 4), 4),
    ],
)
def test_distances(body, point, distance):
    assert body.distance(np.array([point], dtype=float)) == pytest.approx([distance])
