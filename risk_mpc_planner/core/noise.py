"""The disturbance: independent draws from finitely many vectors."""

from dataclasses import dataclass, field

import numpy as np

from . import checks, limits
from .checks import Array
from .risk import RiskMeasure


@dataclass(frozen=True, eq=False)
class Noise:
    """`values` [count, components] and their `probabilities`. Values of probability zero are left out.

    `bounds` is w_c = max |delta_c|. A value's level is max_c |delta_c| / w_c; `levels` are the
    distinct ones, rising, and `level_cdf` is their distribution function F.
    """

    values: Array
    probabilities: Array
    bounds: Array = field(init=False, repr=False)
    levels: Array = field(init=False, repr=False)
    level_cdf: Array = field(init=False, repr=False)
    _spreads: dict[RiskMeasure, Array] = field(init=False, repr=False, default_factory=dict)

    def __post_init__(self) -> None:
        values = checks.array("values", self.values)
        values = checks.array("values", values[:, None] if values.ndim == 1 else values, (None, None))
        limits.at_most("values", len(values), limits.NOISE_VALUES, "noise values")
        probabilities = checks.distribution("probabilities", self.probabilities, len(values))
        values, probabilities = values[probabilities > 0], probabilities[probabilities > 0]
        bounds = np.abs(values).max(axis=0)
        each = (np.abs(values) / np.where(bounds > 0, bounds, 1.0)).max(axis=1, initial=0.0)
        levels, index = np.unique(each, return_inverse=True)
        cdf = np.bincount(index, probabilities).cumsum()
        self.__dict__.update(
            values=values, probabilities=probabilities, bounds=bounds, levels=levels, level_cdf=cdf / cdf[-1]
        )

    @classmethod
    def none(cls, components: int) -> "Noise":
        return cls(np.zeros((1, components)), np.ones(1))

    def spread(self, measure: RiskMeasure) -> Array:
        """r_c = rho(|delta_c|) for each component."""
        if measure not in self._spreads:
            if len(self._spreads) > 256:
                self._spreads.clear()
            sizes = np.abs(self.values.T)
            self._spreads[measure] = measure.of_rows(sizes, self.probabilities[None].repeat(len(sizes), 0))
        return self._spreads[measure]

    def level_probabilities(self, steps: int) -> Array:
        """[steps + 1, levels]: row k is the distribution F^k of the largest level over k steps."""
        table = self.level_cdf ** np.arange(steps + 1)[:, None]
        table[:, 1:] = table[:, 1:] - table[:, :-1]
        return table

    def sample(self, rng: np.random.Generator) -> Array:
        return self.values[rng.choice(len(self.values), p=self.probabilities)]
