"""Vehicles that lag their setpoints, in wind and with noisy odometry, keep their clearance."""

import numpy as np
import pytest
from support.flying import Flight, box
from support.vehicles import Loop, like_px4, position_only, velocity_loop, without_feedforward

from risk_mpc_planner import Detection, audit
from risk_mpc_planner.space.bodies import Body
from risk_mpc_planner.space.world import Solid, World

RADIUS, CLEARANCE = 0.25, 0.1
LAGGING = {
    "velocity loop, 0.3 s": lambda: velocity_loop(0.3),
    "velocity loop, 0.5 s": lambda: velocity_loop(0.5),
    "no feed-forward": without_feedforward,
    "position alone": position_only,
    "drag and delay": like_px4,
}
each_vehicle = pytest.mark.parametrize("vehicle", LAGGING.values(), ids=LAGGING)
CAUTIOUS = {"max_speed": 1, "max_acceleration": 2, "max_jerk": 8, "limits": "norm"}
CAUTIOUS |= {"robot_radius": 0.45, "clearance": 0.4, "tracking_tolerance": 0.5, "latency": 0.08}


def wall_at(x):
    return World([Solid(Body("box", (0.2, 100, 100)), np.array([x + 0.1, 0, 1]))])


def planar(vehicle, path=((10, 0, 1),), **more):
    return Flight(path, vehicle=vehicle, model="point_mass_2d", **more)


@each_vehicle
@pytest.mark.parametrize(("distance", "speed"), [(6, 0), (1, 0), (6, 2.4)])
def test_it_stops_short_of_a_wall(vehicle, distance, speed):
    flight = planar(vehicle(), world=wall_at(distance), velocity=(speed, 0, 0), sensing=0.005).run(6)
    assert distance - flight.positions[:, 0].max() > RADIUS + 0.9 * CLEARANCE
    assert flight.position[0] > distance - 1.3
    assert all(audit(tick.problem, tick.policy).passed for tick in flight.ticks)


@each_vehicle
def test_every_plan_is_a_safe_stop_for_the_vehicle_and_not_only_for_its_setpoint(vehicle):
    flight = planar(vehicle(), world=wall_at(6)).run(1.8)
    flight.coast(6)
    assert flight.speed < 0.05
    assert flight.positions[:, 0].max() < 6 - RADIUS


@each_vehicle
def test_it_does_not_cut_the_corner_of_a_wall(vehicle):
    world = World([Solid(Body("box", (8, 8, 20)), np.array([0.5, 4.5, 1]))])
    flight = planar(vehicle(), [(5, 0, 1), (5, 6, 1)], world=world).arrive(within=12)
    assert world.distance(flight.positions).min() > RADIUS + 0.9 * CLEARANCE


@each_vehicle
def test_the_vehicle_stays_in_the_tube_of_a_plan_that_is_flown_to_its_end(vehicle):
    flight = planar(vehicle(), [(4, 0, 1), (4, 9, 1)]).run(2.5)
    tick = flight.last
    flight.coast(3)
    flown = flight.positions[np.round(tick.times / 0.02).astype(int)]
    assert (np.abs(flown - tick.path) <= tick.tube + 0.02).all()


def test_the_lag_of_a_velocity_loop_is_found_within_a_second_and_is_doubted_until_then():
    flight = planar(velocity_loop(0.4), sensing=0.01).run(1.5)
    assert flight.ticks[0].tracking.doubt[0] == 0.5
    assert flight.last.tracking.doubt[0] < 0.05
    assert flight.last.path[0, 0] == pytest.approx(flight.position[0], abs=0.15)
    assert flight.pilot.setpoint(flight.time).position[0] - flight.position[0] > 0.8


def test_a_vehicle_that_lags_cruises_through_waypoints():
    flight = planar(velocity_loop(0.5), [(x, 0, 1) for x in (3, 6, 9, 12, 15)]).arrive(within=9)
    positions, speeds = flight.commanded("position")[:, 0], flight.commanded("velocity")[:, 0]
    assert speeds[(positions > 2) & (positions < 12)].min() > 2.2


def test_tracking_error_adds_to_the_clearance():
    flight = planar(Loop(), world=wall_at(3), clearance=0.4)
    flight.wind = np.array([1.5, 0, 0])
    assert 3 - flight.run(5).positions[:, 0].max() > RADIUS + 0.4


def test_a_vehicle_that_tracks_well_is_planned_for_as_a_perfect_one():
    flight = planar(Loop(), scene=[box((5, 0.2, 1))], sensing=0.002).arrive(within=4.8)
    assert all(tick.tracking.response is None for tick in flight.ticks)
    assert max(tick.tracking.margin for tick in flight.ticks) < 0.02


def test_drag_is_fed_forward_so_that_the_controllers_integral_does_not_overshoot_the_goal():
    fed, unfed = (
        planar(like_px4(), drag_feedforward=setting, **CAUTIOUS).run(17).positions[:, 0].max() - 10
        for setting in (True, False)
    )
    assert fed < min(unfed, 0.15)


def test_a_box_dead_ahead_is_passed_in_one_sweep():
    flight = Flight([[10, 0, 1]], [box((5, 0, 1))], vehicle=like_px4(), **CAUTIOUS).arrive(within=12.4)
    assert np.linalg.norm(flight.commanded("velocity")[75:-75], axis=1).min() > 0.8
    assert flight.gap_to((5, 0, 1)) > 0.45 + 0.4
    assert flight.states == {"flying", "arrived"}


def test_the_outer_loop_fades_when_odometry_goes_silent():
    flight = planar(velocity_loop(0.3), None)
    flight.wind = np.array([1.0, 0, 0])
    assert flight.run(3).setpoints[-1].velocity[0] < -0.2
    flight.silent = {"odometry"}
    assert not flight.run(2).setpoints[-1].velocity.round(3).any()


def test_an_obstacle_that_jitters_neither_wears_the_clearance_down_nor_makes_the_state_flicker():
    rng = np.random.default_rng(0)
    flight = planar(Loop(), scene=lambda _: [box((rng.normal(3.5, 0.01), 0, 1), (1, 50, 50))], stuck_time=60)
    assert flight.run(10).states == {"flying"}
    assert flight.gap_to((3.5, 0, 1), (1, 50, 50)) > RADIUS + 0.9 * CLEARANCE


@pytest.mark.parametrize("glitch", [{"position": (80, 0, 1)}, {"velocity": (1e9, 0, 0)}])
def test_one_absurd_odometry_leaves_no_trace(glitch):
    flight = planar(velocity_loop(0.3), [(20, 0, 1)]).run(2)
    inputs = flight.sense()
    flight.pilot.tick(flight.time, inputs._replace(odometry=inputs.odometry._replace(**glitch)))
    flight.time += 0.1
    flight.position = flight.position + 0.1 * flight.velocity
    assert flight.arrive(within=10).states == {"flying", "arrived"}
    assert np.abs(flight.commanded("velocity")).max() < 2.6


@pytest.mark.parametrize("path", [None, [[0.1, 0, 1]], [[10, 0, 1]]], ids=["hovering", "arrived", "flying"])
@pytest.mark.parametrize("pace", [0.8, 1.3])
def test_a_slow_vehicle_steps_aside_for_a_walker_and_is_not_driven_back(path, pace):
    person = Body("cylinder", (0.5, 0.5, 8))

    def place(time):
        return np.array([9 - pace * time, 0.1, 1])

    flight = planar(
        like_px4(), path, scene=lambda t: [Detection.seen("walker", person, place(t))], **CAUTIOUS
    )
    flight.run(17)
    walked = np.array([place(0.02 * k) for k in range(len(flight.positions))])
    assert np.linalg.norm(flight.positions - walked, axis=1).min() > 0.25 + 0.45 + 0.4
    assert flight.positions[:, 0].min() > -0.5
    assert flight.position == pytest.approx(path[0] if path else (0, 0, 1), abs=0.2)
