"""The ray caster against closed forms, and against the distances that contacts are judged by."""

import math

import numpy as np
import pytest

from risk_mpc_planner.core.shapes import rotation
from risk_mpc_planner.sim.casting import Caster
from risk_mpc_planner.sim.truth import Actual, Actuals
from risk_mpc_planner.space.bodies import Body, spatial
from risk_mpc_planner.space.grid import Grid
from risk_mpc_planner.space.world import Solid, World

NOBODY = Actuals.of(())
ANGLES = np.linspace(-np.pi, np.pi, 1441)
CIRCLE = np.array([np.cos(ANGLES), np.sin(ANGLES), 0 * ANGLES])


def ranges(world, rays, eye=(0, 0, 0), dimension=3, most=50.0):
    return Caster(world, dimension).cast(np.array(eye, float), np.array(rays, float), most, NOBODY).ranges


def alone(kind, size, position, turn=None):
    return World([Solid(Body(kind, np.array(size, float), turn), np.array(position, float))])


@pytest.mark.parametrize("kind", ["sphere", "cylinder"])
@pytest.mark.parametrize("bearing", [0, 1, math.pi, -math.pi / 2])
def test_a_round_body_is_met_at_the_near_root_on_every_bearing(kind, bearing):
    world = alone(kind, [1, 1, 1], [3 * math.cos(bearing), 3 * math.sin(bearing), 0])
    along, aside = 3 * np.cos(ANGLES - bearing), 3 * np.sin(ANGLES - bearing)
    met = (along > 0) & (np.abs(aside) < 0.5)
    expected = np.where(met, along - np.sqrt(np.abs(0.25 - aside**2)), np.inf)
    assert ranges(world, CIRCLE) == pytest.approx(expected)


def test_a_long_wall_close_by_is_met_over_nearly_half_the_circle():
    found = ranges(alone("box", [0.2, 20, 2], [-0.4, 0, 0]), CIRCLE)
    met = (CIRCLE[0] < 0) & (np.abs(np.tan(ANGLES)) * 0.3 < 10)
    assert found == pytest.approx(np.where(met, -0.3 / CIRCLE[0], np.inf))


def test_rays_pass_over_and_under_bodies_and_meet_their_tops_but_not_in_the_plane():
    post = alone("cylinder", [1, 1, 2], [3, 0, -2])
    rays = np.transpose([(1, 0, 0), (3, 0, -1), (2.5, 0, -2), (1, 0, -2)])
    assert ranges(post, rays) == pytest.approx([np.inf, 1, 1, np.inf])
    assert ranges(post, rays, dimension=2) == pytest.approx([2.5, 2.5 / 3, 1, 2.5])
    assert ranges(post, [[0], [0], [-1]], eye=(3, 0, 4)) == pytest.approx([5])


def test_a_wire_is_round():
    wire = alone("cylinder", [0.02, 0.02, 6], [2, 0, 0], rotation(3, 0, 0, math.pi / 2))
    found = [ranges(wire, [[1], [0], [0]], eye=(0, 1, z))[0] for z in (0, 0.006, 0.0101)]
    assert found == pytest.approx([1.99, 1.992, np.inf])


def test_bounds_are_met_from_inside_and_within_range():
    room = World((), [-1, -2, -3], [4, 5, np.inf])
    axes = np.hstack([-np.eye(3), np.eye(3)])
    assert ranges(room, axes) == pytest.approx([1, 2, 3, 4, 5, np.inf])
    assert ranges(room, axes, most=3.5) == pytest.approx([1, 2, 3, np.inf, np.inf, np.inf])
    assert ranges(room, axes, eye=(0, 0, -4))[2] == np.inf


def test_the_nearest_body_owns_a_ray_and_one_around_the_eye_is_not_seen():
    ball, crate = Body("sphere", np.ones(3)), Body("box", np.ones(3))
    places = [(ball, (5, 0, 0)), (crate, (2, 0, 0)), (ball, (0, 5, 0)), (ball, (-2, 0, 0)), (ball, (0, 0, 0))]
    truth = Actuals.of([Actual("", body, np.array(place, float)) for body, place in places])
    caster = Caster(alone("box", [1, 1, 1], [0, 3, 0]), 3)
    hits = caster.cast(np.zeros(3), np.transpose([(1.0, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0)]), 9, truth)
    assert hits.ranges == pytest.approx([1.5, 2.5, 1.5, np.inf])
    assert hits.owners.tolist() == [1, -1, 3, -1]


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("seed", range(3))
def test_a_ray_ends_on_a_surface_and_crosses_none(seed, dimension):
    rng, solids = np.random.default_rng(seed), []
    for index in range(18):
        size = rng.uniform(0.3, 2, 3) if index % 2 else np.full(3, rng.uniform(0.3, 1.5))
        turn = rotation(3, *rng.uniform(-3, 3, 3) * [1, index % 4 < 2, index % 4 < 2])
        body = Body(("box", "cylinder", "sphere")[index % 3], size, turn)
        body = Body.polytope(rng.uniform(-1, 1, (8, 3)), turn) if index > 15 else body
        solids.append(Solid(body, rng.uniform(-1, 1, 3) * [5, 5, 1]))
    world = World(solids, grid=Grid(rng.random((30, 40)) < 0.02, 0.2, (-2, -4), 0.4))
    eye = next(each for each in rng.uniform(-1, 1, (99, 3)) if world.distance(each[:2])[0] > 0.1)
    rays = rng.standard_normal((400, 3)) * [1, 1, 0.3]
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    found = ranges(world, rays.T, eye, dimension, 6.0)
    met = np.isfinite(found)
    assert met.sum() > 100
    assert np.abs(world.distance((eye + found[met, None] * rays[met])[:, :dimension])).max() < 1e-6
    before = eye + np.linspace(0, 0.999, 60)[:, None, None] * np.minimum(found, 6.0)[:, None] * rays
    assert world.distance(before.reshape(-1, 3)[:, :dimension]).min() > 0


def test_a_map_is_met_from_outside_it_and_not_from_far_away():
    world = World(grid=Grid(np.ones((2, 2)), 0.5, (2, -0.5)))
    rays = spatial([(1, 0), (-1, 0), (1, 0.2), (1, 0.3)]).T
    assert ranges(world, rays) == pytest.approx([2, np.inf, 2, np.inf])
    assert np.isinf(ranges(world, rays, eye=(-99, 0, 0))).all()
