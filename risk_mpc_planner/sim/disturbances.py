"""What pushes a simulated vehicle."""

import numpy as np

from ..core.checks import Array
from ..formats.scenarios.scenario import Scenario
from ..formats.scenarios.scenery import Wind


class Disturbance:
    """Draws of the true noise, each held for one step of the planner's model."""

    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        self._noise, self._scale = scenario.truth.noise or scenario.airframe.noise, scenario.truth.noise_scale
        self._dt, self._rng = scenario.airframe.model.dt, rng
        self._step = -1
        self._value: Array = np.zeros(0)

    def at(self, time: float) -> Array:
        """Times must not fall."""
        while self._step < int(time / self._dt + 1e-6):
            self._step, self._value = self._step + 1, self._scale * self._noise.sample(self._rng)
        return self._value


def gust_waves(wind: Wind, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """The amplitudes (m/s), frequencies (Hz) and leads (s) of a sine on each axis."""
    return wind.gust * np.array([1.0, 1.0, 0.3]), rng.uniform(0.1, 0.5, 3), rng.uniform(0, 10, 3)
