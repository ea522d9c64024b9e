"""Any path: sparse or dense, long, resent or partly blocked."""

import numpy as np
import pytest
from support.flying import Flight, box

from risk_mpc_planner.perception.detections import Detection, Future
from risk_mpc_planner.space.bodies import Body
from risk_mpc_planner.space.world import Solid, World

GOAL = [[5, 0, 1]]
RADIUS = 0.25


def line(end, spacing, start=(0, 0, 1)):
    return np.linspace(start, end, round(np.linalg.norm(np.subtract(end, start)) / spacing) + 1)


def visited_in_order(positions, waypoints, half=0.5):
    for waypoint in waypoints:
        inside = np.flatnonzero((np.abs(positions - waypoint) <= half).all(axis=1))
        if not len(inside):
            return False
        positions = positions[inside[0] :]
    return True


@pytest.mark.parametrize("model", ["point_mass", "point_mass_2d", "quadcopter"])
def test_one_pose_is_flown_to_and_stopped_at(model):
    flight = Flight(GOAL, model=model).arrive(within=4).run(1.5)
    assert flight.position == pytest.approx(GOAL[0], abs=0.03)
    assert flight.speed < 0.03
    assert flight.positions[:, 0].max() < 5.1
    assert flight.states == {"flying", "arrived"}


def test_a_path_of_no_poses_holds():
    flight = Flight([]).run(1)
    assert np.abs(flight.positions - (0, 0, 1)).max() < 1e-3
    assert flight.states == {"hovering"}


@pytest.mark.parametrize(
    ("model", "speed", "acceleration"),
    [("quadcopter", 2.5, 4), ("point_mass", 6, 2), ("point_mass_2d", 2, 1)],
)
def test_twenty_metres_take_near_the_least_time_within_the_limits(model, speed, acceleration):
    flight = Flight([[20, 0, 1]], model=model, max_speed=speed, max_acceleration=acceleration)
    flight.run(30, until=lambda flight: flight.pilot.done and flight.speed < 0.1)
    assert flight.time <= 1.2 * (20 / speed + speed / acceleration)
    assert np.abs(flight.commanded("velocity")).max() <= speed * 1.01
    assert np.abs(flight.commanded("acceleration")).max() <= acceleration * 1.02


def test_setpoints_are_continuous_across_ticks_and_within_the_jerk_limit():
    flight = Flight(GOAL, [box((2.5, 0.1, 1))], max_jerk=10).arrive(within=7)
    for key, limit in (("position", 2.5), ("velocity", 4), ("acceleration", 10)):
        assert np.abs(np.diff(flight.commanded(key), axis=0)).max() <= 0.02 * limit * 1.01


def test_a_dense_path_of_doubled_poses_is_cruised_at_full_speed():
    flight = Flight(line((5, 0, 1), 0.01).repeat(2, 0)).arrive(within=3)
    assert flight.commanded("velocity")[:, 0].max() > 2.35


def test_intermediate_waypoints_are_cruised_through():
    flight = Flight(line((9, 0, 1), 1.5)).arrive(within=5)
    positions, speeds = flight.commanded("position")[:, 0], flight.commanded("velocity")[:, 0]
    assert speeds[(positions > 2) & (positions < 7)].min() > 2.3


@pytest.mark.parametrize("spacing", [None, 0.1])
@pytest.mark.parametrize(
    "corners",
    [[(3, 0, 1), (0, 0, 1)], [(3, 3, 1), (3, 0, 1), (0, 3, 1), (0, 0, 1)]],
    ids=["there and back", "crossing itself"],
)
def test_a_round_trip_is_flown_in_order(corners, spacing):
    starts = [(0, 0, 1), *corners[:-1]]
    path = (
        np.vstack([line(b, spacing, a) for a, b in zip(starts, corners, strict=True)]) if spacing else corners
    )
    flight = Flight(path, model="point_mass_2d").arrive(within=12)
    assert visited_in_order(flight.positions, corners, half=0.6 if spacing else 0.5)


@pytest.mark.parametrize("jitter", [0.0, 0.01])
def test_a_path_sent_again_each_second_never_turns_the_vehicle_back(jitter):
    flight, rng = Flight(model="point_mass_2d"), np.random.default_rng(0)
    for _ in range(4):
        flight.pilot.follow(line((8, 0, 1), 2) + jitter * rng.normal(size=(5, 3)))
        flight.run(1)
    assert flight.pilot.done
    assert flight.commanded("velocity")[:, 0].min() > -0.01


@pytest.mark.parametrize("spacing", [0.5, 2.0])
def test_waypoints_under_a_cube_are_skipped(spacing):
    flight = Flight(line((8, 0, 1), spacing), [box((4, 0, 1))]).arrive(within=7)
    assert flight.gap_to((4, 0, 1)) > RADIUS


def test_a_cube_on_the_goal_is_waited_at_until_it_goes():
    flight = Flight(GOAL, [box(GOAL[0])]).run(6)
    assert (flight.last.state, flight.last.cause) == ("blocked", "waypoint 1 is blocked by cube")
    assert RADIUS < flight.gap_to(GOAL[0]) < 1
    assert flight.speed < 0.05
    flight.scene = []
    flight.arrive(within=2 + flight.pilot.inputs.settings.obstacle_memory)


def test_a_cube_dead_ahead_with_jitter_is_passed_on_one_side():
    rng, cube = np.random.default_rng(1), Body("box", (1, 1, 1))

    def scene(_):
        return [Detection("cube", [Future(0.5, cube, rng.normal((3, y, 1), 0.01)) for y in (-0.2, 0.2)])]

    flight = Flight([[6, 0, 1]], scene, model="point_mass_2d").arrive(within=5)
    aside = flight.positions[flight.positions[:, 0] < 3, 1]
    assert min(aside.max(), -aside.min()) < 0.05
    assert flight.gap_to((3, 0, 1), (1, 1.4, 1)) > RADIUS
    assert flight.states <= {"flying", "arrived"}


def test_rounding_a_thin_wall_skips_no_waypoint_and_cuts_no_corner():
    world = World([Solid(Body("box", (6, 0.05, 20)), np.array([1.0, 0.6, 1]))])
    waypoints = [(4.5, 0, 1), (4.5, 1.2, 1), (0, 1.2, 1)]
    flight = Flight(waypoints, world=world, model="point_mass_2d", alpha=0).arrive(within=9)
    assert visited_in_order(flight.positions, waypoints)
    assert world.distance(flight.positions).min() > RADIUS


def test_a_wall_too_wide_for_one_horizon_is_gone_round():
    flight = Flight(GOAL, [box((2.5, 0.5, 1), (0.3, 9, 30))], model="point_mass_2d").arrive(within=12)
    assert flight.gap_to((2.5, 0.5, 1), (0.3, 9, 30)) > RADIUS


def test_hypotheses_spread_across_the_way_are_gone_round():
    chances = {0: 0.3, 0.8: 0.2, -0.8: 0.2, 1.6: 0.11, -1.6: 0.11, 2.4: 0.04, -2.4: 0.04}
    cart = Detection("cart", [Future(p, Body("box", (1, 1, 1)), (3, y, 1)) for y, p in chances.items()])
    flight = Flight([[6, 0, 1]], [cart], model="point_mass_2d", alpha=0.95, obstacle_tolerance=0.15)
    assert flight.arrive(within=10).gap_to((3, 0, 1), (1, 5.8, 1)) > RADIUS


def test_a_goal_behind_a_closed_wall_ends_stuck_and_at_rest():
    world = World([Solid(Body("box", (0.2, 100, 100)), np.array([3.0, 0, 1]))])
    flight = Flight(GOAL, world=world, stuck_time=2).run(5)
    assert flight.last.state == flight.pilot.route.state == "stuck"
    assert "no progress toward waypoint 1" in flight.last.cause
    assert flight.speed < 0.05
    assert world.distance(flight.positions).min() > RADIUS


def test_a_wide_obstacle_is_not_dodged_into_the_ground():
    flight = Flight(GOAL, [box((2.5, 0, 3), (1, 60, 5))]).run(4)
    assert flight.positions[:, 2].min() > 0.45


def test_map_coordinates_give_the_same_flight():
    far = np.array([5e5, 4e6, 0])
    here, there = (
        Flight(GOAL + offset, [box(np.add((2.5, 0.1, 1), offset))], start=np.add((0, 0, 1), offset)).run(2)
        for offset in (0 * far, far)
    )
    assert there.positions - far == pytest.approx(here.positions, abs=0.01)


def test_the_papers_short_step_still_makes_progress():
    flight = Flight([[2, 0, 1]], model="quadcopter", dt=0.02, horizon=15).arrive(within=2.5)
    assert flight.pilot.period == 0.02


def test_pause_stops_and_resume_flies_on():
    flight = Flight([[9, 0, 1]], model="point_mass_2d").run(1.5)
    flight.pilot.route.pause()
    flight.run(2.5)
    assert (flight.last.state, flight.pilot.done) == ("paused", False)
    assert flight.speed < 0.05
    flight.pilot.route.resume()
    flight.arrive(within=4)


def test_limits_change_in_flight_without_a_jump():
    flight = Flight([[30, 0, 1]], model="point_mass_2d").run(2)
    flight.pilot.configure(
        flight.pilot.planner.settings.changed(max_speed=1, max_acceleration=0.5, alpha=0.5)
    )
    flight.run(6)
    assert 0.85 < flight.speed <= 1.01
    assert flight.states == {"flying"}
    assert np.abs(np.diff(flight.commanded("position"), axis=0)).max() <= 0.02 * 2.51


@pytest.mark.parametrize(("mode", "yaw"), [("travel", np.pi / 2), ("hold", 0.0)])
def test_the_yaw_turns_to_the_way_of_travel_at_its_rate(mode, yaw):
    flight = Flight([[0, 5, 1]], model="point_mass_2d", yaw_mode=mode).arrive(within=4)
    assert flight.setpoints[-1].yaw == pytest.approx(yaw, abs=0.05)
    assert np.abs(np.diff(flight.commanded("yaw"))).max() <= 0.02 * 1.001


@pytest.mark.parametrize(("start", "goal"), [(8, 1), (1, 8)])
def test_a_slab_is_gone_round_on_the_way_down_as_on_the_way_up(start, goal):
    slab = (0, 0, 5), (2, 2, 0.3)
    flight = Flight([[0, 0, goal]], [box(*slab)], start=(0, 0, start)).arrive(within=6)
    assert flight.gap_to(*slab) > RADIUS
