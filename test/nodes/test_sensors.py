"""Nodes that are given only odometry and range sensors."""

import math
import signal

import numpy as np
import pytest

pytest.importorskip("rclpy")

from support.bags import command
from support.live import GOAL, STEP

from risk_mpc_planner.flight.pilot import Pilot
from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.messages import topics
from risk_mpc_planner.formats.scenarios.scanner import Scanner
from risk_mpc_planner.sim.scanning import Rangefinder
from risk_mpc_planner.sim.truth import Actuals
from risk_mpc_planner.space.bodies import Body
from risk_mpc_planner.space.frames import Transform
from risk_mpc_planner.space.world import Solid, World

pytestmark = pytest.mark.live

WALL = {"centre": (2.5, 0, 2), "size": (0.2, 1.6, 4)}
WORLD = World([Solid(Body("box", WALL["size"]), np.array(WALL["centre"]))], (-4, -5, 0), (9, 5, 4))
LASER = Scanner(columns=360, range=12.0, noise=0.005)
LIDAR = Scanner("lidar", columns=240, lines=16, vertical_field_of_view=60.0, range=12.0, noise=0.005)


@pytest.fixture(scope="module", autouse=True)
def _scan_kernels():
    """So that no wait has to allow for their compilation."""
    Pilot().prepare_scans()


def mount(rig, topic):
    """A 10 Hz sensor at the vehicle's centre in place of the tracker."""
    is_laser = topic.type == topics.SCAN.type
    finder, random = Rangefinder(LASER if is_laser else LIDAR, WORLD, 3), np.random.default_rng(0)

    def send():
        if round(rig.now / STEP) % 4:
            return
        ranges, _ = finder.measure(Transform(np.eye(3), rig.position), Actuals.of([]), random)
        if is_laser:
            message = messages.laser_message(ranges, *LASER.sweep, LASER.range, "base_link", rig.now)
        else:
            points = (LIDAR.rays * np.where(ranges < math.inf, ranges, math.nan)).T
            message = messages.cloud_message(points, "base_link", rig.now)
        rig.publish(topic, message)

    rig.streams.pop("obstacles", None)
    rig.streams[topic.name] = send


def test_a_laser_is_enough_to_fly_round_a_wall_and_its_silence_stops_the_vehicle(rig):
    mount(rig, topics.SCAN)
    rig.latch_plan()
    rig.start()
    rig.arrive()
    assert rig.gap_to_box(**WALL) > 0.25
    del rig.streams["scan"]
    rig.until(lambda: rig.says("planner", "stopped", "scan", "silent"))


def test_a_listed_lidar_is_awaited_and_flown_with_and_its_recording_replays(rig, capsys):
    del rig.streams["obstacles"]
    rig.latch_plan()
    rig.start(points_topics=["top/points"], record=str(rig.folder / "bag"), obstacle_timeout=0)
    rig.until(lambda: rig.says("planner", "stopped", "top/points: no message yet"))
    mount(rig, topics.POINTS.renamed("top/points"))
    rig.arrive()
    assert rig.gap_to_box(**WALL) > 0.25
    rig.end("planner", signal.SIGINT)
    figures = command(capsys, "replay", rig.folder / "bag")[1]
    assert (figures["commands_compared"] > 20, figures["commands_differing"]) == (True, 0)


def test_the_global_planner_searches_the_scanned_map(rig):
    mount(rig, topics.SCAN)
    rig.listen(topics.PLAN)
    rig.publish(topics.GOAL, messages.path_message([GOAL], "odom", 0.0).poses[0], topics.LATCHED)
    rig.start("global_planner")
    rig.until(lambda: rig.says("global_planner", "planned") and rig.heard[topics.PLAN])
    path = messages.read_path(rig.heard[topics.PLAN][0])
    assert path[-1] == pytest.approx(GOAL)
    assert np.abs(path[:, 1]).max() > 0.8 + 0.25
