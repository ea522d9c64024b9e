"""The planner and its manager behind a stand-in for MAVROS, which latches its states as the real one does."""

import signal

import numpy as np
import pytest

pytest.importorskip("rclpy")

from support.bags import command

from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.messages import topics

pytestmark = pytest.mark.live

GROUND, AIR, TAKEOFF = 1, 2, 3


class Mavros:
    def __init__(self, rig, kinds, mode, landed):
        self.rig, self.kinds, self.mode, self.landed, self._sent = rig, kinds, mode, landed, None
        rig.streams["mavros"] = self.send
        self.send()

    def send(self):
        """Twice a second."""
        rig, header = self.rig, messages.header("", self.rig.now)
        if self._sent != int(2 * rig.now):
            self._sent = int(2 * rig.now)
            state = self.kinds.State(
                header=header, connected=True, armed=True, mode=self.mode, system_status=4
            )
            extended = self.kinds.ExtendedState(header=header, landed_state=self.landed)
            rig.publish(topics.MAVROS_EXTENDED_STATE, extended, topics.LATCHED)
            rig.publish(topics.MAVROS_STATE, state, topics.LATCHED)


def test_ardupilot_hears_nothing_until_its_take_off_ends_and_the_recording_replays(rig, provide, capsys):
    mavros = Mavros(rig, provide("mavros_msgs"), "GUIDED", GROUND)
    odometry = rig.streams.pop("odom")
    rig.listen(topics.CMD_VEL)
    rig.start(record=str(rig.folder / "bag"))
    rig.until(
        lambda: rig.matched(topics.MAVROS_STATE, topics.LATCHED) >= 6 and rig.says("planner", "waiting")
    )
    rig.run(1)
    rig.streams["odom"] = odometry
    rig.until(lambda: "odometry_age" in rig.status["planner"])
    mavros.landed, rig.velocity = TAKEOFF, np.array([0, 0, 1.0])
    rig.run(1.5)
    rig.velocity = np.zeros(3)
    rig.run(0.5)
    assert (rig.setpoint, rig.heard[topics.CMD_VEL]) == (None, [])

    mavros.landed = AIR
    rig.until(lambda: rig.setpoint is not None)
    rig.latch_plan((3, 0, 2.5))
    rig.arrive((3, 0, 2.5))
    rig.end("planner", signal.SIGINT)
    figures = command(capsys, "replay", rig.folder / "bag")[1]
    assert figures["topics"]["/mavros_state"]["read"] > 5
    assert figures["topics"]["/mavros_extended_state"]["read"] > 5
    assert (figures["commands_compared"] > 20, figures["commands_differing"]) == (True, 0)


def test_px4_always_gets_setpoints_and_a_takeover_or_a_restart_waits_for_resume(rig, provide):
    mavros = Mavros(rig, provide("mavros_msgs"), "POSCTL", AIR)
    rig.follows = lambda: rig.setpoint if mavros.mode == "OFFBOARD" else None
    rig.latch_plan((50, 0, 1))
    rig.start()
    rig.until(lambda: rig.says("planner", "not_in_control", "POSCTL") and rig.setpoint is not None)
    rig.until(lambda: rig.matched(topics.MAVROS_STATE, topics.LATCHED) >= 6)
    rig.run(1)
    mavros.mode = "OFFBOARD"
    rig.until(lambda: rig.position[0] > 1)

    mavros.mode, rig.velocity = "POSCTL", np.zeros(3)
    rig.until(lambda: rig.says("planner", "not_in_control") and rig.says("waypoint_manager", "paused"))
    mavros.mode = "OFFBOARD"
    rig.until(lambda: rig.says("planner", "paused"))
    rig.call("resume")
    rig.until(lambda: rig.says("planner", "flying"))

    # The latched history still holds POSCTL and then OFFBOARD, which is no handover to the new nodes.
    for name in ("planner", "waypoint_manager"):
        rig.end(name, signal.SIGKILL)
    rig.follows, rig.velocity = lambda: None, np.zeros(3)
    rig.run(2)
    rig.start()
    rig.until(lambda: rig.says("planner", "paused", "restart"))


def test_with_mavros_msgs_but_no_state_it_flies(rig, provide):
    provide("mavros_msgs")
    rig.latch_plan()
    rig.start()
    rig.arrive()
