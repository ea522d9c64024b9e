import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from risk_mpc_planner.flight.signals import Setpoint
from risk_mpc_planner.formats.messages.ned import odometry_from_ned
from risk_mpc_planner.mavlink.frames import position_target
from risk_mpc_planner.mavlink.odometry import OdometryReader


def attitude(roll=0, pitch=0, heading=0):
    x, y, z, w = Rotation.from_euler("ZYX", [heading, pitch, roll], degrees=True).as_quat()
    return w, x, y, z


def test_north_east_down_becomes_east_north_up():
    odometry = odometry_from_ned(0, (1, 2, -3), (4, 5, 6), attitude(), (0.1, 0.2, 0.3))
    assert odometry.position.tolist() == [2, 1, 3]
    assert odometry.velocity.tolist() == [5, 4, -6]
    assert odometry.body_rates.tolist() == [0.1, -0.2, -0.3]
    assert odometry.yaw == pytest.approx(math.pi / 2)


def test_facing_east_the_nose_goes_up_and_the_right_side_down():
    nose_up = odometry_from_ned(0, (0, 0, 0), (0, 0, 0), attitude(pitch=30, heading=90), (0, 0, 0))
    assert nose_up.rotation[:, 0] == pytest.approx([math.sqrt(0.75), 0, 0.5])
    rolled = odometry_from_ned(0, (0, 0, 0), (0, 0, 0), attitude(roll=30, heading=90), (0, 0, 0))
    assert rolled.rotation[:, 1] == pytest.approx([0, math.sqrt(0.75), 0.5])


@pytest.mark.parametrize(("child_frame", "velocity"), [(1, [0, 1, 0]), (12, [1, 0, 0])])
def test_odometry_names_the_frame_of_its_velocity(child_frame, velocity):
    zeros = dict.fromkeys(("x", "y", "z", "vy", "vz", "rollspeed", "pitchspeed", "yawspeed"), 0.0)
    message = SimpleNamespace(
        get_type=lambda: "ODOMETRY",
        time_usec=1,
        child_frame_id=child_frame,
        q=attitude(heading=90),
        vx=1.0,
        reset_counter=0,
        **zeros,
    )
    assert OdometryReader().read(message).odometry.velocity == pytest.approx(velocity)


def test_a_left_turn_towards_the_west_is_a_negative_heading_and_rate():
    vectors = np.arange(1.0, 10).reshape(3, 3)
    fields = position_target(Setpoint(0, *vectors, yaw=-math.pi, yaw_rate=0.4))
    assert fields == pytest.approx(
        {"coordinate_frame": 1, "type_mask": 0, "yaw": -math.pi / 2, "yaw_rate": -0.4}
        | {"x": 2, "y": 1, "z": -3, "vx": 5, "vy": 4, "vz": -6, "afx": 8, "afy": 7, "afz": -9}
    )
