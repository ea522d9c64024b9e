import numpy as np
import pytest

from risk_mpc_planner.core.errors import InputError
from risk_mpc_planner.core.shapes import rotation
from risk_mpc_planner.space.bodies import Body, spatial
from risk_mpc_planner.space.frames import Transform
from risk_mpc_planner.space.grid import Grid
from risk_mpc_planner.space.octagons import SLACK
from risk_mpc_planner.space.world import Solid, World


def covered(obstacles, points):
    depths = [each.hypotheses[0].shape.depth(points - each.hypotheses[0].path[0]) for each in obstacles]
    return np.max(depths, axis=0) > -1e-6


def cluttered():
    """A room with a slanted wall, a pillar and speckle, on a turned map far from the origin."""
    y, x = np.ogrid[:150, :170]
    cells = (np.abs(y - 0.4 * x - 20) < 2) | (np.hypot(x - 60, y - 100) < 12) | (x < 2) | (y > 147)
    cells |= np.random.default_rng(0).random(cells.shape) < 0.002
    grid = Grid(cells, 0.05, (5e5, 4e6), yaw=0.5)
    points = np.random.default_rng(1).uniform(0, (170, 150), (5000, 2))
    occupied = cells[tuple(points.astype(int).T[::-1])]
    return World(grid=grid), points * 0.05 @ rotation(2, 0.5).T + grid.origin, occupied


@pytest.mark.parametrize("dimension", [2, 3])
def test_pieces_cover_every_occupied_cell_and_little_else(dimension):
    world, flat, occupied = cluttered()
    points = (spatial(flat) + np.array([0, 0, 3000]))[:, :dimension]
    near = world.near(points[0], 20.0, limit=1000)
    inside = covered(near.obstacles, points)
    assert inside[occupied].all()
    assert world.distance(points[inside]).max() <= SLACK + 0.05
    assert (world.distance(points) < 0).tolist() == occupied.tolist()
    assert len(near.obstacles) < world.grid.occupied.sum() / 15
    assert all(obstacle.hard for obstacle in near.obstacles)


def test_what_is_left_out_is_walled_off():
    world, points, occupied = cluttered()
    for vehicle in points[~occupied][:20]:
        near = world.near(vehicle, 20.0, limit=5, origin=vehicle)
        allowed = ((points - vehicle > near.lower) & (points - vehicle < near.upper)).all(axis=1)
        assert covered(near.obstacles, points - vehicle)[allowed & occupied].all()
        assert min(-near.lower.max(), near.upper.min()) >= 1.0
        assert len(near.obstacles) < 25


@pytest.mark.parametrize(("side", "filled"), [(25, True), (60, False)])
def test_a_hollow_shelf_is_solid_but_a_closed_room_is_not(side, filled):
    cells = np.zeros((200, 200), dtype=bool)
    cells[115 : 115 + side, 10 : 10 + side] = True
    cells[116 : 114 + side, 11 : 9 + side] = False
    middle = 0.05 * (np.array([10, 115]) + side / 2)
    obstacles = World(grid=Grid(cells, 0.05)).near(middle, 20.0).obstacles
    assert covered(obstacles, middle[None]).tolist() == [filled]
    assert len(obstacles) <= (2 if filled else 8)


def test_unknown_cells_are_occupied_unless_told_otherwise():
    values = np.array([[0, 64, 65, 100, -1]], dtype=np.int8)
    assert Grid.from_occupancy(values, 1, (0, 0)).occupied.tolist() == [[0, 0, 1, 1, 1]]
    assert not Grid.from_occupancy(values, 1, (0, 0), unknown_is_free=True).occupied[0, -1]


def test_a_world_in_another_frame_is_the_same_world():
    grid = Grid(np.eye(4, dtype=bool), 0.5, (1, 1), 0.3)
    world = World([Solid(Body("box", (3, 1, 1)), (-2, 0, 1))], (-5, -4, 0), (5, 4, np.inf), grid)
    move = Transform(rotation(3, np.pi / 2), np.array([7.0, 1, 2]))
    points = np.random.default_rng(0).uniform(-4, 4, (200, 3))
    moved = world.transformed(move)
    assert moved.distance(move.apply(points)) == pytest.approx(world.distance(points))
    assert moved.room(move.apply(points)) == pytest.approx(world.room(points))


@pytest.mark.parametrize(("size", "position"), [((1, np.nan, 1), (0, 0, 0)), ((1, 1, 1), (0, np.nan, 0))])
def test_a_solid_with_nan_is_refused_and_not_taken_for_a_far_one(size, position):
    with pytest.raises(InputError, match="NaN"):
        World([Solid(Body("box", size), position)])
