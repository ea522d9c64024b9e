"""The room that safe mode keeps around obstacles, (S7) of docs/formulation.md, and what it may give up."""

import dataclasses

import numpy as np

from ...core.audit import TOLERANCE
from ...core.checks import Array
from ...core.plan import Audit
from ...core.problem import Problem
from ..vehicle.airframe import Airframe
from .tracking import Tracking

_RAMP = 0.6  # s, or three steps: the time in which a plan can regain lost room


def around_obstacles(airframe: Airframe, tracking: Tracking, velocity: Array) -> tuple[Array, Array]:
    """(S7): m_k = ε + c + b + ramp_k ‖doubt v‖, and γ t_k - (1 - ramp_k) c / 2 more if the obstacle moves.

    c is `clearance`, b the bound on the residual, and γ `clearance_growth`. A vehicle at the velocity v whose
    lag is in doubt needs room for it. A mover's next prediction will differ from this one, so half of
    c is ramped in: each step then has room to spare by the time that it is flown.
    """
    settings, rising = airframe.settings, ramp(airframe)
    unlearnt = np.linalg.norm(tracking.doubt[: len(velocity)] * velocity)
    margin = settings.obstacle_tolerance + settings.clearance + tracking.margin + rising * unlearnt
    growth = settings.clearance_growth * airframe.model.dt * np.arange(airframe.horizon + 1)
    return margin, growth - (1 - rising) * settings.clearance / 2


def ramp(airframe: Airframe) -> Array:
    """For steps 0 to N: min(t_k / t_ramp, 1)."""
    return np.minimum(np.arange(airframe.horizon + 1) / max(_RAMP / airframe.model.dt, 3), 1.0)


def eased(problem: Problem, previous: Audit, airframe: Airframe) -> Problem:
    """The problem without the part of each margin that the previous policy has already lost.

    Noise moves obstacles, and the margin itself, by more than the first steps can make up. Those steps keep
    ε + c / 2 at least. No plan can choose to give room up, since only what is lost is forgiven.
    """
    settings = airframe.settings
    lost = np.maximum(previous.obstacle_risk - problem.scene.tolerances, 0.0)
    # A swept step is checked at both its ends.
    lost = np.maximum(np.pad(lost, ((0, 0), (1, 0))), np.pad(lost, ((0, 0), (0, 1))))
    least, fading = settings.obstacle_tolerance + settings.clearance / 2, 1 - ramp(airframe)
    obstacles, changed = list(problem.obstacles), False
    for index in np.flatnonzero((lost * fading).max(axis=1, initial=0.0) > TOLERANCE).tolist():
        margin = obstacles[index].margin
        if margin is not None and margin[0] > least + TOLERANCE:
            given = lost[index].clip(0.0, fading * (margin[0] - least))
            obstacles[index], changed = obstacles[index].widened(-given), True
    return dataclasses.replace(problem, obstacles=obstacles) if changed else problem
