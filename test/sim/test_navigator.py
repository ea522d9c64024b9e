import dataclasses

import numpy as np

from risk_mpc_planner.flight.signals import Progress
from risk_mpc_planner.flight.tick import Tick
from risk_mpc_planner.formats.scenarios.scenario import scenario_from
from risk_mpc_planner.sim.navigator import Navigator
from risk_mpc_planner.space.bodies import Body
from risk_mpc_planner.space.world import Solid, World


def test_a_stuck_vehicle_gets_one_new_path_to_the_waypoints_that_are_left():
    scenario = scenario_from({"model": "point_mass_2d", "start": [0, 0], "waypoints": [[0, 3], [4, 0]]})
    world = World([Solid(Body("box", (0.2, 3, 9)), (2, 0, 0))])
    navigator = Navigator(dataclasses.replace(scenario, world=world, global_planner="astar"), 0)
    last, here = len(navigator.path) - 1, np.array([1.5, 0.0])
    assert [0, 3] in navigator.path.tolist()
    assert not navigator.replanned(Tick(9.0, "flying", "", progress=Progress(1, last)), here)
    stuck = Tick(9.0, "stuck", "", progress=Progress(1, last, stuck=True))
    assert navigator.replanned(stuck, here)
    assert navigator.path[[0, -1]].tolist() == [[1.5, 0], [4, 0]]
    assert 1.5 < np.abs(navigator.path[:, 1]).max() < 3
    assert not navigator.replanned(stuck, here)
