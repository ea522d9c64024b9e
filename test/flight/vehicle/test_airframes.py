"""Whatever model a kind of vehicle plans with, its states, controls and limits are still the preset's."""

import numpy as np
import pytest
from support.flying import STEP, Flight

from risk_mpc_planner import Polytope, quadcopter
from risk_mpc_planner.core.models import MODELS
from risk_mpc_planner.flight.settings import Custom, Settings
from risk_mpc_planner.flight.vehicle.kinds import airframe_for

UP_AND_DOWN = [[1, 0, 3], [2, 0, 1]]


@pytest.mark.parametrize("mode", ["safe", "paper"])
@pytest.mark.parametrize("model", MODELS)
def test_every_preset_has_a_class_that_reads_its_own_odometry_back(model, mode):
    airframe = airframe_for(Settings(model=model, mode=mode))
    state = np.random.default_rng(0).uniform(-1, 1, airframe.preset.states)
    state[3:6] *= model != "quadcopter"  # the model holds for small angles only
    read = airframe.state_of(airframe.odometry_of(0.0, state))
    assert read == pytest.approx(np.pad(state, (0, airframe.model.states - len(state))))
    assert airframe.tracks_setpoints == (mode == "safe" and model != "planar")


def test_under_a_steady_thrust_it_moves_as_the_preset_does():
    rng, plain = np.random.default_rng(0), quadcopter(0.2, 1.5, (0.01, 0.02, 0.03))
    ramped = airframe_for(Settings(dt=0.2, mass=1.5, inertia=(0.01, 0.02, 0.03))).model
    state, control, gust = rng.normal(size=12), rng.normal(size=4), rng.normal(size=3)
    after = ramped.step(np.append(state, control[0] / 1.5), np.append(0, control[1:]), gust)
    assert after == pytest.approx([*plain.step(state, control, gust), control[0] / 1.5])


def test_the_vertical_jerk_is_limited_and_the_control_is_the_thrust():
    flight = Flight(UP_AND_DOWN, model="quadcopter", max_jerk=10, mass=1.5).arrive(within=10)
    lifts = np.array([setpoint.acceleration[2] for setpoint in flight.setpoints])
    assert np.abs(lifts).max() > 1.5
    assert np.abs(np.diff(lifts)).max() <= 10 * STEP + 1e-5
    assert [setpoint.control[0] for setpoint in flight.setpoints] == pytest.approx(1.5 * lifts)


@pytest.mark.parametrize("torque", [0, 1], ids=["alone", "mixed with a torque"])
def test_a_limit_on_the_thrust_holds(torque):
    limits = Polytope(np.array([[1.0, torque, 0, 0], [0, 0, 1, 0]]), np.array([1.5, 0.2]))
    custom = Custom(input_limits=limits, state_limits=Polytope(np.eye(12)[[8]], np.array([1.2])))
    flight = Flight(UP_AND_DOWN, model="quadcopter", mass=1.5, custom=custom).arrive(within=12)
    used = np.array([setpoint.control for setpoint in flight.setpoints]) @ limits.F.T
    assert used[:, 0].max() > 0.8
    assert (used <= limits.g + 1e-5).all()
    assert max(setpoint.velocity[2] for setpoint in flight.setpoints) <= 1.21


def test_a_point_mass_that_may_barely_climb_still_visits_each_waypoint():
    custom = Custom(input_limits=Polytope(np.array([[0, 0, 1.0]]), np.array([1.0])))
    flight = Flight(UP_AND_DOWN, custom=custom).arrive(within=12)
    assert flight.commanded("acceleration")[:, 2].max() <= 1 + 1e-5
