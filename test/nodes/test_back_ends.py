"""The back ends that run in a process of their own."""

import signal

import psutil
import pytest

pytest.importorskip("rclpy")

from risk_mpc_planner.formats.messages import topics

pytestmark = pytest.mark.live

HIGHS = {"solver": "highs", "model": "point_mass_2d", "work": 0, "deadline_ms": 0, "dt": 0.3}


def solver_of(rig):
    (child,) = psutil.Process(rig.nodes["planner"].process.pid).children()
    return child


def planned(rig):
    return rig.status["planner"].get("status") in ("optimal", "feasible")


def test_setpoints_flow_and_the_state_stays_fresh_while_a_solve_hangs(rig):
    rig.start("planner", **HIGHS)
    rig.until(lambda: planned(rig))
    rig.listen(topics.SETPOINT)
    rig.until(lambda: rig.heard[topics.SETPOINT])
    solver_of(rig).suspend()
    rig.unawaited, sent, began = {"planner"}, len(rig.heard[topics.SETPOINT]), rig.now

    # The rig's clock waits for each setpoint, so it gets through this only if they keep coming.
    rig.run(1.0)
    rig.until(lambda: len(rig.heard[topics.SETPOINT]) >= sent + 15)
    assert rig.stamps["planner"] < began + 0.3

    rig.frozen = True
    solver_of(rig).resume()
    rig.until(
        lambda: rig.stamps["planner"] == rig.now and float(rig.status["planner"]["odometry_age"]) < 0.05
    )


def test_a_solver_that_dies_is_started_again_and_none_outlives_the_node(rig):
    rig.start("planner", **HIGHS)
    rig.until(lambda: planned(rig))
    solver_of(rig).kill()
    rig.until(lambda: "has died" in rig.nodes["planner"].output)
    died_at = rig.now
    rig.until(lambda: rig.stamps["planner"] > died_at and planned(rig))

    second = solver_of(rig)
    status, output = rig.end("planner", signal.SIGINT)
    assert (status, second.is_running(), "Traceback" in output) == (0, False, False)


def test_the_size_limit_of_gurobi_is_named(rig):
    gurobipy = pytest.importorskip("gurobipy")
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
        model.addVars(3000)
        try:
            model.optimize()
            pytest.skip("this licence has no size limit")
        except gurobipy.GurobiError:
            pass
    rig.start("planner", solver="gurobi", horizon=40, work=0, deadline_ms=0)
    rig.until(lambda: "size limit" in str(rig.status["planner"]))


def test_the_default_loads_no_other_solver(rig):
    rig.start("planner")
    rig.until(lambda: planned(rig))
    planner = psutil.Process(rig.nodes["planner"].process.pid)
    assert not planner.children()
    assert not [each.path for each in planner.memory_maps() if "gurobi" in each.path or "cvxpy" in each.path]
