import numpy as np
import pytest
from support.data import shared

from risk_mpc_planner.formats.scenarios.scenario import load_scenario, scenario_from
from risk_mpc_planner.perception.detections import Detection, Percept
from risk_mpc_planner.sim.loop import simulate
from risk_mpc_planner.space.bodies import Body

OPEN = {"model": "point_mass_2d", "start": [0, 0], "waypoints": [[4, 0]], "work": 10_000}


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("quadcopter", {}),
        ("quadcopter", {"vehicle": "rotorpy", "waypoints": [[7, 0, 2]]}),
        ("planar", {}),
        ("point_mass_2d", {}),
        ("rooms", {}),
        ("forest", {}),
    ],
)
def test_the_shipped_scenarios_arrive_without_contact(name, overrides):
    if overrides.get("vehicle") == "rotorpy":
        pytest.importorskip("rotorpy")
    scenario = load_scenario(name, overrides)
    log = simulate(scenario)
    assert (log.reached, log.collisions) == (True, 0)
    for waypoint in scenario.waypoints:
        assert (
            np.abs(log.positions - waypoint).max(axis=1).min() <= scenario.settings.waypoint_tolerance + 0.03
        )
    assert np.diff(log.times).max() < 0.0201


def test_a_seed_gives_one_flight():
    scenario = scenario_from(OPEN | {"movers": {"count": 2}})
    flights = [simulate(scenario, seed).positions.tolist() for seed in (1, 2, 1)]
    assert flights[0] == flights[2] != flights[1]


def test_an_obstacle_that_the_planner_ignores_is_counted_as_a_collision():
    unlikely = {"name": "crate", "size": [1, 1], "position": [2, 0], "tolerance": 5}
    log = simulate(scenario_from(OPEN | {"obstacles": [unlikely]}))
    assert [contact.name for contact in log.contacts] == ["crate"]
    assert log.clearances.min() == pytest.approx(-0.75, abs=0.05)


def test_a_scene_with_nan_stops_the_vehicle_and_is_named():
    class Broken:
        def observe(self, time):
            return Percept(time, "odom", [Detection.seen("crate", Body("box", (1, 1, 1)), (np.nan, 0, 0))])

        def truth(self, time):
            return []

    log = simulate(scenario_from(OPEN | {"time_limit": 1}), source=Broken())
    assert not log.reached
    assert "crate: its position is NaN" in log.cause
    assert np.abs(log.positions).max() < 0.1


@pytest.mark.parametrize(("world", "planner"), [("window.yaml", "astar"), ("quad_one_obs.yaml", "rrt")])
def test_a_world_is_crossed_behind_a_global_planner(world, planner):
    if planner == "rrt":
        pytest.importorskip("ompl")
    keys = {"model": "point_mass", "world": str(shared(f"worlds/{world}")), "global_planner": planner}
    log = simulate(scenario_from(keys | {"movers": {"radius": 0.2}, "work": 20_000}))
    assert (log.reached, log.collisions) == (True, 0)
    assert len(log.path) > 1


def test_recorded_walkers_already_move_at_the_first_tick(tmp_path):
    (tmp_path / "people.txt").write_text("0\t1\t0\t2\n40\t1\t4\t2\n")
    tracks = {"file": "people.txt", "seconds_per_frame": 0.1, "start_time": 1}
    log = simulate(scenario_from(OPEN | {"tracks": tracks, "time_limit": 0.1}, tmp_path))
    path = log.ticks[0].tick.problem.obstacles[0].hypotheses[0].path
    assert (path[1] - path[0]) / log.scenario.airframe.model.dt == pytest.approx([1, 0])
