"""What every pilot that is compared with the planner has in common."""

import numpy as np
from numpy.typing import ArrayLike

from risk_mpc_planner import InputError
from risk_mpc_planner.flight.signals import Inputs, Odometry, Setpoint
from risk_mpc_planner.flight.tick import Tick
from risk_mpc_planner.formats.scenarios.scenario import Scenario
from risk_mpc_planner.space.bodies import spatial


def needs_detections(scenario: Scenario) -> None:
    if scenario.scanners:
        raise InputError("sensor", "only the planner can fly on scans; the other methods take detections")


class Baseline:
    """A pilot that holds one acceleration from each tick to the next, until it is in the goal's box."""

    def __init__(self, scenario: Scenario) -> None:
        needs_detections(scenario)
        self.scenario, self.period, self.done = scenario, scenario.airframe.period, False
        self.goal = scenario.waypoints[-1]
        self.command = Setpoint(0.0, spatial(scenario.start[:2]), spatial(scenario.start[2:]), np.zeros(3))

    def follow(self, points: ArrayLike, tolerance: ArrayLike | None = None) -> None:
        self.goal = np.asarray(points, dtype=float)[-1, :2]

    def observe(self, odometry: Odometry) -> None:
        self.done = (
            np.abs(odometry.position[:2] - self.goal).max() <= self.scenario.settings.waypoint_tolerance
        )

    def tick(self, now: float, inputs: Inputs) -> Tick:
        return Tick(now, "flying", "")

    def setpoint(self, time: float) -> Setpoint:
        start, position, velocity, acceleration = self.command[:4]
        change = (time - start) * acceleration
        return Setpoint(
            time, position + (time - start) * (velocity + change / 2), velocity + change, acceleration
        )
