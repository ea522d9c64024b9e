import numpy as np
import pytest

from risk_mpc_planner.core.models import GRAVITY
from risk_mpc_planner.flight.signals import Setpoint
from risk_mpc_planner.formats.scenarios.scenario import scenario_from
from risk_mpc_planner.sim.quadcopter import THRUST_TO_WEIGHT
from risk_mpc_planner.sim.vehicles import make_vehicle

STILL = np.zeros(3)


def vehicle(**keys):
    if keys.get("vehicle") == "rotorpy":
        pytest.importorskip("rotorpy")
    return make_vehicle(
        scenario_from({"model": "quadcopter", "start": [0, 0, 2], "waypoints": [[1, 0, 2]]} | keys)
    )


def flown(craft, setpoint, seconds):
    for _ in range(round(seconds / 0.02)):
        craft.advance(setpoint, 0.02)
    return craft.odometry(seconds)


@pytest.mark.parametrize(
    "keys",
    [
        {"vehicle": "linear"},
        {"vehicle": "rigid"},
        {"vehicle": "rigid", "mass": 0.03, "inertia": [1.4e-5, 1.4e-5, 2.2e-5]},
        {"vehicle": "rigid", "mass": 12, "inertia": [0.6, 0.6, 1.1]},
        {"vehicle": "rotorpy"},
    ],
)
def test_it_settles_on_a_setpoint(keys):
    odometry = flown(vehicle(**keys), Setpoint(0, np.array([1, -0.5, 2.5]), STILL, STILL, yaw=1.0), 2.5)
    assert odometry.position == pytest.approx([1, -0.5, 2.5], abs=0.05)
    assert odometry.yaw == pytest.approx(0 if keys["vehicle"] == "linear" else 1, abs=0.05)


@pytest.mark.parametrize("name", ["rigid", "rotorpy"])
def test_it_leans_into_the_wind(name):
    odometry = flown(vehicle(vehicle=name, wind=[4, 0], gust=0), None, 2)
    assert 0.02 < odometry.position[0] < 0.4
    assert odometry.rotation[0, 2] < -0.03


def test_thrust_is_limited_and_a_wild_setpoint_does_not_flip_it():
    craft = vehicle(gust=0)
    odometry = flown(craft, Setpoint(0, np.array([500.0, 0, 500]), STILL, STILL, yaw=3.0), 1)
    assert 3 < odometry.velocity[2] < (THRUST_TO_WEIGHT - 1) * GRAVITY
    assert odometry.rotation[2, 2] > 0.5
    assert odometry.rotation @ odometry.rotation.T == pytest.approx(np.eye(3))


def test_the_linear_vehicle_takes_the_models_step_with_the_true_noise():
    keys = {"model": "planar", "start": [1, 2], "waypoints": [[0, 0]]}
    scenario = scenario_from(keys | {"truth": {"noise": {"values": [0.5]}, "noise_scale": 2}})
    odometry = flown(make_vehicle(scenario), Setpoint(0, STILL, STILL, STILL, control=np.array([10.0])), 1)
    assert odometry.state == pytest.approx(scenario.model.step(scenario.start, [10.0], np.array([1.0])))
