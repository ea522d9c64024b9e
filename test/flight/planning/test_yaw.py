"""The yaw setpoint never asks the rotors for a step in its rate."""

import math

import numpy as np
import pytest
from support.flying import Flight

from risk_mpc_planner.flight.planning.trajectory import YawProfile


def test_a_turn_ends_at_rest_on_its_target_with_a_rate_that_is_the_smooth_slope_of_its_yaw():
    rng, times = np.random.default_rng(0), np.arange(0, 16, 0.01)
    for _ in range(60):
        start, target = rng.uniform(-math.pi, math.pi, 2)
        turn = YawProfile(start, rng.choice([0, rng.uniform(-2, 2)]), target, rng.uniform(0.3, 3))
        yaws, rates = np.array([turn.after(time) for time in times]).T
        assert (yaws[0], rates[0]) == pytest.approx((start, turn.rate))
        assert (yaws[-1], rates[-1]) == pytest.approx((target, 0))
        assert np.abs(rates).max() <= max(turn.max_rate, abs(turn.rate)) + 1e-9
        assert np.abs(np.diff(rates)).max() <= 0.02 + 1e-9
        assert np.diff(np.unwrap(yaws)) == pytest.approx(0.005 * (rates[1:] + rates[:-1]), abs=1e-4)


def test_a_turn_takes_the_short_way_past_pi():
    assert YawProfile(3.0, 0.0, -3.0, 1.0).after(0.1)[1] > 0


def test_a_turn_with_no_rate_allowed_eases_to_a_stop():
    assert YawProfile(0.0, 1.0, 0.0, 0.0).after(1e6) == pytest.approx((0.25, 0))


def test_the_yaw_rate_is_continuous_from_one_plan_to_the_next():
    flight = Flight([[0, 3, 1], [3, 3, 1], [3, 0, 1]], model="point_mass_2d").arrive(within=12)
    rates = np.array([setpoint.yaw_rate for setpoint in flight.setpoints])
    assert rates.min() < -0.5 < 0.5 < rates.max()
    assert np.abs(np.diff(rates)).max() <= 0.04 + 1e-9
