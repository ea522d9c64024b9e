"""One tick's problem. The numbers (1) to (5) are those of docs/formulation.md."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from . import checks, limits
from .checks import Array
from .errors import InputError
from .models import Model
from .noise import Noise
from .obstacles import Obstacle, Scene, stack
from .polytopes import Penalty, Polytope
from .risk import CVaR, RiskMeasure

EFFORTS = ("bound", "exact", "delta_max")


@dataclass(frozen=True)
class Risk:
    """The measure, and how much of it each constraint tolerates.

    The measure's alpha holds for obstacles, and for states (with the goal) and inputs (with the
    effort) unless they have their own. `split_confidence` shares each among L obstacles and the rest.
    """

    measure: RiskMeasure = field(default_factory=lambda: CVaR(0.9))
    split_confidence: bool = True
    obstacle_tolerance: float = 0.0
    state_tolerance: float = 0.0
    input_tolerance: float = 0.0
    goal_tolerance: float = 0.0
    state_alpha: float | None = None
    input_alpha: float | None = None

    def __post_init__(self) -> None:
        for key in ("obstacle_tolerance", "state_tolerance", "input_tolerance", "goal_tolerance"):
            object.__setattr__(self, key, checks.number(key, getattr(self, key), 0))
        for key in ("state_alpha", "input_alpha"):
            if getattr(self, key) is not None:
                checks.confidence(key, getattr(self, key))

    def shared(self, obstacles: int, alpha: float | None = None) -> RiskMeasure:
        """The measure at alpha' = 1 - (1 - alpha) / (L + 1), or at alpha without the split."""
        level = self.measure.alpha if alpha is None else alpha
        if self.split_confidence and obstacles:
            level = min(1 - (1 - level) / (obstacles + 1), 1 - 1e-15)
        return self.measure if level == self.measure.alpha else self.measure.at(level)


# Stand-ins for "not given", which take their size from the model.
_NO_LIMITS = Polytope.everything(0)
_NO_NOISE = Noise.none(1)


@dataclass(frozen=True, eq=False)
class Problem:
    """Reach `goal` from `start` within `horizon` steps, at least cost (1), under (2) to (5).

    `feedback=False` fixes K = 0. Flight uses the last four fields: `earliest_arrival` bounds T from
    below, `penalties` add soft limits to the cost, and `risk_penalty` turns (5), for all but hard
    obstacles, into that price a step for each metre of the largest risk past its tolerance.
    `price_mean_share` is the share of each `Obstacle.price` that is charged on the mean depth, not its risk.
    """

    model: Model
    horizon: int
    start: Array
    goal: Polytope
    noise: Noise = _NO_NOISE
    state_limits: Polytope = _NO_LIMITS
    input_limits: Polytope = _NO_LIMITS
    input_weights: Array = field(default_factory=lambda: np.ones(()))
    obstacles: Sequence[Obstacle] = ()
    risk: Risk = field(default_factory=Risk)
    robot_radius: float = 0.0
    swept: bool = False
    effort: str = "bound"
    feedback: bool = True
    earliest_arrival: int = 1
    penalties: Sequence[Penalty] = ()
    risk_penalty: float | None = None
    price_mean_share: float = 0.0

    def __post_init__(self) -> None:
        model = self.model
        horizon = checks.whole("horizon", self.horizon, 1, limits.HORIZON)
        weights = checks.array("input_weights", self.input_weights)
        weights = weights if weights.ndim else np.full(model.inputs, weights)
        self.__dict__.update(
            horizon=horizon,
            start=checks.array("start", self.start, (model.states,)),
            noise=Noise.none(model.disturbances) if self.noise is _NO_NOISE else self.noise,
            input_weights=checks.array("input_weights", weights, (model.inputs,)),
            obstacles=tuple(self.obstacles),
            penalties=tuple(self.penalties),
            robot_radius=checks.number("robot_radius", self.robot_radius, 0),
            effort=checks.choice("effort", self.effort, EFFORTS),
            earliest_arrival=checks.whole("earliest_arrival", self.earliest_arrival, 1, horizon),
            price_mean_share=checks.number("price_mean_share", self.price_mean_share, 0, 1),
        )
        if weights.min() < 0:
            raise InputError("input_weights", "must not be negative")
        if self.risk_penalty is not None:
            checks.positive("risk_penalty", self.risk_penalty)
        self._check_sets()
        self._check_noise()
        self._check_obstacles()

    def _check_sets(self) -> None:
        states, inputs = self.model.states, self.model.inputs
        for key, size in (("goal", states), ("state_limits", states), ("input_limits", inputs)):
            if getattr(self, key) is _NO_LIMITS:
                object.__setattr__(self, key, Polytope.everything(size))
            self._check_set(key, getattr(self, key), size)
        for index, penalty in enumerate(self.penalties):
            self._check_set(f"penalties[{index}]", penalty.region, states)
            if len(penalty.weights) != self.horizon:
                raise InputError(f"penalties[{index}].weights", f"must have {self.horizon} entries")

    def _check_set(self, key: str, region: Polytope, size: int) -> None:
        if region.F.shape[1] != size:
            raise InputError(key, f"has {region.F.shape[1]} coordinates, but the model needs {size}")
        if region.g.ndim == 2 and len(region.g) != self.horizon:
            raise InputError(f"{key}.g", f"must have a row for each of the {self.horizon} steps")

    def _check_noise(self) -> None:
        found, needed = self.noise.values.shape[1], self.model.disturbances
        if found != needed:
            raise InputError("noise.values", f"has {found} components, but the model's D has {needed}")
        entries = self.horizon * self.model.inputs * (1 + needed)
        limits.at_most("horizon", entries, limits.GAINS, "entries of eta and K")
        if self.effort == "exact" and len(self.noise.values) ** (self.horizon - 1) > limits.NOISE_SEQUENCES:
            raise InputError(
                "effort",
                f"the exact cost needs {len(self.noise.values)}^{self.horizon - 1} noise sequences, over the "
                f"limit of {limits.NOISE_SEQUENCES}; shorten the horizon, or use bound or delta_max",
            )

    def _check_obstacles(self) -> None:
        limits.at_most("obstacles", len(self.obstacles), limits.OBSTACLES, "obstacles")
        limits.at_most("obstacles", sum(len(o.normals) for o in self.obstacles), limits.SCENE_FACES, "faces")
        for index, obstacle in enumerate(self.obstacles):
            found, needed = obstacle.normals.shape[1], self.model.dimension
            if found != needed:
                raise InputError(
                    f"obstacles[{index}]", f"has {found} coordinates, but the model has {needed}"
                )

    @cached_property
    def scene(self) -> Scene:
        tolerance = self.risk.obstacle_tolerance
        return stack(self.obstacles, self.model.dimension, self.horizon, self.robot_radius, tolerance)

    @cached_property
    def priced(self) -> bool:
        """Whether any obstacle's price adds to the cost."""
        return any(o.price is not None for o in self.obstacles) and bool(self.scene.prices.any())

    @cached_property
    def uncertain_obstacles(self) -> int:
        """L: the obstacles that share the confidence."""
        return sum(not obstacle.hard for obstacle in self.obstacles)

    @cached_property
    def obstacle_measure(self) -> RiskMeasure:
        return self.risk.shared(self.uncertain_obstacles)

    @cached_property
    def state_measure(self) -> RiskMeasure:
        return self._measure_at(self.risk.state_alpha)

    @cached_property
    def input_measure(self) -> RiskMeasure:
        return self._measure_at(self.risk.input_alpha)

    def _measure_at(self, alpha: float | None) -> RiskMeasure:
        return self.obstacle_measure if alpha is None else self.risk.shared(self.uncertain_obstacles, alpha)

    @cached_property
    def state_spread(self) -> Array:
        """r_c in (2) and (4)."""
        return self.noise.spread(self.state_measure)

    @cached_property
    def input_spread(self) -> Array:
        """r_c in (1) and (3)."""
        return self.noise.spread(self.input_measure)

    @cached_property
    def level_probabilities(self) -> Array:
        return self.noise.level_probabilities(self.horizon)
