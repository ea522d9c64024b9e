"""The link against a small autopilot over loopback UDP, on a clock that the test moves."""

import math
import socket
from itertools import groupby

import numpy as np
import pytest

pytest.importorskip("pymavlink")
from pymavlink.dialects.v20 import common as mav
from support.autopilot import SAFE_PARAMETERS, SmallAutopilot

from risk_mpc_planner.flight.signals import AutopilotStatus, Odometry, Setpoint
from risk_mpc_planner.mavlink.link import MavlinkLink
from risk_mpc_planner.mavlink.options import MavlinkOptions

STEP = 0.02  # s


class Bench:
    """While `is_planning`, each step sends a setpoint. `out` has the statuses and odometry, in order."""

    def __init__(self, flavour, listens=False, **options):
        self.now, self.out, self.is_planning = 50.0, [], True
        self.autopilot = SmallAutopilot(flavour, clock=lambda: self.now)
        self.autopilots, address = [self.autopilot], self.autopilot.address
        if listens:
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
                probe.bind(("127.0.0.1", 0))
                self.autopilot.peer = probe.getsockname()
            address = f"udpin:127.0.0.1:{self.autopilot.peer[1]}"
        self.link = MavlinkLink(MavlinkOptions(address, **options), self.out.append, self.out.append)

    def another(self, system):
        other = SmallAutopilot(self.autopilot.flavour, system, self.autopilot.peer, lambda: self.now)
        self.autopilots.append(other)
        return other

    def run(self, seconds):
        for _ in range(round(seconds / STEP)):
            self.now += STEP
            if self.is_planning:
                self.link.send_setpoint(self.setpoint(), self.now)
            for _ in range(2):
                for each in self.autopilots:
                    each.step()
                self.link.poll(self.now)

    def setpoint(self, age=0.0):
        return Setpoint(self.now - age, np.array([1.0, 2, 3]), np.zeros(3), np.zeros(3))

    def call(self, service, seconds=0.3):
        request = self.link.request(service, self.now)
        self.run(seconds)
        return request.answer

    def sent_in(self, seconds):
        before = len(self.autopilot.setpoints)
        self.run(seconds)
        return len(self.autopilot.setpoints) - before

    def of(self, kind):
        return [each for each in self.out if isinstance(each, kind)]

    @property
    def states(self):
        return [state for state, _ in groupby(each.state for each in self.of(AutopilotStatus))]

    @property
    def state(self):
        return self.link.status.state

    @property
    def warnings(self):
        return "; ".join(self.link.warnings(self.now))


@pytest.fixture(params=["px4", "ardupilot"])
def flavour(request):
    return request.param


@pytest.fixture
def make(flavour):
    made = []
    yield lambda **options: made.append(Bench(flavour, **options)) or made[-1]
    for bench in made:
        bench.link.close(bench.now)
        for each in bench.autopilots:
            each.close()


@pytest.fixture
def flying(make):
    bench = make()
    bench.autopilot.hover()
    bench.run(2)
    assert bench.state == "offboard"
    bench.out.clear()
    return bench


def test_the_status_comes_first_and_at_10_hz_and_nothing_is_commanded(make):
    bench = make()
    bench.run(5)
    first = next(i for i, each in enumerate(bench.out) if isinstance(each, Odometry))
    assert bench.out[first - 1].state == "disarmed"
    assert bench.states == ["lost", "disarmed"]
    assert 48 <= len(bench.of(AutopilotStatus)) <= 56
    assert len(bench.of(Odometry)) > 185
    assert bench.autopilot.commands == []
    assert "PARAM_SET" not in bench.autopilot.heard


def test_a_change_of_mode_shows_long_before_the_next_1_hz_heartbeat(flying):
    for mode, state in [("POSCTL", "manual"), ("OFFBOARD", "offboard")] * 3:
        flying.autopilot.mode = mode
        flying.run(0.14)
        assert flying.state == state
    flying.autopilot.failsafe = True
    flying.run(0.14)
    assert flying.state == "failsafe"


def test_each_fresh_setpoint_is_sent_once_and_no_other(flying):
    assert flying.sent_in(1) == 50
    flying.is_planning = False
    for age in (0.6, -0.6):
        flying.link.send_setpoint(flying.setpoint(age), flying.now)
    assert flying.sent_in(2) == 0
    assert "0.60 s off the clock" in flying.warnings


def test_a_gap_in_the_setpoints_is_a_failsafe_though_the_autopilot_stays_in_its_mode(flying):
    flying.is_planning = False
    flying.run(0.4)
    assert flying.state == "offboard"
    flying.run(0.14)
    assert (flying.state, "no setpoints" in flying.link.status.detail) == ("failsafe", True)
    flying.is_planning = True
    flying.run(0.8)
    assert flying.state == "failsafe"
    flying.run(0.4)
    assert flying.states == ["offboard", "failsafe", "offboard"]


def test_a_gap_is_reported_even_if_the_link_itself_stood_still(flying):
    flying.now += 0.7
    flying.run(0.1)
    assert flying.state == "failsafe"


@pytest.mark.parametrize("way", ["is_deaf", "is_mute"])
def test_a_link_that_fails_either_way_is_lost_and_sends_no_setpoints(flying, way):
    setattr(flying.autopilot, way, True)
    flying.run(1.1)
    assert flying.state == "lost"
    sent = flying.link.figures()["setpoints_sent"]
    flying.out.clear()
    assert flying.call("land")[0] is False
    flying.run(5)
    assert (flying.states, flying.of(Odometry)) == (["lost"], [])
    assert flying.link.figures()["setpoints_sent"] == sent
    setattr(flying.autopilot, way, False)
    flying.run(2.5)
    assert (flying.state, flying.sent_in(1), flying.autopilot.commands) == ("offboard", 50, [])


def test_a_link_whose_delay_creeps_past_the_timeout_is_lost(flying):
    for flying.autopilot.delay in np.arange(0.1, 0.75, 0.1):
        flying.run(0.5)
    assert flying.states == ["offboard"]
    assert flying.now - flying.of(Odometry)[-1].stamp > 0.5
    for flying.autopilot.delay in np.arange(0.8, 1.55, 0.1):
        flying.run(0.5)
    assert flying.sent_in(5) == 0
    assert flying.states == ["offboard", "lost"]


def test_the_autopilots_warnings_are_passed_on_from_among_other_messages(flying):
    other = mav.MAVLink_attitude_message(1, *[0.1] * 6).pack(flying.autopilot.mav, force_mavlink1=True)
    texts = [mav.MAVLink_statustext_message(*each) for each in ((4, b"Low battery"), (6, b"All is well"))]
    flying.autopilot.write(b"\xfd\xff\x00 cut short")
    flying.autopilot.write(other + b"".join(each.pack(flying.autopilot.mav) for each in texts))
    flying.run(STEP)
    assert "says: Low battery" in flying.warnings
    assert "All is well" not in flying.warnings


def test_stamps_and_streams_survive_a_reboot(flying):
    flying.run(0.5)
    flying.autopilot.reboot()
    flying.run(2)
    assert flying.states[-2:] == ["lost", "disarmed"]
    stamps = [each.stamp for each in flying.of(Odometry)]
    assert np.diff(stamps).min() > 0
    assert stamps[-1] == pytest.approx(flying.now, abs=0.002)
    assert stamps[-1] - stamps[-26] == pytest.approx(0.5, abs=0.002)


@pytest.mark.parametrize(("metres", "radians"), [(1.0, 0.0), (0.0, 0.5)])
def test_a_jump_of_the_estimate_is_a_failsafe_before_the_pose_goes_out(flying, metres, radians):
    flying.autopilot.position[0], flying.autopilot.heading, flying.autopilot.resets = metres, radians, 1
    flying.run(2)
    first = next(i for i, each in enumerate(flying.out) if isinstance(each, Odometry))
    assert flying.out[first - 1].state == "failsafe"
    assert flying.state == "offboard"
    assert f"by {metres:.2f} m and {math.degrees(radians):.1f} deg" in flying.warnings


def test_a_small_reset_is_only_noted_and_fast_flight_is_none(flying, flavour):
    flying.autopilot.position[0], flying.autopilot.resets = 0.1, 1
    flying.run(0.1)
    assert ("by 0.10 m" in flying.warnings) == (flavour == "px4")
    flying.autopilot.velocity[0] = 20.0
    for _ in range(20):
        flying.autopilot.position[0] += 20 * STEP
        flying.run(STEP)
    assert flying.states == ["offboard"]


def test_an_estimate_with_nan_is_held_back_and_named(flying):
    flying.autopilot.position[1] = math.nan
    flying.run(1.5)
    assert flying.of(Odometry) == []
    assert "no valid position" in flying.warnings


def test_a_take_off_is_not_cancelled_by_setpoints(make, flavour):
    bench = make(take_off_height=4.0)
    bench.run(2)
    assert bench.call("take_off") == (False, "the vehicle must be armed and on the ground")
    assert bench.call("arm", STEP) == bench.call("take_off") == (True, "accepted")
    bench.run(2)  # the motors spool up
    bench.autopilot.landed_state = mav.MAV_LANDED_STATE_TAKEOFF
    bench.run(2)
    assert (bench.state, bench.autopilot.take_off_to) == ("taking_off", 4.0)
    bench.autopilot.hover("HOLD" if flavour == "px4" else "OFFBOARD")
    bench.run(0.2)
    assert bench.state == ("manual" if flavour == "px4" else "offboard")
    assert bench.sent_in(1) == 50


@pytest.mark.parametrize("flavour", ["px4"])
@pytest.mark.parametrize(
    ("above", "speed", "lifts"), [(0.02, 0.0, False), (0.0, 0.35, False), (0.3, 0.0, True), (0.05, 0.6, True)]
)
def test_noise_in_the_setpoint_does_not_lift_a_landed_px4(make, above, speed, lifts):
    bench, up = make(), np.array([0.0, 0, 1])
    bench.autopilot.armed, bench.autopilot.mode, bench.autopilot.position[2] = True, "OFFBOARD", -3.0
    bench.autopilot.velocity[2] = -0.3
    bench.setpoint = lambda: Setpoint(bench.now, (3 + above) * up, speed * up, 0.1 * up)
    bench.run(2)
    assert bench.state == "landed"
    # PX4's own test for a take-off.
    assert {each.z < -3 or each.vz < 0 or each.afz < 0 for each in bench.autopilot.setpoints} == {lifts}


def test_the_services_set_the_modes_and_pass_on_a_refusal(flying):
    for service in ("hold", "offboard", "land"):
        assert (flying.call(service), flying.autopilot.mode) == ((True, "accepted"), service.upper())
    assert flying.call("disarm") == (False, "the autopilot refused: failed")
    flying.autopilot.landed_state = mav.MAV_LANDED_STATE_ON_GROUND
    assert (flying.call("disarm")[0], flying.state) == (True, "disarmed")


def test_a_command_is_repeated_a_few_times_and_then_given_up(flying):
    results = flying.autopilot.results[mav.MAV_CMD_DO_SET_MODE]
    results += [None]
    assert flying.call("hold", 1.5) == (True, "accepted")
    results += [None] * 9
    assert flying.call("land", 5) == (False, "the autopilot did not answer")
    assert [each.confirmation for each in flying.autopilot.commands] == [0, 1, 0, 1, 2]


def test_calls_at_once_each_get_their_own_answer(flying):
    flying.autopilot.results[mav.MAV_CMD_DO_SET_MODE] += [mav.MAV_RESULT_DENIED]
    first = flying.link.request("hold", flying.now)
    assert flying.call("land") == (True, "accepted")
    assert first.answer == (False, "the autopilot refused: denied")


def test_an_acknowledgement_for_a_ground_station_is_not_ours(flying):
    flying.autopilot.results[mav.MAV_CMD_DO_SET_MODE] += [None] * 3
    request = flying.link.request("hold", flying.now)
    flying.autopilot.mav.command_ack_send(mav.MAV_CMD_DO_SET_MODE, mav.MAV_RESULT_ACCEPTED, 0, 0, 255, 190)
    flying.run(0.5)
    assert request.answer is None


def test_warnings_of_parameters_go_once_they_are_set(flying, flavour):
    factory = {"px4": ["COM_OF_LOSS_T is 1:", "COM_OBL_RC_ACT is 0:"], "ardupilot": ["GUID_TIMEOUT is 3:"]}
    assert all(text in flying.warnings for text in factory[flavour])
    flying.autopilot.parameters |= SAFE_PARAMETERS[flavour]
    flying.run(7)
    assert flying.warnings == ""


def test_a_parameter_that_cannot_be_read_is_not_taken_for_safe(make):
    bench = make()
    bench.autopilot.parameters.clear()
    bench.run(7)
    assert "could not be read" in bench.warnings


def test_a_plane_is_not_flown(make):
    bench = make()
    bench.autopilot.vehicle_type = mav.MAV_TYPE_FIXED_WING
    bench.autopilot.hover()
    bench.run(2)
    assert (bench.states, bench.autopilot.setpoints) == (["lost"], [])
    assert "no PX4 or ArduPilot rotorcraft" in bench.link.status.detail


@pytest.mark.parametrize("system", [7, 8])
def test_a_listening_link_sticks_to_its_first_autopilot(make, system):
    bench = make(listens=True)
    bench.autopilot.hover()
    bench.run(2)
    other = bench.another(system)
    other.socket.sendto(b"\xfd\xff cut short", other.peer)
    bench.run(3)
    assert (bench.states, other.heard) == (["lost", "offboard"], [])
    assert f"ignored: system {system}" in bench.warnings
    # Once the first is gone, only the same system may come back, from any port.
    bench.autopilot.is_mute = True
    bench.run(4)
    assert (bench.state, bool(other.heard)) == (("disarmed", True) if system == 7 else ("lost", False))


def test_target_system_picks_the_autopilot(make):
    bench = make(listens=True, target_system=9)
    bench.another(9).hover()
    bench.run(2)
    assert (bench.state, bench.autopilot.heard) == ("offboard", [])
