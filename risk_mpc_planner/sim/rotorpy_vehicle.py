"""RotorPy's Hummingbird under RotorPy's own controller, with its aerodynamics and wind."""

import math
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..flight.signals import Odometry, Setpoint
from ..formats.scenarios.scenario import Scenario
from ..space.frames import quaternion_of, rotation_of
from .disturbances import gust_waves
from .position_loop import PositionLoop

_STEP = 0.01  # s: RotorPy's usual rate


class RotorPyVehicle:
    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        try:
            from rotorpy.controllers.quadrotor_control import SE3Control
            from rotorpy.vehicles.hummingbird_params import quad_params
            from rotorpy.vehicles.multirotor import Multirotor
            from rotorpy.wind.default_winds import SinusoidWind  # its Dryden wind needs PyTorch
        except ImportError:
            raise InputError("vehicle", "rotorpy is not installed: pip install 'rotorpy>=3'") from None
        start = scenario.airframe.odometry_of(0.0, scenario.start)
        assert start.rotation is not None
        hover = math.sqrt(quad_params["mass"] * 9.81 / (4 * quad_params["k_eta"]))
        self._state: dict[str, Any] = {
            "x": start.position,
            "v": start.velocity,
            "q": quaternion_of(start.rotation),
            "w": start.body_rates,
            "wind": scenario.wind.mean,
            "rotor_speeds": np.full(4, hover),
        }
        self._vehicle, self._controller = Multirotor(quad_params, self._state), SE3Control(quad_params)
        self._wind, self._gusts = scenario.wind.mean, SinusoidWind(*gust_waves(scenario.wind, rng))
        self._position_loop, self._time = PositionLoop(start), 0.0

    def advance(self, setpoint: Setpoint | None, seconds: float) -> None:
        count = max(1, math.ceil(seconds / _STEP - 1e-6))
        step = seconds / count
        for index in range(count):
            wanted = self._position_loop.at(setpoint, index * step)
            flat: dict[str, Any] = {
                "x": wanted.position,
                "x_dot": wanted.velocity,
                "x_ddot": wanted.acceleration,
            }
            flat |= {"yaw": wanted.yaw, "yaw_dot": wanted.yaw_rate}
            self._state["wind"] = self._wind + self._gusts.update(self._time, self._state["x"])
            control = self._controller.update(self._time, self._state, flat)
            self._state = self._vehicle.step(self._state, control, step)
            self._time += step

    def odometry(self, time: float) -> Odometry:
        state = self._state
        return Odometry(
            time, state["x"].copy(), state["v"].copy(), rotation_of(state["q"]), state["w"].copy()
        )
