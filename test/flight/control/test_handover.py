"""With an autopilot that says who is flying: no step at a handover, and no flight unasked."""

import numpy as np
import pytest
from support.flying import Flight, box
from support.vehicles import soft_loop

from risk_mpc_planner.flight.signals import AutopilotStatus, Leg

FAR = [[30, 0, 2]]


def in_flight(path=FAR, **settings):
    flight = Flight(path, start=(0, 0, 2), autopilot="manual", **settings).run(0.2)
    flight.autopilot = "offboard"
    return flight.run(1.5)


def holds(flight, seconds=2.0, within=0.02):
    place = flight.position
    return np.abs(flight.run(seconds).positions[-round(seconds / 0.02) :] - place).max() < within


@pytest.mark.parametrize("state", ["disarmed", "manual", "taking_off", "failsafe", "landed"])
@pytest.mark.parametrize("model", ["point_mass", "quadcopter"])
def test_out_of_control_the_setpoint_is_the_vehicles_pose_and_nothing_is_stuck(state, model):
    flight = Flight(FAR, [box((0.5, 0, 0))], start=(0, 0, 0), autopilot=state, model=model, stuck_time=0.5)
    flight.carry((0, 0, 0), 1).carry((1, -2, 2.5), 2, turn=1.5).carry((0, 0, 0), 0.1)
    setpoint = flight.pilot.setpoint(flight.time)
    assert flight.states == {"not_in_control"}
    assert flight.pilot.route.state != "stuck"
    assert [*setpoint.position, setpoint.yaw] == pytest.approx([1, -2, 2.5, 1.5], abs=0.031)
    assert (setpoint.position[2] < 2.49) == (state in ("disarmed", "landed"))
    assert not setpoint.velocity.round(6).any()


def test_the_first_handover_needs_no_resume_and_a_flat_path_takes_the_height_of_then():
    flight = Flight([[5, 0]], start=(0, 0, 0), autopilot="disarmed").run(0.3)
    flight.autopilot = "taking_off"
    flight.carry((0, 0, 2.5), 2)
    flight.autopilot, flight.track = "offboard", []
    flight.arrive(within=4)
    assert flight.positions[:, 2] == pytest.approx(2.5, abs=0.02)


def test_a_handover_at_speed_has_no_step():
    flight = Flight(start=(0, 0, 2), autopilot="manual").carry((4, 0, 0), 2, smooth=False)
    flight.velocity, flight.autopilot = np.array([2.0, 0, 0]), "offboard"
    flight.run(3)
    assert np.abs(flight.commanded("position") - flight.positions[:-1])[1:].max() < 0.05
    assert flight.setpoints[0].velocity == pytest.approx((2, 0, 0), abs=0.05)
    assert (flight.last.state, flight.speed < 0.05) == ("hovering", True)


@pytest.mark.parametrize(
    ("state", "word"), [("manual", "pilot"), ("failsafe", "failsafe"), ("disarmed", "landing")]
)
def test_after_a_takeover_it_holds_where_it_was_left_until_resumed(state, word):
    flight = in_flight()
    flight.autopilot = state
    flight.carry((0, 2.5, 0), 2, turn=1.5)
    flight.autopilot, yaw = "offboard", flight.yaw
    flight.pilot.follow([[30, 1, 2]])  # a global planner that replans is no consent
    assert holds(flight)
    assert (flight.last.state, flight.yaw) == ("paused", pytest.approx(yaw))
    assert word in flight.last.cause
    flight.pilot.resume()
    assert flight.run(1.5).speed > 2


def test_a_failsafe_between_two_ticks_is_not_missed():
    flight = in_flight()
    for state in ("failsafe", "offboard"):
        flight.pilot.inputs.set_autopilot(AutopilotStatus(flight.time, state))
    assert flight.run(0.1).last.state == "paused"


@pytest.mark.parametrize("heard", [["offboard"], ["failsafe", "offboard"], ["lost", "offboard"]])
def test_a_planner_that_starts_in_flight_waits_for_resume(heard):
    flight = Flight(FAR, start=(0, 0, 2))
    for flight.autopilot in heard:
        assert holds(flight, 1)
    assert flight.last.state == "paused"
    flight.pilot.resume()
    assert flight.run(1.5).speed > 2


@pytest.mark.parametrize("silent", [False, True])
def test_a_lost_link_stops_it_and_its_return_does_not_start_it(silent):
    flight = in_flight(autopilot_timeout=0.5)
    flight.autopilot, flight.silent = "lost", {"autopilot"} if silent else set()
    assert flight.run(3).last.state == "stopped"
    assert "autopilot" in flight.last.cause
    flight.autopilot, flight.silent = "offboard", set()
    assert holds(flight)
    assert flight.last.state == "paused"


def test_after_a_lost_link_it_holds_where_the_autopilot_stopped_and_not_where_the_setpoints_did():
    flight = in_flight()
    flight.autopilot, flight.silent = "lost", {"odometry"}
    flight.carry((0.3, 0, 0), 3)
    flight.autopilot = "offboard"
    flight.carry((0, 0, 0), 0.2).silent = set()
    assert holds(flight)


def test_a_pilot_who_flies_through_waypoints_ticks_none_off():
    flight = Flight([[2, 0, 1], [4, 0, 1]], autopilot="manual").carry((4, 0, 0), 2)
    assert flight.pilot.route.index == 0


@pytest.mark.parametrize(("path", "height"), [([[0, 0, 2]], 2.0), ([[3, 0]], 0.0), ([], 0.0)])
def test_only_a_resume_with_a_height_to_fly_to_leaves_the_ground(path, height):
    flight = Flight(path, start=(0, 0, 0), autopilot="landed", min_altitude=0.5)
    assert flight.carry((0, 0, 0), 1).pilot.setpoint(1.0).position[2] < 0
    flight.pilot.resume()
    assert (flight.carry((0, 0, 0), 1).pilot.setpoint(2.0).position[2] > 0) == bool(height)
    if height:
        flight.run(2, until=lambda flight: flight.position[2] > 0.2).autopilot = "offboard"
        assert flight.run(3).position == pytest.approx((0, 0, height), abs=0.05)


def test_a_vehicle_that_is_left_out_of_bounds_stays_until_resumed():
    flight = in_flight(max_altitude=3)
    flight.autopilot = "manual"
    flight.carry((0, 0, 3), 2)
    flight.autopilot = "offboard"
    assert holds(flight)
    flight.pilot.resume()
    assert flight.run(4).position[2] < 3.01


def test_no_wind_is_taken_for_a_pilot_while_the_autopilot_reports():
    flight = Flight(autopilot="offboard", vehicle=soft_loop(), max_speed=0.5)
    flight.wind = np.array([5.0, 0, 0])
    flight.run(10)
    assert flight.last.state == "pushed_off"
    assert 1.7 < flight.position[0] < 5 / 1.7


def test_a_leg_carries_the_reason_for_a_pause_and_the_leave_to_take_off():
    leg = Leg(1.0, 7, 0, np.zeros((2, 3)), np.zeros(2, bool), state="paused", pause="failsafe", take_off=True)
    back = Leg.from_rows(1.0, leg.rows())
    assert (back.pause, back.take_off) == ("failsafe", True)
