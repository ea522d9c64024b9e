import numpy as np
import pytest

from risk_mpc_planner.perception.covariance import sampled
from risk_mpc_planner.perception.detections import Detection
from risk_mpc_planner.space.bodies import Body

CUBE = Body("box", (1, 1, 1))


def futures_of(covariance, body=CUBE):
    return sampled(Detection.seen("a", body, np.array([5.0, 0, 1]), covariance=covariance)).futures


@pytest.mark.parametrize(("size", "rank"), [(3, 1), (3, 2), (3, 3), (6, 6)])
def test_the_samples_have_the_mean_and_the_covariance(size, rank):
    root = np.random.default_rng(rank).normal(0, 0.4, (size, rank))
    futures = futures_of(root @ root.T)
    weights = [future.probability for future in futures]
    points = np.vstack([future.at(1.0) for future in futures])
    ahead = root.reshape(-1, 3, rank).sum(axis=0)
    assert min(weights) > 0
    assert weights @ points == pytest.approx([5, 0, 1])
    assert np.cov(points.T, aweights=weights, ddof=0) == pytest.approx(ahead @ ahead.T)


@pytest.mark.parametrize("variances", [(0, 0, 0), (1e-6, 1e-6, 0)])
def test_unset_and_tiny_covariances_leave_the_obstacle_certain(variances):
    assert [future.probability for future in futures_of(np.diag(variances))] == [1]


@pytest.mark.parametrize("mark", [-1, 1e3, 1e9])
def test_an_unknown_variance_is_much_doubt_on_its_own_axis_only(mark):
    points = np.array([future.position for future in futures_of(np.diag([0, 0, mark]))])
    assert np.ptp(points, axis=0) == pytest.approx([0, 0, 7], abs=0.1)


def test_there_is_no_gap_between_the_samples_of_a_small_body():
    futures = futures_of(np.diag([4.0, 0, 0]), Body("box", (0.2, 0.2, 0.2)))
    line = np.linspace((2, 0, 1), (8, 0, 1), 200)
    assert np.min([each.body.distance(line - each.position) for each in futures], axis=0).max() <= 1e-9
