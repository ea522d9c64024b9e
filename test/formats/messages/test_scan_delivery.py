"""From a sensor's message to the map, and to a named fault."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.bags import make, odometry

from risk_mpc_planner.core.shapes import rotation
from risk_mpc_planner.flight.pilot import Pilot
from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.messages.topics import CAMERA_INFO, DEPTH, ODOM, POINTS, SCAN
from risk_mpc_planner.space.frames import Transform

UPSIDE_DOWN, OPTICAL = np.diag([1.0, -1, -1]), np.array([[0.0, 0, 1], [-1, 0, 0], [0, -1, 0]])
IMAGE, INFO = messages.depth_messages(
    np.full((30, 40), 2.0), messages.Pinhole(60, 60, 19.5, 14.5), "camera", 0, make
)
CLOUD = messages.cloud_message(
    messages.read_depth(IMAGE, messages.read_camera(INFO), 5).points, "camera", 0, make
)


@pytest.fixture
def pilot():
    pilot = Pilot()
    for frame, turn in (
        ("laser", UPSIDE_DOWN),
        ("camera", OPTICAL),
        ("rear", rotation(3, math.pi) @ OPTICAL),
    ):
        pilot.inputs.add_transform("base_link", frame, 0.0, Transform(turn, np.zeros(3)), True, 0.0)
    return pilot


def send(pilot, now, *pairs):
    """The faults afterwards."""
    ODOM.deliver(odometry(now), pilot, now)
    for topic, message in pairs:
        topic.deliver(message, pilot, now)
    return pilot.inputs.latest().faults


def mapped_middle(pilot):
    return pilot.inputs.latest().world.scanned.points[:, :2].mean(axis=0)


def in_frame(message, frame):
    return replace(message, header=replace(message.header, frame_id=frame))


@pytest.mark.parametrize(
    ("pairs", "middle"),
    [
        (
            [(SCAN, messages.laser_message([2.0] * 21, math.pi / 2 + 0.1, -0.01, 8, "laser", 0, make=make))],
            (0, -2),
        ),
        ([(POINTS, CLOUD)], (2, 0)),
        ([(CAMERA_INFO, INFO), (DEPTH, IMAGE)], (2, 0)),
    ],
    ids=["clockwise laser", "cloud", "depth"],
)
def test_a_wall_is_mapped_where_the_sensors_frame_puts_it(pilot, pairs, middle):
    assert [send(pilot, 10 + step / 10, *pairs) for step in range(3)] == [()] * 3
    assert mapped_middle(pilot) == pytest.approx(middle, abs=0.15)


def test_an_image_waits_for_its_own_calibration_which_outlasts_a_clock_jump(pilot):
    (fault,) = send(pilot, 10.0, (CAMERA_INFO, in_frame(INFO, "rear")), (DEPTH, IMAGE))
    assert fault == "depth/image: no CameraInfo has come for the frame 'camera', only for rear"
    assert (send(pilot, 10.0, (CAMERA_INFO, INFO)), len(pilot.inputs.sights)) == ((), 1)
    assert send(pilot, 1.0, (DEPTH, IMAGE)) == ()


def test_a_sound_sensor_does_not_hide_a_broken_one_on_its_topic(pilot):
    rear = in_frame(CLOUD, "rear")
    (fault,) = send(pilot, 10.0, (POINTS, replace(rear, data=rear.data[:-1])), (POINTS, CLOUD))
    assert fault.startswith("points (rear): data: has 14399 bytes")
    assert (send(pilot, 10.1, (POINTS, rear), (POINTS, CLOUD)), len(pilot.inputs.sights)) == ((), 2)


def test_a_sound_sensor_does_not_hide_one_without_a_transform(pilot):
    faults = send(pilot, 10.0, (POINTS, in_frame(CLOUD, "loose")), (POINTS, CLOUD))
    assert ["'loose'" in fault for fault in faults] == [True]
