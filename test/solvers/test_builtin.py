import dataclasses
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import yaml
from support.planted import fault, planted

import risk_mpc_planner as rm
from risk_mpc_planner.core import limits
from risk_mpc_planner.core.plan import Answer
from risk_mpc_planner.formats.scenarios.case import read_case
from risk_mpc_planner.solvers import builtin
from risk_mpc_planner.solvers.builtin import faces, tree

CASES = Path(__file__).parents[1] / "cases"
EXPECTED = yaml.safe_load((CASES / "expected.yaml").read_text())
HARD = "crowd8-4"


def case(name):
    return read_case(CASES / f"{name}.json")


def in_new_thread(problem):
    """The solver's memory belongs to a thread, so a new one sees patched sizes."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(rm.solve, problem).result()


@pytest.mark.parametrize("name", EXPECTED)
def test_each_case_has_its_known_status_and_cost(name):
    plan = rm.solve(case(name))
    assert plan.status == EXPECTED[name]["status"]
    assert (plan.cost or 0) == pytest.approx(EXPECTED[name].get("cost", 0), rel=1e-5)


def test_a_problem_built_around_a_plan_is_solved():
    problems = [planted(seed) for seed in range(400)]
    faults = {seed: fault(*both, rm.solve(both[0], work=500_000)) for seed, both in enumerate(problems)}
    assert not {seed: text for seed, text in faults.items() if text}


@pytest.mark.parametrize("seed", [4590, 6578, 6879, 8222, 12803, 20938, 23422, 26554, 56563, 172535])
def test_an_input_that_costs_next_to_nothing_neither_hides_a_plan_nor_stalls_the_search(seed):
    problem, policy = planted(seed)
    plan = rm.solve(problem, work=500_000)
    assert (plan.status, fault(problem, policy, plan)) == ("optimal", "")


@pytest.mark.parametrize("name", [HARD, "crowd4-5", "quadcopter-swept"])
def test_more_work_only_narrows_the_bounds_around_the_optimum(name):
    budgets = [0, 100, 1000, 3000, 6000, 12_000, 200_000]
    plans, best = [rm.solve(case(name), work=work) for work in budgets], EXPECTED[name]["cost"]
    assert (plans[0].status, plans[-1].status) == ("timeout", "optimal")
    bounds, costs = [plan.lower_bound for plan in plans], [plan.cost for plan in plans if plan.cost]
    assert np.diff([*bounds, best + 1e-4]).min() >= -1e-9
    assert np.diff([*costs, best - 1e-4]).max() <= 1e-9
    assert all(plan.work <= work + 200 for plan, work in zip(plans, budgets, strict=True))


@pytest.mark.parametrize("gap", [0, 1])
def test_either_end_of_the_gap_still_tells_a_plan_from_none(gap):
    statuses = [rm.solve(case(name), gap=gap).status for name in ("planar-cvar-0.1", "planar-infeasible")]
    assert statuses == ["optimal", "infeasible"]


def test_a_deadline_that_has_passed_ends_the_search_at_once():
    plan = rm.solve(case(HARD), deadline_ms=0)
    assert (plan.status, plan.policy) == ("timeout", None)
    assert plan.work < 10


def test_a_work_budget_is_repeatable_across_threads():
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(lambda _: rm.solve(case(HARD), work=15_000), range(6))
    for other in others:
        np.testing.assert_array_equal(other.eta, first.eta)


def test_a_warm_start_gives_its_plan_back_with_no_work_and_the_same_optimum_with_enough():
    problem = case(HARD)
    best = rm.solve(problem)
    kept = rm.solve(problem, work=0, warm=best.policy)
    assert (kept.status, kept.cost) == ("feasible", best.cost)
    for warm in (best.policy, rm.Policy(-best.eta, 0 * best.K), best.policy.shifted()):
        plan = rm.solve(problem, work=10**7, warm=warm)
        assert (plan.status, plan.cost) == ("optimal", pytest.approx(best.cost, rel=1e-5))


def test_a_warm_start_that_fails_the_audit_leads_to_a_plan_sooner_than_none():
    problem = case(HARD)
    best = rm.solve(problem)
    near = rm.Policy(0.97 * best.eta, best.K)
    assert not rm.audit(problem, near).passed
    assert rm.solve(problem, work=2000).policy is None
    assert rm.solve(problem, work=2000, warm=near).cost < 1.02 * best.cost


def test_a_warm_start_just_inside_the_audits_tolerance_is_not_lost_to_a_dearer_optimum():
    goal, thrust = rm.Polytope([[-1, 0, 0, 0]], [-0.5 - 1.5e-6]), rm.Polytope.box([-1, -1], [1, 1])
    problem = rm.Problem(rm.point_mass_2d(1.0), 3, np.zeros(4), goal, input_limits=thrust)
    warm = rm.Policy(np.array([[1.0, 0.0]]), np.zeros((0, 2, 2)))
    assert (rm.solve(problem).arrival_step, rm.solve(problem, warm=warm).arrival_step) == (2, 1)


def test_obstacles_out_of_reach_change_neither_the_plan_nor_much_of_the_work():
    problem = case("crowd16-1")
    near = dataclasses.replace(problem, risk=dataclasses.replace(problem.risk, split_confidence=False))
    far = [rm.Obstacle.certain(rm.Shape.box([1, 1]), [x, 50.0]) for x in range(144)]
    few, many = rm.solve(near), rm.solve(dataclasses.replace(near, obstacles=[*far, *near.obstacles]))
    np.testing.assert_allclose(many.eta, few.eta, atol=1e-9)
    assert many.work < 1.5 * few.work


def test_a_start_inside_an_obstacle_is_refuted_without_searching_the_crowd_beyond():
    problem = case(HARD)
    brushing = rm.Obstacle.certain(rm.Shape.box([1, 1]), [0, 0.65])
    plan = rm.solve(dataclasses.replace(problem, obstacles=[*problem.obstacles, brushing]), work=5000)
    assert plan.status == "infeasible"


def test_map_coordinates_give_the_same_cost():
    problem, shift = case("crowd4-1"), np.array([5e5, 4e6, 0, 0])
    moved = dataclasses.replace(
        problem,
        start=problem.start + shift,
        goal=rm.Polytope(problem.goal.F, problem.goal.g + problem.goal.F @ shift),
        obstacles=[
            rm.Obstacle(
                [rm.Hypothesis(h.probability, h.shape, h.path + shift[:2]) for h in obstacle.hypotheses]
            )
            for obstacle in problem.obstacles
        ],
    )
    assert rm.solve(moved).cost == pytest.approx(EXPECTED["crowd4-1"]["cost"], rel=1e-5)


def test_a_packed_choice_holds_the_largest_problem_that_is_taken():
    counts = limits.OBSTACLES, limits.HORIZON + 1, limits.SCENE_FACES, limits.NOISE_VALUES, limits.FACES
    largest = faces.FaceChoice(*(count - 1 for count in counts))
    outcome = faces.pack.py_func(largest.obstacle, largest.step, largest.hypothesis, largest.level)
    assert faces.unpack.py_func(outcome + largest.face) == largest


def test_a_full_tree_ends_the_search_and_says_so(monkeypatch):
    monkeypatch.setattr(tree, "MOST_NODES", 320)
    plan = in_new_thread(case(HARD))
    assert plan.status in ("feasible", "failed")
    assert "cap" in plan.message
    assert plan.lower_bound <= EXPECTED[HARD]["cost"]


def test_overwritten_bases_cost_work_but_not_the_optimum(monkeypatch):
    roomy = rm.solve(case(HARD))
    monkeypatch.setattr(builtin, "_ARCHIVE", 20_000)
    cramped = in_new_thread(case(HARD))
    assert (cramped.status, cramped.cost) == ("optimal", pytest.approx(roomy.cost, rel=1e-5))
    assert cramped.work > roomy.work


def test_a_plan_that_fails_the_audit_never_leaves(monkeypatch):
    idle = rm.Policy(np.zeros((3, 1)), np.zeros((2, 1, 1)))
    monkeypatch.setattr(builtin, "solve", lambda *_: Answer("optimal", idle, 3.0))
    plan = rm.solve(case("planar-cvar-0.1"))
    assert (plan.status, plan.policy) == ("failed", None)
    assert "goal" in plan.message


def test_an_error_in_a_users_measure_reaches_the_caller():
    class Broken(rm.CVaR):
        def worst_distribution(self, values, probabilities):
            raise ZeroDivisionError

        def of_rows(self, values, probabilities):
            return rm.CVaR(self.alpha).of_rows(values, probabilities)

    with pytest.raises(ZeroDivisionError):
        rm.solve(dataclasses.replace(case("planar-cvar-0.1"), risk=rm.Risk(Broken(0.5))))


def test_another_thread_runs_during_a_long_search_and_can_interrupt_it():
    # A closed ring of pillars around the goal: refuting every way through takes far longer than this test.
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    ring = [rm.Obstacle.certain(rm.Shape.disc(0.4, 16), [7 + 2 * np.cos(a), 2 * np.sin(a)]) for a in angles]
    problem = dataclasses.replace(case(HARD), horizon=60, obstacles=ring)
    rm.prepare()
    before = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGUSR1))
    try:
        timer.start()
        with pytest.raises(KeyboardInterrupt):
            rm.solve(problem, work=10**8)
    finally:
        timer.join()
        signal.signal(signal.SIGUSR1, before)


def test_psi_and_mu_mark_the_arrival():
    plan = rm.solve(case("planar-cvar-0.9"))
    assert plan.psi(8).tolist() == [1] * 5 + [0] * 4
    assert plan.mu(8).tolist() == [0, 0, 0, 0, 1, 0, 0, 0]
