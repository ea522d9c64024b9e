"""A recording replays to the very same commands."""

import dataclasses

import numpy as np
import pytest
from rosbags.highlevel import AnyReader
from support.bags import command, make, marker, odometry, path, scene

from risk_mpc_planner.evaluation.recording import record_flight, repeatable
from risk_mpc_planner.flight.pilot import Pilot
from risk_mpc_planner.flight.settings import Settings
from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.bags import journal
from risk_mpc_planner.formats.bags.recorder import Recorder
from risk_mpc_planner.formats.messages.topics import LEG, OBSTACLES, ODOM
from risk_mpc_planner.formats.scenarios.scenario import load_scenario, scenario_from
from risk_mpc_planner.sim.loop import simulate
from risk_mpc_planner.space.grid import Grid
from risk_mpc_planner.space.world import World

DOOR = {
    "model": "point_mass_2d",
    "start": [0, 0],
    "waypoints": [[6, 0]],
    "time_limit": 1.5,
    "movers": [{"count": 2}],
    "obstacles": [{"vertices": [[0, 0], [1, 0], [0, 1]], "position": [2, -0.4], "velocity": [0, 0.1]}],
}
LATE = {"preset": "detector", "odometry_delay": 0.04, "odometry_noise": 0.01, "rate": 5}
MATRICES = {
    "model": {
        "A": [[1, 0.5], [0, 1]],
        "B": [[0.125], [0.5]],
        "C": [[1, 0]],
        "D": [[0.125], [0.5]],
        "dt": 0.5,
    },
    "start": [0, 0.5],
    "waypoints": [[4]],
    "noise": {"values": [-0.05, 0.05]},
    "input_limits": {"lower": [-1], "upper": [1]},
}


def walled():
    cells = np.zeros((10, 10), bool)
    cells[8, :] = True
    return dataclasses.replace(scenario_from(DOOR), world=World(grid=Grid(cells, 0.3, (0, -1.5))))


@pytest.mark.parametrize(
    "scenario",
    [
        lambda: load_scenario("quadcopter", {"time_limit": 2}),
        lambda: load_scenario("planar"),
        walled,
        lambda: scenario_from(MATRICES),
        lambda: scenario_from(DOOR | {"limits": "norm", "geofence": [-1, -2, 1.5, -2, 1.5, 2, -1, 2]}),
        lambda: scenario_from(DOOR | {"sensor": LATE}),
        lambda: load_scenario("forest", {"time_limit": 0.6, "sensor": ["lidar", "lidar_3d", "depth_camera"]}),
    ],
    ids=["quadcopter", "planar", "world and movers", "matrices", "geofence", "sensor", "scanners"],
)
def test_a_simulated_flight_replays_to_the_same_commands(tmp_path, capsys, scenario):
    log = record_flight(scenario(), 3, tmp_path / "bag")
    assert any(np.abs(record.control).max() > 1e-3 for record in log.ticks)
    status, figures, _ = command(capsys, "replay", tmp_path / "bag")
    assert (status, figures["ticks"], figures["commands_compared"]) == (0, len(log.ticks), len(log.ticks))
    assert figures["largest_difference"] == 0


def test_a_recorded_flight_has_the_trackers_warm_up(tmp_path):
    movers = {"count": 1, "speed": 1.0, "lower": [1, -2], "upper": [3, 2]}
    scenario = scenario_from(
        DOOR | {"movers": movers, "obstacles": [], "time_limit": 0.3, "sensor": "detector"}
    )
    scenario = dataclasses.replace(scenario, settings=repeatable(scenario.settings))
    recorded, plain = record_flight(scenario, 0, tmp_path / "bag"), simulate(scenario, 0)
    for ours, theirs in zip(recorded.ticks, plain.ticks, strict=True):
        assert ours.tick.problem.obstacles
        assert ours.tick.problem.scene.offsets == pytest.approx(theirs.tick.problem.scene.offsets, abs=1e-4)


def test_other_settings_give_other_commands_and_any_reader_takes_the_bag(tmp_path, capsys):
    scenario = load_scenario("planar")
    log = record_flight(scenario, 0, tmp_path / "bag")
    assert log.positions == pytest.approx(simulate(scenario, 0).positions, abs=1e-6)
    assert (
        command(capsys, "replay", tmp_path / "bag", "--set", "robot_radius=0.3")[1]["commands_differing"] > 0
    )
    with AnyReader([tmp_path / "bag"]) as reader:
        read = [reader.deserialize(data, each.msgtype) for each, _, data in reader.messages()]
        assert len(read) == reader.message_count
        assert {"/odom", "/obstacles", "/plan", "/eta_0", "/setpoint"} <= set(reader.topics)


def test_a_nodes_recording_survives_late_messages_changes_and_a_clock_jump(tmp_path, capsys):
    settings = Settings(model="point_mass_2d", work=5000)
    pilot, manager = Pilot(settings), Pilot(settings)
    manager.follow([(5, 0)])
    with Recorder(tmp_path / "bag", settings) as recorder:

        def receive(topic, message, now):
            topic.deliver(message, pilot, now)
            recorder.input(topic, message, pilot.time)

        for index, now in enumerate([*(1.7e9 + np.arange(6) / 10), *(np.arange(1, 7) / 10)]):
            receive(ODOM, odometry(now - 0.01, (index / 50, 0, 1)), now)
            receive(OBSTACLES, scene(marker((2, 0.7 - index / 20, 1), time=now)), now + 0.002)
            receive(LEG, messages.leg_message(manager.route.update(now, (0, 0)), "odom", make), now + 0.002)
            if index == 3:
                pilot.configure(settings.changed(max_jerk=5))
                recorder.note(settings=pilot.planner.settings.as_dict())
            recorder.tick(now + 0.001, 0.07, pilot.set_time(now + 0.001))
            tick = pilot.plan(now + 0.001, 0.07)
            recorder.write("plan", path([(5, 0, 1)]))
            recorder.commands(tick, None, "odom")
            receive(ODOM, odometry(now, (9, 9, 1)), now + 0.02)
    figures = command(capsys, "replay", tmp_path / "bag")[1]
    assert (figures["commands_compared"], figures["largest_difference"]) == (12, 0)
    assert "stopped" not in figures["states"]


def test_a_recording_of_a_newer_release_is_refused(tmp_path, capsys, monkeypatch):
    with monkeypatch.context() as patch, Recorder(tmp_path / "bag", Settings()) as recorder:
        patch.setattr(journal, "VERSION", 2)
        recorder.write("odom", odometry(1.0), 1.0)
    status, _, error = command(capsys, "replay", tmp_path / "bag")
    assert (status, "version: is 2" in error) == (2, True)
