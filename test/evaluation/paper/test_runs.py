import numpy as np
import pytest

from risk_mpc_planner import Plan, solve
from risk_mpc_planner.evaluation.paper import scores
from risk_mpc_planner.evaluation.paper.experiments import BASELINES, EXPERIMENTS
from risk_mpc_planner.evaluation.paper.runs import fly
from risk_mpc_planner.evaluation.paper.study import PaperTrial, Study

WARY = PaperTrial("planar", "cvar", 0.9)


def test_a_seed_gives_every_controller_the_same_world():
    first, again, other = (
        fly(t.task, t.controller, (0, 3)) for t in (WARY, WARY, PaperTrial("planar", "tvd", 0.1))
    )
    assert np.array_equal(first.states, again.states)
    assert np.array_equal(first.states[0], other.states[0])
    assert np.array_equal(first.truth.position, other.truth.position)
    assert all(a.disturbance == b.disturbance for a, b in zip(first.steps[:4], other.steps[:4], strict=True))


def test_a_tick_with_no_plan_flies_the_last_policy():
    def only_once(problem, warm, rng):
        return solve(problem) if warm is None else Plan("infeasible")

    run = fly(WARY.task, only_once, (0, 0))
    assert run.arrived
    assert len(run.steps) == run.steps[0].plan.arrival_step
    assert scores.infeasible([run]).value == pytest.approx(1 - 1 / len(run.steps))


def test_a_run_that_never_starts_counts_against_arrival_but_not_as_clear():
    run = fly(WARY.task, lambda *_: Plan("infeasible"), (0, 0))
    assert scores.arrival([run]).value == 0
    assert scores.contact([run]).value is None


def test_contact_penetration_and_tunnelling_are_counted_apart():
    runs = [fly(WARY.task, WARY.controller, (0, index)) for index in range(10)]
    assert scores.past_epsilon(runs).value == 0 < scores.contact(runs).value
    assert scores.contact(runs).value < scores.contact(runs, between=True).value


def test_table_3_flies_particle_control():
    study, few = Study(runs=1, particle_runs=1, seed=0), PaperTrial("planar", "cvar", 0.9, samples=25)
    study.fly(few)
    assert study[few][0].started
    assert not study[few][0].steps[0].plan.K.any()
    # The other cells are slow, and borrow this one's run.
    study.flown = dict.fromkeys(BASELINES, study[few])
    assert "| 100 particles | 0.9 |" in EXPERIMENTS["table3"].table(study).markdown()
