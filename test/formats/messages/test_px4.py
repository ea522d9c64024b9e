"""PX4's frames, clock and states, without ROS."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from risk_mpc_planner.core.errors import InputError
from risk_mpc_planner.flight.signals import Setpoint
from risk_mpc_planner.formats.messages import px4
from risk_mpc_planner.formats.messages.px4 import Px4Mode
from risk_mpc_planner.formats.messages.px4_session import Px4Session

OFFBOARD = Px4Mode(2, 14, 14)
NAN = [math.nan] * 3


def estimate(time=5.0, **fields):
    """Heading north and level, unless `fields` say otherwise. Its sample is 10 ms old."""
    given = {"timestamp": round(time * 1e6), "timestamp_sample": round(time * 1e6) - 10_000}
    given |= {"pose_frame": 1, "velocity_frame": 1, "reset_counter": 0, "q": (1, 0, 0, 0)}
    given |= {"position": (1, 2, -3), "velocity": (0, 0, 0), "angular_velocity": (0, 0, 0)}
    return SimpleNamespace(**(given | fields))


def wanted(time):
    return Setpoint(time, np.array([1.0, 2, 3]), np.array([4.0, 5, 6]), np.array([7.0, 8, 9]), -3.0, 0.5)


@pytest.mark.parametrize("pose_frame", [1, 2])
@pytest.mark.parametrize("in_body", [False, True])
def test_a_vehicle_that_climbs_eastward_nose_up_and_turns_right(pose_frame, in_body):
    x, y, z, w = Rotation.from_euler("ZYX", [90, 30, 0], degrees=True).as_quat()
    velocity = (2, 0, 0) if in_body else (0, math.sqrt(3), -1)
    frames = {"pose_frame": pose_frame, "velocity_frame": 3 if in_body else pose_frame}
    read = px4.read_vehicle_odometry(
        estimate(q=(w, x, y, z), velocity=velocity, angular_velocity=(0.1, 0.2, 0.3), **frames)
    )
    assert read.position == pytest.approx([2, 1, 3])
    assert read.velocity == pytest.approx([math.sqrt(3), 0, 1])
    assert read.rotation[:, 0] == pytest.approx([math.sqrt(3) / 2, 0, 0.5])
    assert read.rotation[:, 1] == pytest.approx([0, 1, 0])
    assert read.body_rates == pytest.approx([0.1, -0.2, -0.3])


@pytest.mark.parametrize(
    "fields",
    [
        {"position": NAN},
        {"velocity": NAN},
        {"q": (math.nan, 0, 0, 0)},
        {"q": (0, 0, 0, 0)},
        {"pose_frame": 0},
        {"velocity_frame": 2},
    ],
    ids=str,
)
def test_an_estimate_that_is_not_valid_is_refused_by_name(fields):
    with pytest.raises(InputError) as refusal:
        px4.read_vehicle_odometry(estimate(**fields))
    assert refusal.value.key in fields


def test_unknown_body_rates_are_left_out():
    assert px4.read_vehicle_odometry(estimate(angular_velocity=NAN)).body_rates is None


def test_a_setpoint_goes_to_ned_with_its_yaw_rate():
    sent = px4.trajectory_setpoint_message(wanted(0), 7, lambda _, **fields: SimpleNamespace(**fields))
    assert np.hstack([sent.position, sent.velocity, sent.acceleration]).tolist() == [
        2,
        1,
        -3,
        5,
        4,
        -6,
        8,
        7,
        -9,
    ]
    assert (sent.yaw, sent.yawspeed) == pytest.approx((math.pi / 2 + 3 - math.tau, -0.5))


@pytest.mark.parametrize(
    ("mode", "landed", "state"),
    [
        (OFFBOARD, False, "offboard"),
        (OFFBOARD, True, "landed"),
        (Px4Mode(1, 14, 14, True), True, "disarmed"),
        (Px4Mode(2, 2, 2), True, "manual"),
        (Px4Mode(2, 17, 17), True, "taking_off"),
        (Px4Mode(2, 14, 14, True), False, "failsafe"),
        (Px4Mode(2, 14, 5), False, "failsafe"),
    ],
)
def test_who_flies(mode, landed, state):
    assert mode.who_flies(landed)[0] == state


@pytest.mark.parametrize(("px4_time", "age"), [(999.96, 0.05), (5.0, 0.01), (2000.0, 0.01)])
def test_stamps_are_kept_on_ros_time_and_moved_to_it_from_any_other(px4_time, age):
    session = Px4Session()
    assert session.hear_odometry(estimate(px4_time), 1000.0).stamp == pytest.approx(1000 - age)
    late = session.hear_odometry(estimate(px4_time + 0.1), 1000.4)
    assert late.stamp == pytest.approx(1000.1 - age)
    assert session.clock.microseconds(1000.5) == pytest.approx((px4_time + 0.5) * 1e6, abs=1)
    after_reboot = session.hear_odometry(estimate(1.0), 1000.5)
    assert after_reboot.stamp == pytest.approx(1000.49)


def test_stamps_keep_up_with_a_simulator_that_runs_slowly():
    session = Px4Session()
    ages = [now - session.hear_odometry(estimate(5 + 0.8 * now), now).stamp for now in np.arange(1, 60, 0.02)]
    assert max(ages) < 0.35


def test_nothing_is_sent_while_the_link_is_lost_nor_anything_stale():
    session = Px4Session()
    assert (session.status(10.0).state, session.to_send(wanted(10.0), 10.0)) == ("lost", None)
    session.hear_mode(OFFBOARD, 10.0)
    assert session.to_send(wanted(11.0), 11.0).time == 11.0
    with pytest.raises(InputError, match=r"0\.5 s old"):
        session.to_send(wanted(10.5), 11.0)
    assert (session.status(11.6).state, session.to_send(wanted(11.6), 11.6)) == ("lost", None)


def test_a_landed_state_is_awaited_only_briefly():
    session, states = Px4Session(), []
    session.expects_landed = True
    for now in (10.0, 11.0, 12.0):
        session.hear_mode(OFFBOARD, now)
        states.append(session.status(now).state)
    assert states == ["lost", "lost", "offboard"]


@pytest.mark.parametrize(
    ("change", "state"),
    [
        ({"position": (1, 2.1, -3)}, "offboard"),
        ({"position": (1, 4, -3)}, "failsafe"),
        ({"q": (0.8, 0, 0, 0.6)}, "failsafe"),
    ],
)
def test_a_reset_that_moves_the_pose_holds_the_vehicle_and_is_a_failsafe(change, state):
    session = Px4Session()
    session.hear_mode(OFFBOARD, 10.0)
    session.hear_odometry(estimate(5.0, reset_counter=255), 10.0)
    after = session.hear_odometry(estimate(5.02, **change), 10.02)
    assert (session.status(10.1).state, session.resets) == (state, 1)
    target = after.position if state == "failsafe" else wanted(0).position
    assert session.to_send(wanted(10.1), 10.1).position == pytest.approx(target)
    assert session.status(10.6).state == "offboard"
