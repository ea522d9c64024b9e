import numpy as np
import pytest

from risk_mpc_planner.perception.detections import Detection, Future, Percept
from risk_mpc_planner.perception.pipeline import Perception
from risk_mpc_planner.perception.prediction import CalibratedPredictor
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
    straight, left, right, stop = (future.at([0, 1, 20, 21]) - (0.3, 0, 0) for future in futures[:4])
    assert sum(future.probability for future in futures) == pytest.approx(1)
    assert straight[:2] == pytest.approx(np.array([(0, 0, 0), (1, 0, 0)]), abs=0.01)
    assert left[1, 1] == pytest.approx(-right[1, 1])
    assert left[1, 1] > 0.1
    assert stop[2] == pytest.approx(stop[3])


def predicted(deviation, velocity=(1, 0, 0), **settings):
    covariance = np.diag(np.square(np.broadcast_to(deviation, 3)))
    track = Detection.seen("a", BALL, (0, 0, 0), velocity, covariance)
    return CalibratedPredictor().predict(0.0, [track], PredictionSettings(**settings))[0].futures


def test_the_manoeuvres_follow_their_settings():
    futures = predicted(0.0, predict_veer=0.5, predict_veer_probability=0.2, predict_stop_time=1.0)
    assert [each.probability for each in futures[1:4]] == pytest.approx([0.2, 0.2, 0.1])
    assert futures[1].at(1.0)[0] == pytest.approx([np.cos(0.5), np.sin(0.5), 0])
    assert futures[3].at(5.0)[0] == pytest.approx([0.5, 0, 0])
    only_veers = predicted(0.0, predict_veer_probability=0.5, predict_stop_probability=0.0)
    assert sum(each.probability for each in only_veers) == pytest.approx(1)
    assert min(each.probability for each in only_veers) > 0


@pytest.mark.parametrize("velocity", [(1, 0, 0), (0, 0, 0)])
def test_more_doubt_reaches_further_and_leaves_no_hole_in_the_middle(velocity):
    reaches = []
    for deviation in (0.03, 0.1, 0.3, 1.0):
        futures = predicted((deviation, deviation, 0), velocity)
        offsets = np.array([each.at(0.5)[0] for each in futures]) - futures[0].at(0.5)
        distances = np.linalg.norm(offsets, axis=1)
        reaches.append(distances.max())
        assert np.ptp(offsets[:, 2]) < 1e-3
        assert distances.max() > 2 * deviation
        assert np.sort(distances)[-9] < futures[0].body.size[0] + 0.5
    assert (np.diff(reaches) > 0).all()


def test_doubt_keeps_its_shape():
    spans = np.ptp([each.position for each in predicted((0.1, 0.4, 0.2), (0, 0, 0))], axis=0)
    assert spans / spans[1] == pytest.approx([0.25, 1, 0.5], rel=0.2)


def test_what_stands_exactly_still_has_one_future():
    assert [each.points for each in walk(Perception(), (0, 0, 0)).futures] == [None]


def test_a_trackers_own_velocity_and_futures_are_kept():
    given = Detection("b", [Future(0.4, BALL, (5, 0, 0)), Future(0.6, BALL, (6, 0, 0))])
    percept = Percept(0.0, "odom", [Detection.seen("a", BALL, (0, 0, 0), (0, 2, 0)), given])
    first, second = Perception().update(percept, DEFAULTS).detections
    assert first.futures[0].at(1.0)[0] == pytest.approx([0, 2, 0])
    assert second.futures == given.futures
    likeliest = Perception().update(percept, PredictionSettings(predict="likeliest")).detections
    assert [[future.probability for future in each.futures] for each in likeliest] == [[1], [1]]
    assert likeliest[1].futures[0].position == (6, 0, 0)
