"""`risk-mpc replay` on bags that other programs recorded."""

import csv
import math

import pytest
from support.bags import (
    command,
    cruise,
    make,
    marker,
    mavros_state,
    odometry,
    path,
    scene,
    transform,
    write_bag,
)
from support.data import shared

from risk_mpc_planner.cli.main import main

QUICK = ("--set", "model=point_mass_2d", "--work", 5000)


@pytest.fixture
def replay(tmp_path, capsys):
    def run(rows, *words):
        bag = write_bag(
            tmp_path / f"bag{len(list(tmp_path.iterdir()))}", sorted(rows, key=lambda row: row[1])
        )
        return command(capsys, "replay", bag, *QUICK, *words)

    return run


def box(seconds, position, start=100.0, frame="odom"):
    times = [start + step / 10 for step in range(round(seconds * 10) + 1)]
    return [("/tracker/boxes", time, scene(marker(position, time=time, frame=frame))) for time in times]


def table(file):
    with file.open() as stream:
        return list(csv.DictReader(stream))


def test_odometry_alone_follows_the_recorded_route_in_an_empty_scene(tmp_path, capsys):
    bag = write_bag(tmp_path / "bag", cruise(2))
    assert main(["replay", str(bag), "--commands", str(tmp_path / "out.csv")]) == 0
    text = capsys.readouterr().out
    for part in ("21 ticks", "41 of 41 messages", "scene is empty", "recorded route is the path"):
        assert part in text
    row = table(tmp_path / "out.csv")[5]
    assert (row["state"], float(row["x"])) == ("flying", 0.5)
    assert float(row["setpoint_vx"]) > 0.5


def test_stamps_set_the_clock_when_the_recorder_ran_on_another(replay):
    slow = [
        (topic, 1.7e9 + 3 * time, message) for topic, time, message in cruise(2, 0.0) + box(2, (1, 3, 1), 0.0)
    ]
    status, figures, _ = replay(slow)
    assert (status, figures["ticks"], figures["topics"]["/tracker/boxes"]["refused"]) == (0, 21, 0)
    assert figures["states"].get("stopped", 0) <= 1
    assert figures["min_clearance"] == pytest.approx(2.25)


def test_stamps_that_were_never_set_use_the_recorders_clock(replay):
    figures = replay([(topic, time, odometry(0.0, (time - 100, 0, 1))) for topic, time, _ in cruise(1)])[1]
    assert (figures["ticks"], "stopped" in figures["states"]) == (11, False)


def test_a_clock_that_goes_back_starts_afresh(replay):
    again = [(topic, time + 2.05, message) for topic, time, message in cruise(2)]
    figures = replay(cruise(2) + again)[1]
    assert (figures["odometry_messages"], figures["ticks"]) == (82, 42)
    assert figures["states"]["flying"] >= 28
    assert any("clock goes back" in note for note in figures["notes"])


def test_silence_stops_it_and_a_year_of_it_is_not_ticked_through(replay):
    figures = replay(cruise(1) + cruise(1, start=3e7))[1]
    assert figures["ticks"] < 130
    assert figures["causes"]["stopped: odometry is silent"] > 90


def test_nan_odometry_is_counted_and_named(replay):
    rows = cruise(1)
    rows[10][2].pose.pose.position.x = math.nan
    figures = replay(rows)[1]
    assert figures["topics"]["/odom"] == {"read": 21, "declared": 21, "refused": 1}
    assert any("NaN" in note for note in figures["notes"])


def test_the_bags_transforms_are_applied(replay):
    rows = cruise(1) + box(1, (0, 2, 0), frame="lidar") + [("/plan", 99.0, path([(0, 9, 1)], "map"))]
    links = [transform("odom", "lidar", (0, 0, 1)), transform("map", "odom", (0, 0, 0), math.pi / 2)]
    assert "'lidar' to 'odom'" in next(iter(replay(rows)[1]["causes"]))
    figures = replay(rows + [("/tf_static", 99.0, link) for link in links])[1]
    assert figures["min_clearance"] == pytest.approx(1.25)
    assert figures["states"]["flying"] >= 10


def test_several_topics_are_listed_and_one_can_be_chosen(replay):
    rows = cruise(0.5, topic="/a/odom") + cruise(0.2, topic="/b/odom")
    status, _, error = replay(rows)
    assert (status, error.count("\n")) == (2, 1)
    assert "--odom" in error
    assert "/a/odom (11 messages), /b/odom (5 messages)" in error
    assert replay(rows, "--odom", "b/odom")[1]["odometry_messages"] == 5
    assert "did you mean /b/odom" in replay(rows, "--odom", "/b/odo")[2]


def test_closed_loop_flies_round_what_the_recorded_vehicle_hit(replay):
    rows = cruise(6) + box(6, (3, 0.1, 1)) + [("/plan", 100.0, path([(6, 0, 1)]))]
    assert replay(rows[::4] + rows[-1:])[1]["min_clearance"] < 0
    status, figures, _ = replay(rows, "--mode", "closed-loop", "--work", 30000)
    assert (status, figures["reached"], figures["collisions"], figures["odometry_messages"]) == (
        0,
        True,
        0,
        121,
    )
    assert 0 < figures["min_clearance"] < 1


def test_closed_loop_fails_when_the_goal_is_out_of_reach(replay):
    rows = [*cruise(0.2), ("/plan", 100.0, path([(500, 0, 1)]))]
    status, figures, _ = replay(rows, "--mode", "closed-loop", "--set", "rate=2")
    assert (status, figures["reached"]) == (1, False)


def test_a_failed_tick_is_a_case_that_solve_takes(replay, tmp_path, capsys):
    figures = replay(
        cruise(0.3) + box(0.3, (0, 0, 1)), "--save-failed", tmp_path / "case.json", "--save-after", 0.2
    )[1]
    assert "the tick at 0.20 s is saved" in figures["notes"][-1]
    status, plan, _ = command(capsys, "solve", tmp_path / "case.json", "--work", 30000)
    assert (status, plan["eta"]) == (1, None)


def test_the_report_is_written_but_never_over_a_file_unasked(replay, tmp_path):
    report = tmp_path / "report.html"
    report.write_text("mine")
    status, _, error = replay(cruise(0.2), "--report", report)
    assert (status, "--force" in error, report.read_text()) == (2, True, "mine")
    assert replay(cruise(0.2), "--report", report, "--force")[0] == 0
    assert "5 of 5 messages read" in report.read_text()


def test_the_bag_itself_is_never_an_output(tmp_path, capsys):
    file = write_bag(tmp_path / "bag", cruise(0.2)) / "bag.mcap"
    before = file.read_bytes()
    assert command(capsys, "replay", file.parent, "--report", file, "--force")[0] == 2
    assert file.read_bytes() == before


def test_settings_come_from_a_ros_parameter_file(replay, tmp_path):
    (tmp_path / "params.yaml").write_text("/**:\n  ros__parameters:\n    rate: 5\n    alpah: 0\n")
    _, figures, error = replay(cruise(1), "--params", tmp_path / "params.yaml")
    assert (figures["ticks"], "did you mean alpha" in error) == (6, True)
    assert replay(cruise(1), "--set", "alpha=1")[2].endswith("alpha: must be in [0, 1), not 1\n")


def test_a_cut_bag_replays_as_far_as_it_goes(tmp_path, capsys):
    file = write_bag(tmp_path / "bag", cruise(2)) / "bag.mcap"
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    status, figures, error = command(capsys, "replay", file.parent, *QUICK)
    assert (status, figures["topics"]["/odom"]["declared"]) == (0, 41)
    assert 10 < figures["odometry_messages"] < 41
    assert "cut short" in error


def test_a_cut_bag_with_nothing_left_is_refused_with_the_cause(tmp_path, capsys):
    (tmp_path / "cut.db3").write_bytes(shared("bags/odom_kf_renamed/my_bag.db3").read_bytes()[:1_500_000])
    status, _, error = command(capsys, "replay", tmp_path / "cut.db3")
    assert (status, error.count("\n"), "cut short" in error) == (2, 1, True)


@pytest.mark.parametrize(
    ("name", "topic"),
    [
        *((name, "/rosout") for name in ("db3_zstd", "mcap_zstd", "empty")),
        *((name, "/topic") for name in ("message_compression", "talker_mcap", "talker_sqlite3")),
        ("neato_odom_empty", "/robot1/odom"),
        ("services_mcap", "/test_topic1"),
        ("split_mcap", "AAA"),
    ],
)
def test_a_public_bag_without_odometry_gets_one_line(capsys, name, topic):
    status, figures, error = command(capsys, "replay", shared(f"bags/{name}"))
    assert (status, figures, error.count("\n")) == (2, None, 1)
    assert "has no odometry" in error
    assert topic in error


@pytest.mark.parametrize(
    ("name", "words", "count"),
    [("jackal_ros1.bag", (), 3060), ("odom_kf_renamed", ("--odom", "/odom"), 1288)],
)
def test_a_public_bag_with_odometry_replays_whole(capsys, name, words, count):
    status, figures, _ = command(capsys, "replay", shared(f"bags/{name}"), *QUICK, "--set", "rate=2", *words)
    assert (status, figures["odometry_messages"]) == (0, count)
    assert figures["ticks"] > 40
    assert "stopped" not in figures["states"]


@pytest.mark.parametrize("mode", ["shadow", "closed-loop"])
def test_who_flew_a_foreign_bag_is_ignored(replay, mode):
    by_hand = [("/mavros/state", 100.0, mavros_state(100.0, "POSCTL"))]
    by_hand += [("/autopilot_status", 100.0, make("std_msgs/msg/String", data="manual"))]
    plain, told = (replay(cruise(4) + extra, "--mode", mode)[1] for extra in ([], by_hand))
    assert told["states"] == plain["states"]
    assert told["states"]["flying"] > 10


@pytest.mark.parametrize("mode", ["shadow", "closed-loop"])
def test_the_recorded_odometry_places_what_the_vehicles_own_sensor_saw(replay, mode):
    times = [step / 10 for step in range(41)]
    seen = [("/boxes", 100 + t, scene(marker((2 - t, 3, 0), time=100 + t, frame="base_link"))) for t in times]
    figures = replay(cruise(4) + seen, "--mode", mode)[1]
    assert figures["states"].get("stopped", 0) <= 1
    assert figures["min_clearance"] == pytest.approx(2.25, abs=0.05)


@pytest.mark.parametrize("recorder_ahead", [0.0, 1.7e9])
def test_one_stamp_ahead_is_refused_and_is_no_jump_of_the_clock(replay, recorder_ahead):
    rows = cruise(2)
    rows[20] = ("/odom", 101.0, odometry(102.0, (1, 0, 1)))
    figures = replay([(topic, time + recorder_ahead, message) for topic, time, message in rows])[1]
    assert (figures["ticks"], figures["topics"]["/odom"]["refused"]) == (21, 1)
    assert not any("clock goes back" in note for note in figures["notes"])
