import dataclasses

import numpy as np
import pytest

from risk_mpc_planner import (
    CVaR,
    Hypothesis,
    InputError,
    Noise,
    Obstacle,
    Polytope,
    Problem,
    Risk,
    Shape,
    point_mass_2d,
    solve,
)
from risk_mpc_planner.solvers import particles

BOX = Shape.box([1.0, 1.0])


def trip(alpha, chance=0.3, gust=0.03):
    return Problem(
        point_mass_2d(1.0),
        3,
        np.zeros(4),
        Polytope.box([2.5, -0.6, None, None], [3.5, 0.6, None, None]),
        Noise(gust * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]]), np.full(4, 0.25)),
        input_limits=Polytope.box([-1, -1], [1, 1]),
        obstacles=[Obstacle([Hypothesis(chance, BOX, [1.5, 0.1])])],
        risk=Risk(CVaR(alpha)),
    )


def failures(problem, drawn, policy):
    states = [problem.start]
    for control in policy.eta:
        states.append(problem.model.step(states[-1], control))
    flights = np.array(states[1:]) + drawn.offsets[:, : policy.steps]
    inside = (BOX.depth(flights[:, :, :2] - [1.5, 0.1]) > 0).any(axis=1) & (drawn.hypotheses[:, 0] == 0)
    return int((inside | [not problem.goal.contains(flight[-1]) for flight in flights]).sum())


def cost(policy):
    return policy.steps + np.abs(policy.eta).sum()


def test_no_more_particles_fail_than_alpha_allows_and_caution_costs_more():
    drawn = particles.draw(trip(0.0), 25, np.random.default_rng(0))
    bold, wary = (particles.solve(trip(alpha), drawn) for alpha in (0.1, 0.9))
    assert (bold.status, wary.status) == ("optimal", "optimal")
    assert failures(trip(0.9), drawn, wary.policy) <= 2 < failures(trip(0.1), drawn, bold.policy) <= 22
    assert cost(wary.policy) > cost(bold.policy) + 0.05
    assert not wary.policy.K.any()


def test_with_nothing_uncertain_it_is_the_planners_own_problem():
    problem = trip(0.9, chance=1.0, gust=0.0)
    answer = particles.solve(problem, particles.draw(problem, 3, np.random.default_rng(0)))
    assert cost(answer.policy) == pytest.approx(solve(problem).cost, rel=2e-3)


def test_particles_follow_the_distributions():
    problem = trip(0.9, gust=1.0)
    drawn = particles.draw(problem, 10_000, np.random.default_rng(0))
    assert (drawn.hypotheses == 0).mean() == pytest.approx(0.3, abs=0.02)
    # Three independent pushes of variance 1/2 move a position by 2.5, 1.5 and 0.5 times their size.
    assert drawn.offsets[:, 2, 0].var() == pytest.approx((2.5**2 + 1.5**2 + 0.5**2) / 2, rel=0.05)


def test_what_cannot_be_done_is_said():
    problem = dataclasses.replace(trip(0.9, gust=0.5), obstacles=[])
    drawn = particles.draw(problem, 25, np.random.default_rng(0))
    assert particles.solve(problem, drawn)[:2] == ("infeasible", None)
    with pytest.raises(InputError, match="input_limits"):
        particles.solve(dataclasses.replace(problem, input_limits=Polytope.everything(2)), drawn)
