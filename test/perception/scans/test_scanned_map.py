"""What goes into the map, what stays out of it, and what leaves it."""

import numpy as np
import pytest
from support.ranging import (
    GROUND,
    RangeSensor,
    RayBox,
    RayGround,
    RayRod,
    Survey,
    post,
    room,
    turned,
    wall,
)

import risk_mpc_planner as rm
from risk_mpc_planner.flight.route.global_planners import find_path

KINDS = ["laser", "lidar", "camera"]
BACK = wall((5, -6), (5, 6))


def forward(time):
    return (0.8 * time, 0.03 * np.sin(3 * time), 1 + 0.03 * np.sin(2 * time))


@pytest.mark.parametrize("kind", KINDS)
def test_the_vehicles_own_struts_are_left_out(kind):
    def things(time):
        return [GROUND, BACK, *(post(np.add(forward(time), (0.16, y, 0)), 0.02) for y in (-0.12, 0.12))]

    survey = Survey(kind).run(2, things, forward)
    assert not survey.faults
    assert survey.gap(4.95, 0, 1) < 0.2
    assert len(survey.strays([BACK])) == 0
    assert not any(each.movers for each in survey.sights)


@pytest.mark.parametrize(("kind", "place"), [("laser", forward), ("lidar", (0, 0, 1)), ("camera", forward)])
def test_dust_is_left_out(kind, place):
    survey, rng = Survey(kind), np.random.default_rng(1)

    def dusty(ranges):
        rows = rng.choice(len(ranges), 3 if kind == "laser" else 20)
        ranges[rows] = np.minimum(ranges[rows], rng.uniform(0.5, 4, len(rows)))
        return ranges

    for _ in range(20):
        survey.run(0.1, [GROUND, BACK], place, spoil=dusty)
        assert survey.strays([BACK], 0.5).tolist() == []
        assert not survey.pilot.inputs.latest().percept.detections


@pytest.mark.parametrize(
    ("kind", "slope"), [("lidar", (0, 0)), ("lidar", (-0.1, 0.2)), ("camera", (0.15, 0))]
)
def test_the_ground_is_neither_obstacle_nor_mover_but_a_crate_on_it_stands(kind, slope):
    crate = RayBox((4.5, 0.5, 4.5 * slope[0] + 0.5 * slope[1] + 0.2), (0.6, 0.6, 0.8))
    survey = Survey(kind).run(
        2, [RayGround(slope), crate], lambda t: (t, 0, 1 + slope[0] * t), pitch=lambda t: 0.15 * np.sin(3 * t)
    )
    assert not survey.faults
    assert len(survey.strays([crate])) == 0
    assert survey.gap(4.2, 0.5, crate.centre[2] + 0.2) < 0.2
    assert not any(each.movers for each in survey.sights)


def test_a_pitching_laser_does_not_map_the_ground():
    survey = Survey("laser").run(2, [GROUND, BACK], forward, pitch=lambda t: 0.3 * np.sin(3 * t))
    assert len(survey.strays([BACK])) == 0
    assert survey.gap(4.95, 0, 1) < 0.2


def test_a_low_pitching_laser_does_not_keep_the_ground():
    survey = Survey("laser").run(
        2.4, [GROUND, BACK], lambda t: (t, 0, 0.5), pitch=lambda t: 0.2 * (1 < t < 1.5)
    )
    assert len(survey.strays([BACK])) == 0
    assert not any(each.movers for each in survey.sights)


THIN = {
    "pole": post((3.5, 0.013), 0.02, 3),
    "level wire": RayRod((3.5, -4, 1.1), np.array([3.5, 4, 1.1]), 0.01),
    "diagonal wire": RayRod((3.5, -1, 0), np.array([3.5, 2, 3]), 0.01),
}


@pytest.mark.parametrize(
    ("kind", "name", "behind"),
    [
        ("laser", "pole", [BACK]),
        ("lidar", "pole", []),
        ("lidar", "level wire", []),
        ("lidar", "diagonal wire", [BACK]),
        ("camera", "level wire", [BACK]),
        ("camera", "pole", []),
        ("camera", "diagonal wire", []),
    ],
)
def test_a_thin_thing_stays_in_the_map_as_the_vehicle_nears_it(kind, name, behind):
    things = [GROUND, THIN[name], *behind]
    survey = Survey(kind).run(2.5, things, forward)
    for _ in range(10):
        assert survey.run(0.1, things, forward).gap(3.5, 0, 1.05) < 0.25
        assert not survey.faults
    assert not any(each.movers for each in survey.sights)


@pytest.mark.parametrize(("kind", "behind"), [("laser", [BACK]), ("lidar", [])])
def test_a_walker_leaves_no_trail(kind, behind):
    survey = Survey(kind).run(4, lambda t: [GROUND, *behind, post((3, t - 2))])
    assert survey.strays([BACK, post((3, 1.9))], 0.4).tolist() == []


@pytest.mark.parametrize(("kind", "behind"), [("laser", []), ("lidar", [BACK]), ("camera", [])])
def test_a_crate_that_is_taken_away_is_cleared(kind, behind):
    survey = Survey(kind).run(2, [GROUND, *behind, RayBox((3, 0, 0.75), (1, 1, 1.5))])
    assert survey.gap(2.5, 0, 1) < 0.15
    survey.run(2, [GROUND, *behind])
    assert not survey.faults
    assert len(survey.strays([BACK])) == 0


@pytest.mark.parametrize("kind", ["laser", "lidar"])
def test_a_pole_that_is_taken_away_is_cleared(kind):
    survey = Survey(kind).run(1, [GROUND, BACK, post((2.5, 0), 0.08)])
    assert survey.gap(2.5, 0, 1) < 0.15
    assert len(survey.run(5, [GROUND, BACK]).strays([BACK])) == 0


def test_a_camera_remembers_what_it_has_turned_from():
    things = [GROUND, RayBox((2, 0, 1), (0.6, 0.6, 2))]
    survey = Survey("camera").run(6, things, yaw=lambda t: min(t, np.pi))
    assert survey.gap(1.7, 0, 1) < 0.15
    assert not survey.faults


@pytest.mark.parametrize("kind", ["lidar"])
def test_a_low_crate_is_remembered_from_above_it(kind):
    survey = Survey(kind).run(4, [GROUND, RayBox((4, 0, 0.35), (0.6, 0.6, 0.7))], lambda t: (t, 0, 1.3))
    assert survey.gap(3.7, 0, 0.65) < 0.15
    assert not survey.faults


@pytest.mark.parametrize("kind", ["laser", "lidar"])
def test_what_is_hidden_is_remembered(kind):
    crate = RayBox((4, 0, 1), (1, 1, 2))
    survey = Survey(kind).run(0.5, [GROUND, crate]).run(2, [GROUND, crate, wall((2, -2), (2, 2))])
    assert survey.gap(3.5, 0, 1) < 0.15


def test_the_map_rolls_and_does_not_grow():
    def things(time):
        return [GROUND, *(wall((15 * time - 40, y), (15 * time + 40, y)) for y in (-2, 2))]

    survey = Survey("laser")
    sizes = [len(survey.run(3, things, lambda t: (15 * t, 0, 1)).points) for _ in range(3)]
    assert 0 < sizes[2] < 1.1 * sizes[0]
    assert survey.points[:, 0].min() > 100


def test_a_model_in_the_plane_is_blocked_only_by_what_is_at_its_height():
    things = [GROUND, wall((4, -3), (4, -1)), wall((4, 1), (4, 3), 1.8, 3), wall((4, -0.5), (4, 0.5), 0, 0.3)]
    survey = Survey("lidar", model="point_mass_2d").run(0.5, things)
    assert survey.gap(4, -2) < 0.15
    assert min(survey.gap(4, 2), survey.gap(4, 0)) > 0.8


@pytest.mark.parametrize(("step", "roll", "side"), [(1, 0, 1), (-1, 0, -1), (1, np.pi, -1), (-1, np.pi, 1)])
def test_clockwise_and_upside_down_lasers_put_a_wall_on_the_right_side(step, roll, side):
    angles = np.radians(np.arange(40, 140, 0.5))
    ranges, survey = 2 / np.sin(angles), Survey("laser")
    sweep = step * angles[0], step * np.radians(0.5), ranges, 8
    survey.show([rm.Scan.planar(0, (0, 0, 1), turned(roll=roll), *sweep)])
    assert survey.gap(0, 2 * side, 1) < 0.05
    assert survey.gap(0, -2 * side, 1) > 3.9


@pytest.mark.parametrize(
    ("value", "clears"), [(np.inf, True), (8, True), (np.nan, False), (0, False), (9, False)]
)
def test_only_a_ray_that_met_nothing_clears(value, clears):
    def spoil(ranges):
        ranges[320:400] = value
        return ranges

    things = [*room(), RayBox((3, 0, 1), (1, 1, 2))]
    survey = Survey("laser").run(0.5, things).run(1.5, things, spoil=spoil)
    assert (survey.gap(2.5, 0, 1) > 1) == clears


@pytest.mark.parametrize("least", [0.15, 0.45])
def test_minus_infinity_is_something_too_near_to_measure(least):
    ranges, survey = RangeSensor("laser").ranges(room(), np.array([0, 0, 1.0]), np.eye(3)), Survey("laser")
    ranges[320:400] = -np.inf
    survey.show([rm.Scan.planar(0, (0.2, 0, 1), np.eye(3), -np.pi, np.radians(0.5), ranges, 8, least)])
    assert survey.gap(0.2 + least, 0, 1) < 0.05


def test_a_global_path_goes_round_a_scanned_wall_and_not_past_its_unseen_top_or_foot():
    world = Survey("lidar").run(0.3, [GROUND, wall((2, -6), (2, 6))]).world
    path = find_path(world, (0, 0, 1), (4, 0, 1), 0.25)
    assert np.abs(path[:, 2] - 1).max() < 0.3
    assert np.abs(path[:, 1]).max() > 6
