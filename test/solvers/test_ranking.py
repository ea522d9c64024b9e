"""The compiled ranking of sampled paths, against the audit."""

import numpy as np
import pytest

from risk_mpc_planner import (
    CVaR,
    EVaR,
    Hypothesis,
    Obstacle,
    Policy,
    Polytope,
    Problem,
    Risk,
    Shape,
    audit,
    point_mass_2d,
)
from risk_mpc_planner.solvers.ranking import cheapest

STEPS = 10


def scene(rng, measure, **terms):
    def hypothesis(probability):
        shape = Shape.disc(0.6) if rng.random() < 0.7 else Shape.box(rng.uniform(0.5, 1.5, 2))
        return Hypothesis(
            probability, shape, rng.normal(0, 0.8, 2) + rng.normal(0, 0.1, (STEPS, 2)).cumsum(0)
        )

    return Problem(
        model=point_mass_2d(0.2),
        horizon=STEPS,
        start=np.zeros(4),
        goal=Polytope.everything(4),
        input_weights=np.zeros(2),
        obstacles=[Obstacle([hypothesis(p) for p in (0.6, 0.3, 0.06, 0.03)], **terms) for _ in range(4)],
        risk=Risk(measure, False),
        swept=True,
        price_mean_share=0.4,
    )


@pytest.mark.parametrize("measure", [CVaR(0.8), EVaR(0.5)])
@pytest.mark.parametrize("seed", range(5))
def test_it_picks_the_path_that_the_audit_finds_cheapest(seed, measure):
    rng = np.random.default_rng(seed)
    problem = scene(rng, measure, price=5 * 0.8 ** np.arange(STEPS), bounded_steps=0)
    gains = np.zeros((STEPS - 1, 2, problem.model.disturbances))
    audits = [audit(problem, Policy(rng.normal(0, 2, (STEPS, 2)), gains)) for _ in range(40)]
    paths, costs = np.array([each.states[:, :2] for each in audits]), rng.uniform(0, 3, 40)
    best = cheapest(problem, paths, costs, np.zeros((STEPS + 1, 2)), np.ones(STEPS))
    assert best == np.argmin(costs + [each.risk_cost for each in audits])


def test_a_deep_violation_does_not_outweigh_a_new_one():
    large, small = (
        Obstacle.certain(Shape.box([side] * 2), np.array([x, 0.0])) for side, x in ((20, -1), (1, 3))
    )
    problem = Problem(point_mass_2d(), 1, np.zeros(4), Polytope.everything(4), obstacles=[large, small])
    paths = np.array([[[3.0, 0.0]] * 2, [[0.0, 0.0]] * 2])
    assert cheapest(problem, paths, np.zeros(2), np.zeros((2, 2)), np.ones(1)) == 1
