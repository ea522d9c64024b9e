import numpy as np
import pytest

from risk_mpc_planner.perception.calibration import LOOK_AHEADS, Calibration, scores
from risk_mpc_planner.perception.detections import Detection
from risk_mpc_planner.perception.settings import PredictionSettings
from risk_mpc_planner.perception.spread import States
from risk_mpc_planner.perception.tracking import ImmTracker
from risk_mpc_planner.space.bodies import Body

BALL = Body("sphere", (0.5, 0.5, 0.5))


def wanderers(agility, dimension, steps, count=25):
    """[steps, count, 3] at 10 Hz, far apart, with velocities that wander about a mean."""
    rng, axes = np.random.default_rng(1), np.arange(3) < dimension
    velocity, velocities = np.zeros((count, 3)), []
    for _ in range(steps):
        velocity = 0.98 * velocity + agility * np.sqrt(0.1) * rng.standard_normal((count, 3)) * axes
        velocities.append(np.add(velocity, (0.8, 0, 0)))
    return 0.1 * np.cumsum(velocities, axis=0) + np.outer(np.arange(count), (0, 100, 0))


@pytest.mark.parametrize(("agility", "dimension"), [(0.1, 2), (0.8, 2), (0.5, 3)])
def test_true_positions_leave_the_region_as_often_as_it_says(agility, dimension):
    truth, tracker, calibration = wanderers(agility, dimension, 220), ImmTracker(), Calibration()
    noise = 0.05 * np.random.default_rng(2).standard_normal(truth.shape) * (np.arange(3) < dimension)
    outside = []
    for step in range(200):
        seen = [Detection.seen(str(name), BALL, at) for name, at in enumerate(truth[step] + noise[step])]
        states = States.of(tracker.track(0.1 * step, seen, PredictionSettings()))
        calibration.update(0.1 * step, states)
        if step > 50:
            errors = truth[step + 10] - states.positions - states.velocities
            found = scores(errors, states.spread(np.ones(1))[:, 0])
            outside.append(found[:, None] > calibration.quantiles([0.8, 0.9], np.ones(1))[:, 0])
    ratios = np.vstack(outside).mean(axis=0) / (0.2, 0.1)
    assert (np.abs(np.log(ratios)) < np.log(1.4)).all(), ratios
    assert 0.05 < calibration.coverage(0.9).outside < 0.2


def states_at(x, unseen=0.0):
    return States.of([Detection.seen("", BALL, (x, 0, 0), (1, 0, 0))._replace(track=1, unseen=unseen)])


def test_a_coasting_track_is_not_scored_against_its_own_prediction():
    calibration = Calibration()
    for step in range(30):
        calibration.update(0.1 * step, states_at(0.1 * step, unseen=0.1 * step))
    assert calibration.coverage(0.9).scored == 0


def test_a_jump_of_the_clock_scores_nothing_and_keeps_what_was_learnt():
    calibration = Calibration()
    for step in range(30):
        calibration.update(100 + 0.1 * step, states_at(0.0))
    learnt, scored = calibration.quantiles([0.9], LOOK_AHEADS), calibration.coverage(0.9).scored
    assert (learnt > 2 * Calibration().quantiles([0.9], LOOK_AHEADS)).all()
    for stamp in (0.0, 500.0):
        calibration.update(stamp, states_at(50.0))
    assert calibration.coverage(0.9).scored == scored
    assert calibration.quantiles([0.9], LOOK_AHEADS) == pytest.approx(learnt)
