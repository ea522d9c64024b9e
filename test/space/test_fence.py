"""The geometry of a geofence, and what is refused."""

import numpy as np
import pytest
from matplotlib.path import Path

from risk_mpc_planner import InputError, Settings

U_SHAPE = np.array([(-2, -2), (8, -2), (8, 6), (4, 6), (4, 2), (2, 2), (2, 6), (-2, 6)], float)
SQUARE = [0, 0, 4, 0, 4, 4, 0, 4]
POINTS = np.random.default_rng(0).uniform(-4, 10, (2000, 2))


def items(command, corners):
    return [(command, len(corners), *corner) for corner in corners]


def depths(walls, points):
    return np.max([(wall.offsets[:, 0] - points @ wall.normals.T).min(axis=1) for wall in walls], axis=0)


@pytest.mark.parametrize(
    "corners",
    [U_SHAPE, U_SHAPE[::-1], np.vstack([U_SHAPE, U_SHAPE[:1]]), U_SHAPE.repeat(2, 0)],
    ids=["counter-clockwise", "clockwise", "closed", "repeated"],
)
def test_a_concave_polygon_has_one_inside_however_it_is_given(corners):
    fence = Settings(geofence=corners).fence
    assert np.array_equal(fence.room(POINTS) > 0, Path(U_SHAPE).contains_points(POINTS))
    assert fence.room([(0, 5.5), (3, 5), (3, 1.5), (11, 10)]) == pytest.approx([0.5, -1, 0.5, -5])
    assert sorted(fence.inner_corners().tolist()) == [[2, 2], [4, 2]]


def test_map_coordinates_lose_nothing():
    far = np.array([500_000.0, 5_000_000.0])
    fence = Settings(geofence=U_SHAPE + far).fence
    assert fence.room(POINTS + far) == pytest.approx(Settings(geofence=U_SHAPE).fence.room(POINTS), abs=1e-6)


@pytest.mark.parametrize("radius", [0.5, 5, 300])
@pytest.mark.parametrize(("command", "side"), [(5003, 1), (5004, -1)])
def test_a_circle_errs_to_the_allowed_side_by_a_decimetre_at_most(radius, command, side):
    points = POINTS * radius / 4
    exact = side * (radius - np.linalg.norm(points - (1, 2), axis=1))
    lost = exact - Settings(geofence_zones=(command, radius, 1, 2)).fence.room(points)
    assert -1e-9 < lost.min() < lost.max() <= 0.1


def test_every_zone_holds():
    zones = [(5003, 3, 0, 0), *items(5002, [(1, 1), (2, 1), (1, 2)])]
    fence = Settings(geofence=SQUARE, geofence_zones=zones).fence
    assert (fence.room([(0.5, 0.5), (-1, 1), (3.5, 3.5), (1.2, 1.2)]) > 0).tolist() == [
        True,
        False,
        False,
        False,
    ]


def test_a_few_walls_cover_a_dense_outline():
    angles = np.linspace(0, 2 * np.pi, 900, endpoint=False)
    corners = (5 + np.sin(3 * angles))[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    fence = Settings(geofence=corners).fence
    walls = fence.walls(np.zeros(2), 100, 0.4, np.zeros(2))
    assert len(walls) < 50
    assert depths(walls, corners).min() >= -1e-9
    assert depths(walls, POINTS[fence.room(POINTS) > 0.15]).max() < 0


@pytest.mark.parametrize("point", [(20, 0.1), (-3, 0.5), (5, 4)])
def test_the_nearest_place_inside_has_room_even_by_a_sharp_corner(point):
    fence = Settings(geofence=[0, -2, 10, 0, 0, 2]).fence
    found = fence.nearest_inside(np.array([*point, 7.0]), 0.4)
    grid = np.mgrid[0:10:0.05, -2:2:0.05].reshape(2, -1).T
    least = np.linalg.norm(grid[fence.room(grid) >= 0.4] - point, axis=1).min()
    assert (fence.room(found)[0] >= 0.4, found[2]) == (True, 7)
    assert np.linalg.norm(found[:2] - point) < least + 1.5


@pytest.mark.parametrize(
    ("key", "value", "reason"),
    [
        ("geofence", [0, 0, 4, 4, 4, 0, 0, 4], r"crosses itself: the edge from \(0, 0\)"),
        ("geofence", [0, 0, 4, 0, 2, 2, 4, 4, 0, 4, 2, 2], "crosses itself"),
        ("geofence", [0, 0, 6, 0, 4, 0, 4, 4], "crosses itself"),
        ("geofence", [0, 0, 1, 1, 3, 3], "on one line"),
        ("geofence", [0, 0, 1, 1, 0, 0], "3 different corners"),
        ("geofence", SQUARE[:-1], "pairs"),
        ("geofence", [[0, 0, 1], [4, 0, 1], [4, 4, 1], [0, 4, 1]], "only x and y"),
        ("geofence", [0, 0, 4, 0, 4, float("nan")], "finite"),
        ("geofence", [47.39, 8.54, 47.40, 8.54, 47.40, 8.55], "in metres"),
        ("geofence_zones", [5003, 1, 0], "four numbers"),
        ("geofence_zones", [5003, 0, 0, 0], "zone 1: radius"),
        ("geofence_zones", [5003, 1, 0, 0, 16, 1, 0, 0], "zone 2: has the command 16"),
        ("geofence_zones", items(5001, U_SHAPE)[:-1], "go on for 8 items"),
        ("geofence_zones", [5003, 1, 0, 0, 5003, 1, 9, 9], "do not overlap"),
    ],
)
def test_an_unusable_fence_is_refused_with_its_reason(key, value, reason):
    with pytest.raises(InputError, match=f"^{key}.*{reason}"):
        Settings(**{key: value})
