"""Any autopilot can say who is flying, with a word on `autopilot_status`."""

import signal

import pytest

pytest.importorskip("rclpy")

from std_msgs.msg import String

from risk_mpc_planner.formats.messages import topics

pytestmark = pytest.mark.live


def test_a_planner_that_is_killed_and_restarted_holds_though_the_autopilot_never_noticed(rig):
    said = ["manual: by hand"]
    rig.streams["status"] = lambda: rig.publish(topics.AUTOPILOT, String(data=said[-1]))
    rig.latch_plan((500, 0, 1))
    rig.start()
    rig.until(lambda: rig.says("planner", "not_in_control", "by hand"))
    rig.run(0.5)
    said.append("offboard")
    rig.until(lambda: rig.says("planner", "flying") and rig.velocity[0] > 1)
    assert float(rig.status["planner"]["tracking_margin"]) < 0.3

    rig.end("planner", signal.SIGKILL)
    rig.until(lambda: rig.says("waypoint_manager", "paused", "restart"))
    rig.setpoint, rig.velocity, place = None, 0 * rig.velocity, rig.position
    rig.start("planner")
    rig.until(lambda: rig.says("planner", "paused", "restart"))
    rig.run(1.0)
    assert rig.position == pytest.approx(place, abs=0.05)
    rig.call("resume")
    rig.until(lambda: rig.velocity[0] > 1)
