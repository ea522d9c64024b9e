import numpy as np
import pytest

from risk_mpc_planner.perception.detections import Detection, Future, Percept
from risk_mpc_planner.perception.pipeline import Perception
from risk_mpc_planner.perception.settings import PredictionSettings
from risk_mpc_planner.space.bodies import Body

DEFAULTS = PredictionSettings()
BALL = Body("sphere", (0.5, 0.5, 0.5))


def see(perception, time, positions, names=None):
    names = [""] * len(positions) if names is None else names
    seen = [Detection.seen(str(name), BALL, at) for name, at in zip(names, positions, strict=True)]
    return perception.update(Percept(time, "odom", seen), DEFAULTS).detections


def walk(perception, velocity=(1, 0, 0), times=(0.0, 0.1, 0.2, 0.3)):
    return [see(perception, time, [np.multiply(velocity, time)], ["a"]) for time in times][-1][0]


def test_a_walker_may_go_straight_veer_or_stop():
    futures = walk(Perception()).futures
    straight, left, right, stop = (future.at([0, 1, 20, 21]) - (0.3, 0, 0) for future in futures)
    assert sum(future.probability for future in futures) == pytest.approx(1)
    assert straight[:2] == pytest.approx(np.array([(0, 0, 0), (1, 0, 0)]))
    assert left[1, 1] == pytest.approx(-right[1, 1])
    assert left[1, 1] > 0.1
    assert stop[2] == pytest.approx(stop[3])


@pytest.mark.parametrize("ids", ["stable", "missing", "shuffled", "fresh"])
def test_velocities_do_not_depend_on_the_ids(ids):
    rng, perception = np.random.default_rng(3), Perception()
    starts = np.array([(x, y, 0) for x in range(5) for y in range(5)]) * 1.5
    velocities = rng.uniform(0.4, 1, (25, 3)) * rng.choice([-1, 1], (25, 3)) * (1, 1, 0)
    for step in range(6):
        order = rng.permutation(25)
        names = {"stable": order, "missing": None, "shuffled": range(25), "fresh": order + 25 * step}[ids]
        seen = see(perception, 0.1 * step, (starts + 0.1 * step * velocities)[order], names)
    assert np.array([each.velocity for each in seen]) == pytest.approx(velocities[order])


def test_jitter_is_seldom_taken_for_motion():
    rng, perception = np.random.default_rng(0), Perception()
    counts = [len(see(perception, 0.1 * k, [rng.normal(2, 0.01, 3)], "a")[0].futures) for k in range(200)]
    assert counts.count(1) >= 195


def test_a_slow_tracker_and_a_fast_obstacle_still_give_a_velocity():
    assert walk(Perception(), (12, 0, 1), (0.0, 1.0, 2.0)).velocity == pytest.approx([12, 0, 1])


def test_a_track_outlives_a_missed_frame_but_is_not_reported_in_it():
    perception = Perception()
    walk(perception)
    assert see(perception, 0.4, []) == []
    assert see(perception, 0.5, [(0.5, 0, 0)])[0].velocity == pytest.approx([1, 0, 0])


@pytest.mark.parametrize(("time", "position"), [(-5.0, (0.4, 0, 0)), (60.0, (0.4, 0, 0)), (0.4, (3, 0, 0))])
def test_a_jump_in_time_or_place_starts_a_new_track(time, position):
    perception = Perception()
    walk(perception)
    assert [future.points for future in see(perception, time, [position], "a")[0].futures] == [None]


def test_a_trackers_own_velocity_and_futures_are_kept():
    given = Detection("b", [Future(0.4, BALL, (5, 0, 0)), Future(0.6, BALL, (6, 0, 0))])
    percept = Percept(0.0, "odom", [Detection.seen("a", BALL, (0, 0, 0), (0, 2, 0)), given])
    first, second = Perception().update(percept, DEFAULTS).detections
    assert first.futures[0].at(1.0)[0] == pytest.approx([0, 2, 0])
    assert second.futures == given.futures
    likeliest = Perception().update(percept, PredictionSettings(predict="likeliest")).detections
    assert [[future.probability for future in each.futures] for each in likeliest] == [[1], [1]]
    assert likeliest[1].futures[0].position == (6, 0, 0)
