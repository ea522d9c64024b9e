"""Vehicles that obey the planner's own model, but for the sampled disturbance."""

import math

import numpy as np

from ..core.checks import Array
from ..core.polytopes import clipped
from ..flight.signals import Odometry, Setpoint
from ..formats.scenarios.scenario import Scenario
from ..space.bodies import spatial
from .disturbances import Disturbance
from .position_loop import PositionLoop

_STEP = 0.02  # s


class LinearVehicle:
    """x' = A x + B u + D delta, with u the setpoint's control at the start of each of the model's steps.

    Between two steps it moves in a straight line, which is the path that a swept constraint guards.
    """

    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        self._model, self._disturbance = scenario.model, Disturbance(scenario, rng)
        self._state = self._next = scenario.start
        self._time, self._step = 0.0, -1
        self._airframe = scenario.airframe

    def advance(self, setpoint: Setpoint | None, seconds: float) -> None:
        model = self._model
        idle = setpoint is None or len(setpoint.control) != model.inputs
        control = np.zeros(model.inputs) if setpoint is None or idle else setpoint.control
        self._time += seconds
        while self._step + 1 < self._time / model.dt - 1e-6:
            self._state, self._step = self._next, self._step + 1
            push = self._disturbance.at(self._step * model.dt)
            self._next = model.step(self._state, control, push)

    def odometry(self, time: float) -> Odometry:
        model, share = self._model, self._time / self._model.dt - self._step
        state = self._next if share > 1 - 1e-6 else self._state + share * (self._next - self._state)
        rate = (self._next - self._state) / model.dt
        return self._airframe.odometry_of(time, state, rate)._replace(state=state)


class TrackingPointMass:
    """A mass that tracks the setpoint, within the acceleration limit."""

    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        start = scenario.airframe.odometry_of(0.0, scenario.start)
        self._position, self._velocity = start.position, start.velocity
        self._position_loop = PositionLoop(start, scenario.controller)
        self._disturbance = Disturbance(scenario, rng)
        self._airframe = scenario.airframe
        self._time = 0.0

    def advance(self, setpoint: Setpoint | None, seconds: float) -> None:
        count = max(1, math.ceil(seconds / _STEP - 1e-6))
        step = seconds / count
        for index in range(count):
            wanted = self._position_loop.acceleration(setpoint, index * step, self._position, self._velocity)
            total = spatial(self._limited(wanted)) + spatial(self._disturbance.at(self._time))
            self._position = self._position + step * (self._velocity + step / 2 * total)
            self._velocity = self._velocity + step * total
            self._time += step

    def odometry(self, time: float) -> Odometry:
        return Odometry(time, self._position, self._velocity)

    def _limited(self, acceleration: Array) -> Array:
        airframe = self._airframe
        wanted = acceleration[: airframe.preset.dimension]
        if airframe.settings.limits == "norm":
            return clipped(airframe.accelerations, wanted)
        return wanted.clip(-airframe.acceleration, airframe.acceleration)
