"""Algorithm 1 as the paper has it, on the linear model itself."""

import numpy as np
import pytest
from support.data import CASES
from support.flying import box

from risk_mpc_planner import Model, Plan, Polytope, solve
from risk_mpc_planner.flight.pilot import Pilot
from risk_mpc_planner.flight.settings import Custom, Settings
from risk_mpc_planner.flight.signals import Inputs, Odometry
from risk_mpc_planner.formats.scenarios.case import read_case
from risk_mpc_planner.perception.detections import Percept
from risk_mpc_planner.space.bodies import spatial


def fly(pilot, state, steps, scene=()):
    """Each tick, with the state it saw and the disturbance that followed it."""
    model, rng, log = pilot.planner.model, np.random.default_rng(0), []
    for step in range(steps):
        now = step * pilot.period
        odometry = Odometry(now, spatial(model.C @ state), np.zeros(3), state=state)
        tick = pilot.tick(now, Inputs(odometry, Percept(now, "map", scene)))
        disturbance = np.zeros(model.disturbances) if tick.problem is None else tick.problem.noise.sample(rng)
        log.append((tick, state, disturbance))
        if pilot.done:
            break
        state = model.step(state, tick.control, disturbance)
    return log


def test_the_first_tick_solves_the_papers_own_problem():
    case = read_case(CASES / "planar-cvar-0.1.json")
    custom = Custom(noise=case.noise, input_limits=case.input_limits, input_weights=case.input_weights)
    pilot = Pilot(Settings(model="planar", mode="paper", robot_radius=0, work=10**7, gap=1e-6), custom)
    pilot.follow([[-3.5, 6.5]], tolerance=0.25)
    log = fly(pilot, case.start, 20)
    plain = type(case)(
        case.model,
        8,
        case.start,
        case.goal,
        case.noise,
        input_limits=case.input_limits,
        input_weights=case.input_weights,
    )
    assert log[0][0].plan.cost == pytest.approx(solve(plain).cost, rel=1e-5)
    assert pilot.done


def test_waypoints_are_reached_in_order_past_an_obstacle():
    pilot = Pilot(Settings(model="point_mass_2d", mode="paper", work=100_000))
    pilot.follow([[4, 0], [4, 3]])
    log = fly(pilot, np.zeros(4), 40, [box((2, 0.1, 0))])
    assert pilot.done
    assert [tick.progress.index for tick, *_ in log] == sorted(tick.progress.index for tick, *_ in log)
    assert not log[0][0].problem.swept
    assert log[0][0].problem.risk.split_confidence


def test_an_infeasible_tick_flies_the_shifted_policy_and_then_brakes():
    answers = iter([solve])

    def once(problem, *args, **options):
        return next(answers, lambda *_, **__: Plan("infeasible"))(problem, *args, **options)

    pilot = Pilot(Settings(model="point_mass_2d", mode="paper", work=100_000, gust=0.25), solve=once)
    pilot.follow([[3, 0], [50, 0]], tolerance=0.1)
    log = fly(pilot, np.zeros(4), 40)
    policy = log[0][0].policy
    ticks, _, disturbances = zip(*log[: policy.steps], strict=True)
    assert np.abs(policy.K).max() > 0.1
    assert [tick.control for tick in ticks] == pytest.approx(policy.controls(np.array([disturbances]))[0])
    assert {tick.state for tick in ticks[1:]} == {"previous_plan"}
    assert log[-1][0].state == "braking"
    assert log[-1][1][2:] == pytest.approx([0, 0], abs=0.1)


@pytest.mark.parametrize("mode", ["paper", "safe"])
def test_a_matrix_model_flies_within_its_own_limits(mode):
    model = Model(0.98 * np.eye(2), 0.5 * np.eye(2), np.eye(2), 0.05 * np.eye(2), 0.5)
    custom = Custom(model, input_limits=Polytope.box([-1, -1], [1, 1]))
    pilot = Pilot(Settings(mode=mode, work=100_000), custom)
    pilot.follow([[4, 0]])
    log = fly(pilot, np.zeros(2), 30, [box((2, 0.1, 0))])
    assert pilot.done
    assert np.abs([tick.control for tick, *_ in log]).max() <= 1 + 1e-6
    assert log[0][0].problem.swept == (mode == "safe")
