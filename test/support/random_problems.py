"""Small random problems that use everything a Problem can hold. One seed gives one problem."""

import dataclasses

import numpy as np

from risk_mpc_planner.core.models import Model, point_mass, point_mass_2d
from risk_mpc_planner.core.noise import Noise
from risk_mpc_planner.core.obstacles import Hypothesis, Obstacle
from risk_mpc_planner.core.polytopes import Penalty, Polytope
from risk_mpc_planner.core.problem import EFFORTS, Problem, Risk
from risk_mpc_planner.core.risk import TVD, ChiSquared, CVaR, EVaR, Mean, WorstCase
from risk_mpc_planner.core.shapes import Shape, rotation

MEASURES = (CVaR, EVaR, TVD, ChiSquared, CVaR, EVaR, TVD, Mean, WorstCase)


def random_problem(seed):
    """A trip of about 3 m along x, past up to three obstacles. Some have no plan."""
    rng = np.random.default_rng(seed)
    model, horizon = _model(rng), int(rng.integers(3, 6))
    target = np.append(rng.uniform(2.0, 3.5), rng.uniform(-0.7, 0.7, model.dimension - 1))
    half = rng.uniform(0.35, 0.7)
    goal = Polytope(np.vstack([model.C, -model.C]), np.concatenate([target + half, half - target]))
    flight = rng.random() < 0.25
    return Problem(
        model,
        horizon,
        rng.uniform(-0.2, 0.2, model.states),
        goal,
        noise=_noise(rng, model.disturbances),
        state_limits=_limits(rng, model.states, horizon, rng.uniform(4.0, 5.0), rng.uniform(1.8, 2.8)),
        input_limits=_limits(rng, model.inputs, horizon, rng.uniform(1.2, 3.0), rng.uniform(1.5, 3.0)),
        input_weights=rng.uniform(0.1, 1.0, model.inputs),
        obstacles=[_obstacle(rng, target, horizon) for _ in range(rng.choice(4, p=[0.05, 0.4, 0.4, 0.15]))],
        risk=_risk(rng, MEASURES[seed % len(MEASURES)]),
        robot_radius=rng.choice([0.0, 0.1]),
        swept=bool(rng.random() < 0.5),
        effort=str(rng.choice(EFFORTS, p=[0.6, 0.2, 0.2])),
        feedback=bool(rng.random() < 0.85),
        earliest_arrival=int(rng.integers(1, horizon + 1)) if flight else 1,
        penalties=[Penalty(goal, rng.uniform(0.0, 1.0, horizon))] if flight else [],
        risk_penalty=rng.uniform(2.0, 20.0) if flight and rng.random() < 0.5 else None,
    )


def tidy_problem(seed):
    """As a person would write one: round numbers and boxes along the axes, so that it is full of ties."""
    rng = np.random.default_rng(seed)
    gust = rng.choice([0.05, 0.1])
    values = [[[0, 0], [0, 1]], [[0, 0], [1, 1], [-1, -1]], [[0, 0], [1, 0], [0, -1], [0, 0.5]]][
        rng.integers(3)
    ]
    obstacles = [
        Obstacle(
            [
                Hypothesis(chance, Shape.box([1, 1]), [x, rng.choice([-0.5, -0.1, 0.0, 0.1, 0.5])])
                for chance in [(1.0,), (0.5, 0.5), (0.6, 0.3), (0.5, 0.25, 0.25)][rng.integers(4)]
            ]
        )
        for x in (1.5, 2.0)[: rng.integers(1, 3)]
    ]
    limit = rng.choice([1.0, 2.0, 10.0])
    return Problem(
        point_mass_2d(1.0),
        int(rng.integers(3, 5)),
        np.zeros(4),
        Polytope.box([2.5, -0.5, None, None], [3.5, 0.5, None, None]),
        Noise(gust * np.array(values), np.full(len(values), 1 / len(values))),
        input_limits=Polytope.box([-limit] * 2, [limit] * 2),
        obstacles=obstacles,
        risk=Risk(
            MEASURES[seed % len(MEASURES)](rng.choice([0.1, 0.2, 0.5, 0.75])),
            split_confidence=False,
            obstacle_tolerance=rng.choice([0.0, 0.1, 0.2]),
        ),
        swept=bool(rng.random() < 0.7),
    )


def with_prices(problem, seed):
    """The same problem with prices and bounded steps, which have their own random numbers."""
    rng, horizon = np.random.default_rng([seed, 1]), problem.horizon

    def priced(obstacle):
        by_step = rng.uniform(0.0, 8.0, horizon) * (rng.random(horizon) < 0.8)
        return dataclasses.replace(
            obstacle,
            price=[None, rng.uniform(0.2, 6.0), by_step][rng.choice(3, p=[0.1, 0.45, 0.45])],
            bounded_steps=int(rng.integers(horizon)) if rng.random() < 0.7 else None,
        )

    obstacles = [priced(obstacle) for obstacle in problem.obstacles]
    return dataclasses.replace(
        problem, obstacles=obstacles, price_mean_share=rng.choice([0.0, 0.3, 0.5, 1.0])
    )


def _model(rng):
    kind = rng.choice(["point_mass_2d", "point_mass", "matrices"], p=[0.45, 0.1, 0.45])
    if kind != "matrices":
        return (point_mass_2d if kind == "point_mass_2d" else point_mass)(rng.uniform(0.6, 0.9))
    a, b = np.eye(2) + rng.normal(0, 0.06, (2, 2)), 0.6 * np.eye(2) + rng.normal(0, 0.1, (2, 2))
    return Model(a, b, np.eye(2), rng.normal(0, 0.5, (2, rng.integers(1, 3))), 1.0)


def _noise(rng, components):
    count = rng.integers(2, 4)
    values = rng.uniform(-1, 1, (count, components)) * rng.uniform(0.03, 0.25)
    if rng.random() < 0.5:
        values[0] = 0.0
    return Noise(values, rng.dirichlet(np.full(count, 2.0)))


def _limits(rng, size, horizon, wide, narrow):
    """A box, at times with a corner cut off, at times changing from step to step."""
    rows, bounds = (
        np.vstack([np.eye(size), -np.eye(size)]),
        np.tile(np.append(wide, [narrow] * (size - 1)), 2),
    )
    if rng.random() < 0.3:
        rows, bounds = np.vstack([rows, rng.uniform(-1, 1, size)]), np.append(bounds, 0.8 * wide)
    if rng.random() < 0.2:
        bounds = bounds * rng.uniform(0.8, 1.1, (horizon, len(bounds)))
    return Polytope(rows, bounds)


def _obstacle(rng, target, horizon):
    dimension, count = len(target), rng.integers(1, 4)
    if dimension == 2 and rng.random() < 0.3:
        shape = Shape.disc(rng.uniform(0.2, 0.45), int(rng.choice([3, 5])))
    else:
        shape = Shape.box(rng.uniform(0.4, 1.2, dimension))
    centre = target * rng.uniform(0.35, 0.8) + rng.normal(0, 0.25, dimension)
    chances = rng.dirichlet(np.full(count, 1.5)) * rng.choice([1.0, 0.7], p=[0.75, 0.25])
    hypotheses = [
        Hypothesis(
            chance,
            shape.rotated(rotation(dimension, rng.uniform(0, np.pi))),
            centre
            + rng.normal(0, 0.25, dimension)
            + np.outer(np.arange(horizon + 1), rng.normal(0, 0.08, dimension)),
        )
        for chance in chances
    ]
    tolerance = rng.uniform(0.0, 0.15, horizon) if rng.random() < 0.2 else None
    return Obstacle(hypotheses, hard=bool(rng.random() < 0.15), tolerance=tolerance)


def _risk(rng, measure):
    def sometimes(high, otherwise):
        return rng.uniform(0.0, high) if rng.random() < 0.3 else otherwise

    return Risk(
        measure(rng.choice([0.0, 0.05, 0.1, 0.3, 0.5, 0.8, 0.95])),
        split_confidence=bool(rng.random() < 0.4),
        obstacle_tolerance=rng.choice([0.0, 0.04, 0.1, 0.2], p=[0.1, 0.3, 0.3, 0.3]),
        state_tolerance=sometimes(0.1, 0.0),
        input_tolerance=sometimes(0.1, 0.0),
        goal_tolerance=sometimes(0.1, 0.0),
        state_alpha=sometimes(0.99, None),
        input_alpha=sometimes(0.99, None),
    )
