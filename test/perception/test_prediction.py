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
    assert straight[:2] == pytest.approx(np.array([(0, 0, 0), (1, 0, 0)]), abs=0.01)
    assert left[1, 1] == pytest.approx(-right[1, 1])
    assert left[1, 1] > 0.1
    assert stop[2] == pytest.approx(stop[3])


def test_a_trackers_own_velocity_and_futures_are_kept():
    given = Detection("b", [Future(0.4, BALL, (5, 0, 0)), Future(0.6, BALL, (6, 0, 0))])
    percept = Percept(0.0, "odom", [Detection.seen("a", BALL, (0, 0, 0), (0, 2, 0)), given])
    first, second = Perception().update(percept, DEFAULTS).detections
    assert first.futures[0].at(1.0)[0] == pytest.approx([0, 2, 0])
    assert second.futures == given.futures
    likeliest = Perception().update(percept, PredictionSettings(predict="likeliest")).detections
    assert [[future.probability for future in each.futures] for each in likeliest] == [[1], [1]]
    assert likeliest[1].futures[0].position == (6, 0, 0)
