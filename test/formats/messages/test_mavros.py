"""Who is flying, from MAVROS."""

import pytest
from support.bags import make, mavros_landed, mavros_state, odometry

from risk_mpc_planner.flight.pilot import Pilot
from risk_mpc_planner.formats.messages.topics import (
    AUTOPILOT,
    MAVROS_EXTENDED_STATE,
    MAVROS_STATE,
    ODOM,
    mavros_of,
)

GROUND, AIR, TAKEOFF, LANDING = 1, 2, 3, 4
STANDBY, CRITICAL, TERMINATION = 3, 5, 8


@pytest.fixture
def pilot():
    return Pilot()


def report(pilot, now, landed=None, **state):
    if landed is not None:
        MAVROS_EXTENDED_STATE.deliver(mavros_landed(now, landed), pilot, now)
    assert MAVROS_STATE.deliver(mavros_state(now, **state), pilot, now) == ""
    return pilot.inputs.autopilot.state


@pytest.mark.parametrize(
    ("given", "expected", "withheld"),
    [
        ({"landed": AIR}, "offboard", False),
        ({}, "offboard", False),
        ({"landed": 0}, "offboard", False),
        ({"landed": GROUND}, "landed", False),
        ({"landed": GROUND, "armed": False}, "disarmed", False),
        ({"landed": GROUND, "mode": "POSCTL"}, "manual", False),
        ({"mode": "AUTO.TAKEOFF"}, "taking_off", False),
        ({"mode": "AUTO.LAND", "system_status": CRITICAL}, "failsafe", False),
        ({"system_status": TERMINATION}, "failsafe", False),
        ({"connected": False, "armed": False, "mode": ""}, "lost", False),
        ({"mode": "GUIDED", "landed": AIR}, "offboard", False),
        ({"mode": "GUIDED"}, "offboard", False),
        ({"mode": "GUIDED", "system_status": STANDBY}, "landed", True),
        ({"mode": "GUIDED", "landed": TAKEOFF}, "taking_off", True),
        ({"mode": "GUIDED", "landed": LANDING}, "manual", True),
        ({"mode": "GUIDED", "system_status": CRITICAL}, "failsafe", True),
        ({"mode": "GUIDED_NOGPS"}, "manual", True),
        ({"mode": "LOITER"}, "manual", True),
    ],
)
def test_each_state_of_px4_and_ardupilot(pilot, given, expected, withheld):
    report(pilot, 9.0, **given)
    assert (report(pilot, 10.0, **given), mavros_of(pilot).withholds_commands) == (expected, withheld)


@pytest.mark.parametrize(("before", "withheld"), [("POSCTL", False), ("LOITER", True)])
def test_a_mode_that_both_have_does_not_change_which_autopilot_it_is(pilot, before, withheld):
    report(pilot, 10.0, mode=before)
    report(pilot, 11.0, mode="ACRO")
    assert mavros_of(pilot).withholds_commands == withheld


def test_a_landed_state_acts_at_once_but_does_not_hide_a_silent_state(pilot):
    assert report(pilot, 10.0, GROUND) == "landed"
    MAVROS_EXTENDED_STATE.deliver(mavros_landed(14.0, AIR), pilot, 14.0)
    assert pilot.inputs.autopilot[:2] == (10.0, "offboard")


def test_a_stale_landed_state_is_dropped(pilot):
    assert [report(pilot, 10.0, GROUND), report(pilot, 12.0), report(pilot, 14.0)] == [
        "landed",
        "landed",
        "offboard",
    ]


def test_ardupilots_take_off_lasts_until_the_climb_ends_when_it_sends_no_landed_state(pilot):
    states = []
    for second, climb in enumerate([0, 0.05, 0.8, 1, 0.4, 0, 0, 1]):
        now = 10.0 + second
        ODOM.deliver(odometry(now, velocity=(0, 0, climb)), pilot, now)
        states.append(report(pilot, now, mode="GUIDED", system_status=4 if second else STANDBY))
    assert states == ["landed", *["taking_off"] * 5, "offboard", "offboard"]


def test_the_latched_backlog_is_no_handover_in_whichever_order_it_comes(pilot):
    for stamp, mode in [(92.0, "POSCTL"), (99.9, "OFFBOARD"), (98.9, "POSCTL")]:
        MAVROS_STATE.deliver(mavros_state(stamp, mode), pilot, 100.0)
    assert [each.state for each in pilot.inputs.autopilot_changes] == ["lost"]
    assert report(pilot, 100.9) == "offboard"


def test_a_state_that_is_discovered_before_the_landed_state_is_not_taken_for_flight(pilot):
    report(pilot, 10.0)
    MAVROS_EXTENDED_STATE.deliver(mavros_landed(9.9, GROUND), pilot, 10.1)
    assert [each.state for each in pilot.inputs.autopilot_changes] == ["lost", "landed"]


def test_an_old_report_of_a_lost_link_holds(pilot):
    MAVROS_STATE.deliver(mavros_state(20.0, "", False, connected=False), pilot, 100.0)
    assert pilot.inputs.autopilot.state == "lost"


def test_stamps_on_another_clock_only_delay_the_first_status(pilot):
    for second in range(5):
        MAVROS_STATE.deliver(mavros_state(1.0 + second, "POSCTL"), pilot, 100.0 + second)
    assert pilot.inputs.autopilot[:2] == (104.0, "manual")


def test_a_link_node_wins_while_it_reports(pilot):
    AUTOPILOT.deliver(make("std_msgs/msg/String", data="offboard"), pilot, 10.0)
    assert [report(pilot, now, mode="POSCTL") for now in (10.5, 14.0)] == ["offboard", "manual"]
