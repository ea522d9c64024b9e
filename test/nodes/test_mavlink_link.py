"""The real node against a small autopilot. Run this file as a script to rewrite docs/mavlink.md's tables."""

import math
import re
import signal
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from risk_mpc_planner.flight.signals import Setpoint
from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.messages import topics
from risk_mpc_planner.mavlink.link import SERVICES
from risk_mpc_planner.mavlink.options import MavlinkOptions

PAGE = Path(__file__).parents[2] / "docs" / "mavlink.md"
NODE = "mavlink_link"
# So long that no stall of a busy machine reads as a fault.
PATIENT = {"link_timeout": 60.0, "setpoint_timeout": 60.0}


def generated():
    services = "".join(f"| `{name}` | {text} |\n" for name, text in SERVICES.items())
    parts = {"services": f"| Service | |\n|---|---|\n{services}", "parameters": MavlinkOptions.table() + "\n"}
    pattern = re.compile(r"<!-- (\w+) -->\n.*?<!-- end -->", re.DOTALL)
    return pattern.sub(
        lambda found: f"<!-- {found[1]} -->\n{parts[found[1]]}<!-- end -->", PAGE.read_text("utf-8")
    )


def test_the_page_has_the_tables_of_the_code():
    assert PAGE.read_text("utf-8") == generated()


@pytest.fixture
def world(request):
    pytest.importorskip("rclpy")
    pytest.importorskip("pymavlink")
    rig = request.getfixturevalue("rig")
    rig.use_wall_time()
    rig.streams.clear()
    rig.listen(topics.ODOM, topics.AUTOPILOT)
    return rig


@pytest.fixture(params=["px4", "ardupilot"])
def autopilot(world, request):
    from support.autopilot import SmallAutopilot

    made = SmallAutopilot(request.param)
    made.start()
    yield made
    made.close()


def send_setpoint(world, frame="map", east=1.0):
    vectors = np.array([[east, 2, 3], [0.1, 0.2, 0.3], [0.4, 0.5, 0.6]])
    world.publish(
        topics.SETPOINT, messages.setpoint_message(Setpoint(time.time(), *vectors, 0.0, 0.25), frame)
    )


def await_status(world, text):
    heard = world.heard[topics.AUTOPILOT]
    heard.clear()
    world.until(lambda: heard and heard[-1].data.startswith(text))


@pytest.mark.live
def test_a_flight_from_the_ground(world, autopilot):
    from std_srvs.srv import Trigger

    autopilot.position[:], autopilot.velocity[:] = (1, 2, -3), (0.5, 0, 0)
    world.streams["setpoint"] = partial(send_setpoint, world)
    began = time.time()
    world.start(NODE, mavlink_address=autopilot.address, **PATIENT)
    await_status(world, "disarmed")
    world.until(lambda: world.heard[topics.ODOM] and "flies on" in world.status[NODE].get("notes", ""))
    message = world.heard[topics.ODOM][-1]
    odometry = messages.read_odometry(message)
    assert (message.header.frame_id, message.child_frame_id) == ("map", "base_link")
    assert (odometry.position.tolist(), odometry.yaw) == ([2, 1, 3], pytest.approx(math.pi / 2))
    assert message.twist.twist.linear.x == pytest.approx(0.5)
    assert began < odometry.stamp < time.time()
    world.until(lambda: "flies on" in world.nodes[NODE].output)
    assert autopilot.commands == []

    assert not world.call("take_off").success
    assert world.call("arm").success
    await_status(world, "manual")
    assert world.call("take_off").success
    autopilot.landed_state = 3
    await_status(world, "taking_off")
    assert autopilot.take_off_to == 2.5
    autopilot.hover("HOLD")
    await_status(world, "manual")
    assert world.call("offboard").success
    await_status(world, "offboard")
    world.until(lambda: autopilot.setpoints)
    sent = autopilot.setpoints[-1]
    assert [sent.x, sent.y, sent.z, sent.vx, sent.afz, sent.yaw, sent.yaw_rate] == pytest.approx(
        [2, 1, -3, 0.2, -0.6, math.pi / 2, -0.25]
    )

    # A command stays in progress, and the setpoints go on meanwhile.
    autopilot.results[176].append(5)
    client, asked = world.node.create_client(Trigger, "land"), len(autopilot.commands)
    world.until(client.service_is_ready)
    reply = client.call_async(Trigger.Request())
    world.until(lambda: len(autopilot.commands) > asked)
    world.streams["setpoint"] = partial(send_setpoint, world, east=5.0)
    world.until(lambda: autopilot.setpoints[-1].y == 5)
    assert not reply.done()

    world.streams["setpoint"] = partial(send_setpoint, world, "odom", 9.0)
    world.until(lambda: "frame_id: is 'odom'" in world.status[NODE].get("notes", ""))
    assert {each.y for each in autopilot.setpoints} == {1, 5}
    assert world.end(NODE, signal.SIGINT)[0] == 0


@pytest.mark.live
def test_silent_setpoints_a_lost_link_and_a_reboot(world, autopilot):
    autopilot.hover()
    world.start(NODE, mavlink_address=autopilot.address)
    await_status(world, "failsafe")
    world.streams["setpoint"] = partial(send_setpoint, world)
    await_status(world, "offboard")
    autopilot.is_mute = True
    await_status(world, "lost")
    world.until(lambda: world.says(NODE, "lost") and world.status[NODE]["level"] == 2)
    rebooted = time.time()
    autopilot.reboot()
    autopilot.position[0], autopilot.is_mute = 7.0, False
    await_status(world, "disarmed")
    heard = world.heard[topics.ODOM]
    world.until(lambda: heard and heard[-1].pose.pose.position.y == 7)
    assert rebooted < messages.seconds(heard[-1].header.stamp) < time.time()


@pytest.mark.live
def test_without_an_address_it_does_not_start(world):
    world.start(NODE)
    assert world.nodes[NODE].process.wait(150) == 2
    assert "mavlink_address: is not set" in world.nodes[NODE].output


if __name__ == "__main__":
    PAGE.write_text(generated(), "utf-8")
