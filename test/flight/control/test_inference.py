"""With no word from an autopilot, a vehicle stays where a pilot has moved it, but not where wind has."""

import numpy as np
import pytest
from support.flying import Flight, box
from support.vehicles import Loop, soft_loop, velocity_loop

CRAZYFLIE = {"max_speed": 0.5, "max_acceleration": 1.5, "max_jerk": 8, "waypoint_tolerance": 0.15}
PX4 = {"max_speed": 1, "max_acceleration": 2, "max_jerk": 8, "tracking_tolerance": 0.5, "robot_radius": 0.45}


def strays(flight, seconds=3.0):
    """How far the vehicle goes once it follows the setpoints again."""
    place, flight.track = flight.position, []
    return np.linalg.norm(flight.run(seconds).positions - place, axis=1).max()


def paused(**settings):
    flight = Flight([[30, 0, 1]], **settings).run(1)
    flight.pilot.pause()
    return flight.run(2.5)


@pytest.mark.parametrize("smooth", [True, False])
@pytest.mark.parametrize(("ground", "climb", "seconds"), [(0, 2.5, 3), (0, 1, 2), (0, 2.5, 10), (12, 2.5, 3)])
def test_a_take_off_by_the_autopilot_is_held(ground, climb, seconds, smooth):
    flight = (
        Flight(start=(0, 0, ground), **PX4).carry((0, 0, 0), 1).carry((0, 0, climb), seconds, smooth=smooth)
    )
    assert "not_in_control" in flight.states
    assert strays(flight) < 0.15
    assert flight.last.state == "hovering"


@pytest.mark.parametrize("smooth", [True, False])
@pytest.mark.parametrize(
    ("move", "turn", "seconds", "wait"),
    [
        ((0, 2.5, 0), 1.57, 3, 0),
        ((2.5, 0, 0), 0, 2, 0),
        ((2, 2, 1), -1.57, 0.1, 0),
        ((0, 0, 0), 1.57, 1, 0),
        ((-9, 0, 0), 0, 9, 0),
        ((0.6, 0, 0), 0, 1, 3),
        ((0, 0, -1), 0, 2, 3),
    ],
)
def test_a_paused_vehicle_stays_as_a_pilot_left_it(move, turn, seconds, wait, smooth):
    flight = paused().carry(move, seconds, turn, smooth)
    yaw = flight.yaw
    assert strays(flight.carry((0, 0, 0), wait + 0.1)) < 0.15
    assert (flight.last.state, flight.yaw) == ("paused", pytest.approx(yaw, abs=0.05))


def test_a_takeover_without_a_pause_ends_in_no_step():
    flight = Flight([[30, 0, 1]], **PX4, stuck_time=3).run(3).carry((0, 4, 0), 4)
    assert "not_in_control" in flight.states
    assert "stuck" not in flight.states
    assert np.linalg.norm(flight.pilot.setpoint(flight.time).position - flight.position) < 0.1


@pytest.mark.parametrize("lowest", [0.5, -1e6])
def test_on_the_ground_it_stays_down_even_if_something_comes_at_it(lowest):
    def scene(time):
        return [box((3 - time, 0, -0.3), (1, 8, 1), velocity=(-1, 0, 0))]

    flight = Flight(scene=scene, start=(0, 0, 0), min_altitude=lowest, **CRAZYFLIE).run(4)
    assert flight.commanded("position")[:, 2].max() < 0.03
    assert (flight.states == {"not_in_control"}) == (lowest > 0)


@pytest.mark.parametrize("path", [None, [[1, 0, 1]]])
@pytest.mark.parametrize("wind", [(2, 0, 0), (-1.4, 1.4, 0), (0, 0, 2), (0, 0, -2), (0, 1.2, 0)])
def test_a_steady_push_does_no_more_than_to_a_fixed_setpoint_and_is_reported(path, wind):
    flight = Flight(path, vehicle=soft_loop(), **CRAZYFLIE).run(5)
    place, flight.wind = flight.position, np.array(wind, float)
    assert strays(flight, 12) < np.linalg.norm(wind) / 1.7
    assert flight.last.state == "pushed_off"
    assert "not_in_control" not in flight.states
    flight.wind = np.zeros(3)
    assert flight.run(6).position == pytest.approx(place, abs=0.05)
    assert flight.last.state == ("hovering" if path is None else "arrived")


def test_a_storm_that_looks_like_a_pilot_is_found_out():
    flight = Flight(vehicle=soft_loop(), **CRAZYFLIE).run(1)
    flight.wind = np.array([4.0, 0, 0])
    assert flight.run(12).position[0] < 4 / 1.7


def test_a_vehicle_that_is_handed_back_in_a_wind_does_not_drift_for_ever():
    flight = Flight(vehicle=soft_loop(), **CRAZYFLIE).run(0.5).carry((3, 0, 0), 3, smooth=False)
    flight.wind, flight.velocity = np.array([1.0, 0, 0]), np.array([1.0, 0, 0])
    assert flight.run(12).speed < 0.05
    assert flight.last.state == "pushed_off"


def test_a_path_is_flown_against_a_wind_and_across_it():
    flight = Flight([[3, 0, 1], [3, 3, 1]], vehicle=soft_loop(), max_speed=1)
    flight.wind = np.array([-1.2, 0, 0])
    assert flight.arrive(within=10).positions[:, 0].min() > -0.5


def test_a_vehicle_that_takes_velocity_alone_is_held_against_a_wind():
    flight = Flight(vehicle=velocity_loop(0.3))
    flight.wind = np.array([1.0, 0, 0])
    assert strays(flight, 12) < 0.5


@pytest.mark.parametrize("flat", [[[30, 0]], [[15, 0], [30, 0]]])
def test_a_flat_path_that_is_replanned_keeps_its_height_though_the_vehicle_sags(flat):
    flight = Flight(vehicle=Loop(), max_speed=1)
    flight.wind = np.array([0, 0, -0.3])
    for second in range(8):
        flight.pilot.follow(np.add(flat, (0, 0.01 * second)))
        flight.run(1)
    assert flight.position[2] == pytest.approx(0.95, abs=0.01)
