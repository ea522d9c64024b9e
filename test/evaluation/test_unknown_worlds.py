"""The scenes of benchmarks/unknown_worlds.py keep the rules that its figures rest on."""

import numpy as np
import pytest
from support.scripts import script

from risk_mpc_planner.sim.sources import make_source

scenes, benchmark = script("unknown_scenes"), script("unknown_worlds")


@pytest.mark.parametrize("seed", range(1000, 1006))
def test_a_scene_has_a_way_through_which_walkers_cross_without_touching_anything(seed):
    scenario = benchmark.scenario_of(seed)
    scene, source = scenes.draw_scene(scenario.name, seed), make_source(scenario)
    assert (scenario.told_world, scenario.global_planner) == (None, None)
    way = np.insert(scene.way, 2, scene.start[2], axis=1)
    assert way[[0, -1]] == pytest.approx(np.array([scene.start, scenario.waypoints[0]]), abs=0.08)
    assert scenario.world.distance(way).min() >= scenes.PASSAGE / 2 - 1e-6

    assert source.truth(0.0).counts.all()
    walks = np.stack([source.truth(time).positions for time in np.arange(0, 30, 0.1)], axis=1)
    assert len(walks) >= 3
    for walk in walks:
        assert 0.6 <= 10 * np.linalg.norm(np.diff(walk, axis=0), axis=1).max() <= 1.4
        gaps = np.linalg.norm(walk[:, None, :2] - scene.way, axis=2)
        assert gaps.min() < 0.1
        assert gaps[:, [0, -1]].min() > 1.4
        assert min(scenario.world.distance(walk + np.array([0, 0, z])).min() for z in (-0.8, 0, 0.8)) > 0.25


def test_a_vehicle_too_large_for_its_room_is_reported_with_a_solid_and_the_floor():
    keys = {"sensor": "perfect", "time_limit": 0.1, "robot_radius": 2.0}
    flight = benchmark.fly(("rooms", keys), (1001, "lidar_3d"))
    assert {each.partition(" ")[0] for each in flight.standing} == {"a", "the"}
    assert flight.ending.startswith("ended")
    assert not benchmark.meets_targets([flight._replace(arrived=True)])
    assert benchmark.meets_targets([flight._replace(arrived=True, standing=[], walkers=[])])
