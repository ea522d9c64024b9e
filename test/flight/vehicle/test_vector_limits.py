"""Limits on the norm of speed and acceleration, and on climb and descent."""

import numpy as np
import pytest
from scipy.spatial import HalfspaceIntersection
from support.flying import Flight, box

from risk_mpc_planner import Plan, Polytope
from risk_mpc_planner.core.polytopes import gauge, inside_unit_ball
from risk_mpc_planner.flight.settings import Custom, Settings
from risk_mpc_planner.flight.vehicle.kinds import airframe_for
from risk_mpc_planner.formats.scenarios.scenario import scenario_from
from risk_mpc_planner.sim.loop import simulate
from risk_mpc_planner.space import polyline

SPEED, ACCELERATION = 2.5, 4.0
BETWEEN_STEPS = 1.02


def largest(flight, key):
    return np.linalg.norm(flight.commanded(key), axis=1).max()


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_polytope_is_inside_the_ball_within_8_percent_and_reaches_it_on_the_axes(dimension):
    ball = inside_unit_ball(dimension)
    vertices = HalfspaceIntersection(np.column_stack([ball.F, -ball.g]), np.zeros(dimension)).intersections
    assert np.linalg.norm(vertices, axis=1).max() <= 1 + 1e-12
    assert (ball.g / np.linalg.norm(ball.F, axis=1)).min() >= 0.92
    assert gauge(ball, np.vstack([np.eye(dimension), -np.eye(dimension)])) == pytest.approx(1)


@pytest.mark.parametrize(
    ("model", "goal", "share"),
    [
        ("point_mass", (30, 0, 1), 0.93),
        ("point_mass", (30, 30, 31), 0.85),
        ("point_mass_2d", (-30, 30, 1), 0.93),
        ("quadcopter", (30, -30, 31), 0.82),
    ],
)
def test_it_cruises_just_under_the_limit_in_any_direction(model, goal, share):
    flight = Flight([goal], model=model, limits="norm").run(2)
    assert flight.states == {"flying"}
    assert share * SPEED < flight.speed < SPEED
    assert largest(flight, "velocity") <= SPEED
    assert 0.8 * ACCELERATION < largest(flight, "acceleration") <= ACCELERATION


def test_by_default_each_axis_has_the_limit():
    assert Flight([(30, 30, 31)]).run(1.5).speed > 1.6 * SPEED


@pytest.mark.parametrize("model", ["point_mass", "quadcopter"])
@pytest.mark.parametrize("ticks", [4, 15])
def test_the_brake_keeps_the_norm_and_stops_on_its_line(model, ticks):
    flight = Flight([(30, 20, 16)], model=model, limits="norm").run(ticks / 10)
    flight.pilot.planner.stop(flight.time)
    flight.coast(3)
    assert flight.speed < 0.01
    assert largest(flight, "velocity") <= SPEED
    assert largest(flight, "acceleration") <= ACCELERATION
    assert polyline.project(flight.position, np.array([0, 0, 1]), np.array([30, 20, 16]))[1] < 0.15


def test_without_a_solver_a_fast_start_is_braked_within_the_limit():
    flight = Flight(velocity=(4, 4, 2), limits="norm", solve=lambda *_, **__: Plan("failed")).run(3)
    assert flight.states == {"braking"}
    assert flight.speed < 0.05
    assert largest(flight, "acceleration") <= ACCELERATION


def test_an_escape_keeps_the_norm():
    def scene(time):
        return [box((2.5 - 4 * time, 2.5 - 4 * time, 1), (2, 2, 2), velocity=(-4, -4, 0))]

    flight = Flight(scene=scene, limits="norm", work=3000).run(1.2)
    assert "evading" in flight.states
    assert "braking" not in flight.states
    assert largest(flight, "velocity") <= BETWEEN_STEPS * SPEED
    assert 0.9 * ACCELERATION < largest(flight, "acceleration") <= ACCELERATION + 1e-3


def test_a_change_to_the_norm_in_flight_slows_down_on_ordinary_plans():
    flight = Flight([(40, 40, 41)]).run(1.5)
    flight.pilot.configure(flight.pilot.planner.settings.changed(limits="norm"))
    flight.run(0.4).setpoints.clear()
    flight.run(1.5)
    assert flight.states == {"flying"}
    assert 0.8 * SPEED < flight.speed < SPEED
    assert largest(flight, "acceleration") <= ACCELERATION + 1e-3


def test_the_tilt_limit_still_holds():
    flight = Flight([(30, 0, 1)], model="quadcopter", limits="norm", max_tilt=0.2).run(1.5)
    assert 1.5 < largest(flight, "acceleration") <= BETWEEN_STEPS * 0.2 * 9.81


def test_the_norm_holds_under_a_limit_on_thrust_and_torque_together():
    custom = Custom(input_limits=Polytope(np.array([[1.0, 1, 0, 0]]), np.array([50.0])))
    flight = Flight([(30, 30, 31)], model="quadcopter", limits="norm", custom=custom).run(1.5)
    assert 0.7 * ACCELERATION < largest(flight, "acceleration") <= BETWEEN_STEPS * ACCELERATION


@pytest.mark.parametrize("model", ["point_mass", "quadcopter"])
def test_paper_mode_plans_within_the_norm(model):
    keys = {"model": model, "mode": "paper", "start": [0, 0, 1], "waypoints": [[3, 3, 4]], "work": 300_000}
    log = simulate(scenario_from(keys | {"limits": "norm", "max_acceleration": 3, "horizon": 25}))
    assert log.reached
    assert 0.8 * SPEED < np.linalg.norm(log.velocities, axis=1).max() <= BETWEEN_STEPS * SPEED
    airframe, tick = log.scenario.airframe, log.ticks[0].tick
    states = tick.audit.states[:, : airframe.model.states]
    ends = np.vstack([np.hstack([states[:-1], tick.policy.eta]), np.hstack([states[1:], tick.policy.eta])])
    assert 2.6 < np.linalg.norm(ends @ airframe.kinematics.acceleration.T, axis=1).max() <= 3 + 1e-5


@pytest.mark.parametrize("vehicle", ["linear", "rigid"])
def test_a_simulated_vehicle_keeps_the_speed(vehicle):
    keys = {"model": "point_mass", "start": [0, 0, 1], "waypoints": [[3, 3, 4]], "work": 30_000}
    log = simulate(scenario_from(keys | {"limits": "norm", "vehicle": vehicle}))
    assert log.reached
    assert 0.8 * SPEED < np.linalg.norm(log.velocities, axis=1).max() <= SPEED


@pytest.mark.parametrize("limits", ["axis", "norm"])
@pytest.mark.parametrize(("rise", "limit"), [(20, 1.0), (-20, 0.5)])
def test_a_steep_leg_is_flown_slower_on_its_line(limits, rise, limit):
    start, goal = np.array([0, 0, 30.0]), np.array([10, 5, 30.0 + rise])
    flight = Flight([goal], start=start, limits=limits, max_climb_speed=1, max_descent_speed=0.5).run(2)
    assert 0.9 * limit < abs(flight.velocity[2]) <= limit
    assert np.abs(flight.commanded("velocity")[:, 2]).max() <= BETWEEN_STEPS * limit
    assert polyline.project(flight.positions, start, goal)[1].max() < 0.05


def test_a_low_descent_speed_leaves_level_flight_alone_and_holds_in_a_dodge():
    assert Flight([(30, 0, 1)], max_descent_speed=0.2).run(1.5).speed > 0.95 * SPEED

    def scene(time):
        return [box((0, 0, 13 - 2 * time), (9, 9, 1), velocity=(0, 0, -2))]

    flight = Flight(scene=scene, start=(0, 0, 10), max_descent_speed=0.2, min_altitude=0, work=3000).run(1)
    assert -0.23 < flight.commanded("velocity")[:, 2].min() < -0.1


def test_a_climb_speed_does_not_lift_the_speed_limit_or_touch_a_planar_model():
    assert 1 / gauge(airframe_for(Settings(max_climb_speed=9)).velocities, np.eye(3)) == pytest.approx(SPEED)
    planar = airframe_for(Settings(model="point_mass_2d", max_climb_speed=0.1, max_descent_speed=0.1))
    assert planar.velocities.g == pytest.approx(SPEED)
