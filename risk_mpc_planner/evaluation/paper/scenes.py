"""The scenes of the experiments. Each says which numbers are the paper's and which are assumed."""

import dataclasses
from typing import NamedTuple

import numpy as np

from ...core import models
from ...core.checks import Array
from ...core.noise import Noise
from ...core.polytopes import Polytope
from ...core.shapes import rotation
from ...flight.settings import Custom, Settings
from ...perception.detections import Future
from ...space.bodies import Body

EPSILON = 0.04
_NOISE = Noise(np.array([-0.2, -0.1, 0.0, 0.1, 0.2]), np.full(5, 0.2))
# The paper's plain problem, for a vehicle of no size.
_PAPER = Settings(mode="paper", obstacle_tolerance=EPSILON, robot_radius=0)


class Task(NamedTuple):
    """Fly to each waypoint in turn, past one obstacle's `futures`, from within `scatter` of `start`."""

    settings: Settings
    custom: Custom
    start: Array
    scatter: float
    waypoints: Array
    futures: list[Future]


PLANAR_ASSUMPTIONS = (
    "The 2-D system. From the paper: A, B, D, the five noise values, |u| <= 100, N = 8, and an obstacle "
    "that turns by 0 or pi/4 and shifts by 0 or 0.25 m either way. Assumed: equally likely noise values, a "
    "start within 0.5 m of (3.6, 1), a goal within 0.25 m of (-3.5, 6.5), a 2.5 m square at (-1.5, 4.5) "
    "that turns with probability 1/4 and shifts with 1/2, R = 0.01 and epsilon = 0.04. So only trends can "
    "be compared."
)


def planar(measure: str, alpha: float, effort: str = "bound") -> Task:
    square = Body("box", (2.5, 2.5, 1.0))
    return Task(
        settings=_PAPER.changed(measure=measure, alpha=alpha, horizon=8, waypoint_tolerance=0.25),
        custom=Custom(
            model=models.planar(),
            noise=_NOISE,
            input_limits=Polytope.box([-100], [100]),
            input_weights=np.array([0.01]),
            effort=effort,
        ),
        start=np.array([3.6, 1.0]),
        scatter=0.5,
        waypoints=np.array([[-3.5, 6.5]]),
        futures=[
            Future(turned * shifted, square.turned(rotation(3, yaw)), np.array([-1.5 + shift, 4.5, 0.0]))
            for yaw, turned in ((0.0, 0.75), (np.pi / 4, 0.25))
            for shift, shifted in ((0.0, 0.5), (-0.25, 0.25), (0.25, 0.25))
        ],
    )


def _box(x: float) -> list[Future]:
    """The paper's 2 x 1 x 4 m box, which may turn by pi/2, and shift 4 m in y and 1 m in z."""
    upright = Body("box", (2, 1, 4))
    turned = upright.turned(rotation(3, np.pi / 2))
    futures = ((0.5, upright, 0, 0), (0.2, turned, 0, 0), (0.2, upright, 4, 0), (0.1, turned, 4, 1))
    return [Future(p, body, np.array([x, y, 2.0 + z])) for p, body, y, z in futures]


QUADCOPTER_ASSUMPTIONS = (
    "The quadcopter. From the paper: the model (corrected), a step of 0.02 s, N = 15, TVD, epsilon = 0.04, "
    "the five noise values, the box and its moves, and waypoint boxes of 0.5 m either way. Assumed: the "
    "box's four configurations have probabilities 0.5, 0.2, 0.2 and 0.1, the noise is equally likely and "
    "adds to every input (as in the 2-D system), |u| <= 100, no state limits, R = 0.01, alpha is not split, "
    "and four waypoints 2 m apart, each planned to be entered within 3 m/s, 1 rad and 10 rad/s so that the "
    "next can be reached. Reaching a waypoint within 0.3 s takes angles far outside the range where the "
    "linear model describes a real vehicle."
)


def quadcopter(measure: str, alpha: float) -> Task:
    model = models.quadcopter(0.02)
    calm = np.array([np.inf] * 3 + [1, 1, np.inf] + [3, 3, 3] + [10, 10, np.inf])
    return Task(
        settings=_PAPER.changed(measure=measure, alpha=alpha, horizon=15, split_confidence=False),
        custom=Custom(
            model=dataclasses.replace(model, D=model.B.sum(axis=1, keepdims=True)),
            noise=_NOISE,
            input_limits=Polytope.box([-100] * 4, [100] * 4),
            input_weights=np.full(4, 0.01),
            arrival_limits=Polytope.box(-calm, calm),
        ),
        start=model.state_at(np.array([0.0, 0.0, 2.0])),
        scatter=0.2,
        waypoints=np.array([[2.2, 0.5, 2.0], [4.2, 1.1, 2.0], [6.2, 0.5, 2.0], [8.0, 0.0, 2.0]]),
        futures=_box(4.0),
    )


GUST_ASSUMPTIONS = (
    "Gusts. The quadcopter at a step of 0.15 s and N = 15 flies 6 m past the paper's box, from 1.5 m/s, "
    "within limits on height (0.3 to 3.7 m), angles (0.6 rad), speed (4 m/s) and inputs. Each step's gust "
    "is along one axis: the full size with probability 0.3, half of it with 0.45, and none with 0.25. CVaR, "
    "at alpha = 0.9 unless stated. Both policies replan at every step; open loop only assumes that it will "
    "not."
)


def gusts(measure: str, alpha: float, size: float, feedback: bool) -> Task:
    """`size` is the largest gust, in m/s^2."""
    axes = np.vstack([np.eye(3), -np.eye(3)])
    values = np.vstack([size * axes, size / 2 * axes, np.zeros(3)])
    upper = np.array([np.inf, np.inf, 3.7, 0.6, 0.6, 0.6, 4, 4, 2, 6, 6, 6])
    push = np.array([4, 0.3, 0.3, 0.02])
    return Task(
        settings=_PAPER.changed(measure=measure, alpha=alpha, horizon=15, feedback=feedback),
        custom=Custom(
            model=models.quadcopter(0.15),
            noise=Noise(values, np.repeat([0.05, 0.075, 0.25], [6, 6, 1])),
            state_limits=Polytope.box(np.where(np.arange(12) == 2, 0.3, -upper), upper),
            input_limits=Polytope.box(-push, push),
            input_weights=np.array([0.2, 3.0, 3.0, 3.0]),
        ),
        start=np.array([0, 0.3, 2, 0, 0, 0, 1.5, 0, 0, 0, 0, 0]),
        scatter=0.3,
        waypoints=np.array([[6.0, 0.0, 2.0]]),
        futures=_box(3.3),
    )
