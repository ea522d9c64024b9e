"""The tracker alone: sightings in, filtered states and covariances out."""

import numpy as np
import pytest

from risk_mpc_planner.perception.detections import Detection
from risk_mpc_planner.perception.settings import PredictionSettings
from risk_mpc_planner.perception.tracking import ImmTracker
from risk_mpc_planner.space.bodies import Body

BALL, LEVEL = Body("sphere", (0.5, 0.5, 0.5)), np.array([1, 1, 0])
GRID = np.array([(x, y, 0.0) for x in range(5) for y in range(5)]) * 1.5


class Sensor:
    def __init__(self, noise=0.0, **settings):
        self.tracker, self.settings = ImmTracker(), PredictionSettings(**settings)
        self.noise, self.rng = noise, np.random.default_rng(0)

    def see(self, time, positions, names=None, **more):
        names = [""] * len(positions) if names is None else names
        places = np.reshape(positions, (-1, 3)) + self.noise * self.rng.normal(size=(len(positions), 3))
        seen = [Detection.seen(str(name), BALL, at, **more) for name, at in zip(names, places, strict=True)]
        return self.tracker.track(time, seen, self.settings)

    def follow(self, moves, scenes=10, rate=10, name="", **more):
        """The last answer, for one obstacle that is at the origin at time 0, which is the last scene's."""
        times = np.arange(1 - scenes, 1) / rate
        return [self.see(time, [np.multiply(moves, time)], [name], **more) for time in times][-1]


def place(detection):
    return detection.futures[0].position


@pytest.mark.parametrize("ids", ["stable", "missing", "shuffled", "fresh", "equal"])
def test_velocities_and_tracks_do_not_depend_on_the_ids(ids):
    rng, sensor, numbers = np.random.default_rng(3), Sensor(), set()
    velocities = rng.uniform(0.4, 1, (25, 3)) * rng.choice([-1, 1], (25, 3)) * LEVEL
    for step in range(6):
        order = rng.permutation(25)
        names = {"stable": order, "shuffled": range(25), "fresh": order + 25 * step, "equal": "a" * 25}.get(
            ids
        )
        seen = sensor.see(0.1 * step, (GRID + 0.1 * step * velocities)[order], names)
        numbers |= set(zip(order, (each.track for each in seen), strict=True))
    assert np.array([each.velocity for each in seen]) == pytest.approx(velocities[order], abs=0.01)
    assert len(numbers) == 25


@pytest.mark.parametrize("name", ["", "a"])
@pytest.mark.parametrize("rate", [1, 3, 10, 100])
@pytest.mark.parametrize("velocity", [(1.2, 0, 0), (8, 0, 0), (0, 29, 5)])
def test_any_speed_at_any_rate_is_one_track_with_its_velocity(velocity, rate, name):
    (seen,) = Sensor().follow(velocity, 6, rate, name)
    assert seen.velocity == pytest.approx(velocity, abs=0.1)


@pytest.mark.parametrize("speed", [8, 25])
def test_a_fast_object_without_an_id_is_tracked_through_noise(speed):
    (seen,) = Sensor(0.1).follow((speed, 0, 0), 15)
    assert seen.velocity == pytest.approx([speed, 0, 0], abs=0.15 * speed)


def test_a_first_sighting_has_no_velocity_but_much_doubt():
    (seen,) = Sensor().see(0.0, [(1, 2, 3)])
    assert seen.velocity is None
    assert seen.covariance[3, 3] > 0.5**2


@pytest.mark.parametrize("noise", [(0, 0, 0), (0.08, 0.08, 0), (0.02, 0.02, 0.1), (0.3, 0.3, 0.3)])
def test_the_noise_is_learnt_in_a_few_scenes(noise):
    sensor = Sensor(np.array(noise))
    for step in range(8):
        sensor.see(0.1 * step, 2 * GRID + (0.1 * step, 0, 0))
    assert np.sqrt(sensor.tracker.source.noise) == pytest.approx(noise, rel=0.3, abs=0.003)


def test_more_noise_is_more_doubt_and_never_a_velocity_of_zero():
    doubts = []
    for noise in (0.0, 0.05, 0.1, 0.15, 0.3):
        sensor = Sensor(noise * LEVEL)
        scenes = [sensor.see(0.1 * step, 3 * GRID + (0.12 * step, 0, 0))[:25] for step in range(25)]
        errors = np.array([each.velocity - (1.2, 0, 0) for scene in scenes[15:] for each in scene])
        doubts.append(np.mean([each.covariance.diagonal() for each in scenes[-1]], axis=0))
        assert abs(errors[:, 0].mean()) < 0.3
        assert np.mean(errors[:, 0] ** 2) < 1.5 * doubts[-1][3]
        assert doubts[-1][[2, 5]].max() < 1e-3
    assert (np.diff(doubts, axis=0)[:, [0, 1, 3, 4]] > 0).all()


@pytest.mark.parametrize("turned", [(0, 1.5, 0), (-1.5, 0, 0), (0, 0, 0), (1.4, 0.4, 0), (1.5, 0, 1)])
def test_a_perfect_sensor_shows_a_turn_sooner_than_a_line_fit_would(turned):
    sensor = Sensor()
    (before,) = sensor.follow((1.5, 0, 0))
    for step, left in enumerate([0.8, 0.5, 0.2, 0.03], 1):
        (seen,) = sensor.see(0.1 * step, [np.multiply(turned, 0.1 * step)])
        assert np.linalg.norm(seen.velocity - turned) <= left * np.linalg.norm(before.velocity - turned)


def test_a_longer_window_is_smoother():
    def jitter(window):
        sensor = Sensor(0.08, predict_window=window)
        return np.std([sensor.see(0.1 * k, [(0.1 * k, 0, 0)])[0].velocity for k in range(60)][20:], axis=0)[0]

    assert jitter(1.0) < jitter(0.4) < jitter(0.15)


def test_an_exact_box_is_exactly_still_even_among_noisy_walkers():
    sensor = Sensor(np.outer([0, 0, 0, 0.1], LEVEL))
    for step in range(40):
        *boxes, walker = sensor.see(0.1 * step, [*GRID[:3], (0.1 * step, 9, 0)])[:4]
    assert not any(box.velocity.any() or box.covariance.any() for box in boxes)
    assert [place(box).tolist() for box in boxes] == GRID[:3].tolist()
    assert walker.velocity == pytest.approx([1, 0, 0], abs=0.4)


def test_one_who_stands_in_noise_settles_near_rest():
    sensor = Sensor(0.08)
    seen = [sensor.see(0.1 * step, 2 * GRID) for step in range(40)][-1]
    assert np.median([np.linalg.norm(each.velocity) for each in seen]) < 0.04
    assert np.median([each.covariance[3, 3] for each in seen]) < 0.1**2


def test_a_hidden_walker_coasts_with_growing_doubt_and_is_taken_up_again():
    sensor = Sensor(obstacle_memory=1.0)
    (first,) = sensor.follow((1, 0, 0))
    hidden = [sensor.see(0.1 * step, []) for step in range(1, 13)]
    assert [len(scene) for scene in hidden] == [1] * 10 + [0] * 2
    assert (*place(hidden[4][0]), hidden[4][0].unseen) == pytest.approx((0.5, 0, 0, 0.5), abs=0.01)
    assert (np.diff([scene[0].covariance[0, 0] for scene in hidden[:10]]) > 0).all()
    assert [each.track for each in sensor.see(1.3, [(1.3, 0.1, 0)])] == [first.track]


def test_a_false_alarm_is_reported_but_soon_dropped():
    sensor = Sensor()
    assert [len(sensor.see(0.1 * k, [] if k else [(1, 0, 0)])) for k in range(5)] == [1, 1, 1, 0, 0]


@pytest.mark.parametrize("jump", [0.3, 0.6, 3.0])
def test_a_jump_under_one_id_leaves_no_double_and_no_wild_velocity(jump):
    sensor = Sensor()
    sensor.follow((1, 0, 0), name="a")
    for step in range(1, 5):
        (seen,) = sensor.see(0.1 * step, [(0.1 * step, jump, 0)], "a")
        assert place(seen)[1] == pytest.approx(jump, abs=0.01)
        assert seen.velocity is None or np.linalg.norm(seen.velocity) < 2.5
    assert seen.velocity == pytest.approx([1, 0, 0], abs=0.05)


@pytest.mark.parametrize("time", [-5.0, 60.0])
def test_a_jump_of_the_clock_starts_afresh(time):
    sensor = Sensor()
    sensor.follow((1, 0, 0))
    assert [each.velocity for each in sensor.see(time, [(0.1, 0, 0)])] == [None]


def test_stamps_may_be_irregular_repeated_or_a_little_out_of_order():
    sensor = Sensor()
    for time in (0.0, 0.03, 0.3, 0.3, 0.31, 0.28, 0.9, 0.901, 1.0):
        (seen,) = sensor.see(time, [(1e6 + time, 5e6, 0)])
    assert (seen.track, *seen.velocity) == pytest.approx((0, 1, 0, 0), abs=0.02)


def test_a_given_velocity_replaces_the_estimate_unless_it_is_zero():
    assert Sensor().follow((1, 0, 0), velocity=(0, 2, 0))[0].velocity.tolist() == [0, 2, 0]
    assert Sensor().follow((1, 0, 0), velocity=(0, 0, 0))[0].velocity == pytest.approx([1, 0, 0], abs=0.01)


@pytest.mark.parametrize("scale", [0.01, 1.0, 200.0])
def test_a_stated_covariance_does_not_average_away(scale):
    given = scale * np.array([[1, 0.8, 0], [0.8, 1, 0], [0, 0, 1]])
    (seen,) = Sensor().follow((1, 0, 0), covariance=given)
    assert seen.covariance[:3, :3] == pytest.approx(given)
    assert np.linalg.eigvalsh(seen.covariance).min() > -1e-9


@pytest.mark.parametrize("mark", [-1, 1e6])
def test_an_unknown_height_and_velocity_are_doubted_within_bounds(mark):
    (seen,) = Sensor().follow((1, 0, 0), covariance=np.diag([1e-4, 1e-4, *[mark] * 4]))
    assert seen.velocity == pytest.approx([1, 0, 0], abs=0.05)
    assert 1 <= seen.covariance[2, 2] <= 4
    assert seen.covariance.diagonal()[3:].max() < 0.1


def test_a_flood_of_stray_sightings_is_all_reported_and_few_are_kept():
    sensor = Sensor()
    for step in range(5):
        places = sensor.rng.uniform(-150, 150, (1500, 3)) * LEVEL
        seen = sensor.see(0.1 * step, places)
    assert np.array([place(each) for each in seen[:1500]]) == pytest.approx(places, abs=0.3)
    assert 1500 < len(seen) <= 2500
