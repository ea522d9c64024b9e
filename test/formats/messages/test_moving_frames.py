"""Scenes from a sensor that rides on the vehicle, while /tf is late, slow, stalled or absent."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.bags import make, marker, odometry, path, scene, transform, vector

from risk_mpc_planner.flight.pilot import Pilot
from risk_mpc_planner.flight.settings import InputSettings
from risk_mpc_planner.formats.messages.topics import OBSTACLES, ODOM, PLAN, TF, TF_STATIC

SPEED, BOX, START = 2.0, 10.0, 100.0


def cruise(seconds, tf=None, child="base_link", frame="base_link", sensor_delay=0.0, pilot=None):
    """At each tick, where the box at x = 10 is placed, and the faults. `tf` gives a time's /tf messages."""
    pilot, ticks = pilot or Pilot(), []
    for step in range(round(seconds * 50)):
        time = step / 50
        now = START + time
        message = odometry(now, (SPEED * time, 0, 1), (SPEED, 0, 0))
        message.child_frame_id = child
        ODOM.deliver(message, pilot, now)
        for each in tf(time) if tf else ():
            TF.deliver(each, pilot, now)
        if step % 5 == 0 and time >= sensor_delay:
            then = time - sensor_delay
            ahead = BOX - (0 if frame == "map" else SPEED * then)
            OBSTACLES.deliver(scene(marker((ahead, 0, 0), time=START + then, frame=frame)), pilot, now)
            inputs = pilot.inputs.current(now)
            seen = pilot.inputs.seen()
            ticks.append((seen and seen.detections[0].futures[0].position[0], "; ".join(inputs.faults)))
    return ticks


def carried(time, offset=0.0):
    return [transform("odom", "base_link", (SPEED * time + offset, 0, 1), time=START + time)]


def assert_placed(ticks, at=BOX):
    assert [faults for _, faults in ticks if faults] == []
    assert [x for x, _ in ticks] == pytest.approx([at] * len(ticks), abs=1e-3)


def test_odometry_is_the_transform_to_its_child_frame_between_its_stamps():
    assert_placed(cruise(2, sensor_delay=0.07))


def test_odometry_joins_a_mounted_sensor_to_a_corrected_frame():
    pilot = Pilot(options=InputSettings(frame="map"))
    TF_STATIC.deliver(transform("base_link", "lidar", (0.5, 0, 0)), pilot, START)
    TF_STATIC.deliver(transform("map", "odom", (3, 0, 0)), pilot, START)
    assert_placed(cruise(1, frame="lidar", pilot=pilot), BOX + 3.5)


def test_tf_wins_over_odometry_while_it_has_the_transform():
    assert_placed(cruise(2, lambda time: carried(time, 0.3)), BOX + 0.3)


def test_odometry_takes_over_from_a_stalled_tf():
    assert_placed(cruise(4, lambda time: carried(time) if time < 1 else []))


def test_a_stalled_tf_with_nothing_to_stand_in_is_a_fault_and_misplaces_nothing():
    ticks = cruise(4, lambda time: carried(time) if not 1 < time < 3 else [], child="")
    assert [x for x, _ in ticks] == pytest.approx([BOX] * len(ticks), abs=1e-3)
    assert all("no transform from 'base_link' to 'odom'" in faults for _, faults in ticks[20:30])
    assert ticks[-1][1] == ""


@pytest.mark.parametrize("lag", [0.04, 0.16, 0.4])
def test_a_scene_that_is_ahead_of_tf_is_placed_without_a_fault(lag):
    assert_placed(cruise(3, lambda time: carried(time - lag), child="")[6:])


@pytest.mark.parametrize(("parent", "child"), [("map", "odom"), ("odom", "map")])
@pytest.mark.parametrize("post_dated", [0.0, 1.0])
def test_a_correction_once_a_second_is_held_even_when_it_jumps(parent, child, post_dated):
    def correction(time):
        stamp = START + time + post_dated
        return [transform(parent, child, (0.8 * (time >= 2), 0, 0), time=stamp)] if time % 1 == 0 else []

    ticks = cruise(5, correction, frame="map")
    assert_placed(ticks[:20])
    assert_placed(ticks[20:], BOX + (0.8 if parent == "odom" else -0.8))


def test_a_path_is_not_flown_on_a_correction_that_has_stopped():
    pilot, faults = Pilot(), {}
    PLAN.deliver(path([(5, 0, 1)], "map"), pilot, START)
    for time in range(8):
        ODOM.deliver(odometry(START + time), pilot, START + time)
        if time < 3:
            TF.deliver(transform("map", "odom", (1, 0, 0), time=START + time), pilot, START + time)
        pilot.advance(START + time)
        faults[time] = "; ".join(pilot.inputs.latest().faults)
    assert (faults[4], "'odom' in 'map' is known from" in faults[5]) == ("", True)


def test_a_stamp_ahead_does_not_lock_out_the_odometry_after_it():
    pilot = Pilot()
    for lead in (1.0, 0.2):
        refusal = ODOM.deliver(odometry(START + lead, (9, 9, 9)), pilot, START)
        assert ("ahead of the clock" in refusal) == (lead == 1.0)
        assert ODOM.deliver(odometry(START - 0.05, (lead, 0, 1)), pilot, START) == ""
        assert pilot.inputs.odometry.position[0] == lead


def test_one_scene_far_ahead_is_refused_and_the_next_is_taken():
    pilot = Pilot()
    ODOM.deliver(odometry(START), pilot, START)
    assert "ahead of the clock" in OBSTACLES.deliver(scene(marker(time=START + 1)), pilot, START)
    assert OBSTACLES.deliver(scene(marker(time=START + 0.3)), pilot, START + 0.1) == ""
    assert pilot.inputs.latest().percept.stamp == pytest.approx(START + 0.1, abs=1e-6)


def test_crazyswarms_legacy_pitch_and_degrees_are_corrected_in_the_twist_and_in_scenes():
    roll, pitch, yaw, rates = 0.2, 0.4, 2.0, np.array([0.1, -0.2, 0.3])
    true = Rotation.from_euler("xyz", [roll, pitch, yaw]).as_matrix()
    x, y, z, w = Rotation.from_euler("xyz", [roll, -pitch, yaw]).as_quat()
    message, link = odometry(START), transform("odom", "base_link", (0, 0, 1), time=START)
    turn = make("geometry_msgs/msg/Quaternion", x=x, y=y, z=z, w=w)
    message.pose.pose.orientation = link.transforms[0].transform.rotation = turn
    message.twist.twist.linear = vector(true.T @ (1, 0, 0))
    message.twist.twist.angular = vector(rates * 180 / math.pi)
    pilot = Pilot(options=InputSettings(invert_pitch=True, rates_in_degrees=True))
    ODOM.deliver(message, pilot, START)
    TF.deliver(link, pilot, START)
    OBSTACLES.deliver(scene(marker(true.T @ (3, 0, 0), time=START, frame="base_link")), pilot, START)
    read = pilot.inputs.odometry
    assert read.rotation == pytest.approx(true)
    assert (read.velocity, read.body_rates) == (pytest.approx([1, 0, 0]), pytest.approx(rates))
    assert pilot.inputs.seen().detections[0].futures[0].position == pytest.approx([3, 0, 1])
