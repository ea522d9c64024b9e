import dataclasses
import math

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
    Model,
    Noise,
    Obstacle,
    Plan,
    Polytope,
    Problem,
    Risk,
    Shape,
    WorstCase,
    audit,
    solve,
)
from risk_mpc_planner.core.guarantees import advanced, guarantees, route_guarantee, tick_confidence

LINE = Model(np.eye(1), np.eye(1), np.eye(1), np.eye(1), 1.0)


def toward_a_wall(**changes):
    """Two steps of 4 m that cannot be steered, with gusts of 1 m, up to a wall that is unlikely to exist."""
    problem = Problem(
        LINE,
        2,
        np.array([-8.0]),
        Polytope.box([-2.0], [None]),
        Noise([0.0, 1.0], [0.7, 0.3]),
        input_limits=Polytope.box([4.0], [4.0]),
        obstacles=[Obstacle([Hypothesis(0.05, Shape.box([100.0]), [50.0])])],
        risk=Risk(CVaR(0.9), obstacle_tolerance=1.1),
    )
    return dataclasses.replace(problem, **changes)


def next_ticks(problem, plan):
    """For each disturbance: its probability, whether it is within its risk, and the problem it leads to."""
    spread = np.minimum(problem.state_spread, problem.input_spread)
    for gust, chance in zip(problem.noise.values, problem.noise.probabilities, strict=True):
        later = advanced(problem, problem.model.step(problem.start, plan.eta[0], gust))
        yield gust, chance, (np.abs(gust) <= spread + 1e-12).all(), later


def planned(seeds, change=lambda problem: problem):
    for seed in seeds:
        problem = change(
            dataclasses.replace(random_problem(seed), effort="bound", penalties=[], risk_penalty=None)
        )
        plan = solve(problem, work=200_000)
        if plan.policy is not None and plan.policy.steps > 1:
            yield problem, plan


def with_hard_obstacles(problem):
    obstacles = [dataclasses.replace(obstacle, hard=True) for obstacle in problem.obstacles]
    return dataclasses.replace(problem, obstacles=obstacles)


def test_within_the_premise_the_shifted_policy_is_feasible_and_the_cost_falls():
    checked = 0
    for problem, plan in planned(range(60), with_hard_obstacles):
        for gust, _, within, later in next_ticks(problem, plan):
            if within:
                shifted = audit(later, plan.policy.shifted(gust))
                assert shifted.passed
                assert shifted.cost <= plan.cost - 1 - np.abs(plan.eta[0]) @ problem.input_weights + 1e-9
                checked += 1
    assert checked > 40


def test_in_the_worst_case_every_flight_arrives_within_the_step_bound():
    def robust(problem):
        return dataclasses.replace(problem, risk=Risk(WorstCase(), obstacle_tolerance=0.05))

    rng, flights = np.random.default_rng(0), 0
    for problem, plan in planned(range(20), robust):
        promise, steps = guarantees(problem, plan), 1
        assert (promise.infeasible_shifted, promise.infeasible_remark, promise.confidence) == (0, 0, 1)
        while plan.arrival_step > 1:
            gust = problem.noise.sample(rng)
            problem = advanced(problem, problem.model.step(problem.start, plan.eta[0], gust))
            cost, plan = plan.cost, solve(problem, warm=plan.policy.shifted(gust), work=200_000)
            assert plan.cost <= cost - 1 + 1e-6
            steps += 1
        assert steps <= promise.steps
        flights += 1
    assert flights > 5


def test_the_shifted_policy_bounds_the_chance_of_no_plan():
    seen = 0.0
    for problem, plan in [(toward_a_wall(), solve(toward_a_wall())), *planned(range(40))]:
        promise = guarantees(problem, plan)
        true = sum(p for _, p, _, later in next_ticks(problem, plan) if solve(later).status == "infeasible")
        assert true <= promise.infeasible_shifted + 1e-9
        assert promise.infeasible_premise <= promise.infeasible_cantelli + 1e-9
        seen += true
    assert seen > 0


def test_proposition_1_fails_for_an_unlikely_obstacle():
    problem = toward_a_wall()
    plan = solve(problem)
    promise = guarantees(problem, plan)
    assert (promise.infeasible_remark, promise.infeasible_cantelli, promise.infeasible_premise) == (0.1, 0, 0)
    assert [solve(later).status for *_, later in next_ticks(problem, plan)] == ["optimal", "infeasible"]
    assert promise.infeasible_shifted == 0.3


def test_the_bounds_by_hand():
    problem = toward_a_wall(obstacles=[], risk=Risk(CVaR(0.4)), goal=Polytope.box([-4.6], [-3.4]))
    promise = guarantees(problem, solve(problem))
    # r = 0.3 / 0.6. The plan has one step, and the gust blows it past the goal.
    assert (promise.infeasible_remark, promise.infeasible_premise, promise.infeasible_shifted) == (
        0.6,
        0.3,
        0.3,
    )
    assert promise.infeasible_cantelli == pytest.approx(0.21 / (0.21 + 0.2**2))
    assert (promise.steps, promise.confidence) == (5, pytest.approx(0.4**5))
    assert "at most 0.3 (the paper: 0.6)" in promise.describe()


def test_a_penetration_above_its_risk_counts_against_the_premise():
    problem = toward_a_wall(start=np.array([-4.5]))
    promise = guarantees(problem, solve(problem))
    assert promise.infeasible_premise == pytest.approx(0.05 * 0.3)


@pytest.mark.parametrize(
    ("risk", "confidence"),
    [
        *((Risk(kind(0.9)), 0.9) for kind in (CVaR, EVaR, TVD, ChiSquared)),
        (Risk(CVaR(0.9), split_confidence=False), 0.6),
        (Risk(CVaR(0.9), state_alpha=0.5), 1 - 0.5 / 4 - 3 * 0.1 / 4),
        (Risk(Mean(0.9)), 0.0),
        (Risk(WorstCase()), 1.0),
    ],
)
def test_remark_3_gives_each_of_three_obstacles_and_the_noise_a_share(risk, confidence):
    problem = toward_a_wall(risk=risk, obstacles=toward_a_wall().obstacles * 3)
    assert tick_confidence(problem) == pytest.approx(confidence)


def test_a_route_adds_up_its_legs():
    route = route_guarantee([7.2, 3.0], 0.99)
    assert (route.steps, route.confidence) == (11, pytest.approx(math.pow(0.99, 11)))


def test_no_plan_promises_nothing():
    assert guarantees(toward_a_wall(), Plan("infeasible")) is None
