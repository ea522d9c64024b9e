"""Flight inside a geofence."""

import numpy as np
import pytest
from support import vehicles
from support.flying import Flight, box

from risk_mpc_planner import InputError, Model
from risk_mpc_planner.flight.pilot import Pilot
from risk_mpc_planner.flight.settings import Custom, Settings
from risk_mpc_planner.formats.scenarios.scenario import scenario_from
from risk_mpc_planner.sim.loop import simulate

RADIUS = 0.25
SQUARE = (-3, -3, 3, -3, 3, 3, -3, 3)
U_SHAPE = (-2, -2, 8, -2, 8, 6, 4, 6, 4, 2, 2, 2, 2, 6, -2, 6)


def rooms(flight):
    return flight.pilot.planner.settings.fence.room(flight.positions)


def waits(flight):
    return flight.last.state == "blocked"


@pytest.mark.parametrize("wind", [0.0, 1.5])
def test_it_waits_at_the_fence_for_a_waypoint_outside(wind):
    flight = Flight([(80, 20, 1)], geofence=SQUARE)
    flight.wind = np.array([wind, 0, 0])
    flight.run(6, until=waits).run(0.5)
    assert (flight.last.state, flight.last.cause) == ("blocked", "waypoint 1 is blocked by the geofence")
    assert flight.states == {"flying", "blocked"}
    assert flight.position[1] == pytest.approx(0.63, abs=0.05)
    assert RADIUS < rooms(flight).min() < 0.6


@pytest.mark.parametrize(
    "keys",
    [
        {"model": "quadcopter", "vehicle": "rigid", "wind": {"mean": [3, 0], "gust": 1}, "limits": "norm"},
        {"model": "point_mass", "mode": "paper"},
        {"model": "quadcopter", "mode": "paper"},
    ],
    ids=["rigid body in wind", "paper point mass", "paper quadcopter"],
)
def test_simulated_vehicles_wait_inside(keys):
    flight = {"start": [0, 0, 1], "waypoints": [[8, 0, 1]], "geofence": list(SQUARE), "work": 30_000}
    log = simulate(scenario_from(flight | {"time_limit": 9} | keys))
    assert log.ticks[-1].tick.cause == "waypoint 1 is blocked by the geofence"
    assert 1.8 < log.positions[:, 0].max() <= 3 - RADIUS


@pytest.mark.parametrize(
    "vehicle",
    [lambda: vehicles.velocity_loop(0.5), vehicles.without_feedforward, vehicles.like_px4],
    ids=["velocity loop", "no feed-forward", "like PX4"],
)
def test_a_vehicle_that_lags_waits_inside(vehicle):
    flight = Flight([(9, 3, 1)], geofence=SQUARE, limits="norm", vehicle=vehicle(), work=10_000)
    flight.run(8, until=waits)
    assert flight.last.cause == "waypoint 1 is blocked by the geofence"
    assert RADIUS < rooms(flight).min() < 1


def test_a_vehicle_that_lags_comes_back_in_on_ordinary_plans():
    flight = Flight([(0, 0, 1)], start=(6, 0, 1), geofence=SQUARE, vehicle=vehicles.velocity_loop(0.5))
    assert flight.arrive(8).states == {"flying", "arrived"}


def test_a_waypoint_outside_is_not_skipped():
    flight = Flight([(9, 0, 1), (0, 2, 1)], geofence=SQUARE).run(6, until=waits).run(1)
    assert flight.last.cause == "waypoint 1 is blocked by the geofence"


def test_a_path_without_heights_brings_a_sagging_vehicle_in():
    flight = Flight(start=(6, 0, 1), geofence=SQUARE, work=5000)
    flight.wind = np.array([0, 0, -0.5])
    flight.run(1).pilot.follow([(9, 0)])
    assert rooms(flight.run(4))[-1] > RADIUS


def test_a_slow_descent_is_no_stall():
    flight = Flight([(0, 0, 1)], start=(0, 0, 3), max_descent_speed=0.05).run(3)
    assert not any(tick.progress.stalled for tick in flight.ticks)


def test_it_is_not_pushed_over_the_fence_while_evading():
    def scene(time):
        return [box((-3 + 2 * time, 0, 1), (8, 30, 30), velocity=(2, 0, 0))]

    free, fenced = (
        Flight(scene=scene, start=(2, 0, 1), work=3000, geofence=fence).run(1.8) for fence in ((), SQUARE)
    )
    assert free.position[0] > 4
    assert "evading" in fenced.states
    assert rooms(fenced).min() >= RADIUS


def test_a_detour_takes_the_side_that_the_fence_leaves():
    scene = [box((3, -0.6, 1), (0.5, 5, 30))]
    fence = (-2, -9, 9, -9, 9, 2.2, -2, 2.2)
    flight = Flight([(6, 0)], scene, model="point_mass_2d", geofence=fence, work=5000).arrive(20)
    assert rooms(flight).min() > RADIUS
    assert flight.positions[:, 1].min() < -3.1


@pytest.mark.parametrize("fence", [{"geofence": U_SHAPE}, {"geofence_zones": (5004, 1, 3, 4)}])
def test_it_goes_round_a_notch_or_a_zone(fence):
    flight = Flight([(6, 4)], start=(0, 4, 1), model="point_mass_2d", work=5000, **fence).arrive(15)
    assert RADIUS < rooms(flight).min() < 0.8


@pytest.mark.parametrize(
    ("start", "goal", "fence"),
    [
        ((6, 5, 1), (0, 0, 1), {"geofence": SQUARE}),
        ((3, 0, 1), (0, 0, 1), {"geofence": SQUARE}),
        ((6, 3.1, 1), (0, 2.4, 1), {"geofence": SQUARE}),
        ((3, 5, 1), (6, 4, 1), {"geofence": U_SHAPE}),
        ((0, 0, 1), (4, 0, 1), {"geofence_zones": (5004, 2, 0, 0)}),
    ],
    ids=["past a corner", "on the line", "along an edge", "in a notch", "in a zone"],
)
def test_it_comes_back_in_on_ordinary_plans(start, goal, fence):
    flight = Flight([goal], start=start, work=5000, **fence).arrive(6)
    assert flight.states == {"flying", "arrived"}


def test_from_outside_a_waypoint_outside_brings_it_in_and_no_path_leaves_it_be():
    flight = Flight(start=(5, 4, 1), geofence=SQUARE, work=5000).run(0.5)
    assert flight.position == pytest.approx([5, 4, 1], abs=0.01)
    flight.pilot.follow([(9, 0, 1)])
    flight.run(3.5)
    assert flight.states == {"hovering", "flying", "blocked"}
    assert rooms(flight)[-1] > RADIUS


def test_paper_mode_comes_back_in():
    keys = {"model": "point_mass_2d", "mode": "paper", "geofence": list(SQUARE), "work": 30_000}
    for x in (2.9, 4.0):
        assert simulate(scenario_from(keys | {"start": [x, 0], "waypoints": [[0, 0]]})).reached


def test_a_fence_set_in_flight_holds():
    flight = Flight([(20, 0, 1)]).run(0.5)
    flight.pilot.configure(flight.pilot.planner.settings.changed(geofence=SQUARE))
    assert waits(flight.run(6, until=waits))
    assert rooms(flight).min() > RADIUS


def test_a_global_planner_finds_the_way_round_a_deep_notch():
    deep = [-2, -2, 8, -2, 8, 12, 4, 12, 4, 1, 2, 1, 2, 12, -2, 12]
    keys = {"model": "point_mass_2d", "start": [0, 9], "waypoints": [[6, 9]], "work": 5000, "max_speed": 4}
    log = simulate(scenario_from(keys | {"geofence": deep, "global_planner": "astar"}))
    assert log.reached
    assert log.scenario.settings.fence.room(log.positions).min() > RADIUS


def test_a_model_on_a_line_refuses_a_fence():
    line = Model(np.eye(1), np.eye(1), np.eye(1), np.eye(1), 0.1)
    with pytest.raises(InputError, match="geofence: needs a model with two"):
        Pilot(Settings(geofence=SQUARE), Custom(model=line))
