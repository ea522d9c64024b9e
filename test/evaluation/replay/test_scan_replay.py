"""`risk-mpc replay` on bags of laser scans."""

from itertools import islice

import numpy as np
import pytest
from support.bags import command, cruise, make, path, transform, write_bag
from support.data import shared

from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.bags.reader import Bag

QUICK = ("--set", "model=point_mass_2d", "--work", 5000)
ANGLES = np.linspace(-np.pi, np.pi, 360, endpoint=False)
RAYS = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
MOUNT = [("/tf_static", 99.0, transform("base_link", "laser", (0, 0, 0)))]


def ranges(origin, discs):
    """From inside a round room of 7 m about the origin, to the nearest of the discs (x, y, radius)."""
    nearest = np.full(len(RAYS), np.inf)
    for *centre, radius in [(0, 0, 7), *discs]:
        offset = np.subtract(centre, origin)
        with np.errstate(invalid="ignore"):
            half = np.sqrt((RAYS @ offset) ** 2 - offset @ offset + radius**2)
            met = RAYS @ offset + (half if radius == 7 else -half)
        nearest = np.fmin(nearest, np.where(met > 0, met, np.inf))
    return nearest


def scans(seconds, discs, speed=0.0, topic="/scan", frame="laser", lead=0.0):
    """Of a laser that moves along x. `discs` gives what is there at each time."""
    rows = []
    for t in np.arange(round(seconds * 10) + 1) / 10:
        seen = ranges((speed * t, 0), discs(t))
        message = messages.laser_message(seen, -np.pi, np.pi / 180, 15, frame, 100 + t, make=make)
        rows.append((topic, 100 + t - lead, message))
    return rows


def walker(t):
    return [(3, t - 1.5, 0.25)]


def wall(t):
    return [(3, y, 0.1) for y in np.linspace(-0.6, 0.6, 13)]


@pytest.fixture
def replay(tmp_path, capsys):
    """The exit status, the figures and the table of tracks."""

    def run(bag, *words):
        if isinstance(bag, list):
            bag = write_bag(tmp_path / f"bag{len(list(tmp_path.iterdir()))}", sorted(bag, key=lambda r: r[1]))
        file = tmp_path / "tracks.csv"
        status, figures, _ = command(capsys, "replay", bag, *QUICK, "--tracks", file, "--force", *words)
        assert file.read_text().splitlines()[0] == "time,id,x,y,z,vx,vy,vz"
        return status, figures, np.atleast_1d(np.genfromtxt(file, delimiter=",", names=True))

    return run


def test_the_recorded_vehicle_hits_a_scanned_wall_and_the_simulated_one_goes_round(replay):
    rows = cruise(5) + scans(5, wall, 1.0) + MOUNT + [("/plan", 100.0, path([(5, 0, 1)]))]
    _, figures, tracks = replay(rows, "--set", "rate=5")
    assert (figures["min_clearance"] < 0, len(tracks)) == (True, 0)
    assert (
        figures["topics"]["/scan"] == figures["topics"]["scan"] == {"read": 51, "declared": 51, "refused": 0}
    )
    status, figures, _ = replay(rows, "--mode", "closed-loop")
    assert (status, figures["reached"], figures["collisions"]) == (0, True, 0)
    assert 0 < figures["min_clearance"] < 1


def test_a_simulated_vehicle_that_cannot_stop_has_one_collision_with_the_wall(replay):
    rows = cruise(1) + scans(1, lambda t: [(x - 2.4, y, r) for x, y, r in wall(t)]) + MOUNT
    rows.append(("/plan", 100.0, path([(2, 0, 1)])))
    for _, _, message in rows[:21]:
        message.pose.pose.position.x = 0.0
    status, figures, _ = replay(
        rows, "--mode", "closed-loop", "--set", "max_acceleration=0.5", "--set", "rate=4"
    )
    assert (status, figures["collisions"]) == (1, 1)


@pytest.mark.parametrize("mode", ["shadow", "closed-loop"])
def test_every_scan_gives_its_tracks_in_the_odometrys_frame(replay, mode):
    """The flight is in another frame and ends at once, and each scan is recorded before its stamp."""
    rows = cruise(3) + scans(3, walker, 1.0, lead=0.03) + MOUNT + [("/plan", 100.0, path([(0, 0, 1)]))]
    rows.append(("/tf_static", 99.0, transform("map", "odom", (5, 2, 0), 1.0)))
    _, figures, tracks = replay(rows, "--mode", mode, "--set", "frame=map", "--set", "rate=2")
    late = tracks[tracks["time"] > 101.45]
    assert late["time"] - 100 == pytest.approx(np.arange(15, 31) / 10, abs=1e-6)
    assert (figures["scans_placed"], len(set(late["id"]))) == (31, 1)
    assert np.hypot(late["x"] - 3, late["y"] - (late["time"] - 101.5)).max() < 0.3
    assert np.hypot(late["vx"], late["vy"] - 1).mean() < 0.3


def test_without_odometry_it_stands_and_ids_differ_between_sensors_and_restarts(replay):
    once = scans(1.5, walker) + scans(1.5, walker, topic="/other", frame="other")
    _, figures, tracks = replay(once + [(topic, t + 1.6, each) for topic, t, each in once], "--set", "rate=2")
    assert (figures["odometry_topic"], figures["odometry_messages"]) == (None, 0)
    assert figures["scans_placed"] >= 63
    assert "stopped" not in figures["states"]
    assert any("no odometry" in note for note in figures["notes"])
    assert len(set(tracks["id"][tracks["time"] == 101.5])) == 4


def test_without_odometry_a_sensor_that_tf_moves_sees_the_room_stand(replay):
    moved = [
        ("/tf", 100 + t, transform("odom", "base_link", (t, 0, 0), time=100 + t)) for t in np.arange(41) / 20
    ]
    _, figures, tracks = replay(moved + MOUNT + scans(2, wall, 1.0), "--set", "rate=2")
    assert (figures["scans_placed"], len(tracks)) == (21, 0)
    assert figures["min_clearance"] == pytest.approx(0.65, abs=0.1)


def test_a_laser_without_a_transform_is_assumed_to_be_at_the_vehicle(replay):
    figures = replay(cruise(1) + scans(1, wall, 1.0), "--set", "rate=2")[1]
    assert figures["min_clearance"] == pytest.approx(1.65, abs=0.1)
    assert any("assumed to be at the origin of 'base_link'" in note for note in figures["notes"])


def test_a_cloud_in_the_odometrys_frame_is_seen_from_the_vehicle(replay):
    rows = cruise(1)
    for _, _, message in rows:
        message.pose.pose.position.y = 50.0
    for t in np.arange(11) / 10:
        points = np.insert(RAYS * ranges((t, 0), wall(t))[:, None] + (t, 50), 2, 1.1, axis=1)
        rows.append(("/registered", 100 + t, messages.cloud_message(points, "odom", 100 + t, make)))
    figures = replay(rows, "--set", "rate=2")[1]
    assert figures["min_clearance"] == pytest.approx(1.65, abs=0.1)
    assert any("rays are taken to start at the vehicle" in note for note in figures["notes"])


def lasting(tracks, seconds):
    """The rows of each track that lives so long."""
    parts = [tracks[tracks["id"] == number] for number in set(tracks["id"])]
    return [rows for rows in parts if np.ptp(rows["time"]) >= seconds]


def opening(name, count):
    """The first messages of a public bag, as rows."""
    with Bag(shared(f"scans/{name}.bag")) as bag:
        return [(topic, time / 1e9, value) for topic, time, value in islice(bag.messages(bag.topics), count)]


def test_people_who_walk_by_a_real_laser_are_tracked_and_the_empty_room_is_still(replay):
    status, figures, tracks = replay(opening("demo_stationary_simple_environment", 250), "--set", "rate=1")
    assert (status, figures["scans_placed"]) == (0, 250)
    walks = [rows for rows in lasting(tracks, 5) if np.hypot(np.ptp(rows["x"]), np.ptp(rows["y"])) > 3]
    assert len(walks) >= 3
    assert 0.5 < np.median([np.median(np.hypot(rows["vx"], rows["vy"])) for rows in walks]) < 1.6
    assert tracks["time"].min() > 1403201189  # nobody is there for the first 5 s


def test_three_real_lasers_that_move_through_empty_rooms_give_no_lasting_mover(replay):
    status, figures, tracks = replay(opening("negative_2", 240), "--set", "rate=1")
    assert (status, figures["topics"]["scan"]["read"], figures["scans_placed"]) == (0, 240, 240)
    assert not lasting(tracks, 1)
    assert "stopped" not in figures["states"]
