import math
from dataclasses import replace

import numpy as np
import pytest
from support.data import REPO

from risk_mpc_planner import InputError, Pilot
from risk_mpc_planner.core.shapes import rotation
from risk_mpc_planner.evaluation.promise import tally
from risk_mpc_planner.flight.signals import Odometry, Setpoint
from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.bags.types import bag_message
from risk_mpc_planner.formats.scenarios.scanner import SCANNERS
from risk_mpc_planner.formats.scenarios.scenario import scenario_from
from risk_mpc_planner.sim.drivers import mounts_message, sweep_messages
from risk_mpc_planner.sim.loop import planned_path, simulate
from risk_mpc_planner.sim.senses import Senses
from risk_mpc_planner.sim.sources import make_source

WALL = {"box": [0.2, 40, 40], "position": [3.1, 0, 0]}
SPACE = {"model": "point_mass", "start": [0, 0, 1], "waypoints": [[2, 0, 1]], "work": 5000, "solids": [WALL]}
EXACT = {"noise": 0, "noise_growth": 0, "misses": 0, "strays": 0}
REST = np.zeros(3)


def senses_of(sensor, turn=None, seed=0, **keys):
    scenario = scenario_from(SPACE | {"sensor": sensor} | keys)
    return Senses(
        scenario, make_source(scenario, seed), seed, Odometry(0.0, np.array([0, 0, 1.0]), REST, turn)
    )


def sweep_of(sensor, turn=None, seed=0, **keys):
    return senses_of(sensor, turn, seed, **keys).read(0.0).sweeps[0]


def placed(scan):
    points = scan.points[np.isfinite(scan.points).all(axis=1) & scan.points.any(axis=1)]
    return points @ scan.rotation.T + scan.origin


def test_the_lidar_sense_is_the_patrols():
    lidar = SCANNERS["lidar"]
    assert (lidar.columns, lidar.range, lidar.delay, lidar.noise, lidar.rate) == (720, 8, 0.1, 0.02, 10)
    sweep, true = sweep_of("lidar"), sweep_of({"preset": "lidar"} | EXACT).ranges
    assert sweep.stamp == pytest.approx(-0.1)
    near = true < 7.9
    assert np.std(sweep.ranges[near] - true[near]) == pytest.approx(0.02, rel=0.15)
    assert true[360] == pytest.approx(3)
    assert len(sweep.scan().points) + len(sweep.scan().misses) == 720


@pytest.mark.parametrize("preset", SCANNERS)
def test_a_sensor_tilts_with_the_vehicle_and_its_messages_place_the_same_points(preset):
    turn, keys = rotation(3, 0.3, 0.3, -0.2), {"offset": [0.2, 0, 0.1], "yaw": -20, "pitch": 10}
    sweep = sweep_of({"preset": preset} | EXACT | keys, turn)
    scan, mount = sweep.scan(), turn @ rotation(3, math.radians(-20), math.radians(10))
    assert scan.origin == pytest.approx(turn @ keys["offset"] + [0, 0, 1])
    assert scan.rotation[:, 2 if preset == "depth_camera" else 0] == pytest.approx(mount[:, 0])
    x, _, z = placed(scan).T
    on_wall, on_ground = np.abs(x - 3) < 1e-4, np.abs(z) < 1e-4
    assert ((on_wall | on_ground).all(), on_ground.any()) == (True, True)
    assert (scan.misses is None) == (preset != "lidar")

    *info, sent = (message for _, message in sweep_messages(sweep, 5.0, bag_message))
    read = messages.read_laser if preset == "lidar" else messages.read_cloud
    heard = messages.read_depth(sent, messages.read_camera(*info), 6.0) if info else read(sent)
    ((parent, child, _, link),) = messages.read_transforms(mounts_message([sweep.scanner], bag_message))
    assert (parent, child, heard.stamp) == ("base_link", heard.sensor, 5.0)
    assert placed(heard.transformed(link)) @ turn.T + [0, 0, 1] == pytest.approx(placed(scan), abs=1e-4)


def test_the_camera_has_its_field_of_view_and_noise_that_grows_with_depth():
    x, y, z = sweep_of({"preset": "depth_camera", "ground": False} | EXACT).scan().points.T
    assert z == pytest.approx(3)
    assert np.degrees(2 * np.arctan([x.max() / 3, y.max() / 3])) == pytest.approx([87, 58], abs=0.6)
    for depth in (1, 4):
        wall = WALL | {"position": [depth + 0.1, 0, 0]}
        found = sweep_of({"preset": "depth_camera", "ground": False, "strays": 0}, solids=[wall]).ranges
        assert np.nanstd(found) == pytest.approx(0.002 + 0.003 * depth**2, rel=0.05)
        assert np.isnan(found).mean() == pytest.approx(0.02, abs=0.005)


def test_what_is_too_near_blocks_a_ray_and_strays_come_before_the_surface():
    assert sweep_of({"preset": "lidar", "min_range": 3.5}).ranges[360] == -np.inf
    assert not len(placed(sweep_of({"preset": "depth_camera", "min_range": 4, "strays": 0}).scan()))
    true = sweep_of({"preset": "lidar_3d"} | EXACT).ranges
    dusty = sweep_of({"preset": "lidar_3d"} | EXACT | {"strays": 200}).ranges
    assert 150 < (dusty < true).sum() == (dusty != true).sum() < 250


def test_the_ground_and_the_bounds_can_be_left_out():
    world = {"world": str(REPO / "risk_mpc_planner/scenarios/rooms.json"), "solids": []}

    def lowest_and_rearmost(**keys):
        return placed(sweep_of({"preset": "lidar_3d"} | EXACT | keys, **world).scan()).min(axis=0)[[2, 0]]

    assert lowest_and_rearmost() == pytest.approx([0, -2], abs=1e-4)
    assert lowest_and_rearmost(bounds=False)[1] < -5
    assert lowest_and_rearmost(ground=False)[0] < -0.1


def test_errors_follow_the_seed_and_each_sensor_keeps_its_own_rate():
    same, other = (sweep_of("lidar", seed=seed).ranges.tolist() for seed in (0, 1))
    assert sweep_of("lidar").ranges.tolist() == same != other
    senses = senses_of(["lidar", {"preset": "lidar", "rate": 5, "delay": 0}, "perfect"])
    readings = [senses.read(time) for time in (0.0, 0.05, 0.1, 0.2)]
    names = [[sweep.scan().sensor for sweep in each.sweeps] for each in readings]
    assert names == [["laser", "laser_1"], [], ["laser"], ["laser", "laser_1"]]
    assert [each.percept is not None for each in readings] == [True, False, True, True]
    senses.rescan()
    assert senses.read(0.2).sweeps[0].ranges.tolist() != readings[-1].sweeps[0].ranges.tolist()


def test_a_late_scan_is_taken_where_the_vehicle_was_and_placed_by_its_odometry():
    senses = senses_of({"preset": "lidar", "noise": 0, "odometry_noise": 0.05})
    for step in range(1, 16):
        state = Odometry(step / 50, np.array([step / 50, 0, 1]), REST)
        senses.move(state, Setpoint(0, REST, REST, REST, yaw=math.pi / 2))
    (sweep,) = senses.read(0.3).sweeps
    assert (sweep.stamp, sweep.ranges[180]) == pytest.approx((0.2, 2.8))
    assert sweep.pose.translation == pytest.approx(senses.odometry(0.2).position)
    assert 0.001 < math.dist(sweep.pose.translation, (0.2, 0, 1)) < 0.3


def test_a_vehicle_that_holds_its_drifting_position_moves_in_truth():
    keys = {"sensor": {"odometry_drift": 0.1, "odometry_yaw_drift": 5}, "time_limit": 4}
    scenario = scenario_from(SPACE | keys | {"model": "quadcopter", "truth": {"noise_scale": 0}})
    pilot = Pilot(scenario.settings)
    pilot.pause()
    log = simulate(scenario, pilot=pilot)
    believed = pilot.planned_with.odometry
    assert math.dist(believed.position, (0, 0, 1)) < 0.05
    assert abs(believed.yaw) < 0.1
    assert math.dist(log.positions[-1], (0, 0, 1)) == pytest.approx(0.4, abs=0.06)
    assert tally(log).whole.steps == 0


@pytest.mark.parametrize("known", [False, True])
def test_with_a_scanner_the_world_is_told_only_on_request(known):
    keys = {"sensor": "lidar", "known_world": known, "global_planner": "astar", "time_limit": 0.1}
    scenario = scenario_from(SPACE | keys | {"solids": [{"sphere": [0.4] * 3, "position": [1, 0, 1]}]})
    pilot, given = Pilot(scenario.settings), []
    tick = pilot.tick
    pilot.tick = lambda now, inputs: given.append(inputs) or tick(now, inputs)
    simulate(scenario, pilot=pilot)
    assert [inputs.scans[0].stamp for inputs in given] == pytest.approx(np.arange(-11, 0) / 10)
    assert all(inputs.percept is None and (inputs.world is not None) == known for inputs in given)
    assert (len(planned_path(scenario)[0]) > 2) == known


def test_only_obstacles_that_gave_a_return_count_as_reported():
    obstacles = [
        {"name": name, "size": [0.5] * 3, "position": [x, 0, 1]} for name, x in (("near", 2), ("hidden", 5))
    ]
    senses = senses_of("lidar", obstacles=obstacles)
    senses.read(0.0)
    assert senses.reported == ["near"]


def test_an_override_reaches_each_sensor_of_a_list():
    scenario = scenario_from(
        SPACE | {"sensor": ["lidar", "detector"]}, overrides={"sensor.odometry_noise": 1}
    )
    assert [each.odometry_noise for each in scenario.sensors] == [1, 1]
    assert replace(scenario, sensor=None).odometry_errors.odometry_noise == 1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sensor": "lidar3d"}, "sensor.*lidar_3d"),
        ({"sensor": []}, "sensor: must list at least one"),
        ({"sensor": ["detector", "perfect"]}, "at most one detector"),
        ({"sensor": ["lidar", {"preset": "lidar", "ids": True}]}, r"sensor\[1\].ids: is not a known key"),
        ({"sensor": [{"preset": "lidar", "name": "a"}] * 2}, r"sensor\[1\].name: a is the name of another"),
        ({"sensor": {"preset": "lidar", "name": "base_link"}}, "sensor.name"),
        ({"sensor": [{"preset": "lidar", "odometry_noise": 1}, {"odometry_delay": 1}]}, "different errors"),
        ({"sensor": {"preset": "lidar", "lines": 4}}, "sensor.lines: .*lidar_3d"),
        ({"sensor": {"preset": "lidar", "min_range": 8}}, "sensor.min_range"),
        ({"sensor": {"preset": "lidar", "offset": [1]}}, "sensor.offset"),
        ({"sensor": {"preset": "lidar_3d", "columns": 100_000}}, "sensor.columns"),
        ({"sensor": {"preset": "depth_camera", "field_of_view": 180}}, "sensor.field_of_view"),
        ({"sensor": {"odometry_drift": 1}, "mode": "paper"}, "sensor.odometry_drift: needs a vehicle"),
        ({"solids": [{"position": [1, 1]}]}, r"solids\[0\]: needs its size"),
        ({"solids": [{"box": [1, 0], "position": [1, 1]}]}, r"solids\[0\].box"),
        ({"solids": [{"box": [1, 1], "position": [1, 1], "roll": 1}]}, r"solids\[0\].roll"),
    ],
)
def test_a_bad_scanner_or_solid_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        scenario_from(SPACE | keys)
