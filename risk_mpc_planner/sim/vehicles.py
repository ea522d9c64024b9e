"""Choose the vehicle that a scenario flies."""

from typing import Protocol

import numpy as np

from ..flight.signals import Odometry, Setpoint
from ..formats.scenarios.scenario import Scenario
from .linear import LinearVehicle, TrackingPointMass
from .quadcopter import RigidQuadcopter
from .rotorpy_vehicle import RotorPyVehicle


class Vehicle(Protocol):
    def advance(self, setpoint: Setpoint | None, seconds: float) -> None:
        """Fly for this long, from the time of the setpoint on. Without one, hold the last position sent."""

    def odometry(self, time: float) -> Odometry:
        """The true state, stamped with `time`."""


def make_vehicle(scenario: Scenario, seed: int | np.random.Generator = 0) -> Vehicle:
    rng = np.random.default_rng(seed)
    if scenario.vehicle == "linear":
        return (
            TrackingPointMass(scenario, rng)
            if scenario.airframe.tracks_setpoints
            else LinearVehicle(scenario, rng)
        )
    return RigidQuadcopter(scenario, rng) if scenario.vehicle == "rigid" else RotorPyVehicle(scenario, rng)
