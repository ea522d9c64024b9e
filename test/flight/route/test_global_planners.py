import itertools

import numpy as np
import pytest

from risk_mpc_planner.flight.route.global_planners import GLOBAL_PLANNERS, NoPath, find_path
from risk_mpc_planner.flight.settings import Settings
from risk_mpc_planner.space.bodies import Body
from risk_mpc_planner.space.grid import Grid
from risk_mpc_planner.space.world import Solid, World


@pytest.fixture(params=GLOBAL_PLANNERS)
def planner(request):
    if request.param == "rrt":
        pytest.importorskip("ompl")
    return request.param


def clearance(world, path):
    points = np.vstack([np.linspace(*segment, 300) for segment in itertools.pairwise(path)])
    return min(world.distance(points).min(), world.room(points).min())


def wall(*doors):
    """A wall one cell thick along x = 4, with doors given as ranges of rows."""
    cells = np.zeros((60, 80), dtype=bool)
    cells[:, 40] = True
    for first, last in doors:
        cells[first:last, 40] = False
    return World(lower=(0, 0), upper=(8, 6), grid=Grid(cells, 0.1))


def test_the_path_takes_the_wide_door_and_not_the_tight_one(planner):
    world = wall((7, 13), (40, 55))
    path = find_path(world, (1, 1), (7, 1), 0.25, planner)
    assert path[[0, -1]].tolist() == [[1, 1], [7, 1]]
    assert clearance(world, path) > 0.33
    assert len(path) < 12


def test_a_tight_door_is_taken_if_it_is_the_only_one(planner):
    world = wall((30, 37))
    path = find_path(world, (1, 1, 1), (7, 1, 3), 0.25, planner)
    assert clearance(world, path) >= 0.24
    assert (np.diff(path[:, 2]) > 0).all()


def test_the_path_climbs_over_a_wall(planner):
    world = World([Solid(Body("box", (0.02, 2, 1.5)), (2, 1, 0.75))], (0, 0, 0), (4, 2, 3))
    assert clearance(world, find_path(world, (1, 1, 0.5), (3, 1, 0.5), 0.25, planner)) >= 0.25


def test_a_start_close_to_a_wall_is_left(planner):
    world = wall((40, 55))
    assert clearance(world, find_path(world, (3.9, 1), (4.2, 1), 0.25, planner)) > 0.05


def test_a_seed_gives_one_path():
    pytest.importorskip("ompl")
    paths = [find_path(wall((40, 55)), (1, 1), (7, 1), 0.25, "rrt", seed).tolist() for seed in (1, 2, 1)]
    assert paths[0] == paths[2] != paths[1]


@pytest.mark.parametrize(("goal", "reason"), [((7, 1), "no passage"), ((4.05, 1), "inside an obstacle")])
def test_no_path_says_why(goal, reason):
    with pytest.raises(NoPath, match=reason):
        find_path(wall((30, 34)), (1, 1), goal, 0.25)


@pytest.mark.parametrize("height", [(), (1,)])
def test_a_path_takes_the_door_that_the_geofence_leaves(height):
    cells = np.zeros((80, 80), bool)
    cells[:, 40] = True
    cells[5:20, 40] = cells[55:70, 40] = False
    world, ends = World((), (0, 0), (8, 8), Grid(cells, 0.1)), ((1, 1, *height), (7, 1, *height))
    fence = Settings(geofence_zones=(5004, 1.5, 4, 1)).fence
    assert find_path(world, *ends, 0.25)[:, 1].max() < 2
    path = find_path(world, *ends, 0.25, fence=fence)
    assert path[:, 1].max() > 5.5
    assert fence.room(np.linspace(path[:-1], path[1:]).reshape(-1, path.shape[1])).min() >= 0.25


def test_ends_outside_the_geofence_are_joined_to_it():
    fence = Settings(geofence=(0, 0, 8, 0, 8, 8, 0, 8)).fence
    path = find_path(World(), (-3, 1), (4, 12), 0.25, fence=fence)
    assert path[[0, -1]].tolist() == [[-3, 1], [4, 12]]
    assert fence.room(path[1:-1]).min() >= 0.25
