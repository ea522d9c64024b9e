"""Fly each plan under every noise sequence and hypothesis: the true risks must be within tolerance.

Nothing here uses the tightening, the noise levels or the audit.
"""

import dataclasses
import itertools

import numpy as np
import pytest
from support.random_problems import random_problem

from risk_mpc_planner import (
    TVD,
    ChiSquared,
    CVaR,
    EVaR,
    Hypothesis,
    Mean,
    Noise,
    Obstacle,
    Polytope,
    Problem,
    Risk,
    Shape,
    WorstCase,
    point_mass_2d,
    solve,
)
from risk_mpc_planner.core.entropic import GEntropic
from risk_mpc_planner.core.shapes import rotation

HELLINGER = GEntropic(0.2, g=lambda x: (np.sqrt(x) - 1) ** 2, level=lambda alpha: alpha / 4)
MEASURES = [CVaR(0.3), EVaR(0.2), TVD(0.1), ChiSquared(0.2), HELLINGER, Mean(), WorstCase()]


def every_flight(problem, policy):
    """States [flights, T + 1, nx], inputs [flights, T, nu] and the probability of each flight."""
    model, noise = problem.model, problem.noise
    draws = np.array(list(itertools.product(range(len(noise.values)), repeat=policy.steps)))
    gusts, states, inputs = noise.values[draws], [np.tile(problem.start, (len(draws), 1))], []
    for k, eta in enumerate(policy.eta):
        feedback = sum(gusts[:, m] @ policy.K[k - m - 1].T for m in range(k))
        inputs.append(np.tile(eta, (len(draws), 1)) + feedback)
        states.append(states[-1] @ model.A.T + inputs[-1] @ model.B.T + gusts[:, k] @ model.D.T)
    return np.stack(states, 1), np.stack(inputs, 1), noise.probabilities[draws].prod(axis=1)


def limit_excess(measure, region, tolerance, signal, chances, first=0):
    bounds = region.over(signal.shape[1])
    return max(
        measure(signal[:, k] @ row - bound, chances) - tolerance
        for k in range(first, signal.shape[1])
        for row, bound in zip(region.F, bounds[k], strict=True)
    )


def obstacle_excess(problem, positions, chances):
    """The loss is the distance to the safe set: at the step or, if swept, anywhere on the way to it."""
    excess = -np.inf
    for (index, obstacle), k in itertools.product(enumerate(problem.obstacles), range(1, positions.shape[1])):
        losses = []
        for h in obstacle.hypotheses:
            before, now = positions[:, k - 1] - h.centre(k - 1), positions[:, k] - h.centre(k)
            back = np.linspace(0, 1, 9 if problem.swept else 1)[:, None, None]
            depth = h.shape.depth(now + back * (before - now)).max(axis=0) + problem.robot_radius
            losses.append(np.maximum(depth, 0))
        weights = np.outer(obstacle.probabilities, chances).ravel()
        absent = 1 - weights.sum() if weights.sum() < 1 - 1e-12 else 0.0
        measure = WorstCase() if obstacle.hard else problem.obstacle_measure
        risk = measure(np.append(losses, 0.0), np.append(weights, absent))
        excess = max(excess, risk - problem.scene.tolerances[index, k - 1])
    return excess


def true_excess(problem, policy):
    states, inputs, chances = every_flight(problem, policy)
    risk, measure, later = problem.risk, problem.state_measure, states[:, 1:]
    return {
        "state": limit_excess(measure, problem.state_limits, risk.state_tolerance, later, chances),
        "goal": limit_excess(measure, problem.goal, risk.goal_tolerance, later, chances, policy.steps - 1),
        "input": limit_excess(
            problem.input_measure, problem.input_limits, risk.input_tolerance, inputs, chances
        ),
        "obstacle": obstacle_excess(problem, states @ problem.model.C.T, chances),
    }


def pressed(measure, swept):
    """A trip that is in a hurry, so that it rides its limits and the obstacle."""
    box = Shape.box([0.8, 0.8])
    futures = [Hypothesis(0.7, box, [1.8, -0.2]), Hypothesis(0.2, box.rotated(rotation(2, 0.6)), [1.7, 0.1])]
    return Problem(
        point_mass_2d(0.6),
        6,
        np.zeros(4),
        Polytope.box([3.2, -0.4, None, None], [4.0, 0.4, None, None]),
        Noise([[0.15, 0.0], [-0.05, 0.1], [0.0, -0.15], [0.0, 0.0]], [0.2, 0.3, 0.1, 0.4]),
        Polytope.box([None, None, -1.6, -1.6], [None, None, 1.6, 1.6]),
        Polytope.box([-1.5, -1.5], [1.5, 1.5]),
        0.1,
        [Obstacle(futures)],
        Risk(measure, False, obstacle_tolerance=0.05, state_tolerance=0.01, input_tolerance=0.02),
        swept=swept,
    )


@pytest.mark.parametrize("swept", [False, True])
@pytest.mark.parametrize("measure", MEASURES, ids=lambda measure: measure.name)
def test_every_true_risk_is_within_its_tolerance_and_not_far_within(measure, swept):
    problem = pressed(measure, swept)
    plan = solve(problem, gap=0.02)
    for kind, excess in true_excess(problem, plan.policy).items():
        assert -0.3 < excess <= 1e-5, kind


def test_the_enumeration_catches_a_plan_that_ignores_the_noise_or_the_obstacle():
    problem = pressed(CVaR(0.9), swept=True)
    careless = solve(dataclasses.replace(problem, noise=Noise.none(2), obstacles=[]))
    excess = true_excess(problem, careless.policy)
    assert min(excess["goal"], excess["obstacle"]) > 0.01


def test_random_problems_keep_their_true_risks():
    checked = set()
    for seed in range(60):
        problem = dataclasses.replace(random_problem(seed), risk_penalty=None)
        policy = solve(problem, work=200_000).policy
        if policy is not None:
            assert max(true_excess(problem, policy).values()) <= 1e-5, seed
            checked.add(problem.risk.measure.name)
    assert len(checked) == 6


@pytest.mark.parametrize("measure", MEASURES[:3], ids=lambda measure: measure.name)
def test_the_exact_effort_is_the_true_risk_and_the_other_two_are_above_it(measure):
    for effort in ("exact", "bound", "delta_max"):
        problem = dataclasses.replace(pressed(measure, swept=False), effort=effort)
        plan = solve(problem, gap=0.02)
        _, inputs, chances = every_flight(problem, plan.policy)
        true = plan.arrival_step + measure((np.abs(inputs) @ problem.input_weights).sum(axis=1), chances)
        assert plan.K.any()
        assert plan.cost == pytest.approx(true) if effort == "exact" else plan.cost > true
