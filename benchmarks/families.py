"""Fresh problems of the three families in test/cases, drawn from a seed."""

import math
from collections.abc import Callable

import numpy as np

import risk_mpc_planner as rm
from risk_mpc_planner.core.shapes import rotation

MEASURES = (rm.CVaR(0.1), rm.CVaR(0.9), rm.EVaR(0.1), rm.EVaR(0.8), rm.TVD(0.1), rm.TVD(0.8))


def _risk(seed: int, measure: rm.RiskMeasure | None, split: bool = True) -> rm.Risk:
    return rm.Risk(measure or MEASURES[seed % len(MEASURES)], split, obstacle_tolerance=0.04)


def planar(seed: int, measure: rm.RiskMeasure | None = None) -> rm.Problem:
    """The paper's 2-D system, and a square that may shift and turn."""
    rng, square = np.random.default_rng([1, seed]), rm.Shape.box([2.5, 2.5])
    hypotheses = [
        rm.Hypothesis(turned * shifted, square.rotated(rotation(2, yaw)), np.array([-1.5 + shift, 4.5]))
        for turned, yaw in ((0.75, 0.0), (0.25, math.pi / 4))
        for shifted, shift in ((0.5, 0.0), (0.25, -0.25), (0.25, 0.25))
    ]
    return rm.Problem(
        rm.planar(),
        horizon=8,
        start=rng.uniform([3.1, 0.5], [4.1, 1.5]),
        goal=rm.Polytope.box([-3.75, 6.25], [-3.25, 6.75]),
        noise=rm.Noise(np.linspace(-0.2, 0.2, 5), np.full(5, 0.2)),
        input_limits=rm.Polytope.box([-100], [100]),
        input_weights=np.array([0.01]),
        obstacles=[rm.Obstacle(hypotheses)],
        risk=_risk(seed, measure),
    )


def quadcopter(seed: int, measure: rm.RiskMeasure | None = None, horizon: int = 15) -> rm.Problem:
    """The paper's quadcopter and its box. A longer horizon covers the same 2.25 s in finer steps."""
    rng, box = np.random.default_rng([2, seed]), rm.Shape.box([2, 1, 4])
    start = np.zeros(12)
    start[[1, 2, 6]] = rng.uniform([-0.5, 1.8, 1.0], [0.5, 2.2, 2.0])
    centre, turned = np.array([3.3, rng.uniform(-0.3, 0.3), 2.0]), box.rotated(rotation(3, math.pi / 2))
    futures = ((0.5, box, 0, 0), (0.2, turned, 0, 0), (0.2, box, 4, 0), (0.1, turned, 4, 1))
    gusts = [size * axis for axis in np.eye(3) for size in (-0.8, -0.4, 0.4, 0.8)]
    limits, thrust = [0.6, 0.6, 0.6, 4, 4, 2, 6, 6, 6], np.array([4, 0.3, 0.3, 0.02])
    return rm.Problem(
        rm.quadcopter(2.25 / horizon),
        horizon,
        start,
        goal=rm.Polytope.box([5.5, -0.5, 1.5] + [None] * 9, [6.5, 0.5, 2.5] + [None] * 9),
        noise=rm.Noise(np.array([*gusts, np.zeros(3)]), np.array([0.05, 0.075, 0.075, 0.05] * 3 + [0.25])),
        state_limits=rm.Polytope.box([None, None, 0.3, *(-x for x in limits)], [None, None, 3.7, *limits]),
        input_limits=rm.Polytope.box(-thrust, thrust),
        input_weights=np.array([0.2, 3, 3, 3]),
        obstacles=[
            rm.Obstacle([rm.Hypothesis(p, shape, centre + np.array([0, y, z])) for p, shape, y, z in futures])
        ],
        risk=_risk(seed, measure),
        robot_radius=0.23,
    )


def walkers(
    rng: np.random.Generator, count: int, hypotheses: int = 3, aside: float = 0.0
) -> list[rm.Obstacle]:
    """People who may veer, on ground that widens with their number. `aside` moves them all along y."""
    width, body, times = 0.4 * count + 0.2, rm.Shape.box([0.5, 0.5]), 0.2 * np.arange(21)[:, None] - 1
    pairs = hypotheses // 2
    veers = [0.0, *(side * 0.25 * (i + 1) / pairs for i in range(pairs) for side in (1, -1))][:hypotheses]
    chances = [0.7, *[0.3 / (hypotheses - 1)] * (hypotheses - 1)] if hypotheses > 1 else [1.0]
    people = []
    for _ in range(count):
        position, heading = (
            rng.uniform([2.0, aside - width], [7.0, aside + width]),
            rng.uniform(0, 2 * math.pi),
        )
        vx, vy = rng.uniform(0.6, 1.3) * np.array([math.cos(heading), math.sin(heading)])
        paths = [position + times * [vx - veer * vy, vy + veer * vx] for veer in veers]
        people.append(
            rm.Obstacle([rm.Hypothesis(p, body, path) for p, path in zip(chances, paths, strict=True)])
        )
    return people


def crowd(
    seed: int,
    measure: rm.RiskMeasure | None = None,
    people: int | None = None,
    hypotheses: int = 3,
    split: bool = True,
) -> rm.Problem:
    """A point mass that crosses 4, 8 or 16 walkers."""
    rng = np.random.default_rng([3, seed])
    return rm.Problem(
        rm.point_mass_2d(),
        horizon=20,
        start=np.array([0, 0, 1.0, 0]),
        goal=rm.Polytope.box([6.5, -0.5, None, None], [7.5, 0.5, None, None]),
        noise=rm.Noise(
            0.2 * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]]), np.array([0.6] + [0.1] * 4)
        ),
        state_limits=rm.Polytope.box([None, None, -2.5, -2.5], [None, None, 2.5, 2.5]),
        input_limits=rm.Polytope.box([-4, -4], [4, 4]),
        input_weights=np.array([0.2, 0.2]),
        obstacles=walkers(rng, people or (4, 8, 16)[seed // len(MEASURES) % 3], hypotheses),
        risk=_risk(seed, measure, split),
        robot_radius=0.2,
        swept=True,
    )


FAMILIES: dict[str, Callable[..., rm.Problem]] = {"planar": planar, "quadcopter": quadcopter, "crowd": crowd}
