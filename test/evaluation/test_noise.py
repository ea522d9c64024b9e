"""`risk-mpc noise` recovers distributions that are known."""

import math

import numpy as np
import pytest
import yaml
from support.bags import command, cruise, make, odometry, vector, write_bag

from risk_mpc_planner.cli.main import main
from risk_mpc_planner.core.risk import CVaR
from risk_mpc_planner.evaluation import noise_fit
from risk_mpc_planner.evaluation.recording import record_flight
from risk_mpc_planner.flight.settings import Settings
from risk_mpc_planner.flight.signals import Setpoint
from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.scenarios.scenario import scenario_from

VALUES, CHANCES = np.array([[-0.1, 0.2, 0], [0, 0, 0], [0.3, 0, -0.4]]), [0.3, 0.5, 0.2]


def flight(kind, pushes, dt=0.1):
    """A mass that holds each commanded acceleration for a step, facing along y."""
    rows, position, velocity, commanded = [], np.zeros(3), np.zeros(3), np.zeros(3)
    for step, push in enumerate(pushes):
        time, control = 50 + step * dt, np.sin(step / 7 + np.arange(3))
        if kind == "eta_0":
            message = messages.control_message(control, make)
        elif kind == "cmd_vel":
            message = make(
                "geometry_msgs/msg/Twist", linear=vector((commanded[1], -commanded[0], commanded[2]))
            )
        else:
            message = messages.setpoint_message(Setpoint(time, position, commanded, control), "odom", make)
        rows += [
            ("/odom", time, odometry(time, position, velocity, math.pi / 2)),
            (f"/{kind}", time, message),
        ]
        position = position + dt * velocity + dt**2 / 2 * (control + push)
        velocity, commanded = velocity + dt * (control + push), commanded + dt * control
    return rows


@pytest.mark.parametrize("kind", ["eta_0", "setpoint", "cmd_vel"])
def test_the_printed_block_is_the_distribution_that_was_flown(tmp_path, capsys, kind):
    drawn = np.random.default_rng(0).choice(3, 201, p=CHANCES)
    bag = write_bag(tmp_path / "bag", flight(kind, VALUES[drawn]))
    assert main(["noise", str(bag), "--set", "model=point_mass"]) == 0
    noise = Settings.from_mapping(yaml.safe_load(capsys.readouterr().out)).noise(3)
    assert noise.values == pytest.approx(VALUES)
    assert noise.probabilities == pytest.approx(np.bincount(drawn[:-1]) / 200)


def test_a_recording_gives_back_its_scenarios_noise(tmp_path, capsys):
    given = {"values": VALUES[:, :2].tolist(), "probabilities": CHANCES}
    laps = [[3, 0], [3, 3], [0, 3], [0, 0]]
    scenario = scenario_from(
        {"model": "point_mass_2d", "mode": "paper", "start": [0, 0], "waypoints": laps, "noise": given}
    )
    record_flight(scenario, 0, tmp_path / "bag")
    figures = command(capsys, "noise", tmp_path / "bag")[1]
    assert figures["commands_topic"] == "/eta_0"
    assert figures["noise_values"] == pytest.approx(VALUES[:, :2].ravel())


def test_a_continuous_distribution_keeps_the_risk_of_its_tail():
    sigmas = np.array([0.1, 0.3, 0.05])
    samples = np.random.default_rng(0).normal(0, sigmas, (20_000, 3))
    noise = noise_fit.fit(samples)
    # The mean of a normal's size, and of its largest tenth and hundredth.
    for alpha, size in ((0, 0.798), (0.9, 2.063), (0.99, 2.892)):
        assert noise.spread(CVaR(alpha)) == pytest.approx(size * sigmas, rel=0.03)
    assert noise.probabilities @ noise.values == pytest.approx(np.zeros(3))
    assert noise_fit.doubts(samples) == []


def test_a_steady_wind_is_pointed_out():
    wind = 0.5 + 0.1 * np.sin(np.arange(500) / 30)[:, None]
    assert len(noise_fit.doubts(wind)) == 2


def test_a_bag_that_cannot_tell_says_why(tmp_path, capsys):
    status, _, error = command(capsys, "noise", write_bag(tmp_path / "a", cruise(1)))
    assert (status, "has no commands" in error, "/odom" in error) == (2, True, True)
    assert (
        "20 are needed" in command(capsys, "noise", write_bag(tmp_path / "b", flight("setpoint", VALUES)))[2]
    )
    assert "set `model`" in command(capsys, "noise", write_bag(tmp_path / "c", flight("eta_0", VALUES)))[2]


def lagging_flight(folder, controller):
    laps = [[4, 0], [4, 4], [0, 4], [0, 0]]
    keys = {"model": "point_mass_2d", "start": [0, 0], "waypoints": laps, "controller": controller}
    return record_flight(scenario_from(keys), 0, folder)


@pytest.mark.parametrize(
    ("controller", "lag"),
    [
        ({"stiffness": 0, "damping": 2.5, "feedforward": 0}, 0.4),
        ({"stiffness": 1.8, "damping": 2, "drag": 0.9}, 0.5),
        ({"stiffness": 6, "damping": 5, "delay": 0.1}, 0.1),
    ],
)
def test_a_bag_gives_the_response_that_was_estimated_in_flight(tmp_path, capsys, controller, lag):
    in_flight = lagging_flight(tmp_path / "bag", controller).ticks[-1].tick.tracking.response
    response = command(capsys, "noise", tmp_path / "bag")[1]["response"]
    assert response["lag"][0] == pytest.approx(lag, abs=0.08)
    assert response["lag"][0] == pytest.approx(in_flight.lag[0], abs=0.05)
    assert response["unexplained"] < 0.6 * lag * 2.5  # well under the error that the lag causes at full speed


def test_the_lag_behind_cmd_vel_is_found_and_printed_as_a_comment(tmp_path, capsys):
    rows, position, velocity = [], np.zeros(3), np.zeros(3)
    for step in range(500):
        time, wanted = 50 + step * 0.02, np.array([math.sin(step / 30), 0, 0])
        twist = make("geometry_msgs/msg/Twist", linear=vector(wanted))
        rows += [("/odom", time, odometry(time, position, velocity)), ("/cmd_vel", time, twist)]
        position, velocity = position + 0.02 * velocity, velocity + 0.02 * (wanted - velocity) / 0.3
    assert main(["noise", str(write_bag(tmp_path / "bag", rows)), "--set", "model=point_mass"]) == 0
    printed = capsys.readouterr().out
    lag = next(line for line in printed.splitlines() if "lag:" in line)
    assert float(lag.split()[2].rstrip(",")) == pytest.approx(0.3, abs=0.04)
    assert set(yaml.safe_load(printed)) == {"noise_values", "noise_probabilities"}
