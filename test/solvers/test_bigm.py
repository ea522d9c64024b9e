import dataclasses
import subprocess
import sys
import time

import cvxpy as cp
import numpy as np
import pytest
import yaml
from support.data import CASES
from support.random_problems import random_problem, with_prices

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
    SolverUnavailable,
    WorstCase,
    audit,
    point_mass_2d,
    prepare,
    solve,
)
from risk_mpc_planner.core.entropic import GEntropic
from risk_mpc_planner.formats.scenarios.case import read_case
from risk_mpc_planner.solvers import bigm
from risk_mpc_planner.solvers.bigm import backends
from risk_mpc_planner.solvers.bigm.duals import Losses, RiskLimit
from risk_mpc_planner.solvers.bigm.outer_approximation import OuterApproximation
from risk_mpc_planner.solvers.bigm.program import Program
from risk_mpc_planner.solvers.bigm.reach import Reach, enclosing_box

EXPECTED = yaml.safe_load((CASES / "expected.yaml").read_text())


def need(name):
    try:
        prepare(name)
    except SolverUnavailable as error:
        pytest.skip(str(error))


def reach_of(problem):
    return Reach(problem, *enclosing_box(problem.input_limits, problem.risk.input_tolerance, problem.horizon))


def hop(**changes):
    """Three steps or so, round one box."""
    goal = Polytope.box([2.5, -0.5, None, None], [3.5, 0.5, None, None])
    obstacles = [Obstacle.certain(Shape.box([1, 1]), [1.5, 0.1])]
    problem = Problem(point_mass_2d(1.0), 4, np.zeros(4), goal, obstacles=obstacles, swept=True)
    return dataclasses.replace(problem, **{"input_limits": Polytope.box([-9, -9], [9, 9]), **changes})


def grazing(measure, **terms):
    """The plan cuts into both hypotheses. States and inputs are at the mean, whatever the measure."""
    futures = [Hypothesis(p, Shape.box([1, 1]), [1.5, y]) for p, y in ((0.6, -0.1), (0.3, 0.1))]
    risk = Risk(measure, False, obstacle_tolerance=0.1, state_alpha=0.0, input_alpha=0.0)
    noise = Noise([[0.0, 0.0], [0.0, 0.05]], [0.8, 0.2])
    return hop(horizon=3, obstacles=[Obstacle(futures, **terms)], risk=risk, noise=noise)


def assert_same(ours, theirs):
    assert ours.status in ("optimal", "infeasible")
    assert theirs.status == ours.status, theirs.message
    assert (theirs.cost or 0) == pytest.approx(ours.cost or 0, rel=1e-4)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 7, 8, 9, 10, 11])
def test_highs_agrees_with_the_built_in_solver(seed):
    problem = random_problem(seed)
    assert_same(solve(problem), solve(problem, "highs"))


@pytest.mark.parametrize("name", ["scip", "gurobi", "mosek"])
@pytest.mark.parametrize("seed", [0, 8, 10])
def test_the_other_back_ends_agree_too(name, seed):
    need(name)
    problem = random_problem(seed)
    assert_same(solve(problem), solve(problem, name))


@pytest.mark.parametrize(("name", "seed"), [("highs", 31), *(("gurobi", seed) for seed in (20, 29, 39))])
def test_both_solvers_agree_on_priced_problems(name, seed):
    need(name)
    problem = with_prices(random_problem(seed), seed)
    ours = solve(problem)
    assert ours.audit.risk_cost > 0.01
    assert_same(ours, solve(problem, name))


@pytest.mark.parametrize(
    ("name", "case"),
    [("highs", "planar-infeasible"), ("highs", "planar-tvd-0.8"), ("gurobi", "planar-cvar-0.9")],
)
def test_known_answers(name, case):
    need(name)
    plan = solve(read_case(CASES / f"{case}.json"), name)
    assert plan.status == EXPECTED[case]["status"]
    assert (plan.cost or 0) == pytest.approx(EXPECTED[case].get("cost", 0), rel=1e-4)


def test_both_solvers_take_a_users_g():
    mine = GEntropic(0.1, conjugate=lambda t: t + t * t / 4, level=lambda alpha: alpha / (1 - alpha))
    shipped, general = grazing(ChiSquared(0.1)), grazing(mine)
    expected = solve(shipped)
    assert expected.audit.obstacle_risk.max() > 0.01
    assert_same(expected, solve(general))
    assert_same(expected, solve(general, "highs"))


@pytest.mark.parametrize(
    "measure", [Mean(), WorstCase(), CVaR(0.3), CVaR(0.9), TVD(0.2), EVaR(0.3), EVaR(0.95)]
)
def test_each_dual_form_has_its_measure_as_its_minimum(measure):
    values = np.array([0.0, 0.4, 1.0, 0.2, 0.0, 0.7, 0.3])
    chances, owner = np.array([0.6, 0.25, 0.05, 0.1, 0.98, 0.02, 1.0]), np.array([0, 0, 0, 0, 1, 1, 2])
    limit = cp.Variable(3)
    form = RiskLimit(measure, Losses(cp.Constant(values), chances, owner), limit, cones=True)
    cp.Problem(cp.Minimize(cp.sum(limit)), form.constraints).solve("CLARABEL")
    expected = [measure(values[owner == row], chances[owner == row]) for row in range(3)]
    assert limit.value == pytest.approx(expected, abs=1e-6)


class Remembering(OuterApproximation):
    """The last solve may only prove the bound, with other binaries than the best plan's."""

    def _offer(self):
        before = self.cost
        super()._offer()
        if self.cost < before:
            self.choices = self.program.choices()


@pytest.mark.parametrize("terms", [{}, {"price": 0.5, "bounded_steps": 0}])
def test_the_cone_form_for_mosek_gives_the_optimum_on_clarabel_with_its_binaries_fixed(terms):
    problem = grazing(EVaR(0.05), **terms)
    search = Remembering(reach_of(problem), "highs", None, 1e-7)
    optimum = audit(problem, search.run().policy)
    program = Program(reach_of(problem), cones=True)
    whole = program.in_cvxpy()
    fixed = {id(b): cp.Constant(v) for b, v in zip(program.binaries, search.choices, strict=True)}
    convex = cp.Problem(whole.objective.tree_copy(fixed), [row.tree_copy(fixed) for row in whole.constraints])
    assert any(isinstance(row, cp.ExpCone) for row in convex.constraints)
    assert convex.solve("CLARABEL") == pytest.approx(optimum.cost, rel=1e-5)
    # The cones bind: with CVaR, which they improve on, the plan is cheaper.
    assert solve(grazing(CVaR(0.05), **terms)).cost < optimum.cost - 1e-3


def test_every_m_bounds_what_the_plans_do():
    checked = 0
    for seed in range(40):
        problem = random_problem(seed)
        plan = solve(problem, work=100_000)
        if plan.audit is not None:
            reach, rows = (
                reach_of(problem),
                np.random.default_rng(seed).normal(size=(20, problem.model.states)),
            )
            used = plan.audit.states @ rows.T + plan.audit.tube(rows, problem.noise.bounds)
            assert (used <= reach.before_arrival(rows, problem.noise.bounds)[: len(used)] + 1e-4).all()
            assert reach.arrivals[plan.arrival_step - 1]
            checked += 1
    assert checked > 20


def test_map_coordinates_give_the_same_cost():
    far = np.array([5e5, 4e6, 0, 0])
    goal = Polytope(hop().goal.F, hop().goal.g + hop().goal.F @ far)
    moved = hop(start=far, goal=goal, obstacles=[Obstacle.certain(Shape.box([1, 1]), [5e5 + 1.5, 4e6 + 0.1])])
    assert_same(solve(hop()), solve(moved, "highs"))


@pytest.mark.parametrize("weight", [1.0, 30.0])
def test_inputs_without_limits_are_bounded_by_their_cost(weight):
    problem = hop(input_limits=Polytope.everything(2), input_weights=weight)
    assert_same(solve(problem), solve(problem, "highs"))


def test_without_limits_nothing_is_claimed_that_was_not_proved():
    free = solve(hop(input_limits=Polytope.everything(2), input_weights=0.0), "highs")
    assert (free.status, free.lower_bound) == ("feasible", None)
    covered = [Obstacle.certain(Shape.box([2, 2]), [3.0, 0.0])]
    none = solve(hop(input_limits=Polytope.everything(2), obstacles=covered, horizon=2), "highs")
    assert none.status == "failed"
    assert "input_limits" in none.message


def test_a_deadline_that_has_passed_gives_a_timeout():
    assert solve(hop(), "highs", deadline_ms=0).status == "timeout"


@pytest.mark.parametrize("name", ["highs", "scip", "gurobi"])
def test_a_solver_that_is_out_of_time_has_no_solution(name, monkeypatch):
    need(name)
    problem = read_case(CASES / "planar-cvar-0.1.json")
    monkeypatch.setattr(time, "perf_counter", lambda: 0.0)
    assert bigm.solve(problem, name, 1e-9, 1e-6)[:2] == ("timeout", None)


def test_a_missing_solver_is_named_with_its_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyscipopt", None)
    backends.load.cache_clear()
    plan = solve(hop(), "scip")
    assert plan.status == "failed"
    assert "scip is not installed: run `pip install pyscipopt`" in plan.message


def test_a_missing_licence_is_told_apart(monkeypatch, tmp_path):
    pytest.importorskip("mosek")
    monkeypatch.setenv("MOSEKLM_LICENSE_FILE", str(tmp_path / "absent.lic"))
    backends.load.cache_clear()
    with pytest.raises(SolverUnavailable, match="mosek is installed but not licensed"):
        prepare("mosek")


def test_gurobis_size_limit_is_named_and_nothing_is_printed(capfd):
    need("gurobi")
    plan = solve(read_case(CASES / "quadcopter-cvar-0.9.json"), "gurobi")
    if plan.status == "optimal":
        pytest.skip("this gurobi licence has no size limit")
    assert plan.status == "failed"
    assert "too large for this gurobi licence" in plan.message
    assert "2000" in plan.message
    assert capfd.readouterr().out == ""


def test_cvxpy_is_imported_only_when_it_is_used():
    code = "import sys, risk_mpc_planner.solvers.bigm, risk_mpc_planner.cli.reproduce as _; "
    subprocess.run([sys.executable, "-c", code + "assert 'cvxpy' not in sys.modules"], check=True)
