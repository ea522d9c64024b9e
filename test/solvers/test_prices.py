import dataclasses

import numpy as np
import pytest
from support.data import CASES
from support.random_problems import tidy_problem, with_prices

import risk_mpc_planner as rm
from risk_mpc_planner import solvers
from risk_mpc_planner.core.guarantees import advanced
from risk_mpc_planner.core.polytopes import Penalty

# One step along a line to x in [0.8, 1.2], for |x| of effort. With probability 0.25 a body covers 0.5 to 1.3.
LINE = rm.Model(np.eye(1), np.eye(1), np.eye(1), np.eye(1), 1.0)
BODY = rm.Hypothesis(0.25, rm.Shape.box([0.8]), [0.9])


@pytest.mark.parametrize("solver", ["builtin", "highs"])
@pytest.mark.parametrize(
    ("terms", "changes", "cost"),
    [
        # CVaR is half the depth, and the mean a quarter. The depth is 0.3 at x = 0.8, and 0.1 at x = 1.2.
        ({"price": 2, "bounded_steps": 0}, {}, 1.8 + 2 * 0.15),
        ({"price": 6, "bounded_steps": 0}, {}, 2.2 + 6 * 0.05),
        ({"price": 6, "bounded_steps": 0}, {"price_mean_share": 1}, 1.8 + 6 * 0.075),
        ({"price": 6, "bounded_steps": 0, "hard": True}, {"price_mean_share": 0.5}, 2.2 + 6 * 0.0625),
        ({"price": 2, "tolerance": 0.1}, {}, 2.1 + 2 * 0.1),
        ({"price": 2, "tolerance": 0.1}, {"risk_penalty": 1}, 1.8 + 2 * 0.15 + 0.05),
        ({"bounded_steps": 0}, {}, 1.8),
    ],
)
def test_known_answers_with_prices(solver, terms, changes, cost):
    problem = rm.Problem(
        LINE,
        1,
        [0],
        rm.Polytope.box([0.8], [1.2]),
        input_limits=rm.Polytope.box([-2], [2]),
        obstacles=[rm.Obstacle([BODY], **terms)],
        risk=rm.Risk(rm.CVaR(0.5), False),
        **changes,
    )
    plan = rm.solve(problem, solver)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(cost, abs=1e-5))


@pytest.mark.parametrize("gap", [1e-6, 0.05])
def test_a_polished_warm_start_leaves_the_optimum_and_its_bound_alone(gap):
    for seed in range(20):
        problem = with_prices(tidy_problem(seed), seed)
        best = rm.solve(problem)
        if best.policy is not None:
            plan = rm.solve(problem, warm=rm.Policy(best.eta * [1, -1], best.K / 2), work=10**6, gap=gap)
            assert plan.status == "optimal"
            assert plan.cost * (1 - gap) - 1e-4 <= plan.lower_bound <= best.cost + 1e-4


def among_walkers(seed, count=12):
    """Follow a line at 1.5 m/s for 20 steps, among walkers who may veer. Also a policy that waits."""
    rng, times = np.random.default_rng(seed), 0.1 * np.arange(21)
    obstacles = []
    for _ in range(count):
        path = rng.uniform([1.5, -3], [5, 3]) + np.outer(times, rng.normal(0, 0.5, 2))
        rings = [
            rm.Hypothesis(chance, rm.Shape.disc(0.4), path + np.outer(times, [rate, -rate]))
            for chance, rate in ((0.8, 0.0), (0.15, 0.2), (0.05, -0.5))
        ]
        obstacles.append(rm.Obstacle(rings, price=300 * 0.8 ** np.arange(20), bounded_steps=4))
    rows = np.array([[1, 1, 0, 0], [1, -1, 0, 0], [-1, 1, 0, 0], [-1, -1, 0, 0]])
    problem = rm.Problem(
        rm.point_mass_2d(0.1),
        20,
        np.zeros(4),
        rm.Polytope.everything(4),
        rm.Noise([[0, 0], [0.1, 0.1]], [0.8, 0.2]),
        input_limits=rm.Polytope.box([-4, -4], [4, 4]),
        input_weights=0.1,
        obstacles=obstacles,
        risk=rm.Risk(rm.CVaR(0.9), False),
        swept=True,
        earliest_arrival=20,
        penalties=[Penalty(rm.Polytope(rows, np.outer(1.5 * times[1:], rows[:, 0])), np.full(20, 5.0))],
        price_mean_share=0.5,
    )
    return problem, rm.Policy(np.zeros((20, 2)), np.zeros((19, 2, 2)))


@pytest.mark.parametrize("seed", range(3))
def test_with_no_patience_the_warm_start_is_polished_and_only_the_answer_audited(seed, monkeypatch):
    problem, waiting = among_walkers(seed)
    audited = []
    monkeypatch.setattr(solvers, "audit", lambda *given: audited.append(given) or rm.audit(*given))
    plan = rm.solve(problem, warm=waiting, patience=0, gap=0.01)
    assert (plan.status, len(audited)) == ("feasible", 1)
    assert "patience" in plan.message
    assert plan.cost < 0.8 * rm.audit(problem, waiting).cost
    assert plan.work < 6000
    assert rm.solve(problem, warm=plan.policy, patience=0, gap=0.01).cost <= plan.cost + 1e-6


def test_a_warm_start_that_breaks_the_bounded_steps_still_leads_to_a_plan():
    problem, waiting = among_walkers(0)
    brushing = rm.Obstacle.certain(rm.Shape.box([4, 1]), [[0, 0.6], [0, 0.6], [0, 0.6], [0, 0.45]])
    problem = dataclasses.replace(problem, obstacles=[*problem.obstacles, brushing])
    assert not rm.audit(problem, waiting).passed
    assert rm.solve(problem, warm=waiting, patience=0, gap=0.01, work=8000).status == "feasible"


def test_patience_still_proves_an_easy_problem_and_skips_a_second_search_that_cannot_end():
    problem, waiting = among_walkers(0, count=0)
    hasty, patient = (rm.solve(problem, warm=waiting, patience=work, gap=0.01) for work in (10, 2000))
    assert (hasty.status, hasty.lower_bound, patient.status) == ("feasible", 20, "optimal")
    assert hasty.work < patient.work / 2


def test_patience_runs_only_once_there_is_a_plan():
    problem = rm.read_case(CASES / "crowd8-4.json")
    plan = rm.solve(problem, patience=0)
    assert plan.status == "feasible"
    assert 2000 < plan.work < rm.solve(problem).work


def test_the_next_tick_takes_prices_one_step_on():
    problem, _ = among_walkers(0, count=1)
    now, later = problem.scene, advanced(problem, problem.start).scene
    np.testing.assert_allclose(later.offsets[:, :-1], now.offsets[:, 1:])
    np.testing.assert_allclose(later.prices[:, :-1], now.prices[:, 1:])
