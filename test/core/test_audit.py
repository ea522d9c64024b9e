import dataclasses

import numpy as np
import pytest
from support.planted import planted

import risk_mpc_planner as rm

# Coasts along x at one metre a step.
COAST = rm.Policy(np.zeros((3, 2)), np.zeros((2, 2, 2)))
LIMIT = rm.Polytope.box([None] * 4, [2.5, None, None, None])


def coasting(**changes):
    return rm.Problem(rm.point_mass_2d(1.0), 3, [0, 0, 1, 0], **{"goal": rm.Polytope.everything(4)} | changes)


def wall(x, probability=1.0, **options):
    return rm.Obstacle([rm.Hypothesis(probability, rm.Shape.box([0.4, 10]), [x, 0])], "wall", **options)


@pytest.mark.parametrize(
    ("changes", "worst", "violation"),
    [
        ({"state_limits": LIMIT}, "state limit 0 at step 3", 0.5),
        ({"goal": LIMIT}, "goal row 0", 0.5),
        ({"input_limits": rm.Polytope([[-1, 0]], [[0], [-0.25], [0]])}, "input limit 0 at step 1", 0.25),
        ({"obstacles": [wall(2)], "robot_radius": 0.1}, "obstacle wall at step 2", 0.3),
        ({"obstacles": [wall(1.5)], "swept": True}, "obstacle wall at step 2", 0.7),
        ({"obstacles": [wall(2, 0.25)], "risk": rm.Risk(rm.Mean())}, "obstacle wall at step 2", 0.05),
        (
            {"obstacles": [wall(2, 0.25, hard=True)], "risk": rm.Risk(rm.Mean())},
            "obstacle wall at step 2",
            0.2,
        ),
        ({"state_limits": LIMIT, "noise": rm.Noise([[0.1, 0]], [1])}, "state limit 0 at step 3", 0.95),
    ],
)
def test_a_violation_is_measured_and_named(changes, worst, violation):
    report = rm.audit(coasting(**changes), COAST)
    assert (report.passed, report.worst, report.violation) == (False, worst, pytest.approx(violation))


def test_only_the_swept_form_sees_a_wall_between_two_steps():
    assert rm.audit(coasting(obstacles=[wall(1.5)]), COAST).passed


def test_priced_risk_is_a_cost_but_a_hard_obstacle_stays_hard():
    report = rm.audit(coasting(obstacles=[wall(2)], risk_penalty=10), COAST)
    assert (report.passed, report.cost) == (True, pytest.approx(3 + 10 * 0.2))
    assert not rm.audit(coasting(obstacles=[wall(2, hard=True)], risk_penalty=10), COAST).passed


@pytest.mark.parametrize(("hard", "risk"), [(False, 0.1), (True, 0.2)])
def test_a_price_is_charged_on_the_risk_and_the_mean_and_past_the_bounded_steps(hard, risk):
    def audited(bounded_steps, **changes):
        priced = wall(2, 0.25, hard=hard, price=[1, 10, 100], bounded_steps=bounded_steps)
        problem = coasting(
            obstacles=[priced], risk=rm.Risk(rm.CVaR(0.5), False), price_mean_share=0.25, **changes
        )
        return rm.audit(problem, COAST)

    report, charge = audited(1), 10 * (0.75 * risk + 0.25 * 0.05)
    assert report.passed
    assert (report.cost, report.risk_cost) == pytest.approx((3 + charge, charge))
    assert report.obstacle_risk[0] == pytest.approx([0, risk, 0])
    assert audited(2).worst == "obstacle wall at step 2"
    assert audited(1, risk_penalty=7).cost == pytest.approx(3 + charge)
    assert audited(2, risk_penalty=7).cost == pytest.approx(3 + charge + (0 if hard else 7 * risk))


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_policy_that_is_not_finite_fails(value):
    assert not rm.audit(coasting(), rm.Policy(COAST.eta + value, COAST.K)).passed


def spelled_out_risk(problem, report, obstacle, step):
    """Constraint (5), one outcome at a time."""
    noise, positions = problem.noise, report.states @ problem.model.C.T
    values, chances = [0.0], [max(0.0, round(1 - obstacle.probabilities.sum(), 12))]
    for hypothesis in obstacle.hypotheses:
        normals, extents = hypothesis.shape.normals, hypothesis.shape.extents
        tube = report.tube(normals @ problem.model.C, noise.bounds)
        for level, chance in zip(noise.levels, np.diff(noise.level_cdf**step, prepend=0), strict=True):
            steps = range(step - problem.swept, step + 1)
            depths = [
                extents + normals @ (hypothesis.centre(k) - positions[k]) + level * tube[k] for k in steps
            ]
            values.append(max(0.0, np.max(depths, axis=0).min()))
            chances.append(hypothesis.probability * chance)
    return (rm.WorstCase() if obstacle.hard else problem.obstacle_measure)(values, chances)


@pytest.mark.parametrize("far", [0, 70])
def test_the_batched_risk_equals_its_definition(far):
    """Far obstacles switch on the audit's shortcut for large scenes."""
    touched = 0
    for seed in range(60):
        problem, policy = planted(seed)
        cube, size = rm.Shape.box(np.ones(problem.model.dimension)), problem.model.dimension
        others = [rm.Obstacle.certain(cube, np.full(size, 1e4), hard=True)] * far
        report = rm.audit(dataclasses.replace(problem, obstacles=[*problem.obstacles, *others]), policy)
        for obstacle, spent in zip(problem.obstacles, report.obstacle_risk, strict=False):
            expected = [spelled_out_risk(problem, report, obstacle, k + 1) for k in range(policy.steps)]
            np.testing.assert_allclose(spent, expected, atol=1e-8)
            touched += spent.any()
    assert touched > 15
