"""Whatever dies or misbehaves, the vehicle stops and the cause is named."""

import signal

import numpy as np
import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker

from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.messages import topics

pytestmark = pytest.mark.live

FAR = (500.0, 0.0, 1.0)


def cruising(rig, **parameters):
    rig.latch_plan(FAR)
    rig.start(**parameters)
    flying_on(rig)


def flying_on(rig):
    rig.until(lambda: rig.says("planner", "flying") and rig.velocity[0] > 1)


def hovering(rig, *words):
    rig.until(lambda: rig.says("planner", "stopped", *words))
    rig.settle()
    place = rig.position
    rig.run(1.0)
    assert np.abs(rig.position - place).max() < 0.3


@pytest.mark.parametrize(("stream", "word"), [("obstacles", "obstacles"), ("odom", "odometry")])
def test_it_hovers_while_an_input_is_silent(rig, stream, word):
    cruising(rig)
    source = rig.streams.pop(stream)
    hovering(rig, word, "silent")
    rig.streams[stream] = source
    flying_on(rig)


def test_it_hovers_while_it_is_sent_too_many_obstacles(rig):
    swarm = rig.cube((0, 50, 0), (0.1, 0.1, 0.1))
    swarm.type, swarm.header = Marker.CUBE_LIST, messages.header("odom", 0.0)
    swarm.points = [Point(x=float(k)) for k in range(5001)]
    cruising(rig)
    rig.scene = lambda: [swarm]
    hovering(rig, "limit")
    rig.scene = list
    flying_on(rig)


def test_a_path_with_nan_stops_the_flight(rig):
    cruising(rig)
    rig.latch_plan((np.nan, 0, 1))
    rig.until(lambda: rig.says("waypoint_manager", "idle", "plan", "NaN") and rig.says("planner", "hovering"))
    rig.settle()


def test_a_restarted_manager_resumes_a_path_that_is_not_sent_again(rig):
    points = [(2, 0, 1), (2, 12, 1)]
    rig.streams["plan"] = lambda: rig.publish(topics.PLAN, messages.path_message(points, "odom", rig.now))
    rig.listen(topics.MEMORY)
    rig.start()
    rig.until(lambda: rig.position[1] > 1 and any(len(kept.data) for kept in rig.heard[topics.MEMORY]))
    del rig.streams["plan"]
    rig.end("waypoint_manager", signal.SIGKILL)
    hovering(rig, "waypoint manager")

    rig.trail, stopped_at = [], rig.position[1]
    rig.start("waypoint_manager")
    rig.arrive(points[-1])
    assert np.min(rig.trail, axis=0)[1] > stopped_at - 0.5


def test_a_restarted_manager_does_not_take_up_a_cancelled_flight(rig):
    cruising(rig)
    rig.call("cancel")
    rig.until(lambda: rig.says("planner", "hovering", "cancelled"))
    rig.end("waypoint_manager", signal.SIGKILL)
    hovering(rig, "waypoint manager")

    rig.trail = []
    rig.start("waypoint_manager")
    rig.until(lambda: rig.says("planner", "hovering", "cancelled"))
    rig.run(1.0)
    assert np.ptp(rig.trail, axis=0).max() < 0.3


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_during_a_solve_ends_in_a_stop_command(rig, number):
    cruising(rig)
    rig.until(lambda: rig.velocity[0] > 2.2)
    # To prove the best way through a thicket takes far longer than this test lasts.
    rng = np.random.default_rng(0)
    places = rig.position + rng.uniform((2, -2, -2), (6, 2, 2), (40, 3))
    rig.scene = lambda: [rig.cube(place, (0.2, 0.2, 0.2), f"{k}") for k, place in enumerate(places)]
    rig.until(lambda: any(key.startswith("risk/") for key in rig.status["planner"]))
    rig.frozen = True
    assert rig.set("planner", work=10**11, gap=0).successful
    rig.frozen, rig.unawaited = False, {"planner"}
    rig.run(0.2)
    rig.frozen = True
    assert np.abs(rig.setpoint.velocity).max() > 0.1

    status, output = rig.end("planner", number)
    assert status == 0
    assert "Traceback" not in output
    rig.until(lambda: np.abs([rig.setpoint.velocity, rig.setpoint.acceleration]).max() < 1e-3)
