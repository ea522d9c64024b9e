"""What moves is told from what stands, also in the cases that other trackers get wrong."""

import numpy as np
import pytest
from support.ranging import GROUND, RayBox, Survey, post, room, wall

ROOM = room()
FURNISHED = [*ROOM, RayBox((3, 2, 1), (0.5, 0.5, 2), 0.4), post((2, -2), 0.3, 3), post((-2, 1), 0.1, 3)]


def walk(start, velocity, begin=0.0):
    return lambda time: np.add(start, max(time - begin, 0) * np.array(velocity))


def check_tracked(survey, path, since, slack=0.3):
    """Nothing else is ever a mover. From `since` the walker nearly always is, with one id and its speed."""
    assert not survey.faults
    found = []
    for sight in survey.sights:
        place, velocity = path(sight.stamp), (path(sight.stamp + 0.01) - path(sight.stamp)) / 0.01
        assert len(sight.movers) <= 1, sight.stamp
        for mover in sight.movers:
            assert np.linalg.norm(mover.position[:2] - place) < 0.4, sight.stamp
            if sight.stamp >= since:
                found.append((mover.number, np.linalg.norm(mover.velocity[:2] - velocity)))
    assert len(found) >= 0.9 * sum(each.stamp >= since for each in survey.sights)
    numbers, errors = zip(*found, strict=True)
    assert len(set(numbers)) == 1
    assert np.mean(errors) < slack


WALKS = {
    "casting a shadow on a wall": walk((2.5, -1.5), (0, 1.2)),
    "brushing a wall": walk((4.65, -1.5), (0, 1)),
    "very near": walk((0.7, -0.6), (0, 0.5)),
    "straight away": walk((1.5, 0), (1, 0)),
    "straight at it": walk((4.5, 0), (-1.4, 0)),
    "slow": walk((3, -0.5), (0, 0.4)),
}


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        *(("laser", name) for name in WALKS),
        ("lidar", "brushing a wall"),
        ("lidar", "very near"),
        ("camera", "casting a shadow on a wall"),
        ("camera", "straight away"),
        ("camera", "brushing a wall"),
    ],
)
def test_a_walker_is_the_only_mover(kind, name):
    path = WALKS[name]
    check_tracked(Survey(kind).run(2.5, lambda t: [*ROOM, post(path(t))]), path, 1.0)


@pytest.mark.parametrize(
    ("kind", "start", "velocity"),
    [
        ("laser", (3, 0), (0, 1)),
        ("laser", (4.65, 0), (0, 1)),
        ("lidar", (2, 0), (1, 0)),
        ("camera", (4.65, 0), (0, 1)),
    ],
)
def test_someone_who_has_stood_is_tracked_soon_after_starting(kind, start, velocity):
    path = walk(start, velocity, 2.0)
    survey = Survey(kind).run(4, lambda t: [*ROOM, post(path(t))])
    check_tracked(survey, path, 2.8)
    assert survey.gap(*start, 1) > 0.25


@pytest.mark.parametrize("velocity", [(0, 1.2), (-1, 0), (0.7, 0.7)])
def test_two_legs_are_one_walker(velocity):
    path, ahead = walk((2.8 - 0.5 * velocity[0], -1.5), velocity), np.array(velocity) / np.hypot(*velocity)

    def things(time):
        swing = 0.25 * np.sin(2 * np.pi * 0.9 * time) * ahead + 0.1 * ahead[::-1] * (-1, 1)
        return [*ROOM, post(path(time) + swing, 0.12), post(path(time) - swing, 0.12)]

    check_tracked(Survey("laser").run(2.5, things, (0, 0, 0.4)), path, 1.0, 0.4)


@pytest.mark.parametrize(("distance", "height"), [(3, 2), (6, 1), (9.5, 1)])
def test_sixteen_lines_find_a_walker_in_the_open(distance, height):
    path = walk((distance, -1.5), (0, 1.2))
    check_tracked(Survey("lidar").run(2.5, lambda t: [GROUND, post(path(t))], (0, 0, height)), path, 1.0)


@pytest.mark.parametrize("kind", ["laser", "lidar"])
def test_a_walker_is_tracked_from_a_vehicle_that_flies_and_turns(kind):
    path = walk((4, -1.5), (0, 1))
    survey = Survey(kind).run(
        2.5, lambda t: [*ROOM, post(path(t))], lambda t: (t - 1, 0, 1), lambda t: 0.3 * np.sin(3 * t)
    )
    check_tracked(survey, path, 1.0)


MOTIONS = {
    "turning at 1 rad/s": {"yaw": lambda t: t},
    "turning at 2 rad/s": {"yaw": lambda t: -2 * t},
    "flying past": {"place": lambda t: (2 * t - 3, 0.5, 1), "pitch": lambda t: 0.1 * np.sin(4 * t)},
    "drifting": {"place": lambda t: (0.5 * t, 0, 1), "drift": (0.05, 0.05, 0.02, 0.01)},
    "drifting fast": {"yaw": lambda t: 0.5 * t, "drift": (0.2, -0.1, 0, 0.04)},
}


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("laser", "turning at 2 rad/s"),
        ("lidar", "turning at 1 rad/s"),
        ("camera", "turning at 2 rad/s"),
        ("lidar", "flying past"),
        ("laser", "drifting"),
        ("lidar", "drifting"),
        ("laser", "drifting fast"),
    ],
)
def test_the_vehicles_own_motion_makes_no_mover(kind, name):
    survey = Survey(kind).run(3.5, FURNISHED, **MOTIONS[name])
    assert len(survey.sights) == 35
    assert [each.stamp for each in survey.sights if each.movers] == []


@pytest.mark.parametrize("kind", ["laser"])
def test_drift_among_trees_makes_no_mover(kind):
    trees = [post(place, 0.3, 5) for place in np.random.default_rng(2).uniform((1, -5), (7, 5), (8, 2))]
    survey = Survey(kind).run(3.5, [GROUND, *trees], drift=(0.08, 0.08, 0, 0.02))
    assert [each.stamp for each in survey.sights if each.movers] == []


def is_avoided(survey, place):
    """In the map, or in the scene that is planned with."""
    seen = [each.futures[0].position for each in survey.pilot.inputs.latest().percept.detections]
    return survey.gap(*place, 1) < 0.4 or any(np.linalg.norm(each[:2] - place) < 0.4 for each in seen)


@pytest.mark.parametrize("kind", ["laser"])
def test_someone_who_steps_out_walks_and_stops_is_an_obstacle_in_every_scan(kind):
    def path(time):
        return np.array([3.5, 1.2 - min(time, 2.5)])

    survey, screen = Survey(kind), wall((2.5, 0.4), (2.5, 3))
    for _ in range(65):
        place = path(survey.time)
        survey.run(0.1, [*ROOM, screen, post(place)])
        assert place[1] > 0.4 or is_avoided(survey, place), survey.time
    assert not survey.sights[-1].movers


@pytest.mark.parametrize("kind", ["laser", "lidar"])
def test_all_of_a_moving_van_is_an_obstacle(kind):
    survey = Survey(kind)
    for _ in range(25):
        van = RayBox((3.5, survey.time - 1.5, 1), (1.5, 3, 2))
        survey.run(0.1, [*ROOM, van])
        bodies = [each.futures[0] for each in survey.pilot.inputs.latest().percept.detections]
        for y in np.clip(van.centre[1] + np.linspace(-1.4, 1.4, 8), -2.4, 2.4):
            gaps = [each.body.distance(np.array([[2.75, y, 1]]) - each.position)[0] for each in bodies]
            assert min([survey.gap(2.75, y, 1), *gaps]) < 0.2, (survey.time, y)


@pytest.mark.parametrize(("spread", "in_corridor"), [(0.3, False), (0.0, False), (0.1, True)])
def test_a_crowd_that_flows_one_way_is_not_taken_for_drift(spread, in_corridor):
    walls = [wall((-30, y), (30, y)) for y in (-4, 4) if in_corridor]
    rng = np.random.default_rng(4)
    starts = np.array([(x, y) for x in np.arange(-5, 3, 1.3) for y in (-3, -1.5, 1.5, 2.1, 2.7)])
    velocities = (1.0, 0.0) + rng.uniform(-1, 1, (len(starts), 2)) * (spread, spread / 3)
    survey = Survey("laser").run(2.5, lambda t: [*walls, *map(post, starts + t * velocities)])
    assert min(len(each.movers) for each in survey.sights[10:]) >= 10
