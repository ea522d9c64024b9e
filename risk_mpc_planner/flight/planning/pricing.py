"""What each obstacle's risk costs, and for how many steps it is also bounded: (S5), (S9) and (S11)."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from ...core.checks import Array, Indices
from ...core.obstacles import Obstacle
from ..vehicle.airframe import Airframe

MEAN_SHARE = 0.85  # λ in (S11)
_LASTING = 0.04  # the share of the price that does not fade
_BOUNDED_SHARE = 0.15  # of the price, for an obstacle that (S5) bounds throughout
_DEEP, _MOST_RELIEF = 0.5, 10.0  # m of risk above which the price is lowered, and by what factor at most
_BRISK, _MOST_FOR_SPEED = 1.5, 16.0  # m/s above which the price is raised, and by what factor at most
_EMPHASIS = 1.5  # the logarithm of w_N / w_1
_SURE = 0.13  # m: the rms spread of its futures up to which a forecast is bounded ...
_LONGEST_BOUND = 1.0  # ... and the most seconds
_VIOLATION = 5.0  # times the price: what a metre past (S5) costs when manoeuvres are ranked


@functools.lru_cache(maxsize=4)
def prices(airframe: Airframe) -> Array:
    """(S11): P_k = P (0.96 exp(-(k - 1) dt / t_fade) + 0.04), for steps 1 to N."""
    settings, ahead = airframe.settings, airframe.model.dt * np.arange(airframe.horizon)
    return settings.risk_price * ((1 - _LASTING) * np.exp(-ahead / settings.risk_fade) + _LASTING)


def violation_prices(airframe: Airframe) -> Array:
    return _VIOLATION * prices(airframe)


def priced(obstacles: Sequence[Obstacle], airframe: Airframe) -> list[Obstacle]:
    """Every obstacle but the hard ones gets a price.

    One that is bounded throughout gets a low one, which keeps a plan off the bound where that is cheap, but
    does not forbid what the bound allows. If it has a tolerance of its own, that depth is meant to be free.
    """
    full = prices(airframe)
    low = _BOUNDED_SHARE * full

    def with_price(obstacle: Obstacle) -> Obstacle:
        if obstacle.bounded_steps is not None:
            return obstacle.on_terms(price=_speed_factor(obstacle, airframe) * full)
        return obstacle if obstacle.hard or obstacle.tolerance is not None else obstacle.on_terms(price=low)

    return [with_price(each) for each in obstacles]


def unbounded(obstacle: Obstacle, airframe: Airframe, risk: float = 0.0) -> Obstacle:
    """(S9): no bound, and a price that is lower the larger the `risk` that cannot be avoided.

    At the full price, being a little less deep in a huge obstacle would be worth a dash, or hitting another.
    """
    relief = np.clip(risk / _DEEP, 1.0, _MOST_RELIEF)
    return obstacle.on_terms(
        price=_speed_factor(obstacle, airframe) / relief * prices(airframe), bounded_steps=0
    )


def _speed_factor(obstacle: Obstacle, airframe: Airframe) -> float:
    """The price is paid by the step, so being run through by a fast forecast would otherwise be cheap.

    Its hit lasts fewer steps, and its futures lie further apart. Each makes up for one power of its speed.
    """
    if obstacle.bounded_steps is None:
        return 1.0
    path = obstacle.hypotheses[0].path
    speed = math.dist(path[0], path[-1]) / (max(len(path) - 1, 1) * airframe.model.dt)
    return min(max(speed / _BRISK, 1.0) ** 2, _MOST_FOR_SPEED)


def emphasis(obstacles: Sequence[Obstacle], airframe: Airframe) -> Array:
    """w_k in (S1), with a mean of 1. Among forecasts late steps weigh more, so a short dodge is cheap."""
    rate = _EMPHASIS if has_forecasts(obstacles) else 0.0
    weights = np.exp(rate * np.linspace(0.0, 1.0, airframe.horizon))
    return weights / weights.mean()


def has_forecasts(obstacles: Sequence[Obstacle]) -> bool:
    return any(each.bounded_steps is not None for each in obstacles)


def bounded_steps(deviations: Array, dt: float) -> Indices:
    """(S5): the steps for which each forecast is sure enough to bound, from its `deviations` at each step."""
    near = deviations[:, 1 : 1 + max(round(_LONGEST_BOUND / dt), 1)]
    return np.logical_and.accumulate(near <= _SURE, axis=1).sum(axis=1)
