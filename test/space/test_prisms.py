"""The convex pieces of a scanned map."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from risk_mpc_planner.space.scanned import ScannedMap
from risk_mpc_planner.space.world import World


@pytest.mark.parametrize("dimension", [2, 3])
@given(seed=st.integers(0, 10**6), count=st.sampled_from([1, 2, 30, 600]), far=st.sampled_from([0, 300]))
def test_no_point_in_reach_is_left_outside_the_pieces(dimension, seed, count, far):
    site = np.array([2e3 * far, 2e4 * far, far])
    rng = np.random.default_rng(seed)
    # Specks, lines, sheets and blocks, at any angle.
    spans = rng.choice([0, 0.02, 0.5, 2], (4, 3, 1)) * rng.normal(size=(4, 3, 3))
    points = (rng.uniform(-3, 3, (4, 1, 3)) + rng.uniform(-1, 1, (4, count, 3)) @ spans).reshape(-1, 3) + site
    tall = np.repeat(rng.random(4) < 0.3, count)
    focus = site[:dimension] + np.linspace(0, rng.uniform(-2, 2, dimension), rng.integers(1, 9))
    world = World().with_scanned(ScannedMap(points, tall, np.ones(len(points), bool)))
    near = world.near(focus, 4.0, limit=int(rng.choice([3, 24])), origin=focus[0])

    points[tall, 2] = far + rng.uniform(-3, 3, tall.sum())
    local = points[:, :dimension] - focus[0]
    held = ((np.abs(local) > 4) | (local <= near.lower + 1e-6) | (local >= near.upper - 1e-6)).any(axis=1)
    for obstacle in near.obstacles:
        (piece,) = obstacle.hypotheses
        held |= ((local - piece.centre(0)) @ piece.shape.normals.T <= piece.shape.extents + 1e-6).all(axis=1)
        assert obstacle.hard
    assert held.all()
