"""Flights on odometry, scans and a goal."""

import numpy as np
import pytest
from support.flying import box
from support.ranging import GROUND, RangeSensor, RayBox, RayRod, ScanFlight, post, room, turned, wall

import risk_mpc_planner as rm
from risk_mpc_planner.space.world import Solid, World

FLAT, FULL = "point_mass_2d", "point_mass"
CRATE = RayBox((2.5, 0, 1), (0.8, 0.8, 2))


def doorway(width, heading, offset):
    """A wall 2 m off with a door in it, too long to go round, and a goal behind it."""
    turn = turned(heading)[:2, :2]
    sides = [wall(turn @ (2, offset + way * width / 2), turn @ (2, way * 30), high=30) for way in (1, -1)]
    return [GROUND, *sides], (*turn @ (3.7, 0), 1)


@pytest.mark.parametrize(
    ("kind", "model", "heading", "offset", "width"),
    [
        ("laser", FLAT, 0, 0, 1.0),
        ("laser", FLAT, np.pi / 4, -1, 0.9),
        ("lidar", FULL, 0.4, 0.35, 0.9),
        ("lidar", FULL, 2, 0.13, 1.0),
    ],
)
def test_it_passes_a_narrow_door(kind, model, heading, offset, width):
    assert ScanFlight(kind, *doorway(width, heading, offset), model=model).arrive(10).room > 0.05


@pytest.mark.parametrize(("kind", "model"), [("laser", FLAT)])
def test_it_stays_out_of_a_door_that_is_too_narrow(kind, model):
    flight = ScanFlight(kind, *doorway(0.6, 0, 0), model=model).run(3)
    assert flight.positions[:, 0].max() < 1.85  # the door begins at 1.95
    assert flight.room > 0.05


@pytest.mark.parametrize("kind", ["lidar"])
def test_it_goes_over_a_low_wall(kind):
    flight = ScanFlight(kind, [GROUND, wall((3, -30), (3, 30), high=1.2)], (6, 0, 1)).arrive(12)
    assert flight.room > 0.05


@pytest.mark.parametrize("kind", ["camera"])
def test_it_goes_under_a_beam(kind):
    things = [GROUND, wall((3, -30), (3, 30), 1.4, 30)]
    assert ScanFlight(kind, things, (6, 0, 1.5), start=(0, 0, 1.5)).arrive(12).room > 0.05


def test_it_avoids_a_wire():
    wire = RayRod((4, -1.5, 0), np.array([4, 3, 4.5]), 0.01)
    assert ScanFlight("lidar", [GROUND, wire], (5.5, 0, 1.5), start=(0, 0, 1.5)).arrive(8).room > 0.05


@pytest.mark.parametrize(("kind", "model"), [("laser", FLAT)])
def test_it_leaves_a_dead_end(kind, model):
    sides = [wall((-1, y), (1.5, y), high=30) for y in (-1.2, 1.2)]
    things = [GROUND, wall((1.5, -1.2), (1.5, 1.2), high=30), *sides]
    assert ScanFlight(kind, things, (3, 0, 1), model=model).arrive(25).room > 0.05


@pytest.mark.parametrize("kind", ["laser"])
def test_it_can_always_stop_within_a_short_sensors_range(kind):
    things = [GROUND, wall((7, -30), (7, 30), high=30), wall((-3, 1.5), (7, 1.5))]
    flight = ScanFlight([RangeSensor(kind, reach=2.5)], things, (20, 0, 1), max_speed=8, max_acceleration=2)
    flight.run(7)
    assert 0.8 < flight.commanded("velocity")[:, 0].max() < np.sqrt(2 * 2 * 2.25)
    assert flight.positions[:, 0].max() > 5
    assert flight.room > 0.05


@pytest.mark.parametrize("kind", ["laser"])
def test_it_misses_a_crate_behind_a_blind_corner(kind):
    things = [GROUND, RayBox((0, 3.6, 15), (6.4, 6, 30)), RayBox((3.9, 1.9, 15), (1.2, 0.4, 30))]
    flight = ScanFlight(kind, things, max_speed=5, start=(-1, 0, 1))
    flight.pilot.follow([(3.9, 0, 1), (3.9, 4, 1)])
    assert flight.arrive(15).room > 0.05


def test_a_camera_turns_before_it_goes_to_a_goal_behind_it():
    flight = ScanFlight("camera", [GROUND, RayBox((-1.5, 0, 1), (0.4, 0.6, 2))], (-3, 0, 1)).arrive(14)
    has_looked = np.maximum.accumulate(np.cos(flight.commanded("yaw")) < -0.7)
    assert flight.positions[1:][~has_looked, 0].min() > -0.5
    assert flight.room > 0.05


def test_a_camera_does_not_back_into_a_wall_close_behind_it():
    flight = ScanFlight("camera", [GROUND, wall((-0.65, -0.5), (-0.65, 0.5))], (-3, 0, 1))
    assert flight.run(1.5).room > 0


def test_a_camera_that_may_not_turn_does_not_go_backwards():
    flight = ScanFlight("camera", [GROUND], (-3, 0, 1), yaw_mode="hold", stuck_time=1).run(2.8)
    assert flight.positions[:, 0].min() > -0.6
    assert np.abs(flight.commanded("yaw")).max() < 1e-6
    assert "seen" in flight.last.cause


@pytest.mark.parametrize("kind", ["laser", "lidar"])
def test_it_climbs_into_what_it_cannot_see_at_the_unseen_speed(kind):
    flight = ScanFlight(kind, room(), (0, 0, 3.5), unseen_speed=0.7).arrive(7)
    assert flight.commanded("velocity")[:, 2].max() < 0.75


@pytest.mark.parametrize("kind", ["laser", "camera"])
def test_it_does_not_climb_unseen_if_that_is_forbidden(kind):
    assert ScanFlight(kind, room(), (0, 0, 3.5), unseen_speed=0).run(1.2).positions[:, 2].max() < 1.5


@pytest.mark.parametrize(("kind", "goal"), [("lidar", (0, 0, 1.5)), ("camera", (4, 0, 1.5))])
def test_it_takes_off_from_the_ground(kind, goal):
    flight = ScanFlight(kind, room(), goal, start=(0, 0, 0.12)).arrive(8)
    assert flight.positions[:, 2].min() > 0.1
    assert not flight.states & {"braking", "stopped"}


def test_it_gives_an_edge_more_care_if_someone_may_step_out():
    def passed(probability):
        things = [GROUND, RayBox((2, 2.05, 2), (2, 3, 4))]
        flight = ScanFlight("laser", things, (5, 0, 1), model=FLAT, step_out_probability=probability)
        row = np.abs(flight.arrive(10).positions[:, 0] - 3.2).argmin()
        return -flight.positions[row, 1], flight.time

    (aside, time), (more_aside, more_time), (most_aside, _) = passed(0), passed(0.05), passed(0.2)
    assert aside + 0.02 < more_aside < most_aside - 0.05
    assert more_time > time


OPEN = {"ground": [GROUND], "crate": [CRATE], "wall": [wall((7, -3), (7, 3))]}


@pytest.mark.parametrize(
    ("kind", "turns", "name"),
    [
        ("laser", True, "ground"),
        ("lidar", False, "wall"),
        ("camera", True, "ground"),
        ("camera", False, "crate"),
    ],
)
def test_it_arrives_where_there_is_little_to_see(kind, turns, name):
    flight = ScanFlight(kind, OPEN[name], (5, 0, 1))
    flight.turns = turns
    assert flight.arrive(12).room > 0.05
    assert "stopped" not in flight.states


@pytest.mark.parametrize(("kind", "degrees"), [("lidar", 14), ("camera", 27)])
def test_it_climbs_along_the_rim_of_its_view(kind, degrees):
    flight = ScanFlight(kind, [GROUND], (6, 0, 1 + 6 * np.tan(np.radians(degrees))))
    assert flight.run(4, until=lambda flight: flight.position[0] > 1.5).position[0] > 1.5


@pytest.mark.parametrize(("kind", "predict"), [("laser", "likeliest"), ("lidar", "hypotheses")])
def test_it_avoids_a_walker(kind, predict):
    flight = ScanFlight(kind, lambda t: [*room(7), post((5 - t, 0.05))], (5, 0, 1), predict=predict).arrive(
        10
    )
    walker = np.column_stack([5 - 0.02 * np.arange(len(flight.track)), np.full(len(flight.track), 0.05)])
    apart = np.linalg.norm(flight.positions[:, :2] - walker, axis=1)
    assert (apart[flight.positions[:, 2] < 2.05] > 0.5).all()


@pytest.mark.parametrize("settings", [{"mode": "paper"}, {"predict": "off", "model": "quadcopter"}])
def test_other_settings_avoid_what_is_scanned(settings):
    least = -0.04 if "mode" in settings else 0.05  # paper mode keeps no clearance, and has its tolerance
    assert ScanFlight("laser", [GROUND, CRATE], (5, 0.2, 1), **settings).arrive(12).room > least


def test_scans_are_avoided_beside_a_users_obstacles_world_and_geofence():
    world = World([Solid(rm.Body("box", (0.6, 0.6, 9)), np.array([6, 0, 1.0]))])
    fence = (-2, -0.5, 10, -0.5, 10, 4, -2, 4)
    scene = [box((4.3, 0, 1), (0.6, 0.6, 9))]
    flight = ScanFlight("laser", [CRATE], (8, 0, 1), scene=scene, world=world, geofence=fence)
    flight.silent = set()
    assert flight.arrive(14).room > 0.05
    assert min(flight.gap_to((x, 0, 1), (0.6, 0.6, 9)) for x in (4.3, 6)) > 0.25
    assert flight.positions[:, 1].min() > -0.27


@pytest.mark.parametrize(
    "kind",
    [
        "laser",
        "lidar",
    ],
)
def test_it_flies_at_utm_coordinates(kind):
    start = np.array([691_234.5, 5_334_567.8, 521.0])
    things = [RayBox(start - (0, 0, 2), (90, 90, 2)), RayBox(np.add(start, (2.5, 0, 0)), (0.8, 0.8, 4))]
    assert ScanFlight(kind, things, np.add(start, (5, 0, 0)), start=start).arrive(10).room > 0.05


def test_a_camera_that_looks_down_does_not_keep_the_front_one_from_turning():
    down = RangeSensor("camera", name="down", columns=60)
    down.mount = turned(pitch=np.pi / 2) @ down.mount
    flight = ScanFlight([RangeSensor("camera", name="front"), down], [GROUND], (-3, 0, 1)).run(2.0)
    assert np.abs(flight.commanded("yaw")[-1]) > 1.5
    assert flight.positions[:, 0].min() > -0.15


def test_it_brakes_for_a_wall_that_appears_too_near_to_stop_for():
    ahead = 100.0
    flight = ScanFlight(
        "laser", lambda time: [GROUND, RayBox((ahead, 0, 1), (0.3, 3, 2))], (20, 0, 1), model=FLAT
    ).run(1.5)
    ahead = flight.position[0] + 1.1
    assert flight.run(0.5).commanded("velocity")[-1, 0] < 1.5
    assert "braking" in flight.states


@pytest.mark.parametrize("size", [(0.3, 3, 2), (0.6, 0.6, 2)])
def test_what_appears_at_once_is_not_flown_into(size):
    ahead = 100.0
    flight = ScanFlight(
        "laser", lambda time: [GROUND, RayBox((ahead, 0, 1), size)], (20, 0, 1), model=FLAT
    ).run(1.5)
    ahead = flight.position[0] + 2.1
    assert flight.run(2).room > 0
